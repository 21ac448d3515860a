"""Keep and sort more items than memory should hold, in a temporary file."""

from __future__ import annotations

import heapq
import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Generic, TypeVar

T = TypeVar("T")

_BATCH_ITEMS = 200
_RUN_ITEMS = 20_000


class Spool(Generic[T]):
    """Items written once to `file`, for any number of passes, which may overlap."""

    def __init__(self, file: IO[bytes], items: Iterable[T]) -> None:
        self._start = file.seek(0, 2)
        remaining = iter(items)
        while batch := list(islice(remaining, _BATCH_ITEMS)):
            pickle.dump(batch, file)
        self._file, self._end = file, file.tell()

    def __iter__(self) -> Iterator[T]:
        offset = self._start
        while offset < self._end:
            self._file.seek(offset)
            batch = pickle.load(self._file)  # our own bytes, in a file that has no name
            offset = self._file.tell()
            yield from batch


class Sorter:
    """Sorts more tuples than memory should hold. Add them all, and then iterate."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._runs: list[Spool[Any]] = []
        self._pending: list[Any] = []

    def add(self, *item: Any) -> None:
        self._pending.append(item)
        if len(self._pending) >= _RUN_ITEMS:
            self._runs.append(Spool(self._file, sorted(self._pending)))
            self._pending = []

    def __iter__(self) -> Iterator[Any]:
        return iter(heapq.merge(*self._runs, sorted(self._pending)))


@contextmanager
def sorter() -> Iterator[Sorter]:
    with SpooledTemporaryFile(max_size=1) as file:  # a short list needs no temporary folder
        yield Sorter(file)
