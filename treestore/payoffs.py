"""What callers trade: an order for one interval, or what is paid at each outcome."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, ClassVar, Generic, NamedTuple

from treestore.errors import InvalidInput
from treestore.units import named_legs
from treestore.units.grid import Grid, Point, V
from treestore.units.kinds.joint import Cell
from treestore.units.messages import shown
from treestore.units.money import exact_micro, from_micro, shares_micro, toward_zero_micro
from treestore.units.names import clean_name
from treestore.units.numbers import Number, exact, exact_decimal, plain
from treestore.units.omitted import OMITTED, Omitted
from treestore.units.points import ABOVE, beyond, kind_of, read_outcome, read_point
from treestore.units.steps import TickLeg, flatten
from treestore.units.times import moment

MAX_LEGS = 10_000
_LIKE_A_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d|$)")
_FIRST, _LAST = (-1, None), (1, None)  # the market's ends, which sort around any (0, value)


@dataclass(frozen=True, slots=True)
class Order:
    """One order for `trade_many`. Negative shares sell, even if the trader does not hold them.

    A sale's cost is negative, so `max_cost=-5` asks for proceeds of at least 5.
    """

    low: Point | None
    high: Point | Omitted | None = OMITTED
    shares: Number = 0
    _: KW_ONLY
    trader: str
    max_cost: Number | None = None
    key: str | None = None


class Leg(NamedTuple, Generic[V]):
    """Part of a payoff: `shares` of the interval, or if they are negative, a debt on it.

    `None` is that end of the market. A payoff that comes from a market has its real ends instead,
    unless they are open. On choices, `low` and `high` are the first and the last, both included.
    """

    low: V
    high: V
    shares: Decimal


@dataclass(frozen=True, init=False)
class Payoff(Generic[V]):
    """What is paid at each outcome, built from up to 10,000 legs of `(low, high, shares)`.

    Legs that overlap add up, so `legs` comes back sorted and disjoint, with zeros left out and
    equal neighbours joined. Payoffs can be added, subtracted, negated and multiplied by a number,
    and two are equal if they pay the same.

    One choice is `("south", "south", 10)`. Only a market knows the order of its choices, so such
    legs are joined only in a payoff that comes from it.
    """

    legs: tuple[Leg[V], ...]
    _grid: ClassVar[Grid | None] = None  # of the market that it came from, if that has no order
    _as_names: ClassVar[tuple[Leg, ...]] = ()  # as written, in case "10" turns out to be a choice

    def __init__(self, legs: Iterable[tuple[Point | None, Point | None, Number]]) -> None:
        if not isinstance(legs, Iterable) or isinstance(legs, str):
            raise InvalidInput(f"a Payoff takes a list of (low, high, shares), not {shown(legs)}")
        if len(given := list(islice(legs, MAX_LEGS + 1))) > MAX_LEGS:
            raise InvalidInput(f"a payoff has at most {MAX_LEGS:,} legs; use fewer, wider ones")
        written = _each(_unpacked, given)
        all_text = _kinds(written) == {"choices"} and all(a or not b for a, b, _ in written)
        named = all_text and any(map(_can_only_be_named, written))
        read = _each(_read_names if named else _read_points, written)
        vars(self).update(legs=_summed(read), _as_names=tuple(written) * (all_text and not named))

    def at(self, outcome: Point) -> Decimal:
        """The shares held at this outcome. On dates, a time counts as the day that it shows.

        A market pays an outcome beyond a closed end as the tick at that end, so ask for that tick.
        """
        held: Sequence[Leg] = self.legs
        kind = next(iter(_kinds(held)), None)
        if kind == "choices" or self._grid:
            return from_micro(named_legs.held_at(_in_micro(held), self._grid, outcome))
        if kind is None:
            found = held
        elif side := beyond(outcome):
            found = [leg for leg in held if leg[side == ABOVE] is None]
        else:
            point = (moment if kind == "times" else read_outcome)(outcome, "outcome")
            if kind_of(point) != kind:
                raise InvalidInput(f"this payoff's outcome is a {kind[:-1]}, not {shown(outcome)}")
            started = (leg for leg in held if leg.low is None or leg.low <= point)
            found = [leg for leg in started if leg.high is None or point < leg.high]
        return found[0].shares if found else from_micro(0)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Payoff):
            return NotImplemented
        if self.legs == other.legs or "choices" not in _kinds([*self.legs, *other.legs]):
            return self.legs == other.legs
        try:
            return not (self - other).legs
        except InvalidInput:
            return False

    def __hash__(self) -> int:
        return hash(self.legs if _kinds(self.legs) - {"choices"} else ())

    def __mul__(self, factor: Number) -> Payoff[V]:
        """Shares round toward zero, to millionths."""
        if isinstance(factor, Payoff):
            return NotImplemented
        times = exact(factor, "a payoff's factor")
        scaled = [Leg(a, b, from_micro(int(n * times))) for a, b, n in _in_micro(self.legs)]
        return _made(_summed(scaled, self._grid), self._grid)

    __rmul__ = __mul__

    def __add__(self, other: Payoff[V]) -> Payoff[V]:
        if not isinstance(other, Payoff):
            return NotImplemented
        grid = self._grid or other._grid
        return _made(_summed([*self.legs, *other.legs], grid), grid)

    def __sub__(self, other: Payoff[V]) -> Payoff[V]:
        return self + -other if isinstance(other, Payoff) else NotImplemented

    def __neg__(self) -> Payoff[V]:
        return _made((Leg(a, b, n.copy_negate()) for a, b, n in self.legs), self._grid)


def from_ticks(grid: Grid, legs: Iterable[TickLeg]) -> Payoff:
    """For the package's own use, as is `to_ticks`. Its legs need no checks, and have no limit."""
    flat = (Leg(*grid.span(low, high), from_micro(shares)) for low, high, shares in flatten(legs))
    return _made(flat, None if grid.has_order else grid)


