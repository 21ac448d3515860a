"""Wait for a busy account while holding nothing that others need.

A write that holds a market waits only briefly for its traders' accounts. If one stays busy, it
rolls back, waits for that account alone, and starts again to wait twice as long. So a long holder
stops nobody else, and a stream of short ones cannot starve the write. The owner of a
resting order is waited for in the same way, and the next try locks them in their turn. So is a
second market, which a settlement may find that it needs.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import TypeAlias, TypeVar

from treestore.errors import Conflict
from treestore.operations.stored import StoredMarket
from treestore.operations.trading.resting_fills import OwnersBusy
from treestore.storage.database import Span
from treestore.storage.driver.failures import LockTimeout
from treestore.storage.locks import Lock, account_wait_lock
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import ledger, markets
from treestore.storage.transaction import Transaction

T = TypeVar("T")
Traders: TypeAlias = Callable[[Transaction], Iterable[str]]  # a name may come more than once

_FOR_ONE_MS, _FOR_MANY_MS = 25, 200  # the work for many traders costs more to start again
_NAMES_AT_ONCE = 5000


class _OnlyLooked(Exception):
    """Rolls back a transaction that has no use for the locks that it took."""


class _MarketBusy(LockTimeout):
    def __init__(self, *args: object, queue: Lock | None = None) -> None:
        super().__init__(*args)
        self.queue = queue


def write(
    market: StoredMarket,
    work: Callable[[Transaction], T],
    span: Span,
    traders: str | Traders,
    piecemeal: bool,
    deadline: float | None = None,
    owners: set[str] | None = None,
) -> T:
    """Run a write that locks accounts with `tx.account_wait_ms`: those of `traders`.

    It adds to `owners` those who were busy when their orders would have filled.
    """
    db, account_wait_ms = market.db, _FOR_ONE_MS if isinstance(traders, str) else _FOR_MANY_MS
    if not isinstance(db, ManagedDatabase):  # a host's transaction is not ours to start again
        try:
            return db.write(work, [market.queue], span, piecemeal)
        except (OwnersBusy, _MarketBusy) as error:
            raise Conflict(*error.args) from None
    deadline, known = deadline or db.deadline(), set[str]() if owners is None else owners

    def everyone(tx: Transaction) -> Iterable[str]:
        return chain(known, [traders] if isinstance(traders, str) else traders(tx))

    queues = {market.queue}
    while True:
        try:
            return db.write(
                work, sorted(queues), span, deadline=deadline, account_wait_ms=account_wait_ms
            )
        except LockTimeout as error:
            if not market.definition.funded or time.monotonic() >= deadline:
                raise
            if isinstance(error, _MarketBusy) and error.queue:
                queues.add(error.queue)
                continue
            known.update(error.traders if isinstance(error, OwnersBusy) else ())
        if busy := traders if isinstance(traders, str) and not known else _first_busy(db, everyone):
            wait_for_account(db, busy, deadline)
        account_wait_ms *= 2


def lock_accounts(tx: Transaction, traders: Iterable[str]) -> None:
    for some in _in_sets(traders):
        tx.send(ledger.lock(some, tx.account_wait_ms))


def lock_another_market(tx: Transaction, market: StoredMarket) -> None:
    """This is out of the lock order, so it waits too briefly to be found in a deadlock."""
    try:
        tx.send(markets.lock(market.row, min(tx.account_wait_ms, _FOR_MANY_MS)))
    except LockTimeout as error:
        raise _MarketBusy(
            f"this would cancel limit orders in market {market.row.name!r}, which another "
            "transaction holds; nothing was written, so run it again",
            queue=market.queue,
        ) from error


def wait_for_account(db: ManagedDatabase, trader: str, deadline: float) -> None:
    def wait(tx: Transaction) -> None:
        tx.send(ledger.lock([trader], tx.wait_ms))
        raise _OnlyLooked

    db.caller.step_aside()
    with suppress(_OnlyLooked):
        db.write(wait, [account_wait_lock(trader)], Span.LONG, deadline=deadline)


def _first_busy(db: ManagedDatabase, traders: Traders) -> str | None:
    busy: list[str] = []

    def look(tx: Transaction) -> None:
        for some in _in_sets(traders(tx)):
            busy.extend(name for name, free in tx.ask(ledger.lock_free(some)).items() if not free)
            if busy:
                break
        raise _OnlyLooked

    with suppress(_OnlyLooked):
        db.write(look, span=Span.LONG)
    return min(busy, default=None)


def _in_sets(names: Iterable[str]) -> Iterator[set[str]]:
    rest = iter(names)
    while some := set(islice(rest, _NAMES_AT_ONCE)):
        yield some
