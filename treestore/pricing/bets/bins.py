"""Cut the range into bins that lose little of the difference between a belief and the market.

The edges depend only on prices, never on the tree's shape or on what happens to be loaded.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from math import inf, log, log2
from typing import TypeVar

from treestore.pricing import forecast
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.bets.joining import Cells, joined
from treestore.pricing.definition import TreeSource
from treestore.trees import lcmm
from treestore.trees.node import Node
from treestore.trees.solve import log_add
from treestore.trees.terms import Terms
from treestore.trees.tree import Tree

T = TypeVar("T")

_ALL_TICKS_PER_BIN = 8  # on a grid this small, every tick is a candidate
_MOST_ROUNDS, _WORTH_A_ROUND = 8, 0.002


def on_best_edges(
    market: TreeSource,
    belief: Belief,
    bins: int,
    bankroll: int,
    use: Callable[[Tree, list[int]], T],
) -> T:
    """Call `use` with the edges, and a tree that has their paths.

    Halving the best bins and choosing again moves their edges toward the steps that trades have
    left in the prices. That goes on for as long as it pays.
    """
    grid, terms = market.definition.grid, belief.terms
    candidates, gains = _around(terms, _candidates(market, belief, bins)), [-inf]
    open_edges = set(grid.inner) - {0, grid.ticks}

    def compute(tree: Tree) -> list[T]:
        nonlocal candidates
        # An open end outweighs the ticks beside it, and so trades at the depth of a coarse split.
        weights = _weights(tree, candidates, bankroll) | dict.fromkeys(open_edges, 1.0)
        for edge in terms.ruled_out:
            weights.pop(edge, None)
        most = bins + len(terms.excluded())
        edges, gain = joined(cells_of(tree, belief, candidates), weights, most)
        finer = {*_around(terms, [*edges, *((low + high) // 2 for low, high in pairwise(edges))])}
        pays = gain - gains[-1] > _WORTH_A_ROUND * abs(gain) and len(gains) < _MOST_ROUNDS
        if pays and not finer <= {*candidates}:
            candidates = sorted(finer)
            gains.append(gain)
            return []
        return [use(tree, edges)]

    while not (used := market.on_paths(candidates, compute)):
        pass
    return used[0]


def _around(terms: Terms, edges: Iterable[int]) -> list[int]:
    """With a bin of its own for each stretch that is ruled out."""
    return sorted({*terms.ruled_out, *(t for t in edges if not terms.excludes(t, t + 1))})


def _candidates(market: TreeSource, belief: Belief, bins: int) -> list[int]:
    """About twice as many edges as are wanted. They go where the belief departs from the opening
    prices, where it has its probability, and where the market now has its own."""
    mass, half = market.definition.mass, max(bins // 2, 2)
    if mass.ticks <= _ALL_TICKS_PER_BIN * bins:
        return list(range(mass.ticks + 1))
    knots = [*belief.knots[: -1 : max(len(belief.knots) // (2 * bins), 1)], mass.ticks]
    opening = [log(mass.between(*pair) / mass.total) for pair in pairwise(knots)]
    shaped, _ = joined(Cells(knots, belief.masses(knots), opening), dict.fromkeys(knots, 1), bins)
    quantiles = forecast.quantile_ticks(market, [n / half for n in range(1, half)])
    spikes = [tick + 1 for tick, count in Counter(quantiles).items() if count > 1]
    halves, inner = _halvings(belief, mass.ticks, half), market.definition.grid.inner
    return sorted({*shaped, *belief.sharp_edges(bins), *halves, *quantiles, *spikes, *inner})


def _weights(tree: Tree, edges: Sequence[int], bankroll: int) -> dict[int, float]:
    """The shares that a difference in price is worth at each edge. The LCMM is deepest at its
    coarse splits, so a bet's payoff jumps most at those."""
    size = 2 ** round(log2(bankroll))  # roughly, so that paying a fee changes no edge

    def weight(edge: int) -> float:
        level = lcmm.level_of(edge, tree.mass.ticks) if isinstance(tree, lcmm.LcmmTree) else 0
        top, depth = (min(tree.liquidity_below[k], size) for k in (0, level))
        return (depth / top) ** 2

    return {edge: weight(edge) for edge in edges[1:-1]}


def cells_of(tree: Tree, belief: Belief, edges: Sequence[int]) -> Cells:
    return Cells(edges, belief.masses(edges), _log_prices(tree, edges))


def _log_prices(tree: Tree, edges: Sequence[int]) -> list[float]:
    """Of every bin, in one walk."""
    found = [-inf] * (len(edges) - 1)

    def visit(node: Node, level: int, log_price: float) -> None:
        first, end = bisect_right(edges, node.low) - 1, bisect_left(edges, node.high)
        if log_price == -inf:
            return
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
