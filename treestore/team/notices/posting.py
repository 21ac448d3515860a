"""Put notices in people's inboxes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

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


# People are locked in one order, and their notices numbered under that lock. So a reader who has
# seen a number has seen all before it.
_POST = f"""
    WITH wanted AS MATERIALIZED (
        SELECT p.id AS person, kind, text, coalesce(at, now()) AS at, first, last, amount_micro,
               profit_micro, row_number() OVER (PARTITION BY p.id ORDER BY at, place) AS nth
        FROM {WITH_MEMBER} JOIN json_to_recordset(%(news)s::json) w(
            place int, trader text, kind text, text text, at timestamptz, first bigint, last bigint,
            amount_micro numeric, profit_micro numeric
        ) ON {TRADER} = w.trader
        WHERE removed_at IS NULL AND coalesce(at >= since, true) AND NOT EXISTS (
            SELECT FROM treestore.question
            WHERE market = %(market)s::bigint AND group_name <> ALL (coalesce(m.groups, '{{}}'))
              AND group_name IS NOT NULL
        )
    ), counted AS (
        UPDATE treestore.person p SET notices = notices + added FROM (
            SELECT id, added FROM treestore.person
            JOIN (SELECT person, count(*) AS added FROM wanted GROUP BY 1) c ON person = id
            ORDER BY id FOR NO KEY UPDATE OF person
        ) locked WHERE p.id = locked.id
        RETURNING p.id AS person, notices - added AS before, read_until
    ), replaced AS (
        DELETE FROM treestore.notice n USING wanted w JOIN counted USING (person)
        WHERE n.market = %(market)s::bigint AND n.person = w.person AND n.id > read_until
          AND n.kind = w.kind AND (w.kind = 'comment' OR w.kind = 'order' AND n.first = w.first)
        RETURNING n.person, n.kind, n.first
    )
    INSERT INTO treestore.notice
    SELECT person, before + nth, at, kind, text, %(market)s::bigint, %(proposal)s::bigint,
           least(first, earlier), last, amount_micro, profit_micro
    FROM wanted JOIN counted USING (person) LEFT JOIN (
        SELECT person, kind, min(first) AS earlier FROM replaced WHERE kind = 'comment'
        GROUP BY 1, 2
    ) r USING (person, kind)"""


def post(
    news: Iterable[News], market_id: int | None = None, proposal_id: int | None = None
) -> list[Query[None]]:
    """For each who has an inbox, had it at the time, and sees the market."""
    rows = [{"place": place, **each._asdict()} for place, each in enumerate(news)]
    params = {"news": json.dumps(rows, default=plain), "market": market_id, "proposal": proposal_id}
    return [statement(_POST, params)] if rows else []
