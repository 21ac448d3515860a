"""Traders' accounts, and the append-only ledger behind them."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from treestore.storage.database import Database
from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, Rows, in_microseconds, statement
from treestore.storage.tables.trades import orders_of
from treestore.storage.transaction import Transaction
from treestore.units.times import from_epoch


class Release(NamedTuple):
    """What an account stops holding back when some of its limit orders expire."""

    at_us: int
    market_id: int
    amount_micro: int


class Schedule(NamedTuple):
    due: list[Release]  # in order
    until_us: int = 0  # the time of the last that the ledger has had
    read_at_us: int = 0  # by the server's clock, unless it was read with a lock


class Balance(NamedTuple):
    entries: int = 0
    balance_micro: int = 0
    reserved_micro: int = 0
    schedule: Schedule | None = None

    @property
    def available_micro(self) -> int:
        return self.balance_micro - self.reserved_micro

    @property
    def available_now_micro(self) -> int:
        """With what orders had freed, by expiring, when it was read without a lock."""
        due, now = (self.schedule.due, self.schedule.read_at_us) if self.schedule else ([], 0)
        return self.available_micro + sum(r.amount_micro for r in due if r.at_us <= now)


class Posting(NamedTuple):
    """A change to the balance and to the reserve, and what each then stood at."""

    trader: str
    kind: str
    amount_micro: int
    reserve_micro: int
    seq: int
    balance_micro: int
    reserved_micro: int
    market_id: int | None = None
    reference: int | None = None  # the trade's seq or the settlement's number
    key: str | None = None


class EntryRow(NamedTuple):
    """Of a statement."""

    seq: int
    at: datetime
    kind: Any
    amount_micro: int
    balance_micro: int
    reserved_micro: int
    market: str | None
    key: str | None
    deal: int | None
    order: int | None


_COLUMNS = "trader, entries, balance_micro::text, reserved_micro::text, schedule::text"
_TIMED = f"{_COLUMNS}, {in_microseconds('clock_timestamp()')}"


def _balance(row: Sequence[Any]) -> Balance:
    return Balance(row[1], int(row[2]), int(row[3]), row[4] and _schedule(*row[4:]))


def _balances(rows: Rows) -> dict[str, Balance]:
    return {row[0]: _balance(row) for row in rows}


def _schedule(text: str, now_us: int = 0) -> Schedule:
    stored = json.loads(text)
    return Schedule([*map(Release._make, stored["due"])], stored["until"], now_us)


def balance(trader: str) -> Query[Balance]:
    sql = f"SELECT {_TIMED} FROM treestore.account WHERE trader = %s"
    return Query(sql, (trader,), lambda rows: _balance(rows[0]) if rows else Balance())


def balances_of(traders: Collection[str]) -> Query[dict[str, Balance]]:
    sql = f"SELECT {_TIMED} FROM treestore.account WHERE trader = ANY (%s::text[])"
    return Query(sql, (of_texts(traders),), _balances)


def balances(db: Database) -> Iterator[tuple[str, Balance]]:
    for row in db.stream(f"SELECT {_TIMED} FROM treestore.account ORDER BY trader", {}):
        yield row[0], _balance(row)


def history(db: Database, trader: str, after: int) -> Iterator[EntryRow]:
    sql = f"""SELECT seq, {in_microseconds("at")}, kind,
                     amount_micro::text, balance_micro::text, reserved_micro::text,
                     (SELECT name FROM treestore.market m WHERE m.id = l.market_id),
                     key, market_id, CASE WHEN kind = 'trade' THEN reference END
              FROM treestore.ledger l WHERE trader = %(trader)s AND seq > %(after)s ORDER BY seq"""
    params = {"trader": trader, "after": after}
    for row, orders in db.stream(sql, params, partial(_with_orders, trader)):
        amounts = int(row[3]), int(row[4]), int(row[5])
        made_by = orders.get(row[9], (row[7], row[9], None))
        yield EntryRow(row[0], from_epoch(row[1]), row[2], *amounts, row[6], *made_by)


def _with_orders(trader: str, tx: Transaction, page: Rows) -> Rows:
    """Each row, and its market's keys, deals and orders. The log may be on another node."""
    seqs = defaultdict[int, list[int]](list)
    for row in page:
        if row[9] is not None:
            seqs[row[8]].append(row[9])
    found = {market: orders_of(market, trader, min(s), max(s)) for market, s in seqs.items()}
    if found:
        tx.send(*found.values())
    orders = defaultdict(dict, {market: query.result for market, query in found.items()})
    return [(row, orders[row[8]]) for row in page]


def open_account(trader: str, wait_ms: int) -> Query[None]:
    return statement("SELECT treestore.open_account(%s, %s)", (trader, wait_ms))


def lock(traders: Collection[str], wait_ms: int) -> Query[dict[str, Balance]]:
    """Lock those of these accounts that exist."""
    sql = f"SELECT {_COLUMNS} FROM treestore.lock_accounts(%s, %s)"
    return Query(sql, (of_texts(traders), wait_ms), _balances, hot=True)


def lock_free(traders: Collection[str]) -> Query[dict[str, Balance | None]]:
    """As `lock`, but with no waiting. An account that another transaction holds gives None."""

    def read(rows: Rows) -> dict[str, Balance | None]:
        return {row[0]: None if row[1] is None else _balance(row) for row in rows}

    sql = f"SELECT {_COLUMNS} FROM treestore.lock_free_accounts(%s)"
    return Query(sql, (of_texts(traders),), read, hot=True)


def amounts_by_key(traders: Collection[str], key: str) -> Query[dict[str, int]]:
    """Of those who have had a transfer with that key."""
    sql = """SELECT trader, amount_micro::text FROM treestore.ledger
             WHERE trader = ANY (%s::text[]) AND key = %s"""
    return Query(sql, (of_texts(traders), key), lambda rows: {t: int(micro) for t, micro in rows})


def set_schedules(schedules: Mapping[str, Schedule]) -> Query[None]:
    stored = {trader: {"due": s.due, "until": s.until_us} for trader, s in schedules.items()}
    return statement("SELECT treestore.set_schedules(%s)", (json.dumps(stored),), hot=True)


def post(entries: Sequence[Posting]) -> Query[None]:
    records = json.dumps([entry._asdict() for entry in entries])
    return statement("SELECT treestore.post(%s)", (records,), hot=True)
