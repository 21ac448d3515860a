"""The rules of traders' accounts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial

from treestore.errors import Conflict, InsufficientFunds, InvalidInput, KeyReused
from treestore.operations.wallets import Wallets
from treestore.records import Account, Entry
from treestore.storage.database import Database, Span
from treestore.storage.driver.queries import Query
from treestore.storage.locks import account_lock
from treestore.storage.tables import ledger, tombstones
from treestore.storage.tables.ledger import Balance
from treestore.storage.transaction import Transaction, require_writable
from treestore.units.money import MICRO, exact_micro, from_micro
from treestore.units.names import clean_name, read_key
from treestore.units.numbers import read_seq

MAX_TRANSFER = 10**15
_ACCOUNTS_AT_ONCE = 200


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


def deposit_for_each(
    db: Database,
    traders: Sequence[str],
    amount: object,
    key: str | None,
    also: Callable[[str], Query[None]],
) -> int:
    """Once for each of them and the `key`, with `also` for each who is paid. It says how many were.

    A write never holds one account while it waits for another: the busy ones come last, alone.
    """
    micro, paid, alone = _read_amount(amount), 0, list[str]()

    def unpaid(tx: Transaction, names: Sequence[str]) -> list[str]:
        moved = tx.ask(ledger.amounts_by_key(names, key)) if key else {}
        _require_same(moved, key or "", micro)
        return [name for name in names if name not in moved]

    def together(tx: Transaction, names: Sequence[str]) -> list[str]:
        tx.send(require_writable(), locked := ledger.lock_free(names))
        (wallets := Wallets()).keep(locked.result)
        due = unpaid(tx, [name for name, held in wallets.balances.items() if not held.schedule])
        for name in due:
            wallets.post(name, "deposit", micro, 0, key=key)
        tx.send(*wallets.writes(), *map(also, due))
        return due

    def one(name: str, joined: Database) -> bool:
        if is_due := bool(joined.read(lambda tx: unpaid(tx, [name]))):
            transfer(joined, name, amount, key, 1)
            joined.write(lambda tx: tx.send(also(name)))
        return is_due

    waiting = db.read(lambda tx: unpaid(tx, traders))
    for first in range(0, len(waiting), _ACCOUNTS_AT_ONCE):
        some = waiting[first : first + _ACCOUNTS_AT_ONCE]
        done = {*db.write(partial(together, names=some), span=Span.LONG, piecemeal=True)}
        paid, alone = paid + len(done), alone + [name for name in some if name not in done]
    return paid + sum(db.transact(partial(one, name), []) for name in alone)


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
    first = ledger.amounts_by_key([trader], key)
    same_as_earlier = tombstones.of_transfer(trader, key, amount_micro)
    tx.send(first, same_as_earlier)
    _require_same(first.result, key, amount_micro)
    if not first.result and same_as_earlier.result is False:
        raise KeyReused(
            f"key {key!r} already moved another amount, for a trader who was then called "
            f"{trader!r}; use a new key"
        )
    return bool(first.result or same_as_earlier.result)


def _require_same(moved: Mapping[str, int], key: str, amount_micro: int) -> None:
    for trader, first in moved.items():
        if first != amount_micro:
            raise KeyReused(
                f"key {key!r} already moved {from_micro(first)} for {trader!r}; use a new key"
            )


def as_account(held: Balance) -> Account:
    balance, available = held.balance_micro, held.available_now_micro
    return Account(*map(from_micro, (balance, balance - available, available)))
