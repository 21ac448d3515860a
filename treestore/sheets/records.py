"""What passes from a file format's reader to the rest, and the limits that all formats share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypeAlias

MAX_FILE_BYTES = 2**30
MAX_LINE_CHARS = 65_536
MAX_CELL_CHARS = 1_000


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a cell or a row that has no usable value. It matters only if it is read."""

    message: str
    ends_the_file: bool = False  # there is no telling where the next row starts
    percent: Decimal | None = None  # what a cell that is formatted as a percentage shows
    moment: datetime | None = None  # a date with a time of day


class Computed(Decimal):
    """A workbook's number with so many digits that it may carry the noise of float arithmetic."""


Cell: TypeAlias = str | Decimal | date | Unreadable


class Cells(NamedTuple):
    """A row's cells that are not empty, by column from 0, with text trimmed.

    A workbook can have one value in each of a million rows, 16,000 columns to the right.
    """

    filled: dict[int, Cell]
    width: int


Record: TypeAlias = tuple[int, Cells | Unreadable]
"""The line on which a row starts, and its cells. Empty rows are left out."""


@dataclass(frozen=True)
class Table:
    """The rows of a text file or of a worksheet, which has no delimiter."""

    records: Iterator[Record]
    delimiter: str | None = None
