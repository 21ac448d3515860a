"""A bet or a rebalance, from its arguments to its legs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Self, TypeVar

from treestore.errors import InvalidInput
from treestore.pricing import scales
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.bets.bins import Tidy, on_best_edges, on_rebalance_edges
from treestore.pricing.definition import Definition, TreeSource, current_terms
from treestore.pricing.legs import as_deal, rehearse, with_book
from treestore.priors import Prior
from treestore.records import Deal
from treestore.trees.tree import Tree
from treestore.units.money import MAX_SHARES, MAX_SHARES_MICRO, exact_micro, floor_micro, from_micro
from treestore.units.numbers import plain, whole
from treestore.units.steps import TickLeg

T = TypeVar("T")

MOST_BINS = 1000
_MOST_HELD_LEGS = 1000


class Bet:
    """Making one checks its arguments and lays the belief on the grid. That needs no prices."""

    _ARGUMENT, _LEAST_MICRO = "bankroll", 1  # what callers call the bankroll, and its minimum

    def __init__(self, market: Definition, belief: Prior, bankroll: object, bins: object) -> None:
        self._tidy: Tidy = list
        self.bins, self._market = whole(bins, "bins", 2, MOST_BINS), market
        if not market.grid.has_order:  # so neighbours have no reason to share a bin
            self.bins = market.grid.ticks
        self.bankroll_micro = floor_micro(bankroll, self._ARGUMENT)
        if not self._LEAST_MICRO <= self.bankroll_micro <= MAX_SHARES_MICRO:
            least = plain(from_micro(self._LEAST_MICRO) or 0)
            raise InvalidInput(
                f"{self._ARGUMENT} must be from {least} to {MAX_SHARES:,}, not {plain(bankroll)}",
                reason="too_large" if self.bankroll_micro > 0 else "too_small",
            )
        self.belief = self._as_given = Belief(belief, market.grid)
        self.identity = f"{self.belief.identity} bankroll {self.bankroll_micro} bins {self.bins}"
        import_module("treestore.pricing.bets.sizing")  # NumPy is slow to load, so not under a lock

    def on_round_numbers(self) -> Self:
        """For a person, who will read its legs."""
        self._tidy = partial(scales.rounder, self._market.grid)
        return self

    def quote(self, market: TreeSource, held: Sequence[TickLeg] = ()) -> Deal:
        def priced(tree: Tree, legs: list[TickLeg]) -> Deal:
            book, rate = market.book, self._market.fee_micro
            cost, fee = with_book(book, legs) if book else rehearse(tree, legs, rate)
            return self.with_expected(as_deal(self._market.grid, legs, cost, fee), legs)

        return self._decide(market, held, priced)

    def legs(self, market: TreeSource, held: Sequence[TickLeg] = ()) -> list[TickLeg]:
        """`held` is the trader's payoff, as flat legs."""
        return self._decide(market, held, lambda tree, legs: legs)

    def with_expected(self, deal: Deal, legs: Sequence[TickLeg]) -> Deal:
        gain = self.belief.expected_micro(legs) - exact_micro(deal.cost, "cost")
        return replace(deal, expected=from_micro(gain))

    def _decide(
        self, market: TreeSource, held: Sequence[TickLeg], use: Callable[[Tree, list[TickLeg]], T]
    ) -> T:
        from treestore.pricing.bets.sizing import Sizing

        if len(held) > _MOST_HELD_LEGS:
            raise InvalidInput(
                f"a rebalance takes a payoff of at most {_MOST_HELD_LEGS:,} legs, and this trader "
                f"holds {len(held):,}; cash out, and then bet",
                reason="too_many_legs",
            )
        if not (held or self.bankroll_micro):
            return use(self._market.empty_tree(), [])

        self.belief = self._as_given.given(current_terms(market))

        def on_edges(tree: Tree, edges: Sequence[int]) -> T:
            sizing = Sizing(tree, edges, self.belief, self.bankroll_micro, self._market.fee_micro)
            return use(tree, sizing.legs(held))

        given = market, self.belief, self.bins, self.bankroll_micro
        if held:
            return on_rebalance_edges(*given, held, on_edges, self._tidy)
        return on_best_edges(*given, on_edges, self._tidy)


class Rebalance(Bet):
    """Its bankroll is the cash that may be added to what is held."""

    _ARGUMENT, _LEAST_MICRO = "cash", 0

    def __init__(self, market: Definition, belief: Prior, cash: object, bins: object) -> None:
        if not market.netted:
            raise InvalidInput(
                "only a netted market can rebalance, since that sells parts of what is held; "
                "here, cash out and then bet"
            )
        super().__init__(market, belief, cash, bins)


class Restake(Rebalance):
    """Its cash may be negative, and it must then bring that much."""

    _ARGUMENT, _LEAST_MICRO = "stake", -MAX_SHARES_MICRO
