"""Read orders from CSV or xlsx.

The file is parsed once, on opening. That pass meets every problem of the file as a whole, gathers
what its values prove about their notation, and spools the cells of the columns that matter. Each
later pass turns those cells into orders.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, BinaryIO, TypeAlias

from treestore.errors import InvalidInput
from treestore.sheets.cells import unprotect
from treestore.sheets.delimited import read_delimited
from treestore.sheets.evidence import DateEvidence, NumberEvidence
from treestore.sheets.header import COLUMNS, REQUIRED, read_header
from treestore.sheets.notation import Notation
from treestore.sheets.records import MAX_CELL_CHARS, Cell, Table, Unreadable
from treestore.sheets.shape import Shape
from treestore.sheets.spool import Spool, copy_source
from treestore.sheets.totals import Totals
from treestore.values import plain, shown

_Picked: TypeAlias = tuple[int, Sequence[Cell] | Unreadable, int]
"""A row's line, its cells in the order of COLUMNS, and what `Shape.doubt` said of it."""

_ENDS = {"low": "min", "high": "max"}
_IS_TOTAL = "is a total of the rows above; remove it, or split it in two if it is an order"
_TOO_LONG = Unreadable(f"is longer than {MAX_CELL_CHARS:,} characters; shorten it")


@dataclass(frozen=True, slots=True)
class Row:
    """An order. None for `low` or `high` is that end of the market; negative shares sell."""

    line: int
    trader: str
    low: Decimal | date | None
    high: Decimal | date | None
    shares: Decimal
    key: str | None
    max_cost: Decimal | None


@dataclass(frozen=True, slots=True)
class Fault:
    """A cell that cannot be read. The column is `row` for a fault of the whole row."""

    line: int
    column: str
    message: str


@contextmanager
def open_orders(
    source: Path | BinaryIO,
    *,
    dates: bool,
    notation: Notation,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[OrderSheet]:
    """The orders in `source`, whose endpoints are dates if `dates`. A stream is left open.

    A problem with the file as a whole raises `InvalidInput` here, and never during a pass.
    """
    notes: list[str] = []
    with TemporaryFile() as spool:
        with TemporaryFile() as copy:
            copy_source(source, copy)
            with _open_table(copy, encoding, sheet, notes) as table:
                orders = OrderSheet(table, spool, dates, notation, notes)
        yield orders


def _open_table(
    file: IO[bytes], encoding: str | None, sheet: str | None, notes: list[str]
) -> AbstractContextManager[Table]:
    magic = file.read(4)
    if magic == b"\xd0\xcf\x11\xe0":
        raise InvalidInput(
            "the file is an old .xls workbook or has a password; save it as plain xlsx or CSV"
        )
    if magic in (b"PK\x03\x04", b"PK\x05\x06"):
        from treestore.sheets.workbook import open_workbook  # openpyxl is slow to import

        if encoding is not None:
            notes.append("Ignored --encoding, since a workbook states its own.")
        return open_workbook(file, sheet, notes)
    if sheet is not None:
        notes.append("Ignored --sheet, since the file is text and not a workbook.")
    return nullcontext(read_delimited(file, encoding, notes))


class OrderSheet:
    """Yields a `Row` for each sound row and a `Fault` for each bad cell, as often as asked."""

    def __init__(
        self, table: Table, spool: IO[bytes], dates: bool, notation: Notation, notes: list[str]
    ) -> None:
        header = read_header(table.records)
        notes += header.notes
        self._shape = Shape(header, table.delimiter)
        self._numbers = NumberEvidence(notation.decimal, table.delimiter)
        self._dates = DateEvidence(notation.date_order)
        self._has_dates = dates
        self._spool = Spool(spool, self._survey(table, header.positions))
        self.notes: list[str] = notes + self._numbers.notes() + self._dates.notes()

    def _survey(self, table: Table, positions: dict[str, int]) -> Iterator[_Picked]:
        places = [positions.get(name) for name in COLUMNS]
        ends = self._dates if self._has_dates else self._numbers
        observers = {"low": ends, "high": ends, "shares": self._numbers, "max_cost": self._numbers}
        observed = [(COLUMNS.index(name), kind.observe) for name, kind in observers.items()]
        for line, cells in table.records:
            if isinstance(cells, Unreadable):
                yield line, cells, 0
            elif fault := self._shape.overflow(cells):
                yield line, fault, 0
            else:
                picked = ["" if at is None or at >= len(cells) else cells[at] for at in places]
                for at, cell in enumerate(picked):
                    if isinstance(cell, str) and len(cell) > MAX_CELL_CHARS:
                        picked[at] = _TOO_LONG
                for at, observe in observed:
                    if (cell := picked[at]) and isinstance(cell, str):
                        observe(line, cell)
                    elif isinstance(cell, date):
                        self._dates.observe_date_cell(cell)
                yield line, picked, self._shape.doubt(cells)

    def __iter__(self) -> Iterator[Row | Fault]:
        end = self._date if self._has_dates else self._number
        readers: list[Callable[[Any], Any]] = [_name, end, end, self._number, _name, self._number]
        columns = list(zip(COLUMNS, readers, strict=True))
        totals = Totals()
        for line, cells, doubt in self._spool:
            if doubt:
                cells = self._shape.shifted(doubt) or cells
            if isinstance(cells, Unreadable):
                yield Fault(line, "row", cells.message)
                continue
            values: list[Any] = []
            for (column, read), cell in zip(columns, cells, strict=True):
                try:
                    values.append(None if _is_absent(column, cell) else read(cell))
                except InvalidInput as error:
                    yield Fault(line, column, str(error))
            if len(values) == len(columns):
                row = Row(line, *values)
                is_total = totals.is_total(row.trader, row.shares)
                yield Fault(line, "row", _IS_TOTAL) if is_total else row

    def _number(self, cell: str | Decimal | date) -> Decimal:
        if isinstance(cell, str):
            return self._numbers.read(cell)
        if isinstance(cell, date):
            raise InvalidInput(f"{cell} is a date; enter a number, in a cell formatted as one")
        return cell

    def _date(self, cell: str | Decimal | date) -> date:
        if isinstance(cell, date):
            return cell
        return self._dates.read(cell if isinstance(cell, str) else plain(cell))


def _is_absent(column: str, cell: Cell) -> bool:
    """Whether the cell stands for None. One that has no usable value is refused."""
    if not isinstance(cell, str):
        if isinstance(cell, Unreadable):
            raise InvalidInput(cell.message)
        return False
    if not cell:
        if column in _ENDS:
            raise InvalidInput(f"is empty; write {_ENDS[column]} for the market's end")
        if column in REQUIRED:
            raise InvalidInput("is empty; fill it in, or remove the row")
        return True
    if column in _ENDS and cell.lower() in ("min", "max"):
        # None in the wrong column would mean the opposite end.
        if cell.lower() != _ENDS[column]:
            raise InvalidInput(f"{shown(cell)} cannot be the {column} end; write {_ENDS[column]}")
        return True
    return False


def _name(cell: str | Decimal | date) -> str:
    if isinstance(cell, str):
        return unprotect(cell)
    if isinstance(cell, date) or cell.adjusted() >= 15:
        raise InvalidInput(
            f"the spreadsheet has turned this into {cell}; format the cell as text and retype it"
        )
    return plain(cell)
