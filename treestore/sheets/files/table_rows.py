"""The rows that the CSV reader and the xlsx reader both give."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from treestore.sheets.cells import Cell, Unreadable

MAX_ROW_CHARS = 65_536
RUNAWAY_QUOTE = Unreadable(
    f"opens a quote that runs over the rows below, or past {MAX_ROW_CHARS:,} characters; "
    "close it or remove it. The rest of the file was not checked"
)
"""In place of a text file's last row, since there is no telling where the next one starts."""


class Cells(NamedTuple):
    """A row's cells that are not empty, by column from 0, with text trimmed."""

    filled: dict[int, Cell]
    width: int


Record: TypeAlias = tuple[int, Cells | Unreadable]
"""The line on which a row starts, and its cells. Empty rows are left out."""


class Table(NamedTuple):
    """The rows of a text file or of a worksheet, which has no delimiter."""

    records: Iterator[Record]
    delimiter: str | None = None
