"""The feed for programs: every trade and event from `watch`, written out once for all of them."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing
from typing import NamedTuple

from treestore import AsyncMarket, Event, Trade
from treestore.server.limits import Allowance
from treestore.server.live.feeds import Feed, frame
from treestore.server.reads import Reads
from treestore.server.shapes import results

_MOST_KEPT, _MOST_AT_ONCE = 5000, 500


class Place(NamedTuple):
    """In a market's log: after so many of each. As text it is an event's id."""

    trades: int
    events: int

    def __str__(self) -> str:
        return f"{self.trades}-{self.events}"

    def is_past(self, other: Place) -> bool:
        return self.trades > other.trades or self.events > other.events

    def after(self, item: Trade | Event) -> Place:
        if isinstance(item, Trade):
            return Place(item.seq, self.events)
        return Place(self.trades, item.number)


class LogFeed(Feed):
    def __init__(self, market: AsyncMarket, reads: Reads) -> None:
        super().__init__(market, reads)
        # Each of the latest frames lies between two of these places.
        self._places, self._frames = list[Place](), list[bytes]()

    async def frames(self, place: Place, payer: Allowance) -> AsyncIterator[bytes]:
        yield f"id: {place}\n\n".encode()  # for a client that is cut off before any news
        joined = sum(self._places[-1]) if self._places else 0  # older frames may have erased names
        while True:
            news, places = self.news.next, self._places
            if not places or place == places[-1] or place.is_past(places[-1]):
                await news.wait()
                continue
            at = sum(place) - sum(places[0])
            if sum(place) >= joined and at >= 0 and places[at] == place:
                frames = self._frames[at : at + _MOST_AT_ONCE]
                place = places[at + len(frames)]
            else:
                async with payer.costly_when_affordable():
                    frames, place = await self._catch_up(place, sum(places[-1]) - sum(place))
            yield b"".join(frames)

    async def run(self) -> None:
        trades, events, *_ = await self.reads.version(self.market)
        self._places.append(Place(trades, events))
        self.news.ring()
        arrived = asyncio.Queue[Trade | Event](_MOST_AT_ONCE)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._publish(arrived))
            async for item in self.market.watch(trades, events):
                await arrived.put(item)

    async def _publish(self, arrived: asyncio.Queue[Trade | Event]) -> None:
        """All that came in one poll goes out in one write."""
        while True:
            items = [await arrived.get(), *(arrived.get_nowait() for _ in range(arrived.qsize()))]
            frames, places = await self._written(items, self._places[-1])
            self._frames = (self._frames + frames)[-_MOST_KEPT:]
            self._places = (self._places + places)[-_MOST_KEPT - 1 :]
            self.news.ring()

    async def _catch_up(self, place: Place, behind: int) -> tuple[list[bytes], Place]:
        """For a reader who is further back than what is kept for them."""
        async with aclosing(self.market.watch(*place)) as log:
            items = [await anext(log) for _ in range(min(behind, _MOST_AT_ONCE))]
        frames, places = await self._written(items, place)
        return frames, places[-1]

    async def _written(
        self, items: Sequence[Trade | Event], place: Place
    ) -> tuple[list[bytes], list[Place]]:
        names = await self.reads.names(item.trader for item in items if isinstance(item, Trade))
        frames, places = [], []
        for item in items:
            places.append(place := place.after(item))
            if isinstance(item, Trade):
                public = results.Trade.of(item, name=names[item.trader], key=None)
                frames.append(frame("trade", public, place))
            else:
                frames.append(frame("event", results.Event.model_validate(item), place))
        return frames, places
