"""Move a tree's search paths between memory and their rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from treestore.errors import Conflict
from treestore.storage.driver.arrays import of_numbers, of_texts
from treestore.storage.driver.queries import Query, Rows
from treestore.storage.tables import node_rows
from treestore.storage.tables.markets import MarketRow, gone, read_terms
from treestore.storage.tables.pages import Pages
from treestore.storage.tables.resident import KeptTree, Placed, Resident
from treestore.storage.transaction import Transaction
from treestore.trees.node import Node
from treestore.trees.rows import Tip, children_first, extend, tips, to_row
from treestore.trees.tree import Tree

_LOAD = "SELECT * FROM treestore.load_tree(%s, %s, %s, %s, %s, %s)"
# Many rows go in a few statements, so that the server writes one while we make the next.
_ROWS_PER_WRITE, _MOST_WRITES = 200, 16
_NEW: Placed = (None,)


class Change(NamedTuple):
    """The statements that take a tree's rows from one stamp to the next, made one by one."""

    before: int
    after: int
    writes: Iterable[Query[None]]


class Paths:
    """The part of a tree that one operation needs. Send what `load` gives, and then call `fill`.

    The first load always asks the server, which confirms the kept rows or replaces them, and
    gives the terms. Later ones add to the same tree, so the market must be locked, and ask only for
    what is missing.

    A long write calls `turn` between its parts, and `finish` before its last `change`.
    """

    def __init__(self, market: MarketRow, empty: Tree, kept: Resident) -> None:
        self.market, self.tree, self._resident = market, empty, kept
        self._stamp: int | None = None  # as the server last gave it
        self._offered: int | None = None
        self._root: int | None = None
        self._ticks: list[int] = []
        self._missing: list[Tip] = []
        self._answer: tuple[bytes, str] | None = None
        self._loaded: dict[int, Placed] = {}
        self._attached: dict[int, Placed] = {}
        self._pages: Pages | None = None

    def load(self, endpoints: Iterable[int], wait_ms: int | None = None) -> list[Query[None]]:
        """The search paths to these ticks, in at most one query, which may bound its own waits."""
        end = self.tree.mass.ticks
        self._ticks = sorted({tick for tick in endpoints if 0 < tick < end})
        self._missing, self._answer = tips(self.tree.root, self._ticks), None
        if self._pages:
            self._missing = extend(self.tree, self._missing, self._pages.take, self._attached)
        else:
            self._resident.read(self.market.id, self._extend)
        if self._stamp is not None and not self._missing:
            return []
        tops = of_numbers([node.split for node, _ in self._missing])
        insides = of_texts([of_numbers(inside) for _, inside in self._missing])
        offered = self._offered if self._stamp is None else self._stamp
        params = self.market.id, of_numbers(self._ticks), offered, tops, insides, wait_ms
        return [Query(_LOAD, params, self._receive, hot=True, alone=wait_ms is not None)]

    def fill(self) -> Tree:
        tree = self.tree
        self._loaded, rows = {}, node_rows.parse(*self._answer) if self._answer else {}
        if extend(tree, self._missing, rows.pop, self._loaded):
            raise LookupError("a node has no row")
        self._attached |= self._loaded
        if tree.root.split is not None:
            tree.refresh(tree.root, 0)
        return tree

    def share(self) -> None:
        """Keep what the last load read. A write has no need to, as it keeps what it changes."""
        if self._stamp is not None and self._loaded and not self._pages:
            rows = self._loaded.values()
            self._resident.loaded(self.market.id, self._offered, self._stamp, self._root, rows)

    def turn(self, tx: Transaction) -> Pages:
        """Put the tree's nodes aside, packed, to make room for the next part's."""
        self._pages = pages = self._pages or Pages(self.market)
        pages.changed |= bool(self.tree.touched)
        pages.put(tx, self._rows(children_first(self.tree)))
        self._start_again(self.tree.root.split)
        return pages

    def finish(self, tx: Transaction) -> None:
        """After a `turn`, the stored tree is not whole until this is done."""
        if self._pages:
            self.turn(tx).drop(tx)

    def change(self) -> Change:
        """What must be written with the trades."""
        assert self._stamp is not None
        before, self._stamp = self._stamp, node_rows.new_stamp()
        return Change(before, self._stamp, () if self._pages else self._writes(before, self._stamp))

    def _writes(self, before: int, after: int) -> Iterator[Query[None]]:
        nodes, kept = list(self.tree.touched.items()), list[Placed]()

        def written(rows: list[Placed]) -> None:
            kept.extend(rows)
            if len(kept) == len(nodes):
                self._resident.written(self.market.id, before, after, self.tree.root.split, kept)

        self._resident.writing(self.market.id, before, after)
        if not nodes:  # only the root's shares changed, and no row holds those
            written([])
        size = max(_ROWS_PER_WRITE, len(nodes) // _MOST_WRITES + 1)
        for first in range(0, len(nodes), size):
            rows = list(self._rows(nodes[first : first + size]))
            yield node_rows.write(self.market, rows, written)

    def _extend(self, kept: KeptTree) -> None:
        if self._stamp is None:
            self._start_again(kept.root)
            self._offered, self._missing = kept.stamp, [(self.tree.root, self._ticks)]
        if self._stamp in (None, kept.stamp):
            used: dict[int, Placed] = {}
            self._missing = extend(self.tree, self._missing, kept.rows.pop, used)
            kept.rows |= used
            self._attached |= used

    def _receive(self, rows: Rows) -> None:
        stamp, root, nodes, splits, terms = rows[0]
        if stamp is None:
            raise gone(self.market)
        if self._stamp is None:
            self._stamp, self._root = stamp, root and int(root)
            self.tree.adopt(read_terms(terms))
            if stamp != self._offered or self._root != self.tree.root.split:
                self._start_again(self._root)
                self._missing = [(self.tree.root, self._ticks)]
        elif stamp != self._stamp:
            raise Conflict("the market changed while it was locked; roll back and run it again")
        self._answer = nodes and (nodes, splits)

    def _start_again(self, root: int | None) -> None:
        tree, self._attached = self.tree, {}
        tree.root = Node(0, tree.mass.ticks, tree.mass.total, root, shares=tree.root.shares)
        tree.touched.clear()

    def _rows(self, nodes: Iterable[tuple[Node, int]]) -> Iterator[Placed]:
        tree, was = self.tree, self._attached.get
        return (to_row(tree, node, level, was(node.right.low, _NEW)[-1]) for node, level in nodes)
