"""What members read in common. Each result is worked out once, however many ask for it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Literal, TypeVar

from treestore import AsyncMarket, AsyncStore, NotFound, Rank, Standing
from treestore.aio.inside import id_of, on_database, on_market, on_store
from treestore.operations import members
from treestore.server import portraits
from treestore.server.limits import Allowance
from treestore.server.paging import USUAL_ITEMS, Rankings
from treestore.server.shapes import results
from treestore.server.shapes.results import Page
from treestore.server.sharing import Kept, Lookups, Rounds
from treestore.storage.tables import markets
from treestore.storage.tables.markets import Version

T = TypeVar("T")
Named = TypeVar("Named", results.Standing, results.Rank)

_MOST_PRICES = 20_000  # of choices, in one history


class Reads:
    """A `payer` is charged for work that they start. Names are added last, and are never kept."""

    def __init__(self, store: AsyncStore) -> None:
        self._store, self._rounds = store, Rounds()
        self._quick, self._slow = Kept(), Kept(rest=9, at_once=2)
        self._rankings = Rankings()
        self._versions = Lookups[int, Version](
            lambda ids: on_database(store, lambda db: db.ask(markets.versions(ids)))
        )

    async def market(self, name: str) -> AsyncMarket:
        return await self._rounds.join(("market", name), partial(self._store.market, name))

    async def version(self, market: AsyncMarket) -> Version:
        if not (found := await self._versions.get(id_of(market))):
            raise NotFound(f"market {market.name!r} was deleted")
        return found

    async def reach_database(self) -> None:
        await self._versions.get(0)

    async def names(self, traders: Iterable[str]) -> dict[str, str | None]:
        wanted = set(traders)
        return await on_database(self._store, lambda db: members.names_of(db, wanted))

    async def at_a_glance(self, market: AsyncMarket, payer: Allowance) -> results.Market:
        make = partial(on_market, self._store, market, portraits.at_a_glance)
        return await self._of_market(self._quick, "glance", market, make, payer)

    async def in_full(
        self, market: AsyncMarket, payer: Allowance | None = None
    ) -> results.MarketInFull:
        make = partial(on_market, self._store, market, portraits.in_full)
        found = await self._of_market(self._quick, "full", market, make, payer)
        names = await self.names(deal.trader for deal in found.latest_deals)
        deals = [
            deal.model_copy(update={"name": names[deal.trader]}) for deal in found.latest_deals
        ]
        return found.model_copy(update={"latest_deals": deals})

    async def history(
        self,
        market: AsyncMarket,
        payer: Allowance | None = None,
        points: int = USUAL_ITEMS,
        low: str | None = None,
        high: str | None = None,
        by: Literal["trades", "time"] = "trades",
    ) -> Page[results.Snapshot]:
        most = _MOST_PRICES // len(getattr(market.outcomes, "names", [None]))
        terms = min(points, most), low, high, by

        async def make() -> list[results.Snapshot]:
            return [*map(results.Snapshot.model_validate, await market.history(*terms))]

        found = await self._of_market(self._slow, terms, market, make, payer)
        return Page[results.Snapshot](items=found)

    async def standings(
        self,
        market: AsyncMarket,
        payer: Allowance | None = None,
        after: int = 0,
        limit: int = USUAL_ITEMS,
    ) -> Page[results.Standing]:
        async def make() -> list[Standing]:
            return await on_market(self._store, market, lambda twin, _: list(twin.standings()))

        version = await self.version(market)
        now = partial(self._slow.get, ("standings", id_of(market)), version, make, payer)
        what = id_of(market), version.renames  # so that no page has a name that was erased
        rows, following = await self._rankings.page(what, now, after, limit)
        return Page[results.Standing](
            items=await self._named(results.Standing, rows), next=following
        )

    async def leaderboard(
        self, tag: str | None, payer: Allowance, after: int, limit: int
    ) -> Page[results.Rank]:
        make = partial(on_store, self._store, lambda twin: list(twin.leaderboard(tag)))
        *_, renames = version = await self._version_of_all()
        now = partial(self._slow.get, ("ranks", tag), version, make, payer)
        rows, following = await self._rankings.page((tag, renames), now, after, limit)
        return Page[results.Rank](items=await self._named(results.Rank, rows), next=following)

    async def report(self, tag: str | None, when: float, payer: Allowance) -> results.Report:
        _, events, _ = await self._version_of_all()  # a resolved market has no more trades
        make = partial(on_store, self._store, lambda twin: portraits.report(twin.scores(tag, when)))
        return await self._slow.get(("report", tag, when), events, make, payer)

    async def _version_of_all(self) -> tuple[str, str, str]:
        ask = partial(on_database, self._store, lambda db: db.ask(markets.version_of_all()))
        return await self._rounds.join("all", ask)

    async def _of_market(
        self,
        kept: Kept,
        what: Hashable,
        market: AsyncMarket,
        make: Callable[[], Awaitable[T]],
        payer: Allowance | None,
    ) -> T:
        return await kept.get((what, id_of(market)), await self.version(market), make, payer)

    async def _named(self, shape: type[Named], rows: Sequence[Standing | Rank]) -> list[Named]:
        names = await self.names(row.trader for row in rows)
        return [shape.of(row, name=names[row.trader]) for row in rows]
