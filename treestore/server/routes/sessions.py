"""Signing in and out. An app that has a host's own sign-in leaves these out."""

from __future__ import annotations

from typing import Any

from fastapi import APIRouter, Request, Response

from treestore.server.auth import COOKIE, MemberAuth
from treestore.server.problems import Refusal
from treestore.server.shapes.bodies import SignIn
from treestore.server.shapes.own import LinkOwner
from treestore.team import SESSION_LIFE


def _dead_link() -> Refusal:
    detail = "this link has been used, or has expired; ask for a new one"
    return Refusal(401, "Unauthorized", detail, {"WWW-Authenticate": "Bearer"}, "dead_link")


def router(auth: MemberAuth, public_url: str) -> APIRouter:
    routes = APIRouter(tags=["signing in"])

    def cookie_terms(request: Request) -> dict[str, Any]:
        addresses = public_url, f"{request.scope['scheme']}:", request.headers.get("origin", "")
        return {
            "path": auth.cookie_path(request),
            "secure": any(each.startswith("https:") for each in addresses),
            "httponly": True,
            "samesite": "strict",
        }

    @routes.post("/session", status_code=204, openapi_extra={"security": []})
    async def sign_in(body: SignIn, request: Request, response: Response) -> None:
        """Use a sign-in link up, and set the session's cookie."""
        if not (secret := await auth.sign_in(body.link)):
            raise _dead_link()
        name, life_s = auth.cookie_name(request), int(SESSION_LIFE.total_seconds())
        for replaced in await auth.sessions(request):
            if replaced.cookie in (name, COOKIE):
                await auth.sign_out(replaced)
        response.set_cookie(name, secret, life_s, **cookie_terms(request))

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
            response.delete_cookie(session.cookie, **cookie_terms(request))

    return routes
