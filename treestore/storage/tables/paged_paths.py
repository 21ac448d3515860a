"""Search paths for a write that is too long to hold all of them in memory.

PostgreSQL keeps every version of a row that a running transaction has made, and each search steps
through them all. Writing the top of the tree after every part would take quadratic time. So rows
are kept here, apart from other operations, and each is written only as it is dropped.
"""

from __future__ import annotations

import marshal
from itertools import islice

from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables import node_rows
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.paths import Change, Paths
from treestore.storage.tables.resident import Placed, Resident, without_oldest
from treestore.trees.rows import children_first, extend
from treestore.trees.tree import Tree

_MOST_ROWS = 200_000  # packed, about 90 MB
_ROWS_PER_WRITE = 5000


class PagedPaths(Paths):
    """Call `turn` after each part, and `finish` at the end."""

    def __init__(self, market: MarketRow, empty: Tree, kept: Resident) -> None:
        super().__init__(market, empty, kept)
        self._unwritten: dict[int, bytes] = {}  # the least lately used first
        self._changed = False

    def change(self) -> Change:
        assert self._stamp is not None
        before, self._stamp = self._stamp, node_rows.new_stamp()
        return Change(before, self._stamp, [])

    def turn(self, tx: Transaction) -> None:
        self._put_away()
        if (excess := len(self._unwritten) - _MOST_ROWS) > 0:
            self._drop(tx, excess + _MOST_ROWS // 16)

    def finish(self, tx: Transaction) -> None:
        """Until this is done, the stored tree is not whole."""
        self._put_away()
        self._drop(tx, len(self._unwritten))

    def _put_away(self) -> None:
        # Children are dropped before their parents, so all below a missing row is in the table.
        rows = self._rows(children_first(self.tree))
        self._unwritten.update([(row[0], _packed(row)) for row in rows])
        self._changed |= bool(self.tree.touched)
        self._start_again(self.tree.root.split)

    def _drop(self, tx: Transaction, count: int) -> None:
        dropped = map(marshal.loads, islice(self._unwritten.values(), count))
        while self._changed and (rows := list(islice(dropped, _ROWS_PER_WRITE))):
            tx.send(node_rows.write(self.market, rows.copy))
        self._unwritten = without_oldest(self._unwritten, count)

    def _extend_from_memory(self) -> None:
        pop = self._unwritten.pop

        def take(split: int, absent: None) -> Placed | None:
            return marshal.loads(packed) if (packed := pop(split, absent)) else absent

        self._missing = extend(self.tree, self._missing, take, self._attached)


def _packed(row: Placed) -> bytes:
    # `dumps` shrinks a large buffer in place. Keeping that would strand the rest of it.
    return memoryview(marshal.dumps(row, 2)).tobytes()
