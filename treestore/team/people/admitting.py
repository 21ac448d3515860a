"""Letting people in: by name, from a list, or by their company's account."""

from __future__ import annotations

import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from typing import Literal

from treestore.errors import AlreadyExists, InvalidInput
from treestore.operations import accounts
from treestore.storage.database import Database, Span
from treestore.storage.driver.queries import Query
from treestore.storage.locks import TEAM_LOCK
from treestore.storage.tables import tombstones
from treestore.storage.transaction import Transaction
from treestore.team.people import changes, credentials, persons, places, settings, tables
from treestore.team.people.member_sheets import MAX_MEMBERS
from treestore.team.people.members import account_tombstone, by_name, read_name
from treestore.team.permissions import OPERATOR, Forbidden, Rights
from treestore.team.results import Invitation, Member, Newcomer
from treestore.team.sending import outbox
from treestore.units.messages import shown
from treestore.units.names import caseless
from treestore.units.numbers import flag

# Short, so that someone whose company account is closed is soon shut out here too.
ACCOUNT_SESSION_LIFE = timedelta(days=7)
_WRITES_AT_ONCE = 500


@dataclass(frozen=True)
class Admission:
    by: Rights
    credit: object = None
    url: str | None = None
    readmit: bool = False
    dry_run: bool = False
    reuse_names: bool = False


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
    site = settings.site(db, how.url)

    def work(tx: Transaction) -> list[Invitation]:
        intake = _Intake(tx, how, site, wanted)
        # A list may have two names of one member, whose last link is then the one that works.
        made = {each.trader or each.name: each for each in map(intake.admit, wanted.values())}
        if how.dry_run:
            intake.writes(tx)  # which checks the credit
            return [replace(each, trader=None, link=each.link and "") for each in made.values()]
        intake.send(tx)
        return [*made.values()]

    # A long list that was SERIALIZABLE would lose to the trades around it.
    return db.read(work) if how.dry_run else db.write(work, [TEAM_LOCK], Span.LONG, piecemeal=True)


class _Intake:
    """It decides in memory, so that the longest list holds the team's lock for only seconds."""

    def __init__(self, tx: Transaction, how: Admission, site: str, names: Collection[str]) -> None:
        everyone, groups, erased = (
            tables.everyone(),
            places.all_groups(),
            tombstones.of_names(names),
        )
        tx.send(everyone, groups, erased)
        self._how, self._site, self._groups, self._erased = how, site, groups.result, erased.result
        self._by_name = by_name(everyone.result)
        self._by_email = {each.email: each for each in everyone.result}
        self._writes, self._new = list[Query[None]](), list[str]()

    def admit(self, each: Newcomer) -> Invitation:
        how, folded = self._how, caseless(each.name)
        each = replace(each, groups=places.read_groups(self._groups, each.groups))
        if (member := self._by_name.get(folded)) is None:
            if how.reuse_names or folded not in self._erased:
                return self._enrol(each, "new")
            return (
                self._enrol(each, "erased")
                if how.readmit
                else Invitation(None, each.name, "erased")
            )
        is_current = caseless(member.name or "") == folded
        if how.reuse_names and not is_current:
            self._writes.append(tables.drop_former(folded))
            return self._enrol(each, "new")
        if not member.removed:
            if is_current and each.email and not (member.email or how.reuse_names):
                self._place(member, replace(member, email=each.email))
                self._writes += places.readdressed(how.by, member.trader)
            return Invitation(
                member.trader, member.name or "", "present" if is_current else "renamed"
            )
        if not how.readmit:
            return Invitation(member.trader, member.name or "", "removed")
        self._writes += tables.set_removed(member.trader, False)
        return self._let_in(member, each, "removed")

    def writes(self, tx: Transaction) -> list[Query[None]]:
        credit = self._how.credit
        return self._writes + (accounts.open_new(self._new, credit, tx.wait_ms) if credit else [])

    def send(self, tx: Transaction) -> None:
        writes = self.writes(tx)
        for first in range(0, len(writes), _WRITES_AT_ONCE):
            tx.send(*writes[first : first + _WRITES_AT_ONCE])

    def _enrol(self, each: Newcomer, was: Literal["new", "erased"]) -> Invitation:
        trader = f"member-{secrets.token_hex(6)}"
        self._writes += (
            tables.add(trader, each.name, caseless(each.name)),
            persons.add_member(trader),
        )
        self._new += [trader] * (was == "new")
        member = Member(trader, each.name, datetime.now(UTC), False, (), each.email, "member", ())
        return self._let_in(member, each, was)

    def _let_in(
        self, member: Member, each: Newcomer, was: Literal["new", "removed", "erased"]
    ) -> Invitation:
        self._writes.append(changes.record(self._how.by, "added", member.trader))
        email, groups = each.email or member.email, tuple(each.groups)
        self._place(member, replace(member, email=email, role=each.role, groups=groups))
        link, writes = credentials.new_link(member.trader, self._site)
        self._writes += writes + (outbox.invite(member.trader) if email else [])
        return Invitation(member.trader, member.name or "", was, link)

    def _place(self, old: Member, new: Member) -> None:
        if new.email and (owner := self._by_email.setdefault(new.email, new)).trader != new.trader:
            raise places.email_taken(owner)
        self._writes += places.moves(self._how.by, old, new)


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

    def work(tx: Transaction) -> str:
        if not (found := tx.ask(tables.with_account(who.issuer, who.subject))):
            found = tx.ask(tables.invited_as(email, who.issuer)) if email else []
            if not found and admit_all and not tx.ask(tombstones.of_names([tombstone])):
                found = tx.ask(tables.with_ids([join(tx)]))
            if not found:
                raise Forbidden("this account was not invited; ask an admin", reason="not_invited")
            tx.send(tables.set_account(found[0].trader, who.issuer, who.subject))
        if found[0].removed:
            raise Forbidden("this member has been removed; ask an admin", reason="removed")
        life = ACCOUNT_SESSION_LIFE
        return credentials.issue(found[0].trader, "session", label, life=life).sent(tx)

    def join(tx: Transaction) -> str:
        known = tx.ask(tables.everyone())
        taken, wanted = by_name(known), read_name((who.name or "Member")[:180])
        names = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
        name = next(name for name in names if caseless(name) not in taken)
        intake = _Intake(tx, Admission(OPERATOR, tx.ask(settings.current()).credit), "", ())
        is_free = all(each.email != email for each in known)
        trader = intake.admit(Newcomer(name, email if is_free else None)).trader
        assert trader  # since the name is new
        intake.send(tx)
        tx.send(tables.end_credentials(trader))  # they need no link
        return trader

    return db.write(work, [TEAM_LOCK], piecemeal=True)
