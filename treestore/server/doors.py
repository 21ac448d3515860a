"""Who a request is from: by a member's cookie or token, or by a host's own sign-in."""

from __future__ import annotations

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from typing import NamedTuple, TypeAlias
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from treestore import AsyncStore
from treestore.aio.inside import on_database
from treestore.operations import credentials
from treestore.server.sharing import Lookups
from treestore.storage.tables.members import Holder
from treestore.units.names import clean_name

TraderOf: TypeAlias = Callable[[Request], Awaitable[str | None] | str | None]

COOKIE = "treestore_session"  # and then what tells this site from others on its host
_MOST_COOKIES = 50


class Visitor(NamedTuple):
    trader: str
    name: str
    has_session: bool = False


class Session(NamedTuple):
    cookie: str
    secret: str
    holder: Holder


class MembersDoor:
    """It asks the database each time, so a removal holds at once, and on every server. Requests
    that come together share one query."""

    recheck_s = 1  # of an open stream

    def __init__(self, store: AsyncStore, public_url: str) -> None:
        self._store, self._public_url = store, public_url
        self._holders = Lookups[str, Holder](
            lambda digests: on_database(store, lambda db: credentials.holders(db, digests))
        )

    async def identify(self, request: Request) -> Visitor | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":  # any other may be a proxy's own
            holder = await self._holder(secret.strip(), "token")
        else:
            holder = next((each.holder for each in await self.sessions(request)), None)
        return holder and Visitor(holder.trader, holder.name, holder.kind == "session")

    def cookie_path(self, request: Request) -> str:
        return urlsplit(self._public_url).path or request.scope.get("root_path") or "/"

    def cookie_name(self, request: Request) -> str:
        """A browser keeps one cookie of a name for all the ports of a host, and sends that of a
        site at its root to those under a path."""
        address = self._public_url or request.headers.get("host", "") + self.cookie_path(request)
        return f"{COOKIE}_{credentials.digest(address)[:8]}"

    async def sessions(self, request: Request) -> list[Session]:
        """Those of a request's cookies that are good here, this site's own first. One of another
        name is from another of our addresses, or from the third release."""
        header, own = ";".join(request.headers.getlist("cookie")), self.cookie_name(request)
        pairs = (part.strip().partition("=")[::2] for part in header.split(";"))
        ours = (pair for pair in pairs if pair[0].startswith(COOKIE))
        cookies = sorted(ours, key=lambda pair: pair[0] != own)[:_MOST_COOKIES]
        holders = await asyncio.gather(*(self._holder(secret, "session") for _, secret in cookies))
        return [Session(*each, who) for each, who in zip(cookies, holders, strict=True) if who]

    async def sign_in(self, link: str) -> str | None:
        """A session's secret. Anyone may call this, so a bad link must not cost a write."""
        if not await self._holder(link, "link"):
            return None
        return await on_database(self._store, lambda db: credentials.redeem(db, link))

    async def sign_out(self, session: Session) -> None:
        await on_database(self._store, lambda db: credentials.end_session(db, session.secret))

    async def _holder(self, secret: str, kind: str) -> Holder | None:
        holder = await self._holders.get(credentials.digest(secret)) if secret else None
        return holder if holder and holder.kind == kind else None


class HostsDoor:
    recheck_s = 10

    def __init__(self, trader_of: TraderOf) -> None:
        self._trader_of = trader_of

    async def identify(self, request: Request) -> Visitor | None:
        found: object
        if inspect.iscoroutinefunction(self._trader_of):
            found = self._trader_of(request)
        else:  # it may block
            found = await run_in_threadpool(self._trader_of, request)
        trader = await found if isinstance(found, Awaitable) else found
        if trader is None:
            return None
        return Visitor(name := clean_name(trader, "the trader from trader_of"), name)


Door: TypeAlias = MembersDoor | HostsDoor
