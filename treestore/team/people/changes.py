"""The record of who changed which member or group. It names people only by their ids."""

from __future__ import annotations

from datetime import datetime

from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, in_microseconds, statement
from treestore.team.permissions import Rights
from treestore.team.results import Change
from treestore.units.times import from_epoch


def record(
    by: Rights, kind: str, trader: str | None, group: str | None = None, value: str | None = None
) -> Query[None]:
    sql = """INSERT INTO treestore.team_change (made_by, kind, trader, group_name, value)
             VALUES (%s, %s, %s, %s, %s)"""
    return statement(sql, (by.trader, kind, trader, group, value))


def seen_by(
    rights: Rights, group: str | None, before: datetime | None, limit: int
) -> Query[list[Change]]:
    """An admin sees all, and anyone else what concerns them or their groups."""
    sql = f"""SELECT {in_microseconds("at")}, made_by, kind, trader, group_name,
                     value
              FROM treestore.team_change
              WHERE (%(all)s OR trader = %(trader)s OR group_name = ANY (%(groups)s::text[]))
                AND (%(group)s::text IS NULL OR group_name = %(group)s)
                AND at < coalesce(%(before)s::timestamptz, 'infinity')
              ORDER BY at DESC LIMIT %(limit)s"""
    params = {"all": rights.has("manage"), "trader": rights.trader, "limit": limit, "group": group}
    params |= {
        "groups": of_texts(rights.groups or ()),
        "before": before.isoformat() if before else None,
    }
    return Query(sql, params, lambda rows: [Change(from_epoch(r[0]), *r[1:]) for r in rows])
