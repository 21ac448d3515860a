"""Days of the calendar, each of which is one tick."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, timedelta
from fractions import Fraction
from math import floor

from treestore.units.calendar import round_days
from treestore.units.grid import Kind
from treestore.units.ordered_grid import OrderedGrid
from treestore.units.times import day_shown, read_day


class DayGrid(OrderedGrid):
    """A day lies at its ordinal."""

    kind, above_zero = Kind("dates"), "after the market's first day"

    def __init__(self, low: date, high: date, open_low: bool, open_high: bool) -> None:
        super().__init__(low, high, Fraction(1), open_low, open_high)

    def number(self, value: object, what: str) -> Fraction:
        return Fraction(read_day(value, what).toordinal())

    def value(self, tick: int) -> date:
        return date.min + timedelta(self._origin + tick - 1)

    def rounded(self, number: Fraction, places: int) -> date:
        return date.fromordinal(floor(number + Fraction(1, 2)))

    def _outcome(self, value: object, what: str) -> date:
        return read_day(day_shown(value), what)

    def shown(self, number: Fraction) -> str:
        return str(self.rounded(number, 0))

    def round_marks(self, first: Fraction, last: Fraction, bins: int) -> Iterable[Fraction]:
        return map(Fraction, round_days(int(first), int(last), (last - first) / bins))

    def _say(self, value: date) -> str:
        return str(value)
