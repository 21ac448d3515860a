"""The engine's reads over many markets, of only those that someone sees."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from treestore.operations.reading import forecasts, scoring, standings
from treestore.operations.reading.listings import quietly
from treestore.records import Entry, Forecast, Rank, Standing
from treestore.report import Report
from treestore.storage.tables.markets import TRADED_BY
from treestore.store import Store
from treestore.team import visibility
from treestore.team.permissions import Rights
from treestore.units.names import natural


def leaderboard(store: Store, rights: Rights, tag: object) -> list[Rank]:
    left_out = visibility.unranked(rights)
    return list(standings.leaderboard(store._db, store._shared, tag, quietly, left_out))


def report(
    store: Store, rights: Rights, tag: object, when: object, series: object, before: object
) -> Report:
    resolved = [each._stored for each in visibility.listed(store, rights, "resolved", tag, series)]
    return Report(scoring.of_all(resolved, when, before, quietly))


def forecasts_of(
    store: Store, rights: Rights, status: str | None, tag: object, series: object
) -> list[Forecast]:
    found = visibility.listed(store, rights, status, tag, series)
    return [*forecasts.of_all(each._stored for each in found)]


def tags(store: Store, rights: Rights) -> list[str]:
    found = visibility.listed(store, rights, None, None)
    return sorted({tag for market in found for tag in market.tags}, key=natural)


def portfolio(store: Store, rights: Rights) -> list[Standing]:
    with store._db.snapshot() as tx:
        found = visibility.where(tx, store, rights, f"id = ANY (ARRAY({TRADED_BY}))", rights.owner)
        return standings.of_trader(tx, (each._stored for each in found), rights.owner)


def statement(store: Store, rights: Rights, after: int, limit: int) -> list[Entry]:
    """Every entry, so that it adds up. That of a market which is now hidden does not name it."""
    entries = [*islice(store.statement(rights.owner, after), limit)]
    names = visibility.shown_names(store, rights, {each.market for each in entries if each.market})
    return [replace(rights.seen(each), market=names.get(each.market or "")) for each in entries]
