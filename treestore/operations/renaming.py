"""Give a trader another name, in every market and in the ledger, all or none."""

from __future__ import annotations

from collections.abc import Callable

from treestore.errors import AlreadyExists, NotFound, TreestoreError
from treestore.operations import holding_many
from treestore.storage.database import Database
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import RENAMING_LOCK
from treestore.storage.tables import ledger, tombstones, trader_names
from treestore.storage.transaction import Transaction, require_writable
from treestore.units.names import clean_name


def rename_trader(
    db: Database, old: object, new: object, also: Callable[[Transaction], object] = lambda _: None
) -> None:
    """`also` is more work for the same transaction, once the trader has the new name."""
    was, name = clean_name(old, "the old name"), clean_name(new, "the new name")

    def work(tx: Transaction) -> None:
        _rename(tx, was, name)
        also(tx)

    try:
        holding_many.write(db, work, RENAMING_LOCK)
    except TreestoreError as error:
        if is_duplicate(error):  # a first deposit came meanwhile
            raise _in_use(name) from None
        raise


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
