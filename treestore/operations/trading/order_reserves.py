"""Traders' open orders while commands are filled, and what those hold back.

A buy holds back its limit for each share that is left. A sale counts as made, with no proceeds yet.
So a fill never needs money.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from treestore.operations.book import StoredBook
from treestore.operations.trading.holdings import Holdings
from treestore.operations.wallets import Wallets
from treestore.storage.tables import limit_orders
from treestore.storage.tables.ledger import Release
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction
from treestore.units.resting import Resting


class OrderReserves:
    """Load a trader once their account is locked, and before their holdings are used."""

    def __init__(
        self,
        tx: Transaction,
        market: MarketRow,
        book: StoredBook,
        holdings: Holdings,
        wallets: Wallets,
    ) -> None:
        self._tx, self._market, self._book = tx, market, book
        self._holdings, self._wallets = holdings, wallets
        self._ids: dict[str, list[int]] = {}  # of the orders that were open, by trader

    def load(self, traders: Collection[str]) -> None:
        if not (fresh := set(traders) - self._ids.keys()):
            return
        self._ids |= {trader: [] for trader in fresh}
        stored = self._tx.ask(limit_orders.of_traders(self._market, fresh))
        for order in sorted(self._book.keep(stored)):
            if (later := order.as_of(self._wallets.released_until(order.trader))) != order:
                self._book.put(later)
            elif order.status == "open":
                self._ids[order.trader].append(order.id)
                self._holdings.expect(order.trader, order.low, order.high)
                self.change(None, order)

    def of(self, trader: str) -> list[Resting]:
        """A trader's open orders. It loads them if need be."""
        self.load([trader])
        orders = (self._book[each] for each in self._ids[trader])
        return [order for order in orders if order.status == "open"]

    def has(self, order: Resting) -> bool:
        return order.id in self._ids[order.trader]

    def change(self, before: Resting | None, after: Resting | None) -> int:
        """Count an order as it will be, and return the change in its trader's reserve."""
        reserve = 0
        for order, sign in (before, -1), (after, 1):
            if order and order.trader in self._ids:
                if sold := sign * min(order.left_micro, 0):
                    reserve += self._holdings.offer(order.trader, order.low, order.high, sold)
                reserve += sign * order.hold_micro
        return reserve

    def put(self, order: Resting) -> None:
        """Once its `change` is final."""
        self._book.put(order)
        if order.trader in self._ids and not self.has(order):
            self._ids[order.trader].append(order.id)

    def reschedule(self) -> None:
        """Work out what each watched trader's reserve falls by, as their orders expire in turn."""
        for trader in self._ids.keys() & self._holdings.watched & self._wallets.balances.keys():
            orders = (self._book[each] for each in self._ids[trader])
            expiring = sorted((order.expires_us, order) for order in orders if order.expires_us)
            freed = Counter[int]()
            for at, order in expiring:
                freed[at] -= self.change(order, None)
            for _, order in expiring:
                self.change(None, order)
            market = self._market.id
            releases = (Release(at, market, amount) for at, amount in freed.items() if amount)
            self._wallets.reschedule(trader, market, freed.keys(), releases)
