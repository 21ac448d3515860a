"""What every request passes before it reaches a route. Whatever is not listed needs a member."""

from __future__ import annotations

import asyncio
import time
from functools import lru_cache
from urllib.parse import unquote, urlsplit

from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from treestore.server import limits, problems
from treestore.server.context import CONTEXT, RequestContext, Services
from treestore.server.limits import Allowance
from treestore.server.problems import Refusal

_SIGNING_IN = {
    *(("POST", path) for path in ("/api/session", "/api/link", "/api/sign-in")),
    *(("GET", path) for path in ("/api/sign-in", "/api/oidc", "/api/oidc/callback")),
}
_MOST_ALLOWANCES = 10_000
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
]


class Guard:
    def __init__(self, app: ASGIApp, services: Services) -> None:
        self._app, self._services = app, services
        self._allowance = lru_cache(_MOST_ALLOWANCES)(lambda trader: Allowance())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        scope, began, answered = (
            {**scope, "path": _with_names_whole(scope)},
            time.monotonic(),
            False,
        )
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        is_page = path == "/" or path.startswith("/page/")

        async def with_headers(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                caching = b"cache-control", b"no-cache" if is_page else b"no-store"
                message["headers"], answered = [*message["headers"], *_HEADERS, caching], True
                self._services.metrics.count(scope, message["status"], time.monotonic() - began)
            await send(message)

        is_public = is_page or path == "/healthz" or (scope["method"], path) in _SIGNING_IN
        self._services.chores.start_if_due()
        try:
            if path.startswith("/api/unsubscribe/"):  # from any site, by its own secret
                await self._app(scope, await _with_body_read(Request(scope, receive)), with_headers)
            else:
                await self._admit(Request(scope, receive), with_headers, is_public)
        except ClientDisconnect:
            pass
        except Exception as error:
            if not answered:
                await problems.answer(error)(scope, receive, with_headers)
            if not isinstance(error, problems.EXPECTED):
                raise

    async def _admit(self, request: Request, send: Send, is_public: bool) -> None:
        scope = request.scope
        if request.method not in ("GET", "HEAD") and self._is_cross_site(request):
            detail = "another site may not send this; a proxy must pass on the Host header"
            raise Refusal(403, "Forbidden", detail, reason="cross_site")
        if is_public:
            await self._app(scope, await _with_body_read(request), send)
            return
        if not (identity := await self._services.auth.identify(request)):
            detail = "sign in with your link, or send a token as Authorization: Bearer"
            raise Refusal(401, "Unauthorized", detail, {"WWW-Authenticate": "Bearer"})
        allowance = self._allowance(identity.actor.trader)
        with allowance.request():
            scope[CONTEXT] = RequestContext(self._services, *identity, allowance)
            await self._app(scope, await _with_body_read(request), send)

    def _is_cross_site(self, request: Request) -> bool:
        """SameSite cookies alone would let in a sibling domain, or another port. A browser always
        sends one of these headers, and no page can forge them."""
        if site := request.headers.get("sec-fetch-site"):
            return site not in ("same-origin", "none")
        if origin := request.headers.get("origin"):
            ours = request.headers.get("host"), urlsplit(self._services.public_url).netloc or None
            return origin.partition("://")[2] not in ours
        return False


def _with_names_whole(scope: Scope) -> str:
    """The path, in which a market's name keeps its slashes escaped, and so stays one part."""
    path: str = scope["path"]
    if b"%" not in (raw := scope.get("raw_path") or b"%"):
        return path
    parts = [unquote(part) for part in raw.split(b"/")]
    if "/".join(parts) != path:  # the server, or a host, has rewritten it
        parts = path.split("/")
    return "/".join(part.replace("%", "%25").replace("/", "%2F") for part in parts)


async def _with_body_read(request: Request) -> Receive:
    """Read all of it now, within the limits, and give it to the route again."""
    body, more = bytearray(), True
    length = request.headers.get("content-length", "")
    _require_small(declared := int(length) if length.isdecimal() else 0)
    try:
        async with asyncio.timeout(limits.BODY_WAIT_S):
            while more:
                if (message := await request.receive())["type"] == "http.disconnect":
                    raise ClientDisconnect
                body += message.get("body", b"")
                _require_small(len(body))
                more = message.get("more_body", False)
    except TimeoutError:
        detail = f"the body took over {limits.BODY_WAIT_S} s to come"
        raise Refusal(408, "RequestTimeout", detail, {"Connection": "close"}) from None
    # Given an Upgrade header, uvicorn's httptools parser drops the body, and reports none.
    is_chunked = "transfer-encoding" in request.headers
    if len(body) < declared or (is_chunked and not body and "upgrade" in request.headers):
        detail = (
            "the body did not all arrive, so nothing was done; send it as HTTP/1.1 with no "
            "Upgrade header, or have uvicorn run with --http h11"
        )
        raise Refusal(400, "BadRequest", detail, {"Connection": "close"})
    unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

    async def receive() -> Message:
        return unread.pop() if unread else await request.receive()

    return receive


def _require_small(size: int) -> None:
    if size > limits.MOST_BODY_BYTES:
        raise Refusal(413, "TooLarge", f"a body has at most {limits.MOST_BODY_BYTES:,} bytes")
