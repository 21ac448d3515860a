"""Questions that wait for an author. One is seen by whoever proposed it and by the authors, and
only if they see its group, and the market that came of it."""

from __future__ import annotations

import json
import secrets
from collections.abc import Mapping
from typing import Any, Literal

from treestore.errors import InvalidInput, KeyReused, NotFound
from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, in_microseconds, scalar, statement
from treestore.storage.locks import TEAM_LOCK
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility
from treestore.team.notices.posting import News, post
from treestore.team.people import tables
from treestore.team.permissions import Rights, read_own_key
from treestore.team.questions import opening, rules
from treestore.team.questions.question import Question, question_from_json
from treestore.team.results import Proposal, Rules, TeamMarket
from treestore.units.names import clean_title
from treestore.units.numbers import whole
from treestore.units.times import from_epoch

MOST_WAITING, MOST_BYTES, MOST_DECIDED = 20, 32 * 1024, 100
_IDS = 2**53  # random, since a gap in a sequence would tell of one that is hidden


def propose(store: Store, by: Rights, data: Mapping[str, Any], key: object) -> Proposal:
    try:
        text = json.dumps(data, allow_nan=False)
    except (TypeError, ValueError):
        raise InvalidInput("a proposal must be JSON") from None
    if len(json.dumps(data, ensure_ascii=False).encode(errors="replace")) > MOST_BYTES:
        raise InvalidInput(f"a proposal has at most {MOST_BYTES:,} bytes")
    once, question = read_own_key(key), question_from_json(data)
    if question.judge is not None:
        raise InvalidInput("whoever approves a proposal chooses its judge; leave that out")
    opening.opening(store, by, question)  # which refuses whatever could not be opened

    def work(tx: Transaction) -> int:
        sql = "SELECT id, question::text FROM treestore.proposal WHERE trader = %s AND key = %s"
        for first_id, first in tx.ask(Query(sql, (by.owner, once), list)):
            if first != text:
                raise KeyReused(f"key {once!r} proposed another question; use a new one")
            return int(first_id)
        if len(_seen(tx, store, by, "status = 'waiting' AND trader = %(trader)s")) >= MOST_WAITING:
            raise InvalidInput(f"you have {MOST_WAITING} proposals waiting, which is the most")
        group = rules.changed(tx, by, question.outcomes, Rules(), {"group": question.group}).group
        sql = """INSERT INTO treestore.proposal (id, trader, key, question, group_name)
                 VALUES (%s, %s, %s, %s::json, %s)"""
        tx.send(statement(sql, (new := secrets.randbelow(_IDS), by.owner, once, text, group)))
        authors = (m for m in tx.ask(tables.present()) if Rights.of(m).may_judge(group))
        news = (News(each.trader, "proposed") for each in authors if each.trader != by.owner)
        tx.send(*post(news, proposal_id=new))
        return new

    return find(store, by, store._db.write(work, [TEAM_LOCK], piecemeal=True))


def listed(store: Store, by: Rights) -> list[Proposal]:
    """All that wait, and then the latest of the rest. Newest first."""

    def read(tx: Transaction) -> list[Proposal]:
        decided = _seen(tx, store, by, "status <> 'waiting'", MOST_DECIDED)
        return _seen(tx, store, by, "status = 'waiting'") + decided

    return store._db.read(read)


def find(store: Store, by: Rights, given: object) -> Proposal:
    wanted = f"id = {whole(given, 'an id', 0, 2**63 - 1)}"
    if not (found := store._db.read(lambda tx: _seen(tx, store, by, wanted))):
        raise NotFound("there is no such proposal", reason="no_proposal")
    return found[0]


def approve(store: Store, by: Rights, given: object, question: Question | None) -> TeamMarket:
    """The first to decide wins. To approve it again gives the same market."""
    proposal = find(store, by, given)

    def claim(tx: Transaction) -> int | None:
        sql = "SELECT status, market FROM treestore.proposal WHERE id = %s FOR UPDATE"
        [(state, market_id)] = tx.ask(Query(sql, (proposal.id,), list)) or [("declined", None)]
        if state == "declined":
            raise InvalidInput("that proposal has been declined or withdrawn", reason="decided")
        return None if market_id is None else int(market_id)

    def then(tx: Transaction, market_id: int) -> None:
        _decide(tx, proposal.id, "approved", by, "", market_id)

    asked = question or question_from_json(proposal.question)
    return proposal.market or opening.ask(store, by, asked, {}, claim=claim, then=then)


def decline(store: Store, by: Rights, given: object, note: object) -> Proposal:
    """Or for whoever proposed it, withdraw."""
    proposal, words = find(store, by, given), clean_title(note)
    store._db.write(
        lambda tx: _decide(tx, proposal.id, "declined", by, words, None), piecemeal=True
    )
    if (proposal := find(store, by, proposal.id)).status == "approved":
        raise InvalidInput("that proposal has been approved already", reason="decided")
    return proposal


def _decide(
    tx: Transaction,
    id: int,
    state: Literal["approved", "declined"],
    by: Rights,
    note: str,
    market_id: int | None,
) -> None:
    sql = """UPDATE treestore.proposal SET status = %s, decided_by = %s, note = %s, market = %s
             WHERE id = %s AND status = 'waiting' RETURNING trader"""
    trader = tx.ask(Query(sql, (state, by.owner, note, market_id, id), scalar))
    if trader not in (None, by.owner):
        tx.send(*post([News(trader, state, f"Your proposal was {state}.")], market_id, id))


def _seen(
    tx: Transaction, store: Store, by: Rights, condition: str, limit: int | None = None
) -> list[Proposal]:
    sql = f"""SELECT id, {in_microseconds("at")}, trader, p.question::text,
                     status, decided_by, note, p.market
              FROM treestore.proposal p LEFT JOIN treestore.question q ON q.market = p.market
              WHERE {condition} AND (%(all)s OR trader = %(trader)s)
                AND array_remove(ARRAY[p.group_name, q.group_name], NULL) <@ %(groups)s::text[]
              ORDER BY at DESC LIMIT %(limit)s"""
    params = {"all": by.has("ask"), "trader": by.owner, "groups": of_texts(by.groups or ())}
    rows = tx.ask(Query(sql, params | {"limit": limit}, list))
    found = visibility.with_ids(tx, store, by, {row[-1] for row in rows} - {None})
    return [
        Proposal(
            id, from_epoch(at), trader, json.loads(text), state, by_id, note, found.get(market)
        )
        for id, at, trader, text, state, by_id, note, market in rows
    ]
