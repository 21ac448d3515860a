"""Limit orders, open and ended."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any

from treestore.storage.database import Database
from treestore.storage.driver.arrays import of_numbers, of_texts
from treestore.storage.driver.queries import (
    Query,
    Rows,
    as_set,
    first_row,
    in_microseconds,
    scalar,
    statement,
)
from treestore.storage.tables.markets import MarketRow
from treestore.units.resting import Resting
from treestore.units.times import from_epoch

_COLUMNS = f"""id, trader, low::text, high::text, shares_micro, filled_micro, limit_micro, {{}},
               coalesce(mark, 0), {in_microseconds("expires_at")}, key,
               {in_microseconds("at")}"""
_STORED = _COLUMNS.format("status")
_STATUS_NOW = """CASE WHEN status = 'open' AND expires_at <= statement_timestamp() THEN 'expired'
                 ELSE status END"""
_WRITE = f"SELECT treestore.write_orders({', '.join(['%s'] * 9)})"

# Those that can fill at the time `now`.
OPEN = """SELECT * FROM treestore.limit_order
          WHERE market_id = %(market)s AND mark IS NOT NULL
            AND (expires_at IS NULL OR expires_at > %(now)s::timestamptz)"""
LOGGED_FILLS = """SELECT order_id AS id, sum(shares_micro) AS filled FROM treestore.trade
                  WHERE market_id = %(market)s AND order_id IS NOT NULL GROUP BY order_id"""


def _order(row: Sequence[Any]) -> Resting:
    return Resting(row[0], row[1], int(row[2]), int(row[3]), *row[4:])


def _orders(rows: Rows) -> list[Resting]:
    return [*map(_order, rows)]


def due(market: MarketRow, first: int, last: int) -> Query[list[Resting]]:
    """By their marks. Here and in the next two, some may have expired since they were written."""
    sql = f"SELECT {_STORED} FROM treestore.due_orders(%s, %s, %s)"
    return Query(sql, (market.id, first, last), _orders, hot=True)


def of_traders(market: MarketRow, traders: Collection[str]) -> Query[list[Resting]]:
    sql = f"SELECT {_STORED} FROM treestore.open_orders(%s, %s)"
    return Query(sql, (market.id, json.dumps([*traders])), _orders, hot=True)


def with_id(market: MarketRow, order_id: int) -> Query[list[Resting]]:
    sql = f"SELECT {_STORED} FROM treestore.limit_order WHERE market_id = %s AND id = %s"
    return Query(sql, (market.id, order_id), _orders)


def all_open(market: MarketRow, now: datetime) -> Query[list[Resting]]:
    sql = f"SELECT {_STORED} FROM ({OPEN}) o ORDER BY id"
    return Query(sql, {"market": market.id, "now": now.isoformat()}, _orders)


def extent(market: MarketRow, now: datetime) -> Query[tuple[int, int]]:
    """The last id, and how many orders are open."""
    last = "SELECT max(id) FROM treestore.limit_order WHERE market_id = %(market)s"
    sql = f"SELECT coalesce(({last}), 0), (SELECT count(*) FROM ({OPEN}) o)"
    return Query(sql, {"market": market.id, "now": now.isoformat()}, first_row)


def owners(market: MarketRow) -> Query[set[str]]:
    sql = """SELECT DISTINCT trader FROM treestore.limit_order
             WHERE market_id = %s AND mark IS NOT NULL"""
    return Query(sql, (market.id,), as_set)


def owners_by_market(traders: Collection[str]) -> Query[dict[int, set[str]]]:
    """Where these traders have open orders."""

    def read(rows: Rows) -> dict[int, set[str]]:
        found: dict[int, set[str]] = {}
        for market_id, trader in rows:
            found.setdefault(market_id, set()).add(trader)
        return found

    sql = """SELECT DISTINCT market_id, trader FROM treestore.limit_order
             WHERE mark IS NOT NULL AND trader = ANY (%s::text[]) ORDER BY market_id"""
    return Query(sql, (of_texts(traders),), read)


def listed(
    db: Database, market: MarketRow, trader: str | None, status: str | None, after: int
) -> Iterator[Resting]:
    """Oldest first, with their statuses by the server's clock."""
    tests = ["market_id = %(market)s", "id > %(after)s"]
    tests += ["trader = %(trader)s AND low < high"] * (trader is not None)
    tests += [f"{_STATUS_NOW} = %(status)s"] * (status is not None)
    tests += ["status = 'open' AND mark IS NOT NULL"] * (status == "open")
    sql = f"""SELECT {_COLUMNS.format(_STATUS_NOW)} FROM treestore.limit_order
              WHERE {" AND ".join(tests)} ORDER BY id"""
    params = {"market": market.id, "trader": trader, "status": status, "after": after}
    return map(_order, db.stream(sql, params))


def later_or_among(market: MarketRow, after: int, ids: Collection[int]) -> Query[list[Resting]]:
    """With their statuses by the server's clock."""
    sql = f"""SELECT {_COLUMNS.format(_STATUS_NOW)} FROM treestore.limit_order
              WHERE market_id = %s AND (id > %s OR id = ANY (%s::bigint[])) ORDER BY id"""
    return Query(sql, (market.id, after, of_numbers(ids)), _orders)


def write(
    market: MarketRow,
    placed: Sequence[Resting],
    changed: Sequence[Resting],
    drift: int,
    lowest: int,
    now: datetime,
) -> Query[int | None]:
    """No open order's mark may be below `lowest`. Gives the lowest that there is."""
    records = [
        {
            **order._asdict(),
            "mark": _mark(order),
            "expires_at": order.expires_us and from_epoch(order.expires_us).isoformat(),
        }
        for order in placed
    ]
    params = (
        *(market.id, json.dumps(records) if records else None),
        *(of_numbers(o.id for o in changed), of_numbers(o.filled_micro for o in changed)),
        *(of_texts(o.status for o in changed), of_numbers(map(_mark, changed))),
        *(drift, lowest, now.isoformat()),
    )
    return Query(_WRITE, params, scalar, hot=True)


def add_drift(market: MarketRow, drift: int) -> Query[None]:
    sql = "UPDATE treestore.market_state SET drift = drift + %s WHERE market_id = %s"
    return statement(sql, (drift, market.id))


def _mark(order: Resting) -> int | None:
    return order.mark if order.status == "open" else None


def restore_from_log(market: MarketRow) -> list[Query[None]]:
    """Work out what each order has filled, and have the next trade look at all that are open."""
    statements = (
        f"""UPDATE treestore.limit_order o SET filled_micro = f.filled, status = CASE
                WHEN f.filled = o.shares_micro THEN 'filled'
                WHEN o.status = 'filled' THEN 'open' ELSE o.status END
            FROM (SELECT id, sum(filled) AS filled FROM (
                      {LOGGED_FILLS} UNION ALL
                      SELECT id, 0 FROM treestore.limit_order WHERE market_id = %(market)s
                  ) parts GROUP BY id) f
            WHERE o.market_id = %(market)s AND o.id = f.id""",
        """UPDATE treestore.limit_order SET mark = CASE WHEN status = 'open' THEN 0 END
           WHERE market_id = %(market)s AND (status = 'open' OR mark IS NOT NULL)""",
        """UPDATE treestore.market_state SET drift = 0, lowest_mark = (
               SELECT min(mark) FROM treestore.limit_order WHERE market_id = %(market)s
           ) WHERE market_id = %(market)s""",
    )
    return [statement(sql, {"market": market.id}) for sql in statements]
