"""The record of changes to a market's name, title, details and closing time."""

from __future__ import annotations

from datetime import datetime
from typing import Any, NamedTuple, TypeAlias

from treestore.storage.driver.queries import Query, Rows, statement
from treestore.storage.tables.markets import MarketRow, State
from treestore.units.times import from_epoch

Setting: TypeAlias = str | datetime | None


class EditRow(NamedTuple):
    at: datetime
    trades: int
    field: Any
    before: Setting
    after: Setting


def record(
    market: MarketRow, state: State, field: str, before: Setting, after: Setting
) -> list[Query[None]]:
    """A statement if they differ. The market must be locked, and its state written too, so that an
    older snapshot conflicts there, and does not take the same number."""
    if before == after:
        return []
    texts = (
        setting.isoformat() if isinstance(setting, datetime) else setting
        for setting in (before, after)
    )
    sql = """INSERT INTO treestore.edit
             SELECT %s, coalesce(max(number), 0) + 1, %s::timestamptz, %s, %s, %s, %s
             FROM treestore.edit WHERE market_id = %s"""
    params = market.id, state.now.isoformat(), state.trades, field, *texts, market.id
    return [statement(sql, params)]


def of(market: MarketRow) -> Query[list[EditRow]]:
    def setting(field: str, text: str | None) -> Setting:
        return datetime.fromisoformat(text) if text and field == "closes_at" else text

    def read(rows: Rows) -> list[EditRow]:
        return [
            EditRow(from_epoch(at), trades, field, setting(field, before), setting(field, after))
            for at, trades, field, before, after in rows
        ]

    return Query(
        """SELECT (extract(epoch FROM at) * 1000000)::bigint, trades, field, before, after
           FROM treestore.edit WHERE market_id = %s ORDER BY number""",
        (market.id,),
        read,
    )
