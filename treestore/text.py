"""Values and beliefs as people type and save them, and text that is safe to show."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import fields
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeAlias, TypeVar

from treestore.errors import InvalidInput
from treestore.outcomes import Outcomes, grid_of
from treestore.priors import MAX_POINTS, Prior
from treestore.records import Forecast
from treestore.sheets import beliefs
from treestore.sheets.cells import protect
from treestore.sheets.notation import NotADate, Notation, date_readings, number_readings
from treestore.sheets.times import day_of, place_of
from treestore.sheets.values import OutcomeReader, Values
from treestore.units.draws import MAX_SAMPLES
from treestore.units.grid import Grid, Kind
from treestore.units.messages import printable, shown
from treestore.units.names import clean_unit, plain_name
from treestore.units.numbers import plain
from treestore.units.ordered_grid import ordered

__all__ = [
    "TypedShape",
    "TypedValues",
    "csv_line",
    "forecasts_csv",
    "guess_kind",
    "plain_name",
    "printable",
    "protect",
    "read_belief",
]

T = TypeVar("T")
Typed: TypeAlias = Iterable[tuple[str, str | None]]  # what each value is called, and its text


class TypedValues:
    """Reads values that were typed together, such as 1,200 and $4.2M.

    Give it them all as `(what, text)`, so that one can settle how the others are written, and then
    ask for each. `points` are outcomes `on` some `Outcomes`, or on "numbers" with a `unit`, "dates"
    or "times". `decimal` and `date_order` are as in `import_orders`. `notes` says what it settled.
    """

    def __init__(
        self,
        numbers: Typed = (),
        points: Typed = (),
        times: Typed = (),
        *,
        on: Outcomes | Literal["numbers", "dates", "times"] = "numbers",
        unit: str = "",
        decimal: Literal["point", "comma"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
    ) -> None:
        if not isinstance(on, Outcomes) and on not in ("numbers", "dates", "times"):
            raise InvalidInput(f"on must be Outcomes, numbers, dates or times, not {shown(on)}")
        kind = grid_of(on).kind if isinstance(on, Outcomes) else Kind(on, clean_unit(unit))
        self._values = values = Values(Notation(decimal, date_order), ",", kind, typed=True)
        self._points = values.points
        readers: list[Any] = [values.points, values.numbers, values.times]
        for reader, typed in zip(readers, (points, numbers, times), strict=True):
            for what, text in typed:
                if text is not None:
                    reader.observe(what, text)
        unusual = (each for each in (values.numbers, values.dates) if not each.is_customary)
        self.notes = [line for evidence in unusual for line in evidence.notes()]

    def number(self, text: str, what: str) -> Decimal:
        """A number, such as an amount of money."""
        return _named(self._values.number, text, what)

    def point(self, text: str, what: str) -> Any:
        """An outcome."""
        return _named(self._points.read, text, what)

    def size(self, text: str, what: str) -> Decimal | timedelta:
        """A distance between outcomes, such as a tick."""
        return _named(self._points.size, text, what)

    def time(self, text: str, what: str) -> datetime:
        """A time with its zone."""
        return _named(self._values.times.read, text, what)

    @staticmethod
    def zone(text: str) -> str | None:
        """The place that a time names, such as Europe/Paris."""
        return place_of(text)

    @staticmethod
    def parts(text: str) -> list[str]:
        """Those of a list. Semicolons part those that hold commas."""
        return text.split(";" if ";" in text else ",") if text.strip() else []

    @classmethod
    def _in_sheet(cls, values: Values, points: OutcomeReader) -> TypedValues:
        """For the parts of one cell, which are written as the rest of its sheet is."""
        typed = cls()
        typed._values, typed._points = values, points
        return typed


class TypedShape:
    """A distribution as it is typed, such as normal:45,10. Give its `numbers` and `points` to a
    `TypedValues`, and then ask for its `rows`, which are as those of `read_belief`."""

    def __init__(self, text: str, what: str) -> None:
        shape, _, rest = text.partition(":")
        self.shape, self._what = shape.strip().lower().replace("_", "-"), what
        self._rows = self._split(TypedValues.parts(rest))
        self.numbers = [(what, number) for number, *_ in self._rows]
        self.points = [(what, point) for _, *points in self._rows for point in points]
        if self.shape == "normal":  # whose spread is written as an outcome is
            self.points += self.numbers

    def rows(self, values: TypedValues, outcomes: Outcomes) -> list[Any]:
        """For a market on those outcomes."""
        has_order, what, rows = grid_of(outcomes).has_order, self._what, []
        if self.shape == "choices" and has_order:
            raise InvalidInput(f"{what} is of choices, and the market is on {outcomes.kind}")
        if self.shape not in ("choices", "uniform") and not has_order:
            raise InvalidInput(
                f"{what} {self.shape} needs outcomes that have an order, and choices have none"
            )
        for text, *ends in self._rows:
            points = [None if end is None else values.point(end, what) for end in ends]
            number = (values.size if self.shape == "normal" else values.number)(text, what)
            rows.append((*points, number) if self.shape == "bins" else (number, *points))
        return rows

    @staticmethod
    def prior(
        shape: str, rows: list[Any], what: str, tails: Literal["flat", "thin"] = "flat"
    ) -> Prior | None:
        """Of those rows, or of a file's. It is None if they are uniform."""
        match shape:
            case "normal" | "lognormal":
                [(spread, middle)] = rows
                return (Prior.normal if shape == "normal" else Prior.lognormal)(middle, spread)
            case "quantiles":
                if len(points := dict(rows)) < len(rows):
                    raise InvalidInput(f"{what} names a probability twice; give each quantile once")
                return Prior.quantiles(points, tails)
            case "bins":
                return Prior.bins(rows)
            case "samples":
                return Prior.samples(rows)
            case "choices":
                if len(weights := {name: weight for weight, name in rows}) < len(rows):
                    raise InvalidInput(f"{what} names a choice twice; give each once")
                return Prior.choices(weights)
        return Prior.log_uniform() if shape == "log-uniform" else None

    @staticmethod
    def is_span(text: str) -> bool:
        """Whether it is LOW..HIGH. Three dots could leave the odd one with either end."""
        return text.count("..") == 1 and "..." not in text

    def _split(self, parts: list[str]) -> list[list[Any]]:
        """Each row has a number, and then the outcomes that go with it."""
        pairs = [part.split("=") for part in parts]
        match self.shape, parts:
            case "uniform" | "log-uniform", []:
                return []
            case "normal" | "lognormal", [middle, spread]:
                return [[spread, middle]]
            case "quantiles", [_, *_] if all(len(pair) == 2 for pair in pairs):
                return pairs
            case "choices", [_, *_] if all(len(pair) > 1 for pair in pairs):
                return [[pair[-1], "=".join(pair[:-1])] for pair in pairs]
            case "bins", [_, *_] if all(len(p) == 2 and self.is_span(p[0]) for p in pairs):
                return [[weight, *_ends(span)] for span, weight in pairs]
        raise InvalidInput(
            f"{self._what} must be a shape such as normal:45,10 or choices:A=0.2,B=0.8; where "
            "values hold commas, part them with ;"
        )


