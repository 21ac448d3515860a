"""The rows that define a market and hold its state."""

from __future__ import annotations

import json
import secrets
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from treestore.errors import NotFound
from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.failures import read_only, waited_too_long
from treestore.storage.driver.queries import (
    Query,
    Rows,
    as_dict,
    in_microseconds,
    scalar,
    statement,
)
from treestore.storage.locks import as_array, market_lock
from treestore.storage.transaction import Transaction
from treestore.trees.terms import Terms
from treestore.units.numbers import plain
from treestore.units.times import from_epoch

T = TypeVar("T")

_TAGGED = "(%s::text IS NULL OR definition -> 'tags' @> to_jsonb(%s::text))"
_IN_SERIES = "(%s::text IS NULL OR definition ->> 'series' = %s)"
# `low < high` is what lets the index of positions by trader be used.
TRADED_BY = "SELECT DISTINCT market_id FROM treestore.position WHERE trader = %s AND low < high"
# All that a market with no trades can have rows in.
_UNTRADED = "event", "node", "empty_deal", "limit_order", "settlement", "market_state"
STATUS_NOW = """CASE WHEN status = 'open' AND closes_at <= statement_timestamp() THEN 'closed'
                 WHEN status = 'open' AND opens_at > statement_timestamp() THEN 'scheduled'
                 ELSE status END"""


class MarketRow(NamedTuple):
    id: int
    name: str
    definition: str


class State(NamedTuple):
    """What a writer learns when it has locked a market. `now` is the server's clock just then."""

    status: str
    trades: int
    settlement: int
    root_shares_micro: int
    volume_micro: int
    closes_at: datetime | None
    now: datetime


class Summary(NamedTuple):
    state: State
    collected_micro: int
    fees_micro: int
    root_split: int | None
    peak_micro: int  # the most shares in the tree on any one tick that can win
    outcome: str | None
    paid_out_micro: int
    deals: int
    events: int
    added_loss_micro: int  # to the bound that the market was created with
    terms: Terms
    as_of: int | None
    opens_at: datetime | None


@lru_cache(maxsize=256)
def read_terms(text: str) -> Terms:
    depth, *ruled_out = map(int, text.split())
    return Terms(depth, tuple(ruled_out))


def gone(market: MarketRow) -> NotFound:
    return NotFound(
        f"market {market.name!r} is not in the database; it was deleted, "
        "or made funded or netted since this handle was got, or the transaction that created it "
        "was rolled back or has not committed",
        reason="no_market",
    )


def new_id() -> int:
    return secrets.randbits(63)


def create(market: MarketRow, closes_at: datetime | None) -> Query[bool]:
    """Add a market. False if its name is taken."""
    sql = "SELECT treestore.create_market(%s, %s, %s::jsonb, %s::timestamptz)"
    return Query(sql, (*market, closes_at and closes_at.isoformat()), scalar)


def set_opening(market: MarketRow, opens_at: datetime | None) -> Query[None]:
    sql = "UPDATE treestore.market_state SET opens_at = %s::timestamptz WHERE market_id = %s"
    return statement(sql, (opens_at and opens_at.isoformat(), market.id))


def _where(condition: str, *params: object) -> Query[list[MarketRow]]:
    return Query(
        f"SELECT id, name, definition::text FROM treestore.market WHERE {condition} ORDER BY name",
        params,
        lambda rows: [MarketRow(*row) for row in rows],
    )


def named(name: str) -> Query[list[MarketRow]]:
    return _where("name = %s", name)


def with_id(market_id: int) -> Query[list[MarketRow]]:
    return _where("id = %s", market_id)


def with_ids(ids: Collection[int]) -> Query[list[MarketRow]]:
    return _where("id = ANY (%s::bigint[])", of_numbers(ids))


def having(
    status: str | None, tag: str | None = None, series: str | None = None
) -> tuple[str, *tuple[object, ...]]:
    """The condition for those that are given, with its parameters. A status is by the server's
    clock."""
    labelled, labels = f"{_TAGGED} AND {_IN_SERIES}", (tag, tag, series, series)
    if status is None:
        return labelled, *labels
    now = f"SELECT market_id FROM treestore.market_state WHERE %s = {STATUS_NOW}"
    return f"id IN ({now}) AND {labelled}", status, *labels


