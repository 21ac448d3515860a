"""The rule of `max_stake`. A trader's stake is what they have paid, less the least that they are
paid at any outcome that can still win. An open order counts at each outcome where it would lose."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from treestore.errors import StakeTooLarge
from treestore.operations.trading.holdings import Holdings
from treestore.storage.tables import positions
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction
from treestore.trees.tree import Tree
from treestore.units.money import MICRO, from_micro
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg


class Stakes:
    """Everyone who is expected is loaded together, when the first of them is judged."""

    def __init__(self, tx: Transaction, market: MarketRow, tree: Tree, most_micro: int) -> None:
        self._tx, self._market, self._tree, self._most = tx, market, tree, most_micro
        self._held = Holdings(market, netted=True, ticks=tree.mass.ticks)
        self._paid, self._known = Counter[str](), set[str]()

    def expect(self, trader: str, legs: Sequence[TickLeg]) -> None:
        self._held.watched.add(trader)
        for low, high, _ in legs:
            self._held.expect(trader, low, high)

    def require_room(
        self,
        trader: str,
        legs: Sequence[TickLeg],
        cost: int,
        orders_before: Sequence[Resting],
        orders_after: Sequence[Resting],
    ) -> None:
        """It leaves no mark. The legs must have been expected."""
        self.expect(trader, [*map(_at_worst, [*orders_before, *orders_after])])
        possible = self._tree.terms.possible(self._tree.mass.ticks)
        if fresh := self._held.watched - self._known:
            for each in fresh:
                self.expect(each, [(low, high, 0) for low, high in possible])
            self._tx.start(positions.paid_by(self._market, fresh).then(self._paid.update))
            self._known |= fresh
        self._tx.send(*self._held.load())

        def stake(legs: Sequence[TickLeg], cost: int, orders: Sequence[Resting]) -> int:
            legs, cost = [*legs, *map(_at_worst, orders)], cost + sum(o.hold_micro for o in orders)
            self.add(trader, legs, cost)
            found = self._paid[trader] - min(self._held.least(trader, *r) or 0 for r in possible)
            self.add(trader, [(low, high, -shares) for low, high, shares in legs], -cost)
            return found

        before, after = stake((), 0, orders_before), stake(legs, cost, orders_after)
        if after > max(before, self._most):
            raise StakeTooLarge(
                f"{trader!r} would stand to lose {from_micro(after)}, and this market allows a "
                f"trader at most {from_micro(self._most)}; ask for less",
                available=from_micro(max(self._most - before, 0)),
                needed=from_micro(after - before),
            )

    def add(self, trader: str, legs: Sequence[TickLeg], cost: int) -> None:
        self._paid[trader] += cost
        for leg in legs:
            self._held.add(trader, *leg)


def _at_worst(order: Resting) -> TickLeg:
    """A buy loses its hold unless it wins. A sale that wins loses 1 a share, less its limit."""
    owed = min(order.left_micro, 0) * (MICRO - order.limit_micro) // MICRO
    return order.low, order.high, order.hold_micro + owed
