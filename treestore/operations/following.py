"""Follow a market's log as it grows.

It polls, since NOTIFY would cost every trade a global lock, and LISTEN works neither through a
pooler nor on a replica. Followers wait in a line, and a worker polls for all of them.
"""

from __future__ import annotations

import logging
import time
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from treestore.concurrency.callers import Caller
from treestore.concurrency.lines import Line, Service
from treestore.errors import InvalidInput, TreestoreError, Unavailable, reworded
from treestore.operations.lifecycle import SETTLED
from treestore.operations.listings import as_trade
from treestore.operations.stored import StoredMarket
from treestore.records import Trade
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import markets, trades
from treestore.storage.transaction import Transaction
from treestore.units.numbers import read_seq

log = logging.getLogger("treestore")

_POLL_S = 0.1
_PAGE = 1000


class _Page(NamedTuple):
    trades: Sequence[Trade]
    last: bool  # the log had no more
    settled: bool


class Follower:
    def __init__(self, market: StoredMarket, after: object) -> None:
        if not isinstance(market.db, ManagedDatabase):
            raise InvalidInput(
                "follow() waits for other transactions, so it cannot run inside yours; "
                "call it on a market from the store itself"
            )
        self._market, self._db, self._after = market, market.db, read_seq(after)
        self._closings = market.db.pool.closings
        self._out_of_reach_since: float | None = None
        self._page = _Page((), last=False, settled=False)
        self.alone = not market.db.may_share

    def pages(self) -> Iterator[Sequence[Trade]]:
        """For a thread. The first page comes at once, and any may be empty."""
        while service := self.service():
            yield self.take(self._market.shared.get().lines.wait(service, self, self.alone))

    def service(self) -> Service | None:
        """Where to wait for the next page. None if there will be no more."""
        self._require_open()
        if self._page.last and self._page.settled:
            return None
        # One who is behind does not pause, and shares the reading with those in the same place.
        behind = not self._page.last
        place = self if self.alone else self._after if behind else None
        poll = partial(self._poll, behind)
        return Service((self._market.row.id, place), poll, 0 if behind else _POLL_S)

    def take(self, found: object) -> Sequence[Trade]:
        """The trades in an outcome that are new to this follower."""
        self._require_open()
        if isinstance(found, TreestoreError):
            raise self._with_remedy(found) from found
        if isinstance(found, BaseException):
            raise found
        assert isinstance(found, _Page)
        self._page = found
        fresh = found.trades[bisect_right(found.trades, self._after, key=lambda trade: trade.seq) :]
        if fresh:
            self._after = fresh[-1].seq
        return fresh

    def _is_open(self) -> bool:
        return self._closings == self._db.pool.closings

    def _require_open(self) -> None:
        if not self._is_open():
            raise self._with_remedy(Unavailable("the store was closed"))

    def _with_remedy(self, error: TreestoreError) -> TreestoreError:
        resume = f"; to go on, follow again after trade {self._after}"
        return reworded(error, str(error) + resume * isinstance(error, Unavailable))

    def _poll(
        self, behind: bool, line: Line[Follower], caller: Caller
    ) -> Mapping[Follower, object]:
        """One reading for all. They stay in line until there is news, or the server has been out of
        reach for `timeout_s`."""
        followers, nothing = line.items(), _Page((), last=True, settled=False)
        if (closed := [each for each in followers if not each._is_open()]) or not followers:
            return dict.fromkeys(closed)
        now = time.monotonic()
        try:
            page = self._read(caller, min(each._after for each in followers))
        except Unavailable as error:
            log.debug("retrying a poll of the log")
            for each in followers:
                each._out_of_reach_since = each._out_of_reach_since or now
            limit = time.monotonic() - self._db.pool.timeout_s
            late = {f: error for f in followers if (f._out_of_reach_since or now) <= limit}
            return dict.fromkeys(followers if behind else (), nothing) | late
        for each in followers:
            each._out_of_reach_since = None
        return dict.fromkeys(followers if behind or page.trades or page.settled else (), page)

    def _read(self, caller: Caller, after: int) -> _Page:
        row, grid = self._market.row, self._market.definition.grid

        def work(tx: Transaction) -> _Page:
            status, page = markets.stored_status(row), trades.span(row, after + 1, _PAGE)
            tx.send(status, page, last=True)
            found = [as_trade(grid, each) for each in page.result]
            return _Page(found, len(found) < _PAGE, status.result in SETTLED)

        return ManagedDatabase(self._db.pool, caller).read(work)
