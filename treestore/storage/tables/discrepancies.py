"""Queries that compare one record of a market's money with another, on the server.

Each sums signed copies of the two sides and keeps what does not cancel. That needs no join, so
stale statistics cannot make it quadratic.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from treestore.storage.driver.queries import Query, Rows
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.settlements import Settlement, due, with_reserves
from treestore.storage.tables.trades import LOGGED_POSITIONS

MOST = 100


class LogTotals(NamedTuple):
    trades: int
    first_seq: int
    last_seq: int
    collected_micro: int
    fees_micro: int
    volume_micro: int
    deals: int


def _found(sql: str, params: dict[str, Any]) -> Query[Rows]:
    return Query(f"{sql} LIMIT {MOST}", params, list)


def shares_one_snapshot() -> Query[bool]:
    """Whether this transaction's statements all see the same data."""
    return Query("SHOW transaction_isolation", (), lambda rows: "committed" not in rows[0][0])


def log_totals(market: MarketRow) -> Query[LogTotals]:
    return Query(
        """SELECT count(*), min(seq), max(seq), sum(cost_micro)::text, sum(fee_micro)::text,
                  sum(abs(shares_micro))::text, count(*) - count(deal)
           FROM treestore.trade WHERE market_id = %s""",
        (market.id,),
        lambda rows: LogTotals(*(int(value or 0) for value in rows[0])),
    )


def impossible_trades(market: MarketRow, ticks: int, fee_micro: int) -> Query[Rows]:
    """(seq) of trades off the market's range, priced outside 0..1 a share, or with a wrong fee."""
    return _found(
        """SELECT seq FROM treestore.trade
           WHERE market_id = %(market)s AND NOT (
               0 <= low AND low < high AND high <= %(ticks)s AND shares_micro <> 0
               AND cost_micro - fee_micro BETWEEN SYMMETRIC 0 AND shares_micro
               AND fee_micro = ceil(abs(cost_micro - fee_micro) * 0.000001 * %(fee)s)
           ) ORDER BY seq""",
        {"market": market.id, "ticks": ticks, "fee": fee_micro},
    )


def broken_deals(market: MarketRow) -> Query[Rows]:
    """(seq) of trades that name a deal, and do not go on from a line of it."""
    return _found(
        """SELECT seq FROM (
               SELECT seq, deal, (deal, trader, at) IS NOT DISTINCT FROM (
                   lag(coalesce(deal, seq)) OVER log, lag(trader) OVER log, lag(at) OVER log
               ) AS goes_on
               FROM treestore.trade WHERE market_id = %(market)s WINDOW log AS (ORDER BY seq)
           ) t WHERE deal IS NOT NULL AND NOT goes_on ORDER BY seq""",
        {"market": market.id},
    )


def positions(market: MarketRow) -> Query[Rows]:
    """(trader, low, high) of positions that are not the sum of their trades."""
    return _found(
        """SELECT trader, trunc(low)::text, trunc(high)::text FROM (
               SELECT trader, low, high, shares_micro, paid_micro
               FROM treestore.position WHERE market_id = %(market)s
               UNION ALL
               SELECT trader, low, high, -shares_micro, -cost_micro
               FROM treestore.trade WHERE market_id = %(market)s
           ) p GROUP BY trader, low, high HAVING sum(shares_micro) <> 0 OR sum(paid_micro) <> 0""",
        {"market": market.id},
    )


def payouts(market: MarketRow, standing: Settlement | None) -> Query[Rows]:
    """(trader) whose payouts, net of reversals, are not what the log and the outcome give."""
    owed = f"UNION ALL {due(standing, LOGGED_POSITIONS)}" if standing else ""
    return _found(
        f"""SELECT trader FROM (
                SELECT trader, -amount_micro AS amount, -released_micro AS released
                FROM treestore.payout WHERE market_id = %(market)s {owed}
            ) p GROUP BY trader HAVING sum(amount) <> 0 OR sum(released) <> 0""",
        standing.params(market) if standing else {"market": market.id},
    )


def settlements(market: MarketRow) -> Query[Rows]:
    """(number) of settlements whose total is not the sum of their payouts."""
    return _found(
        """SELECT number FROM (
               SELECT number, paid_out_micro AS amount
               FROM treestore.settlement WHERE market_id = %(market)s
               UNION ALL
               SELECT settlement, -amount_micro FROM treestore.payout WHERE market_id = %(market)s
           ) s GROUP BY number HAVING sum(amount) <> 0""",
        {"market": market.id},
    )


def last_settlement(market: MarketRow) -> Query[tuple[int, str]]:
    return Query(
        """SELECT number, kind FROM treestore.settlement WHERE market_id = %s
           ORDER BY number DESC LIMIT 1""",
        (market.id,),
        lambda rows: (rows[0][0], rows[0][1]) if rows else (0, "unresolve"),
    )


def ledger(market: MarketRow, netted: bool) -> Query[Rows]:
    """(trader) whose ledger entries for this market are not their trades and payouts."""
    return _found(
        f"""SELECT trader FROM (
                SELECT trader, amount_micro AS amount, reserve_micro AS reserve
                FROM treestore.ledger WHERE market_id = %(market)s
                UNION ALL
                SELECT trader, amount, -reserve
                FROM ({with_reserves("paid_micro", LOGGED_POSITIONS, netted)}) r
                UNION ALL
                SELECT trader, -amount_micro, released_micro
                FROM treestore.payout WHERE market_id = %(market)s
            ) l GROUP BY trader HAVING sum(amount) <> 0 OR sum(reserve) <> 0""",
        {"market": market.id},
    )


def accounts(market: MarketRow) -> Query[Rows]:
    """(trader) in this market whose account, or a running balance, is not the ledger's sum."""
    return _found(
        """WITH t AS MATERIALIZED (
               SELECT DISTINCT trader FROM treestore.trade WHERE market_id = %(market)s
           )
           SELECT trader FROM t WHERE (
               SELECT ROW(count(*), sum(amount_micro), sum(reserve_micro), bool_and(follows))
               FROM (
                   SELECT *, (seq, balance_micro, reserved_micro) = (
                       count(*) OVER past, sum(amount_micro) OVER past, sum(reserve_micro) OVER past
                   ) AS follows
                   FROM treestore.ledger l WHERE l.trader = t.trader WINDOW past AS (ORDER BY seq)
               ) e
           ) IS DISTINCT FROM (
               SELECT ROW(entries, balance_micro, reserved_micro, true)
               FROM treestore.account a WHERE a.trader = t.trader
           )""",
        {"market": market.id},
    )
