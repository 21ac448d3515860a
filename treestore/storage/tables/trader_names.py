"""A trader's name, in every table that has it."""

from __future__ import annotations

from treestore.storage.driver.queries import Query, as_set, statement
from treestore.storage.locks import RENAMING_LOCK


def lock_renaming() -> Query[None]:
    """It also makes the transaction commit on every node or on none."""
    sql = "SELECT pg_advisory_xact_lock(%s::integer, %s::integer), treestore.commit_as_one()"
    return statement(sql, RENAMING_LOCK)


def markets_with(trader: str) -> Query[set[int]]:
    """Their ids. `low < high` is what lets the index of positions by trader be used."""
    sql = """SELECT market_id FROM treestore.position WHERE trader = %s AND low < high
             UNION SELECT market_id FROM treestore.empty_deal WHERE trader = %s
             UNION SELECT market_id FROM treestore.limit_order WHERE trader = %s
             UNION SELECT market_id FROM treestore.event WHERE trader = %s"""
    return Query(sql, (trader,) * 4, as_set)


def lock_market(market_id: int, wait_ms: int) -> Query[None]:
    """By its row alone, since a server has room for only so many advisory locks."""
    return statement("SELECT * FROM treestore.lock_row(%s, %s)", (market_id, wait_ms))


def rename_in_market(market_id: int, old: str, new: str) -> Query[None]:
    return statement("SELECT * FROM treestore.rename_in_market(%s, %s, %s)", (market_id, old, new))


def rename_in_accounts(old: str, new: str) -> Query[None]:
    return statement("SELECT treestore.rename_in_accounts(%s, %s)", (old, new))


def has_traded(trader: str) -> Query[bool]:
    sql = "SELECT 1 FROM treestore.position WHERE trader = %s AND low < high LIMIT 1"
    return Query(sql, (trader,), bool)
