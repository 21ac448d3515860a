"""Follow a market's log as it grows.

It polls, since NOTIFY would cost every trade a global lock, and LISTEN works neither through a
pooler nor on a replica. Followers wait in a line, and the first of them polls for all.
"""

from __future__ import annotations

import logging
import time
from bisect import bisect_right
from collections.abc import AsyncGenerator, Callable, Iterator, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from treestore.concurrency.callers import THREAD, Caller, finish, pause
from treestore.concurrency.lines import Line
from treestore.errors import InvalidInput, TreestoreError, Unavailable, reworded
from treestore.operations.lifecycle import SETTLED
from treestore.operations.listings import as_trade
from treestore.operations.stored import StoredMarket
from treestore.records import Trade
from treestore.storage.connections.managed_database import ManagedDatabase
from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables import markets, trades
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
        self._closings = market.db.closings
        self._found: _Page | TreestoreError = _Page((), last=False, settled=False)

    def pages(self) -> Iterator[Sequence[Trade]]:
        """For a thread. The first page comes at once, and any may be empty."""
        while (page := finish(self._next(THREAD))) is not None:
            yield page

    async def trades(self, caller: Callable[[], Caller]) -> AsyncGenerator[Trade, None]:
        while (page := await self._next(caller())) is not None:
            for trade in page:
                yield trade

    async def _next(self, caller: Caller) -> Sequence[Trade] | None:
        before = self._page()
        if before.last and before.settled:
            return None
        # One who is behind does not wait, and shares the reading with those in the same place.
        key = self._market.row.id, None if before.last else self._after
        lead = partial(self._poll, caller, before.last)
        await self._market.shared.get().followers.join(caller, key, self, inf, lead)
        found = self._page().trades
        fresh = found[bisect_right(found, self._after, key=lambda trade: trade.seq) :]
        if fresh:
            self._after = fresh[-1].seq
        return fresh

    def _is_open(self) -> bool:
        return self._closings == self._db.closings

    def _page(self) -> _Page:
        resume = f"to go on, follow again after trade {self._after}"
        if not self._is_open():
            raise Unavailable(f"the store was closed; {resume}")
        if isinstance(found := self._found, _Page):
            return found
        message = f"{found}; {resume}" if isinstance(found, Unavailable) else str(found)
        raise reworded(found, message) from found

    async def _poll(self, caller: Caller, waits: bool, line: Line[Follower]) -> None:
        """Until there is news, or the server has been out of reach for `timeout_s`."""
        deadline = self._db.deadline()
        while True:
            if waits and self._is_open():
                await pause(caller, _POLL_S)
            if not self._is_open():
                return  # the others find that out as each comes to lead
            gathered = line.gather(inf)
            found: _Page | TreestoreError
            try:
                found = await caller.run(partial(self._read, min(f._after for f in gathered)))
            except TreestoreError as error:
                found = error
                if not isinstance(error, Unavailable) or time.monotonic() > deadline:
                    break
                log.debug("retrying a poll of the log")
                await pause(caller, _POLL_S)
            else:
                if found.trades or found.settled or not waits:
                    break
                deadline = self._db.deadline()
        for each in gathered:
            each._found = found
        line.serve()

    def _read(self, after: int) -> _Page:
        row, grid = self._market.row, self._market.definition.grid

        def work(tx: Transaction) -> _Page:
            status, page = markets.stored_status(row), trades.span(row, after + 1, _PAGE)
            tx.send(status, page, last=True)
            found = [as_trade(grid, each) for each in page.result]
            return _Page(found, len(found) < _PAGE, status.result in SETTLED)

        return self._db.read(work)
