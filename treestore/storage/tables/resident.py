"""Keep a tree's busiest nodes in memory through one long transaction.

PostgreSQL keeps every version of a row that a running transaction has made, and each search steps
through them all. Writing the top of the tree after every batch would take quadratic time.
"""

from __future__ import annotations

import json
from collections.abc import Iterable

from treestore.storage.connections.transaction import Query, Transaction
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.paths import Changes, Paths, write
from treestore.trees.node import Node
from treestore.trees.rows import graft, on_paths
from treestore.trees.tree import Tree


class GrowingPaths(Paths):
    """Paths for load after load, under the market's lock. No row is read twice."""

    def __init__(self, market: MarketRow, empty: Tree) -> None:
        super().__init__(market, empty)
        self._ticks: list[int] = []
        self._tops: list[Node] = []  # where the load starts, once the root is in memory
        self._places: dict[int, str] = {}

    def load(self, endpoints: Iterable[int]) -> Query[None]:
        self._ticks = self._inner(endpoints)
        if not self.tree.root.loaded:
            return super().load(self._ticks)
        missing = {n: ticks for n, ticks in on_paths(self.tree.root, self._ticks) if not n.loaded}
        self._tops = list(missing)
        return Query(
            """SELECT p.* FROM json_to_recordset(%s) m(top numeric, ticks numeric[]),
                               treestore.paths(%s, m.ticks, m.top) p
               WHERE p.split IS NOT NULL""",
            (
                json.dumps([{"top": n.split, "ticks": ticks} for n, ticks in missing.items()]),
                self.market.id,
            ),
            self._receive,
        )

    def fill(self) -> Tree:
        self._places.update((row[0], row[-1]) for row in self._rows)
        if not self.tree.root.loaded:
            return super().fill()
        graft(self.tree, self._tops, self._rows)
        return self.tree

    def changes(self) -> Changes:
        return self._encode(self.tree.touched.items(), self._places)


class Resident(GrowingPaths):
    """Paths for batch after batch. Call `trim` after each batch.

    The stored tree is not whole again until it is trimmed to nothing.
    """

    def __init__(self, market: MarketRow, empty: Tree) -> None:
        super().__init__(market, empty)
        self._unwritten: dict[Node, int] = {}
        # The nodes in memory by the last batch to use them, oldest first. A batch that uses a node
        # uses its parent, so the oldest can always be cut off.
        self._by_batch: list[list[Node]] = []

    def changes(self) -> Changes:
        return Changes()

    def trim(self, tx: Transaction, keep: int) -> None:
        """Write and drop the nodes that were used longest ago, until at most `keep` are left."""
        self._note_batch()
        while sum(map(len, self._by_batch)) > keep:
            oldest, unwritten = self._by_batch.pop(0), self._unwritten
            if changed := [(node, unwritten.pop(node)) for node in oldest if node in unwritten]:
                tx.send(write(self.market, self._encode(changed, self._places)))
            for node in oldest:
                self._places.pop(node.right.low, None)
                del node.left, node.right

    def _note_batch(self) -> None:
        touched = self.tree.touched
        # An order that was skipped, as traded before, loaded its paths and touched nothing.
        loaded = (node for node, _ in on_paths(self.tree.root, self._ticks) if node.loaded)
        used = dict.fromkeys([*touched, *loaded])
        earlier = ([node for node in batch if node not in used] for batch in self._by_batch)
        self._by_batch = [batch for batch in (*earlier, list(used)) if batch]
        self._unwritten.update(touched)
        touched.clear()
