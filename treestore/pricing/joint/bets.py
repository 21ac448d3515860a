"""A bet on both axes at once. It needs many more legs than one on a line, so it has a solver of its
own, and takes only as many as keep nearly all of the gain."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from treestore.pricing.bets.bin_costs import Array
from treestore.pricing.bets.bin_prices import log_prices
from treestore.pricing.bets.joining import Bins
from treestore.pricing.bets.kelly import LEAST_BELIEF
from treestore.pricing.bets.rebalance_solver import LEAST_IF_SHORT
from treestore.pricing.bets.sizing import Sizing
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint.beliefs import JointBelief
from treestore.pricing.joint.solver import LmsrCosts, LmsrSolver
from treestore.pricing.legs import endpoints
from treestore.trees.tree import Tree
from treestore.units.steps import TickLeg, shares_at

T = TypeVar("T")

# With more bins than the first figure, it gives up the second of its gain for fewer.
_TRADE_OFFS = (0, 0.001), (100, 0.004), (300, 0.025)


def decide(
    market: TreeSource,
    belief: JointBelief,
    bins: int,
    bankroll: int,
    held: Sequence[TickLeg],
    use: Callable[[Tree, list[TickLeg]], T],
) -> T:
    """The bins are those of the bet that would follow a cash-out, so that rebalancing again and
    again leaves a payoff no more ragged."""
    fixed, kept = set(belief.terms.ruled_out), endpoints(held)
    fine = sorted({*belief.fine_edges(), *fixed, *kept})

    def solve(tree: Tree) -> T:
        b, logs = tree.liquidity_below[0], np.array(log_prices(tree, fine))
        others = logs - np.array(shares_at(held, fine[:-1]), float) / b
        others -= np.logaddexp.reduce(others)
        priced = Bins(fine, belief.masses(fine), others.tolist())
        gain = priced.gain()
        allowed = [(bins + len(fixed), np.inf), *((n, part * gain) for n, part in _TRADE_OFFS)]
        fresh = priced.thin(dict.fromkeys({*fine} - fixed, 1.0), allowed, -np.inf)
        edges = sorted({*fresh, *kept})

        def summed(fine_logs: Array, coarse: list[int]) -> Array:
            return np.logaddexp.reduceat(fine_logs, np.searchsorted(fine, coarse[:-1]))

        # Within a fresh bin, the solver is told to believe what the other traders do.
        possible, within = (
            summed(logs, edges) > -np.inf,
            np.searchsorted(fresh, edges[:-1], "right"),
        )
        parts = summed(others, edges)[possible] - summed(others, fresh)[within[possible] - 1]
        aims = np.maximum(belief.masses(fresh), LEAST_BELIEF)[within[possible] - 1] * np.exp(parts)
        costs = LmsrCosts(summed(logs, edges)[possible], b)
        sizing = _Sizing(tree, edges, belief, bankroll, market.definition.fee_micro)
        sizing.costs, sizing.aims = costs, np.maximum(aims, 1e-300)
        return use(tree, sizing.legs(held))

    return market.on_paths(fine, solve)


class _Sizing(Sizing):
    costs: LmsrCosts
    aims: Array

    def _cost(self, shares: Sequence[int]) -> float:
        return self.costs.cost(shares)

    def _solver(self, held: Array) -> LmsrSolver:
        aims = np.where(held < 0, np.maximum(self.aims, LEAST_IF_SHORT), self.aims)
        return LmsrSolver(self.costs, aims, held, self._fee)

    def _best_bet(self) -> Array:
        nothing, bankroll = np.zeros(self.costs.bins), self._bankroll
        best = (solver := self._solver(nothing)).feeless(bankroll)
        if best and self._fee:
            best = solver.best(bankroll, best, bankroll * 1e-7)
        return best.shares if best else nothing
