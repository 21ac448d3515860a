"""The rows of a sheet of questions or of outcomes, with their cells by column."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, Unreadable, as_undamaged_name
from treestore.sheets.files.header import Layout, ignoring, read_header, undecorated
from treestore.sheets.files.opening import SheetFile, open_table, with_layout
from treestore.sheets.files.shifted_rows import ShiftCheck
from treestore.sheets.files.table_rows import Cells
from treestore.sheets.notation import Notation
from treestore.sheets.values import Values
from treestore.team.batches.faults import Faults
from treestore.team.questions.rules import read_zone
from treestore.units.grid import Kind
from treestore.units.messages import shown
from treestore.units.names import clean_name, plain_name

T = TypeVar("T")

TIMES = Kind("times")


@dataclass(frozen=True)
class Reading:
    """How a sheet is read. `zone` is for the times that name none."""

    zone: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Row:
    """It has only the cells that are filled."""

    line: int
    cells: dict[str, Cell]
    usual_zone: str | None

    @property
    def where(self) -> str:
        return f"line {self.line}"

    def read(self, column: str, reader: Callable[[Cell], T]) -> T | None:
        try:
            return reader(self.cells[column]) if column in self.cells else None
        except InvalidInput as refusal:
            said = str(refusal).removeprefix(f"{column} ")
            if refusal.reason == "no_zone":
                said = f"{said.rpartition(', as in ')[0]}; give --zone, or a column called zone"
            raise InvalidInput(f"{column} {said}") from None

    def name(self, column: str) -> str | None:
        """On one line, with plain spaces."""
        return self.read(
            column, lambda cell: clean_name(plain_name(as_undamaged_name(cell)), column)
        )

    def zone(self) -> ZoneInfo | None:
        name = self.name("zone") or self.usual_zone
        return ZoneInfo(read_zone(name)) if name else None


class Sheet:
    """A row whose cells are not under their headings is left out, and is among the `faults`.
    `numbers` are the columns that an unquoted comma could split."""

    def __init__(
        self, file: SheetFile, layout: Layout, how: Reading, numbers: Collection[str], most: int
    ) -> None:
        self.rows, self.faults, self._notes = list[Row](), Faults(), list[str]()
        notation, zone = Notation(how.decimal, how.date_order), how.zone and read_zone(how.zone)
        source, layout = with_layout(file, layout)
        with open_table(source, layout, how.encoding, how.sheet, self._notes) as table:
            header = read_header(table.records, layout)
            records = list(islice(table.records, most + 1))
        if not 0 < len(records) <= most:
            raise InvalidInput(f"a sheet of {layout.holds} has from 1 to {most:,} rows")
        _refuse_misspelt(header.skipped.values(), layout, header.positions.keys())
        self._notes += header.notes + ignoring(header.skipped.values())
        self.values = Values(notation, table.delimiter, Kind("numbers"))

        columns = {at: column for column, at in header.positions.items()}
        check = ShiftCheck(header, table.delimiter, [], [*numbers])
        doubts = [check.doubt(cells) if isinstance(cells, Cells) else 0 for _, cells in records]
        for (line, cells), doubt in zip(records, doubts, strict=True):
            if isinstance(cells, Unreadable):
                self.faults.add(f"line {line}", f"it {cells.message}")
            elif fault := check.overflow(cells) or check.shifted(doubt):
                self.faults.add(f"line {line}", f"it {fault.message}")
            elif cells.filled == header.cells.filled:
                self.faults.add(f"line {line}", "it repeats the header; remove it")
            else:
                found = {columns[at]: cell for at, cell in cells.filled.items() if at in columns}
                self.rows.append(Row(line, found, zone))

    def notes(self) -> list[str]:
        return self._notes + self.values.notes()


def _refuse_misspelt(headings: Collection[str], layout: Layout, found: Collection[str]) -> None:
    """To ignore `gruop` would show a private question to everyone."""
    for heading in headings:
        for near in get_close_matches(undecorated(heading), layout.columns, n=1, cutoff=0.8):
            if (column := layout.columns[near]) not in found:
                raise InvalidInput(
                    f"the column {shown(heading)} looks like {column}; call it that, or if it is "
                    "only for people to read, call it notes"
                )
