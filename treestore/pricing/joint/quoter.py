"""The public methods of a view that only read a tree, wherever that tree is kept."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from treestore.pricing.bets.bet import Bet
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint import deals
from treestore.pricing.joint.axis_source import AxisSource
from treestore.pricing.joint.slices import Slice
from treestore.pricing.properties import Properties
from treestore.pricing.quoter import Quoter
from treestore.pricing.sizes import Size
from treestore.pricing.whole_tree import WholeTree
from treestore.priors import Prior
from treestore.records import Deal, Quote
from treestore.units.grid import V
from treestore.units.steps import TickLeg

T = TypeVar("T")


class ViewProperties(Properties[V]):
    def __init__(self, joint: TreeSource, view: Slice) -> None:
        self._joint, self._view, self._axis_source = joint, view, AxisSource(joint, view)
        super().__init__(self._axis_source)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.axis}, for {self._view.say(*self._view.all)}>"

    @property
    def axis(self) -> str:
        """The axis that it is on, as the market spells it."""
        return self._view.grid.names[self._view.axis]


class ViewQuoter(ViewProperties[V], Quoter[V]):
    """`_quoted` still gives the joint market's tree, since that is where orders are priced."""

    def _whole_joint(self) -> WholeTree:
        raise NotImplementedError

    def _quoted(self, work: Callable[[TreeSource], T]) -> T:
        return work(self._joint)

    def _in_detail(self, work: Callable[[TreeSource], T]) -> T:
        return work(self._axis_source.whole(self._whole_joint().tree))

    def _price(self, low: object, high: object) -> float:
        return deals.price(self._joint, self._view, *self._grid.interval(low, high))

    def _quote(self, source: TreeSource, low: int, high: int, size: Size) -> Quote:
        return deals.quote(source, self._view, low, high, size)

    def _quote_legs(self, source: TreeSource, given: list[TickLeg]) -> Deal:
        return deals.quote_payoff(source, self._view, given)

    def _bet(self, belief: Prior, bankroll: object, bins: object) -> Bet:
        return Bet(self._joint.definition, belief, bankroll, bins, self._view)
