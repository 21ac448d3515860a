"""Step functions, written as legs: (low, high, shares), paid at each point of [low, high)."""

from __future__ import annotations

from collections.abc import Iterable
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
