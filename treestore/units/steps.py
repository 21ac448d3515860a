"""Step functions, written as legs: (low, high, shares), paid at each point of [low, high)."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

P = TypeVar("P", bound=Any)
TickLeg: TypeAlias = tuple[int, int, int]  # in ticks and millionths


def flatten(legs: Iterable[tuple[P, P, int]]) -> list[tuple[P, P, int]]:
    """The sum of some legs as legs that are sorted, disjoint, non-zero and as wide as can be."""
    changes: dict[P, int] = {}
    for low, high, shares in legs:
        changes[low] = changes.get(low, 0) + shares
        changes[high] = changes.get(high, 0) - shares
    flat, held = [], 0
    for low, high in pairwise(sorted(point for point, change in changes.items() if change)):
        if held := held + changes[low]:
            flat.append((low, high, held))
    return flat


def covering(flat: Sequence[TickLeg], low: int, high: int) -> list[TickLeg]:
    """The part of some flat legs in [low, high), with legs of zero in the gaps."""
    covered, reached = [], low
    start = bisect_right(flat, low, key=lambda leg: leg[1])
    stop = bisect_left(flat, high, key=lambda leg: leg[0])
    for first, end, shares in flat[start:stop]:
        if (first := max(first, low)) < (end := min(end, high)):
            covered += [(reached, first, 0)] * (reached < first) + [(first, end, shares)]
            reached = end
    return covered + [(reached, high, 0)] * (reached < high)


def shares_at(flat: Sequence[TickLeg], ticks: Iterable[int]) -> list[int]:
    """What some flat legs pay at each of these ticks."""
    paid = []
    for tick in ticks:
        at = bisect_right(flat, tick, key=lambda leg: leg[1])
        paid.append(flat[at][2] if at < len(flat) and flat[at][0] <= tick else 0)
    return paid
