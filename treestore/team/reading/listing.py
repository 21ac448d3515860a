"""Finding markets: by their words, by what a member holds, and in an order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from treestore.errors import InvalidInput
from treestore.records import Status
from treestore.storage.driver.queries import Query, as_set, in_microseconds
from treestore.storage.tables import markets, positions
from treestore.store import Store
from treestore.team import visibility
from treestore.team.people import tables
from treestore.team.permissions import Rights, able_judge
from treestore.team.results import Listed, TeamMarket
from treestore.units.messages import shown
from treestore.units.names import caseless


class _Times(NamedTuple):
    """In microseconds."""

    opened: int
    closes: int | None
    traded: int | None
    status: Status


def _by_closing(at: _Times) -> tuple[int, bool, int]:
    """Those that are open come first, and then the scheduled, soonest first. Of the rest, the
    latest do."""
    place = {"open": 0, "scheduled": 1}.get(at.status, 2)
    return place, at.closes is None, (at.closes or 0) * (1 if place < 2 else -1)


_ORDERS: dict[object, Callable[[_Times], Any]] = {
    None: lambda at: 0,
    "closing": _by_closing,
    "new": lambda at: at.opened if at.status == "scheduled" else -at.opened,
    "active": lambda at: -(at.traded or 0),
}


def search(
    store: Store,
    rights: Rights,
    text: str,
    status: Status | None,
    tag: str | None,
    sort: object,
    mine: object,
    series: str | None,
) -> list[Listed]:
    if not isinstance(text, str):
        raise InvalidInput(f"search for text, not {shown(text)}")
    if sort not in [*_ORDERS] or mine not in (None, "held", "untraded", "judged"):
        raise InvalidInput("sort is closing, new or active, and mine is held, untraded or judged")
    trader, words = rights.owner, caseless(text).split()
    found = visibility.listed(store, rights, status, tag, series)
    if mine == "judged":
        found = _judged(store, rights, found)
    opened, states = markets.opening_times(), _states()
    traded, held = positions.markets_of(trader), _held_by(trader)
    store._db.read(lambda tx: tx.send(opened, states, traded, held))

    listed: list[tuple[Any, Listed]] = []
    for market in found:
        if market.id not in opened.result or market.id not in states.result:  # just deleted
            continue
        about, is_held = caseless(f"{market.title} {market.name}"), market.id in held.result
        is_mine = {"held": is_held, "untraded": market.id not in traded.result}.get(str(mine), True)
        if is_mine and all(word in about for word in words):
            times = _Times(opened.result[market.id], *states.result[market.id])
            listed.append((_ORDERS[sort](times), Listed(market, is_held)))
    return [each for _, each in sorted(listed, key=lambda pair: pair[0])]


def _judged(store: Store, rights: Rights, found: list[TeamMarket]) -> list[TeamMarket]:
    """Their own, and for an admin, also those that have no judge who could run them."""
    people = {each.trader: Rights.of(each) for each in store._db.ask(tables.present())}
    stand_in = rights.trader if rights.has("run_any") else None
    return [each for each in found if (able_judge(each, people) or stand_in) == rights.trader]


def _states() -> Query[dict[int, Any]]:
    sql = f"""SELECT s.market_id, {in_microseconds("closes_at")}, {in_microseconds("t.at")},
                     {markets.STATUS_NOW}
              FROM treestore.market_state s
              LEFT JOIN treestore.trade t ON t.market_id = s.market_id AND t.seq = s.trades"""
    return Query(sql, (), lambda rows: {row[0]: row[1:] for row in rows})


def _held_by(trader: str) -> Query[set[int]]:
    """Positions may cancel each other out. A payoff is left only if it steps somewhere."""
    sql = """SELECT DISTINCT market_id FROM (
                 SELECT market_id, unnest(ARRAY[low, high]) AS tick,
                        unnest(ARRAY[shares_micro, -shares_micro]) AS step
                 FROM treestore.position WHERE trader = %s AND low < high
             ) steps GROUP BY market_id, tick HAVING sum(step) <> 0"""
    return Query(sql, (trader,), as_set)
