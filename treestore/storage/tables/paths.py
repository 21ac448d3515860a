"""Move a tree's search paths between memory and their rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from treestore import compiled
from treestore.errors import Conflict
from treestore.storage.driver.arrays import of_numbers, of_texts
from treestore.storage.driver.queries import Query, Rows
from treestore.storage.tables import node_rows
from treestore.storage.tables.markets import MarketRow, gone, read_terms
from treestore.storage.tables.node_cache import CachedTree, NodeCache
from treestore.storage.transaction import Transaction
from treestore.trees.eviction import least_height, shed
from treestore.trees.node import Node
from treestore.trees.rows import (
    Placed,
    Tip,
    attach_each,
    children_first,
    extend,
    inner_ticks,
    to_row,
)
from treestore.trees.tree import Tree

_LOAD = "SELECT * FROM treestore.load_tree(%s, %s, %s, %s, %s, %s)"
# Many rows go in a few statements, so that the server writes one while we make the next.
_ROWS_PER_WRITE, _MOST_WRITES = 100, 16
MOST_LOADED = 130_000 if compiled.why_not() else 240_000  # in long work: about 95 MB either way


class Change(NamedTuple):
    """The statements that take a tree's rows from one stamp to the next, made one by one."""

    before: int
    after: int
    writes: Iterable[Query[None]]


class BookState(NamedTuple):
    """Of a market that has open orders, at a time by the server's clock."""

    drift: int
    lowest_mark: int
    now_us: int


class Moved(Conflict):
    """The tree changed between two loads."""


