"""Who a request is from: by a member's cookie or token, or by a host's own sign-in."""

from __future__ import annotations

import inspect
from collections.abc import Awaitable, Callable
from typing import NamedTuple, TypeAlias

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from treestore import AsyncStore
from treestore.aio.inside import on_database
from treestore.operations import credentials
from treestore.server.sharing import Lookups
from treestore.storage.tables.members import Holder
from treestore.units.names import clean_name

TraderOf: TypeAlias = Callable[[Request], Awaitable[str | None] | str | None]

COOKIE = "treestore_session"


class Visitor(NamedTuple):
    trader: str
    name: str
    has_session: bool = False


class MembersDoor:
    """It asks the database each time, so a removal holds at once, and on every server. Requests
    that come together share one query."""

    recheck_s = 1  # of an open stream

    def __init__(self, store: AsyncStore) -> None:
        self._store = store
        self._holders = Lookups[str, Holder](
            lambda digests: on_database(store, lambda db: credentials.holders(db, digests))
        )

    async def identify(self, request: Request) -> Visitor | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        kind = "token"
        if scheme.lower() != "bearer":  # which may be a proxy's own
            secret, kind = request.cookies.get(COOKIE, ""), "session"
        holder = await self._holder(secret.strip(), kind)
        return holder and Visitor(holder.trader, holder.name, kind == "session")

    async def sign_in(self, link: str) -> str | None:
        """A session's secret. Anyone may call this, so a bad link must not cost a write."""
        if not await self._holder(link, "link"):
            return None
        return await on_database(self._store, lambda db: credentials.redeem(db, link))

    async def sign_out(self, request: Request) -> None:
        if secret := request.cookies.get(COOKIE):
            await on_database(self._store, lambda db: credentials.end_session(db, secret))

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
