"""Queries that compare one record of a market's money with another, on the server.

Each sums signed copies of the two sides and keeps what does not cancel. That needs no join, so
stale statistics cannot make it quadratic.
"""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

from treestore.storage.driver.queries import Query, Rows
from treestore.storage.tables.limit_orders import LOGGED_FILLS, OPEN
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.settlements import Settlement, due, with_reserves
from treestore.storage.tables.trades import LOGGED_POSITIONS, REFUND

MOST = 100


class LogTotals(NamedTuple):
    trades: int
    first_seq: int
    last_seq: int
    collected_micro: int
    fees_micro: int
    volume_micro: int
    deals: int
    fills: int  # of resting orders
    cheapest: int  # trades that cost the least that any can


def _found(sql: str, market: MarketRow, **params: object) -> Query[Rows]:
    return Query(f"{sql} LIMIT {MOST}", {**params, "market": market.id}, list)


def shares_one_snapshot() -> Query[bool]:
    """Whether this transaction's statements all see the same data."""
    return Query("SHOW transaction_isolation", (), lambda rows: "committed" not in rows[0][0])


def log_totals(market: MarketRow) -> Query[LogTotals]:
    return Query(
        """SELECT count(*), min(seq), max(seq), sum(cost_micro)::text, sum(fee_micro)::text,
                  sum(abs(shares_micro))::text, count(*) - count(deal), count(taker),
                  count(*) FILTER (WHERE cost_micro - fee_micro = least(shares_micro, 1))
           FROM treestore.trade WHERE market_id = %s""",
        (market.id,),
        lambda rows: LogTotals(*(int(value or 0) for value in rows[0])),
    )


def impossible_trades(market: MarketRow, ticks: int, fee_micro: int) -> Query[Rows]:
    """(seq) of trades off the market's range, priced outside 0..1 a share, or with a wrong fee."""
    sql = """SELECT seq FROM treestore.trade
             WHERE market_id = %(market)s AND NOT (
                 0 <= low AND low < high AND high <= %(ticks)s AND shares_micro <> 0
                 AND cost_micro - fee_micro BETWEEN SYMMETRIC 0 AND shares_micro
                 AND fee_micro = CASE WHEN taker IS NOT NULL OR request = %(refund)s THEN 0
                                 ELSE ceil(abs(cost_micro - fee_micro) * 0.000001 * %(fee)s) END
             ) ORDER BY seq"""
    return _found(sql, market, ticks=ticks, fee=fee_micro, refund=REFUND)


def broken_deals(market: MarketRow) -> Query[Rows]:
    """(seq) of trades that name a deal, and do not go on from a trade of it."""
    sql = """SELECT seq FROM (
                 SELECT seq, deal, (deal, trader, at) IS NOT DISTINCT FROM (
                     lag(coalesce(deal, seq)) OVER log, lag(trader) OVER log, lag(at) OVER log
                 ) AS goes_on
                 FROM treestore.trade WHERE market_id = %(market)s WINDOW log AS (ORDER BY seq)
             ) t WHERE deal IS NOT NULL AND NOT goes_on ORDER BY seq"""
    return _found(sql, market)


def positions(market: MarketRow) -> Query[Rows]:
    """(trader, low, high) of positions that are not the sum of their trades."""
    sql = """SELECT trader, trunc(low)::text, trunc(high)::text FROM (
                 SELECT trader, low, high, shares_micro, paid_micro
                 FROM treestore.position WHERE market_id = %(market)s
                 UNION ALL
                 SELECT trader, low, high, -shares_micro, -cost_micro
                 FROM treestore.trade WHERE market_id = %(market)s
             ) p GROUP BY trader, low, high HAVING sum(shares_micro) <> 0 OR sum(paid_micro) <> 0"""
    return _found(sql, market)


def orders(market: MarketRow) -> Query[Rows]:
    """(id) of limit orders whose fills, status or mark do not follow from the log."""
    sql = f"""SELECT id FROM (
                  SELECT id, -filled_micro AS filled, true AS is_kept,
                         (status = 'filled') = (filled_micro = shares_micro)
                         AND (status = 'open') = (mark IS NOT NULL)
                         AND filled_micro BETWEEN SYMMETRIC 0 AND shares_micro AS is_sound
                  FROM treestore.limit_order WHERE market_id = %(market)s
                  UNION ALL
                  SELECT id, filled, false, true FROM ({LOGGED_FILLS}) f
              ) o GROUP BY id
              HAVING sum(filled) <> 0 OR NOT (bool_or(is_kept) AND bool_and(is_sound))
              ORDER BY id"""
    return _found(sql, market)


