"""Positions: the trade log, summed by trader and exact interval."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from typing import TypeAlias

from treestore.storage.connections.database import Database
from treestore.storage.connections.transaction import Query
from treestore.storage.tables.markets import MarketRow
from treestore.storage.tables.trades import (
    of_trader,
)

Holding: TypeAlias = tuple[str, int, int]  # trader, low, high


def holdings(market: MarketRow, wanted: Collection[Holding]) -> Query[dict[Holding, int]]:
    records = [{"trader": trader, "low": low, "high": high} for trader, low, high in wanted]
    return Query(
        "SELECT * FROM treestore.holdings(%s, %s)",
        (market.id, json.dumps(records)),
        lambda rows: {holding: int(row[0]) for holding, row in zip(wanted, rows, strict=True)},
        hot=True,
    )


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


def traders(db: Database, market: MarketRow) -> Iterator[str]:
    """Every name that has traded in a market or has an account. Some come twice."""
    # One index search a trader, however many positions each has.
    sql = """WITH RECURSIVE names(trader) AS (
                 SELECT min(trader) FROM treestore.position WHERE market_id = %(market)s
                 UNION ALL
                 SELECT (SELECT p.trader FROM treestore.position p
                         WHERE market_id = %(market)s AND p.trader > names.trader
                         ORDER BY p.trader LIMIT 1)
                 FROM names WHERE trader IS NOT NULL
             )
             SELECT trader FROM names WHERE trader IS NOT NULL
             UNION ALL SELECT trader FROM treestore.account"""
    return (row[0] for row in db.stream(sql, {"market": market.id}))
