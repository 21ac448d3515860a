"""A bet or a rebalance, from its arguments to its legs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Self, TypeVar

from treestore.errors import InvalidInput
from treestore.pricing import scales
from treestore.pricing.beliefs.belief import Belief
from treestore.pricing.bets.bins import Tidy, on_best_edges, on_rebalance_edges
from treestore.pricing.definition import Definition, TreeSource, current_terms
from treestore.pricing.joint import deals
from treestore.pricing.joint.axis_source import AxisSource
from treestore.pricing.joint.holdings import held_on
from treestore.pricing.joint.slices import Slice
from treestore.pricing.legs import as_deal, quote, rehearse, with_book
from treestore.pricing.refunds import Bundle
from treestore.priors import Prior
from treestore.records import Deal
from treestore.trees.tree import Tree
from treestore.units.kinds.joint import JointGrid
from treestore.units.money import MAX_SHARES, MAX_SHARES_MICRO, exact_micro, floor_micro, from_micro
from treestore.units.numbers import plain, whole
from treestore.units.steps import TickLeg, flatten

T = TypeVar("T")

USUAL_BINS, MOST_BINS = 50, 1000
_MOST_HELD_LEGS, _MOST_HELD_JOINT_LEGS = 1000, 5000
_USUAL_VIEW_LEGS = 4000  # that a view's bins come to on the joint market


class Bet:
    """Making one checks its arguments and lays the belief on the grid. That needs no prices.

    With a `view`, the belief is of that axis. The market is still the joint one.
    """

    _ARGUMENT, _LEAST_MICRO = "bankroll", 1  # what callers call the bankroll, and its minimum

    def __init__(
        self,
        market: Definition,
        belief: Prior,
        bankroll: object,
        bins: object,
        view: Slice | None = None,
    ) -> None:
        # NumPy is slow to load, so not before it is needed, and not under a lock.
        from treestore.pricing.joint.beliefs import JointBelief
        from treestore.pricing.joint.bets import JointBins

        self._tidy: Tidy = list
        self._market, self.view = market, view
        self._grid = grid = view.own_grid if view else market.grid
        self._runs = view.runs_per_leg if view else 1
        usual = MOST_BINS if isinstance(grid, JointGrid) else USUAL_BINS
        if view and view.axis != view.grid.row_axis:
            usual = min(usual, _USUAL_VIEW_LEGS // self._runs)
        self.bins = usual if bins is None else whole(bins, "bins", 2, MOST_BINS)
        if grid.kind.choices:  # so neighbours have no reason to share a bin
            self.bins = grid.ticks
        self._joint_bins = JointBins(self.bins)
        self.most_legs = self.bins * self._runs + (len(view.refunded()) if view else 0)
        self.bankroll_micro = floor_micro(bankroll, self._ARGUMENT)
        if not self._LEAST_MICRO <= self.bankroll_micro <= MAX_SHARES_MICRO:
            least = plain(from_micro(self._LEAST_MICRO) or 0)
            raise InvalidInput(
                f"{self._ARGUMENT} must be from {least} to {MAX_SHARES:,}, not {plain(bankroll)}",
                reason="too_large" if self.bankroll_micro > 0 else "too_small",
            )
        laid = JointBelief(belief, grid) if isinstance(grid, JointGrid) else Belief(belief, grid)
        self.belief = self._as_given = laid
        self.identity = f"{laid.identity} bankroll {self.bankroll_micro} bins {self.bins}"
        self.identity += f" {view.text}" if view else ""

    @property
    def lacks_bins(self) -> bool:
        """Whether it is on both axes, and has yet to be solved."""
        return isinstance(self._grid, JointGrid) and not self._joint_bins.chosen

    def on_round_numbers(self) -> Self:
        """For a person, who will read its legs."""
        self._tidy = partial(scales.rounder, self._grid)
        return self

    def holding(
        self, positions: Sequence[TickLeg], refunds: Callable[[], Sequence[TickLeg]]
    ) -> list[TickLeg]:
        """What a rebalance may change, as flat legs. On a view, it leaves the `refunds` of the
        trader's conditional orders alone."""
        if not (self.view and positions):
            return flatten(positions)
        return held_on(self.view, positions, kept=refunds()).along

    def quote(self, market: TreeSource, held: Sequence[TickLeg] = ()) -> Deal:
        def priced(tree: Tree, legs: list[TickLeg]) -> Deal:
            book, rate = market.book, self._market.fee_micro
            cost, fee = with_book(book, Bundle(legs)) if book else rehearse(tree, legs, rate)
            return self.finish(as_deal(self._grid, legs, cost, fee), legs)

        if not self.view:
            return self._decide(market, held, priced)
        made = self.bundle(market, held)
        return self.finish(quote(market, made), made.legs)

    def bundle(self, market: TreeSource, held: Sequence[TickLeg] = ()) -> Bundle:
        """`held` is as `holding` gives it."""
        if not (view := self.view):
            return Bundle(self._decide(market, held, lambda tree, legs: legs))
        along = self._decide(AxisSource(market, view), held, lambda tree, legs: legs)
        return deals.bundle(market, view, sorted(along))

    def finish(self, deal: Deal, legs: Sequence[TickLeg]) -> Deal:
        """With what it is expected to gain, and what it is along its view."""
        if view := self.view:
            deal, legs = deals.on_view(view, deal, legs), view.along(legs)
        if deal.repeated:
            return deal
        gain = self.belief.expected_micro(legs) - exact_micro(deal.cost, "cost")
        return replace(deal, expected=from_micro(gain))

    def _decide(
        self, market: TreeSource, held: Sequence[TickLeg], use: Callable[[Tree, list[TickLeg]], T]
    ) -> T:
        from treestore.pricing.bets.sizing import Sizing

        most = _MOST_HELD_JOINT_LEGS if isinstance(self._grid, JointGrid) else _MOST_HELD_LEGS
        if len(held) > most:
            raise InvalidInput(
                f"a rebalance takes a payoff of at most {most:,} legs, and this trader "
                f"holds {len(held):,}; cash out, and then bet",
                reason="too_many_legs",
            )
        if not (held or self.bankroll_micro):
            return use(self._market.empty_tree(), [])

        self.belief = belief = self._as_given.given(current_terms(market))
        bankroll = self.bankroll_micro
        if not isinstance(belief, Belief):
            return self._joint_bins.decide(market, belief, bankroll, held, use)

        def on_edges(tree: Tree, edges: Sequence[int]) -> T:
            sizing = Sizing(tree, edges, belief, bankroll, self._market.fee_micro, self._runs)
            return use(tree, sizing.legs(held))

        given = market, belief, self.bins, bankroll
        if held:
            return on_rebalance_edges(*given, held, on_edges, self._tidy)
        return on_best_edges(*given, on_edges, self._tidy)


class Rebalance(Bet):
    """Its bankroll is the cash that may be added to what is held."""

    _ARGUMENT, _LEAST_MICRO = "cash", 0

    def __init__(
        self,
        market: Definition,
        belief: Prior,
        cash: object,
        bins: object,
        view: Slice | None = None,
    ) -> None:
        if not market.netted:
            raise InvalidInput(
                "only a netted market can rebalance, since that sells parts of what is held; "
                "here, cash out and then bet"
            )
        super().__init__(market, belief, cash, bins, view)


class Restake(Rebalance):
    """Its cash may be negative, and it must then bring that much."""

    _ARGUMENT, _LEAST_MICRO = "stake", -MAX_SHARES_MICRO
