"""Cut the range into bins that lose little of the difference between a belief and the market.

The edges depend only on prices, never on the tree's shape or on what happens to be loaded.
"""

from __future__ import annotations

import heapq
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf, log

from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource
from treestore.pricing.shapes import full_scale, knots_of
from treestore.priors import Prior
from treestore.trees import lcmm
from treestore.trees.node import Node
from treestore.trees.solve import log_add
from treestore.trees.tree import Tree
from treestore.units.grid import Grid

_ALL_TICKS_PER_BIN = 8  # on a grid this small, every tick is a candidate


class Belief:
    """A `Prior` on a grid, with no uniform part. It is flat between its knots.

    An outcome beyond the range is paid to the tick at that end, so that tick has its probability.
    """

    def __init__(self, prior: Prior, grid: Grid) -> None:
        knots = knots_of(prior, grid, "belief")
        first, last = full_scale(prior) or (knots[0][1], knots[-1][1])
        self.knots = [tick for tick, _ in knots]
        self._cdf = [float((value - first) / (last - first)) for _, value in knots]
        self.beyond = self._cdf[0], 1 - self._cdf[-1]  # below the range, and above it
        inner = 1, grid.ticks - 1
        self.tail_edges = [edge for edge, tail in zip(inner, self.beyond, strict=True) if tail]
        ticks = sorted({*self.knots, *self.tail_edges})
        self.knots, self._cdf = ticks, [0.0, *map(self._below, ticks[1:-1]), 1.0]

    def masses(self, edges: Sequence[int]) -> list[float]:
        return [max(high - low, 0.0) for low, high in pairwise(map(self._below, edges))]

    def _below(self, tick: int) -> float:
        at = min(bisect_right(self.knots, tick), len(self.knots) - 1)
        (low, high), (start, end) = self.knots[at - 1 : at + 1], self._cdf[at - 1 : at + 1]
        return start + (end - start) * ((tick - low) / (high - low))


def candidates(market: TreeSource, belief: Belief, bins: int) -> list[int]:
    """About twice as many edges as are wanted. They go where the belief departs from the opening
    prices, where it has its probability, and where the market now has its own."""
    mass, half = market.definition.mass, max(bins // 2, 2)
    if mass.ticks <= _ALL_TICKS_PER_BIN * bins:
        return list(range(mass.ticks + 1))
    knots = [*belief.knots[: -1 : max(len(belief.knots) // (2 * bins), 1)], mass.ticks]
    opening = [log(mass.between(*pair) / mass.total) for pair in pairwise(knots)]
    shaped, _ = _merged(knots, belief.masses(knots), opening, bins, {})
    quantiles = forecast.quantile_ticks(market, [n / half for n in range(1, half)])
    spikes = [tick + 1 for tick, count in Counter(quantiles).items() if count > 1]
    halves = _halvings(belief, mass.ticks, half)
    return sorted({*shaped, *belief.tail_edges, *halves, *quantiles, *spikes})


def best_edges(
    tree: Tree, belief: Belief, edges: Sequence[int], bins: int, bankroll: int
) -> tuple[list[int], float]:
    """The best of these edges, and what a small bankroll gains on them, in log."""

    def weight(edge: int) -> float:
        """The shares that a difference in price is worth there. The LCMM is deepest at its
        coarse splits, so a bet's payoff jumps most at those."""
        level = lcmm.level_of(edge, tree.mass.ticks) if isinstance(tree, lcmm.LcmmTree) else 0
        top, depth = (min(tree.liquidity_below[k], bankroll) for k in (0, level))
        return (depth / top) ** 2

    weights = {edge: weight(edge) for edge in edges[1:-1]}
    return _merged(edges, belief.masses(edges), _log_prices(tree, edges), bins, weights)


def _log_prices(tree: Tree, edges: Sequence[int]) -> list[float]:
    """Of every bin, in one walk."""
    found = [-inf] * (len(edges) - 1)

    def visit(node: Node, level: int, log_price: float) -> None:
        first, end = bisect_right(edges, node.low) - 1, bisect_left(edges, node.high)
        if end - first == 1:
            found[first] = log_add(found[first], log_price)
        elif node.split is not None:
            left, right = tree.log_weights(node, level)
            visit(node.left, level + 1, log_price + left)
            visit(node.right, level + 1, log_price + right)
        else:
            for at in range(first, end):
                part = tree.mass.between(max(edges[at], node.low), min(edges[at + 1], node.high))
                found[at] = log_add(found[at], log_price + log(part / node.mass))

    visit(tree.root, 0, 0.0)
    return found


def subdivided(edges: Sequence[int]) -> list[int]:
    return sorted({*edges, *((low + high) // 2 for low, high in pairwise(edges))})


def _halvings(belief: Belief, ticks: int, parts: int) -> list[int]:
    """Edges that give each part at most about 1/parts of the belief. Halving makes them the edges
    of the LCMM's own nodes, whose paths are short."""
    edges, spans = [], [(0, ticks)]
    while spans:
        low, high = spans.pop()
        if high - low > 1 and belief.masses([low, high])[0] > 1.5 / parts:
            middle = (low + high) // 2
            spans += [(low, middle), (middle, high)]
            if min(belief.masses([low, middle, high])) > 0:
                edges.append(middle)
    return edges


def _merged(
    edges: Sequence[int],
    beliefs: Sequence[float],
    log_prices: Sequence[float],
    bins: int,
    weights: Mapping[int, float],
) -> tuple[list[int], float]:
    """Join neighbours, first those that lose least of Σ q·log(q/p), a small bankroll's gain."""
    cells = dict(zip(edges, zip(edges[1:], beliefs, log_prices, strict=True), strict=False))
    before = {high: low for low, high in pairwise(edges)}

    def gain(belief: float, log_price: float) -> float:
        return belief * (log(belief) - log_price) if belief else 0.0

    def joined(edge: int) -> tuple[float, tuple[int, float, float]]:
        """What removing an edge loses, and the cell that it leaves."""
        (_, *left), (end, *right) = cells[before[edge]], cells[edge]
        belief, log_price = left[0] + right[0], log_add(left[1], right[1])
        loss = gain(*left) + gain(*right) - gain(belief, log_price)
        # Rounded, so that floats' last digits do not decide.
        return round(loss * weights.get(edge, 1), 13), (end, belief, log_price)

    queue = sorted((joined(edge)[0], edge) for edge in edges[1:-1])
    while len(cells) > bins:
        loss, edge = heapq.heappop(queue)
        if edge in cells and (now := joined(edge))[0] == loss:  # or else it is out of date
            low, end = before[edge], now[1][0]
            cells[low], before[end] = now[1], low
            del cells[edge]
            for neighbour in {low, end} - {edges[0], edges[-1]}:
                heapq.heappush(queue, (joined(neighbour)[0], neighbour))
    return [*sorted(cells), edges[-1]], sum(gain(*cell[1:]) for cell in cells.values())
