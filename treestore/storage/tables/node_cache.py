"""Node rows held in memory, within a fixed bound.

A cached row is a copy that nothing changes. Each operation builds its own tree from the copies,
so one that is refused, rolled back or interrupted leaves no mark here.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

from treestore.trees.rows import Placed

T = TypeVar("T")

MOST_ROWS = 150_000  # about 75 MB
_ROWS_A_MARKET = 4  # what a market costs, apart from its rows
_RECENT_S = 1.0


class CachedTree:
    """Some rows of a market's tree as it stood at `stamp`, and the split of its root then."""

    def __init__(self) -> None:
        self.stamp: int | None = None
        self.root: int | None = None
        self.rows: dict[int, Placed] = {}  # by split, the least lately used first
        # The stamps before and after our latest write, and until when either may still be met.
        self.recent: tuple[int, ...] = ()
        self.recent_until = 0.0


class NodeCache:
    """The most used rows of all a store's markets, shared by its threads.

    Nothing here knows whether a stamp is current, or was ever committed. The server is asked.
    """

    def __init__(self) -> None:
        self._trees: dict[int, CachedTree] = {}
        self._size = 0
        self._mutex = threading.Lock()

    def read(self, market: int, use: Callable[[CachedTree], T]) -> T | None:
        with self._mutex:
            tree = self._trees.get(market)
            return None if tree is None or tree.stamp is None else use(tree)

    def loaded(
        self, market: int, offered: int | None, stamp: int, root: int | None, rows: Iterable[Placed]
    ) -> None:
        """Keep what a load found at `stamp`, when we had `offered` the server our own."""
        with self._mutex:
            tree = self._tree(market)
            # A read that crosses a write of our own must not make us drop all that we have.
            crossed = tree.stamp != offered or (
                stamp in tree.recent and time.monotonic() < tree.recent_until
            )
            if stamp == tree.stamp or not crossed:
                self._store(tree, stamp, stamp, root, rows)

    def writing(self, market: int, before: int, after: int) -> None:
        with self._mutex:
            tree = self._tree(market)
            tree.recent, tree.recent_until = (before, after), time.monotonic() + _RECENT_S

    def written(
        self, market: int, before: int, after: int, root: int | None, rows: Iterable[Placed]
    ) -> None:
        """`rows` are all that differ between the two stamps."""
        with self._mutex:
            self._store(self._tree(market), before, after, root, rows)

    def forget(self, market: int) -> None:
        with self._mutex:
            self._trees.pop(market, None)

    def _tree(self, market: int) -> CachedTree:
        if (tree := self._trees.get(market)) is None:
            tree = self._trees[market] = CachedTree()
            self._size += _ROWS_A_MARKET
        return tree

    def _store(
        self, tree: CachedTree, before: int, after: int, root: int | None, rows: Iterable[Placed]
    ) -> None:
        had, follows = len(tree.rows), tree.stamp == before
        tree.stamp = None  # should we be interrupted
        if not follows:
            tree.rows = {}
        tree.rows.update([(row[0], row) for row in rows])
        tree.root, tree.stamp = root, after
        self._size += len(tree.rows) - had
        while self._size > MOST_ROWS:
            self._trim()

    def _trim(self) -> None:
        """Every market loses its oldest eighth. So busy ones keep their tops, and idle ones go."""
        for tree in self._trees.values():
            # Deleting them would free no room.
            tree.rows = dict(islice(tree.rows.items(), len(tree.rows) // 8 + 1, None))
        self._trees = {market: tree for market, tree in self._trees.items() if tree.rows}
        self._size = sum(len(tree.rows) + _ROWS_A_MARKET for tree in self._trees.values())
