"""Node rows put aside by a write that is too long to hold all of its paths as a tree.

PostgreSQL keeps every version of a row that a running transaction has made, and each search steps
through them all. Writing the top of the tree after every part would take quadratic time. So rows
are kept here, apart from other operations, and each is written only as it is dropped.
"""

from __future__ import annotations

import marshal
from collections.abc import Iterable
from itertools import islice

from treestore.storage.tables import node_rows
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.resident import Placed, without_oldest
from treestore.storage.transaction import Transaction

_MOST_ROWS = 200_000  # packed, about 90 MB
_ROWS_PER_WRITE = 5000


class Pages:
    def __init__(self, market: MarketRow) -> None:
        self._market = market
        self._unwritten: dict[int, bytes] = {}  # by split, the least lately used first
        self.changed = False

    def put(self, tx: Transaction, rows: Iterable[Placed]) -> None:
        """Give children before their parents, so that all below a missing row is in the table."""
        for row in rows:
            tx.caller.check()
            # `dumps` shrinks a large buffer in place. Keeping that would strand the rest of it.
            self._unwritten[row[0]] = memoryview(marshal.dumps(row, 2)).tobytes()
        if (excess := len(self._unwritten) - _MOST_ROWS) > 0:
            self.drop(tx, excess + _MOST_ROWS // 16)

    def take(self, split: int, absent: None) -> Placed | None:
        return marshal.loads(packed) if (packed := self._unwritten.pop(split, absent)) else absent

    def drop(self, tx: Transaction, count: int | None = None) -> None:
        """Write the oldest rows, or all of them."""
        dropped = map(marshal.loads, islice(self._unwritten.values(), count))
        while self.changed and (rows := list(islice(dropped, _ROWS_PER_WRITE))):
            tx.send(node_rows.write(self._market, rows))
        self._unwritten = {} if count is None else without_oldest(self._unwritten, count)
