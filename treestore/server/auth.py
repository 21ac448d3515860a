"""Who a request is from: by a member's cookie or token, or by a host's own sign-in."""

from __future__ import annotations

import asyncio
import hashlib
import inspect
from collections.abc import Awaitable, Callable, Collection
from typing import Any, Literal, NamedTuple, TypeAlias
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from treestore.server.caching import BatchLoader, SingleFlight
from treestore.team import SESSION_LIFE, AsyncActor, AsyncTeam, CompanyAccount

TraderOf: TypeAlias = Callable[[Request], Awaitable[str | None] | str | None]

COOKIE = "treestore_session"  # and then what tells this site from others on its host
_MOST_COOKIES = 50
_ASKING_S = 0.5
# What a User-Agent holds, and what that means. Each also claims to be some that follow it.
_BROWSERS = {"Edg": "Edge", "Firefox": "Firefox", "Chrome": "Chrome", "Safari": "Safari"}
_SYSTEMS = "iPhone", "iPad", "Android", "Windows", "Mac", "Linux"


def _device(request: Request) -> str:
    """Enough for a member to tell their own apart."""
    agent = request.headers.get("user-agent", "")
    browser = next((name for word, name in _BROWSERS.items() if word in agent), "A browser")
    return next((f"{browser} on {system}" for system in _SYSTEMS if system in agent), browser)


class Identity(NamedTuple):
    actor: AsyncActor
    has_session: bool = False
    secret: str = ""


class Session(NamedTuple):
    cookie: str
    secret: str
    actor: AsyncActor


class MemberAuth:
    """It asks the database each time, so a removal holds at once, and on every server. Requests
    that come together share one query."""

    recheck_s = 1  # of an open stream

    def __init__(self, team: AsyncTeam, public_url: str) -> None:
        self._team, self._public_url = team, public_url
        self._actors = BatchLoader[Literal["token", "session", "link"], str, AsyncActor](
            lambda kind, secrets: team.authenticate(secrets, kind)
        )
        self._asking = BatchLoader[None, str, None](self._queue_links)

    async def identify(self, request: Request) -> Identity | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":  # any other may be a proxy's own
            actor = await self._actors.get("token", secret)
            return Identity(actor, False, secret) if actor else None
        found = await self.sessions(request)
        return next((Identity(each.actor, True, each.secret) for each in found), None)

    def cookie_terms(self, request: Request) -> dict[str, Any]:
        scheme, origin = f"{request.scope['scheme']}:", request.headers.get("origin", "")
        return {
            "path": self.cookie_path(request),
            "secure": any(each.startswith("https:") for each in (self._public_url, scheme, origin)),
            "httponly": True,
            "samesite": "strict",
        }

    def cookie_path(self, request: Request) -> str:
        return urlsplit(self._public_url).path or request.scope.get("root_path") or "/"

    def cookie_name(self, request: Request) -> str:
        """A browser keeps one cookie of a name for all the ports of a host, and sends that of a
        site at its root to those under a path."""
        address = self._public_url or request.headers.get("host", "") + self.cookie_path(request)
        return f"{COOKIE}_{hashlib.sha256(address.encode(errors='replace')).hexdigest()[:8]}"

    async def sessions(self, request: Request) -> list[Session]:
        """Those of a request's cookies that are good here, this site's own first. One of another
        name is from another of our addresses, or from the third release."""
        header, own = ";".join(request.headers.getlist("cookie")), self.cookie_name(request)
        pairs = (part.strip().partition("=")[::2] for part in header.split(";"))
        ours = (pair for pair in pairs if pair[0].startswith(COOKIE))
        cookies = sorted(ours, key=lambda pair: pair[0] != own)[:_MOST_COOKIES]
        actors = await asyncio.gather(*(self._actors.get("session", each) for _, each in cookies))
        return [Session(*each, who) for each, who in zip(cookies, actors, strict=True) if who]

    async def link_owner(self, link: str) -> AsyncActor | None:
        return await self._actors.get("link", link)

    async def sign_in(self, request: Request, link: str) -> str | None:
        """A session's secret. Anyone may call this, so a bad link must not cost a write."""
        if await self.link_owner(link):
            return await self._team.sign_in(link, _device(request))
        return None

    async def ask_for_link(self, email: str) -> None:
        """It takes as long for a stranger's address as for a member's."""
        await asyncio.gather(self._asking.get(None, email), asyncio.sleep(_ASKING_S))

    async def _queue_links(self, _: None, emails: Collection[str]) -> dict[str, None]:
        await self._team.queue_links(emails)
        return {}

    async def sign_in_with(self, request: Request, account: CompanyAccount, admit_all: bool) -> str:
        return await self._team.sign_in_with(account, _device(request), admit_all=admit_all)

    async def start_session(self, request: Request, response: Response, secret: str) -> None:
        name, life_s = self.cookie_name(request), int(SESSION_LIFE.total_seconds())
        for replaced in await self.sessions(request):
            if replaced.cookie in (name, COOKIE):
                await self.sign_out(replaced)
        response.set_cookie(name, secret, life_s, **self.cookie_terms(request))

    async def sign_out(self, session: Session) -> None:
        await self._team.sign_out(session.secret)


class HostAuth:
    recheck_s = 10

    def __init__(self, team: AsyncTeam, trader_of: TraderOf) -> None:
        self._team, self._trader_of, self._flights = team, trader_of, SingleFlight()

    async def identify(self, request: Request) -> Identity | None:
        found: Any
        if inspect.iscoroutinefunction(self._trader_of):
            found = self._trader_of(request)
        else:  # it may block
            found = await run_in_threadpool(self._trader_of, request)
        trader = await found if isinstance(found, Awaitable) else found
        return None if trader is None else Identity(await self._actor(trader))

    async def _actor(self, trader: str) -> AsyncActor:
        return await self._flights.join(trader, lambda: self._team.acting_as_trader(trader))


Auth: TypeAlias = MemberAuth | HostAuth
