"""Signing in with a company's account, by OpenID Connect: the code flow, with PKCE."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse
from joserfc.errors import JoseError

from treestore import InvalidInput
from treestore.server.auth import MemberAuth
from treestore.server.problems import log
from treestore.team import CompanyAccount, Forbidden

_WAIT_S, _ATTEMPT_LIFE_S, _CLOCK_SLACK_S = 10, 600, 60
_FAILURES = AuthlibBaseError, JoseError, httpx2.HTTPError, ValueError, KeyError, RuntimeError


@dataclass(frozen=True)
class OpenId:
    """An OpenID Connect provider, at which `/api/oidc/callback` is registered. Only those who were
    invited get in, unless you `admit_all` who have an account there."""

    issuer: str
    client_id: str
    secret: str = field(repr=False)
    admit_all: bool = False

    def __post_init__(self) -> None:
        try:
            url = urlsplit(self.issuer)
            host = url.hostname or ""
            is_safe = url.scheme == "https" or host == "localhost" or ip_address(host).is_loopback
        except ValueError:
            is_safe = False
        if not (is_safe and host and url.scheme in ("http", "https") and "@" not in url.netloc):
            raise InvalidInput(
                "the issuer must be an https address, such as https://id.example.com"
            )


def router(auth: MemberAuth, provider: OpenId, public_url: str) -> APIRouter:
    routes = APIRouter(prefix="/oidc", tags=["signing in"], default_response_class=RedirectResponse)
    issuer = provider.issuer.rstrip("/")
    client: Any = OAuth().register(
        "company",
        client_id=provider.client_id,
        client_secret=provider.secret,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email profile",
            "code_challenge_method": "S256",
            "timeout": _WAIT_S,
        },
    )

    def site(request: Request) -> str:
        return (
            public_url
            or f"{request.url.scheme}://{request.url.netloc}{auth.cookie_path(request)}".rstrip("/")
        )

    def attempt_cookie(request: Request) -> dict[str, Any]:
        """Lax, since it must come back with the provider's redirect."""
        name = auth.cookie_name(request).replace("session", "attempt")
        return {**auth.cookie_terms(request), "key": name, "samesite": "lax"}

    def to_page(request: Request, address: str) -> RedirectResponse:
        response = RedirectResponse(f"{site(request)}/#/{address}", 303)
        response.delete_cookie(**attempt_cookie(request))
        return response

    def failed(request: Request, error: Exception) -> RedirectResponse:
        """The provider's words may quote a secret, so only the kind of error is logged."""
        cause = f"{type(error).__name__} {getattr(error, 'error', '')}"
        log.warning("a sign-in by OpenID Connect failed: %.80r", cause.strip())
        return to_page(request, "refused/failed")

    async def account(request: Request, nonce: str, verifier: str) -> CompanyAccount:
        token = await client.fetch_access_token(
            f"{site(request)}/api/oidc/callback",
            code=request.query_params["code"],
            code_verifier=verifier,
        )
        required = {
            "iss": {"essential": True, "values": [issuer, f"{issuer}/"]},
            "aud": {"essential": True, "value": provider.client_id},
            "nonce": {"essential": True, "value": nonce},
        }
        claims = await client.parse_id_token(token, nonce, required, leeway=_CLOCK_SLACK_S)
        if claims is None:
            raise KeyError("id_token")
        if "email" not in claims and "userinfo_endpoint" in client.server_metadata:
            claims = {**await client.userinfo(token={**token, "userinfo": claims}), **claims}
        # Some companies' providers never say that an address is verified.
        is_usable = str(claims.get("email_verified")).lower() != "false"
        email = claims.get("email") if is_usable and "@" in str(claims.get("email")) else None
        name = claims.get("name") or claims.get("preferred_username") or email
        return CompanyAccount(issuer, str(claims["sub"]), email, name and str(name))

    @routes.get("", status_code=303, openapi_extra={"security": []})
    async def start_oidc(request: Request) -> RedirectResponse:
        """For a browser: go to the provider."""
        try:
            begun = await client.create_authorization_url(f"{site(request)}/api/oidc/callback")
        except _FAILURES as error:
            return failed(request, error)
        response = RedirectResponse(begun["url"], 303)
        attempt = ".".join(begun[part] for part in ("state", "nonce", "code_verifier"))
        response.set_cookie(value=attempt, max_age=_ATTEMPT_LIFE_S, **attempt_cookie(request))
        return response

    @routes.get("/callback", status_code=303, openapi_extra={"security": []})
    async def finish_oidc(request: Request) -> RedirectResponse:
        """Where the provider sends that browser back."""
        if "code" not in request.query_params:
            return to_page(request, "refused/denied")
        state, *rest = request.cookies.get(attempt_cookie(request)["key"], "").split(".")
        given = request.query_params.get("state", "")
        if len(rest) != 2 or not (state and secrets.compare_digest(state.encode(), given.encode())):
            return to_page(request, "refused/stale")
        try:
            secret = await auth.sign_in_with(
                request, await account(request, *rest), provider.admit_all
            )
        except Forbidden as refusal:
            return to_page(request, f"refused/{refusal.reason}")
        except _FAILURES as error:
            return failed(request, error)
        await auth.start_session(request, response := to_page(request, "welcome"), secret)
        return response

    return routes
