"""Adding, renaming, removing and erasing members."""

from __future__ import annotations

import re
import secrets
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Literal, TypeVar

from treestore.errors import AlreadyExists, InvalidInput, NotFound, TreestoreError
from treestore.operations import accounts, renaming
from treestore.operations.trading import cancelling
from treestore.storage.database import Database
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import TEAM_LOCK
from treestore.storage.tables import tombstones
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import credentials, stakes, tables
from treestore.team.member_sheets import MAX_MEMBERS
from treestore.team.results import Invitation, Member, Removal
from treestore.units.messages import shown
from treestore.units.names import caseless, clean_name
from treestore.units.numbers import flag

T = TypeVar("T")

_RANDOM_ID = re.compile("(member|erased)-[0-9a-f]{12}")


def add(db: Database, name: object, credit: object, url: str | None) -> Invitation:
    """For someone who is asked for by name. One that its member has given up goes to a new one."""
    [made] = _add(db, [name], credit, url, readmit=True, reuse_names=True)
    if not made.link:
        raise AlreadyExists(f"{made.name!r} is a member already; `member link` gives a new link")
    return made


def add_many(
    db: Database, names: Iterable[object], credit: object, readmit: bool, url: str | None
) -> list[Invitation]:
    """A list may be older than the last changes. So only a name that nobody ever had gets the
    `credit`."""
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InvalidInput(f"give a list of names, not {shown(names)}")
    if len(given := [*islice(names, MAX_MEMBERS + 1)]) > MAX_MEMBERS:
        raise InvalidInput(f"add at most {MAX_MEMBERS:,} members at once")
    return _add(db, given, credit, url, flag(readmit, "readmit"), reuse_names=False)


def _add(
    db: Database,
    names: Sequence[object],
    credit: object,
    url: str | None,
    readmit: bool,
    reuse_names: bool,
) -> list[Invitation]:
    wanted: dict[str, str] = {}  # each once, as it was first spelled
    for name in map(_read, names):
        wanted.setdefault(caseless(name), name)
    site = credentials.site(db, url)

    def admit_all(joined: Database, tx: Transaction) -> list[Invitation]:
        known = by_name(tx.ask(tables.everyone()))
        erased = tx.ask(tombstones.of_names(wanted))
        found = [admit(tx, name, known.get(folded), erased) for folded, name in wanted.items()]
        # A list may have two names of one member, whose last link is then the one that works.
        made = [*{each.trader or each.name: each for each in found}.values()]
        for each in made:
            if credit and each.was == "new":
                accounts.transfer(joined, each.trader, credit, None, 1)
        return made

    def admit(tx: Transaction, name: str, member: Member | None, erased: set[str]) -> Invitation:
        if member is None:
            if reuse_names or caseless(name) not in erased:
                return enrol(tx, name, "new")
            return enrol(tx, name, "erased") if readmit else Invitation(None, name, "erased")
        is_current = caseless(member.name or "") == caseless(name)
        if reuse_names and not is_current:
            tx.send(tables.drop_former(caseless(name)))
            return enrol(tx, name, "new")
        theirs = member.trader, member.name or name
        if not member.removed:
            return Invitation(*theirs, "present" if is_current else "renamed")
        if not readmit:
            return Invitation(*theirs, "removed")
        tx.send(*tables.set_removed(member.trader, False))
        return Invitation(*theirs, "removed", credentials.new_link(tx, member.trader, site))

    def enrol(tx: Transaction, name: str, was: Literal["new", "erased"]) -> Invitation:
        tx.send(tables.add(trader := _random_id("member"), name, caseless(name)))
        return Invitation(trader, name, was, credentials.new_link(tx, trader, site))

    def work(joined: Database) -> list[Invitation]:
        return joined.write(lambda tx: admit_all(joined, tx), piecemeal=True)

    return db.transact(work, [TEAM_LOCK])


