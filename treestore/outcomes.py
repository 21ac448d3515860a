"""What a market is on: a range of numbers, days or times, or a list of choices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, Generic, Self, TypeAlias

from treestore.errors import InvalidInput
from treestore.units.grid import Grid, V
from treestore.units.kinds.choices import ChoiceGrid
from treestore.units.kinds.days import DayGrid
from treestore.units.kinds.numbers import NumberGrid
from treestore.units.kinds.times import TimeGrid
from treestore.units.messages import shown
from treestore.units.names import clean_name, clean_unit, folded
from treestore.units.numbers import Number, exact_decimal, flag
from treestore.units.times import moment, read_day, seconds_in

MAX_CHOICES = 1000


class Outcomes(Generic[V]):
    """Tells a type checker what a market's values are."""

    low: V
    high: V

    def _set(self, **values: object) -> Self:
        for name, value in values.items():
            object.__setattr__(self, name, value)
        return self

    def _open(self, low: object, high: object) -> Self:
        return self._set(open_low=flag(low, "open_low"), open_high=flag(high, "open_high"))


@dataclass(frozen=True, init=False)
class Numbers(Outcomes[Decimal]):
    """The numbers from `low` up to but not including `high`, in steps of `tick`.

    Intervals start and end on those steps, which are called ticks. With no `tick`, they may have
    up to 30 decimal places. `open_low` and `open_high` each add one more tick, for everything
    beyond that end. The `unit`, such as $ or hours, is shown to people, and changes no value.
    """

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
        self._set(unit=clean_unit(unit))._open(open_low, open_high)._grid()

    def _grid(self) -> Grid:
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

    low: date
    high: date
    open_low: bool = False
    open_high: bool = False

    def __init__(
        self, low: date | str, high: date | str, *, open_low: bool = False, open_high: bool = False
    ) -> None:
        self._set(low=read_day(low, "low"), high=read_day(high, "high"))
        self._open(open_low, open_high)._grid()

    def _grid(self) -> Grid:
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
        self._open(open_low, open_high)._grid()

    def _grid(self) -> Grid:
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

    def _grid(self) -> Grid:
        return ChoiceGrid(self.names)

    @classmethod
    def _restored(cls, names: list[str]) -> Self:
        return object.__new__(cls)._name(*names)


# The rest is for the package's own use.

AnyOutcomes: TypeAlias = Numbers | Dates | Times | Choices
_KINDS: dict[str, Any] = {kind.__name__.lower(): kind for kind in (Numbers, Dates, Times, Choices)}


def grid_of(outcomes: AnyOutcomes) -> Grid:
    return outcomes._grid()


def as_fields(outcomes: AnyOutcomes) -> dict[str, Any]:
    """For JSON. An option that is not used is left out, and a duration is in seconds."""
    found: dict[str, Any] = {"kind": type(outcomes).__name__.lower()}
    for field in fields(outcomes):
        if (value := getattr(outcomes, field.name)) or field.default is MISSING:
            is_duration = isinstance(value, timedelta)
            found[field.name] = exact_decimal(seconds_in(value), "tick") if is_duration else value
    return found


def from_fields(kind: str, **stored: Any) -> AnyOutcomes:
    """The inverse of `as_fields`. What was accepted once is not judged again."""
    outcomes: AnyOutcomes = _KINDS[kind]._restored(**stored)
    return outcomes