def _ends(span: str) -> list[str | None]:
    ends = zip(span.split(".."), ("min", "max"), strict=True)
    return [None if text.strip().lower() in ("", word) else text for text, word in ends]


def _named(read: Callable[[str], T], text: str, what: str) -> T:
    try:
        return read(text)
    except InvalidInput as refusal:
        raise InvalidInput(f"{what} {refusal}") from None


def guess_kind(
    low: str, high: str, tick: str | None = None
) -> tuple[Literal["numbers", "dates", "times"], str | None]:
    """What a typed range is on, and a note if it may have been meant as another kind. If an end has
    a mistake, reading it as that kind will say which."""
    kinds, has_a_time = {_kind_of_end(low), _kind_of_end(high)}, day_of(low) or day_of(high)
    if "times" in kinds or (tick is not None and has_a_time):
        return "times", None
    if "dates" in kinds:
        note = "Both ends are at midnight, so this is on dates. For times, give --tick, as 1m."
        return "dates", note if has_a_time else None
    with suppress(ValueError):
        first, last = days = [date.fromisoformat(end) for end in (low, high)]
        if len(low) == len(high) == 8 and all(1900 <= day.year < 2200 for day in days):
            return "numbers", (
                f"{low} and {high} were read as numbers, so this is a market on numbers. "
                f"For one on dates, write {first} and {last}."
            )
    return "numbers", None


