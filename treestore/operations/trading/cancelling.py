"""Cancel limit orders that their owners did not ask to end."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain
from typing import TypeVar

from treestore.concurrency.per_process import PerProcess
from treestore.operations.reading import listings
from treestore.operations.stored import Shared, StoredMarket
from treestore.operations.trading import account_retry, commands, write_path
from treestore.operations.trading.commands import Command
from treestore.operations.trading.plans.limit_orders import CancelPlan
from treestore.storage.database import Database, Span
from treestore.storage.tables import limit_orders, markets
from treestore.storage.transaction import Transaction
from treestore.units.resting import Resting

R = TypeVar("R")


def write(
    market: StoredMarket,
    work: Callable[[Transaction], R],
    span: Span = Span.SHORT,
    others: account_retry.Traders = lambda _: (),
) -> R:
    """Run a write that may call `all_in`, and lock the accounts of `others` too."""

    def traders(tx: Transaction) -> Iterator[str]:
        return chain(tx.ask(limit_orders.owners(market.row)), others(tx))

    return account_retry.write(market, work, span, traders, piecemeal=True)


def all_in(tx: Transaction, market: StoredMarket, others: Iterable[str] = ()) -> None:
    """In a write that has locked the market, and will go on to lock the accounts of `others`."""
    if not market.definition.netted or not (owners := tx.ask(limit_orders.owners(market.row))):
        return
    if market.definition.funded:
        account_retry.lock_accounts(tx, sorted(owners.union(others)))
    _cancel(tx, market, owners)


def only(tx: Transaction, market: StoredMarket, orders: Collection[Resting]) -> None:
    """In a write that has locked the market."""
    if market.definition.funded:
        account_retry.lock_accounts(tx, sorted({order.trader for order in orders}))
    _apply(tx, market, [commands.cancel(order.id, order.trader) for order in orders])


def of_debtors(tx: Transaction, settled: StoredMarket, debtors: Collection[str]) -> None:
    """In a settlement that has just overdrawn these accounts, and holds them. Their orders in other
    funded markets would fill on credit."""
    for market, owners in markets_with_orders(tx, settled.db, settled.shared, debtors):
        if market.definition.funded:
            account_retry.lock_another_market(tx, market)
            _cancel(tx, market, owners)


def of_trader(db: Database, shared: PerProcess[Shared], trader: str) -> int:
    """Wherever they are, in a write for each market. Returns how many there were."""
    found = markets_with_orders(db, db, shared, [trader])
    return sum(of_trader_in(market, trader) for market, _ in found)


def of_trader_in(market: StoredMarket, trader: str) -> int:
    theirs = listings.orders(market, trader, "open", 0)
    return len(write_path.trade(market, [commands.cancel(order.id, trader) for order in theirs]))


def markets_with_orders(
    reader: Transaction | Database,
    db: Database,
    shared: PerProcess[Shared],
    traders: Collection[str],
) -> Iterator[tuple[StoredMarket, set[str]]]:
    """Each with those of the traders who have orders there. One that is deleted before its turn
    is left out."""
    for market_id, owners in reader.ask(limit_orders.owners_by_market(traders)).items():
        for row in reader.ask(markets.with_id(market_id)):
            yield StoredMarket.of(db, shared, row), owners


def _cancel(tx: Transaction, market: StoredMarket, owners: Iterable[str]) -> None:
    _apply(tx, market, [Command(owner, CancelPlan(None), None, None) for owner in owners])


def _apply(tx: Transaction, market: StoredMarket, cancels: Iterable[Command]) -> None:
    for _, outcome in write_path.apply(tx, market, cancels, commit=False):
        write_path.require(outcome, None)
