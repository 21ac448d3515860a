"""A bet on both axes at once. It needs many more legs than one on a line, so it has a solver of its
own, and takes only as many as keep nearly all of the gain."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from treestore.pricing.bets.bin_costs import Array
from treestore.pricing.bets.bin_prices import log_prices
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
_LOSS_PLACES = 13  # so that floats' last digits do not decide


class JointBins:
    """The bins are those of the bet that would follow a cash-out, so that rebalancing again and
    again leaves a payoff no more ragged.

    A bet that is solved a second time, because someone traded before it got the lock, keeps the
    bins that it chose a moment ago. Only its shares must follow the prices.
    """

    def __init__(self, most: int) -> None:
        self._most, self.chosen = most, list[int]()

    def decide(
        self,
        market: TreeSource,
        belief: JointBelief,
        bankroll: int,
        held: Sequence[TickLeg],
        use: Callable[[Tree, list[TickLeg]], T],
    ) -> T:
        fixed, kept = set(belief.terms.ruled_out), endpoints(held)
        fine = sorted({*(self.chosen or belief.fine_edges()), *fixed, *kept})

        def summed(logs: Array, coarse: list[int]) -> Array:
            return np.logaddexp.reduceat(logs, np.searchsorted(fine, coarse[:-1]))

        def solve(tree: Tree) -> T:
            b, logs = tree.liquidity_below[0], np.array(log_prices(tree, fine))
            others = logs - np.array(shares_at(held, fine[:-1]), float) / b
            others -= np.logaddexp.reduce(others)
            if not self.chosen:
                beliefs = np.array(belief.masses(fine))
                self.chosen = _best_edges(np.array(fine), beliefs, others, fixed, self._most)
            fresh = sorted({*self.chosen, *fixed})
            edges = sorted({*fresh, *kept})
            possible = (prices := summed(logs, edges)) > -np.inf

            # Within a fresh bin, the solver is told to believe what the other traders do.
            within = np.searchsorted(fresh, edges[:-1], "right")[possible] - 1
            parts = np.exp(summed(others, edges)[possible] - summed(others, fresh)[within])
            aims = np.maximum(belief.masses(fresh), LEAST_BELIEF)[within] * parts
            sizing = _Sizing(tree, edges, belief, bankroll, market.definition.fee_micro)
            sizing.costs, sizing.aims = LmsrCosts(prices[possible], b), np.maximum(aims, 1e-300)
            return use(tree, sizing.legs(held))

        return market.on_paths(fine, solve)


def _best_edges(edges: Array, beliefs: Array, logs: Array, fixed: set[int], most: int) -> list[int]:
    """As `Bins.join`, which takes five times as long. Each round drops many edges that lose little,
    of which no two are neighbours."""
    gain, lost = _gains(beliefs, logs).sum(), 0.0
    while len(logs) > 1:
        both, own = (
            (beliefs[1:] + beliefs[:-1], np.logaddexp(logs[1:], logs[:-1])),
            _gains(beliefs, logs),
        )
        losses = np.round(own[1:] + own[:-1] - _gains(*both), _LOSS_PLACES)
        losses[np.isin(edges[1:-1], [*fixed])] = np.inf
        # A wide bin moves probability far, which blurs the correlation more than it costs.
        widths = np.sqrt(edges[2:] - edges[:-2])
        cheapest = np.argsort(losses * widths, kind="stable")[
            : len(logs) // (2 if len(logs) > 1500 else 6) + 1
        ]
        cheapest = _apart(cheapest[losses[cheapest] < np.inf])
        before, sums = len(logs) - np.arange(len(cheapest)), lost + losses[cheapest].cumsum()
        allowed = before > most + len(fixed)
        for bins, part in _TRADE_OFFS:
            allowed |= (before > bins) & (sums <= part * gain)
        if not (count := int(allowed.sum())):
            break
        gone, lost = cheapest[:count], sums[count - 1]
        beliefs, logs = beliefs.copy(), logs.copy()
        beliefs[gone], logs[gone] = both[0][gone], both[1][gone]
        edges, beliefs, logs = (np.delete(each, gone + 1) for each in (edges, beliefs, logs))
    found: list[int] = edges.tolist()
    return found


def _apart(places: Array) -> Array:
    """Every other one of each run of neighbours, in the order given."""
    rising = np.sort(places)
    starts = np.maximum.accumulate(np.where(np.diff(rising, prepend=-2) > 1, rising, 0))
    kept: Array = places[np.isin(places, rising[(rising - starts) % 2 == 0])]
    return kept


def _gains(beliefs: Array, logs: Array) -> Array:
    """Each bin's q·log(q/p), which is what a small bankroll gains, and a huge one too."""
    with np.errstate(all="ignore"):
        gains: Array = np.where(beliefs > 0, beliefs * (np.log(beliefs) - logs), 0)
    return gains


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
            best = solver.best(bankroll, best, min(bankroll, self.costs.b) * 1e-7)
        return best.shares if best else nothing