def listed(status: str | None, tag: str | None, series: str | None) -> Query[list[MarketRow]]:
    return _where(*having(status, tag, series))


def statuses(tx: Transaction, tag: str | None) -> dict[int, str]:
    """The stored status of each market with this tag, by its id."""
    ids = Query(f"SELECT id FROM treestore.market WHERE {_TAGGED}", (tag, tag), list)
    states = Query("SELECT market_id, status FROM treestore.market_state", (), list)
    tx.send(ids, states)
    wanted = {row[0] for row in ids.result}
    return {market: status for market, status in states.result if market in wanted}


def traded_by(trader: str) -> Query[list[MarketRow]]:
    return _where(f"id = ANY (ARRAY({TRADED_BY}))", trader)


def _row(market: MarketRow, sql: str, convert: Callable[[Any], T]) -> Query[T]:
    def read(rows: Rows) -> T:
        if not rows:
            raise gone(market)
        return convert(rows[0])

    return Query(sql, {"market": market.id}, read)


def _opening_times(market_id: str, state_id: str) -> str:
    """When a market opened, or will. That is never before it was created."""
    return f"""SELECT id, {in_microseconds("max(at)")} FROM (
                   SELECT id, created_at AS at FROM treestore.market WHERE {market_id}
                   UNION ALL
                   SELECT market_id, opens_at FROM treestore.market_state WHERE {state_id}
               ) times GROUP BY id"""


def opened_at(market: MarketRow) -> Query[datetime]:
    sql = _opening_times("id = %(market)s", "market_id = %(market)s")
    return _row(market, sql, lambda row: from_epoch(row[1]))


def opening_times() -> Query[dict[int, int]]:
    """Of every market, in microseconds."""
    return Query(_opening_times("true", "opens_at IS NOT NULL"), (), as_dict)


def progress(market: MarketRow) -> Query[tuple[str, int, int]]:
    """The stored status, and how many trades and events there have been."""
    sql = "SELECT status, trades, events FROM treestore.market_state WHERE market_id = %(market)s"
    return _row(market, sql, tuple)


def _state(market: MarketRow, rows: Rows) -> State:
    if not rows or rows[0][0] is None:
        raise gone(market)
    status, trades, settlement, root_shares, volume, closes_at_us, now_us = rows[0][:7]
    if status == "busy":
        raise waited_too_long()
    if status == "read-only":
        raise read_only()
    closes_at = None if closes_at_us is None else from_epoch(closes_at_us)
    now = from_epoch(now_us)
    return State(status, trades, settlement, int(root_shares), int(volume), closes_at, now)


def lock(market: MarketRow, wait_ms: int) -> Query[State]:
    """Lock a market. Whatever is read after this is current, at any isolation level."""
    return Query(
        "SELECT * FROM treestore.hold_market(%s, %s, %s)",
        (market.id, as_array([market_lock(market.id)]), wait_ms),
        lambda rows: _state(market, rows),
        hot=True,
    )


def _summaries(market_id: str, where: str) -> str:
    return f"""SELECT CASE WHEN s.status = 'open' AND s.opens_at > clock_timestamp()
                           THEN 'scheduled' ELSE s.status END,
                      s.trades, s.settlement, s.root_shares_micro::text,
                      s.volume_micro::text,
                      {in_microseconds("s.closes_at")},
                      {in_microseconds("clock_timestamp()")},
                      s.collected_micro::text, s.fees_micro::text, s.root_split::text,
                      (s.root_shares_micro + coalesce((
                          SELECT greatest(
                              CASE WHEN left_rest_micro > '-Infinity'
                                   THEN left_shares_micro::numeric + left_peak_micro END,
                              CASE WHEN right_rest_micro > '-Infinity'
                                   THEN right_shares_micro::numeric + right_peak_micro END)
                          FROM treestore.node WHERE market_id = {market_id} AND split = s.root_split
                      ), 0))::text,
                      t.outcome, coalesce(t.paid_out_micro, 0)::text, s.deals, s.events,
                      s.added_loss_micro::text, s.depth || ' ' || array_to_string(s.ruled_out, ' '),
                      t.as_of, {in_microseconds("s.opens_at")}, s.market_id
               FROM treestore.market_state s
               LEFT JOIN treestore.settlement t
                 ON t.market_id = {market_id} AND t.number = s.settlement AND t.kind <> 'unresolve'
               WHERE {where}"""


