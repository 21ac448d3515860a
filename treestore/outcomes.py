"""What a market is on: a range of numbers, days or times, or a list of choices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar, Generic, Self, TypeAlias, cast

from treestore.errors import InvalidInput
from treestore.units.grid import Grid, Point, V, Value
from treestore.units.kinds.choices import ChoiceGrid
from treestore.units.kinds.days import DayGrid
from treestore.units.kinds.numbers import NumberGrid
from treestore.units.kinds.times import TimeGrid
from treestore.units.messages import shown
from treestore.units.names import clean_name, clean_unit, folded
from treestore.units.numbers import Number, exact_decimal, flag
from treestore.units.times import moment, read_day, say_duration, seconds_in

MAX_CHOICES = 1000


class Outcomes(Generic[V]):
    """What `Numbers`, `Dates`, `Times` and `Choices` share. `kind` is that name, in lower case."""

    kind: ClassVar[str]
    low: V
    high: V

    def tick_of(self, outcome: Point) -> tuple[V, V]:
        """The `low` and `high` of the tick that an outcome counts as, which for "below" is the
        first and for "above" the last. On choices, both are the name as it is spelled here."""
        tick = self._grid.winning_tick(self._read(outcome))
        return self._grid.span(tick, tick + 1)

    def say(self, value: Point | timedelta) -> str:
        """An outcome or a duration in words, such as $4.2M or 1h30m."""
        if isinstance(value, timedelta):
            return say_duration(seconds_in(value))
        return self._grid.say(self._read(value))

    def say_interval(self, low: Point | None, high: Point | None, *, paid: bool = False) -> str:
        """An interval in words. With `paid`, it is of all the outcomes that the interval pays for,
        which at an end of the range are more, as in "90 or more"."""
        if paid:
            return self._grid.phrase(*self._grid.ends(low, high))
        return self._grid.say_span(*(x if x is None else self._read(x) for x in (low, high)))

    def as_dict(self) -> dict[str, Any]:
        """Its `kind` and its fields, less the options that are not used. A duration is seconds."""
        found: dict[str, Any] = {"kind": self.kind}
        for field in fields(cast("Any", self)):
            if isinstance(value := getattr(self, field.name), timedelta):
                value = exact_decimal(seconds_in(value), "tick")
            if value or field.default is MISSING:
                found[field.name] = value
        return found

    @cached_property
    def _grid(self) -> Grid:
        return self._make_grid()

    def _make_grid(self) -> Grid:
        raise NotImplementedError

    def _read(self, value: object) -> Value:
        if self.kind == "numbers" and isinstance(value, Decimal) and value.is_finite():
            return value  # with its places
        return self._grid.outcome(value)

    def _set(self, **values: object) -> Self:
        for name, value in values.items():
            object.__setattr__(self, name, value)
        return self

    def _finish(self, open_low: object, open_high: object) -> None:
        self._set(open_low=flag(open_low, "open_low"), open_high=flag(open_high, "open_high"))
        self._set(_grid=self._make_grid())  # now, since that checks the range


@dataclass(frozen=True, init=False)
class Numbers(Outcomes[Decimal]):
    """The numbers from `low` up to but not including `high`, in steps of `tick`.

    Intervals start and end on those steps, which are called ticks. With no `tick`, they may have
    up to 30 decimal places. `open_low` and `open_high` each add one more tick, for everything
    beyond that end. The `unit`, such as $ or hours, is shown to people, and changes no value.
    """

    kind = "numbers"
    low: Decimal
    high: Decimal
    tick: Decimal | None
    open_low: bool = False
    open_high: bool = False
    unit: str = ""

    def __init__(
        self,
        low: Number,
        high: Number,
        tick: Number | None = None,
        *,
        open_low: bool = False,
        open_high: bool = False,
        unit: str = "",
    ) -> None:
        self._set(low=exact_decimal(low, "low"), high=exact_decimal(high, "high"))
        self._set(tick=None if tick is None else exact_decimal(tick, "tick"))
        self._set(unit=clean_unit(unit))
        self._finish(open_low, open_high)

    def _make_grid(self) -> Grid:
        return NumberGrid(self.low, self.high, self.tick, self.open_low, self.open_high, self.unit)

    @classmethod
    def _restored(cls, low: str, high: str, tick: str | None, **rest: Any) -> Self:
        numbers = {"low": Decimal(low), "high": Decimal(high), "tick": tick and Decimal(tick)}
        return object.__new__(cls)._set(**numbers, **rest)


@dataclass(frozen=True, init=False)
class Dates(Outcomes[date]):
    """The days from `low` up to but not including `high`. Each day is one tick.

    `open_high` adds one more, for `high` or later, or never. `open_low` adds one for before `low`.
    """

    kind = "dates"
    low: date
    high: date
    open_low: bool = False
    open_high: bool = False

    def __init__(
        self, low: date | str, high: date | str, *, open_low: bool = False, open_high: bool = False
    ) -> None:
        self._set(low=read_day(low, "low"), high=read_day(high, "high"))
        self._finish(open_low, open_high)

    def _make_grid(self) -> Grid:
        return DayGrid(self.low, self.high, self.open_low, self.open_high)

    @classmethod
    def _restored(cls, **stored: Any) -> Self:
        return cls(**stored)


@dataclass(frozen=True, init=False)
class Times(Outcomes[datetime]):
    """The moments from `low` up to but not including `high`, in steps of `tick`.

    Every time that you give needs a zone, and every one comes back in UTC. The ends may be open,
    as those of `Dates`.
    """

    kind = "times"
    low: datetime
    high: datetime
    tick: timedelta
    open_low: bool = False
    open_high: bool = False

    def __init__(
        self,
        low: datetime | str,
        high: datetime | str,
        tick: timedelta = timedelta(minutes=1),
        *,
        open_low: bool = False,
        open_high: bool = False,
    ) -> None:
        if not isinstance(tick, timedelta):
            example = "timedelta(minutes=15)"
            raise InvalidInput(f"tick must be a timedelta, such as {example}, not {shown(tick)}")
        self._set(low=moment(low, "low"), high=moment(high, "high"), tick=tick)
        self._finish(open_low, open_high)

    def _make_grid(self) -> Grid:
        return TimeGrid(self.low, self.high, self.tick, self.open_low, self.open_high)

    @classmethod
    def _restored(cls, tick: str, **stored: Any) -> Self:
        return cls(tick=timedelta(microseconds=int(Fraction(tick) * 10**6)), **stored)


@dataclass(frozen=True, init=False)
class Choices(Outcomes[str]):
    """From 2 to 1,000 named outcomes, of which one happens, such as `["yes", "no"]`.

    An order names one choice, in any case and spacing, and leaves `high` out. In results and legs,
    `low` and `high` are the first and the last choice, both included. What needs an order of
    outcomes is refused: `mean`, `quantile`, `ramp`, and the LCMM.
    """

    kind = "choices"
    names: tuple[str, ...]

    def __init__(self, names: Iterable[str]) -> None:
        if isinstance(names, str | bytes) or not isinstance(names, Iterable):
            raise InvalidInput(f"Choices takes a list of names, not {shown(names)}")
        if not 2 <= len(given := list(islice(names, MAX_CHOICES + 1))) <= MAX_CHOICES:
            raise InvalidInput(f"a market has from 2 to {MAX_CHOICES:,} choices")
        seen: dict[str, str] = {}
        for number, each in enumerate(given, 1):
            if (key := folded(name := clean_name(each, f"choice {number}"))) in seen:
                raise InvalidInput(
                    f"the choices {shown(seen[key])} and {shown(name)} are the same, whatever "
                    "their case and spacing; rename or remove one"
                )
            seen[key] = str(name)
        self._name(*seen.values())

    def _name(self, *names: str) -> Self:
        return self._set(names=names, low=names[0], high=names[-1])

    def _make_grid(self) -> Grid:
        return ChoiceGrid(self.names)

    @classmethod
    def _restored(cls, names: list[str]) -> Self:
        return object.__new__(cls)._name(*names)


# The rest is for the package's own use.

AnyOutcomes: TypeAlias = Numbers | Dates | Times | Choices
KINDS: dict[str, Any] = {each.kind: each for each in (Numbers, Dates, Times, Choices)}


def grid_of(outcomes: Outcomes) -> Grid:
    return outcomes._grid


def from_dict(kind: str, **stored: Any) -> AnyOutcomes:
    """The inverse of `as_dict`. What was accepted once is not judged again."""
    outcomes: AnyOutcomes = KINDS[kind]._restored(**stored)
    return outcomes
