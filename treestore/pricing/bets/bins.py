"""Cut the range into bins that lose little of the difference between a belief and the market.

The edges depend only on prices, never on the tree's shape or on what happens to be loaded.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from math import inf, log
from typing import TypeAlias, TypeVar

from treestore.pricing import forecast
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.bets.bin_prices import edge_weights, log_prices
from treestore.pricing.bets.joining import Bins
from treestore.pricing.definition import TreeSource
from treestore.pricing.legs import endpoints
from treestore.trees.copies import copy_paths
from treestore.trees.terms import Terms
from treestore.trees.tree import Tree
from treestore.units.steps import TickLeg

T = TypeVar("T")
Tidy: TypeAlias = Callable[[list[int]], list[int]]  # which may move some rising edges a little

_ALL_TICKS_PER_BIN = 8  # on a grid this small, every tick is a candidate
_MOST_ROUNDS, _WORTH_A_ROUND = 8, 0.002
_WORTH_AN_EDGE = 0.0005  # of the whole gain, in a rebalance


def on_best_edges(
    market: TreeSource,
    belief: Belief,
    bins: int,
    bankroll: int,
    use: Callable[[Tree, list[int]], T],
    tidy: Tidy,
) -> T:
    """Call `use` with the edges, and a tree that has their paths.

    Halving the best bins and choosing again moves their edges toward the steps that trades have
    left in the prices. That goes on for as long as it pays.
    """
    grid, terms = market.definition.grid, belief.terms
    candidates, gains = _around(terms, tidy(_candidates(market, belief, bins))), [-inf]
    open_edges = set(grid.inner) - {0, grid.ticks}

    def choose(tree: Tree) -> T | None:
        """None if there are finer candidates, whose paths must be loaded first."""
        nonlocal candidates
        # An open end outweighs the ticks beside it, and so trades at the depth of a coarse split.
        weights = edge_weights(tree, candidates, bankroll) | dict.fromkeys(open_edges, 1.0)
        for edge in terms.ruled_out:
            weights.pop(edge, None)
        priced = _priced(tree, belief, candidates)
        edges, gain = priced.join(weights, bins + len(terms.excluded())), priced.gain()
        halved = sorted({*edges, *((low + high) // 2 for low, high in pairwise(edges))})
        finer = {*_around(terms, tidy(halved))}
        pays = gain - gains[-1] > _WORTH_A_ROUND * abs(gain) and len(gains) < _MOST_ROUNDS
        if pays and not finer <= {*candidates}:
            candidates = sorted(finer)
            gains.append(gain)
            return None
        return use(tree, edges)

    while True:
        if (result := market.on_paths(candidates, choose)) is not None:
            return result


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
    shaped = Bins(knots, belief.masses(knots), opening).join(dict.fromkeys(knots, 1.0), bins)
    quantiles = forecast.quantile_ticks(market, [n / half for n in range(1, half)])
    spikes = [tick + 1 for tick, count in Counter(quantiles).items() if count > 1]
    halves, inner = _halvings(belief, mass.ticks, half), market.definition.grid.inner
    return sorted({*shaped, *belief.sharp_edges(bins), *halves, *quantiles, *spikes, *inner})


def _priced(tree: Tree, belief: Belief, edges: Sequence[int]) -> Bins:
    return Bins(edges, belief.masses(edges), log_prices(tree, edges))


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


def on_rebalance_edges(
    market: TreeSource,
    belief: Belief,
    bins: int,
    cash: int,
    held: Sequence[TickLeg],
    use: Callable[[Tree, list[int]], T],
    tidy: Tidy,
) -> T:
    """As `on_best_edges`, for a trader who holds a payoff.

    Its edges all stay, since moving one would pay a fee and leave a position behind. To them come
    those of the bet that would follow a cash-out, if they are worth it. No trade of the trader's
    own changes that bet, so the same belief finds the same edges again.
    """
    others, ticks = _MarketWithout(market, held), market.definition.grid.ticks
    kept = {0, ticks, *endpoints(held), *belief.terms.ruled_out}

    def chosen(tree: Tree, fresh: list[int]) -> T:
        edges = sorted(kept.union(fresh))
        if ticks > bins:
            priced = _priced(tree, belief, edges)
            least = _WORTH_AN_EDGE * priced.gain()
            edges = priced.join(dict.fromkeys({*fresh} - kept, 1.0), len(edges), least)
        return use(others.real, edges)

    proceeds = others.on_paths((), lambda tree: others.real.value - tree.value)
    return on_best_edges(others, belief, bins, max(cash + proceeds, 1), chosen, tidy)


class _MarketWithout:
    """A `TreeSource`: the market as it would be without a payoff."""

    real: Tree  # as it was last loaded
    book = None

    def __init__(self, market: TreeSource, held: Sequence[TickLeg]) -> None:
        self._market, self._held, self.definition = market, held, market.definition

    def on_paths(self, ticks: Iterable[int], compute: Callable[[Tree], T]) -> T:
        wanted = endpoints(self._held).union(ticks)

        def without(real: Tree) -> T:
            self.real, tree = real, copy_paths(real, wanted)
            for low, high, shares in self._held:
                tree.add(low, high, -shares)
            return compute(tree)

        return self._market.on_paths(wanted, without)
