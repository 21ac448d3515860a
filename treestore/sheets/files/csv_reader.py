"""Split CSV and its kin into rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, Unreadable
from treestore.sheets.files.header import MAX_HEADER_ROW, Layout
from treestore.sheets.files.table_rows import MAX_ROW_CHARS, RUNAWAY_QUOTE, Cells, Record, Table
from treestore.units.messages import shown

_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\s]*', re.IGNORECASE)
# Bytes that do not decode become surrogates. UTF-16 that is read as anything else has NULs.
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_REMEDY = (
    'save the file as UTF-8 ("CSV UTF-8" in Excel), or name its encoding with --encoding, '
    "such as cp1252 or utf-16"
)
_BAD_QUOTE = Unreadable(
    'has a quote that is not closed at the end of its cell; close it, and write "" for one inside'
)


def read_csv(file: IO[bytes], layout: Layout, encoding: str | None) -> Table:
    """The file's rows, split at the delimiter that it declares or that its header uses."""
    rest = _lines(file, "UTF-8" if encoding is None else encoding)
    head = list(islice(rest, 2 * MAX_HEADER_ROW))
    if head and (declared := _DECLARED.fullmatch(head[0])):
        head[0], delimiter = "", declared[1]
    else:
        delimiter = max(layout.delimiters, key=lambda mark: layout.fit(_records(head, mark)))
    return Table(_records(chain(head, rest), delimiter), delimiter)


def _lines(file: IO[bytes], encoding: str) -> Iterator[str]:
    is_marked = file.read(3) == codecs.BOM_UTF8
    file.seek(0)
    try:
        text = io.TextIOWrapper(file, encoding, "surrogateescape")
    except (LookupError, ValueError):
        raise InvalidInput(
            f"--encoding {shown(encoding)} is not a known encoding; give one such as cp1252"
        ) from None
    with text:
        if is_marked and not codecs.lookup(encoding).name.startswith("utf-8"):
            raise InvalidInput(f"the file is marked as UTF-8, not {encoding}; leave out --encoding")
        try:
            for number, line in enumerate(iter(lambda: text.readline(MAX_ROW_CHARS + 1), ""), 1):
                if _NOT_TEXT.search(line):
                    raise InvalidInput(f"line {number} is not {encoding} text; {_REMEDY}")
                if len(line) > MAX_ROW_CHARS and not line.endswith("\n"):
                    raise InvalidInput(
                        f"line {number} is longer than {MAX_ROW_CHARS:,} characters; "
                        "put one row on each line"
                    )
                # Files that were joined have a mark on later lines too, and DOS ends one with ^Z.
                yield line.strip("\ufeff\x1a")
        except UnicodeError:  # UTF-16's own decoder raises whatever it is told to do
            raise InvalidInput(f"the file is not {encoding} text; {_REMEDY}") from None


def _records(lines: Iterable[str], delimiter: str) -> Iterator[Record]:
    # `csv` skips spaces before a quoted cell, but not after it.
    padding = re.compile(f'(?<=[^"]") +(?={re.escape(delimiter)}|$)')
    row_chars = 0

    def within_limit() -> Iterator[str]:
        nonlocal row_chars
        for line in lines:
            if (row_chars := row_chars + len(line)) > MAX_ROW_CHARS + 1:
                return  # inside a quote, which the reader then finds unclosed
            yield padding.sub("", line) if '"' in line else line

    reader = csv.reader(within_limit(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number, row_chars = reader.line_num + 1, 0
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = None
        if reader.line_num > number and (cells is None or _hides_rows(cells, delimiter)):
            yield number, RUNAWAY_QUOTE
            return
        if cells is None:
            yield number, _BAD_QUOTE
            continue
        filled: dict[int, Cell] = {at: t for at, cell in enumerate(cells) if (t := cell.strip())}
        if filled:
            yield number, Cells(filled, len(cells))


def _hides_rows(cells: list[str], delimiter: str) -> bool:
    """Two stray quotes pair up, and put the rows between them inside one cell."""
    inner = (text for cell in cells for text in cell.split("\n")[1:])
    return any(text.count(delimiter) >= max(len(cells) - 1, 3) for text in inner)
