"""What is paid at each outcome."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Any, Generic, NamedTuple

from treestore.errors import InvalidInput
from treestore.units.grid import Point, V
from treestore.units.messages import shown
from treestore.units.money import exact_micro, from_micro, toward_zero_micro
from treestore.units.numbers import Number, exact, exact_decimal, plain
from treestore.units.points import read_outcome, read_point
from treestore.units.steps import flatten

MAX_LEGS = 10_000
_FIRST, _LAST = (-1, None), (1, None)  # the market's ends, which sort around any (0, value)


class Leg(NamedTuple, Generic[V]):
    """Part of a payoff: `shares` of the interval, or if they are negative, a debt on it.

    `None` is that end of the market. A payoff that comes from a market has its real ends instead.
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
    """

    legs: tuple[Leg[V], ...]

    def __init__(self, legs: Iterable[tuple[Point | None, Point | None, Number]]) -> None:
        if not isinstance(legs, Iterable) or isinstance(legs, str):
            raise InvalidInput(f"a Payoff takes a list of (low, high, shares), not {shown(legs)}")
        given = list(islice(legs, MAX_LEGS + 1))
        if len(given) > MAX_LEGS:
            raise InvalidInput(f"a payoff has at most {MAX_LEGS:,} legs; use fewer, wider ones")
        read = []
        for number, leg in enumerate(given, 1):
            try:
                read.append(_read_leg(leg))
            except InvalidInput as refusal:
                raise InvalidInput(f"leg {number}: {refusal}") from None
        object.__setattr__(self, "legs", _summed(read))

    def at(self, outcome: Point) -> Decimal:
        """The shares held at this outcome. A time counts as the day that it shows.

        A market pays an outcome beyond its range as the tick at that end, so ask for that tick.
        """
        point = read_outcome(outcome, "outcome")
        an_end = next((end for leg in self.legs for end in leg[:2] if end is not None), point)
        if isinstance(an_end, date) != isinstance(point, date):
            kind = "a date" if isinstance(an_end, date) else "a number"
            raise InvalidInput(f"this payoff's outcome is {kind}, not {shown(outcome)}")
        held: Iterable[Leg] = self.legs
        for low, high, shares in held:
            if (low is None or low <= point) and (high is None or point < high):
                return shares
        return from_micro(0)

    def __mul__(self, factor: Number) -> Payoff[V]:
        """Shares round toward zero, to millionths."""
        if isinstance(factor, Payoff):
            return NotImplemented
        times, held = exact(factor, "a payoff's factor"), self.legs
        scaled = [
            leg._replace(shares=from_micro(int(exact_micro(leg.shares, "shares") * times)))
            for leg in held
        ]
        return from_flat_legs(_summed(scaled))

    __rmul__ = __mul__

    def __add__(self, other: Payoff[V]) -> Payoff[V]:
        if not isinstance(other, Payoff):
            return NotImplemented
        return from_flat_legs(_summed([*self.legs, *other.legs]))

    def __sub__(self, other: Payoff[V]) -> Payoff[V]:
        return self + -other if isinstance(other, Payoff) else NotImplemented

    def __neg__(self) -> Payoff[V]:
        return from_flat_legs(Leg(low, high, n.copy_negate()) for low, high, n in self.legs)


def from_flat_legs(legs: Iterable[Leg]) -> Payoff:
    """For legs of our own making, which need no checks and have no limit."""
    payoff = object.__new__(Payoff)
    object.__setattr__(payoff, "legs", tuple(legs))
    return payoff


def _read_leg(leg: Any) -> Leg:
    parts = list(islice(leg, 4)) if isinstance(leg, Iterable) and not isinstance(leg, str) else []
    if len(parts) != 3:
        raise InvalidInput(f"expected (low, high, shares), not {shown(leg)}")
    low, high = _read_point(parts[0], "low"), _read_point(parts[1], "high")
    if type(low) is type(high) and low is not None and low >= high:
        fault = "empty" if low == high else "reversed"
        raise InvalidInput(f"[{plain(low)}, {plain(high)}) is {fault}; low must be below high")
    return Leg(low, high, from_micro(toward_zero_micro(parts[2], "shares")))


def _read_point(value: object, what: str) -> Any:
    if value is None:
        return None
    point = read_point(value, what)
    return point if isinstance(point, date) else exact_decimal(point, what)


def _summed(legs: Sequence[Leg]) -> tuple[Leg, ...]:
    points = chain.from_iterable(leg[:2] for leg in legs)
    if len({isinstance(point, date) for point in points if point is not None}) > 1:
        raise InvalidInput("a payoff is on numbers or on dates, and this one has both")
    ordered = (
        (
            _FIRST if low is None else (0, low),
            _LAST if high is None else (0, high),
            exact_micro(shares, "shares"),
        )
        for low, high, shares in legs
    )
    return tuple(Leg(low[1], high[1], from_micro(n)) for low, high, n in flatten(ordered))
