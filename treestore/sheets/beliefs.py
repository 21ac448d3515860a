"""Read a belief from CSV or xlsx: quantiles, bins, samples or choices, as its header says."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeVar

from treestore.errors import InvalidInput
from treestore.sheets.cells import read_filled
from treestore.sheets.header import Header, Layout, ignoring, names_remarks, read_header, words_of
from treestore.sheets.notation import Notation
from treestore.sheets.records import Cell, Table, Unreadable
from treestore.sheets.shape import Shape
from treestore.sheets.tables import open_table
from treestore.sheets.totals import Totals
from treestore.sheets.values import Values
from treestore.units.grid import Kind
from treestore.units.messages import shown
from treestore.units.numbers import plain

T = TypeVar("T")

_HEADINGS = {
    "value": "value values outcome x",
    "quantile": "quantile quantiles level quantilelevel q cdf outputtypeid",
    "percentile": "percentile percentiles",
    "probability": "probability prob p",
    "low": "low lower from start",
    "high": "high upper to end",
    "weight": "weight weights count price frequency",
    "sample": "sample samples draw draws",
}
_SHAPES = {
    ("low", "high", "weight"): "bins",
    ("low", "high", "probability"): "bins",
    ("value", "quantile"): "quantiles",
    ("value", "percentile"): "quantiles",
    ("value", "probability"): "quantiles",
    ("value",): "samples",
    ("sample",): "samples",
}
_BELIEF = Layout(
    holds="beliefs",
    row="a row of the belief",
    wanted="quantile and value; or low, high and weight; or sample",
    columns={each: name for name, spellings in _HEADINGS.items() for each in spellings.split()},
    forms=list(_SHAPES),
    delimiters=";,\t|",  # so that a lone column may have decimal commas
)
_CHOICES: dict[tuple[str, ...], str] = {
    ("choice", "weight"): "choices",
    ("choice", "probability"): "choices",
}
_BELIEF_IN_CHOICES = replace(
    _BELIEF,
    wanted="choice and weight",
    columns={
        **{
            heading: name
            for heading, name in _BELIEF.columns.items()
            if ("choice", name) in _CHOICES
        },
        **dict.fromkeys(["choice", "option", "answer", "outcome"], "choice"),
    },
    forms=list(_CHOICES),
)
_POINTS = "value", "sample", "low", "high", "choice"
_COUNTERS = {"id", "index", "no", "n", "row", "chain", "iteration", "run", "trial", "simulation"}
_ENDS = {"low": ("min", "-inf", "-infinity", "-∞"), "high": ("max", "inf", "infinity", "∞", "+inf")}


class BeliefSheet(NamedTuple):
    shape: str  # quantiles, bins, samples or choices
    rows: list[Any]  # (level, value), (low, high, weight), a value, or (weight, choice)
    notes: list[str]


class _Row(NamedTuple):
    line: int
    cells: dict[int, Cell]


def read_belief(
    source: Path | BinaryIO,
    *,
    kind: Kind,
    notation: Notation,
    most_rows: dict[str, int],
    encoding: str | None = None,
    sheet: str | None = None,
) -> BeliefSheet:
    """Its outcomes are of that `kind`. It stops at the first fault, and names the line."""
    notes: list[str] = []
    layout, shapes = (_BELIEF_IN_CHOICES, _CHOICES) if kind.choices else (_BELIEF, _SHAPES)
    with open_table(source, layout, encoding, sheet, notes) as table:
        header = read_header(table.records, layout)
        shape = shapes[header.form]
        rows = list(islice(_rows(table, header), most_rows[shape] + 1))
    if not 0 < len(rows) <= most_rows[shape]:
        raise InvalidInput(f"a file of {shape} has from 1 to {most_rows[shape]:,} rows")
    reader = _Reader(header, rows, Values(notation, table.delimiter, kind))
    found = getattr(reader, shape)()
    notes += header.notes + reader.notes + reader.values.notes()
    if shape != "samples":
        notes += ignoring(reader.other_headings.values())
    return BeliefSheet(shape, found, notes)


def _rows(table: Table, header: Header) -> Iterator[_Row]:
    numeric = [name for name in header.form if name != "choice"]
    shape, doubts = Shape(header, table.delimiter, numeric), dict[int, int]()
    for line, cells in table.records:
        if isinstance(cells, Unreadable):
            raise InvalidInput(f"line {line} {cells.message}")
        if fault := shape.overflow(cells):
            raise InvalidInput(f"line {line} {fault.message}")
        doubts.setdefault(shape.doubt(cells), line)
        yield _Row(line, cells.filled)
    for doubt, line in doubts.items():
        if fault := shape.shifted(doubt):
            raise InvalidInput(f"line {line} {fault.message}")


class _Reader:
    def __init__(self, header: Header, rows: list[_Row], values: Values) -> None:
        self._header, self._rows, self.values = header, rows, values
        self.notes: list[str] = []
        self._used = used = {header.positions[name]: name for name in header.form}
        self.other_headings = {at: h for at, h in header.cells.filled.items() if at not in used}
        for line, cells in rows:
            for at, name in used.items():
                cell, is_point = cells.get(at, ""), name in _POINTS
                values.observe(line, cell if is_point else _percent(cell) or cell, is_point)

    def quantiles(self) -> list[tuple[Fraction, Any]]:
        column, lines = self._header.form[1], dict[Fraction, int]()
        levels = [self._read(row, column, self._level) for row in self._rows]
        for row, level in zip(self._rows, levels, strict=True):
            if (first := lines.setdefault(level, row.line)) != row.line:
                raise InvalidInput(
                    f"lines {first} and {row.line} both give the {plain(level)} quantile; "
                    "a file holds one forecast, with each level once"
                )
        if column == "percentile" and max(levels) <= Fraction(1, 100):
            raise InvalidInput(
                "no percentile is above 1; if they are probabilities, name the column quantile"
            )
        if column == "probability" and 0.98 < float(sum(levels)) < 1.02:
            raise InvalidInput(
                "the probabilities sum to 1, so each may be the chance of its own value; if so, "
                "give low, high and weight, and if they are levels, name the column quantile"
            )
        points = (self._read(row, "value", self.values.points.read) for row in self._rows)
        return list(zip(levels, points, strict=True))

    def bins(self) -> list[tuple[Any, Any, Fraction]]:
        bins = []
        for row in self._rows:
            low, high = (self._end(row, column) for column in _ENDS)
            if not row.cells.keys() & {self._header.positions[column] for column in _ENDS}:
                raise InvalidInput(
                    f"line {row.line} has no low and no high; if it is a total, remove it"
                )
            if low is not None and high is not None and low >= high:
                raise InvalidInput(
                    f"line {row.line}: low must be below high, which is not in the bin"
                )
            bins.append((low, high, self._read(row, self._header.form[2], self._weight), row.line))
        rising = sorted(bins, key=lambda each: (each[0] is not None, each[0] or 0))
        for (_, end, _, line), (start, _, _, following) in pairwise(rising):
            if end is None or start is None or start < end:
                raise InvalidInput(
                    f"the bins on lines {line} and {following} overlap; a file holds one forecast"
                )
        return [each[:3] for each in bins]

    def choices(self) -> list[tuple[Fraction, Any]]:
        found, lines = [], dict[Any, int]()
        for row in self._rows:
            choice = self._read(row, "choice", self.values.points.read)
            if (first := lines.setdefault(choice, row.line)) != row.line:
                raise InvalidInput(
                    f"lines {first} and {row.line} both give {shown(choice)}; "
                    "a file holds one forecast, with each choice once"
                )
            found.append((self._read(row, self._header.form[1], self._weight), choice))
        return found

    def samples(self) -> list[Any]:
        """Other columns may only number them or remark on them, or they might not be samples."""
        for heading in self.other_headings.values():
            counts = _COUNTERS.union(_HEADINGS["sample"].split()).intersection(
                words_of(str(heading))
            )
            if not counts and not names_remarks(str(heading)):
                raise InvalidInput(
                    f"the column {shown(str(heading))} is not understood; the header must name "
                    f"{_BELIEF.wanted}. For samples, remove the other columns"
                )
        values, totals, [(place, column)] = [], Totals(), self._used.items()
        for row in self._rows:
            values.append(value := self._read(row, column, self.values.points.read))
            others = {at: str(cell) for at, cell in row.cells.items() if at != place}
            if isinstance(value, Decimal) and totals.is_total(" ".join(others.values()), value):
                raise InvalidInput(f"line {row.line} is a total of the rows above; remove it")
            for at in others.keys() - self.other_headings.keys():
                if not others[at].isdecimal():
                    raise InvalidInput(
                        f"line {row.line} has {shown(others[at])} in a column with no heading; "
                        "if those are levels, name it quantile, and otherwise remove it"
                    )
        return values

    def _read(self, row: _Row, column: str, read: Callable[[Any], T]) -> T:
        cell = row.cells.get(self._header.positions[column], "")
        try:
            return read_filled(read, cell)
        except InvalidInput as refusal:
            raise InvalidInput(f"line {row.line}, column {column}: {refusal}") from None

    def _end(self, row: _Row, column: str) -> Any:
        cell = row.cells.get(self._header.positions[column], "")
        if cell == "":
            self.notes.append(f"Read the empty {column} on line {row.line} as the market's end.")
        if isinstance(cell, str) and cell.lower().replace("−", "-") in ("", *_ENDS[column]):
            return None
        return self._read(row, column, self.values.points.read)

    def _level(self, cell: Cell) -> Fraction:
        level = self._weight(cell)
        if self._header.form[1] == "percentile" and _percent(cell) is None:
            level /= 100
        if level > 1:
            raise InvalidInput(
                f"{plain(self._weight(cell))} is no probability; write 0.9 or 90%, "
                "or name the column percentile and write 90"
            )
        return level

    def _weight(self, cell: Cell) -> Fraction:
        percent = _percent(cell)
        number = self.values.number(cell if percent is None else percent)
        if number < 0:
            raise InvalidInput(f"{plain(number)} is negative")
        return Fraction(number) / (1 if percent is None else 100)


def _percent(cell: Cell) -> str | Decimal | None:
    """The number in a cell that is a percentage."""
    if isinstance(cell, Unreadable):
        return cell.percent
    return cell[:-1] if isinstance(cell, str) and cell.endswith(("%", "％")) else None
