"""Follow a market's log as it grows.

It polls, since NOTIFY would cost every trade a global lock, and LISTEN works neither through a
pooler nor on a replica. Followers wait in a queue, and a worker polls for all of them.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from treestore.concurrency.batch_queues import BatchQueue, Service
from treestore.concurrency.callers import Caller
from treestore.errors import InvalidInput, TreestoreError, Unavailable, reworded
from treestore.operations.reading.listings import as_event, as_trade
from treestore.operations.status import SETTLED
from treestore.operations.stored import StoredMarket
from treestore.records import Event, Trade
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import events, markets, trades
from treestore.units.numbers import read_seq

log = logging.getLogger("treestore")

_POLL_S = 0.1
_PAGE, _EVENTS_PER_PAGE = 1000, 100


class _Page(NamedTuple):
    items: Sequence[Trade | Event]  # in their true order
    last: bool  # the log had no more
    settled: bool


class Follower:
    """With `after_event`, it gets the events too, and outlasts a settlement."""

    def __init__(self, market: StoredMarket, after: object, after_event: int | None = None) -> None:
        if not isinstance(market.db, ManagedDatabase):
            raise InvalidInput(
                f"{'follow' if after_event is None else 'watch'}() waits for other transactions, "
                "so it cannot run inside yours; call it on a market from the store itself"
            )
        self._market, self._db = market, market.db
        self._after, self._after_event = read_seq(after), after_event
        self._closings = market.db.pool.closings
        self._out_of_reach_since: float | None = None
        self._page = _Page((), last=False, settled=False)
        self.alone = not market.db.may_share

    @classmethod
    def of_all(cls, market: StoredMarket, after_trade: object, after_event: object) -> Follower:
        return cls(
            market, read_seq(after_trade, "after_trade"), read_seq(after_event, "after_event")
        )

    def items(self) -> Iterator[Any]:
        """For a thread."""
        while service := self.service():
            yield from self.take(self._market.shared.get().batches.wait(service, self, self.alone))

    def service(self) -> Service | None:
        """Where to wait for the next page. None if there will be no more."""
        self._require_open()
        if self._page.last and self._ends_at(self._page):
            return None
        # One who is behind does not pause, and shares the reading with those in the same place.
        behind = not self._page.last
        place = self if self.alone else (self._after, self._after_event) if behind else None
        poll = partial(self._poll, behind)
        return Service((self._market.row.id, place), poll, 0 if behind else _POLL_S)

    def take(self, found: object) -> Sequence[Any]:
        """What in an outcome is new to this follower."""
        self._require_open()
        if isinstance(found, TreestoreError):
            raise self._with_remedy(found) from found
        if isinstance(found, BaseException):
            raise found
        assert isinstance(found, _Page)
        self._page = found
        fresh = [*filter(self._is_new, found.items)]
        for item in fresh:
            if isinstance(item, Trade):
                self._after = item.seq
            else:
                self._after_event = item.number
        return fresh

    def _is_new(self, item: Trade | Event) -> bool:
        if isinstance(item, Trade):
            return item.seq > self._after
        return self._after_event is not None and item.number > self._after_event

    def _ends_at(self, page: _Page) -> bool:
        return page.settled and self._after_event is None

    def _is_open(self) -> bool:
        return self._closings == self._db.pool.closings

    def _require_open(self) -> None:
        if not self._is_open():
            raise self._with_remedy(Unavailable("the store was closed"))

    def _with_remedy(self, error: TreestoreError) -> TreestoreError:
        resume = f"; to go on, follow again after trade {self._after}"
        if self._after_event is not None:
            resume = resume.replace("follow", "watch") + f" and event {self._after_event}"
        return reworded(error, str(error) + resume * isinstance(error, Unavailable))

    def _poll(
        self, behind: bool, queue: BatchQueue[Follower], caller: Caller
    ) -> Mapping[Follower, object]:
        """One reading for all. They wait on until there is news, or the server has been out of
        reach for `timeout_s`."""
        followers, nothing = queue.items(), _Page((), last=True, settled=False)
        if (closed := [each for each in followers if not each._is_open()]) or not followers:
            return dict.fromkeys(closed)
        now = time.monotonic()
        seen = [each._after_event for each in followers if each._after_event is not None]
        try:
            page = self._read(caller, min(f._after for f in followers), min(seen, default=None))
        except Unavailable as error:
            log.debug("retrying a poll of the log")
            for each in followers:
                each._out_of_reach_since = each._out_of_reach_since or now
            limit = time.monotonic() - self._db.pool.timeout_s
            late = {f: error for f in followers if (f._out_of_reach_since or now) <= limit}
            return dict.fromkeys(followers if behind else (), nothing) | late
        for each in followers:
            each._out_of_reach_since = None
        if behind or page.items or not page.last:
            return dict.fromkeys(followers, page)
        return {each: page for each in followers if each._ends_at(page)}

    def _read(self, caller: Caller, after: int, after_event: int | None) -> _Page:
        row, grid = self._market.row, self._market.definition.grid
        progress, made = markets.progress(row), trades.span(row, after + 1, _PAGE)
        happened = events.span(row, (after_event or 0) + 1, _EVENTS_PER_PAGE)
        wanted = [] if after_event is None else [happened]
        db = ManagedDatabase(self._db.pool, caller)
        db.read(lambda tx: tx.send(progress, made, *wanted, last=True))

        # Only what the first statement knew of is sure to have all that came before it.
        status, last_trade, last_event = progress.result
        found = [as_trade(grid, each) for each in made.result if each.seq <= last_trade]
        noted = [as_event(grid, e) for q in wanted for e in q.result if e.number <= last_event]
        items = sorted(list[Trade | Event]([*found, *noted]), key=_place)
        # A full page of either kind may stop short of what comes before the rest of the other.
        ends = [*map(_place, found[_PAGE - 1 :]), *map(_place, noted[_EVENTS_PER_PAGE - 1 :])]
        sure = [item for item in items if all(_place(item) <= end for end in ends)]
        return _Page(sure, not ends, status in SETTLED)


def _place(item: Trade | Event) -> tuple[int, int]:
    return (item.seq, 0) if isinstance(item, Trade) else (item.trades, item.number)
