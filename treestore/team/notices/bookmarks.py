"""The worker's place in each market, and which markets have moved on from it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.queries import Query, in_microseconds
from treestore.storage.tables.markets import STATUS_NOW
from treestore.units.times import from_epoch

# Long enough that a daily mail still comes in time.
CLOSING_SOON = timedelta(hours=36)


class Bookmark(NamedTuple):
    """`turn` counts the times that it has moved. `filled_micro` is of the open orders, and
    `warned_of` a closing time that was near."""

    turn: int = 0
    trades: int = 0
    events: int = 0
    status: str = "open"
    last_order: int = 0
    filled_micro: int = 0
    open_orders: Sequence[int] = ()
    warned_of: datetime | None = None


# What is read from the markets' tables is apart, since on Citus those are on other nodes. A trade
# is no news, unless it has met an order.
_MOVED_ON = f"""
    WITH state AS MATERIALIZED (
        SELECT market_id, events, {STATUS_NOW} AS status, closes_at, CASE
            WHEN status = 'open' THEN (
                SELECT max(id) FROM treestore.limit_order o WHERE o.market_id = s.market_id
            ) END AS last_order
        FROM treestore.market_state s
    ), book AS MATERIALIZED (
        SELECT market_id, count(*) AS orders, sum(abs(filled_micro)) AS filled
        FROM treestore.limit_order
        WHERE mark IS NOT NULL AND coalesce(expires_at > statement_timestamp(), true) GROUP BY 1
    )
    SELECT market_id FROM state s LEFT JOIN book USING (market_id)
    LEFT JOIN treestore.bookmark b ON market = market_id
    WHERE market IS NULL OR s.events <> b.events OR s.status <> b.status
       OR s.last_order > b.last_order OR coalesce(orders, 0) <> cardinality(open_orders)
       OR filled <> b.filled_micro
       OR (s.status = 'open' AND closes_at IS DISTINCT FROM warned_of
           AND closes_at <= statement_timestamp() + %s * interval '1 s')
    ORDER BY market IS NULL"""


def moved_on() -> Query[list[int]]:
    """Those that are new to the worker come last, since after an upgrade that is all of them."""
    seconds = int(CLOSING_SOON.total_seconds())
    return Query(_MOVED_ON, (seconds,), lambda rows: [row[0] for row in rows])


def of(market_id: int) -> Query[Bookmark]:
    def read(rows: Sequence[Any]) -> Bookmark:
        for turn, trades, events, status, last_order, filled, orders, warned_us in rows:
            book = last_order, int(filled), json.loads(orders)
            return Bookmark(
                turn, trades, events, status, *book, warned_us and from_epoch(warned_us)
            )
        return Bookmark()

    sql = f"""SELECT turn, trades, events, status, last_order, filled_micro::text,
                     to_json(open_orders)::text, {in_microseconds("warned_of")}
              FROM treestore.bookmark WHERE market = %s"""
    return Query(sql, (market_id,), read)


def move(market_id: int, new: Bookmark) -> Query[bool]:
    """False if another worker has taken this turn, or the market is gone."""
    columns = ", ".join(Bookmark._fields)
    sql = f"""INSERT INTO treestore.bookmark AS b (market, {columns})
              SELECT id, %s, %s, %s, %s, %s, %s::numeric, %s::bigint[], %s::timestamptz
              FROM treestore.market WHERE id = %s
              ON CONFLICT (market) DO UPDATE
              SET ({columns}) = (excluded.{columns.replace(", ", ", excluded.")})
              WHERE b.turn = excluded.turn - 1 RETURNING true"""
    warned_of = new.warned_of and new.warned_of.isoformat()
    return Query(sql, (*new[:6], of_numbers(new.open_orders), warned_of, market_id), bool)
