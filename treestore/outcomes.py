"""What a market is on: a range of numbers or of days."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Generic

from treestore.units.grid import Grid, V
from treestore.units.kinds import DayGrid, NumberGrid
from treestore.units.numbers import Number, exact_decimal
from treestore.units.times import read_day


class Outcomes(Generic[V]):
    """Tells a type checker whether a market gives numbers or dates."""

    low: V
    high: V


@dataclass(frozen=True, init=False)
class Numbers(Outcomes[Decimal]):
    """The numbers from `low` up to but not including `high`, in steps of `tick`.

    Intervals start and end on those steps, which are called ticks. With no `tick`, they may have
    up to 30 decimal places.
    """

    low: Decimal
    high: Decimal
    tick: Decimal | None

    def __init__(self, low: Number, high: Number, tick: Number | None = None) -> None:
        for name, given in ("low", low), ("high", high), ("tick", tick):
            value = None if name == "tick" and given is None else exact_decimal(given, name)
            object.__setattr__(self, name, value)
        self._grid()

    def _grid(self) -> Grid:
        return NumberGrid(self.low, self.high, self.tick)


@dataclass(frozen=True, init=False)
class Dates(Outcomes[date]):
    """The days from `low` up to but not including `high`. Each day is one tick."""

    low: date
    high: date

    def __init__(self, low: date | str, high: date | str) -> None:
        object.__setattr__(self, "low", read_day(low, "low"))
        object.__setattr__(self, "high", read_day(high, "high"))
        self._grid()

    def _grid(self) -> Grid:
        return DayGrid(self.low, self.high)


def grid_of(outcomes: Numbers | Dates) -> Grid:
    """For the package's own use."""
    return outcomes._grid()
