"""The feed for programs: every trade and event from `watch`, written out once for all of them."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing
from typing import NamedTuple

from treestore import Event, Trade
from treestore.server.limits import Allowance
from treestore.server.live.feeds import Feed, frame
from treestore.server.reads import Reads
from treestore.server.shapes import results
from treestore.team import AsyncActor, TeamMarket

_MOST_KEPT, _MOST_AT_ONCE = 5000, 500


class Cursor(NamedTuple):
    """A place in a market's log: after so many of each. As text it is an event's id."""

    trades: int
    events: int

    def __str__(self) -> str:
        return f"{self.trades}-{self.events}"

    def is_past(self, other: Cursor) -> bool:
        return self.trades > other.trades or self.events > other.events

    def after(self, item: Trade | Event) -> Cursor:
        if isinstance(item, Trade):
            return Cursor(item.seq, self.events)
        return Cursor(self.trades, item.number)


class LogFeed(Feed):
    def __init__(self, audience: AsyncActor, market: TeamMarket, reads: Reads) -> None:
        super().__init__(audience, market, reads)
        # Each of the latest frames lies between two of these cursors.
        self._cursors, self._frames = list[Cursor](), list[bytes]()

    async def frames(self, cursor: Cursor, payer: Allowance) -> AsyncIterator[bytes]:
        yield f"id: {cursor}\n\n".encode()  # for a client that is cut off before any news
        joined = (
            sum(self._cursors[-1]) if self._cursors else 0
        )  # older frames may have erased names
        while True:
            news, cursors = self.news.next, self._cursors
            if not cursors or cursor == cursors[-1] or cursor.is_past(cursors[-1]):
                await news.wait()
                continue
            at = sum(cursor) - sum(cursors[0])
            if sum(cursor) >= joined and at >= 0 and cursors[at] == cursor:
                frames = self._frames[at : at + _MOST_AT_ONCE]
                cursor = cursors[at + len(frames)]
            else:
                async with payer.costly_when_affordable():
                    frames, cursor = await self._catch_up(cursor, sum(cursors[-1]) - sum(cursor))
            yield b"".join(frames)

    async def run(self) -> None:
        now = await self.reads.version(self.audience, self.market)
        self._cursors.append(start := Cursor(now.trades, now.events))
        self.news.notify()
        arrived = asyncio.Queue[Trade | Event](_MOST_AT_ONCE)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._publish(arrived))
            async for item in self.audience.watch(self.market, *start):
                await arrived.put(item)

    async def _publish(self, arrived: asyncio.Queue[Trade | Event]) -> None:
        """All that came in one poll goes out in one write."""
        while True:
            items = [await arrived.get(), *(arrived.get_nowait() for _ in range(arrived.qsize()))]
            frames, cursors = await self._written(items, self._cursors[-1])
            self._frames = (self._frames + frames)[-_MOST_KEPT:]
            self._cursors = (self._cursors + cursors)[-_MOST_KEPT - 1 :]
            self.news.notify()

    async def _catch_up(self, cursor: Cursor, behind: int) -> tuple[list[bytes], Cursor]:
        """For a reader who is further back than what is kept for them."""
        async with aclosing(self.audience.watch(self.market, *cursor)) as log:
            items = [await anext(log) for _ in range(min(behind, _MOST_AT_ONCE))]
        frames, cursors = await self._written(items, cursor)
        return frames, cursors[-1]

    async def _written(
        self, items: Sequence[Trade | Event], cursor: Cursor
    ) -> tuple[list[bytes], list[Cursor]]:
        named = ((each.trader if isinstance(each, Trade) else each.by) or "" for each in items)
        names = await self.audience.names(named)
        frames, cursors = [], []
        for item in items:
            cursors.append(cursor := cursor.after(item))
            if isinstance(item, Trade):
                public = results.Trade.of(item, name=names[item.trader])
                frames.append(frame("trade", public, cursor))
            else:
                frames.append(
                    frame("event", results.Event.of(item, name=names[item.by or ""]), cursor)
                )
        return frames, cursors