class Paths:
    """The part of a tree that one operation needs. Send what `load` gives, and then call `fill`.

    The first load always asks the server, which confirms the cached rows or replaces them, and
    gives the terms and the `book`. Later ones add to the same tree, and ask only for what is
    missing, so `fill` raises `Moved` if the market has changed.

    Long work calls `turn` between its parts, and a long write `finish` before its last `change`.
    PostgreSQL keeps every version of a row that a running transaction has made, and each search
    steps through them all, so writing the top of the tree after every part would take quadratic
    time. Its rows are therefore written only as their nodes are let go.
    """

    def __init__(self, market: MarketRow, empty: Tree, cache: NodeCache) -> None:
        self.market, self.tree, self._node_cache = market, empty, cache
        self.stamp: int | None = None  # as the server last gave it
        self.book: BookState | None = None
        self._offered: int | None = None
        self._root: int | None = None
        self._ticks: list[int] = []
        self._missing: list[Tip] = []
        self._answer: tuple[bytes, str] | None = None
        self._loaded: dict[int, Placed] = {}
        self._in_parts = self._moved = False

    def load(self, endpoints: Iterable[int], wait_ms: int | None = None) -> list[Query[None]]:
        """The search paths to these ticks, in at most one query, which may bound its own waits."""
        self._ticks, self._answer = inner_ticks(self.tree, endpoints), None
        no_rows: dict[int, Placed] = {}  # so it follows only the nodes that the tree has already
        self._missing = extend(self.tree, [(self.tree.root, self._ticks)], no_rows.pop, {})
        if not self._in_parts:
            self._node_cache.read(self.market.id, self._extend_from_cache)
        if self.stamp is not None and not self._missing:
            return []
        tops = of_numbers([node.split for node, _ in self._missing])
        insides = of_texts([of_numbers(inside) for _, inside in self._missing])
        offered = self._offered if self.stamp is None else self.stamp
        params = self.market.id, of_numbers(self._ticks), offered, tops, insides, wait_ms
        return [Query(_LOAD, params, self._receive, hot=True, alone=wait_ms is not None)]

    def fill(self) -> Tree:
        if self._moved:
            raise Moved("the market changed while it was read; roll back and run it again")
        tree = self.tree
        self._loaded, rows = {}, node_rows.parse(*self._answer) if self._answer else {}
        if extend(tree, self._missing, rows.pop, self._loaded):
            raise LookupError("a node has no row")
        if tree.root.split is not None:
            tree.refresh(tree.root, 0)
        return tree

    def reach(self, tx: Transaction, endpoints: Iterable[int]) -> Tree:
        """Load these ticks' paths in a round trip of their own, and share what that read."""
        tx.send(*self.load(endpoints))
        tree = self.fill()
        self.share()
        return tree

    def scan(self, tx: Transaction, most: int | None = None) -> bool:
        """In place of the first load, read the top of the tree: up to so many nodes, or all of
        them. Returns whether that was all."""
        tx.send(*self.load(()))
        tree, self._in_parts, least = self.fill(), True, 0
        if most is not None and 2**tree.root.height > most:
            least = least_height(tx.ask(node_rows.heights(self.market)), most)
        self._start_again(self._root)
        waiting = {} if self._root is None else {self._root: tree.root}
        for rows in node_rows.tallest_first(tx, self.market, least):
            attach_each(tree, waiting, rows)
        if waiting and not least:
            raise LookupError("a node has no row")
        if tree.root.loaded:
            tree.refresh(tree.root, 0)
        return not waiting

    def share(self) -> None:
        """Cache what the last load read. A write has no need to, as it caches what it changes."""
        if self.stamp is not None and self._loaded and not self._in_parts:
            rows = self._loaded.values()
            self._node_cache.loaded(self.market.id, self._offered, self.stamp, self._root, rows)

    def turn(self, tx: Transaction, most: int | None = None) -> None:
        """Make room for the next part's nodes. The stored tree is not whole until `finish`."""
        self._in_parts = True
        if self.tree.size > (most := most or MOST_LOADED):
            self._shed(tx, most * 3 // 4)

    def finish(self, tx: Transaction) -> None:
        if self._in_parts:
            self._shed(tx, 0)

    def _shed(self, tx: Transaction, most: int) -> None:
        for rows in shed(self.tree, most):
            write = node_rows.write(self.market, rows)  # while the server writes the one before
            tx.send()
            tx.start(write)
        tx.send()

    def change(self) -> Change:
        """What must be written with the trades."""
        assert self.stamp is not None
        before, self.stamp = self.stamp, node_rows.new_stamp()
        return Change(
            before, self.stamp, () if self._in_parts else self._writes(before, self.stamp)
        )

    def _writes(self, before: int, after: int) -> Iterator[Query[None]]:
        nodes, done = children_first(self.tree, only_changed=True), list[Placed]()

        def written(rows: list[Placed]) -> None:
            done.extend(rows)
            if len(done) == len(nodes):
                self._node_cache.written(self.market.id, before, after, self.tree.root.split, done)

        self._node_cache.writing(self.market.id, before, after)
        if not nodes:  # only the root's shares changed, and no row holds those
            written([])
        size = max(_ROWS_PER_WRITE, len(nodes) // _MOST_WRITES + 1)
        for first in range(0, len(nodes), size):
            rows = [to_row(self.tree, node, level) for node, level in nodes[first : first + size]]
            yield node_rows.write(self.market, rows, written)

    def _extend_from_cache(self, cached: CachedTree) -> None:
        if self.stamp is None:
            self._start_again(cached.root)
            self._offered, self._missing = cached.stamp, [(self.tree.root, self._ticks)]
        if self.stamp in (None, cached.stamp):
            used: dict[int, Placed] = {}
            self._missing = extend(self.tree, self._missing, cached.rows.pop, used)
            cached.rows |= used

    def _receive(self, rows: Rows) -> None:
        stamp, root, nodes, splits, terms, book = rows[0]
        if stamp is None:
            raise gone(self.market)
        if self.stamp is None:
            self.stamp, self._root = stamp, root and int(root)
            self.tree.adopt(read_terms(terms))
            self.book = book and BookState(*map(int, book.split()))
            if stamp != self._offered or self._root != self.tree.root.split:
                self._start_again(self._root)
                self._missing = [(self.tree.root, self._ticks)]
        self._moved = stamp != self.stamp  # a `Conflict` from here would have the read retried
        self._answer = nodes and (nodes, splits)

    def _start_again(self, root: int | None) -> None:
        tree = self.tree
        tree.root = Node(0, tree.mass.ticks, tree.mass.total, root, shares=tree.root.shares)
        tree.size = 0
