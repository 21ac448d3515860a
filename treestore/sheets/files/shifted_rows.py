"""Tell whether a row's cells still stand under their headings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, Unreadable
from treestore.sheets.files.header import Header
from treestore.sheets.files.table_rows import Cells, Record

_NUMERIC = re.compile(r"\W*+[0-9][0-9.]*+\W*+")


class ShiftCheck:
    """An unquoted `1,200` splits in two and moves every later cell one column to the right.

    Mostly a filled cell then lands past the header. If the row's last cell was empty, though, it
    only seems to end in a spare comma, and the other rows must show whether that is their habit.
    """

    def __init__(
        self,
        header: Header,
        delimiter: str | None,
        required: Sequence[str],
        optional: Sequence[str] = (),
    ) -> None:
        """`required` and `optional` name the columns that hold numbers."""
        self._cells = header.cells.width
        self._named = max(header.cells.filled) + 1
        self._shortest: int | None = None
        self._remedy = "give that column a heading"
        self._landings: set[int] = set()  # where a number that was pushed aside would go unnoticed
        if delimiter:
            self._remedy = f"put quotes around a value that holds {delimiter!r}, or add a heading"
        if delimiter == ",":
            filled = {header.positions[name] for name in required}
            numbers = filled | {at for name, at in header.positions.items() if name in optional}
            self._landings = {at + 1 for at in numbers} - filled

    def sound_rows(self, records: Iterator[Record]) -> Iterator[tuple[int, dict[int, Cell]]]:
        """Each row's line and filled cells, for a reader that stops at the first fault."""
        doubts = dict[int, int]()
        for line, cells in records:
            if isinstance(cells, Unreadable):
                raise InvalidInput(f"line {line} {cells.message}")
            if fault := self.overflow(cells):
                raise InvalidInput(f"line {line} {fault.message}")
            doubts.setdefault(self.doubt(cells), line)
            yield line, cells.filled
        for doubt, line in doubts.items():
            if fault := self.shifted(doubt):
                raise InvalidInput(f"line {line} {fault.message}")

    def overflow(self, cells: Cells) -> Unreadable | None:
        """The fault of a row with a value past the last heading."""
        for at in cells.filled:
            if at >= self._named:
                return Unreadable(
                    f"has a value in column {at + 1}, past the header's {self._named}; "
                    f"{self._remedy}"
                )
        return None

    def doubt(self, cells: Cells) -> int:
        """The row's length if it may have shifted, to be put to `shifted` at the end; else 0."""
        length = cells.width
        if length > self._cells and any(
            _NUMERIC.fullmatch(str(cells.filled.get(at, ""))) for at in self._landings
        ):
            return length
        if self._shortest is None or length < self._shortest:
            self._shortest = length
        return 0

    def shifted(self, doubt: int) -> Unreadable | None:
        if doubt <= (self._shortest or 0):
            return None
        return Unreadable(
            f"has {doubt} cells and the header {self._cells}; put quotes around a number "
            "that holds a comma, or remove the comma at the end"
        )
