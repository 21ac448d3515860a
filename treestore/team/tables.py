"""The team's SQL: its members, their credentials, the server's address, and markets' versions."""

from __future__ import annotations

import json
from collections.abc import Collection
from datetime import timedelta
from typing import Literal, NamedTuple, TypeAlias

from treestore.storage.driver.arrays import of_numbers, of_texts
from treestore.storage.driver.queries import Query, Rows, scalar, statement
from treestore.storage.tables.markets import STATUS_NOW
from treestore.team.results import Member, Version
from treestore.units.times import from_epoch

Kind: TypeAlias = Literal["link", "session", "token"]

_UNEXPIRED = "(expires_at IS NULL OR expires_at > statement_timestamp())"


class CredentialOwner(NamedTuple):
    """Of a credential that is good."""

    trader: str
    name: str


def _members(rows: Rows) -> list[Member]:
    return [Member(r[0], r[1], from_epoch(r[2]), r[3], tuple(json.loads(r[4]))) for r in rows]


def _where(condition: str, *params: object) -> Query[list[Member]]:
    sql = f"""SELECT trader, name, (extract(epoch FROM added_at) * 1000000)::bigint,
                     removed_at IS NOT NULL, to_json(former)::text
              FROM treestore.member WHERE {condition} ORDER BY folded, trader"""
    return Query(sql, params, _members)


def everyone() -> Query[list[Member]]:
    return _where("true")


def known_as(folded: str, trader: str) -> Query[list[Member]]:
    return _where("folded = %s OR trader = %s", folded, trader)


def once_known_as(folded: str, trader: str) -> Query[list[Member]]:
    return _where("folded = %s OR %s = ANY (former) OR trader = %s", folded, folded, trader)


def with_ids(traders: Collection[str]) -> Query[list[Member]]:
    return _where("trader = ANY (%s::text[])", of_texts(traders))


def add(trader: str, name: str, folded: str) -> Query[None]:
    sql = "INSERT INTO treestore.member (trader, name, folded) VALUES (%s, %s, %s)"
    return statement(sql, (trader, name, folded))


def set_name(trader: str, name: str, folded: str) -> Query[None]:
    sql = """UPDATE treestore.member SET name = %s, folded = %s,
             former = array_remove(former || folded, NULL) WHERE trader = %s"""
    return statement(sql, (name, folded, trader))


def drop_former(folded: str) -> Query[None]:
    """Once someone has been given that name."""
    sql = "UPDATE treestore.member SET former = array_remove(former, %s) WHERE %s = ANY (former)"
    return statement(sql, (folded, folded))


def forget_names(trader: str) -> Query[None]:
    sql = "UPDATE treestore.member SET name = NULL, folded = NULL, former = '{}' WHERE trader = %s"
    return statement(sql, (trader,))


def set_removed(trader: str, removed: bool) -> list[Query[None]]:
    """Either way their credentials go, since a sign-in may have raced the removal."""
    sql = """UPDATE treestore.member SET removed_at = CASE WHEN %s::boolean
             THEN coalesce(removed_at, now()) END WHERE trader = %s"""
    forget = "DELETE FROM treestore.credential WHERE trader = %s"
    return [statement(sql, (removed, trader)), statement(forget, (trader,))]


def grant(sha256: str, trader: str, kind: Kind, life: timedelta | None) -> list[Query[None]]:
    """It also sweeps away those of theirs that have expired."""
    sweep = f"DELETE FROM treestore.credential WHERE trader = %s AND NOT {_UNEXPIRED}"
    sql = """INSERT INTO treestore.credential
             VALUES (%s, %s, %s, now() + %s::float8 * interval '1 s')"""
    seconds = life and life.total_seconds()
    return [statement(sweep, (trader,)), statement(sql, (sha256, trader, kind, seconds))]


def owners(hashes: Collection[str], kind: Kind) -> Query[dict[str, CredentialOwner]]:
    return Query(
        f"""SELECT sha256, trader, name
            FROM treestore.credential JOIN treestore.member USING (trader)
            WHERE sha256 = ANY (%s::text[]) AND kind = %s
              AND removed_at IS NULL AND {_UNEXPIRED}""",
        (of_texts(hashes), kind),
        lambda rows: {row[0]: CredentialOwner(*row[1:]) for row in rows},
    )


def revoke(sha256: str, kind: Kind) -> Query[bool]:
    """Whether it was there. Of several at once, one finds that it was."""
    sql = "DELETE FROM treestore.credential WHERE sha256 = %s AND kind = %s RETURNING true"
    return Query(sql, (sha256, kind), bool)


def site() -> Query[str | None]:
    return Query("SELECT url FROM treestore.site", (), scalar)


def set_site(url: str) -> Query[None]:
    sql = """INSERT INTO treestore.site (url) VALUES (%s)
             ON CONFLICT (one) DO UPDATE SET url = excluded.url"""
    return statement(sql, (url,))


def versions(ids: Collection[int]) -> Query[dict[int, Version]]:
    sql = f"""SELECT market_id, trades, events, renames, {STATUS_NOW} FROM treestore.market_state
              WHERE market_id = ANY (%s::bigint[])"""
    return Query(sql, (of_numbers(ids),), lambda rows: {r[0]: Version(*r[1:]) for r in rows})


def version_of_all() -> Query[Version]:
    sql = """SELECT sum(trades)::bigint, sum(events)::bigint, sum(renames)::bigint
             FROM treestore.market_state"""
    return Query(sql, (), lambda rows: Version(rows[0][0] or 0, rows[0][1] or 0, rows[0][2] or 0))
