"""A stored market's book, as one transaction sees it: what it has read, with its own changes."""

from __future__ import annotations

import time
from collections.abc import Iterable
from datetime import datetime

from treestore.metering import Meter
from treestore.operations.stored import StoredMarket
from treestore.pricing.book.matching import Match
from treestore.storage.driver.queries import Query
from treestore.storage.tables import limit_orders
from treestore.storage.tables.paths import Paths
from treestore.storage.transaction import Transaction
from treestore.trees.tree import Tree
from treestore.units.resting import Resting


class StoredBook:
    """Its `paths` must have been loaded once. Orders that expire by `now_us` are not open."""

    def __init__(self, tx: Transaction, market: StoredMarket, paths: Paths, now_us: int) -> None:
        self._tx, self._row, self._paths, self.now_us = tx, market.row, paths, now_us
        self.fee_micro = market.definition.fee_micro
        self.drift = paths.book.drift if paths.book else 0
        self.ignored: str | None = None  # a trader whose orders are about to be cancelled
        self._looked_at: dict[int, str] = {}  # orders' owners, since `report`
        self._looking_since = 0.0
        self._start_again(paths.book.lowest_mark if paths.book else None)

    def _start_again(self, lowest_mark: int | None) -> None:
        self._lowest = self._unread = lowest_mark  # the second is the first mark not yet asked for
        self._stored_drift = self.drift
        self._known: dict[int, Resting] = {}
        self._placed, self._changed = set[int](), set[int]()

    def __getitem__(self, order_id: int) -> Resting:
        return self._known[order_id]

    def reach(self, endpoints: Iterable[int]) -> Tree:
        ticks = set(endpoints)
        self._tx.caller.check()
        return self._paths.reach(self._tx, ticks) if ticks else self._paths.tree

    def due(self, drift: int) -> list[Resting]:
        if not self._looked_at:
            self._looking_since = time.monotonic()
        if self._unread is not None and self._unread <= drift:
            last = drift + self.drift - self._stored_drift  # so many trades ask only a few times
            self.keep(self._tx.ask(limit_orders.due(self._row, self._unread, last)))
            self._unread = last + 1
        found = [
            order
            for order in self._known.values()
            if order.mark <= drift and order.status == "open" and order.trader != self.ignored
        ]
        self._looked_at |= {order.id: order.trader for order in found}
        return found

    def report(self, meter: Meter) -> None:
        """At the end of a quote or a command, tell of the orders that it has looked at."""
        if self._looked_at:
            meter._matched(time.monotonic() - self._looking_since, self._looked_at.values())
            self._looked_at = {}

    def keep(self, rows: Iterable[Resting]) -> list[Resting]:
        """Returns them as they now are."""
        return [self._known.setdefault(row.id, row.as_of(self.now_us)) for row in rows]

    def find(self, order_id: int) -> Resting | None:
        if order_id not in self._known:
            self.keep(self._tx.ask(limit_orders.with_id(self._row, order_id)))
        return self._known.get(order_id)

    def extent(self, now: datetime) -> tuple[int, int]:
        """The last id, and at most how many orders are open."""
        last, count = self._tx.ask(limit_orders.extent(self._row, now))
        return last + len(self._placed), count + len(self._placed)

    def put(self, order: Resting) -> None:
        if order.id not in self._known:
            self._placed.add(order.id)
        self._known[order.id] = order
        self._changed.add(order.id)

    def move_on(self, match: Match) -> None:
        self.drift = match.drift
        for order_id, mark in match.marks:
            self.put(self._known[order_id]._replace(mark=mark))

    def writes(self, now: datetime) -> list[Query[None]]:
        if not self._changed and self.drift == self._stored_drift:
            return []
        placed = [self._known[each] for each in sorted(self._placed)]
        changed = [self._known[each] for each in sorted(self._changed - self._placed)]
        lowest = self.drift if self._lowest is None else self._lowest
        lowest = min([lowest, *(order.mark for order in placed + changed)])
        write = limit_orders.write(self._row, placed, changed, self.drift, lowest, now)
        return [write.then(self._start_again)]