def _kind_of_end(text: str) -> str:
    with suppress(InvalidInput):
        number_readings(text)
        return "numbers"
    try:
        date_readings(text)  # which takes midnight as its day
    except InvalidInput as refusal:
        return "times" if day_of(text) else "numbers" if isinstance(refusal, NotADate) else "dates"
    return "dates"


def read_belief(
    file: str | os.PathLike[str] | BinaryIO,
    outcomes: Outcomes,
    *,
    where: Sequence[tuple[str, str]] = (),
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> tuple[str, list[Any], list[str]]:
    """A belief file's shape, its rows, and notes on how it was read.

    The shape names a way to make a `Prior`. A row of quantiles is `(probability, value)`, of bins
    `(low, high, weight)`, of samples a value, and of choices `(weight, name)`. With `where`, it
    reads only the rows that have each `(column, value)`. On a `Joint`, it reads a column for each
    axis, and a row is a pair of draws.
    """
    grid = grid_of(outcomes)
    most = dict.fromkeys(["quantiles", "bins", "chances"], MAX_POINTS)
    shape, rows, notes = beliefs.read_belief(
        Path(file) if isinstance(file, str | os.PathLike) else file,
        kind=grid.kind,
        notation=Notation(decimal, date_order),
        most_rows=most | {"samples": MAX_SAMPLES, "choices": len(grid.kind.choices)},
        encoding=encoding,
        sheet=sheet,
        where=where,
    )
    notes = [f"Read {len(rows):,} {shape[:-1]}{'s' * (len(rows) != 1)}.", *notes]
    return ("bins", _on_ticks(rows, grid), notes) if shape == "chances" else (shape, rows, notes)


def _on_ticks(chances: list[Any], grid: Grid) -> list[Any]:
    """Each value's chance goes to its tick."""
    ticks = [ordered(grid, "a pmf").winning_tick(value) for _, value in chances]
    if min((high - low for low, high in pairwise(sorted(ticks))), default=1) > 1:
        raise InvalidInput(
            "no two values of the pmf are on neighbouring ticks, so each may stand for a wider "
            "bin; give the columns low, high and weight"
        )
    return [(*grid.span(t, t + 1), chance) for t, (chance, _) in zip(ticks, chances, strict=True)]


def csv_line(values: Iterable[object]) -> str:
    """One row of a CSV file, whose text a spreadsheet leaves as text. None is an empty cell."""
    cells = [
        "" if each is None else protect(str(each)) if isinstance(each, str | dict) else plain(each)
        for each in values
    ]
    # Where the list separator is a semicolon, a spreadsheet would split an unquoted name at one.
    quoting: Any = csv.QUOTE_ALL if ";" in "".join(cells) else csv.QUOTE_MINIMAL
    csv.writer(line := io.StringIO(), lineterminator="\n", quoting=quoting).writerow(cells)
    return line.getvalue()


def forecasts_csv(forecasts: Iterable[Forecast]) -> bytes:
    """In UTF-8. Unless that is all ASCII, it starts with the mark by which Excel knows it."""
    columns = [field.name for field in fields(Forecast)]
    rows = ([getattr(each, column) for column in columns] for each in forecasts)
    text = "".join(map(csv_line, [columns, *rows]))
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
