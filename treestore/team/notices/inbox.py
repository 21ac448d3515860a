"""Read an inbox. What its owner may no longer see is left out, and names are as they are now."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from treestore.storage.database import Database, Span
from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, in_microseconds, scalar, statement
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility, words
from treestore.team.comments import IS_ANONYMOUS
from treestore.team.people.persons import TRADER, WITH_MEMBER
from treestore.team.permissions import Rights
from treestore.team.results import Notice, TeamMarket
from treestore.units.money import from_micro
from treestore.units.names import clean_title
from treestore.units.times import from_epoch

_ITS_COMMENTS = """c.market = n.market AND c.id BETWEEN n.first AND n.last AND c.text IS NOT NULL
                   AND c.person <> n.person"""
_SEEN = f"""treestore.notice n
    JOIN treestore.person p ON p.id = n.person AND {TRADER} = %(trader)s
    LEFT JOIN treestore.question q ON q.market = n.market
    LEFT JOIN treestore.proposal o ON o.id = n.proposal
    LEFT JOIN treestore.question oq ON oq.market = o.market
    WHERE array_remove(ARRAY[q.group_name, o.group_name, oq.group_name], NULL)
              <@ %(groups)s::text[]
      AND (n.kind <> 'proposed' OR %(asks)s)
      AND (n.kind <> 'comment' OR EXISTS (SELECT FROM treestore.comment c WHERE {_ITS_COMMENTS}))"""
_LISTED = f"""
    SELECT n.id, kind, {in_microseconds("n.at")}, is_read, n.market, n.text,
           amount_micro::text, profit_micro::text, first, proposed, note,
           coalesce(said.name, (SELECT name FROM treestore.member WHERE trader = proposer)),
           said.text, said.count
    FROM (
        SELECT n.*, n.id <= read_until AS is_read, o.question::text AS proposed, o.note,
               o.trader AS proposer
        FROM {_SEEN} AND n.id > %(after)s AND n.id < %(before)s ORDER BY n.id DESC LIMIT %(limit)s
    ) n LEFT JOIN LATERAL (
        SELECT CASE WHEN NOT {IS_ANONYMOUS} THEN coalesce(name, guest) END AS name, text, count
        FROM {WITH_MEMBER} JOIN (
            SELECT c.*, count(*) OVER () FROM treestore.comment c
            WHERE n.kind = 'comment' AND {_ITS_COMMENTS} ORDER BY c.id DESC LIMIT 1
        ) c ON c.person = p.id
    ) said ON true ORDER BY n.id DESC"""


def listed(
    store: Store, rights: Rights, before: int, limit: int, after: int = 0
) -> list[tuple[Notice, TeamMarket | None]]:
    """Newest first."""
    params = _whose(rights) | {"before": before, "after": after, "limit": limit}

    def read(tx: Transaction) -> list[tuple[Notice, TeamMarket | None]]:
        rows = tx.ask(Query(_LISTED, params, list))
        found = visibility.with_ids(tx, store, rights, {row[4] for row in rows} - {None})
        return [(_notice(row, market := found.get(row[4])), market) for row in rows]

    return store._db.read(read)


def unread(rights: Rights) -> Query[int]:
    return Query(f"SELECT count(*) FROM {_SEEN} AND n.id > read_until", _whose(rights), scalar)


def mark_read(db: Database, trader: str, until: int) -> None:
    sql = f"""UPDATE treestore.person p SET read_until = least(%(until)s, notices)
              WHERE {TRADER} = %(trader)s AND read_until < least(%(until)s, notices)"""
    change = statement(sql, {"trader": trader, "until": until})
    db.write(lambda tx: tx.send(change), span=Span.LONG)


def _whose(rights: Rights) -> dict[str, Any]:
    groups = of_texts(rights.groups or ())
    return {"trader": rights.owner, "groups": groups, "asks": rights.may_judge(None)}


def _notice(row: Sequence[Any], market: TeamMarket | None) -> Notice:
    id, kind, at, is_read, _, text, amount, profit, first, proposed, note, name, said, count = row
    if kind == "comment":
        earlier = f" And {words.count(count - 1, 'earlier comment')}." * (count > 1)
        text = words.quoted(name, said) + earlier
    elif kind == "proposed":
        text = f"{name} has proposed this question."
    elif kind == "declined" and note:
        text += f" “{note}”"
    return Notice(
        *(id, kind, from_epoch(at), is_read, market.name if market else None),
        title=(market.title or market.name) if market else proposed and _title_of(proposed),
        text=text,
        amount=amount and from_micro(int(amount)),
        profit=profit and from_micro(int(profit)),
        order=first if kind == "order" else None,
    )


def _title_of(question: str) -> str:
    """PostgreSQL can read no part of some JSON that it stores, such as any with a NUL."""
    return clean_title(json.loads(question)["title"])
