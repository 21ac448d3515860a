"""What every call of an actor comes through."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self, TypeVar, TypeVarTuple

from treestore.aio.twins import AsyncMarket, AsyncStore
from treestore.market import Market, MarketProperties
from treestore.storage.database import Database
from treestore.storage.driver.queries import Query
from treestore.storage.tables.markets import MarketRow
from treestore.store import Store
from treestore.team import viewing, visibility
from treestore.team.permissions import ROLES, Permission, Rights, is_stale
from treestore.team.results import (
    Role,
    TeamMarket,
)
from treestore.units.numbers import whole

T = TypeVar("T")
Args = TypeVarTuple("Args")

_MOST_ITEMS = 10_000  # in a page


def read_limit(limit: object) -> int:
    return whole(limit, "limit", 1, _MOST_ITEMS)


class AsyncActorBase:
    def __init__(self, store: AsyncStore, rights: Rights, name: str = "") -> None:
        self._store, self._rights, self.name = store, rights, name

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or '(an audience)'}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AsyncActorBase):
            return NotImplemented
        return other._store is self._store and other._rights.identity == self._rights.identity

    def __hash__(self) -> int:
        return hash(self._rights.identity)

    @property
    def trader(self) -> str:
        return self._rights.owner

    @property
    def role(self) -> Role:
        return self._rights.role

    @property
    def in_groups(self) -> tuple[str, ...]:
        return tuple(sorted(self._rights.groups or ()))

    @property
    def may(self) -> tuple[Permission, ...]:
        """Which of trade, comment, propose, ask, run_any and manage they may do."""
        rights = self._rights
        return () if rights.read_only else tuple(filter(rights.has, ROLES[rights.role]))

    @property
    def audience(self) -> Self:
        """An actor who sees the same markets, and owns nothing. It is equal for all who see the
        same, so what it reads can be shared among them, with it as the key."""
        return type(self)(self._store, self._rights.audience)

    def audience_of(self, market: TeamMarket) -> Self:
        """The same, for all who see that one market. It may know that by another name."""
        shared = self._rights.groups or frozenset()
        return type(self)(self._store, Rights(groups=shared & {market.group}))

    async def market(self, market: str | TeamMarket) -> TeamMarket:
        """That market, with its name and its texts as they are now."""
        if not isinstance(market, MarketProperties):
            return await self._read(visibility.named, market)
        return await self._read(visibility.again, market.id, market.name)

    async def _check(self) -> None:
        if self._rights.are_stale:
            await self._refresh()

    async def _read(self, work: Callable[[Store, Rights, *Args], T], *args: *Args) -> T:
        await self._check()
        return await self._store._call(lambda store: work(store, self._rights, *args))

    async def _in_team(self, work: Callable[[Database, Rights, *Args], T], *args: *Args) -> T:
        return await self._read(lambda store, rights: work(store._db, rights, *args))

    async def _ask(self, query: Callable[[], Query[T]]) -> T:
        return await self._read(lambda store, _: store._db.ask(query()))

    async def _refresh(self) -> None:
        """For more than a trade, a role is never taken on trust."""
        if self._rights.checked_at is not None:
            await self._store._call(lambda store: self._rights.check(store._db))

    async def _require(self, permission: Permission, writes: bool = True) -> None:
        await self._refresh()
        self._rights.require(permission, writes)

    async def _seen(self, market: str | TeamMarket) -> TeamMarket:
        """With rules that are at most a second old."""
        await self._check()
        if not isinstance(market, TeamMarket):
            return await self.market(market)
        if is_stale(market._found_at) or not self._rights.is_in(market.group):
            now = await self.market(market)
            market._keep(now._rules, now._found_at)
        return market

    async def _open(self, market: str | TeamMarket) -> AsyncMarket:
        return self._store._market((await self._seen(market))._stored.row)

    async def _call_in(
        self, market: str | TeamMarket, call: str, /, *args: Any, **terms: Any
    ) -> Any:
        """A method of the market, or of the view that the terms name."""
        opened, rest = viewing.split(await self._open(market), terms)
        return await getattr(opened, call)(*args, **rest)

    async def _read_in(
        self, market: str | TeamMarket, work: Callable[[Market], T], is_long: bool = False
    ) -> T:
        """A long one takes its turn with that market's other long reads."""
        stored = (await self._seen(market))._stored
        queue = stored.computing_queue if is_long else None
        return await self._store._call(lambda store: work(store._market(stored.row)), queue)

    async def _ask_in(self, market: str | TeamMarket, query: Callable[[MarketRow], Query[T]]) -> T:
        return await self._read_in(market, lambda m: m._stored.db.ask(query(m._stored.row)))
