"""The markets that someone sees. No call of an actor finds a market in any other way.

Names are unique, so a refusal would give a private market's name away. A member who asks for one
that they cannot see is taken gets a stand-in: that name, ~, and the end of the market's id. It is
shown without its ending to whoever sees no other market of that name.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from time import monotonic
from typing import Any

from treestore.operations import catalogue
from treestore.operations.stored import StoredMarket
from treestore.storage.driver.arrays import of_numbers, of_texts
from treestore.storage.driver.queries import Query, as_set
from treestore.storage.tables import markets
from treestore.storage.tables.markets import STATUS_NOW, MarketRow
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team.permissions import Rights
from treestore.team.results import RULES, Rules, TeamMarket, Version

ENDING_CHARS = 9
ENDING = "~[0-9a-f]{8}$"  # of a stand-in, as both Python and PostgreSQL match it

_SEEN = "(group_name IS NULL OR %s::text[] IS NULL OR group_name = ANY (%s::text[]))"


def stand_in(name: str, market_id: int) -> str:
    return f"{name}~{market_id % 16**8:08x}"


def asked_name(stored: str, market_id: int) -> str:
    return stored.removesuffix(stand_in("", market_id))


def _seen_by(rights: Rights) -> tuple[object, object]:
    groups = None if rights.groups is None else of_texts(rights.groups)
    return groups, groups


def _rows(rights: Rights, condition: str, *params: object) -> Query[list[Any]]:
    sql = f"""SELECT id, name, definition::text, {RULES}
              FROM treestore.market LEFT JOIN treestore.question ON market = id
              WHERE {condition} AND {_SEEN} ORDER BY created_at, id"""
    return Query(sql, (*params, *_seen_by(rights)), list)


def _called(tx: Transaction, rights: Rights, name: str) -> Any:
    """The row that has the name, or else the oldest that stands in for it."""
    either = "name = %s OR name BETWEEN %s AND %s"
    rows = tx.ask(_rows(rights, f"({either})", name, stand_in(name, 0), stand_in(name, -1)))
    exact = [row for row in rows if row[1] == name]
    is_operator = rights.groups is None  # who goes by the stored names alone
    others = [row for row in rows if not is_operator and asked_name(row[1], row[0]) == name]
    return next(iter(exact + others), None)


def _market(tx: Transaction, store: Store, rights: Rights, row: Any, at: float) -> TeamMarket:
    market_id, name, definition = row[:3]
    if (asked := asked_name(name, market_id)) != name:
        first = _called(tx, rights, asked)
        name = asked if first and first[0] == market_id else name
    stored = StoredMarket.of(store._db, store._shared, MarketRow(market_id, name, definition))
    return TeamMarket(stored, Rules() if row[-1] is None else Rules(*row[3:]), at)


def where(
    tx: Transaction, store: Store, rights: Rights, condition: str, *params: object
) -> list[TeamMarket]:
    """By name."""
    began, rows = monotonic(), tx.ask(_rows(rights, condition, *params))
    return sorted((_market(tx, store, rights, row, began) for row in rows), key=lambda m: m.name)


def is_taken(tx: Transaction, rights: Rights, name: str) -> bool:
    return _called(tx, rights, name) is not None


def named(store: Store, rights: Rights, given: object) -> TeamMarket:
    name = catalogue.read_name(given)

    def find(tx: Transaction) -> TeamMarket:
        began = monotonic()
        if not (row := _called(tx, rights, name)):
            raise catalogue.missing(name)
        return _market(tx, store, rights, row, began)

    return store._db.read(find)


def again(store: Store, rights: Rights, market_id: int, name: str) -> TeamMarket:
    """As it is now."""
    if not (found := store._db.read(lambda tx: with_ids(tx, store, rights, [market_id]))):
        raise catalogue.missing(name)
    return found[market_id]


def with_ids(
    tx: Transaction, store: Store, rights: Rights, ids: Collection[int]
) -> dict[int, TeamMarket]:
    found = where(tx, store, rights, "id = ANY (%s::bigint[])", of_numbers(ids))
    return {market.id: market for market in found}


def listed(
    store: Store, rights: Rights, status: str | None, tag: object, series: object = None
) -> list[TeamMarket]:
    having = markets.having(*catalogue.read_filters(status, tag, series))
    return store._db.read(lambda tx: where(tx, store, rights, *having))


def among(
    tx: Transaction,
    store: Store,
    rights: Rights,
    names: Collection[str],
    series: Collection[str] = (),
    titles: Collection[str] = (),
) -> list[TeamMarket]:
    """Those that have or stand in for one of these names, or have one of these series or titles."""
    any_of = f"""(ARRAY[name, regexp_replace(name, '{ENDING}', '')] && %s::text[]
                  OR definition ->> 'series' = ANY (%s::text[])
                  OR definition ->> 'title' = ANY (%s::text[]))"""
    return where(tx, store, rights, any_of, *map(of_texts, (names, series, titles)))


def shown_names(store: Store, rights: Rights, stored: Collection[str]) -> dict[str, str]:
    """By their stored names, of those that are seen."""

    def find(tx: Transaction) -> dict[str, str]:
        rows = tx.ask(_rows(rights, "name = ANY (%s::text[])", of_texts(stored)))
        return {row[1]: _market(tx, store, rights, row, 0).name for row in rows}

    return store._db.read(find)


def without_ending(name: str, market: TeamMarket) -> str:
    """For a name in its log, where the id may be an earlier one."""
    return name if name == market.name else re.sub(ENDING, "", name)


def hidden(rights: Rights, also: str = "false") -> Query[set[int]]:
    sql = f"SELECT market FROM treestore.question WHERE NOT {_SEEN} OR {also}"
    return Query(sql, _seen_by(rights), as_set)


def unranked(rights: Rights) -> Query[set[int]]:
    """The ids of the markets that are on no leaderboard of theirs."""
    return hidden(rights, "anonymous")


def versions(store: Store, rights: Rights, ids: Collection[int]) -> dict[int, Version]:
    states = Query(
        f"""SELECT market_id, trades, events, renames, {STATUS_NOW} FROM treestore.market_state
            WHERE market_id = ANY (%s::bigint[])""",
        (of_numbers(ids),),
        list,
    )
    unseen = Query(
        f"SELECT market FROM treestore.question WHERE market = ANY (%s::bigint[]) AND NOT {_SEEN}",
        (of_numbers(ids), *_seen_by(rights)),
        as_set,
    )
    store._db.read(lambda tx: tx.send(states, unseen, last=True))
    return {row[0]: Version(*row[1:]) for row in states.result if row[0] not in unseen.result}


def version_of_all(store: Store, rights: Rights) -> Version:
    sql = """SELECT sum(trades)::bigint, sum(events)::bigint, sum(renames)::bigint,
                    sum(mod(market_id, 1000000007))::bigint
             FROM treestore.market_state WHERE market_id <> ALL (%s::bigint[])"""

    def read(tx: Transaction) -> Version:
        [row] = tx.ask(Query(sql, (of_numbers(tx.ask(hidden(rights))),), list))
        trades, events, renames, checksum = (each or 0 for each in row)
        return Version(trades, events, renames, markets=checksum)

    return store._db.read(read)
