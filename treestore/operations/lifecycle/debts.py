"""Accounts that a settlement leaves with less than nothing available.

That is their true state, when a gain that is taken back has been spent. But the debt must not grow,
so their limit orders are cancelled, and a preview says beforehand who they are.
"""

from __future__ import annotations

from collections.abc import Collection
from decimal import Decimal

from treestore.operations.stored import StoredMarket
from treestore.operations.trading import cancelling
from treestore.storage.tables import ledger, limit_orders, positions, settlements
from treestore.storage.tables.settlements import Settlement
from treestore.storage.transaction import Transaction
from treestore.units.money import from_micro
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg, flatten


def stop(tx: Transaction, market: StoredMarket, paid: Settlement) -> None:
    """In the write that has just paid a funded market out."""
    if not (short := tx.ask(settlements.left_overdrawn(market.row, paid.number))):
        return
    accounts = tx.ask(ledger.balances_of(short))  # in which what has expired since counts as free
    cancelling.of_debtors(tx, market, [t for t in short if accounts[t].available_now_micro < 0])


def foresee(
    tx: Transaction, market: StoredMarket, plan: Settlement
) -> tuple[tuple[str, Decimal], ...]:
    """Each, with what they would have available once their orders were cancelled. Worst first."""
    changes = tx.ask(settlements.short_of_funds(market.row, plan))
    accounts = tx.ask(ledger.balances_of(changes))
    after = {t: held.available_now_micro + changes[t] for t, held in accounts.items()}
    short = [trader for trader, available in after.items() if available < 0]
    for other, owners in cancelling.markets_with_orders(tx, market.db, market.shared, short):
        if not other.definition.funded:
            continue
        orders = {owner: list[Resting]() for owner in owners}
        for order in tx.ask(limit_orders.of_traders(other.row, owners)):
            schedule = accounts[order.trader].schedule
            orders[order.trader].append(order.as_of(schedule.read_at_us if schedule else 0))
        for owner, theirs in orders.items():
            after[owner] += _held_back(tx.ask(positions.of_one(other.row, owner)), theirs)
    debts = sorted((after[trader], trader) for trader in short if after[trader] < 0)
    return tuple((trader, from_micro(available)) for available, trader in debts)


def _held_back(held: list[TickLeg], orders: Collection[Resting]) -> int:
    """For one trader's orders in one market, beyond the reserve that their holdings need."""

    def reserve(legs: list[TickLeg]) -> int:
        return -min([0, *(shares for _, _, shares in flatten(legs))])

    sales = [(order.low, order.high, min(order.left_micro, 0)) for order in orders]
    return sum(order.hold_micro for order in orders) + reserve(held + sales) - reserve(held)
