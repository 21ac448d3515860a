"""Quotes that read more than the tree: the book, or what a trader holds. Each has one snapshot."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeVar

from treestore import metering
from treestore.operations.book import StoredBook
from treestore.operations.stored import OptimisticRead, StoredMarket
from treestore.operations.trading.checks import require_within
from treestore.operations.trading.commands import read_min_proceeds
from treestore.operations.trading.plans import closing_legs, held_for
from treestore.pricing.bets.bet import Rebalance
from treestore.pricing.definition import TreeSource
from treestore.pricing.legs import quote
from treestore.pricing.refunds import Bundle
from treestore.records import Deal
from treestore.storage.tables import positions
from treestore.storage.tables.paths import Moved
from treestore.storage.transaction import Transaction
from treestore.trees.tree import Tree
from treestore.units.money import exact_micro
from treestore.units.names import clean_name

T = TypeVar("T")

_MOST_TRIES = 20


class _HasOrders(Exception):
    """Then one statement is not enough."""


class _Source:
    """A `TreeSource` with the book, less the orders of a trader who is `ignored`."""

    def __init__(
        self, market: StoredMarket, tx: Transaction | None = None, ignored: str | None = None
    ) -> None:
        self._market, self._tx, self._ignored = market.within(tx) if tx else market, tx, ignored
        self.definition = market.definition
        self.book: StoredBook | None = None

    def on_paths(self, endpoints: Iterable[int], compute: Callable[[Tree], T]) -> T:
        paths = self._market.paths()

        def with_book(tree: Tree) -> T:
            self.book = None
            if paths.book:
                if not self._tx:
                    raise _HasOrders
                paths.share()
                self.book = StoredBook(self._tx, self._market, paths, paths.book.now_us)
                self.book.ignored = self._ignored
            try:
                return compute(tree)
            finally:
                if self.book:
                    self.book.report(metering.current.get())

        return self._market.on_paths(endpoints, with_book, paths)


def with_book(market: StoredMarket, work: Callable[[TreeSource], T]) -> T:
    with suppress(_HasOrders):
        return work(_Source(market))
    return _in_a_snapshot(market, lambda tx: work(_Source(market, tx)))


def at_one_state(market: StoredMarket, work: Callable[[TreeSource], T]) -> T:
    """Unless a trade comes between two of its loads. Then each load is as the market is then."""
    with suppress(Moved):
        return work(OptimisticRead(market))
    return work(market)


def cash_out(market: StoredMarket, trader: object, min_proceeds: object) -> Deal:
    held = positions.of_one(market.row, name := clean_name(trader, "trader"))
    limit = read_min_proceeds(min_proceeds)

    def work(tx: Transaction) -> Deal:
        legs = closing_legs(market.definition, tx.ask(held))
        deal = quote(_Source(market, tx, ignored=name), Bundle(legs), closing=True)
        require_within(exact_micro(deal.cost, "cost"), limit, sells=True)
        return deal

    return _in_a_snapshot(market, work)


def rebalance(market: StoredMarket, wager: Rebalance, trader: object) -> Deal:
    name = clean_name(trader, "trader")
    return _in_a_snapshot(
        market,
        lambda tx: wager.quote(_Source(market, tx), held_for(wager, tx.ask, market.row, name)),
    )


def _in_a_snapshot(market: StoredMarket, work: Callable[[Transaction], T]) -> T:
    """A host's READ COMMITTED has none, and there a trade may come between two statements."""
    with market.db.snapshot() as tx:
        for _ in range(_MOST_TRIES - 1):
            with suppress(Moved):
                return work(tx)
        return work(tx)
