"""Private copies on disk, so that a pipe can be read twice and a file cannot change meanwhile."""

from __future__ import annotations

import heapq
import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import islice
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, BinaryIO, Generic, TypeVar

from treestore.errors import InvalidInput
from treestore.sheets.records import MAX_FILE_BYTES
from treestore.units.messages import shown

T = TypeVar("T")

_BATCH_ITEMS = 200
_RUN_ITEMS = 20_000
_IS_TEXT = "the file is open as text; open it in binary mode, with 'rb'"


def copy_source(source: Path | BinaryIO, copy: IO[bytes]) -> None:
    try:
        with source.open("rb") if isinstance(source, Path) else nullcontext(source) as stream:
            while chunk := stream.read(2**20):
                if isinstance(chunk, str):
                    raise InvalidInput(_IS_TEXT)
                copy.write(chunk)
                if copy.tell() > MAX_FILE_BYTES:
                    raise InvalidInput(f"the file is over {MAX_FILE_BYTES:,} bytes; split it")
        copy.flush()
        copy.seek(0)
    except UnicodeError:
        raise InvalidInput(_IS_TEXT) from None
    except OSError as error:
        name = shown(str(source)) if isinstance(source, Path) else "the input"
        raise InvalidInput(f"cannot read {name}: {error.strerror or error}") from error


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
