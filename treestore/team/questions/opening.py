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


class _Draft(NamedTuple):
    name: str | None
    definition: Definition
    rules: Rules
    closes_at: datetime | None
    traders: int


def _draft(store: Store, by: Rights, question: Question, terms: dict[str, Any]) -> _Draft:
    """All of the work that needs no lock."""
    if not isinstance(question, Question):
        raise InvalidInput(f"give a Question, not {shown(question)}")
    question = replace(question, tags=clean_tags(question.tags))
    closes_at = status.read_deadline(question.closes_at)
    if by.trader and not clean_title(question.title):
        raise InvalidInput("a question needs a title")
    if by.trader and closes_at and closes_at <= datetime.now(UTC):
        raise InvalidInput("its closing time has passed; give a later one", reason="time_passed")
    given = {field: getattr(question, field) for field in Rules._fields}
    if question.judge is None and by.has("ask"):
        given["judge"] = by.trader

    def read(tx: Transaction) -> tuple[Rules, sizing.Crowd]:
        checked = rules.changed(tx, by, question.outcomes, Rules(), given)
        return checked, sizing.crowd_for(tx, by, checked.group)

    checked, crowd = store._db.read(read)
    name = None if question.name is None else read_name(by, question.name)
    return _Draft(name, sizing.sized(question, crowd, terms), checked, closes_at, crowd.traders)


def read_name(by: Rights, given: object) -> str:
    """A member's leaves room to be a stand-in."""
    most = MAX_NAME_CHARS - visibility.ENDING_CHARS
    if len(name := catalogue.read_new_name(given)) > most and by.trader:
        raise InvalidInput(f"a market's name has at most {most} characters")
    return name


def opening(store: Store, by: Rights, question: Question) -> Opening:
    _, definition, _, _, traders = _draft(store, by, question, {})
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
        market_id = _add(tx, by, draft)
        if by.trader or draft.rules != Rules():
            tx.send(rules.add(market_id, draft.rules, by.trader, once, once and request))
        then(tx, market_id)
        return market_id

    if not (market_id := store._db.read(earlier) if once else None):
        draft = _draft(store, by, question, terms)
        queue = name_lock(draft.name or _from_title(draft.definition.title))
        market_id = store._db.write(work, [queue], piecemeal=True)
    market = visibility.again(store, by, market_id, question.name or question.title)
    passing_days.catch_up(market)
    return market


def _add(tx: Transaction, by: Rights, draft: _Draft) -> int:
    row = MarketRow(markets.new_id(), "", draft.definition.to_json())
    name = next((each for each in _names(draft) if not visibility.is_taken(tx, by, each)), None)
    if name is not None:
        if tx.ask(markets.create(row._replace(name=name), draft.closes_at)):
            return row.id
        hidden = row._replace(name=visibility.stand_in(name, row.id))
        if by.trader and tx.ask(markets.create(hidden, draft.closes_at)):
            return row.id
    raise catalogue.taken(name or draft.name or "")


def _names(draft: _Draft) -> Iterator[str]:
    """To try in turn. A private market's is random, so that no outsider happens to want it."""
    if draft.name is not None:
        yield draft.name
        return
    words = _from_title(draft.definition.title)
    for number in count(1):
        ending = secrets.token_hex(3) if draft.rules.group else number
        yield words if ending == 1 else f"{words}-{ending}"


def _from_title(title: str) -> str:
    words = "-".join(re.findall(r"[^\W_]+", caseless(title).replace("'", "")))
    if len(words) > _TITLE_CHARS:
        words = words[: _TITLE_CHARS + 1].rpartition("-")[0] or words[:_TITLE_CHARS]
    return words or "question"
