"""Who a request is from: by a member's cookie or token, or by a host's own sign-in."""

from __future__ import annotations

import asyncio
import hashlib
import inspect
from collections.abc import Awaitable, Callable
from typing import Any, Literal, NamedTuple, TypeAlias
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from treestore.server.caching import BatchLoader
from treestore.team import AsyncActor, AsyncTeam

TraderOf: TypeAlias = Callable[[Request], Awaitable[str | None] | str | None]

COOKIE = "treestore_session"  # and then what tells this site from others on its host
_MOST_COOKIES = 50


class Identity(NamedTuple):
    actor: AsyncActor
    has_session: bool = False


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

    async def identify(self, request: Request) -> Identity | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":  # any other may be a proxy's own
            return Identity(actor) if (actor := await self._actors.get("token", secret)) else None
        return next((Identity(each.actor, True) for each in await self.sessions(request)), None)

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

    async def sign_in(self, link: str) -> str | None:
        """A session's secret. Anyone may call this, so a bad link must not cost a write."""
        return await self._team.sign_in(link) if await self.link_owner(link) else None

    async def sign_out(self, session: Session) -> None:
        await self._team.sign_out(session.secret)


class HostAuth:
    recheck_s = 10

    def __init__(self, team: AsyncTeam, trader_of: TraderOf) -> None:
        self._team, self._trader_of = team, trader_of

    async def identify(self, request: Request) -> Identity | None:
        found: Any
        if inspect.iscoroutinefunction(self._trader_of):
            found = self._trader_of(request)
        else:  # it may block
            found = await run_in_threadpool(self._trader_of, request)
        trader = await found if isinstance(found, Awaitable) else found
        return None if trader is None else Identity(self._team.acting_as_trader(trader))


Auth: TypeAlias = MemberAuth | HostAuth
