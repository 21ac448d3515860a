"""The bins of a rebalance: those that are held already, and the few more that are worth having."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.bets.bins import cells_of, on_best_edges
from treestore.pricing.definition import TreeSource
from treestore.pricing.legs import endpoints
from treestore.trees.copies import copy_paths
from treestore.trees.tree import Tree
from treestore.units.steps import TickLeg

T = TypeVar("T")

_WORTH_AN_EDGE = 0.0005  # of the whole gain


def on_holders_edges(
    market: TreeSource,
    belief: Belief,
    bins: int,
    cash: int,
    held: Sequence[TickLeg],
    use: Callable[[Tree, list[int]], T],
) -> T:
    """As `on_best_edges`, for a trader who holds a payoff.

    Its edges all stay, since moving one would pay a fee and leave a position behind. To them come
    those of the bet that would follow a cash-out, if they are worth it. No trade of the trader's
    own changes that bet, so the same belief finds the same edges again.
    """
    others, ticks = _Without(market, held), market.definition.grid.ticks
    kept = {0, ticks, *endpoints(held), *belief.terms.ruled_out}

    def chosen(tree: Tree, fresh: list[int]) -> T:
        cells = cells_of(tree, belief, edges := sorted(kept.union(fresh)))
        if ticks > bins:
            least = _WORTH_AN_EDGE * cells.gain()
            edges = cells.join(dict.fromkeys({*fresh} - kept, 1.0), len(edges), least)
        return use(others.real, edges)

    proceeds = others.on_paths((), lambda tree: others.real.value - tree.value)
    return on_best_edges(others, belief, bins, max(cash + proceeds, 1), chosen)


class _Without:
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
