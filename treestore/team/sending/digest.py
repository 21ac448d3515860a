"""The last seven days, and the next, as one reader may see them."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from treestore.errors import InvalidInput, NotFound
from treestore.operations import accounts, catalogue
from treestore.operations.reading.listings import as_event
from treestore.records import Rank
from treestore.storage.database import Database
from treestore.storage.driver.arrays import of_numbers
from treestore.storage.driver.queries import Query, as_dict, in_microseconds
from treestore.storage.tables import events, ledger, markets
from treestore.storage.tables.markets import STATUS_NOW
from treestore.store import Store
from treestore.team import comments, visibility, words
from treestore.team.people import persons, places, settings
from treestore.team.permissions import OPERATOR, Rights
from treestore.team.reading import many_markets
from treestore.team.results import TeamMarket
from treestore.team.sending import letters, moves
from treestore.team.sending.letters import Item, Letter, Link, Section, link_to
from treestore.units.times import from_epoch

_WEEK = timedelta(days=7)
_MOST_LISTED, _MOST_MOVES, _MOST_REASONS = 10, 5, 2
_LEAST_MOVE = 0.05
_KEPT_S = 600
_NEW, _MOVES, _CLOSING, _RESULTS = "New questions", "Largest moves", "Closing soon", "Results"
_STATES = f"""
    SELECT s.market_id, {STATUS_NOW}, {in_microseconds("closes_at")}, {in_microseconds("t.at")},
           {in_microseconds("e.at")}, e.number
    FROM treestore.market_state s
    LEFT JOIN treestore.trade t ON t.market_id = s.market_id AND t.seq = s.trades
    LEFT JOIN treestore.event e ON e.market_id = s.market_id AND e.settlement = s.settlement"""


class _Line(NamedTuple):
    rank: Any
    market: TeamMarket
    text: str


class Digests:
    """Many readers share the work of finding what happened. Who sees which market, its title and
    its reasons are asked again for each."""

    def __init__(self, store: Store) -> None:
        self._store, self._until = store, 0.0

    def letter(
        self, rights: Rights, site: str, tag: str | None, group: str | None
    ) -> Letter | None:
        """None if there is no news. With a `group`, it is only of that group's markets."""
        if time.monotonic() > self._until:
            self._look()
        store, sections = self._store, []
        hidden = store._db.ask(visibility.hidden(rights))

        def is_wanted(market: TeamMarket) -> bool:
            is_tagged = tag is None or tag in market.tags
            return is_tagged and group in (None, market.group) and market.id not in hidden

        for heading, found in self._lines.items():
            lines = [line for line in found if is_wanted(line.market)]
            listed = lines[: _MOST_MOVES if heading == _MOVES else _MOST_LISTED]
            if items := self._items(rights, site, heading, listed):
                sections.append(Section(heading, items, len(lines) - len(listed)))
        if not sections:
            return None
        about = " and ".join(filter(None, [group, tag]))
        return Letter(
            f"The week in forecasts{f' for {about}' * bool(about)}",
            self._standing(rights, tag) if rights.trader else "",
            sections,
            Link("See all the questions", f"{site}/"),
        )

    def _items(self, rights: Rights, site: str, heading: str, lines: list[_Line]) -> list[Item]:
        if not (ids := [line.market.id for line in lines]):
            return []
        quotes, own = dict[int, list[str]](), dict[int, str]()
        with self._store._db.snapshot() as tx:
            seen = visibility.with_ids(tx, self._store, rights, ids)
            if heading == _RESULTS:
                own = tx.ask(_own_results(rights.trader, ids))
            for each in seen if heading == _MOVES else ():
                why = tx.ask(comments.reasons_since(rights, each, self._start, _MOST_REASONS))
                quotes[each] = [words.quoted(reason.name, reason.text) for reason in why]
        return [
            Item(link_to(site, seen[m.id]), own.get(m.id, text), quotes.get(m.id, ()))
            for _, m, text in lines
            if m.id in seen
        ]

    def _standing(self, rights: Rights, tag: str | None) -> str:
        ranks, trader = self._ranks(rights.groups, tag), rights.owner
        available = accounts.as_account(self._store._db.ask(ledger.balance(trader))).available
        has = f"You have {words.money(available)} to trade with."
        has *= available > 0 and rights.has("trade")
        for own in (each for each in ranks if each.trader == trader):
            place = 1 + sum(each.profit > own.profit for each in ranks)
            result = f"{'up' if own.profit >= 0 else 'down'} {words.money(own.profit)}"
            return (
                f"You are number {place:,} of {len(ranks):,} on the leaderboard, {result} over "
                f"{words.count(own.markets, 'question')}. {has}"
            ).strip()
        return f"You are not on the leaderboard yet. {has}" * bool(has)

    def _look(self) -> None:
        """It never reaches back to before anyone had an inbox, as it would after an upgrade."""
        store, now = self._store, datetime.now(UTC)
        opened, states = markets.opening_times(), Query(_STATES, (), list)
        first = persons.first_since()
        with store._db.snapshot() as tx:
            tx.send(opened, states, first)
            found = visibility.with_ids(tx, store, OPERATOR, opened.result)
        self._start = start = max(now - _WEEK, first.result or now - _WEEK)
        self._lines = lines = {each: list[_Line]() for each in (_NEW, _MOVES, _CLOSING, _RESULTS)}
        for market_id, status, *times, number in (row for row in states.result if row[0] in found):
            market, opened_at = found[market_id], from_epoch(opened.result[market_id])
            closes_at, traded_at, settled_at = (each and from_epoch(each) for each in times)
            closes = f"Closes on {words.time(closes_at, market.zone)}." if closes_at else ""
            if status == "open" and opened_at >= start:
                lines[_NEW].append(_Line(now - opened_at, market, closes))
            if status == "open" and closes_at and closes_at <= now + _WEEK:
                lines[_CLOSING].append(_Line(closes_at, market, closes))
            with suppress(InvalidInput, NotFound):  # it is too large to replay, or just deleted
                if status in ("resolved", "void") and settled_at >= start:
                    lines[_RESULTS].append(_Line(now - settled_at, market, _result(market, number)))
                elif status in ("open", "closed") and traded_at and traded_at >= start:
                    size, text = moves.since(market._stored, moves.at(market._stored, start))
                    lines[_MOVES] += [_Line(-size, market, text)] * (size >= _LEAST_MOVE)
        for each in lines.values():
            each.sort(key=lambda line: (line.rank, line.market.name))
        self._ranks: Callable[[frozenset[str] | None, str | None], list[Rank]] = cache(
            lambda groups, tag: many_markets.leaderboard(store, Rights(groups=groups), tag)
        )
        self._until = time.monotonic() + _KEPT_S


def read_terms(db: Database, tag: object, group: object) -> tuple[str | None, str | None]:
    return catalogue.read_tag(tag), db.read(lambda tx: places.read_group(tx, group))


def as_text(store: Store, tag: object, group: object) -> str:
    terms = read_terms(store._db, tag, group)
    audience = Rights(groups=frozenset(filter(None, terms[1:])))
    letter = Digests(store).letter(audience, settings.site(store._db), *terms)
    return letters.as_text(letter._replace(lead=letter.subject)) if letter else ""


def _result(market: TeamMarket, event: int) -> str:
    [row] = market._stored.db.ask(events.span(market._stored.row, event, 1))
    return f"{words.settlement(market.outcomes, as_event(market._grid, row))}."


def _own_results(trader: str | None, ids: Sequence[int]) -> Query[dict[int, str]]:
    """Their notices, which also say what they made."""
    sql = f"""SELECT market, text FROM treestore.notice n JOIN treestore.person p ON p.id = person
              WHERE {persons.TRADER} = %s AND market = ANY (%s::bigint[])
                AND kind IN ('resolve', 'void', 'unresolve') ORDER BY n.id"""
    return Query(sql, (trader, of_numbers(ids)), as_dict)
