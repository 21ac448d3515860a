"""What members read in common. Each result is worked out once for a whole audience."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, Literal, TypeVar

from treestore import NotFound, Rank, Standing
from treestore.server import market_views
from treestore.server.caching import BatchLoader, SingleFlight, VersionedCache
from treestore.server.limits import Allowance
from treestore.server.paging import USUAL_ITEMS, Rankings
from treestore.server.shapes import reports, results
from treestore.server.shapes.bodies import outcomes_on
from treestore.server.shapes.results import Page
from treestore.team import AsyncActor, Listed, TeamMarket, Version

T = TypeVar("T")
Named = TypeVar("Named", results.Standing, results.Rank)

_TRADER = attrgetter("trader")
_MOST_PRICES = 20_000  # of choices, in one history


class Reads:
    """An actor's audience does the work, and is part of its key. A `payer` is charged for work that
    they start. Names are added last, and are never kept. So is a market's own, which may differ
    between two who share what is made of it."""

    def __init__(self) -> None:
        self._flights, self._rankings = SingleFlight(), Rankings()
        self._quick, self._slow = VersionedCache(), VersionedCache(rest=9, at_once=2)
        self._versions = BatchLoader[AsyncActor, int, Version](AsyncActor.versions)

    async def market(self, actor: AsyncActor, name: str) -> TeamMarket:
        audience = actor.audience
        return await self._flights.join((audience, name), partial(audience.market, name))

    async def version(self, actor: AsyncActor, market: TeamMarket) -> Version:
        if not (found := await self._versions.get(actor.audience_of(market), market.id)):
            raise NotFound(f"there is no longer a market {market.name!r}", reason="no_market")
        return found

    async def sorted_markets(
        self, what: Hashable, search: Callable[[], Awaitable[list[Listed]]], after: int, limit: int
    ) -> tuple[Sequence[Listed], int | None]:
        return await self._rankings.page(what, search, attrgetter("market.name"), after, limit)

    async def at_a_glance(
        self, actor: AsyncActor, market: TeamMarket, version: Version, payer: Allowance
    ) -> results.Market:
        make = partial(market_views.at_a_glance, audience := actor.audience_of(market), market)
        found = await self._quick.get((audience, "glance", market.id), version, make, payer)
        return found.model_copy(update={"name": market.name})

    async def in_full(
        self, actor: AsyncActor, market: TeamMarket, payer: Allowance | None = None
    ) -> results.MarketInFull:
        found = await self._of_market(
            self._quick, "full", market_views.in_full, actor, market, payer
        )
        deals, events = found.latest_deals, found.latest_events
        named = [found.judge, *(each.trader for each in deals), *(each.by for each in events)]
        names: dict[Any, str | None] = await actor.names(filter(None, named))
        return found.model_copy(
            update={
                "name": market.name,
                "judge_name": names.get(found.judge),
                "latest_deals": [d.model_copy(update={"name": names.get(d.trader)}) for d in deals],
                "latest_events": [e.model_copy(update={"name": names.get(e.by)}) for e in events],
            }
        )

    async def history(
        self,
        actor: AsyncActor,
        market: TeamMarket,
        payer: Allowance | None = None,
        points: int = USUAL_ITEMS,
        low: str | None = None,
        high: str | None = None,
        by: Literal["trades", "time"] = "trades",
        **view: Any,
    ) -> Page[results.Snapshot]:
        most = _MOST_PRICES // len(getattr(outcomes_on(market, view.get("on")), "names", [None]))
        terms = min(points, most), low, high, by

        async def make(audience: AsyncActor, market: TeamMarket) -> list[results.Snapshot]:
            return [
                *map(
                    results.Snapshot.model_validate, await audience.history(market, *terms, **view)
                )
            ]

        found = await self._of_market(
            self._slow, (terms, *view.items()), make, actor, market, payer
        )
        return Page[results.Snapshot](items=found)

    async def standings(
        self,
        actor: AsyncActor,
        market: TeamMarket,
        payer: Allowance | None = None,
        after: int = 0,
        limit: int = USUAL_ITEMS,
    ) -> Page[results.Standing]:
        async def make() -> list[Standing]:
            return await audience.standings(market)

        audience, version = actor.audience_of(market), await self.version(actor, market)
        now = partial(
            self._slow.get, key := (audience, "standings", market.id), version, make, payer
        )
        # By the renames too, so that no page has a name that was erased.
        rows, following = await self._rankings.page(
            (key, version.renames), now, _TRADER, after, limit
        )
        items = await _named(actor, results.Standing, rows, market=market.name)
        return Page[results.Standing](items=items, next=following)

    async def leaderboard(
        self, actor: AsyncActor, tag: str | None, payer: Allowance, after: int, limit: int
    ) -> Page[results.Rank]:
        audience, version = actor.audience, await self._version_of_all(actor)
        key, make = (audience, "ranks", tag), partial(audience.leaderboard, tag)
        now = partial(self._slow.get, key, version, make, payer)
        rows, following = await self._rankings.page(
            (key, version.renames, version.markets), now, _TRADER, after, limit
        )
        return Page[results.Rank](items=await _named(actor, results.Rank, rows), next=following)

    async def report(
        self, actor: AsyncActor, payer: Allowance, tag: str | None, series: str | None, **when: Any
    ) -> reports.Report:
        async def make() -> reports.Report:
            found = await audience.report(tag, series=series, **when)
            markets = await audience.markets("resolved", tag, series)
            return await asyncio.to_thread(market_views.report, found, markets)

        # By the events alone, since a resolved market has no more trades.
        audience, version = actor.audience, await self._version_of_all(actor)
        return await self._slow.get(
            (audience, "report", tag, series, *when.items()),
            (version.events, version.markets),
            make,
            payer,
        )

    async def _version_of_all(self, actor: AsyncActor) -> Version:
        return await self._flights.join(actor.audience, actor.audience.version)

    async def _of_market(
        self,
        cache: VersionedCache,
        what: Hashable,
        make: Callable[[AsyncActor, TeamMarket], Awaitable[T]],
        actor: AsyncActor,
        market: TeamMarket,
        payer: Allowance | None,
    ) -> T:
        audience, version = actor.audience_of(market), await self.version(actor, market)
        key = audience, what, market.id
        return await cache.get(key, version, partial(make, audience, market), payer)


async def _named(
    actor: AsyncActor, shape: type[Named], rows: Sequence[Standing | Rank], **more: object
) -> list[Named]:
    names = await actor.names(row.trader for row in rows)
    return [shape.of(row, name=names[row.trader], **more) for row in rows]
