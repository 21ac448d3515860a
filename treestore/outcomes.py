"""What a market is on: a range of numbers, days or times, a list of choices, or two of those."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar, Generic, Self, TypeAlias, cast

from treestore.errors import InvalidInput
from treestore.payoffs import Leg, Payoff, to_ticks
from treestore.records import Claim, Deal, LimitOrder, Position, Trade
from treestore.units.grid import Grid, Point, V, Value
from treestore.units.kinds.choices import ChoiceGrid
from treestore.units.kinds.days import DayGrid
from treestore.units.kinds.joint import MOST_CELLS, MOST_ROWS, Cell, JointGrid, before_value
from treestore.units.kinds.numbers import NumberGrid
from treestore.units.kinds.times import TimeGrid
from treestore.units.messages import shown
from treestore.units.money import exact_micro, from_micro
from treestore.units.names import clean_name, clean_unit, folded
from treestore.units.numbers import Number, exact_decimal, flag, plain
from treestore.units.steps import TickLeg, flatten
from treestore.units.times import moment, read_day, say_duration, seconds_in

MAX_CHOICES, MAX_AXIS_CHARS = 1000, 40


class Outcomes(Generic[V]):
    """What the five kinds of outcome share. `kind` is the class's name, in lower case."""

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


@dataclass(frozen=True, init=False)
class Joint(Outcomes[Cell]):
    """Two outcomes at once, such as `Joint(month=Choices([...]), revenue=Numbers(0, 90, 1))`.

    Each of the `axes` may be of any kind, and needs a tick. The shorter has up to 200 ticks, and
    the two make up to a million cells. The maker must be an LMSR. Trade through `Market.on`.
    """

    kind = "joint"
    axes: dict[str, Numbers | Dates | Times | Choices]

    def __init__(self, /, **axes: Outcomes[Any]) -> None:
        named = {_axis_name(name): each for name, each in axes.items()}
        if len({*map(folded, named)}) != 2 or len(axes) != 2:
            raise InvalidInput("Joint takes two axes with different names, as Joint(a=..., b=...)")
        for (name, axis), other in zip(named.items(), reversed(named), strict=True):
            if not isinstance(axis, Numbers | Dates | Times | Choices):
                raise InvalidInput(f"{name} must be Numbers, Dates, Times or Choices")
            if isinstance(axis, Numbers) and axis.tick is None:
                raise InvalidInput(f"{name} needs a tick, as each axis of a joint market does")
            if any(
                re.search(before_value(other), c, re.IGNORECASE) for c in axis._grid.kind.choices
            ):
                raise InvalidInput(f"no choice of {name} may have ', {other}=' in it")
        grid = self._join(named)._cells
        if grid.rows > MOST_ROWS or grid.ticks > MOST_CELLS:
            sizes = " by ".join(f"{each.ticks:,} of {name}" for name, each in grid.axes.items())
            raise InvalidInput(
                f"a joint market has at most {MOST_ROWS} ticks on its shorter axis, and "
                f"{MOST_CELLS:,} pairs of ticks, and this has {sizes}; widen a tick",
                reason="too_large",
            )

    def __hash__(self) -> int:
        return hash(frozenset(self.axes.items()))

    def as_dict(self) -> dict[str, Any]:
        axes = [{"name": name, **each.as_dict()} for name, each in self.axes.items()]
        return {"kind": self.kind, "axes": axes}

    def axis(self, name: str) -> Numbers | Dates | Times | Choices:
        """One of the `axes`, by its name in any case."""
        return self.axes[self._cells.names[self._cells.axis(name)]]

    def claim(self, order: Deal | Payoff | Trade | Position | LimitOrder | Leg) -> Claim:
        """What an order or a payoff is on, in the two axes' terms."""
        if not isinstance(order, Deal | Payoff):
            order = Payoff([(order.low, order.high, order.shares)])
        payoff, refund = (order.payoff, order.refund) if isinstance(order, Deal) else (order, 0)
        return claim_of(self._cells, to_ticks(self._cells, payoff), exact_micro(refund, "refund"))

    def claims(self, payoff: Payoff) -> list[Claim]:
        """A payoff as rectangles that do not overlap."""
        boxes = self._cells.boxes(to_ticks(self._cells, payoff))
        return [Claim(from_micro(shares), self._cells.where(box)) for box, shares in boxes]

    def say(self, value: Point | timedelta | Claim) -> str:
        """An outcome or a `Claim` in words, such as "10 shares of revenue 40 or more, if june"."""
        if not isinstance(value, Claim):
            return super().say(value)
        if value.shares is None:
            words = f"a payoff on {' and '.join(value.where)}" if value.where else "nothing"
        else:
            shares = f"{plain(Fraction(value.shares))} share{'s' * (abs(value.shares) != 1)}"
            words = f"{shares} of {self.say_where(value.where)}"
        return f"{words}, if {self.say_where(value.given)}" if value.given else words

    def say_where(self, where: Mapping[str, object]) -> str:
        """A rectangle in words, from the arguments of `cells`."""
        return self._cells.say_box(self._cells.box(where))

    @property
    def _cells(self) -> JointGrid:
        return cast("JointGrid", self._grid)

    def _join(self, axes: dict[str, Outcomes[Any]]) -> Self:
        grid = JointGrid({name: each._grid for name, each in axes.items()})
        low, high = grid.span(0, grid.ticks)
        return self._set(axes=axes, _grid=grid, low=low, high=high)

    @classmethod
    def _restored(cls, axes: list[dict[str, Any]]) -> Self:
        return object.__new__(cls)._join({each.pop("name"): from_dict(**each) for each in axes})


def _axis_name(given: str) -> str:
    name = clean_name(given, "an axis's name")
    if "=" in name or len(name) > MAX_AXIS_CHARS or folded(name) == "correlation":
        raise InvalidInput(
            f"an axis's name has up to {MAX_AXIS_CHARS} characters and no '=', and is not "
            f"'correlation'; rename {shown(name)}"
        )
    return str(name)


# The rest is for the package's own use.

AnyOutcomes: TypeAlias = Numbers | Dates | Times | Choices | Joint
KINDS: dict[str, Any] = {each.kind: each for each in (Numbers, Dates, Times, Choices, Joint)}


def grid_of(outcomes: Outcomes) -> Grid:
    return outcomes._grid


def claim_of(grid: JointGrid, flat: Sequence[TickLeg], refund: int) -> Claim:
    """Its condition is the span outside which the legs pay just the `refund`."""
    given = {}
    if refund and (rest := flatten([*flat, (0, grid.ticks, -refund)])):
        given = grid.where(band := grid.bounds(leg[:2] for leg in rest))
        flat = flatten([*flat, *((*run, -refund) for run in grid.outside(band))])
    if not (boxes := grid.boxes(flat)):
        return Claim(None, {})
    free = [n for n in (0, 1) if grid.names[n] not in given]
    axes = [n for n in free if any(box[n] != grid.whole[n] for box, _ in boxes)]
    where = grid.where(grid.bounds(leg[:2] for leg in flat), axes)
    return Claim(from_micro(boxes[0][1]) if len(boxes) == 1 else None, where, given)


def from_dict(kind: str, **stored: Any) -> AnyOutcomes:
    """The inverse of `as_dict`. What was accepted once is not judged again."""
    outcomes: AnyOutcomes = KINDS[kind]._restored(**stored)
    return outcomes
