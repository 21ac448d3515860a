"""Read orders from CSV or xlsx.

The file is parsed once, on opening. That pass meets every problem of the file as a whole, gathers
what its values prove about their notation and their sides, and spools the cells that matter. Each
later pass turns those cells into orders.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, BinaryIO, NamedTuple

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, Unreadable, as_name, as_undamaged_name, read_filled
from treestore.sheets.files.header import Layout, ignoring, read_header, words_of
from treestore.sheets.files.opening import open_table
from treestore.sheets.files.shifted_rows import ShiftCheck
from treestore.sheets.files.table_rows import Table
from treestore.sheets.notation import Notation
from treestore.sheets.orders.limit_headings import names_a_limit
from treestore.sheets.orders.own_exports import Export
from treestore.sheets.orders.side_columns import Marks, Sides
from treestore.sheets.spool import Spool
from treestore.sheets.totals import Totals, is_label
from treestore.sheets.values import Values
from treestore.units.grid import Kind, Value
from treestore.units.messages import shown

MAX_CELL_CHARS = 1_000
REQUIRED = ("trader", "low", "high", "shares")
COLUMNS = (*REQUIRED, "key", "max_cost")
_ORDERS = Layout(
    holds="orders",
    row="an order",
    wanted=", ".join(REQUIRED),
    columns={name.replace("_", ""): name for name in COLUMNS},
    forms=[REQUIRED],
)
# An export has low and high, which are the first and the last choice.
_ORDERS_OF_CHOICES = replace(
    _ORDERS,
    wanted="trader, choice, shares",
    columns={**_ORDERS.columns, **dict.fromkeys(["choice", "option", "answer"], "choice")},
    forms=[("trader", "choice", "shares"), REQUIRED, ("trader", "low", "shares")],
)


class _Picked(NamedTuple):
    """What is kept of a row."""

    line: int
    cells: Sequence[Cell] | Unreadable  # in the order of COLUMNS
    doubt: int = 0  # what `ShiftCheck.doubt` said of it
    marks: Marks | None = None
    logged: bool = False  # it is a line of a trade log, and so no total
    cost: Cell = ""  # what the file says that the order cost


_COST_HEADINGS = ["cost"], ["paid"]
_ENDS = {"low": "min", "high": "max"}
_IS_TOTAL = "is a total of the rows above; remove it, or split it in two if it is an order"
_IS_BARE_TOTAL = "looks like a total of the rows above, and is no order; remove it"
_LIKE_A_LIMIT = (
    "looks like a limit, and would not be applied; if it is the most that an order may cost in "
    "all, in the market's money, name it max_cost, and otherwise remove it or rename it"
)
_TOO_LONG = Unreadable(f"is longer than {MAX_CELL_CHARS:,} characters; shorten it")


@dataclass(frozen=True, slots=True)
class OrderRow:
    """An order. None for `low` or `high` is that end of the market; negative shares sell."""

    line: int
    trader: str
    low: Value | None
    high: Value | None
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
    kind: Kind,
    notation: Notation,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[OrderSheet]:
    """The orders in `source`, whose endpoints are of that `kind`. A stream is left open.

    A problem with the file as a whole raises `InvalidInput` here, and never during a pass.
    """
    notes: list[str] = []
    with TemporaryFile() as spool:
        with open_table(source, _layout(kind), encoding, sheet, notes) as table:
            orders = OrderSheet(table, spool, kind, notation, notes)
        yield orders


def _layout(kind: Kind) -> Layout:
    return _ORDERS_OF_CHOICES if kind.choices else _ORDERS


class OrderSheet:
    """Yields an `OrderRow` for each sound row and a `Fault` for each bad cell, on every pass."""

    def __init__(
        self, table: Table, spool: IO[bytes], kind: Kind, notation: Notation, notes: list[str]
    ) -> None:
        header = read_header(table.records, _layout(kind))
        notes += header.notes
        self._header, self._on_choices = header, bool(kind.choices)
        self._columns = [*COLUMNS]  # by the names that they have in this file
        if "choice" in header.positions:
            if header.positions.keys() & _ENDS:
                raise InvalidInput(
                    f"the header on line {header.line} has a choice, and a low or a high too; "
                    "keep the one column that names the choice"
                )
            self._columns[COLUMNS.index("low")] = "choice"
        numeric = ["shares"] if self._on_choices else [*_ENDS, "shares"]
        self._shifts = ShiftCheck(header, table.delimiter, numeric, ["max_cost"])
        self._values = Values(notation, table.delimiter, kind)
        self._sides, self.export = Sides(header), Export(header)
        costs = (at for at, name in header.skipped.items() if words_of(name) in _COST_HEADINGS)
        self._cost_at = next(costs, -1)
        self._filled: set[int] = set()  # the columns that have a value
        self._spool = Spool(spool, map(tuple, self._survey(table)))

        sides = self._sides.decide()
        self.has_sides = bool(sides)
        others = {at: heading for at, heading in header.skipped.items() if at not in sides}
        self._limits = {
            at: h for at, h in others.items() if at in self._filled and names_a_limit(h)
        }
        ignored = [heading for at, heading in others.items() if at not in self._limits]
        self.notes = notes + ignoring(ignored)
        self.notes += [
            f"Read buy or sell from the column {self._sides.heading(at)}." for at in sides
        ]
        self.notes += self._values.notes()

    def _survey(self, table: Table) -> Iterator[_Picked]:
        places = [self._header.positions.get(name, -1) for name in self._columns]
        observe = self._values.observe
        observed = [(COLUMNS.index(name), name in _ENDS) for name in (*_ENDS, "shares", "max_cost")]
        for line, cells in table.records:
            if isinstance(cells, Unreadable):
                yield _Picked(line, cells)
            elif fault := self._shifts.overflow(cells):
                yield _Picked(line, fault)
            else:
                filled = cells.filled
                self._filled.update(filled)
                picked = [filled.get(at, "") for at in places]
                for at, cell in enumerate(picked):
                    if isinstance(cell, str) and len(cell) > MAX_CELL_CHARS:
                        picked[at] = _TOO_LONG
                for at, is_point in observed:
                    observe(line, picked[at], is_point)
                marks, logged = self._sides.observe(filled), self.export.observe(filled)
                cost = filled.get(self._cost_at, "")
                yield _Picked(line, picked, self._shifts.doubt(cells), marks, logged, cost)

    def __iter__(self) -> Iterator[OrderRow | Fault]:
        for heading in self._limits.values():
            yield Fault(self._header.line, shown(heading), _LIKE_A_LIMIT)
        totals, untouched = Totals(), self.export.untouched
        total_line = 0
        for picked, row in self._rows(as_name if untouched else as_undamaged_name):
            if isinstance(row, Fault):
                if not self._is_bare_total(picked, totals):
                    yield row
                elif total_line != row.line:
                    yield Fault(total_line := row.line, "row", _IS_BARE_TOTAL)
            elif totals.is_total("" if untouched or picked.logged else row.trader, row.shares):
                yield Fault(row.line, "row", _IS_TOTAL)
            else:
                yield self._sided(row, picked) if picked.marks or self.has_sides else row

    def _is_bare_total(self, picked: _Picked, totals: Totals) -> bool:
        """A row with no interval, which is labelled as a total or adds up those above."""
        if isinstance(picked.cells, Unreadable):
            return False
        trader, *ends = map(str, picked.cells[: COLUMNS.index("shares")])
        if not all(is_label(end) or not any(map(str.isalnum, end)) for end in ends):
            return False
        shares = self._number(picked.cells[COLUMNS.index("shares")])
        return any(map(is_label, [trader, *ends])) or bool(shares and totals.is_sum(shares))

    def literally(self) -> Iterator[OrderRow | Fault]:
        """The rows as the first release read them: by the six columns, with any text as a name."""
        return (row for _, row in self._rows(as_name))

    def stated_costs(self) -> Iterator[Decimal | None]:
        """For each row, what the file says that it cost, if that can be read."""
        if self._cost_at < 0:
            return repeat(None)
        return (self._number(_Picked._make(row).cost) for row in self._spool)

    def _number(self, cell: Cell) -> Decimal | None:
        try:
            return None if cell == "" else self._values.number(cell)
        except InvalidInput:
            return None

    def _rows(self, name: Callable[[Any], str]) -> Iterator[tuple[_Picked, OrderRow | Fault]]:
        number, point = self._values.number, self._values.points.read
        ends = [partial(_end, column, point) for column in _ENDS]
        if self._on_choices:  # among which min and max are names like any other
            ends = [partial(read_filled, point), partial(_optional, point)]
        readers = [partial(read_filled, name), *ends, partial(read_filled, number)]
        readers += [partial(_optional, name), partial(_optional, number)]
        columns = list(zip(self._columns, readers, strict=True))
        for picked in map(_Picked._make, self._spool):
            line, cells = picked.line, picked.cells
            if picked.doubt:
                cells = self._shifts.shifted(picked.doubt) or cells
            if isinstance(cells, Unreadable):
                yield picked, Fault(line, "row", cells.message)
                continue
            values: list[Any] = []
            for (column, read), cell in zip(columns, cells, strict=True):
                try:
                    values.append(read(cell))
                except InvalidInput as error:
                    yield picked, Fault(line, column, str(error))
            if len(values) == len(columns):
                if self._on_choices:
                    values[2] = values[2] or values[1]
                yield picked, OrderRow(line, *values)

    def _sided(self, row: OrderRow, picked: _Picked) -> OrderRow | Fault:
        assert not isinstance(picked.cells, Unreadable)
        has_plus = str(picked.cells[COLUMNS.index("shares")]).startswith("+")
        sign = self._sides.sign(picked.marks or {}, -1 if row.shares < 0 else int(has_plus))
        if not isinstance(sign, int):
            return Fault(row.line, *sign)
        signed = type(row.shares)(row.shares.copy_sign(Decimal(sign)))
        return replace(row, shares=signed)


def _optional(read: Callable[[Any], Any], cell: Cell) -> Any:
    return None if cell == "" else read(cell)


def _end(column: str, read: Callable[[Any], Any], cell: Cell) -> Any:
    if cell == "":
        raise InvalidInput(f"is empty; write {_ENDS[column]} for the market's end")
    if not (isinstance(cell, str) and cell.lower() in ("min", "max")):
        return read(cell)
    if cell.lower() != _ENDS[column]:  # None in this column would mean the opposite end
        raise InvalidInput(f"{shown(cell)} cannot be the {column} end; write {_ENDS[column]}")
    return None
