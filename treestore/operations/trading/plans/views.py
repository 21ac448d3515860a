"""The plans of a buy, a sale and a payoff on one axis of a joint market."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

from treestore.errors import InsufficientShares
from treestore.operations.trading.draft import Draft
from treestore.operations.trading.plans import Effects, IntervalPlan, PayoffPlan, Plan
from treestore.pricing.joint import deals
from treestore.pricing.joint.axis_source import require_few
from treestore.pricing.joint.holdings import held_on
from treestore.pricing.joint.slices import Slice
from treestore.records import Deal
from treestore.units.money import MAX_SHARES_MICRO, from_micro
from treestore.units.steps import TickLeg, covering


class ViewPlan(Plan):
    """What `along` would do on that axis alone.

    It judges short sales itself. The refund of a sale may owe more than that of the purchase paid,
    and that is no short: the sale has just brought the money.
    """

    def __init__(self, view: Slice, along: IntervalPlan | PayoffPlan, may_short: bool) -> None:
        self._view, self._along, self._may_short = view, along, may_short
        require_few(view.grid, len(view.runs(0, 1)), len(along.foreseen))
        side = -1 if any(shares < 0 for *_, shares in along.foreseen) else 1
        self.foreseen = [*view.spread(along.foreseen), *((*run, side) for run in view.refunded())]
        self.most_legs = len(self.foreseen)
        if side < 0:
            import_module("numpy")  # which a sale needs, and is too slow to load under a lock

    def effects(self, draft: Draft, trader: str) -> Effects:
        view, plan, along = self._view, self._along, self._along.foreseen
        if isinstance(plan, IntervalPlan):
            (low, high), shares = plan.ends, plan.size.shares_micro
            if plan.sells_all:
                [held] = self._held(draft, trader, along, is_sized=False)
                if held <= 0:
                    raise self._too_few(trader, low, high, held)
                shares = -min(held, MAX_SHARES_MICRO)
            elif shares is None or plan.size.to_price is not None:
                shares = deals.sized(draft, view, low, high, plan.size)[0]
            along = [(low, high, shares)]
        sales = [] if self._may_short else [leg for leg in along if leg[2] < 0]
        for (low, high, shares), held in zip(sales, self._held(draft, trader, sales), strict=True):
            if held + shares < 0:
                raise self._too_few(trader, low, high, held)
        return Effects.of(deals.bundle(draft, view, along))

    def finish(self, deal: Deal, legs: Sequence[TickLeg]) -> Deal:
        return deals.on_view(self._view, deal, legs)

    def text(self, max_cost_micro: int | None) -> str:
        return " ".join(
            [self._view.text, *map(str, self._along.ends), self._along.text(max_cost_micro)]
        )

    def _held(
        self, draft: Draft, trader: str, sales: Sequence[TickLeg], is_sized: bool = True
    ) -> list[int]:
        """What can be sold of each, with the trader's open sales counted as made."""
        if not sales:
            return []
        view, held = self._view, draft.positions(trader)
        if not draft.definition.netted:
            exact = {(low, high): shares for low, high, shares in held}
            return [min(exact.get(run, 0) for run in view.runs(*sale[:2])) for sale in sales]
        orders = draft.reserves.of(trader) if draft.book else ()
        offered = [(each.low, each.high, each.left_micro) for each in orders if each.side < 0]
        along = held_on(view, held + offered, to_sell=is_sized).along
        return [min(leg[2] for leg in covering(along, *sale[:2])) for sale in sales]

    def _too_few(self, trader: str, low: int, high: int, held: int) -> InsufficientShares:
        return InsufficientShares(
            f"{trader!r} can sell {from_micro(max(held, 0))} shares of {self._view.say(low, high)};"
            " to sell more, give the size and allow a short sale",
            held=from_micro(held),
        )
