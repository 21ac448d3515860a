"""The grid that turns a market's numbers or dates into whole ticks."""

from __future__ import annotations

from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from typing_extensions import TypeVar

from treestore.errors import InvalidInput
from treestore.units.numbers import Number, decimal_places, exact, plain, to_decimal
from treestore.units.times import read_day

Point: TypeAlias = Number | date
Value: TypeAlias = Decimal | date
# What one market is on. A market that is found by its name may be on either, hence the default.
V = TypeVar("V", bound=Value, default=Any, covariant=True)

MAX_TICKS = 2**256
FINEST_PLACES = 30


class Grid:
    """Tick t is the value (origin + t·step) / 10^places. A date's value is its ordinal."""

    def __init__(self, first: Value, end: Value, tick: Decimal | None = Decimal(1)) -> None:
        self.dates = isinstance(first, date)
        self._gridless = tick is None
        low, high = on_line(first), on_line(end)
        step = Fraction(1, 10**FINEST_PLACES) if tick is None else Fraction(tick)
        self.range = f"[{plain(first)}, {plain(end)})"
        if low >= high:
            raise InvalidInput(f"the range {self.range} is empty; low must be below high")
        if step <= 0:
            raise InvalidInput(f"tick must be positive, not {plain(step)}")
        self._places = max(decimal_places(low) or 0, decimal_places(step) or 0)
        self._scale: int = 10**self._places
        self._origin, self._step = int(low * self._scale), int(step * self._scale)
        if self._gridless and (self._places > FINEST_PLACES or (high - low) % step):
            raise InvalidInput(f"with no tick, low and high have at most {FINEST_PLACES} places")
        self.ticks, rest = divmod(high - low, step)
        if rest:
            raise InvalidInput(
                f"{self.range} is not a whole number of ticks of {plain(step)}; end it at "
                f"{plain(self.value(self.ticks))} or {plain(self.value(self.ticks + 1))}"
            )
        if self.ticks < 2:
            raise InvalidInput(f"{self.range} is a single tick; a market needs at least two")
        if self.ticks > MAX_TICKS:
            raise InvalidInput("a market has at most 2^256 ticks; narrow it, or widen its tick")

    def number(self, value: object, what: str) -> Fraction:
        """A value as a point on the number line."""
        return on_line(read_day(value, what)) if self.dates else exact(value, what)

    def number_at(self, tick: int) -> Fraction:
        return Fraction(self._origin + tick * self._step, self._scale)

    def locate(self, number: Fraction) -> tuple[int, int]:
        """The tick that holds a number, in range or not, and a remainder that is 0 at its start."""
        top, bottom = number.numerator, number.denominator
        return divmod(top * self._scale - self._origin * bottom, self._step * bottom)

    def value(self, tick: int) -> Value:
        digits, places = self._origin + tick * self._step, self._places
        if self.dates:
            return date.fromordinal(digits)
        if self._gridless:
            text = str(digits)
            zeros = min(len(text) - len(text.rstrip("0")), places) if digits else places
            digits, places = digits // 10**zeros, places - zeros
        return Decimal(f"{digits}e-{places}")

    def tick(self, value: object, what: str) -> int:
        """The tick that starts exactly at an endpoint."""
        number = self.number(value, what)
        tick, rest = self.locate(number)
        if not rest and 0 <= tick <= self.ticks:
            return tick
        given = value if self.dates else plain(number)
        if not 0 <= tick < self.ticks:
            raise InvalidInput(f"{what} {given} is outside the market's range {self.range}")
        raise InvalidInput(
            f"{what} {given} is off the grid; the nearest ticks are "
            f"{plain(self.value(tick))} and {plain(self.value(tick + 1))}"
        )

    def ends(self, low: object, high: object) -> tuple[int, int]:
        first = 0 if low is None else self.tick(low, "low")
        return first, self.ticks if high is None else self.tick(high, "high")

    def interval(self, low: object, high: object) -> tuple[int, int]:
        first, end = self.ends(low, high)
        if first >= end:
            raise self.backwards(first, end)
        return first, end

    def backwards(self, low: int, high: int) -> InvalidInput:
        fault = "empty" if low == high else "reversed"
        return InvalidInput(f"{self.label(low, high)} is {fault}; low must be below high")

    def label(self, low: int, high: int) -> str:
        if not (0 <= low <= self.ticks and 0 <= high <= self.ticks):
            return f"of ticks [{low}, {high})"  # only a damaged row is off the range
        return f"[{plain(self.value(low))}, {plain(self.value(high))})"

    def outcome(self, value: object) -> Value:
        """An outcome at any precision. A time counts as the day that it shows."""
        if not self.dates:
            return to_decimal(exact(value, "outcome"))
        if isinstance(value, str):
            with suppress(ValueError):
                value = datetime.fromisoformat(value.strip())
        return read_day(value.date() if isinstance(value, datetime) else value, "outcome")

    def stored_outcome(self, text: str) -> Value:
        return date.fromisoformat(text) if self.dates else Decimal(text)

    def holds(self, outcome: Value) -> bool:
        return 0 <= self.locate(on_line(outcome))[0] < self.ticks

    def winning_tick(self, outcome: Value) -> int:
        """An outcome beyond the range counts as the first or last tick."""
        return min(max(self.locate(on_line(outcome))[0], 0), self.ticks - 1)


def on_line(value: Value | Fraction) -> Fraction:
    """A point on the number line, where a day is its ordinal."""
    return Fraction(value.toordinal() if isinstance(value, date) else value)
