"""Give a trader another name, in every market and in the ledger, all or none."""

from __future__ import annotations

import time
from collections.abc import Callable

from treestore.errors import AlreadyExists, NotFound, TreestoreError
from treestore.storage.database import Database, Span
from treestore.storage.driver.failures import LockTimeout, is_duplicate
from treestore.storage.locks import RENAMING_LOCK
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.tables import ledger, tombstones, trader_names
from treestore.storage.transaction import Transaction, require_writable
from treestore.units.names import clean_name

# Below PostgreSQL's usual `deadlock_timeout`, so that in a deadlock it is we who give way.
_FIRST_WAIT_MS, _LONGEST_WAIT_MS = 100, 800


def rename_trader(
    db: Database, old: object, new: object, also: Callable[[Transaction], object] = lambda _: None
) -> None:
    """`also` is more work for the same transaction, once the trader has the new name."""
    was, name = clean_name(old, "the old name"), clean_name(new, "the new name")

    def work(tx: Transaction) -> None:
        _rename(tx, was, name)
        also(tx)

    try:
        if isinstance(db, ManagedDatabase):
            _with_retries(db, work)
        else:
            db.write(work, piecemeal=True)
    except TreestoreError as error:
        if is_duplicate(error):  # a first deposit came meanwhile
            raise _in_use(name) from None
        raise


def _with_retries(db: ManagedDatabase, work: Callable[[Transaction], None]) -> None:
    """It holds many markets at once, so it lets them all go while any one stays busy."""
    deadline, wait_ms = db.deadline(), _FIRST_WAIT_MS
    while True:
        try:
            return db.write(
                work, [RENAMING_LOCK], Span.LONG, deadline=deadline, account_wait_ms=wait_ms
            )
        except LockTimeout:
            if time.monotonic() >= deadline:
                raise
        time.sleep(2 * wait_ms / 1000)
        db.caller.check()
        wait_ms = min(2 * wait_ms, _LONGEST_WAIT_MS)


def _rename(tx: Transaction, old: str, new: str) -> None:
    theirs, locked = trader_names.markets_with(old), set[int]()
    account, taken = ledger.lock([old], tx.account_wait_ms), trader_names.markets_with(new)
    tx.send(require_writable(), trader_names.lock_renaming(), theirs)
    while True:  # until the account is locked, they may pay their way into one more market
        more = sorted(theirs.result - locked)
        tx.send(
            *(trader_names.lock_market(each, tx.account_wait_ms) for each in more),
            account,
            theirs,
            taken,
        )
        locked.update(more)
        if theirs.result <= locked:
            break
    if not (locked or account.result):
        raise NotFound(f"there is no trader {old!r}; that name has no account, and no trades")
    if taken.result or tx.ask(ledger.balance(new)).entries:
        raise _in_use(new)
    for market_id in sorted(locked):
        tx.caller.check()
        tx.send(trader_names.rename_in_market(market_id, old, new))
    tx.send(tombstones.add_transfers(old), trader_names.rename_in_accounts(old, new))


def _in_use(name: str) -> AlreadyExists:
    return AlreadyExists(f"there is already a trader {name!r}; choose another name")
