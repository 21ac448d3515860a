"""A bet from its arguments to its legs, in whole millionths and within the bankroll."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module
from itertools import pairwise
from math import inf, log1p
from typing import TypeVar

from treestore.errors import InvalidInput
from treestore.pricing.bets import bins as binning
from treestore.pricing.definition import TreeSource
from treestore.pricing.legs import as_deal, rehearse
from treestore.pricing.shapes import identity
from treestore.priors import Prior
from treestore.records import Deal
from treestore.trees.tree import Tree
from treestore.units.grid import Grid
from treestore.units.money import MAX_SHARES, MAX_SHARES_MICRO, MICRO, floor_micro
from treestore.units.numbers import plain, whole
from treestore.units.steps import TickLeg, flatten

T = TypeVar("T")

MOST_BINS = 1000
_MOST_ROUNDS, _WORTH_A_ROUND = 8, 0.002
_FLOAT_ERROR = 1e-9  # relative; far more than `Surface.cost` has, or a charge allows for


class Bet:
    """Making one checks its arguments, and needs no prices."""

    def __init__(self, grid: Grid, belief: Prior, bankroll: object, bins: object) -> None:
        self.bins = whole(bins, "bins", 2, MOST_BINS)
        self.bankroll_micro = floor_micro(bankroll, "bankroll")
        if not 0 < self.bankroll_micro <= MAX_SHARES_MICRO:
            raise InvalidInput(
                f"bankroll must be from 0.000001 to {MAX_SHARES:,}, not {plain(bankroll)}"
            )
        self._belief = binning.Belief(belief, grid)
        self.identity = f"{identity(belief, grid)} bankroll {self.bankroll_micro} bins {self.bins}"
        import_module("treestore.pricing.bets.kelly")  # NumPy is slow to load, so not under a lock

    def quote(self, market: TreeSource) -> Deal:
        rate = market.definition.fee_micro

        def priced(tree: Tree, legs: list[TickLeg]) -> Deal:
            return as_deal(market.definition.grid, legs, *rehearse(tree, legs, rate))

        return self._decide(market, priced)

    def legs(self, market: TreeSource) -> list[TickLeg]:
        return self._decide(market, lambda tree, legs: legs)

    def _decide(self, market: TreeSource, use: Callable[[Tree, list[TickLeg]], T]) -> T:
        """Halving the best bins and choosing again moves their edges toward the steps that trades
        have left in the prices. That goes on for as long as it pays."""
        candidates = binning.candidates(market, self._belief, self.bins)
        fee, gains = market.definition.fee_micro / MICRO, [-inf]

        def compute(tree: Tree) -> T | None:
            nonlocal candidates
            edges, gain = binning.best_edges(
                tree, self._belief, candidates, self.bins, self.bankroll_micro
            )
            finer = binning.subdivided(edges)
            pays = gain - gains[-1] > _WORTH_A_ROUND * abs(gain) and len(gains) < _MOST_ROUNDS
            if pays and not {*finer} <= {*candidates}:
                candidates = finer
                gains.append(gain)
                return None
            return use(tree, self._best_legs(tree, edges, fee))

        while (decided := market.on_paths(candidates, compute)) is None:
            pass
        return decided

    def _best_legs(self, tree: Tree, edges: Sequence[int], fee: float) -> list[TickLeg]:
        from treestore.pricing.bets import kelly, surface

        bankroll, beliefs = self.bankroll_micro, self._belief.masses(edges)
        costs = surface.Surface(tree, edges)
        best = kelly.best_shares(costs, beliefs, bankroll, fee)
        sizes = [min(int(size), MAX_SHARES_MICRO) for size in best]

        def most_charged() -> tuple[float, float]:
            """For the shares, and for the rounding of their legs."""
            exact = (1 + fee) * costs.cost(sizes) * (1 + _FLOAT_ERROR)
            return exact, sum(_rounding(size, fee) for size in sizes if size)

        cash = max(bankroll - most_charged()[0], 1)
        sizes = [  # a leg must be worth its rounding
            size if q * log1p(size / cash) > _rounding(size, fee) / bankroll else 0
            for q, size in zip(beliefs, sizes, strict=True)
        ]
        exact, rounding = most_charged()
        if exact + rounding >= bankroll:  # no outcome, however unlikely, may leave nothing
            # Costs are convex, so they fall at least as fast as the shares.
            scale = max(bankroll - rounding - 1, 0) / max(exact, 1) * (1 - _FLOAT_ERROR)
            sizes = [int(size * scale) for size in sizes]
        cost = sum(most_charged())
        if sum(q * log1p((n - cost) / bankroll) for q, n in zip(beliefs, sizes, strict=True)) <= 0:
            return []
        return flatten((*ends, size) for ends, size in zip(pairwise(edges), sizes, strict=True))


def _rounding(shares_micro: int, fee: float) -> float:
    """The most millionths that rounding adds to a leg's cost and to its fee."""
    return (1 + min(shares_micro * _FLOAT_ERROR, 0.5)) * (1 + fee) + (fee > 0)
