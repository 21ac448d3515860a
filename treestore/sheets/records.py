"""What passes from a file format's reader to the rest, and the limits that all formats share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeAlias

MAX_FILE_BYTES = 2**30
MAX_LINE_CHARS = 65_536
MAX_CELL_CHARS = 1_000


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a cell or a row that has no usable value. It matters only if it is read."""

    message: str


Cell: TypeAlias = str | Decimal | date | Unreadable
Record: TypeAlias = tuple[int, Sequence[Cell] | Unreadable]
"""The line on which a row starts, and its cells, with text trimmed. Empty rows are left out."""


@dataclass(frozen=True)
class Table:
    """The rows of a text file or of a worksheet, which has no delimiter."""

    records: Iterator[Record]
    delimiter: str | None = None
