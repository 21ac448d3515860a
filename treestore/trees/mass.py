"""The prior mass of a run of ticks, in exact integers."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from operator import truediv
from typing import Final, final

EXACT_AS_FLOAT: Final = 2**53


def ratio(part: int, whole: int) -> float:
    """Of two masses, rounded once. Compiled, `/` would first round each of them to a float."""
    if part <= EXACT_AS_FLOAT and whole <= EXACT_AS_FLOAT:
        return part / whole
    return float(truediv(part, whole))


@final
class Mass:
    """A piecewise-linear CDF on 0..`ticks`.

    `steps` holds (first tick, weight of each tick from there on), starting at tick 0. Weights are
    positive whole numbers, and only their ratios matter. No steps means a uniform prior.
    """

    def __init__(self, ticks: int, steps: Sequence[tuple[int, int]] = ()) -> None:
        self.ticks = ticks
        self.steps = list(steps) or [(0, 1)]
        self._uniform = self.steps == [(0, 1)]
        self._starts = [start for start, _ in self.steps]
        self._ends = [*self._starts[1:], ticks]
        masses = (
            (end - start) * weight
            for (start, weight), end in zip(self.steps, self._ends, strict=True)
        )
        self._before = [0, *accumulate(masses)]
        self.total = self._before[-1]
        self._moments_before: list[tuple[int, int]] = []  # made when first needed

    def __getnewargs__(self) -> tuple[int]:
        return (self.ticks,)

    def between(self, low: int, high: int) -> int:
        """The weight of ticks [low, high)."""
        return high - low if self._uniform else self._below(high) - self._below(low)

    def _below(self, tick: int) -> int:
        i = bisect_right(self._starts, tick) - 1
        start, weight = self.steps[i]
        return self._before[i] + (tick - start) * weight

    def moments(self, low: int, high: int) -> tuple[int, int]:
        """The sums over ticks [low, high) of weight · tick, and of weight · tick²."""
        (a, b), (c, d) = self._moments_below(low), self._moments_below(high)
        return c - a, d - b

    def _moments_below(self, tick: int) -> tuple[int, int]:
        i = bisect_right(self._starts, tick) - 1
        if not self._moments_before:
            sums = [(0, 0)]
            for step, end in zip(self.steps, self._ends, strict=True):
                sums.append(_with_step(sums[-1], step, end))
            self._moments_before = sums
        return _with_step(self._moments_before[i], self.steps[i], tick)

    def tick_at(self, low: int, weight: int) -> int:
        """The tick in which the weight counted up from `low` reaches `weight` (at least 1)."""
        if self._uniform:
            return low + weight - 1
        target = self._below(low) + weight - 1
        i = bisect_right(self._before, target) - 1
        start, each = self.steps[i]
        return start + (target - self._before[i]) // each

    def least(self, width: int) -> int:
        """The least weight of any `width` adjacent ticks."""
        # A sliding window's weight is linear until one of its ends meets a knot.
        starts = {*self._starts, *(end - width for end in self._ends)}
        return min(self.between(s, s + width) for s in starts if 0 <= s <= self.ticks - width)


def _with_step(sums: tuple[int, int], step: tuple[int, int], end: int) -> tuple[int, int]:
    start, weight = step
    firsts = (end * (end - 1) - start * (start - 1)) // 2
    squares = (end * (end - 1) * (2 * end - 1) - start * (start - 1) * (2 * start - 1)) // 6
    return sums[0] + weight * firsts, sums[1] + weight * squares
