"""Cut the range into bins that lose little of the difference between a belief and the market.

The edges depend only on prices, never on the tree's shape or on what happens to be loaded.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from math import inf, log
from typing import TypeVar

from treestore.pricing import forecast
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.bets.bin_prices import edge_weights, log_prices
from treestore.pricing.bets.joining import Cells
from treestore.pricing.definition import TreeSource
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
        weights = edge_weights(tree, candidates, bankroll) | dict.fromkeys(open_edges, 1.0)
        for edge in terms.ruled_out:
            weights.pop(edge, None)
        cells = cells_of(tree, belief, candidates)
        edges, gain = cells.join(weights, bins + len(terms.excluded())), cells.gain()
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
    shaped = Cells(knots, belief.masses(knots), opening).join(dict.fromkeys(knots, 1.0), bins)
    quantiles = forecast.quantile_ticks(market, [n / half for n in range(1, half)])
    spikes = [tick + 1 for tick, count in Counter(quantiles).items() if count > 1]
    halves, inner = _halvings(belief, mass.ticks, half), market.definition.grid.inner
    return sorted({*shaped, *belief.sharp_edges(bins), *halves, *quantiles, *spikes, *inner})


def cells_of(tree: Tree, belief: Belief, edges: Sequence[int]) -> Cells:
    return Cells(edges, belief.masses(edges), log_prices(tree, edges))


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