def wrong_fills(market: MarketRow) -> Query[Rows]:
    """(seq) of trades that are not on the terms of the limit order that they name."""
    sql = """SELECT seq FROM treestore.trade t
             WHERE market_id = %(market)s AND order_id IS NOT NULL AND NOT coalesce((
                 SELECT (o.trader, o.low, o.high) = (t.trader, t.low, t.high)
                        AND (o.expires_at IS NULL OR t.at < o.expires_at)
                        AND floor(t.shares_micro * 0.000001 * limit_micro) - cost_micro + fee_micro
                          BETWEEN 0 AND CASE WHEN taker IS NULL THEN abs(t.shares_micro) ELSE 0 END
                 FROM treestore.limit_order o WHERE o.market_id = %(market)s AND o.id = t.order_id
             ), true) ORDER BY seq"""
    return _found(sql, market)


def payouts(market: MarketRow, current: Settlement | None) -> Query[Rows]:
    """(trader) whose payouts, net of reversals, are not what the log and the outcome give."""
    owed = f"UNION ALL {due(current, LOGGED_POSITIONS)}" if current else ""
    sql = f"""SELECT trader FROM (
                  SELECT trader, -amount_micro AS amount, -released_micro AS released
                  FROM treestore.payout WHERE market_id = %(market)s {owed}
              ) p GROUP BY trader HAVING sum(amount) <> 0 OR sum(released) <> 0"""
    return _found(sql, market, **(current.params() if current else {}))


def settlements(market: MarketRow) -> Query[Rows]:
    """(number) of settlements whose total is not the sum of their payouts."""
    sql = """SELECT number FROM (
                 SELECT number, paid_out_micro AS amount
                 FROM treestore.settlement WHERE market_id = %(market)s
                 UNION ALL
                 SELECT settlement, -amount_micro FROM treestore.payout WHERE market_id = %(market)s
             ) s GROUP BY number HAVING sum(amount) <> 0"""
    return _found(sql, market)


def last_settlement(market: MarketRow) -> Query[tuple[int, str]]:
    return Query(
        """SELECT number, kind FROM treestore.settlement WHERE market_id = %s
           ORDER BY number DESC LIMIT 1""",
        (market.id,),
        lambda rows: (rows[0][0], rows[0][1]) if rows else (0, "unresolve"),
    )


def ledger(market: MarketRow, netted: bool, now: datetime) -> Query[Rows]:
    """(trader) whose ledger entries for this market are not their trades, orders and payouts.

    What has expired by `now` counts as posted.
    """
    left = "shares_micro - filled_micro"
    committed = f"""{LOGGED_POSITIONS} UNION ALL
                    SELECT trader, low, high, {left}, 0 FROM ({OPEN}) o WHERE shares_micro < 0"""
    sql = f"""SELECT trader FROM (
                  SELECT trader, amount_micro AS amount, reserve_micro AS reserve
                  FROM treestore.ledger WHERE market_id = %(market)s
                  UNION ALL
                  SELECT trader, amount, -reserve
                  FROM ({with_reserves("paid_micro", committed, netted)}) r
                  UNION ALL
                  SELECT trader, 0, -ceil(({left}) * 0.000001 * limit_micro)
                  FROM ({OPEN}) o WHERE shares_micro > 0
                  UNION ALL
                  SELECT trader, 0, -(due -> 2)::numeric
                  FROM treestore.account, jsonb_array_elements(schedule -> 'due') due
                  WHERE (due -> 1)::bigint = %(market)s
                    AND (due -> 0)::bigint <= extract(epoch FROM %(now)s::timestamptz) * 1000000
                  UNION ALL
                  SELECT trader, -amount_micro, released_micro
                  FROM treestore.payout WHERE market_id = %(market)s
              ) l GROUP BY trader HAVING sum(amount) <> 0 OR sum(reserve) <> 0"""
    return _found(sql, market, now=now.isoformat())


def accounts(market: MarketRow) -> Query[Rows]:
    """(trader) in this market whose account, or a running balance, is not the ledger's sum."""
    sql = """WITH t AS MATERIALIZED (
                 SELECT trader FROM treestore.trade WHERE market_id = %(market)s
                 UNION SELECT trader FROM treestore.limit_order WHERE market_id = %(market)s
             )
             SELECT trader FROM t WHERE (
                 SELECT ROW(count(*), sum(amount_micro), sum(reserve_micro), bool_and(follows))
                 FROM (
                     SELECT *, (seq, balance_micro, reserved_micro) = (
                         count(*) OVER past, sum(amount_micro) OVER past,
                         sum(reserve_micro) OVER past
                     ) AS follows
                     FROM treestore.ledger l WHERE l.trader = t.trader WINDOW past AS (ORDER BY seq)
                 ) e
             ) IS DISTINCT FROM (
                 SELECT ROW(entries, balance_micro, reserved_micro, true)
                 FROM treestore.account a WHERE a.trader = t.trader
             )"""
    return _found(sql, market)
