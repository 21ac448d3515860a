"""The SQL of members."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from typing import Any

from treestore.storage.driver.arrays import of_texts
from treestore.storage.driver.queries import Query, as_set, in_microseconds, statement
from treestore.team.results import Member
from treestore.units.times import from_epoch

MEMBER = f"""trader, name, {in_microseconds("added_at")}, removed_at IS NOT NULL,
             to_json(former)::text, email, role, to_json(groups)::text"""


def as_member(row: Sequence[Any]) -> Member:
    trader, name, added_us, removed, former, email, role, groups = row
    former, groups = (tuple(json.loads(each)) for each in (former, groups))
    return Member(trader, name, from_epoch(added_us), removed, former, email, role, groups)


def _where(condition: str, *params: object) -> Query[list[Member]]:
    sql = f"SELECT {MEMBER} FROM treestore.member WHERE {condition} ORDER BY folded, trader"
    return Query(sql, params, lambda rows: [*map(as_member, rows)])


def everyone() -> Query[list[Member]]:
    return _where("true")


def present() -> Query[list[Member]]:
    return _where("removed_at IS NULL")


def known_as(folded: str, trader: str) -> Query[list[Member]]:
    return _where("folded = %s OR trader = %s", folded, trader)


def once_known_as(folded: str, trader: str) -> Query[list[Member]]:
    return _where("folded = %s OR %s = ANY (former) OR trader = %s", folded, folded, trader)


def with_ids(traders: Collection[str]) -> Query[list[Member]]:
    return _where("trader = ANY (%s::text[])", of_texts(traders))


def of_person(person: str) -> Query[list[Member]]:
    return _where("trader = (SELECT member FROM treestore.person WHERE id = %s::uuid)", person)


def with_email(email: str) -> Query[list[Member]]:
    return _where("email = %s", email)


def with_account(issuer: str, subject: str) -> Query[list[Member]]:
    return _where("issuer = %s AND subject = %s", issuer, subject)


def invited_as(email: str, issuer: str) -> Query[list[Member]]:
    """And not yet tied to an account there."""
    return _where("email = %s AND issuer IS DISTINCT FROM %s", email, issuer)


def lock_admins() -> Query[set[str]]:
    sql = """SELECT trader FROM treestore.member WHERE role = 'admin' AND removed_at IS NULL
             ORDER BY trader FOR NO KEY UPDATE"""
    return Query(sql, (), as_set)


def add(trader: str, name: str, folded: str) -> Query[None]:
    sql = "INSERT INTO treestore.member (trader, name, folded) VALUES (%s, %s, %s)"
    return statement(sql, (trader, name, folded))


def set_name(trader: str, name: str, folded: str) -> Query[None]:
    sql = """UPDATE treestore.member SET name = %s, folded = %s,
             former = array_remove(former || folded, NULL) WHERE trader = %s"""
    return statement(sql, (name, folded, trader))


def set_place(member: Member) -> Query[None]:
    """Their address, role and groups."""
    sql = "UPDATE treestore.member SET email = %s, role = %s, groups = %s::text[] WHERE trader = %s"
    return statement(sql, (member.email, member.role, of_texts(member.groups), member.trader))


def set_account(trader: str, issuer: str | None, subject: str | None) -> Query[None]:
    sql = "UPDATE treestore.member SET issuer = %s, subject = %s WHERE trader = %s"
    return statement(sql, (issuer, subject, trader))


def account_of(trader: str) -> Query[list[tuple[str, str]]]:
    sql = "SELECT issuer, subject FROM treestore.member WHERE trader = %s AND issuer IS NOT NULL"
    return Query(sql, (trader,), lambda rows: [(row[0], row[1]) for row in rows])


def drop_former(folded: str) -> Query[None]:
    """Once someone has been given that name."""
    sql = "UPDATE treestore.member SET former = array_remove(former, %s) WHERE %s = ANY (former)"
    return statement(sql, (folded, folded))


def forget(trader: str) -> list[Query[None]]:
    """All that says who they were, and all that they wrote."""
    names = """UPDATE treestore.member SET name = NULL, folded = NULL, former = '{}', email = NULL,
               issuer = NULL, subject = NULL WHERE trader = %s"""
    proposals = "DELETE FROM treestore.proposal WHERE trader = %s"
    notes = "UPDATE treestore.proposal SET note = '' WHERE decided_by = %s"
    return [statement(sql, (trader,)) for sql in (names, proposals, notes)]


def set_removed(trader: str, removed: bool) -> list[Query[None]]:
    """Either way their credentials go, since a sign-in may have raced the removal."""
    sql = """UPDATE treestore.member SET removed_at = CASE WHEN %s::boolean
             THEN coalesce(removed_at, now()) END WHERE trader = %s"""
    return [statement(sql, (removed, trader)), end_credentials(trader)]


def end_credentials(trader: str) -> Query[None]:
    return statement("DELETE FROM treestore.credential WHERE trader = %s", (trader,))
