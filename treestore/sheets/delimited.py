"""Split CSV and its kin into rows of cells."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO

from treestore.sheets.encoding import choose_encoding, lines
from treestore.sheets.header import MAX_HEADER_ROW, Layout
from treestore.sheets.records import Cell, Cells, Record, Table, Unreadable

MAX_ROW_LINES = 100

_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\s]*', re.IGNORECASE)
_BAD_QUOTE = Unreadable(
    'has a quote that is not closed at the end of its cell; close it, and write "" for one inside'
)
_OR_UNCLOSED = "shorten it, or close its quote. The rest of the file was not checked"
_TOO_MANY_LINES = Unreadable(
    f"has a quoted cell that takes it past the limit of {MAX_ROW_LINES} lines; {_OR_UNCLOSED}", True
)
_TOO_MUCH_TEXT = Unreadable(
    f"has a quoted cell past the limit of {csv.field_size_limit():,} characters; {_OR_UNCLOSED}",
    True,
)


def read_delimited(
    file: IO[bytes], layout: Layout, encoding: str | None, notes: list[str]
) -> Table:
    """The file's rows, split at the delimiter that it declares or that its header uses."""
    rest = lines(file, choose_encoding(file, encoding, notes))
    head = list(islice(rest, 1))
    if head and (declared := _DECLARED.fullmatch(head[0][1])):
        return Table(_records(rest, declared[1]), declared[1])
    head += islice(rest, 2 * MAX_HEADER_ROW)
    delimiter = max(layout.delimiters, key=lambda mark: layout.fit(_records(head, mark)))
    return Table(_records(chain(head, rest), delimiter), delimiter)


def _records(numbered: Iterable[tuple[int, str]], delimiter: str) -> Iterator[Record]:
    source = _Lookahead(iter(numbered))
    while item := source.take():
        number, line = item
        cells = _quoted(line, source, delimiter) if '"' in line else line.split(delimiter)
        if isinstance(cells, Unreadable):
            yield number, cells
            continue
        filled: dict[int, Cell] = {at: t for at, cell in enumerate(cells) if (t := cell.strip())}
        if filled:
            yield number, Cells(filled, len(cells))


def _quoted(line: str, source: _Lookahead, delimiter: str) -> list[str] | Unreadable:
    """The row that starts with `line`. A bad quote costs that line alone, not those after it."""
    cells, extra_lines = _parse(chain([line], source.peek()), delimiter)
    if isinstance(cells, Unreadable):
        # `csv` skips spaces before a quoted cell, but not after it.
        unpadded = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line)
        retried = _parse([unpadded], delimiter)[0]
        return cells if isinstance(retried, Unreadable) else retried
    if extra_lines:
        # Two stray quotes pair up and would hide the orders between them inside one cell.
        inner = (text for cell in cells for text in cell.split("\n")[1:])
        if any(text.count(delimiter) >= max(len(cells) - 1, 3) for text in inner):
            return _BAD_QUOTE
        for _ in range(extra_lines):
            source.take()
    return cells


def _parse(texts: Iterable[str], delimiter: str) -> tuple[list[str] | Unreadable, int]:
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num - 1
    except csv.Error as error:
        if "field limit" in str(error):
            return _TOO_MUCH_TEXT, 0
        ran_out = reader.line_num == MAX_ROW_LINES and "end of data" in str(error)
        return _TOO_MANY_LINES if ran_out else _BAD_QUOTE, 0


class _Lookahead:
    """Numbered lines, of which the next few can be seen without being taken."""

    def __init__(self, numbered: Iterator[tuple[int, str]]) -> None:
        self._numbered = numbered
        self._seen: deque[tuple[int, str]] = deque()

    def take(self) -> tuple[int, str] | None:
        return self._seen.popleft() if self._seen else next(self._numbered, None)

    def peek(self) -> Iterator[str]:
        yield from [line for _, line in self._seen]
        for item in islice(self._numbered, MAX_ROW_LINES - 1 - len(self._seen)):
            self._seen.append(item)
            yield item[1]
