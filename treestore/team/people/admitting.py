"""Letting people in: by name, from a list, or by their company's account."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import count, islice
from typing import Literal

from treestore.errors import AlreadyExists, InvalidInput
from treestore.operations import accounts
from treestore.storage.database import Database
from treestore.storage.locks import TEAM_LOCK
from treestore.storage.tables import tombstones
from treestore.storage.transaction import Transaction
from treestore.team.people import changes, credentials, places, settings, tables
from treestore.team.people.member_sheets import MAX_MEMBERS
from treestore.team.people.members import account_tombstone, by_name, read_name
from treestore.team.permissions import OPERATOR, Forbidden, Rights
from treestore.team.results import Invitation, Member, Newcomer
from treestore.units.messages import shown
from treestore.units.names import caseless
from treestore.units.numbers import flag

# Short, so that someone whose company account is closed is soon shut out here too.
ACCOUNT_SESSION_LIFE = timedelta(days=7)


@dataclass(frozen=True)
class Admission:
    by: Rights
    credit: object = None
    url: str | None = None
    readmit: bool = False
    dry_run: bool = False
    reuse_names: bool = False


class _OnlyLooked(Exception):
    pass


def add(db: Database, newcomer: Newcomer, how: Admission) -> Invitation:
    """For someone who is asked for by name. One that its member has given up goes to a new one."""
    [made] = _add(db, [newcomer], replace(how, readmit=True, reuse_names=True))
    if not made.link:
        raise AlreadyExists(f"{made.name!r} is a member already; give them a new link instead")
    return made


def add_many(db: Database, people: Iterable[object], how: Admission) -> list[Invitation]:
    """A list may be older than the last changes. So only a name that nobody ever had gets the
    `credit`, and a member gets nothing from it but an address that they lack."""
    if isinstance(people, str | bytes) or not isinstance(people, Iterable):
        raise InvalidInput(f"give a list of names, not {shown(people)}")
    if len(given := [*islice(people, MAX_MEMBERS + 1)]) > MAX_MEMBERS:
        raise InvalidInput(f"add at most {MAX_MEMBERS:,} members at once")
    flag(how.readmit, "readmit")
    newcomers = [
        each if isinstance(each, Newcomer) else Newcomer(read_name(each)) for each in given
    ]
    return _add(db, newcomers, how)


def _add(db: Database, newcomers: Sequence[Newcomer], how: Admission) -> list[Invitation]:
    wanted: dict[str, Newcomer] = {}  # each once, as they were first given
    for each in newcomers:
        name, email, role = read_name(each.name), places.read_email(each.email), each.role
        wanted.setdefault(
            caseless(name), Newcomer(name, email, places.read_role(role), each.groups)
        )
    site, made = settings.site(db, how.url), list[Invitation]()

    def admit_all(joined: Database, tx: Transaction) -> None:
        known, groups = by_name(tx.ask(tables.everyone())), tx.ask(places.all_groups())
        erased, found = tx.ask(tombstones.of_names(wanted)), {}
        for folded, each in wanted.items():
            each = replace(each, groups=places.read_groups(groups, each.groups))
            invitation = admit(tx, each, known.get(folded), folded in erased)
            # A list may have two names of one member, whose last link is then the one that works.
            found[invitation.trader or invitation.name] = invitation
        made[:] = found.values()
        for invitation in made:
            if how.credit and invitation.was == "new":
                accounts.transfer(joined, invitation.trader, how.credit, None, 1)
        if how.dry_run:
            raise _OnlyLooked

    def admit(tx: Transaction, each: Newcomer, member: Member | None, erased: bool) -> Invitation:
        if member is None:
            if how.reuse_names or not erased:
                return let_in(tx, _enrol(tx, each.name), each, "new")
            if not how.readmit:
                return Invitation(None, each.name, "erased")
            return let_in(tx, _enrol(tx, each.name), each, "erased")
        is_current = caseless(member.name or "") == caseless(each.name)
        if how.reuse_names and not is_current:
            tx.send(tables.drop_former(caseless(each.name)))
            return let_in(tx, _enrol(tx, each.name), each, "new")
        theirs = member.trader, member.name or each.name
        if not member.removed:
            if is_current and not (member.email or how.reuse_names):
                places.move(tx, how.by, member, replace(member, email=each.email))
            return Invitation(*theirs, "present" if is_current else "renamed")
        if not how.readmit:
            return Invitation(*theirs, "removed")
        tx.send(*tables.set_removed(member.trader, False))
        [member] = tx.ask(tables.with_ids([member.trader]))
        return let_in(tx, member, each, "removed")

    def let_in(
        tx: Transaction, member: Member, each: Newcomer, was: Literal["new", "removed", "erased"]
    ) -> Invitation:
        tx.send(changes.record(how.by, "added", member.trader))
        placed = replace(member, email=each.email or member.email, role=each.role)
        places.move(
            tx, how.by, member, replace(placed, groups=tuple(each.groups)), was != "removed"
        )
        link = credentials.new_link(tx, member.trader, site)
        return Invitation(member.trader, member.name or each.name, was, link)

    try:
        db.transact(
            lambda joined: joined.write(lambda tx: admit_all(joined, tx), piecemeal=True),
            [TEAM_LOCK],
        )
    except _OnlyLooked:
        return [replace(each, trader=None, link=each.link and "") for each in made]
    return made


def _enrol(tx: Transaction, name: str) -> Member:
    trader = f"member-{secrets.token_hex(6)}"
    tx.send(tables.add(trader, name, caseless(name)), found := tables.with_ids([trader]))
    return found.result[0]


@dataclass(frozen=True)
class CompanyAccount:
    """Someone whom an identity provider vouches for. `issuer` and `subject` never change. An
    `email` serves only to find their invitation, and a `name` only if they have none."""

    issuer: str
    subject: str
    email: str | None = None
    name: str | None = None


def sign_in_with(db: Database, who: CompanyAccount, admit_all: bool, label: str) -> str:
    email, tombstone = places.read_email(who.email), account_tombstone(who.issuer, who.subject)

    def work(joined: Database, tx: Transaction) -> str:
        if not (found := tx.ask(tables.with_account(who.issuer, who.subject))):
            found = tx.ask(tables.invited_as(email, who.issuer)) if email else []
            if not found and admit_all and not tx.ask(tombstones.of_names([tombstone])):
                found = [join(joined, tx)]
            if not found:
                raise Forbidden("this account was not invited; ask an admin", reason="not_invited")
            tx.send(tables.set_account(found[0].trader, who.issuer, who.subject))
        if found[0].removed:
            raise Forbidden("this member has been removed; ask an admin", reason="removed")
        return credentials.issue(tx, found[0].trader, "session", label, life=ACCOUNT_SESSION_LIFE)

    def join(joined: Database, tx: Transaction) -> Member:
        known = tx.ask(tables.everyone())
        taken, wanted = by_name(known), read_name((who.name or "Member")[:180])
        names = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
        member = _enrol(tx, next(name for name in names if caseless(name) not in taken))
        tx.send(changes.record(OPERATOR, "added", member.trader))
        if all(each.email != email for each in known):
            tx.send(tables.set_place(replace(member, email=email)))
        accounts.transfer(joined, member.trader, tx.ask(settings.current()).credit, None, 1)
        return member

    return db.transact(
        lambda joined: joined.write(lambda tx: work(joined, tx), piecemeal=True), [TEAM_LOCK]
    )
