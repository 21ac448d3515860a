"""What every grid has whose outcomes lie in order along a line: numbers, days and times."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from datetime import timedelta
from fractions import Fraction
from math import ceil, floor, log10
from typing import Any, ClassVar

from treestore.errors import InvalidInput
from treestore.units.grid import Grid, Value
from treestore.units.numbers import decimal_places, exact, plain
from treestore.units.omitted import OMITTED
from treestore.units.points import ABOVE, BELOW, beyond, on_line

MAX_TICKS = 2**256


class OrderedGrid(Grid):
    """Tick t starts at (origin + t·step) / 10^places. The range runs from `start` to `end`, and an
    open end is one more tick outside it."""

    has_order = True
    above_zero: ClassVar[str]  # in words, what is beyond `log_zero`
    upward: ClassVar[str] = "or later"
    under: ClassVar[str] = "before"

    def __init__(
        self, low: Value, high: Value, step: Fraction, open_low: bool, open_high: bool
    ) -> None:
        self.start, self.end, self.step = on_line(low), on_line(high), step
        self.open_low, self.open_high = open_low, open_high
        self.range = f"[{self.shown(self.start)}, {self.shown(self.end)})"
        if self.start >= self.end:
            raise InvalidInput(f"the range {self.range} is empty; low must be below high")
        if step <= 0:
            raise InvalidInput(f"tick must be positive, not {self.shown_size(step)}")
        self._places = max(decimal_places(self.start) or 0, decimal_places(step) or 0)
        self._scale: int = 10**self._places
        self._step = int(step * self._scale)
        self._origin = int(self.start * self._scale) - open_low * self._step
        count, rest = divmod(self.end - self.start, step)
        self.inner = int(open_low), open_low + count
        self.ticks = open_low + count + open_high
        try:
            self._require_whole_ticks(rest)
            self.value(0), self.value(self.ticks)
        except OverflowError:
            raise InvalidInput(f"the ticks of {self.range} run past the year 1 or 9999") from None

    def _require_whole_ticks(self, rest: Fraction) -> None:
        if rest:
            raise InvalidInput(
                f"{self.range} is not a whole number of ticks of {self.shown_size(self.step)}; "
                f"end it at {self._around(self.inner[1], 'or')}"
            )
        if self.ticks < 2:
            raise InvalidInput(f"{self.range} is a single tick; a market needs at least two")
        if self.ticks > MAX_TICKS:
            raise InvalidInput("a market has at most 2^256 ticks; narrow it, or widen its tick")

    # What each kind has of its own

    @abstractmethod
    def number(self, value: object, what: str) -> Fraction:
        """Read a value, as a point on the number line."""

    @abstractmethod
    def rounded(self, number: Fraction, places: int) -> Value:
        """The value nearest to a point, with no more places than are worth giving."""

    @abstractmethod
    def _outcome(self, value: object, what: str) -> Value: ...

    @abstractmethod
    def shown(self, number: Fraction) -> str:
        """A point in a message, in full."""

    def shown_size(self, size: Fraction) -> str:
        return plain(size)

    def spread(self, size: Fraction | timedelta, what: str) -> Fraction:
        """A length along the line, such as a standard deviation."""
        return exact(size / timedelta(days=1), what) if isinstance(size, timedelta) else size

    def log_zero(self, first_counts_as: int) -> Fraction:
        """The point from which a logarithm measures. A kind with no zero of its own counts the
        ticks from the market's start."""
        return self.start - first_counts_as * self.step

    def just_below(self, number: Fraction) -> object:
        """What to call a caller's CDF with, for the probability below a point."""
        return self.rounded(number, self._places)

    def round_marks(self, first: Fraction, last: Fraction, bins: int) -> Iterable[Fraction]:
        """Round points for a chart, from `first` or before to past `last`, and about so many."""
        least, tick = (last - first) / bins, self.step
        unit = Fraction(10) ** floor(log10(least))
        steps = [unit * n for n in (1, 2, 5, 10) if unit * n >= least and unit * n % tick == 0]
        return multiples(steps[0] if steps else ceil(least / tick) * tick, first, last)

    # What follows from that

    def number_at(self, tick: int) -> Fraction:
        return Fraction(self._origin + tick * self._step, self._scale)

    def locate(self, number: Fraction) -> tuple[int, int]:
        top, bottom = number.numerator, number.denominator
        return divmod(top * self._scale - self._origin * bottom, self._step * bottom)

    def tick(self, value: object, what: str) -> int:
        """The tick that starts exactly at an endpoint."""
        number, (first, last) = self.number(value, what), self.inner
        tick, rest = self.locate(number)
        if not rest and first <= tick <= last:
            return tick
        given = f"{what} {self.shown(number)}"
        if first <= tick < last:
            nearest = self._around(tick, "and")
            raise InvalidInput(f"{given} is off the grid; the nearest ticks are {nearest}")
        is_open = self.open_low if tick < first else self.open_high
        word = "min" if tick < first else "max"
        remedy = f"; to reach its open end, give {word}, or in Python, None" * is_open
        raise InvalidInput(f"{given} is outside the market's range {self.range}{remedy}")

    def _around(self, tick: int, joiner: str) -> str:
        return f" {joiner} ".join(self._say(self.value(each)) for each in (tick, tick + 1))

    def low_tick(self, low: object) -> int:
        return 0 if low is None else self.tick(low, "low")

    def high_tick(self, high: object) -> int:
        if high is OMITTED:
            raise InvalidInput("give the interval's high too, or None for the market's end")
        return self.ticks if high is None else self.tick(high, "high")

    def backwards(self, low: int, high: int) -> InvalidInput:
        label = self._bracket(self.value(low), self.value(high))
        fault = "empty" if low == high else "reversed"
        return InvalidInput(f"{label} is {fault}; low must be below high")

    def outcome(self, value: object, what: str = "outcome") -> Value:
        return beyond(value) or self._outcome(value, what)

    def winning_tick(self, outcome: Value) -> int:
        """An outcome beyond the range counts as the first or last tick."""
        if isinstance(outcome, str):
            return 0 if outcome == BELOW else self.ticks - 1
        return min(max(self.locate(on_line(outcome))[0], 0), self.ticks - 1)

    def span(self, low: int, high: int) -> tuple[Value | None, Value | None]:
        first, last = self.inner
        return None if low < first else self.value(low), None if high > last else self.value(high)

    def say(self, value: Value) -> str:
        if isinstance(value, str):
            low, high = map(self.value, self.inner)
            return self.say_span(high, None) if value == ABOVE else self.say_span(None, low)
        return self._say(value)

    @abstractmethod
    def _say(self, value: Any) -> str: ...

    def _bracket(self, low: Any, high: Any) -> str:
        return f"[{self._say(low)}, {self._say(high)})"

    def say_span(self, low: Any, high: Any) -> str:
        if low is None:
            return "any outcome" if high is None else f"{self.under} {self._say(high)}"
        return f"{self._say(low)} {self.upward}" if high is None else self._bracket(low, high)

    def phrase(self, low: int, high: int) -> str:
        start, end = self.value(low), self.value(high)
        return self.say_span(start if low else None, end if high < self.ticks else None)


def ordered(grid: Grid, what: str) -> OrderedGrid:
    if not isinstance(grid, OrderedGrid):
        raise grid.without_order(what)
    return grid


def multiples(step: Fraction, first: Fraction, last: Fraction) -> list[Fraction]:
    """From `first` or before to past `last`."""
    return [n * step for n in range(floor(first / step), ceil(last / step) + 2)]
