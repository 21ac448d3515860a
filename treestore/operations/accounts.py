"""The rules of traders' accounts."""

from __future__ import annotations

from treestore.errors import InsufficientFunds, InvalidInput, KeyReused
from treestore.records import Account
from treestore.storage.connections.database import Database
from treestore.storage.connections.locks import account_lock
from treestore.storage.connections.transaction import Transaction, require_writable
from treestore.storage.tables import ledger
from treestore.storage.tables.ledger import Balance, Entry
from treestore.units.money import MICRO, exact_micro, from_micro
from treestore.units.names import clean_name, read_key

MAX_TRANSFER = 10**15


def move(trader: str, before: Balance, kind: str, amount_micro: int, reserve_micro: int) -> Entry:
    """The entry for a change, unless it would overdraw the account.

    A void or a reversal can leave an account below zero. A change that needs no money is allowed
    even then, so that the trader can always unwind.
    """
    needed = reserve_micro - amount_micro
    if needed > max(before.available_micro, 0):
        raise InsufficientFunds(
            f"{trader!r} has {from_micro(before.available_micro)} available, and this "
            f"needs {from_micro(needed)}; deposit more, or ask for less"
        )
    return Entry(
        *(trader, kind, amount_micro, reserve_micro),
        seq=before.entries + 1,
        balance_micro=before.balance_micro + amount_micro,
        reserved_micro=before.reserved_micro + reserve_micro,
    )


def after(entry: Entry) -> Balance:
    return Balance(entry.seq, entry.balance_micro, entry.reserved_micro)


def account(db: Database, trader: object) -> Account:
    return _account(db.ask(ledger.balance(clean_name(trader, "trader"))))


def transfer(db: Database, trader: object, amount: object, key: object, sign: int) -> Account:
    """Deposit (sign 1) or withdraw (-1)."""
    name, once = clean_name(trader, "trader"), read_key(key)
    micro = exact_micro(amount, "amount")
    if not 0 < micro <= MAX_TRANSFER * MICRO:
        raise InvalidInput(f"amount must be positive, and at most {MAX_TRANSFER:,}")

    def work(tx: Transaction) -> Account:
        locked = ledger.lock([name], tx.wait_ms)
        opening = [ledger.open_account(name, tx.wait_ms)] if sign > 0 else []
        tx.send(require_writable(), *opening, locked)
        before = locked.result.get(name, Balance())
        first = None if once is None else tx.ask(ledger.amount_by_key(name, once))
        if first == sign * micro:
            return _account(before)
        if first is not None:
            raise KeyReused(
                f"key {once!r} already moved {from_micro(first)} for {name!r}; use a new key"
            )
        entry = move(name, before, "deposit" if sign > 0 else "withdraw", sign * micro, 0)
        tx.send(ledger.post(entry._replace(key=once)), last=True)
        return _account(after(entry))

    return db.write(work, [account_lock(name)])


def _account(held: Balance) -> Account:
    amounts = held.balance_micro, held.reserved_micro, held.available_micro
    return Account(*map(from_micro, amounts))
