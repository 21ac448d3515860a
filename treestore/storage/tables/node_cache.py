"""Node rows kept in memory, within a fixed bound.

A kept row is a copy that nothing changes. Each operation builds a tree of its own from the copies,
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
_PASSING_S = 1.0


class KeptTree:
    """Some rows of a market's tree as it stood at `stamp`, and the split of its root then."""

    def __init__(self) -> None:
        self.stamp: int | None = None
        self.root: int | None = None
        self.rows: dict[int, Placed] = {}  # by split, the least lately used first
        # The stamps before and after our latest write, and until when either may still be met.
        self.passing: tuple[int, ...] = ()
        self.passing_until = 0.0


class NodeCache:
    """The most used rows of all a store's markets, shared by its threads.

    Nothing here knows whether a stamp is current, or was ever committed. The server is asked.
    """

    def __init__(self) -> None:
        self._trees: dict[int, KeptTree] = {}
        self._size = 0
        self._mutex = threading.Lock()

    def read(self, market: int, use: Callable[[KeptTree], T]) -> T | None:
        with self._mutex:
            kept = self._trees.get(market)
            return None if kept is None or kept.stamp is None else use(kept)

    def loaded(
        self, market: int, offered: int | None, stamp: int, root: int | None, rows: Iterable[Placed]
    ) -> None:
        """Keep what a load found at `stamp`, when we had `offered` the server our own."""
        with self._mutex:
            kept = self._tree(market)
            # A read that crosses a write of our own must not make us drop all that we have.
            crossed = kept.stamp != offered or (
                stamp in kept.passing and time.monotonic() < kept.passing_until
            )
            if stamp == kept.stamp or not crossed:
                self._store(kept, stamp, stamp, root, rows)

    def writing(self, market: int, before: int, after: int) -> None:
        with self._mutex:
            kept = self._tree(market)
            kept.passing, kept.passing_until = (before, after), time.monotonic() + _PASSING_S

    def written(
        self, market: int, before: int, after: int, root: int | None, rows: Iterable[Placed]
    ) -> None:
        """`rows` are all that differ between the two stamps."""
        with self._mutex:
            self._store(self._tree(market), before, after, root, rows)

    def forget(self, market: int) -> None:
        with self._mutex:
            self._trees.pop(market, None)

    def _tree(self, market: int) -> KeptTree:
        if (kept := self._trees.get(market)) is None:
            kept = self._trees[market] = KeptTree()
            self._size += _ROWS_A_MARKET
        return kept

    def _store(
        self, kept: KeptTree, before: int, after: int, root: int | None, rows: Iterable[Placed]
    ) -> None:
        had, follows = len(kept.rows), kept.stamp == before
        kept.stamp = None  # should we be interrupted
        if not follows:
            kept.rows = {}
        kept.rows.update([(row[0], row) for row in rows])
        kept.root, kept.stamp = root, after
        self._size += len(kept.rows) - had
        while self._size > MOST_ROWS:
            self._trim()

    def _trim(self) -> None:
        """Every market loses its oldest eighth. So busy ones keep their tops, and idle ones go."""
        for kept in self._trees.values():
            # Deleting them would free no room.
            kept.rows = dict(islice(kept.rows.items(), len(kept.rows) // 8 + 1, None))
        self._trees = {market: kept for market, kept in self._trees.items() if kept.rows}
        self._size = sum(len(kept.rows) + _ROWS_A_MARKET for kept in self._trees.values())
