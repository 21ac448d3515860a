"""Turn the solver's floats into legs: whole millionths, within the bankroll, and worth trading."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from itertools import pairwise
from math import ceil, fsum, log, log1p
from operator import add
from typing import Any

import numpy as np

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.bets.bin_costs import Array, BinCosts
from treestore.pricing.bets.branch_nodes import BranchNodes
from treestore.pricing.bets.kelly import best_bet
from treestore.pricing.bets.rebalance_solver import CashSearch, Estimate, RebalanceSolver
from treestore.pricing.joint.beliefs import JointBelief
from treestore.pricing.legs import cheapest_first, rehearse
from treestore.trees.tree import Tree
from treestore.units.money import MAX_SHARES_MICRO, MICRO, from_micro
from treestore.units.steps import TickLeg, flatten, shares_at

_FLOAT_ERROR = 1e-9  # relative; far more than `BinCosts.cost` has, or a charge allows for
_NEGLIGIBLE = 1e-7  # of what is held


class Sizing:
    """For a tree that has the paths to `edges`. It is left as it was."""

    def __init__(
        self,
        tree: Tree,
        edges: Sequence[int],
        belief: Belief | JointBelief,
        bankroll: int,
        fee_micro: int,
        trades_per_leg: int = 1,
    ) -> None:
        # A bin that is ruled out is not traded, and the solver takes it for part of its neighbour.
        self._bins = [ends for ends in pairwise(edges) if not tree.terms.excludes(*ends)]
        self._tree, self._bankroll = tree, bankroll
        self._cuts = [0, *(low for low, _ in self._bins[1:]), edges[-1]]
        self._beliefs = belief.masses(self._cuts)
        self._fee_micro, self._fee = fee_micro, fee_micro / MICRO
        self._trades_per_leg = trades_per_leg

    def legs(self, held: Sequence[TickLeg]) -> list[TickLeg]:
        """Every end of the `held` legs must be an edge."""
        if len(self._bins) < 2:  # then the outcome is certain
            return []
        pays = shares_at(held, (low for low, _ in self._bins))
        if any(pays):
            return self._rebalance(pays)
        return self._bet() if self._bankroll > 0 else []

    @cached_property
    def _costs(self) -> BinCosts:
        return BinCosts(BranchNodes(self._tree, self._cuts))

    def _cost(self, shares: Sequence[int]) -> float:
        return self._costs.cost(shares)

    def _best_bet(self) -> Array:
        return best_bet(self._costs, self._beliefs, self._bankroll, self._fee).shares

    def _solver(self, held: Array) -> CashSearch[Any]:
        return RebalanceSolver(self._costs, self._beliefs, held, self._fee)

    def _bet(self) -> list[TickLeg]:
        bankroll, beliefs = self._bankroll, self._beliefs
        sizes = [min(int(size), MAX_SHARES_MICRO) for size in self._best_bet().tolist()]

        def most_charged() -> tuple[float, float]:
            """For the shares, and for the rounding of their legs."""
            exact = (1 + self._fee) * cost_of(tuple(sizes)) * (1 + _FLOAT_ERROR)
            return exact, sum(self._rounding(size) for size in sizes if size)

        cost_of = cache(self._cost)
        cash = max(bankroll - most_charged()[0], 1)
        sizes = [n * self._pays(q, n, cash, bankroll) for q, n in zip(beliefs, sizes, strict=True)]
        exact, rounding = most_charged()
        if exact + rounding >= bankroll:  # no outcome, however unlikely, may leave nothing
            # Costs are convex, so they fall at least as fast as the shares.
            scale = max(bankroll - rounding - 1, 0) / max(exact, 1) * (1 - _FLOAT_ERROR)
            sizes = [int(size * scale) for size in sizes]
        gains = self._gain([0] * len(sizes), sizes, sum(most_charged())) > 0
        return self._legs(sizes) if gains else []

    def _rebalance(self, held: list[int]) -> list[TickLeg]:
        solver = self._solver(np.array(held, float))
        worth = max(self._bankroll - solver.cost(np.zeros(len(held))), self._bankroll + min(held))
        if worth <= 0 and min(held) < 0:
            raise InvalidInput(
                "this trader owes more than their cash and their holdings are worth; "
                f"rebalance with cash of over {from_micro(ceil(self._bankroll - worth))}"
            )
        most = max(map(abs, held))
        rounding = len(held) * self._rounding(MAX_SHARES_MICRO) + 1 + most * _FLOAT_ERROR
        bankroll = self._bankroll * (1 - _FLOAT_ERROR) - rounding
        negligible = rounding + _NEGLIGIBLE * min(most, worth)
        best = solver.feeless(bankroll)
        if best and self._fee:
            best = solver.best(bankroll, best, negligible / 2)
        if not best:
            return []
        trade = self._whole(held, best, worth)
        made = cheapest_first(self._legs(trade), self._fee_micro)
        cost, _ = rehearse(self._tree, made, self._fee_micro)
        cash = self._bankroll - cost
        affordable = cash >= 0 and cash + min(map(add, held, trade)) > 0
        is_wanted = self._bankroll < 0 or self._gain(held, trade, cost) * worth > negligible
        return made if affordable and is_wanted else []

    def _whole(self, held: list[int], best: Estimate, worth: float) -> list[int]:
        trade = []
        for q, had, shares in zip(self._beliefs, held, best.shares.tolist(), strict=True):
            size = min(round(shares - had), MAX_SHARES_MICRO) if shares else -had
            is_dust = size > 0 <= had and not self._pays(q, size, max(best.cash + had, 1), worth)
            trade.append(0 if is_dust else max(size, min(-had, 0)))
        return trade

    def _pays(self, belief: float, shares: int, wealth: float, worth: float) -> bool:
        """Whether buying a bin is worth its rounding, to someone who has this `wealth` in it."""
        return belief * log1p(shares / wealth) > self._rounding(shares) / worth

    def _rounding(self, shares: int) -> float:
        """The most millionths that rounding adds to a leg's cost and to its fee."""
        each = (1 + min(shares * _FLOAT_ERROR, 0.5)) * (1 + self._fee) + (self._fee > 0)
        return each * self._trades_per_leg

    def _gain(self, held: Sequence[int], trade: Sequence[int], cost: float) -> float:
        """In the expected log of wealth."""
        bins = zip(self._beliefs, held, trade, strict=True)
        return fsum(q * _growth(self._bankroll + had, size - cost) for q, had, size in bins)

    def _legs(self, sizes: Sequence[int]) -> list[TickLeg]:
        return flatten((*ends, n) for ends, n in zip(self._bins, sizes, strict=True))


def _growth(wealth: int, change: float) -> float:
    """In log. To have nothing, or less, counts as one millionth."""
    if abs(change) < wealth / 2:
        return log1p(change / wealth)
    return log(max(wealth + change, 1) / max(wealth, 1))
