"""Join neighbouring bins, first those that lose least of Σ q·log(q/p), a small bankroll's gain."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf, log
from typing import NamedTuple

from treestore.trees.solve import log_add


class Cells(NamedTuple):
    edges: Sequence[int]
    beliefs: Sequence[float]
    log_prices: Sequence[float]

    def gain(self) -> float:
        return sum(map(_gain, self.beliefs, self.log_prices))


def joined(
    given: Cells, weights: Mapping[int, float], bins: int, least_loss: float = -inf
) -> tuple[list[int], float]:
    """The edges that are left, and the gain on them.

    Only an edge with a weight can go, and what it loses is multiplied by that. They go until there
    are no more than `bins`, and none that would lose under `least_loss`.
    """
    edges, beliefs, log_prices = given
    cells = dict(zip(edges, zip(edges[1:], beliefs, log_prices, strict=True), strict=False))
    before = {high: low for low, high in pairwise(edges)}
    removable = weights.keys() & edges[1:-1]

    def without(edge: int) -> tuple[float, tuple[int, float, float]]:
        """What removing an edge loses, and the cell that it leaves."""
        (_, *left), (end, *right) = cells[before[edge]], cells[edge]
        belief, log_price = left[0] + right[0], log_add(left[1], right[1])
        loss = _gain(*left) + _gain(*right) - _gain(belief, log_price)
        # Rounded, so that floats' last digits do not decide.
        return round(loss * weights[edge], 13), (end, belief, log_price)

    queue = sorted((without(edge)[0], edge) for edge in removable)
    while queue and (len(cells) > bins or queue[0][0] < least_loss):
        loss, edge = heapq.heappop(queue)
        if edge in cells and (now := without(edge))[0] == loss:  # or else it is out of date
            low, end = before[edge], now[1][0]
            cells[low], before[end] = now[1], low
            del cells[edge]
            for neighbour in {low, end} & removable:
                heapq.heappush(queue, (without(neighbour)[0], neighbour))
    return [*sorted(cells), edges[-1]], sum(_gain(*cell[1:]) for cell in cells.values())


def _gain(belief: float, log_price: float) -> float:
    return belief * (log(belief) - log_price) if belief and log_price > -inf else 0.0
