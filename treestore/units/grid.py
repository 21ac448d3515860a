"""The grid that turns a market's outcomes into whole ticks. `kinds` has one for each kind."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, TypeAlias

from typing_extensions import TypeVar

from treestore.errors import InvalidInput
from treestore.units.numbers import Number

# A number has text, and so a choice; a datetime is a date; and a mapping is a joint market's.
Point: TypeAlias = Number | date | Mapping[str, Any]
Value: TypeAlias = Decimal | date | str | dict[str, Any]
# What one market is on. A market that is found by its name may be on anything, hence the default.
V = TypeVar("V", bound=Value | None, default=Any, covariant=True)


class Kind(NamedTuple):
    """All that it takes to read a market's outcomes as people write them."""

    name: str  # numbers, dates, times, choices or joint
    unit: str = ""
    choices: tuple[str, ...] = ()
    axes: tuple[tuple[str, Kind], ...] = ()


class Grid(ABC):
    """Ticks are numbered from 0. In ticks, an interval always leaves out its `high`."""

    has_order: ClassVar[bool]
    kind: Kind
    range: str  # in a message
    ticks: int
    inner: tuple[int, int]  # the ticks that are no open end
    may_be_log = False  # whether a chart can lay it out by powers of ten

    def number_at(self, tick: int) -> Fraction:
        """Where a tick starts, on the number line on which beliefs are laid."""
        return Fraction(tick)

    def locate(self, number: Fraction) -> tuple[int, int]:
        """The tick that holds a number, in range or not, and a remainder that is 0 at its start."""
        return divmod(number.numerator, number.denominator)

    def without_order(self, what: str) -> InvalidInput:
        return InvalidInput(f"{what} needs outcomes that have an order, and choices have none")

    # Reading what callers pass

    @abstractmethod
    def low_tick(self, low: object) -> int: ...

    @abstractmethod
    def high_tick(self, high: object) -> int: ...

    def ends(self, low: object, high: object) -> tuple[int, int]:
        return self.low_tick(low), self.high_tick(high)

    def interval(self, low: object, high: object) -> tuple[int, int]:
        first, end = self.ends(low, high)
        if first >= end:
            raise self.backwards(first, end)
        return first, end

    def runs(self, low: object, high: object) -> list[tuple[int, int]]:
        """As `interval`, for a call that takes a joint market's rectangle too."""
        return [self.interval(low, high)]

    @abstractmethod
    def backwards(self, low: int, high: int) -> InvalidInput:
        """The refusal of an interval that has no ticks."""

    @abstractmethod
    def outcome(self, value: object, what: str = "outcome") -> Value:
        """Read what a market is resolved at, which may lie between ticks or beyond the range."""

    def stored_outcome(self, text: str) -> Value:
        return self.outcome(text)

    @abstractmethod
    def winning_tick(self, outcome: Value) -> int: ...

    def respelled(self, outcome: Value, tick: int) -> Value:
        """An outcome in that tick, which may have been read before a choice was renamed."""
        return outcome if self.has_order else self.value(tick)

    # Giving results

    @abstractmethod
    def value(self, tick: int) -> Value:
        """The value that stands for a tick."""

    @abstractmethod
    def span(self, low: int, high: int) -> tuple[Any, Any]:
        """An interval's `low` and `high`, as callers get them."""

    # Words for people

    @abstractmethod
    def say(self, value: Value) -> str:
        """An outcome, exactly."""

    @abstractmethod
    def say_span(self, low: Any, high: Any) -> str:
        """An interval, from its ends as callers have them."""

    def label(self, low: int, high: int) -> str:
        if not 0 <= low < high <= self.ticks:
            return f"of ticks [{low}, {high})"  # only a damaged row is off the range
        return self.say_span(*self.span(low, high))

    def phrase(self, low: int, high: int) -> str:
        """As `label`, but by the outcomes that the interval pays for, which may lie beyond it."""
        return self.label(low, high)
