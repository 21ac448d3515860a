"""Offers that can trade with each other, and so move no price.

Each offer is an edge between its two ends, and the two ends of the range count as one point. Round
any loop, the intervals add up to the same number of shares at every outcome.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from math import fsum
from typing import NamedTuple, TypeAlias

Loop: TypeAlias = list[tuple[int, int]]  # each offer's number, with 1 to buy it or -1 to sell it

_FLOAT_ERROR = 1e-12


class Offer(NamedTuple):
    """To trade from none to `most` shares, which has the sign of its side, at this price."""

    low: int
    high: int
    most: int
    price: float

    @property
    def side(self) -> int:
        return 1 if self.most > 0 else -1


class Crossing:
    """Some offers on a range of so many ticks, and the `sizes` that each has traded."""

    def __init__(self, offers: Sequence[Offer], ticks: int) -> None:
        self.offers, self.sizes, self._ticks = offers, [0] * len(offers), ticks

    def room(self, number: int, way: float) -> int:
        """How many more shares an offer can buy, or with a `way` below zero, sell."""
        most, size = self.offers[number].most, self.sizes[number]
        return max(most, 0) - size if way > 0 else size - min(most, 0)

    def is_partial(self, number: int) -> bool:
        return 0 != self.sizes[number] != self.offers[number].most

    def cross(self, number: int, partial: Iterable[int]) -> None:
        """If this offer closes a loop of those, go round it the way that gains, to a bound."""
        if loop := self._loop(number, 1, partial):
            way = self._gain(loop) or -self.offers[number].side
            self._go_round([(each, way * sign) for each, sign in loop], 1)

    def cross_at_par(self, number: int, others: Sequence[int], lot: int = 1) -> None:
        """Fill more of an offer, in whole lots, by the loops that lose nothing."""
        side = self.offers[number].side
        while self.room(number, side) >= lot and (loop := self._loop(number, side, others, lot)):
            if self._gain(loop) < 0:
                return
            self._go_round(loop, lot)

    def _loop(self, number: int, sign: int, others: Iterable[int], lot: int = 1) -> Loop:
        """A shortest one, among those who have room for a lot. Earlier ones are tried first."""
        ways = defaultdict[int, list[tuple[int, int, int]]](list)
        for each in others:
            low, high = self._ends(each)
            if self.room(each, 1) >= lot:
                ways[low].append((high, each, 1))
            if self.room(each, -1) >= lot:
                ways[high].append((low, each, -1))
        goal, start = self._ends(number)[::sign]
        paths, ahead = {start: [(number, sign)]}, deque([start])
        while ahead and goal not in paths:
            for end, each, way in ways[at := ahead.popleft()]:
                if end not in paths:
                    paths[end] = [*paths[at], (each, way)]
                    ahead.append(end)
        return paths.get(goal, [])

    def _ends(self, number: int) -> tuple[int, int]:
        offer = self.offers[number]
        return offer.low, offer.high % self._ticks

    def _gain(self, loop: Loop) -> int:
        """The sign of what the offers pay for a turn, less what their shares are sure to pay."""
        signed = [(self.offers[number], sign) for number, sign in loop]
        sure = sum(sign * (offer.high - offer.low) for offer, sign in signed) // self._ticks
        gain = fsum(sign * offer.price for offer, sign in signed) - sure
        return (gain > _FLOAT_ERROR) - (gain < -_FLOAT_ERROR)

    def _go_round(self, loop: Loop, lot: int) -> None:
        shares = min(self.room(*step) for step in loop) // lot * lot
        for number, sign in loop:
            self.sizes[number] += sign * shares
