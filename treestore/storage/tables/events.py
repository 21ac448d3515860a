"""The record of all that was done to a market, but trades."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from treestore.storage.database import Database
from treestore.storage.driver.queries import (
    Query,
    first_row,
    in_microseconds,
    scalar,
    statement,
)
from treestore.storage.tables.markets import MarketRow, State
from treestore.units.numbers import plain
from treestore.units.times import from_epoch


class EventRow(NamedTuple):
    number: int
    at: datetime
    trades: int
    kind: Any
    details: dict[str, Any]  # in ticks, millionths and ISO times
    # Of a resolve, a void or an unresolve:
    settlement: int | None
    outcome: str | None
    as_of: int | None
    paid_out_micro: int
    by: str | None


_EVENTS = f"""
    SELECT e.number, {in_microseconds("e.at")}, trades, e.kind, details::text,
           settlement, outcome, as_of, coalesce(paid_out_micro, 0)::text, trader
    FROM treestore.event e LEFT JOIN treestore.settlement s
      ON s.market_id = %(market)s AND s.number = e.settlement
    WHERE e.market_id = %(market)s AND {{}} ORDER BY e.number"""


def _event(row: Sequence[Any]) -> EventRow:
    number, at_us, trades, kind, details, settlement, outcome, as_of, paid_out, by = row
    settled = settlement, outcome, as_of, int(paid_out)
    return EventRow(number, from_epoch(at_us), trades, kind, json.loads(details), *settled, by)


def record(
    market: MarketRow,
    state: State,
    kind: str,
    details: Mapping[str, object],
    settlement: int | None,
    by: str | None,
) -> list[Query[None]]:
    """The market must be locked."""
    statements = (
        """UPDATE treestore.market_state
           SET events = events + 1, added_loss_micro = added_loss_micro + %(loss)s
           WHERE market_id = %(market)s""",
        """INSERT INTO treestore.event
           SELECT market_id, events, %(at)s::timestamptz, trades, %(kind)s, %(details)s::jsonb,
                  %(settlement)s::integer, %(by)s::text
           FROM treestore.market_state WHERE market_id = %(market)s""",
    )
    params = {"market": market.id, "at": state.now.isoformat(), "settlement": settlement}
    params |= {"kind": kind, "details": json.dumps(details, default=plain)}
    params |= {"loss": details.get("added_loss_micro", 0), "by": by}
    return [statement(sql, params) for sql in statements]


def log(db: Database, market: MarketRow, after: int) -> Iterator[EventRow]:
    sql = _EVENTS.format("e.number > %(after)s")
    return map(_event, db.stream(sql, {"market": market.id, "after": after}))


def span(market: MarketRow, first: int, count: int) -> Query[list[EventRow]]:
    return Query(
        _EVENTS.format("e.number >= %(first)s AND e.number < %(end)s"),
        {"market": market.id, "first": first, "end": first + count},
        lambda rows: [*map(_event, rows)],
    )


def of_terms(market: MarketRow) -> Query[list[EventRow]]:
    """Those that changed the tree."""
    sql = _EVENTS.format("e.kind IN ('deepen', 'rule_out')")
    return Query(sql, {"market": market.id}, lambda rows: [*map(_event, rows)])


def request_of(market: MarketRow, by: str, key: str) -> Query[str | None]:
    """Of the event that a member made with this key."""
    sql = """SELECT details ->> 'request' FROM treestore.event
             WHERE market_id = %s AND trader = %s AND details ->> 'own_key' = %s"""
    return Query(sql, (market.id, by, key), scalar)


def extent(market: MarketRow) -> Query[tuple[int, int, int]]:
    """How many there are, the last one's number, and how many are settlements."""
    sql = """SELECT count(*), coalesce(max(number), 0), count(settlement)
             FROM treestore.event WHERE market_id = %s"""
    return Query(sql, (market.id,), first_row)


def restore_totals(market: MarketRow, events: int, added_loss_micro: int) -> Query[None]:
    return statement(
        "UPDATE treestore.market_state SET events = %s, added_loss_micro = %s WHERE market_id = %s",
        (events, added_loss_micro, market.id),
    )
