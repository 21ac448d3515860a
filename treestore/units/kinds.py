"""One class for each kind of outcome. Nothing else asks which kind a market is on."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor, inf, nextafter

from treestore.errors import InvalidInput
from treestore.units.grid import Grid
from treestore.units.numbers import exact, to_decimal
from treestore.units.times import day_shown, read_day

FINEST_PLACES = 30


class NumberGrid(Grid):
    kind, unit, above_zero = "numbers", "unit", "positive"

    def __init__(self, first: Decimal, end: Decimal, tick: Decimal | None) -> None:
        self._gridless = tick is None
        step = Fraction(1, 10**FINEST_PLACES) if tick is None else Fraction(tick)
        if tick is None and first < end and (Fraction(first) % step or Fraction(end) % step):
            raise InvalidInput(f"with no tick, low and high have at most {FINEST_PLACES} places")
        super().__init__(first, end, step)

    def number(self, value: object, what: str) -> Fraction:
        return exact(value, what)

    def value(self, tick: int) -> Decimal:
        digits, places = self._origin + tick * self._step, self._places
        if self._gridless:
            text = str(digits)
            zeros = min(len(text) - len(text.rstrip("0")), places) if digits else places
            digits, places = digits // 10**zeros, places - zeros
        return Decimal(f"{digits}e-{places}")

    def rounded(self, number: Fraction, places: int) -> Decimal:
        return to_decimal(round(number, places))

    def outcome(self, value: object) -> Decimal:
        return to_decimal(exact(value, "outcome"))

    def stored_outcome(self, text: str) -> Decimal:
        return Decimal(text)

    def log_zero(self, first_counts_as: int) -> Fraction:
        return Fraction(0)

    def just_below(self, number: Fraction) -> float:
        return nextafter(float(number), -inf)  # or a count's lump would fall a tick early

    @property
    def may_be_log(self) -> bool:
        return self._origin >= 0


class DayGrid(Grid):
    """A day lies at its ordinal."""

    kind, unit, above_zero = "dates", "day", "after the market's first day"

    def __init__(self, first: date, end: date) -> None:
        super().__init__(first, end, Fraction(1))

    def number(self, value: object, what: str) -> Fraction:
        return Fraction(read_day(value, what).toordinal())

    def value(self, tick: int) -> date:
        return date.fromordinal(self._origin + tick)

    def rounded(self, number: Fraction, places: int) -> date:
        return date.fromordinal(floor(number + Fraction(1, 2)))

    def outcome(self, value: object) -> date:
        return read_day(day_shown(value), "outcome")

    def stored_outcome(self, text: str) -> date:
        return date.fromisoformat(text)

    def log_zero(self, first_counts_as: int) -> Fraction:
        return Fraction(self._origin - first_counts_as)

    def just_below(self, number: Fraction) -> date:
        return self.rounded(number, 0)

    def shown(self, number: Fraction) -> str:
        return str(self.rounded(number, 0))

    def in_tick(self, tick: int) -> str:
        return f"on {self.value(tick)}"
