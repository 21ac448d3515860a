"""The rules of traders' accounts."""

from __future__ import annotations

from collections.abc import Iterator

from treestore.errors import InsufficientFunds, InvalidInput, KeyReused
from treestore.operations.wallets import Wallets
from treestore.records import Account, Entry
from treestore.storage.database import Database
from treestore.storage.locks import account_lock
from treestore.storage.tables import ledger
from treestore.storage.tables.ledger import Balance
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


def account(db: Database, trader: object) -> Account:
    return as_account(db.ask(ledger.balance(clean_name(trader, "trader"))))


def every_account(db: Database) -> Iterator[tuple[str, Account]]:
    return ((trader, as_account(held)) for trader, held in ledger.balances(db))


def statement(db: Database, trader: object, after: object) -> Iterator[Entry]:
    lines = ledger.history(db, clean_name(trader, "trader"), read_seq(after))
    return map(_as_entry, lines)


def _as_entry(line: ledger.Line) -> Entry:
    seq, at, kind, amount, balance, reserved, market, key, deal, order = line
    amounts = from_micro(amount), from_micro(balance), from_micro(reserved)
    return Entry(seq, at, kind, *amounts, market, key, deal, order)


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
        wallets = Wallets()
        wallets.keep(locked.result)
        if (held := locked.result.get(name)) and held.schedule:
            timed = tx.ask(ledger.balance(name)).schedule or held.schedule
            wallets.release(timed.read_at_us)
        before = wallets.balances.get(name, Balance())
        first = None if once is None else tx.ask(ledger.amount_by_key(name, once))
        if first == sign * micro:
            return as_account(before)
        if first is not None:
            raise KeyReused(
                f"key {once!r} already moved {from_micro(first)} for {name!r}; use a new key"
            )
        if not covers(before, -sign * micro):
            raise lacks(name, before, -sign * micro)
        wallets.post(name, "deposit" if sign > 0 else "withdraw", sign * micro, 0, key=once)
        tx.send_as_one(wallets.writes(), last=True)
        return as_account(wallets.balances[name])

    return db.write(work, [account_lock(name)])


def as_account(held: Balance) -> Account:
    _, balance, reserved, schedule = held
    if schedule:
        reserved -= sum(r.amount_micro for r in schedule.due if r.at_us <= schedule.read_at_us)
    return Account(*map(from_micro, (balance, reserved, balance - reserved)))
