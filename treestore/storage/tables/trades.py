"""The trade log."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from struct import unpack
from typing import Any, NamedTuple, TypeAlias

from treestore.storage.database import Database
from treestore.storage.driver.queries import Query, in_microseconds, scalar, statement
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.paths import Paths
from treestore.units.steps import TickLeg
from treestore.units.times import from_epoch


class TradeRow(NamedTuple):
    seq: int
    trader: str
    low: int
    high: int
    shares_micro: int
    cost_micro: int
    fee_micro: int
    price_before: float
    price_after: float
    deal: int | None  # the seq of its order's first trade, unless it is that one
    key: str | None
    request: str | None
    at: datetime
    order_id: int | None = None
    taker: int | None = None  # of a resting order's fill: the first trade of the order that met it
    repeated: bool = False  # not stored: a key has just returned it again

    @property
    def leg(self) -> TickLeg:
        return self.low, self.high, self.shares_micro


REFUND = "refund"  # the `request` of a line that pays a deal's cost back, if its condition fails
# A resting order's fill is a deal of its own. But nobody saw the prices between it and its taker's
# deal, so replays and cut-offs take them as one.
_STARTS = "deal IS NULL AND taker IS NULL"
# What a replay needs of a trade: its leg, whether it starts a deal, and its time in microseconds.
Move: TypeAlias = tuple[int, int, int, bool, int]

_COLUMNS = f"""seq, trader, low::text, high::text, shares_micro, cost_micro, fee_micro,
               float8send(price_before) || float8send(price_after), deal, key, request,
               {in_microseconds("at")}, order_id, taker"""

_SENT = TradeRow._fields[: TradeRow._fields.index("at")]
_WRITE = f"SELECT treestore.write_trades({', '.join(['%s'] * 12)})"

# The positions as the log has them.
LOGGED_POSITIONS = """
    SELECT trader, low, high, sum(shares_micro) AS shares_micro, sum(cost_micro) AS paid_micro
    FROM treestore.trade WHERE market_id = %(market)s GROUP BY trader, low, high"""


def _trade(row: Sequence[Any]) -> TradeRow:
    seq, trader, low, high, shares, cost, fee, prices, deal, key, request, at_us, order, taker = row
    before, after = unpack("!dd", prices)
    leg, at = (int(low), int(high), shares), from_epoch(at_us)
    return TradeRow(
        seq, trader, *leg, cost, fee, before, after, deal, key, request, at, order, taker
    )


def _record(trade: TradeRow) -> dict[str, object]:
    record: dict[str, object] = dict(zip(_SENT, trade, strict=False))
    if trade.order_id:
        record |= {"order_id": trade.order_id, "taker": trade.taker}
    return record


def by_key(market: MarketRow, keys: Collection[str]) -> Query[dict[str | None, TradeRow]]:
    """A deal that had no legs comes as a trade of nothing, with a `seq` of 0."""
    return Query(
        f"SELECT {_COLUMNS} FROM treestore.keyed_trades(%s, %s)",
        (market.id, json.dumps(list(keys))),
        lambda rows: {trade.key: trade for trade in map(_trade, rows)},
        hot=True,
    )


def span(market: MarketRow, first: int, count: int) -> Query[list[TradeRow]]:
    return Query(
        f"""SELECT {_COLUMNS} FROM treestore.trade
            WHERE market_id = %s AND seq >= %s AND seq < %s ORDER BY seq""",
        (market.id, first, first + count),
        lambda rows: [*map(_trade, rows)],
    )


def keep_key(market: MarketRow, deal: TradeRow) -> list[Query[None]]:
    """Remember a deal with no legs. Rewriting the state makes an older snapshot conflict, as it
    would after a trade, and not miss the key."""
    rewrite = "UPDATE treestore.market_state SET trades = trades WHERE market_id = %s"
    keep = "INSERT INTO treestore.empty_deal VALUES (%s, %s, clock_timestamp(), %s, %s)"
    values = market.id, deal.key, deal.trader, deal.request
    return [statement(rewrite, (market.id,)), statement(keep, values)]


def orders_of(
    market_id: int, trader: str, first: int, last: int
) -> Query[dict[int, tuple[str | None, int, int | None]]]:
    """The key, the deal and the limit order of some trades, by seq, less those that have none."""
    return Query(
        """SELECT seq, key, coalesce(deal, seq), order_id FROM treestore.trade
           WHERE market_id = %s AND trader = %s AND seq BETWEEN %s AND %s
             AND num_nonnulls(key, deal, order_id) > 0""",
        (market_id, trader, first, last),
        lambda rows: {seq: (key, deal, order) for seq, key, deal, order in rows},
    )


def write(paths: Paths, trades: Sequence[TradeRow]) -> Iterator[Query[None]]:
    """Store the log, the positions, the totals and the nodes. Send these as one."""
    root, change = paths.tree.root, paths.change()
    _, _, _, _, shares, costs, fees, *_ = zip(*trades, strict=True)
    params = (
        *(paths.market.id, change.before, change.after, root.split, root.shares),
        json.dumps([*map(_record, trades)]),
        trades[0].at.isoformat(),
        *(len(trades), sum(trade.deal is None for trade in trades)),
        *(sum(costs), sum(fees), sum(map(abs, shares))),
    )
    yield statement(_WRITE, params, hot=True)
    yield from change.writes


def of_trader(trader: str | None) -> str:
    return "" if trader is None else "AND trader = %(trader)s"


def log(db: Database, market: MarketRow, after: int, trader: str | None) -> Iterator[TradeRow]:
    sql = f"""SELECT {_COLUMNS} FROM treestore.trade
              WHERE market_id = %(market)s AND seq > %(after)s {of_trader(trader)} ORDER BY seq"""
    params = {"market": market.id, "after": after, "trader": trader}
    return (_trade(row) for row in db.stream(sql, params))


def restore_from_log(market: MarketRow) -> list[Query[None]]:
    """Write a market's positions and totals afresh."""
    statements = (
        "DELETE FROM treestore.position WHERE market_id = %(market)s",
        f"INSERT INTO treestore.position SELECT %(market)s, * FROM ({LOGGED_POSITIONS}) p",
        """UPDATE treestore.market_state
           SET (trades, deals, collected_micro, fees_micro, volume_micro) = (
               SELECT coalesce(max(seq), 0), count(*) - count(deal), coalesce(sum(cost_micro), 0),
                      coalesce(sum(fee_micro), 0), coalesce(sum(abs(shares_micro)), 0)
               FROM treestore.trade WHERE market_id = %(market)s
           ) WHERE market_id = %(market)s""",
    )
    return [statement(sql, {"market": market.id}) for sql in statements]


