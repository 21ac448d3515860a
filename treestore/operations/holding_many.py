"""A write that holds many markets at once. It lets them all go while any one stays busy."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from treestore.storage.database import Database, Span
from treestore.storage.driver.failures import LockTimeout
from treestore.storage.locks import Lock
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import markets
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction

T = TypeVar("T")

# Below PostgreSQL's usual `deadlock_timeout`, so that in a deadlock it is we who give way.
_FIRST_WAIT_MS, _LONGEST_WAIT_MS = 100, 800


def write(db: Database, work: Callable[[Transaction], T], queue: Lock) -> T:
    """`work` waits for each market and each account for `tx.account_wait_ms`."""
    if not isinstance(db, ManagedDatabase):  # a host's transaction is not ours to start again
        return db.write(work, piecemeal=True)
    deadline, wait_ms = db.deadline(), _FIRST_WAIT_MS
    while True:
        try:
            return db.write(work, [queue], Span.LONG, deadline=deadline, account_wait_ms=wait_ms)
        except LockTimeout:
            if time.monotonic() >= deadline:
                raise
        time.sleep(2 * wait_ms / 1000)
        db.caller.check()
        wait_ms = min(2 * wait_ms, _LONGEST_WAIT_MS)


def lock(tx: Transaction, rows: Iterable[MarketRow]) -> None:
    """In one order, whoever asks."""
    tx.send(*(markets.lock(row, tx.account_wait_ms) for row in sorted(rows)))
