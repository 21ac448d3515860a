"""The rule of `max_stake`. A trader's stake is what they have paid, less the least that they are
paid at any outcome that can still win."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from treestore.errors import StakeTooLarge
from treestore.operations.writing.holdings import Holdings
from treestore.storage.tables import positions
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction
from treestore.trees.tree import Tree
from treestore.units.money import from_micro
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

    def require_room(self, trader: str, legs: Sequence[TickLeg], cost: int) -> None:
        """It leaves no mark. The legs must have been expected."""
        possible = self._tree.terms.possible(self._tree.mass.ticks)
        if fresh := self._held.watched - self._known:
            for each in fresh:
                self.expect(each, [(low, high, 0) for low, high in possible])
            self._tx.start(positions.paid_by(self._market, fresh).then(self._paid.update))
            self._known |= fresh
        self._tx.send(*self._held.load())

        def stake() -> int:
            return self._paid[trader] - min(self._held.least(trader, *r) or 0 for r in possible)

        before = stake()
        self.add(trader, legs, cost)
        after = stake()
        self.add(trader, [(low, high, -shares) for low, high, shares in legs], -cost)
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
