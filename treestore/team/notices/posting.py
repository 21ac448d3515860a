"""Put notices in people's inboxes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, statement
from treestore.team.people.persons import TRADER, WITH_MEMBER
from treestore.team.results import NoticeKind
from treestore.units.numbers import plain


class News(NamedTuple):
    """`first` is the id of an order, the seq of a transfer, or with `last` a span of comments. With
    no time, it is of now."""

    trader: str
    kind: NoticeKind
    text: str = ""
    at: datetime | None = None
    first: int | None = None
    last: int | None = None
    amount_micro: int | None = None
    profit_micro: int | None = None


_THEM = f"{TRADER} = ANY (%(traders)s::text[])"
# People are locked in one order, and their notices numbered under that lock. So a reader who has
# seen a number has seen all before it.
_LOCK = f"SELECT FROM treestore.person p WHERE {_THEM} ORDER BY id FOR NO KEY UPDATE"
_UNREAD = """old.market = %(market)s::bigint AND old.person = p.id AND old.kind = new.kind
             AND old.id > read_until AND old.id <= notices"""
_ADD = f"""
    INSERT INTO treestore.notice
    SELECT p.id, notices + row_number() OVER (PARTITION BY p.id ORDER BY at, place),
           coalesce(at, now()), kind, text, %(market)s::bigint, %(proposal)s::bigint,
           least(first, CASE kind WHEN 'comment' THEN (
               SELECT min(first) FROM treestore.notice old WHERE {_UNREAD}
           ) END), last, amount_micro, profit_micro
    FROM {WITH_MEMBER} JOIN json_to_recordset(%(news)s::json) new(
        place int, trader text, kind text, text text, at timestamptz, first bigint, last bigint,
        amount_micro numeric, profit_micro numeric
    ) ON {TRADER} = new.trader
    LEFT JOIN treestore.question ON market = %(market)s::bigint
    WHERE removed_at IS NULL AND coalesce(at >= since, true)
      AND (group_name IS NULL OR group_name = ANY (groups))"""
_DROP_REPLACED = f"""
    DELETE FROM treestore.notice old USING treestore.person p, LATERAL (
        SELECT kind, first FROM treestore.notice WHERE person = p.id AND id > notices OFFSET 0
    ) new
    WHERE {_THEM} AND {_UNREAD}
      AND (new.kind = 'comment' OR new.kind = 'order' AND old.first = new.first)"""
_COUNT = f"""
    UPDATE treestore.person p
    SET notices = greatest(notices, (SELECT max(id) FROM treestore.notice WHERE person = p.id))
    WHERE {_THEM}"""


def post(
    news: Iterable[News], market_id: int | None = None, proposal_id: int | None = None
) -> list[Query[None]]:
    """For each who has an inbox, had it at the time, and sees the market."""
    rows = [{"place": place, **each._asdict()} for place, each in enumerate(news)]
    params = {"news": json.dumps(rows, default=plain), "market": market_id, "proposal": proposal_id}
    params["traders"] = of_texts({row["trader"] for row in rows})
    return [statement(sql, params) for sql in (_LOCK, _ADD, _DROP_REPLACED, _COUNT) if rows]
