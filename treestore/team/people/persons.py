"""Whoever has an inbox and may comment: every member, and a guest from their first visit.

A guest is a trader whom a host has signed in. Comments, notices and mail refer to a person and not
to a trader, so a rename changes one row, and an erasure finds them all.
"""

from __future__ import annotations

from datetime import datetime
from typing import Any, get_args
from uuid import UUID

from treestore.errors import InvalidInput, NotFound
from treestore.storage.database import Database, Span
from treestore.storage.driver.queries import Query, in_microseconds, scalar, statement
from treestore.storage.transaction import Transaction
from treestore.team.results import MailRate, MailSettings
from treestore.units.messages import shown
from treestore.units.numbers import flag
from treestore.units.times import from_epoch

TRADER = "coalesce(p.member, p.guest)"
WITH_MEMBER = "treestore.person p LEFT JOIN treestore.member m ON m.trader = p.member"


def add_member(trader: str) -> Query[None]:
    return statement("INSERT INTO treestore.person (member) VALUES (%s)", (trader,))


def id_of(trader: str) -> Query[str | None]:
    return Query(f"SELECT id::text FROM treestore.person p WHERE {TRADER} = %s", (trader,), scalar)


def find_or_add(db: Database, trader: str) -> str | None:
    """None for a guest who has no account."""
    sql = """INSERT INTO treestore.person (member, guest, entries)
             SELECT m.trader, CASE WHEN m.trader IS NULL THEN a.trader END, coalesce(entries, 0)
             FROM (SELECT trader FROM treestore.member WHERE trader = %s AND name IS NOT NULL) m
             FULL JOIN (SELECT * FROM treestore.account WHERE trader = %s) a USING (trader)
             ON CONFLICT DO NOTHING"""
    if not (found := db.ask(id_of(trader))):
        db.write(lambda tx: tx.send(statement(sql, (trader, trader))), span=Span.LONG)
    return found or db.ask(id_of(trader))


def require(db: Database, trader: str) -> str:
    if not (found := find_or_add(db, trader)):
        raise NotFound("you have no account here yet; ask for some credit", reason="no_member")
    return found


def first_since() -> Query[datetime | None]:
    """Nobody is told of anything earlier."""
    sql = f"SELECT {in_microseconds('min(since)')} FROM treestore.person"
    return Query(sql, (), lambda rows: rows[0][0] and from_epoch(rows[0][0]))


def forget(tx: Transaction, trader: str) -> None:
    """With their comments, their inbox and their mail. With none, it needs no right to delete."""
    blank = """UPDATE treestore.comment SET text = NULL, key = NULL, deal = NULL, cost_micro = NULL
               WHERE person = %s::uuid"""
    if person := tx.ask(id_of(trader)):
        lock = "SELECT FROM treestore.person WHERE id = %s::uuid FOR UPDATE"
        delete = "DELETE FROM treestore.person WHERE id = %s::uuid"
        tx.send(*(statement(sql, (person,)) for sql in (lock, blank, delete)))


def mail_settings(db: Database, trader: str, notices: Any, digest: object) -> MailSettings:
    """One that is None stays as it is."""
    if notices is not None and notices not in get_args(MailRate):
        raise InvalidInput(f"notices are mailed at_once, daily or never, not {shown(notices)}")
    if (notices, digest) != (None, None):
        _set(db, require(db, trader), notices, None if digest is None else flag(digest, "digest"))
    sql = f"SELECT email, mail, digest FROM {WITH_MEMBER} WHERE {TRADER} = %s"
    rows = db.ask(Query(sql, (trader,), list))
    return MailSettings(*rows[0]) if rows else MailSettings(None, "daily", True)


def unsubscribe(db: Database, secret: object) -> None:
    """Anyone may call this, so only a change costs a write."""
    sql = "SELECT mail <> 'never' OR digest FROM treestore.person WHERE id = %s::uuid"
    try:
        person = str(UUID(str(secret)))
    except ValueError:
        person = ""
    if not (person and (found := db.ask(Query(sql, (person,), list)))):
        raise NotFound("that link to unsubscribe is not known; use the settings in your inbox")
    if found[0][0]:
        _set(db, person, "never", False)


def _set(db: Database, person: str, notices: str | None, digest: bool | None) -> None:
    sql = """UPDATE treestore.person
             SET mail = coalesce(%s::text, mail), digest = coalesce(%s::boolean, digest)
             WHERE id = %s::uuid"""
    db.write(lambda tx: tx.send(statement(sql, (notices, digest, person))), span=Span.LONG)
