"""A write in the making: what it has loaded of a locked market, and what it has yet to store."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from treestore.errors import TreestoreError
from treestore.operations.book import StoredBook
from treestore.operations.stored import StoredMarket
from treestore.operations.trading.holdings import Holdings
from treestore.operations.trading.order_reserves import OrderReserves
from treestore.operations.trading.stakes import Stakes
from treestore.operations.wallets import Wallets
from treestore.pricing.legs import endpoints
from treestore.storage.driver.queries import Query
from treestore.storage.locks import account_lock
from treestore.storage.tables import ledger, markets, positions, trades
from treestore.storage.tables.trades import TradeRow
from treestore.storage.transaction import Transaction
from treestore.trees.copies import Checkpoint
from treestore.trees.tree import Tree
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg
from treestore.units.times import to_epoch

T = TypeVar("T")

_MOST_ACCOUNT_LOCKS = 32  # of the 64 locks that a stock server has room for, for each connection
SHORT_WRITE_LEGS = 100


def fits_a_batch(legs: int, per_part: int) -> bool:
    return legs <= min(SHORT_WRITE_LEGS, per_part)


class Draft:
    """For each part of a write: `begin`, `load`, fill, and `write`.

    A `shared` one is for several callers. So it waits for no account, and outlives a refusal.
    """

    state: markets.State  # as it was locked
    seq: int  # of the last trade
    volume_micro: int  # at least the market's

    def __init__(self, tx: Transaction, market: StoredMarket, shared: bool) -> None:
        self.tx, self.market, self.definition, self.shared = tx, market, market.definition, shared
        self._paths, self._locked = market.paths(), False
        self.tree, self.legs_per_part = self._paths.tree, market.legs_per_part
        self.book: StoredBook | None = None  # only if some order is open, or is being placed
        self._undos: list[Callable[[], object]] = []

    def begin(self) -> None:
        definition = self.definition
        self.holdings = Holdings(self.market.row, definition.netted, definition.grid.ticks)
        most = definition.max_stake_micro
        self.stakes = Stakes(self.tx, self.market.row, self.tree, most) if most else None
        self.wallets = Wallets()
        self.most_held: dict[str, int] = {}  # of any outcome, by those whom it has had to look up
        self._reserves: OrderReserves | None = None
        self.by_key: dict[str | None, TradeRow] = {}
        self.made: list[TradeRow] = []
        self.empty_deals: list[TradeRow] = []

    def open_book(self) -> StoredBook:
        if self.book is None:
            self.book = StoredBook(self.tx, self.market, self._paths, to_epoch(self.state.now))
        return self.book

    @property
    def reserves(self) -> OrderReserves:
        if self._reserves is None:
            book = self.open_book()
            self._reserves = OrderReserves(
                self.tx, self.market.row, book, self.holdings, self.wallets
            )
        return self._reserves

    def load(
        self,
        traders: set[str],
        keys: Collection[str],
        legs: Iterable[TickLeg],
        lone_sales: Mapping[str, TickLeg],
    ) -> None:
        """Lock the market and these accounts, and read what is needed, in one round trip."""
        tx, row, holdings = self.tx, self.market.row, self.holdings
        lock = markets.lock(row, tx.wait_ms)
        queries: list[Query[Any]] = [] if self._locked else [lock]
        if self.definition.funded:  # early, to leave other markets the least time to change them
            tx.queue_briefly(sorted({*map(account_lock, traders)})[:_MOST_ACCOUNT_LOCKS])
            accounts: Query[Any] = (
                ledger.lock_free(traders)
                if self.shared
                else ledger.lock(traders, tx.account_wait_ms)
            )
            queries.append(accounts.then(self.wallets.keep))
        if keys:
            queries.append(trades.by_key(row, keys).then(self.by_key.update))
        tx.start(*queries, *holdings.screen(lone_sales))
        self.reach(legs)
        if not self._locked:
            self._locked, self.state = True, lock.result
            self.seq, self.volume_micro = self.state.trades, self.state.volume_micro
            self.tree.root.shares = self.state.root_shares_micro
        self.watch_reserves()
        if self._paths.book or self.book:
            holdings.watched |= holdings.screened  # by a bound that knows of no open sales
            self.reserves.load((traders if self.stakes else holdings.watched) - self.wallets.busy)
        tx.send(*holdings.load())

    def watch_reserves(self) -> None:
        """After locking accounts. A buy may free a reserve, but only if there is one."""
        if balances := self.wallets.balances:
            self.wallets.release(to_epoch(self.state.now))
            self.holdings.watched |= {t for t, held in balances.items() if held.reserved_micro}

    def reach(self, legs: Iterable[TickLeg]) -> None:
        """Load these legs' paths, and the holdings that are expected, unless we have them."""
        if self.book:
            self.reserves.load(self.holdings.watched - self.wallets.busy)
        self.tx.send(*self.holdings.load(), *self._paths.load(endpoints(legs)))
        self._paths.fill()

    def on_paths(self, endpoints: Iterable[int], compute: Callable[[Tree], T]) -> T:
        """As a `TreeSource`, with the trades so far in it."""
        self.tx.caller.check()
        return compute(self._paths.reach(self.tx, endpoints))

    def positions(self, trader: str) -> list[TickLeg]:
        """All that a trader holds, with the trades so far."""
        stored = self.tx.ask(positions.of_one(self.market.row, trader))
        return self.holdings.positions(trader, stored)

    @property
    def stamp(self) -> int | None:
        return self._paths.stamp

    def is_at(self, stamp: int | None) -> bool:
        """Whether the prices are still those that the tree had with this stamp."""
        return stamp == self._paths.stamp and not self.made

    @contextmanager
    def undone_if_refused(self) -> Iterator[None]:
        """Around a command's calls of the next three. Only a shared draft has anything to undo."""
        try:
            yield
        except TreestoreError:
            for undo in reversed(self._undos):
                undo()
            raise
        finally:
            self._undos.clear()

    def hold(self, trader: str, low: int, high: int, shares: int) -> int:
        """Note a trade, and return the change in its trader's reserve."""
        if self.shared:
            self._undos.append(partial(self.holdings.add, trader, low, high, -shares))
        return self.holdings.add(trader, low, high, shares)

    def amend(self, before: Resting | None, after: Resting) -> int:
        """The same for a change in a limit order."""
        if self.shared:
            self._undos.append(partial(self.reserves.change, after, before))
        return self.reserves.change(before, after)

    def save_tree(self, legs: Iterable[TickLeg]) -> None:
        """Before these are added to it."""
        if self.shared:
            self._undos.append(Checkpoint(self.tree, endpoints(legs)).undo)

    def takes(self, legs: int) -> bool:
        return legs <= 1 or not self.shared or fits_a_batch(legs, self.legs_per_part)

    def turn(self) -> None:
        """Make room for more paths. The write can then only be undone as a whole."""
        self._paths.turn(self.tx)

    def logged(self, first: int, count: int) -> list[TradeRow]:
        """Some trades of one order, whether they are stored yet or not."""
        if (place := first - 1 - (self.seq - len(self.made))) >= 0:
            return self.made[place : place + count]
        return self.tx.ask(trades.span(self.market.row, first, count))

    def write(self, more: bool, commit: bool) -> None:
        """Store this part. Unless `more` follow, `commit` lets COMMIT travel with it."""
        tx, row = self.tx, self.market.row
        if more:
            self.turn()
        else:
            self._paths.finish(tx)
        tx.send(*(query for deal in self.empty_deals for query in trades.keep_key(row, deal)))
        if orders := self.book.writes(self.state.now) if self.book else []:
            self.reserves.reschedule()
        if self.made or orders:
            logged = trades.write(self._paths, self.made) if self.made else ()
            tx.send_as_one(chain(self.wallets.writes(), logged, orders), last=commit and not more)