def by_name(known: Sequence[Member]) -> dict[str, Member]:
    """By each caseless name that they have, or were the last to have."""
    former = {name: member for member in known for name in member.former}
    return former | {caseless(member.name): member for member in known if member.name}


def find(db: Database, who: object) -> Member:
    return db.read(lambda tx: _found(tx, _read(who)))


def invite(db: Database, who: object, url: str | None) -> Invitation:
    site = credentials.site(db, url)

    def work(tx: Transaction, member: Member) -> Invitation:
        link = credentials.new_link(tx, _present(member), site)
        return Invitation(member.trader, member.name or "", "present", link)

    return _change(db, who, work)


def new_token(db: Database, who: object) -> str:
    return _change(db, who, lambda tx, member: credentials.issue(tx, _present(member), "token"))


def _present(member: Member) -> str:
    if member.removed:
        raise InvalidInput(
            f"{member.name or member.trader!r} was removed; `member add` lets them back in"
        )
    return member.trader


def rename(db: Database, old: object, new: object) -> Member:
    name = _read(new)

    def work(tx: Transaction, member: Member) -> Member:
        folded = caseless(name)
        tx.send(tables.set_name(member.trader, name, folded), tables.drop_former(folded))
        return replace(member, name=name)

    try:
        return _change(db, old, work)
    except TreestoreError as error:
        if is_duplicate(error):
            raise AlreadyExists(f"there is already a member {name!r}; choose another") from None
        raise


def remove(store: Store, name: object, erases: bool) -> Removal:
    """Erasing replaces an id too, unless it is a random one."""

    def work(tx: Transaction, member: Member) -> Member:
        tx.send(*tables.set_removed(member.trader, True))
        if erases and _RANDOM_ID.fullmatch(member.trader):
            _forget(tx, member.trader)
        return member

    member = _change(store._db, name, work)
    if erases and not _RANDOM_ID.fullmatch(member.trader):
        return erase(store, member.trader)
    cancelled = cancelling.of_trader(store._db, store._shared, member.trader)
    return Removal(member.trader, None if erases else member.name, cancelled)


def erase(store: Store, trader: object) -> Removal:
    db, old, new = store._db, clean_name(trader, "trader"), _random_id("erased")
    try:
        renaming.rename_trader(db, old, new, also=lambda tx: _forget(tx, new))
    except NotFound:  # with no account and no trades, only a member can have anything to erase
        if not db.write(lambda tx: _forget(tx, old), [TEAM_LOCK], piecemeal=True):
            raise
        return Removal(old, None, 0)
    is_member = db.ask(tables.with_ids([new]))
    return Removal(new, None, cancelling.of_trader(db, store._shared, new) if is_member else 0)


def _forget(tx: Transaction, trader: str) -> bool:
    """Whether there is such a member."""
    stakes.forget(tx, trader)
    for member in (found := tx.ask(tables.with_ids([trader]))):
        tx.send(
            *tables.set_removed(trader, True),
            tombstones.add_names([*by_name([member])]),
            tables.forget_names(trader),
        )
    return bool(found)


def _random_id(kind: str) -> str:
    return f"{kind}-{secrets.token_hex(6)}"


def names_of(db: Database, traders: Collection[str]) -> dict[str, str | None]:
    found = db.ask(tables.with_ids(traders)) if traders else []
    return {trader: trader for trader in traders} | {each.trader: each.name for each in found}


def _change(db: Database, who: object, work: Callable[[Transaction, Member], T]) -> T:
    name = _read(who)
    return db.write(lambda tx: work(tx, _found(tx, name)), [TEAM_LOCK], piecemeal=True)


def _found(tx: Transaction, name: str) -> Member:
    """The member with that id, or else that name."""
    if not (known := tx.ask(tables.known_as(caseless(name), name))):
        raise NotFound(f"there is no member {name!r}; see `treestore member list`")
    return max(known, key=lambda member: member.trader == name)


def _read(name: object) -> str:
    return clean_name(name, "a member's name")
