"""Open a market from a question, and show beforehand how it would open."""

from __future__ import annotations

import hashlib
import re
import secrets
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from typing import Any, NamedTuple

from treestore.errors import InvalidInput, KeyReused
from treestore.operations import catalogue, status
from treestore.pricing.definition import Definition
from treestore.pricing.whole_tree import WholeTree
from treestore.sandbox import Sandbox
from treestore.storage.driver.queries import Query
from treestore.storage.locks import name_lock
from treestore.storage.tables import markets
from treestore.storage.tables.markets import MarketRow
from treestore.storage.transaction import Transaction, require_writable
from treestore.store import Store
from treestore.team import visibility
from treestore.team.permissions import Rights, read_own_key
from treestore.team.questions import passing_days, rules, sizing
from treestore.team.questions.question import Question
from treestore.team.results import Opening, Rules, TeamMarket
from treestore.units.messages import shown
from treestore.units.money import MICRO, from_micro
from treestore.units.names import MAX_NAME_CHARS, caseless, clean_tags, clean_title

_BINS, _TITLE_CHARS = 60, 50


class Draft(NamedTuple):
    name: str | None
    definition: Definition
    rules: Rules
    hours: status.Hours
    traders: int


class Drafter:
    """Does all of the work that needs no lock. Questions with the same rules share their reads."""

    def __init__(self, store: Store, by: Rights, terms: dict[str, Any]) -> None:
        self.store, self.by, self.terms = store, by, terms
        self._read: dict[str, tuple[Rules, sizing.Crowd]] = {}

    def draft(self, question: Question) -> Draft:
        if not isinstance(question, Question):
            raise InvalidInput(f"give a Question, not {shown(question)}")
        question, by = replace(question, tags=clean_tags(question.tags)), self.by
        hours = status.Hours.read(question.opens_at, question.closes_at)
        if by.trader and not clean_title(question.title):
            raise InvalidInput("a question needs a title")
        given = {field: getattr(question, field) for field in Rules._fields}
        if question.judge is None and by.has("ask"):
            given["judge"] = by.trader

        def read(tx: Transaction) -> tuple[Rules, sizing.Crowd]:
            checked = rules.changed(tx, by, question.outcomes, Rules(), given)
            return checked, sizing.crowd_for(tx, by, checked.group)

        if (key := repr((given, type(question.outcomes)))) not in self._read:
            self._read[key] = self.store._db.read(read)
        checked, crowd = self._read[key]
        name = None if question.name is None else read_name(by, question.name)
        return Draft(name, sizing.sized(question, crowd, self.terms), checked, hours, crowd.traders)


def require_in_time(by: Rights, draft: Draft) -> Draft:
    """An operator may open one that is closed, as to keep a record."""
    if by.trader and draft.hours.closes_at and draft.hours.closes_at <= datetime.now(UTC):
        raise InvalidInput("its closing time has passed; give a later one", reason="time_passed")
    return draft


def read_name(by: Rights, given: object) -> str:
    """A member's leaves room to be a stand-in."""
    most = MAX_NAME_CHARS - visibility.ENDING_CHARS
    if len(name := catalogue.read_new_name(given)) > most and by.trader:
        raise InvalidInput(f"a market's name has at most {most} characters")
    return name


def opening(store: Store, by: Rights, question: Question) -> Opening:
    _, definition, _, _, traders = require_in_time(by, Drafter(store, by, {}).draft(question))
    return Opening(
        from_micro(definition.max_stake_micro or 0),
        from_micro(definition.max_loss_micro),
        sum(definition.liquidity_micro) / MICRO,
        traders,
        Sandbox[Any]._of(WholeTree(definition)).summary(_BINS),
    )


def ask(
    store: Store,
    by: Rights,
    question: Question,
    terms: dict[str, Any],
    key: object = None,
    claim: Callable[[Transaction], int | None] | None = None,
    then: Callable[[Transaction, int], object] = lambda *_: None,
) -> TeamMarket:
    """`claim` runs first in the write, and gives the market's id if that has been opened already.
    `then` is more work, once it has one."""
    once, request = read_own_key(key), hashlib.sha256(repr(question).encode()).hexdigest()

    def earlier(tx: Transaction) -> int | None:
        sql = "SELECT market, request FROM treestore.question WHERE asked_by = %s AND key = %s"
        for market_id, first in tx.ask(Query(sql, (by.trader, once), list)) if once else ():
            if first != request:
                raise KeyReused(f"key {once!r} opened another question; use a new one")
            return int(market_id)
        return None

    def work(tx: Transaction) -> int:
        tx.send(require_writable())
        if made := (claim or earlier)(tx):
            return made
        then(tx, market_id := add(tx, by, draft, once, once and request).id)
        return market_id

    if not (market_id := store._db.read(earlier) if once else None):
        draft = require_in_time(by, Drafter(store, by, terms).draft(question))
        queue = name_lock(draft.name or from_title(draft.definition.title))
        market_id = store._db.write(work, [queue], piecemeal=True)
    market = visibility.again(store, by, market_id, question.name or question.title)
    passing_days.catch_up(market)
    return market


def add(
    tx: Transaction, by: Rights, draft: Draft, key: str | None = None, request: str | None = None
) -> MarketRow:
    """With the name that they know it by."""
    name = next((each for each in _names(draft) if not visibility.is_taken(tx, by, each)), None)
    if name is None:
        raise catalogue.taken(draft.name or "")
    row = MarketRow(markets.new_id(), name, draft.definition.to_json())
    hidden = row._replace(name=visibility.stand_in(name, row.id))
    if not (
        catalogue.add(tx, row, draft.hours)
        or (by.trader and catalogue.add(tx, hidden, draft.hours))
    ):
        raise catalogue.taken(name)
    if by.trader or draft.rules != Rules():
        tx.send(rules.add(row.id, draft.rules, by.trader, key, request))
    return row


def _names(draft: Draft) -> Iterator[str]:
    """To try in turn. A private market's is random, so that no outsider happens to want it."""
    if draft.name is not None:
        yield draft.name
        return
    words = from_title(draft.definition.title)
    for number in count(1):
        ending = secrets.token_hex(3) if draft.rules.group else number
        yield words if ending == 1 else f"{words}-{ending}"


def from_title(title: str) -> str:
    words = "-".join(re.findall(r"[^\W_]+", caseless(title).replace("'", "")))
    if len(words) > _TITLE_CHARS:
        words = words[: _TITLE_CHARS + 1].rpartition("-")[0] or words[:_TITLE_CHARS]
    return words or "question"
