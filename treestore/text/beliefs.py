"""Distributions as people type and save them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO, Literal

from treestore.errors import InvalidInput
from treestore.outcomes import Outcomes, grid_of
from treestore.priors import MAX_POINTS, Prior
from treestore.sheets import beliefs
from treestore.sheets.notation import Notation
from treestore.text.values import TypedValues
from treestore.units.draws import MAX_SAMPLES
from treestore.units.grid import Grid
from treestore.units.ordered_grid import ordered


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
