"""The rules of traders' accounts."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from treestore.errors import Conflict, InsufficientFunds, InvalidInput, KeyReused
from treestore.operations.wallets import Wallets
from treestore.records import Account, Entry
from treestore.storage.database import Database
from treestore.storage.driver.queries import Query
from treestore.storage.locks import account_lock
from treestore.storage.tables import ledger, tombstones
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


def _as_entry(line: ledger.EntryRow) -> Entry:
    seq, at, kind, amount, balance, reserved, market, key, deal, order = line
    amounts = from_micro(amount), from_micro(balance), from_micro(reserved)
    return Entry(seq, at, kind, *amounts, market, key, deal, order)


def transfer(db: Database, trader: object, amount: object, key: object, sign: int) -> Account:
    """Deposit (sign 1) or withdraw (-1)."""
    name, once = clean_name(trader, "trader"), read_key(key)
    micro = _read_amount(amount)

    def work(tx: Transaction) -> Account:
        wallets = Wallets()
        for is_opened in False, True:
            locked = ledger.lock([name], tx.wait_ms)
            tx.send(require_writable(), locked)
            wallets.keep(locked.result)
            if (held := locked.result.get(name)) and held.schedule:
                timed = tx.ask(ledger.balance(name)).schedule or held.schedule
                wallets.release(timed.read_at_us)
            before = wallets.balances.get(name, Balance())
            if once is not None and _was_made(tx, name, once, sign * micro):
                return as_account(before)
            if held or sign < 0:
                break
            if is_opened:
                raise Conflict("the account was renamed just as it was opened; run it again")
            # Only now, or a repeat would write down a name that was erased.
            tx.send(ledger.open_account(name, tx.wait_ms))
        if not covers(before, -sign * micro):
            raise lacks(name, before, -sign * micro)
        wallets.post(name, "deposit" if sign > 0 else "withdraw", sign * micro, 0, key=once)
        tx.send_as_one(wallets.writes(), last=True)
        return as_account(wallets.balances[name])

    return db.write(work, [account_lock(name)])


def open_new(traders: Collection[str], amount: object, wait_ms: int) -> list[Query[None]]:
    """The writes of a first deposit for each, whose ids nobody else can know yet."""
    wallets, micro = Wallets(), _read_amount(amount)
    wallets.keep(dict.fromkeys(traders, Balance()))
    for trader in traders:
        wallets.post(trader, "deposit", micro, 0)
    return [*(ledger.open_account(trader, wait_ms) for trader in traders), *wallets.writes()]


def _read_amount(amount: object) -> int:
    if not 0 < (micro := exact_micro(amount, "amount")) <= MAX_TRANSFER * MICRO:
        raise InvalidInput(f"amount must be positive, and at most {MAX_TRANSFER:,}")
    return micro


def _was_made(tx: Transaction, trader: str, key: str, amount_micro: int) -> bool:
    """For this account, or for one that had its name until a rename."""
    first = ledger.amount_by_key(trader, key)
    same_as_earlier = tombstones.of_transfer(trader, key, amount_micro)
    tx.send(first, same_as_earlier)
    if first.result not in (None, amount_micro):
        raise KeyReused(
            f"key {key!r} already moved {from_micro(first.result or 0)} for {trader!r}; "
            "use a new key"
        )
    if first.result is None and same_as_earlier.result is False:
        raise KeyReused(
            f"key {key!r} already moved another amount, for a trader who was then called "
            f"{trader!r}; use a new key"
        )
    return bool(first.result or same_as_earlier.result)


def as_account(held: Balance) -> Account:
    balance, available = held.balance_micro, held.available_now_micro
    return Account(*map(from_micro, (balance, balance - available, available)))
