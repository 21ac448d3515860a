"""The probabilities of some bins, from a CDF that is straight between its knots."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence

from treestore.trees.mass import ratio


def masses_between(knots: list[int], cdf: list[float], edges: Sequence[int]) -> list[float]:
    below = [_below(knots, cdf, edge) for edge in edges]
    return [max(below[n + 1] - below[n], 0.0) for n in range(len(below) - 1)]


def _below(knots: list[int], cdf: list[float], tick: int) -> float:
    at = min(bisect_right(knots, tick), len(knots) - 1)
    low, start = knots[at - 1], cdf[at - 1]
    return start + (cdf[at] - start) * ratio(tick - low, knots[at] - low)
