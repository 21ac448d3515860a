"""The engine's reads over many markets, of only those that someone sees."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from treestore.operations.reading import scoring, standings
from treestore.operations.reading.listings import read_watcher
from treestore.records import Entry, Rank, Standing
from treestore.report import Report
from treestore.storage.tables.markets import TRADED_BY
from treestore.store import Store
from treestore.team import visibility
from treestore.team.permissions import Rights

_QUIETLY = read_watcher(None)


def leaderboard(store: Store, rights: Rights, tag: object) -> list[Rank]:
    left_out = visibility.unranked(rights)
    return list(standings.leaderboard(store._db, store._shared, tag, _QUIETLY, left_out))


def report(store: Store, rights: Rights, tag: object, when: object) -> Report:
    resolved = [each._stored for each in visibility.listed(store, rights, "resolved", tag)]
    return Report(scoring.of_all(resolved, when, _QUIETLY))


def portfolio(store: Store, rights: Rights) -> list[Standing]:
    with store._db.snapshot() as tx:
        found = visibility.where(tx, store, rights, f"id = ANY (ARRAY({TRADED_BY}))", rights.owner)
        return standings.of_trader(tx, (each._stored for each in found), rights.owner)


def statement(store: Store, rights: Rights, after: int, limit: int) -> list[Entry]:
    """Every entry, so that it adds up. That of a market which is now hidden does not name it."""
    entries = [*islice(store.statement(rights.owner, after), limit)]
    names = visibility.shown_names(store, rights, {each.market for each in entries if each.market})
    return [replace(rights.seen(each), market=names.get(each.market or "")) for each in entries]
