"""What everyone in an audience sees."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Collection, Iterable
from contextlib import aclosing
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from typing import Any, cast

from treestore.market import Market
from treestore.payoffs import Payoff
from treestore.records import (
    Bin,
    Deal,
    Event,
    Forecast,
    MarketInfo,
    PriceGrid,
    Quote,
    Rank,
    Snapshot,
    Standing,
    Status,
    Summary,
    Trade,
)
from treestore.report import Report
from treestore.storage.tables import markets
from treestore.team import visibility
from treestore.team.actor.base import AsyncActorBase, read_limit
from treestore.team.batches.series import listed as listed_series
from treestore.team.people import members
from treestore.team.reading import endings, many_markets
from treestore.team.results import (
    Series,
    Settlement,
    TeamMarket,
    Version,
)
from treestore.units.numbers import Number, whole

_MOST_TRADES = 1000  # in a page


class AsyncCommonCalls(AsyncActorBase):
    async def markets(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> list[TeamMarket]:
        return await self._read(visibility.listed, status, tag, series)

    async def forecasts(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> list[Forecast]:
        return await self._read(many_markets.forecasts_of, status, tag, series)

    async def series(self, names: Collection[str] | None = None) -> list[Series]:
        """Every series that they see, or those of these names."""
        return await self._read(listed_series, names)

    async def tags(self) -> list[str]:
        """Every tag that they see, with w2 before w10."""
        return await self._read(many_markets.tags)

    async def versions(self, ids: Collection[int]) -> dict[int, Version]:
        """Of the markets with these ids. One that is deleted or hidden is left out."""
        wanted = [whole(each, "an id", 0, 2**63 - 1) for each in ids]
        return await self._read(visibility.versions, wanted)

    async def version(self) -> Version:
        """The sum of every market's."""
        return await self._read(visibility.version_of_all)

    async def names(self, traders: Iterable[str]) -> dict[str, str | None]:
        """What to call each. A trader who is no member goes by their id, and one who is erased has
        no name."""
        wanted = set(traders)
        return await self._read(lambda store, _: members.names_of(store._db, wanted))

    async def leaderboard(self, tag: str | None = None) -> list[Rank]:
        return await self._read(many_markets.leaderboard, tag)

    async def report(
        self,
        tag: str | None = None,
        when: Number = 1,
        *,
        series: str | None = None,
        before: timedelta | None = None,
    ) -> Report:
        """Of the store's `scores`."""
        return await self._read(many_markets.report, tag, when, series, before)

    async def info(self, market: str | TeamMarket) -> MarketInfo:
        return await (await self._open(market)).info()

    async def opened_at(self, market: str | TeamMarket) -> datetime:
        return await self._ask_in(market, markets.opened_at)

    async def settlement(self, market: str | TeamMarket) -> Settlement | None:
        """None until it is resolved or void."""
        return await self._read_in(market, endings.settlement)

    async def summary(
        self, market: str | TeamMarket, bins: int = 20, *, at: int | None = None, **terms: Any
    ) -> Summary:
        """Now, or as in the sandbox `at` a trade."""
        if at is None:
            return await (await self._open(market)).summary(bins, **terms)
        return await self._read_in(
            market, lambda found: found.sandbox(at).summary(bins, **terms), is_long=True
        )

    async def price(self, market: str | TeamMarket, *args: Any, **terms: Any) -> float:
        return cast("float", await self._call_in(market, "price", *args, **terms))

    async def distribution(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Bin]:
        return cast("list[Bin]", await self._call_in(market, "distribution", *args, **terms))

    async def grid(self, market: str | TeamMarket, bins: tuple[int, int] = (40, 40)) -> PriceGrid:
        return await (await self._open(market)).grid(bins)

    async def history(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Snapshot]:
        return cast("list[Snapshot]", await self._call_in(market, "history", *args, **terms))

    # These ask whether it is anonymous after they have read, since that can change until a trade.

    async def standings(self, market: str | TeamMarket) -> list[Standing]:
        found = await self._seen(market)
        if found.anonymous:
            return []
        ranked = await self._read_in(found, lambda opened: list(opened.standings()))
        return [] if (await self.market(found)).anonymous else ranked

    async def events(self, market: str | TeamMarket, after: int = 0) -> list[Event]:
        found = await self._seen(market)
        made = await self._read_in(found, lambda opened: list(opened.events(after)))
        now = await self.market(found)
        return [_seen_event(now, each) for each in made]

    async def deals(self, market: str | TeamMarket, after: int = 0, limit: int = 100) -> list[Deal]:
        """The list ends early, once it has 1,000 trades."""

        def read(opened: Market) -> list[Deal]:
            page, trades = list[Deal](), 0
            for deal in islice(opened.deals(after), read_limit(limit)):
                page.append(deal)
                if (trades := trades + len(deal.trades)) >= _MOST_TRADES:
                    break
            return page

        page = await self._read_in(found := await self._seen(market), read)
        seen = partial(self._rights.seen_in, await self.market(found))
        return [replace(deal, trades=tuple(map(seen, deal.trades))) for deal in page]

    async def watch(
        self, market: str | TeamMarket, after_trade: int = 0, after_event: int = 0
    ) -> AsyncGenerator[Trade | Event, None]:
        found = await self.market(market)
        log: Any = (await self._open(found)).watch(after_trade, after_event)
        async with aclosing(log):
            async for item in log:
                if isinstance(item, Trade):
                    yield self._rights.seen_in(await self._seen(found), item)
                else:  # which may be the edit that hides it
                    yield _seen_event(found := await self.market(found), item)

    async def quote(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Quote:
        return cast("Quote", await self._call_in(market, "quote", *args, **terms))

    async def quote_bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", await self._call_in(market, "quote_bet", *args, **terms))

    async def quote_payoff(self, market: str | TeamMarket, payoff: Payoff, **view: Any) -> Deal:
        return cast("Deal", await self._call_in(market, "quote_payoff", payoff, **view))


def _seen_event(market: TeamMarket, event: Event) -> Event:
    details = event.details
    if "name" in details:
        new, old = (
            visibility.without_ending(each["name"], market) for each in (details, details["before"])
        )
        details = {**details, "name": new, "before": {**details["before"], "name": old}}
    return replace(event, details=details, held=None if market.anonymous else event.held)
