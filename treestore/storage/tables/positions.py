"""Positions: the trade log, summed by trader and exact interval."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import TypeAlias

from treestore.storage.database import Database
from treestore.storage.driver.arrays import of_numbers, of_texts
from treestore.storage.driver.queries import Query, Rows, as_dict, as_set, scalar
from treestore.storage.tables.markets import TRADED_BY, MarketRow
from treestore.storage.tables.trades import of_trader
from treestore.storage.transaction import Transaction
from treestore.units.steps import TickLeg

Ends: TypeAlias = tuple[int, int]
# Some ticks, and the least that a payoff pays from each to the next.
Lowest: TypeAlias = tuple[Sequence[int], list[int]]

# Everyone who has traded, by one index search each, however many positions they have.
_NAMES = """
    WITH RECURSIVE names(trader) AS (
        SELECT min(trader) FROM treestore.position WHERE market_id = %(market)s
        UNION ALL
        SELECT (SELECT p.trader FROM treestore.position p
                WHERE market_id = %(market)s AND p.trader > names.trader ORDER BY p.trader LIMIT 1)
        FROM names WHERE trader IS NOT NULL
    )
    SELECT trader FROM names WHERE trader IS NOT NULL"""


def holdings(
    market: MarketRow, wanted: Mapping[str, Collection[Ends]]
) -> Query[dict[str, dict[Ends, int]]]:
    """Each trader's shares of exactly those intervals."""

    def read(rows: Rows) -> dict[str, dict[Ends, int]]:
        shares = (int(row[0]) for row in rows)
        return {trader: {ends: next(shares) for ends in some} for trader, some in wanted.items()}

    records = [{"trader": t, "low": low, "high": high} for t in wanted for low, high in wanted[t]]
    params = market.id, json.dumps(records)
    return Query("SELECT * FROM treestore.holdings(%s, %s)", params, read, hot=True)


def maybe_short(market: MarketRow, sales: Mapping[str, TickLeg]) -> Query[set[str]]:
    """Those whose sale a quick bound on their netted payoff does not cover."""

    def read(rows: Rows) -> set[str]:
        return {t for t, row in zip(sales, rows, strict=True) if int(row[0]) + sales[t][2] < 0}

    records = [{"trader": t, "low": low, "high": high} for t, (low, high, _) in sales.items()]
    params = market.id, json.dumps(records)
    return Query("SELECT * FROM treestore.surely_held(%s, %s)", params, read, hot=True)


def least_held(market: MarketRow, cuts: Mapping[str, Sequence[int]]) -> Query[dict[str, Lowest]]:
    """Each trader's `cuts` rise from the market's first tick to its end. The server adds the
    positions up, so that they need not be sent."""

    def read(rows: Rows) -> dict[str, Lowest]:
        return {
            trader: (ticks, [*map(int, row[0].split()[:-1])])
            for (trader, ticks), row in zip(cuts.items(), rows, strict=True)
        }

    wanted = json.dumps([{"trader": trader, "cuts": ticks} for trader, ticks in cuts.items()])
    return Query("SELECT * FROM treestore.least_held(%s, %s)", (market.id, wanted), read, hot=True)


def of_one(market: MarketRow, trader: str) -> Query[list[TickLeg]]:
    """A trader's positions that are not zero, by interval."""
    return Query(
        """SELECT low::text, high::text, shares_micro::text FROM treestore.position p
           WHERE market_id = %s AND trader = %s AND shares_micro <> 0
           ORDER BY p.low, p.high""",
        (market.id, trader),
        lambda rows: [(int(low), int(high), int(shares)) for low, high, shares in rows],
    )


def by_trader(
    tx: Transaction, market: MarketRow, trader: str | None
) -> Iterator[tuple[str, int, list[TickLeg]]]:
    """Everyone who has traded, with what they paid in all, and their positions as in `of_one`."""
    sql = f"""SELECT trader, paid_micro::text, low::text, high::text, shares_micro::text
              FROM treestore.position p WHERE market_id = %(market)s {of_trader(trader)}
              ORDER BY trader, p.low, p.high"""
    for name, rows in groupby(tx.rows(sql, {"market": market.id, "trader": trader}), itemgetter(0)):
        paid, held = 0, []
        for _, cost, low, high, shares in rows:
            paid += int(cost)
            if shares != "0":
                held.append((int(low), int(high), int(shares)))
        yield name, paid, held


def positions(
    db: Database, market: MarketRow, trader: str | None
) -> Iterator[tuple[str, int, int, int, int]]:
    """(trader, low, high, shares, paid) for what is still held."""
    sql = f"""SELECT trader, low::text, high::text, shares_micro::text, paid_micro::text
              FROM treestore.position p
              WHERE market_id = %(market)s AND shares_micro <> 0 {of_trader(trader)}
              ORDER BY trader, p.low, p.high"""
    for name, low, high, shares, paid in db.stream(sql, {"market": market.id, "trader": trader}):
        yield name, int(low), int(high), int(shares), int(paid)


def names(tx: Transaction, market: MarketRow) -> Iterator[str]:
    """Everyone who has traded in a market."""
    return (row[0] for row in tx.rows(_NAMES, {"market": market.id}))


def traders(db: Database, market: MarketRow) -> Iterator[str]:
    """Every name that has traded in a market or has an account. Some come twice."""
    accounts = db.stream("SELECT trader FROM treestore.account", {})
    return (row[0] for row in chain(db.stream(_NAMES, {"market": market.id}), accounts))


def count_traders(market: MarketRow) -> Query[int]:
    sql = f"SELECT count(*) FROM ({_NAMES}) n"
    return Query(sql, {"market": market.id}, scalar)


def traders_by_market(ids: Collection[int]) -> Query[dict[int, int]]:
    sql = """SELECT market_id, count(*) FROM (
                 SELECT market_id FROM treestore.position WHERE market_id = ANY (%s::bigint[])
                 GROUP BY market_id, trader
             ) p GROUP BY market_id"""
    return Query(sql, (of_numbers(ids),), as_dict)


def markets_of(trader: str) -> Query[set[int]]:
    return Query(TRADED_BY, (trader,), as_set)


def paid_by(market: MarketRow, traders: Collection[str]) -> Query[dict[str, int]]:
    return Query(
        """SELECT trader, sum(paid_micro)::text FROM treestore.position
           WHERE market_id = %s AND trader = ANY (%s::text[]) GROUP BY trader""",
        (market.id, of_texts(traders)),
        lambda rows: {trader: int(paid) for trader, paid in rows},
    )
