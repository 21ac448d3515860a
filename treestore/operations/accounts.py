"""The rules of traders' accounts."""

from __future__ import annotations

from collections.abc import Iterator

from treestore.errors import InsufficientFunds, InvalidInput, KeyReused
from treestore.records import Account, Entry
from treestore.storage.database import Database
from treestore.storage.locks import account_lock
from treestore.storage.tables import ledger
from treestore.storage.tables.ledger import Balance, Posting
from treestore.storage.transaction import Transaction, require_writable
from treestore.units.money import MICRO, exact_micro, from_micro
from treestore.units.names import clean_name, read_key
from treestore.units.numbers import read_seq

MAX_TRANSFER = 10**15


def covers(held: Balance, needed_micro: int) -> bool:
    """A void or a reversal can leave an account below zero. A change that needs no money is allowed
    even then, so that the trader can always unwind."""
    return needed_micro <= max(held.available_micro, 0)


def lacks(trader: str, held: Balance, needed_micro: int, hint: str = "") -> InsufficientFunds:
    return InsufficientFunds(
        f"{trader!r} has {from_micro(held.available_micro)} available, and this "
        f"needs {from_micro(needed_micro)}; deposit more, or ask for less{hint}",
        available=from_micro(held.available_micro),
        needed=from_micro(needed_micro),
    )


def move(trader: str, before: Balance, kind: str, amount_micro: int, reserve_micro: int) -> Posting:
    return Posting(
        *(trader, kind, amount_micro, reserve_micro),
        seq=before.entries + 1,
        balance_micro=before.balance_micro + amount_micro,
        reserved_micro=before.reserved_micro + reserve_micro,
    )


def after(entry: Posting) -> Balance:
    return Balance(entry.seq, entry.balance_micro, entry.reserved_micro)


def account(db: Database, trader: object) -> Account:
    return as_account(db.ask(ledger.balance(clean_name(trader, "trader"))))


def every_account(db: Database) -> Iterator[tuple[str, Account]]:
    return ((trader, as_account(held)) for trader, held in ledger.balances(db))


def statement(db: Database, trader: object, after: object) -> Iterator[Entry]:
    lines = ledger.history(db, clean_name(trader, "trader"), read_seq(after))
    return (
        Entry(
            seq,
            at,
            kind,
            from_micro(amount),
            from_micro(left),
            from_micro(reserved),
            market,
            key,
            deal,
        )
        for seq, at, kind, amount, left, reserved, market, key, deal in lines
    )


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
            return as_account(before)
        if first is not None:
            raise KeyReused(
                f"key {once!r} already moved {from_micro(first)} for {name!r}; use a new key"
            )
        if not covers(before, -sign * micro):
            raise lacks(name, before, -sign * micro)
        entry = move(name, before, "deposit" if sign > 0 else "withdraw", sign * micro, 0)
        tx.send(ledger.post([entry._replace(key=once)]), last=True)
        return as_account(after(entry))

    return db.write(work, [account_lock(name)])


def as_account(held: Balance) -> Account:
    amounts = held.balance_micro, held.reserved_micro, held.available_micro
    return Account(*map(from_micro, amounts))