def moves(market: MarketRow, after: int, last: int) -> Query[list[Move]]:
    return Query(
        f"""SELECT low::text, high::text, shares_micro, {_STARTS},
                   {in_microseconds("at")}
            FROM treestore.trade WHERE market_id = %s AND seq > %s AND seq <= %s ORDER BY seq""",
        (market.id, after, last),
        lambda rows: [(int(low), int(high), n, starts, at) for low, high, n, starts, at in rows],
    )


def last_seq(market: MarketRow, by: datetime | None = None) -> Query[int]:
    """The number of the last trade, or of the last one made `by` then. With none it is 0."""
    return Query(
        """SELECT seq FROM treestore.trade
           WHERE market_id = %s AND at <= %s::timestamptz ORDER BY seq DESC LIMIT 1""",
        (market.id, "infinity" if by is None else by.isoformat()),
        lambda rows: rows[0][0] if rows else 0,
    )


def deal_end(market: MarketRow, seq: int) -> Query[int]:
    """The last trade of the deal that has this one, or of the fills that it made."""
    sql = f"""SELECT coalesce((
                 SELECT seq - 1 FROM treestore.trade
                 WHERE market_id = %(market)s AND seq > %(seq)s AND {_STARTS} ORDER BY seq LIMIT 1
             ), (SELECT max(seq) FROM treestore.trade WHERE market_id = %(market)s), 0)"""
    return Query(sql, {"market": market.id, "seq": seq}, scalar)


def deals_until(market: MarketRow, last: int) -> Query[int]:
    sql = f"SELECT count(*) FROM treestore.trade WHERE market_id = %s AND seq <= %s AND {_STARTS}"
    return Query(sql, (market.id, last), scalar)


def endpoints(market: MarketRow, last: int, ticks: int) -> Query[int]:
    """How many distinct inner ticks the trades up to `last` named."""
    sql = """SELECT count(*) FROM (
                 SELECT DISTINCT unnest(ARRAY[low, high]) AS tick FROM treestore.trade
                 WHERE market_id = %s AND seq <= %s
             ) named WHERE tick > 0 AND tick < %s"""
    return Query(sql, (market.id, last, ticks), scalar)


def refunds(market: MarketRow, trader: str) -> Query[list[TickLeg]]:
    """What a trader's conditional orders would pay back, since their shares last came to 0."""
    return Query(
        """SELECT low::text, high::text, sum(shares_micro)::text FROM treestore.trade
           WHERE market_id = %(market)s AND trader = %(trader)s AND request = %(refund)s AND seq > (
               SELECT coalesce(max(seq), 0) FROM (
                   SELECT seq, sum(shares_micro * (high - low)) OVER (ORDER BY seq) AS area
                   FROM treestore.trade WHERE market_id = %(market)s AND trader = %(trader)s
               ) running WHERE area = 0
           ) GROUP BY low, high""",
        {"market": market.id, "trader": trader, "refund": REFUND},
        lambda rows: [(int(low), int(high), int(shares)) for low, high, shares in rows],
    )