def to_ticks(grid: Grid, payoff: Payoff) -> list[TickLeg]:
    legs = (not grid.has_order and payoff._as_names) or payoff.legs
    # On an ordered grid, a leg from None to the market's own end is empty, and drops out.
    ends = grid.interval if "choices" in _kinds(legs) else grid.ends
    return flatten((*ends(low, high), shares_micro(n)) for low, high, n in legs if n)


def _made(legs: Iterable[Leg], grid: Grid | None) -> Payoff:
    payoff = object.__new__(Payoff)
    vars(payoff).update(legs=tuple(legs), _grid=grid)
    return payoff


def _each(read: Callable[[Any], Leg], legs: Iterable[Any]) -> list[Leg]:
    found: list[Leg] = []
    try:
        for leg in legs:
            found.append(read(leg))
    except InvalidInput as refusal:
        raise InvalidInput(f"leg {len(found) + 1}: {refusal}") from None
    return found


def _unpacked(leg: Any) -> Leg:
    parts = list(islice(leg, 4)) if isinstance(leg, Iterable) and not isinstance(leg, str) else []
    if len(parts) != 3:
        raise InvalidInput(f"expected (low, high, shares), not {shown(leg)}")
    low, high = (str(Cell(end)) if isinstance(end, Mapping) else end for end in parts[:2])
    return Leg(low, high, from_micro(toward_zero_micro(parts[2], "shares")))


def _can_only_be_named(leg: Leg) -> bool:
    """Whether its text is no number, date or time, or is the same at both ends."""
    try:
        for end in filter(None, leg[:2]):
            if not _LIKE_A_DATE.match(end):  # in which a mistake should be told at once
                read_point(end, "end")
    except InvalidInput:
        return True
    return leg.low is not None and leg.low == leg.high


def _read_names(leg: Leg) -> Leg:
    first, last = (None if end is None else clean_name(end, "a choice") for end in leg[:2])
    return leg._replace(low=first, high=last)


def _read_points(leg: Leg) -> Leg:
    low, high = _read_point(leg.low, "low"), _read_point(leg.high, "high")
    if type(low) is type(high) and low is not None and low >= high:
        fault = "empty" if low == high else "reversed"
        raise InvalidInput(f"[{plain(low)}, {plain(high)}) is {fault}; low must be below high")
    return Leg(low, high, leg.shares)


def _read_point(value: object, what: str) -> Any:
    if value is None:
        return None
    point = read_point(value, what)
    return point if isinstance(point, date) else exact_decimal(point, what)


def _kinds(legs: Iterable[Leg]) -> set[str]:
    return {kind_of(end) for leg in legs for end in leg[:2] if end is not None}


def _in_micro(legs: Iterable[Leg]) -> list[tuple[Any, Any, int]]:
    return [(low, high, exact_micro(shares, "shares")) for low, high, shares in legs]


def _summed(legs: Sequence[Leg], grid: Grid | None = None) -> tuple[Leg, ...]:
    if len(kinds := _kinds(legs)) > 1:
        one, other = sorted(kinds, reverse=True)[:2]
        raise InvalidInput(f"a payoff is on {one} or on {other}, and this one has both")
    if grid or "choices" in kinds:
        flat = named_legs.summed(_in_micro(legs), grid)
    else:
        ordered = (
            (_FIRST if low is None else (0, low), _LAST if high is None else (0, high), shares)
            for low, high, shares in _in_micro(legs)
        )
        flat = [(low[1], high[1], shares) for low, high, shares in flatten(ordered)]
    return tuple(Leg(low, high, from_micro(shares)) for low, high, shares in flat)
