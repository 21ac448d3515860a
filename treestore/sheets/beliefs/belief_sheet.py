"""Read a belief from CSV or xlsx: quantiles, bins, samples or choices, as its header says."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, chain, groupby, islice, pairwise
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeVar

from treestore.errors import InvalidInput
from treestore.sheets.beliefs import hubs
from treestore.sheets.beliefs.forecast_filter import COUNTERS, Row, Variety, is_aside, matching
from treestore.sheets.beliefs.paired_draws import read_pairs
from treestore.sheets.cells import Cell, Unreadable
from treestore.sheets.files.header import (
    MAX_HEADER_ROW,
    Header,
    Layout,
    ignoring,
    names_remarks,
    read_header,
    words_of,
)
from treestore.sheets.files.opening import open_table
from treestore.sheets.files.shifted_rows import ShiftCheck
from treestore.sheets.files.table_rows import Record
from treestore.sheets.notation import Notation
from treestore.sheets.totals import Totals
from treestore.sheets.values import Values
from treestore.units.grid import Kind
from treestore.units.messages import shown
from treestore.units.numbers import plain

T = TypeVar("T")

_HEADINGS = {
    "value": "value values outcome x",
    "quantile": "quantile quantiles level quantilelevel q cdf",
    hubs.ID: "outputtypeid",
    "type": "type outputtype",
    "percentile": "percentile percentiles",
    "probability": "probability prob p",
    "low": "low lower from start binstartincl",
    "high": "high upper to end binendnotincl",
    "weight": "weight weights count price frequency",
    "sample": "sample samples draw draws",
}
_SHAPES = {
    ("low", "high", "weight"): "bins",
    ("low", "high", "probability"): "bins",
    (hubs.ID, "value"): "hub",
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
    (hubs.ID, "value"): "hub",
}
_BELIEF_IN_CHOICES = replace(
    _BELIEF,
    wanted="choice and weight",
    columns={
        **{
            heading: name
            for heading, name in _BELIEF.columns.items()
            if ("choice", name) in _CHOICES or name in (hubs.ID, "type") or heading == "value"
        },
        **dict.fromkeys(["choice", "option", "answer", "outcome"], "choice"),
    },
    forms=list(_CHOICES),
)
# The last three are known only once the header has been read.
_FORMS = {
    **_SHAPES,
    **_CHOICES,
    ("low", "high", "value"): "bins",
    ("value", "cdf"): "cdf",
    ("value", "pmf"): "chances",
}
_POINTS = "value", "sample", "low", "high", "choice"
_NOISE = Fraction(1, 10**9)  # in a probability that a program worked out
_ENDS = {"low": ("min", "-inf", "-infinity", "-∞"), "high": ("max", "inf", "infinity", "∞", "+inf")}


class BeliefSheet(NamedTuple):
    shape: str  # quantiles, bins, samples, chances or choices
    # (level, value), (low, high, weight), a value or a pair of them, or (weight, value or choice)
    rows: list[Any]
    notes: list[str]


class _Repeated(InvalidInput):
    """A level, a bin or a choice comes twice, as it would in a file of several forecasts."""


def read_belief(
    source: Path | BinaryIO,
    *,
    kind: Kind,
    notation: Notation,
    most_rows: dict[str, int],
    encoding: str | None = None,
    sheet: str | None = None,
    where: Sequence[tuple[str, str]] = (),
) -> BeliefSheet:
    """From the rows that have each column's value `where`. Its outcomes are of that `kind`. It
    stops at the first fault, and names the line."""
    if kind.name == "joint":
        terms = most_rows["samples"], encoding, sheet, where
        return BeliefSheet("samples", *read_pairs(source, kind, notation, *terms))
    notes, layout = list[str](), _BELIEF_IN_CHOICES if kind.choices else _BELIEF
    with open_table(source, layout, encoding, sheet, notes) as table:
        header, records = _header(table.records, layout)
        numeric = [name for name in header.form if name != "choice"]
        sound = ShiftCheck(header, table.delimiter, numeric).sound_rows(records)
        picked = matching(map(Row._make, sound), header, where)
        variety = Variety(labels := _labels(header, layout))
        rest = variety.watch(hubs.without_points(picked, header, notes))
        rows = list(islice(rest, 1))
        is_hub = bool(rows) and hubs.is_hub(header, rows[0])
        header = hubs.as_typed(header, rows[0] if rows else Row(0, {}), bool(kind.choices))
        form = _FORMS[header.form]
        most = most_rows[shape := "quantiles" if form == "cdf" else form]
        rows += islice(rest, most)
        deque(rest if labels else (), maxlen=0)  # to see all that tells its forecasts apart
    if is_hub or shape == "samples" or len(rows) > most:
        variety.require_one_forecast(is_sure=is_hub)
    if not 0 < len(rows) <= most:
        raise InvalidInput(f"a file of {shape} has from 1 to {most:,} rows")
    values = Values(notation, table.delimiter, kind)
    reader = _Reader(header, rows, values, labels.keys() if is_hub else variety.constant())
    try:
        found = getattr(reader, form)()
    except _Repeated as fault:
        variety.require_one_forecast(is_sure=True)
        raise InvalidInput(*fault.args) from None
    notes += header.notes + reader.notes + values.notes()
    if shape != "samples" and not is_hub:
        notes += ignoring(reader.other_headings.values())
    return BeliefSheet(shape, found, notes)


def _header(records: Iterator[Record], layout: Layout) -> tuple[Header, Iterator[Record]]:
    """And the rows after it. A lone heading such as Value may be a title above the true one."""

    def named(record: Record) -> int:
        cells = record[1]
        if isinstance(cells, Unreadable) or layout.nearest(cells)[1]:
            return 0
        return sum(bool(layout.column(cell)) for cell in cells.filled.values())

    head = list(islice(records, MAX_HEADER_ROW))
    rest = chain(head, records)
    header = read_header(rest, layout, max(head, key=named)[0] if head else 0)
    if header.form == ("value",) and header.positions.keys() >= _ENDS.keys():
        header = replace(header, form=("low", "high", "value"))
    return header, rest


def _labels(header: Header, layout: Layout) -> dict[int, str]:
    """The columns that might say which forecast a row is of."""
    return {
        at: heading
        for at, cell in header.cells.filled.items()
        if layout.column(cell) in (None, "type") and not is_aside(heading := str(cell))
    }


class _Reader:
    def __init__(self, header: Header, rows: list[Row], values: Values, labels: Set[int]) -> None:
        """The columns in `labels` are known only to say which forecast this is."""
        self._header, self._rows, self._values = header, rows, values
        self._labels = labels
        self.notes: list[str] = []
        self._used = used = {header.positions[name]: name for name in header.form}
        self.other_headings = {at: h for at, h in header.cells.filled.items() if at not in used}
        for line, cells in rows:
            for at, name in used.items():
                cell, is_point = cells.get(at, ""), name in _POINTS and name not in header.form[2:]
                points = values.points if is_point else None
                values.observe(line, cell if is_point else _percent(cell) or cell, points)

    def quantiles(self) -> list[tuple[Fraction, Any]]:
        column, lines = self._header.form[1], dict[Fraction, int]()
        levels = [self._read(row, column, self._level) for row in self._rows]
        for row, level in zip(self._rows, levels, strict=True):
            if (first := lines.setdefault(level, row.line)) != row.line:
                raise _Repeated(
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
        points = (self._read(row, "value", self._values.points.read) for row in self._rows)
        return list(zip(levels, points, strict=True))

    def cdf(self) -> list[tuple[Fraction, Any]]:
        """As quantiles. Where it is flat, the far end gets a level that is only a hair higher."""
        points, found = sorted(self._weights(), key=lambda each: each[1]), list[Any]()
        for (level, _, line), (later, _, following) in pairwise(points):
            if later < level - _NOISE:
                raise InvalidInput(f"the cdf falls from line {line} to line {following}")
        if points[-1][0] > 1 + _NOISE:
            raise InvalidInput(f"line {points[-1][2]}: a cdf cannot pass 1")
        rising = accumulate((min(level, Fraction(1)) for level, *_ in points), max)
        flats = groupby(zip(rising, points, strict=True), itemgetter(0))
        ends = {level: [point[1] for _, point in flat] for level, flat in flats}
        for level, higher in pairwise([*ends, Fraction(1)]):
            found.append((level, ends[level][0 if level else -1]))
            if len(ends[level]) > 1 and 0 < level < 1:
                found.append((level + (higher - level) * _NOISE, ends[level][-1]))
        return found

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
                raise _Repeated(
                    f"the bins on lines {line} and {following} overlap; a file holds one forecast"
                )
        return [each[:3] for each in bins]

    def choices(self) -> list[tuple[Fraction, Any]]:
        return [each[:2] for each in self._weights()]

    chances = choices

    def _weights(self) -> list[tuple[Fraction, Any, int]]:
        """The number given for each outcome, the outcome, and its line."""
        found, lines = [], dict[Any, int]()
        for row in self._rows:
            outcome = self._read(row, self._header.form[0], self._values.points.read)
            if (first := lines.setdefault(outcome, row.line)) != row.line:
                raise _Repeated(
                    f"lines {first} and {row.line} both give {shown(plain(outcome))}; "
                    "a file holds one forecast, with each outcome once"
                )
            found.append((self._read(row, self._header.form[1], self._weight), outcome, row.line))
        return found

    def samples(self) -> list[Any]:
        """Other columns may only number them or remark on them, or they might not be samples."""
        for at, heading in self.other_headings.items():
            counts = COUNTERS.intersection(words_of(str(heading)))
            if not (counts or names_remarks(str(heading)) or at in self._labels):
                raise InvalidInput(
                    f"the column {shown(str(heading))} is not understood; the header must name "
                    f"{_BELIEF.wanted}. For samples, remove the other columns"
                )
        values, totals, [(place, column)] = [], Totals(), self._used.items()
        for row in self._rows:
            values.append(value := self._read(row, column, self._values.points.read))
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

    def _read(self, row: Row, column: str, read: Callable[[Any], T]) -> T:
        return row.read(self._header, self._header.positions[column], read)

    def _end(self, row: Row, column: str) -> Any:
        cell = row.cells.get(self._header.positions[column], "")
        if cell == "":
            self.notes.append(f"Read the empty {column} on line {row.line} as the market's end.")
        if isinstance(cell, str) and cell.lower().replace("−", "-") in ("", *_ENDS[column]):
            return None
        return self._read(row, column, self._values.points.read)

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
        number = self._values.number(cell if percent is None else percent)
        if number < 0:
            raise InvalidInput(f"{plain(number)} is negative")
        return Fraction(number) / (1 if percent is None else 100)


def _percent(cell: Cell) -> str | Decimal | None:
    """The number in a cell that is a percentage."""
    if isinstance(cell, Unreadable):
        return cell.percent
    return cell[:-1] if isinstance(cell, str) and cell.endswith(("%", "％")) else None