def _summary(market: MarketRow, rows: Rows) -> Summary:
    state = _state(market, rows)
    collected, fees, root, peak, outcome, paid_out = rows[0][7:13]
    deals, events, loss, terms, as_of, opens_us = rows[0][13:19]
    return Summary(
        *(state, int(collected), int(fees), root and int(root), int(peak), outcome, int(paid_out)),
        *(deals, events, int(loss), read_terms(terms), as_of),
        None if opens_us is None else from_epoch(opens_us),
    )


def summary(market: MarketRow) -> Query[Summary]:
    sql = _summaries("%(market)s", "s.market_id = %(market)s")
    return Query(sql, {"market": market.id}, lambda rows: _summary(market, rows))


def overview(tx: Transaction, tag: str | None) -> Iterator[tuple[MarketRow, Summary]]:
    """The markets, by name, in two statements. The definitions lack their priors."""
    states = {row[-1]: row for row in tx.ask(Query(_summaries("s.market_id", "true"), (), list))}
    sql = f"""SELECT id, name, (definition - 'prior')::text FROM treestore.market
              WHERE {_TAGGED} ORDER BY name"""
    for market in map(MarketRow._make, tx.ask(Query(sql, (tag, tag), list))):
        if market.id in states:  # Citus's nodes share no snapshot
            yield market, _summary(market, [states[market.id]])


def set_status(market: MarketRow, status: str, closes_at: datetime | None) -> Query[None]:
    """A scheduled market is stored as open, so that it opens with no write."""
    status = "open" if status == "scheduled" else status
    return statement(
        """UPDATE treestore.market_state SET status = %s, closes_at = %s::timestamptz
           WHERE market_id = %s""",
        (status, closes_at and closes_at.isoformat(), market.id),
    )


def relabel(market: MarketRow, name: str, fields: Mapping[str, object]) -> Query[None]:
    """The `fields` are of its definition."""
    return statement(
        "UPDATE treestore.market SET name = %s, definition = definition || %s::jsonb WHERE id = %s",
        (name, json.dumps(fields, default=plain), market.id),
    )


def delete(market: MarketRow) -> list[Query[None]]:
    """One that has no trades."""
    itself = statement("DELETE FROM treestore.market WHERE id = %s", (market.id,))
    return [*_delete_parts(market), itself]


def move(tx: Transaction, market: MarketRow, to_id: int) -> MarketRow:
    """Give one that has no trades another id. On Citus, its rows may then be on another node."""
    rows = """SELECT jsonb_agg(to_jsonb(t) || jsonb_build_object('market_id', %s::bigint))::text
              FROM treestore.{} t WHERE market_id = %s"""
    parts = {part: Query(rows.format(part), (to_id, market.id), scalar) for part in _UNTRADED}
    itself = statement("UPDATE treestore.market SET id = %s WHERE id = %s", (to_id, market.id))
    tx.send(*parts.values(), *_delete_parts(market), itself)
    insert = "INSERT INTO {0} SELECT * FROM jsonb_populate_recordset(NULL::{0}, %s::jsonb)"
    for part, found in reversed(parts.items()):
        if found.result:
            tx.send(statement(insert.format(f"treestore.{part}"), (found.result,)))
    return market._replace(id=to_id)


def _delete_parts(market: MarketRow) -> list[Query[None]]:
    sql = "DELETE FROM treestore.{} WHERE market_id = %s"
    return [statement(sql.format(part), (market.id,)) for part in _UNTRADED]
