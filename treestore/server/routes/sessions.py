"""Signing in and out, and a member's own tokens. A host's own sign-in replaces these."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response

from treestore import NotFound
from treestore.server.auth import MemberAuth
from treestore.server.context import Context
from treestore.server.problems import Refusal
from treestore.server.shapes import own
from treestore.server.shapes.bodies import AskForLink, NewToken, SignIn
from treestore.server.shapes.own import LinkOwner
from treestore.server.shapes.results import Page
from treestore.team import Credential


def _dead_link() -> Refusal:
    detail = "this link has been used, or has expired; ask for a new one"
    return Refusal(401, "Unauthorized", detail, {"WWW-Authenticate": "Bearer"}, "dead_link")


def router(auth: MemberAuth, has_oidc: bool, has_mail: bool) -> APIRouter:
    routes = APIRouter(tags=["signing in"])

    @routes.get("/sign-in", openapi_extra={"security": []})
    async def ways_in() -> own.WaysIn:
        """How one can sign in, besides by a link."""
        return own.WaysIn(oidc=has_oidc, mail=has_mail)

    @routes.post(
        "/sign-in", status_code=202, response_class=Response, openapi_extra={"security": []}
    )
    async def ask_for_link(body: AskForLink) -> None:
        """Have a sign-in link mailed, if that is a member's address. The answer is the same."""
        if not has_mail:
            raise NotFound("this server sends no mail; ask an admin for a link")
        await auth.ask_for_link(body.email)

    @routes.post("/session", status_code=204, openapi_extra={"security": []})
    async def sign_in(body: SignIn, request: Request, response: Response) -> None:
        """Use a sign-in link up, and set the session's cookie."""
        if not (secret := await auth.sign_in(request, body.link)):
            raise _dead_link()
        await auth.start_session(request, response, secret)

    @routes.post("/link", openapi_extra={"security": []})
    async def link_owner(body: SignIn) -> LinkOwner:
        """Whose a sign-in link is. Asking does not use it up."""
        if not (owner := await auth.link_owner(body.link)):
            raise _dead_link()
        return LinkOwner(name=owner.name)

    @routes.delete("/session", status_code=204)
    async def sign_out(request: Request, response: Response) -> None:
        """End this browser's session."""
        for session in await auth.sessions(request):
            await auth.sign_out(session)
            response.delete_cookie(session.cookie, **auth.cookie_terms(request))

    @routes.get("/me/tokens")
    async def tokens(context: Context) -> Page[own.Credential]:
        """Your tokens, your devices and your unused links, oldest first."""
        found, this = await context.actor.credentials(), Credential.id_of(context.secret)
        items = [own.Credential.of(each, is_this=each.id == this) for each in found]
        return Page[own.Credential](items=items)

    @routes.post("/me/tokens")
    async def new_token(context: Context, body: NewToken | None = None) -> own.Token:
        """Make a token. One that is made with another token ends with that."""
        secret = await context.actor.token(**body.terms() if body else {})
        return own.Token(id=Credential.id_of(secret), token=secret)

    @routes.delete("/me/tokens/{id}", status_code=204)
    async def revoke(context: Context, id: str) -> None:
        """End a token, a device's session or a link."""
        await context.actor.revoke(id)

    @routes.post("/me/link")
    async def own_link(context: Context) -> own.Link:
        """A link that signs you in on another device."""
        return own.Link.of(await context.actor.link())

    return routes
