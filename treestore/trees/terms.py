"""What an operator can change about a running market's prices."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import NamedTuple


class Terms(NamedTuple):
    """`depth` multiplies every liquidity. `ruled_out` has the rising edges of the stretches of
    ticks that can no longer win: the low and the high of the first, then those of the second."""

    depth: int = 1
    ruled_out: tuple[int, ...] = ()

    def deepened(self, factor: int) -> Terms:
        return Terms(self.depth * factor, self.ruled_out)

    def without(self, low: int, high: int) -> Terms:
        """With ticks [low, high) ruled out too."""
        edges = self.ruled_out
        first, end = bisect_left(edges, low), bisect_right(edges, high)
        fresh = (low,) * (first % 2 == 0) + (high,) * (end % 2 == 0)
        return Terms(self.depth, edges[:first] + fresh + edges[end:])

    def excludes(self, low: int, high: int) -> bool:
        """Whether all of ticks [low, high) are ruled out."""
        at = bisect_right(self.ruled_out, low)
        return at % 2 == 1 and high <= self.ruled_out[at]

    def excluded(self) -> list[tuple[int, int]]:
        return _pairs(self.ruled_out)

    def possible(self, ticks: int) -> list[tuple[int, int]]:
        """The stretches that can still win."""
        return _pairs((0, *self.ruled_out, ticks))


OPENING = Terms()


def _pairs(edges: tuple[int, ...]) -> list[tuple[int, int]]:
    return [(low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if low < high]
