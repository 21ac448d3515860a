"""Wait for a busy account while holding nothing that others need.

A write that holds a market waits only briefly for its traders' accounts. If one stays busy, it
rolls back, waits for that account alone, and starts again with twice the patience. So a long holder
stops nobody else, and a stream of short ones cannot starve the write.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TypeAlias, TypeVar

from treestore.concurrency import jobs
from treestore.operations.stored import StoredMarket
from treestore.storage.connections.database import Span
from treestore.storage.connections.failures import LockTimeout
from treestore.storage.connections.locks import account_wait_lock
from treestore.storage.connections.managed_database import ManagedDatabase
from treestore.storage.connections.transaction import Transaction
from treestore.storage.tables import ledger

T = TypeVar("T")
Traders: TypeAlias = Callable[[Transaction], Iterable[str]]  # a name may come more than once

_FOR_ONE_MS, _FOR_MANY_MS = 25, 200  # the work for many traders costs more to start again
_NAMES_AT_ONCE = 5000


class _OnlyLooked(Exception):
    """Rolls back a transaction that has no use for the locks that it took."""


def write(
    market: StoredMarket, work: Callable[[Transaction], T], span: Span, traders: str | Traders
) -> T:
    """Run a write that locks accounts with `tx.patience_ms`: one trader's, or some of `traders`."""
    db = market.db
    if not market.definition.funded or not isinstance(db, ManagedDatabase):
        return market.write(work, span)  # a host's transaction is not ours to start again
    deadline, patience_ms = db.deadline(), _FOR_ONE_MS if isinstance(traders, str) else _FOR_MANY_MS

    def impatiently(tx: Transaction) -> T:
        tx.patience_ms = min(patience_ms, tx.wait_ms)
        return work(tx)

    while True:
        try:
            return db.write_by(deadline, impatiently, market.queue, span)
        except LockTimeout:
            if time.monotonic() >= deadline:
                raise
        jobs.step_aside()
        if busy := traders if isinstance(traders, str) else _first_busy(db, traders):
            wait_for_account(db, busy, deadline)
        patience_ms *= 2


def lock_accounts(tx: Transaction, traders: Iterable[str]) -> None:
    for some in _in_sets(traders):
        tx.send(ledger.lock(some, tx.patience_ms))


def wait_for_account(db: ManagedDatabase, trader: str, deadline: float) -> None:
    def wait(tx: Transaction) -> None:
        tx.send(ledger.lock([trader], tx.wait_ms))
        raise _OnlyLooked

    with suppress(_OnlyLooked):
        db.write_by(deadline, wait, account_wait_lock(trader), Span.LONG)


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
