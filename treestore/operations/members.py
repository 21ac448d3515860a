"""Who may sign in to the server: adding, renaming and removing members."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Collection, Sequence
from typing import Literal, NamedTuple, TypeVar

from treestore.errors import AlreadyExists, InvalidInput, NotFound, TreestoreError
from treestore.operations import accounts, credentials
from treestore.storage.database import Database
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import MEMBERS_LOCK
from treestore.storage.tables import ledger, members
from treestore.storage.tables.members import Kind, Member
from treestore.storage.transaction import Transaction
from treestore.units.names import caseless, clean_name

T = TypeVar("T")

ID_PREFIX = "member-"


class Welcome(NamedTuple):
    """One who was `returning` had been removed, and one who was `present` gets no secret."""

    trader: str
    name: str
    was: Literal["new", "returning", "present"]
    secret: str | None


def add(db: Database, names: Sequence[object], credit: object = None) -> list[Welcome]:
    """All or none. Only those who are new get the `credit`, so a repeat pays nothing."""
    wanted = [_read(name) for name in names]

    def work(joined: Database) -> list[Welcome]:
        welcomes = joined.write(lambda tx: [_admit(tx, name) for name in wanted])
        for each in welcomes:
            if credit and each.was == "new":
                accounts.transfer(joined, each.trader, credit, None, 1)
        return welcomes

    return db.transact(work, [MEMBERS_LOCK])


def _admit(tx: Transaction, name: str) -> Welcome:
    if not (found := tx.ask(members.known_as(caseless(name)))):
        tx.send(members.add(trader := ID_PREFIX + secrets.token_hex(6), name, caseless(name)))
        return Welcome(trader, name, "new", credentials.issue(tx, trader, "link"))
    trader, known, _, removed = found[0]
    if not removed:
        return Welcome(trader, known or name, "present", None)
    tx.send(*members.set_removed(trader, False))
    return Welcome(trader, known or name, "returning", credentials.issue(tx, trader, "link"))


def issue(db: Database, name: object, kind: Kind) -> tuple[Member, str]:
    def work(tx: Transaction, member: Member) -> tuple[Member, str]:
        if member.removed:
            raise InvalidInput(
                f"{member.name or member.trader!r} was removed; `member add` lets them back in"
            )
        return member, credentials.issue(tx, member.trader, kind)

    return _change(db, name, work)


def rename(db: Database, old: object, new: object) -> Member:
    name = _read(new)

    def work(tx: Transaction, member: Member) -> Member:
        tx.send(members.set_name(member.trader, name, caseless(name)))
        return member._replace(name=name)

    try:
        return _change(db, old, work)
    except TreestoreError as error:
        if is_duplicate(error):
            raise AlreadyExists(f"there is already a member {name!r}; choose another") from None
        raise


def remove(db: Database, name: object, erase: bool) -> Member:
    """Their trades and their money stay."""

    def work(tx: Transaction, member: Member) -> Member:
        tx.send(*members.set_removed(member.trader, True))
        if erase:
            tx.send(members.set_name(member.trader, None, None))
        return member

    return _change(db, name, work)


def everyone(db: Database) -> list[Member]:
    return db.ask(members.everyone())


def names_of(db: Database, traders: Collection[str]) -> dict[str, str | None]:
    """A trader who is no member goes by their id. An erased member has no name."""
    found = db.ask(members.with_ids(traders)) if traders else []
    return {trader: trader for trader in traders} | {each.trader: each.name for each in found}


def trader_for(db: Database, typed: str) -> str:
    """A member's id, if that is their name and no account has it. Otherwise what was typed."""
    name = clean_name(typed, "trader")
    found = db.ask(members.known_as(caseless(name)))
    return found[0].trader if found and not db.ask(ledger.balance(name)).entries else typed


def _change(db: Database, who: object, work: Callable[[Transaction, Member], T]) -> T:
    """Of the member with that id, or else that name."""
    name = _read(who)

    def found(tx: Transaction) -> T:
        if not (known := tx.ask(members.known_as(caseless(name), name))):
            raise NotFound(f"there is no member {name!r}; see `treestore member list`")
        return work(tx, max(known, key=lambda member: member.trader == name))

    return db.write(found, [MEMBERS_LOCK])


def _read(name: object) -> str:
    return clean_name(name, "a member's name")
