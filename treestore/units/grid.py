"""The grid that turns a market's outcomes into whole ticks. `kinds` has one for each kind."""

from __future__ import annotations

from abc import ABC, abstractmethod
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor, log10
from typing import Any, ClassVar, TypeAlias

from typing_extensions import TypeVar

from treestore.errors import InvalidInput
from treestore.units.numbers import Number, decimal_places, plain

Point: TypeAlias = Number | date
Value: TypeAlias = Decimal | date
# What one market is on. A market that is found by its name may be on either, hence the default.
V = TypeVar("V", bound=Value, default=Any, covariant=True)

MAX_TICKS = 2**256


class Grid(ABC):
    """Outcomes lie on the number line, where tick t starts at (origin + t·step) / 10^places."""

    kind: ClassVar[str]  # as JSON names it, and as files and the command line know how to read it
    unit: ClassVar[str]  # of the number line
    above_zero: ClassVar[str]  # in words, what is beyond `log_zero`

    def __init__(self, first: Value, end: Value, step: Fraction) -> None:
        low, high = on_line(first), on_line(end)
        self.range = f"[{plain(first)}, {plain(end)})"
        if low >= high:
            raise InvalidInput(f"the range {self.range} is empty; low must be below high")
        if step <= 0:
            raise InvalidInput(f"tick must be positive, not {plain(step)}")
        self._places = max(decimal_places(low) or 0, decimal_places(step) or 0)
        self._scale: int = 10**self._places
        self._origin, self._step = int(low * self._scale), int(step * self._scale)
        self.step = step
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

    @abstractmethod
    def number(self, value: object, what: str) -> Fraction:
        """Read a value, as a point on the number line."""

    @abstractmethod
    def value(self, tick: int) -> Value:
        """Where a tick starts."""

    @abstractmethod
    def rounded(self, number: Fraction, places: int) -> Value:
        """The value nearest to a point, with no more places than are worth giving."""

    @abstractmethod
    def outcome(self, value: object) -> Value:
        """Read what a market is resolved at, which may lie between ticks or beyond the range."""

    @abstractmethod
    def stored_outcome(self, text: str) -> Value: ...

    @abstractmethod
    def log_zero(self, first_counts_as: int) -> Fraction:
        """The point from which a logarithm measures. A kind with no zero of its own counts from
        the market's start."""

    @abstractmethod
    def just_below(self, number: Fraction) -> object:
        """What to call a caller's CDF with, for the probability below a point."""

    def shown(self, number: Fraction) -> str:
        return plain(number)

    def in_tick(self, tick: int) -> str:
        """Where a forecast is, if all of it is in one tick."""
        return f"within {self.label(tick, tick + 1)}"

    def round_step(self, least: Fraction) -> Fraction:
        """A round width for a chart's bins, of whole ticks, and no less than this."""
        tick, unit = self.step, Fraction(10) ** floor(log10(least))
        steps = [unit * n for n in (1, 2, 5, 10) if unit * n >= least and unit * n % tick == 0]
        return steps[0] if steps else ceil(least / tick) * tick

    @property
    def may_be_log(self) -> bool:
        """Whether a chart can lay it out by powers of ten."""
        return False

    def number_at(self, tick: int) -> Fraction:
        return Fraction(self._origin + tick * self._step, self._scale)

    def locate(self, number: Fraction) -> tuple[int, int]:
        """The tick that holds a number, in range or not, and a remainder that is 0 at its start."""
        top, bottom = number.numerator, number.denominator
        return divmod(top * self._scale - self._origin * bottom, self._step * bottom)

    def tick(self, value: object, what: str) -> int:
        """The tick that starts exactly at an endpoint."""
        number = self.number(value, what)
        tick, rest = self.locate(number)
        if not rest and 0 <= tick <= self.ticks:
            return tick
        given = self.shown(number)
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

    def holds(self, outcome: Value) -> bool:
        return 0 <= self.locate(on_line(outcome))[0] < self.ticks

    def winning_tick(self, outcome: Value) -> int:
        """An outcome beyond the range counts as the first or last tick."""
        return min(max(self.locate(on_line(outcome))[0], 0), self.ticks - 1)


def on_line(value: Value | Fraction) -> Fraction:
    """A point on the number line, where a day is its ordinal."""
    return Fraction(value.toordinal() if isinstance(value, date) else value)
