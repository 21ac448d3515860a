"""Read orders from CSV or xlsx.

The file is parsed once, on opening. That pass meets every problem of the file as a whole, gathers
what its values prove about their notation and their sides, and spools the cells that matter. Each
later pass turns those cells into orders.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, BinaryIO, NamedTuple

from treestore.errors import InvalidInput
from treestore.sheets.cells import (
    Cell,
    Unreadable,
    as_name,
    as_undamaged_name,
    read_filled,
    read_optional,
)
from treestore.sheets.files.header import ignoring, read_header, words_of
from treestore.sheets.files.opening import open_table
from treestore.sheets.files.shifted_rows import ShiftCheck
from treestore.sheets.files.table_rows import Table
from treestore.sheets.notation import Notation
from treestore.sheets.orders.limit_headings import names_a_limit
from treestore.sheets.orders.own_exports import Export
from treestore.sheets.orders.place_columns import layout_of, place_in
from treestore.sheets.orders.side_columns import Marks, Sides
from treestore.sheets.spool import Spool
from treestore.sheets.totals import Totals, is_label
from treestore.sheets.values import Values
from treestore.units.grid import Kind, Value
from treestore.units.messages import shown

MAX_CELL_CHARS = 1_000
_SHARES, _MAX_COST = -3, -1  # among the columns that are read


class _Picked(NamedTuple):
    """What is kept of a row."""

    line: int
    cells: Sequence[Cell] | Unreadable  # the trader, the outcomes, the shares, the key, the limit
    doubt: int = 0  # what `ShiftCheck.doubt` said of it
    marks: Marks | None = None
    logged: bool = False  # it is a line of a trade log, and so no total
    cost: Cell = ""  # what the file says that the order cost


_COST_HEADINGS = ["cost"], ["paid"]
_IS_TOTAL = "is a total of the rows above; remove it, or split it in two if it is an order"
_IS_BARE_TOTAL = "looks like a total of the rows above, and is no order; remove it"
_LIKE_A_LIMIT = (
    "looks like a limit, and would not be applied; if it is the most that an order may cost in "
    "all, in the market's money, name it max_cost, and otherwise remove it or rename it"
)
_TOO_LONG = Unreadable(f"is longer than {MAX_CELL_CHARS:,} characters; shorten it")


@dataclass(frozen=True, slots=True)
class OrderRow:
    """An order. None for `low` or `high` is that end of the market; negative shares sell.

    On a joint market, `low` may instead have each axis's one value, or its low and its high.
    """

    line: int
    trader: str
    low: Value | Mapping[str, Any] | None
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
        with open_table(source, layout_of(kind), encoding, sheet, notes) as table:
            orders = OrderSheet(table, spool, kind, notation, notes)
        yield orders


class OrderSheet:
    """Yields an `OrderRow` for each sound row and a `Fault` for each bad cell, on every pass."""

    def __init__(
        self, table: Table, spool: IO[bytes], kind: Kind, notation: Notation, notes: list[str]
    ) -> None:
        header = read_header(table.records, layout_of(kind))
        notes += header.notes
        self._header, self._values = header, Values(notation, table.delimiter, kind)
        self._place = place = place_in(header, kind, self._values)
        names = [column.name for column in place.columns]
        self._columns = ["trader", *names, "shares", "key", "max_cost"]
        numeric = [*(column.name for column in place.columns if column.is_numeric), "shares"]
        self._shifts = ShiftCheck(header, table.delimiter, numeric, ["max_cost"])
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
        outcomes = enumerate((column.points for column in self._place.columns), 1)
        observed = [*outcomes, (_SHARES, None), (_MAX_COST, None)]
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
                for at, points in observed:
                    observe(line, picked[at], points)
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
        trader, *ends = map(str, picked.cells[:_SHARES])
        if not all(is_label(end) or not any(map(str.isalnum, end)) for end in ends):
            return False
        shares = self._number(picked.cells[_SHARES])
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
        number, ends = self._values.number, self._place.ends
        readers: list[Any] = [partial(read_filled, name), *(c.read for c in self._place.columns)]
        readers.append(partial(read_filled, number))
        readers += [partial(read_optional, name), partial(read_optional, number)]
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
                values[1:_SHARES] = ends(values[1:_SHARES])
                yield picked, OrderRow(line, *values)

    def _sided(self, row: OrderRow, picked: _Picked) -> OrderRow | Fault:
        assert not isinstance(picked.cells, Unreadable)
        has_plus = str(picked.cells[_SHARES]).startswith("+")
        sign = self._sides.sign(picked.marks or {}, -1 if row.shares < 0 else int(has_plus))
        if not isinstance(sign, int):
            return Fault(row.line, *sign)
        signed = type(row.shares)(row.shares.copy_sign(Decimal(sign)))
        return replace(row, shares=signed)
