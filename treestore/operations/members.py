"""Who may sign in to the server: adding, renaming, removing and erasing members."""

from __future__ import annotations

import re
import secrets
from collections.abc import Callable, Collection, Sequence
from typing import Literal, NamedTuple, TypeVar

from treestore.errors import AlreadyExists, InvalidInput, NotFound, TreestoreError
from treestore.operations import accounts, credentials, renaming
from treestore.storage.database import Database
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import MEMBERS_LOCK
from treestore.storage.tables import members, tombstones
from treestore.storage.tables.members import Kind, Member
from treestore.storage.transaction import Transaction
from treestore.units.names import caseless, clean_name

T = TypeVar("T")

_RANDOM_ID = re.compile("(member|erased)-[0-9a-f]{12}")


class Welcome(NamedTuple):
    """`was` says who last had the name. Only one who is let in gets a `secret`."""

    trader: str | None
    name: str
    was: Literal["new", "present", "removed", "renamed", "erased"]
    secret: str | None = None


def add(db: Database, names: Sequence[object], credit: object = None) -> list[Welcome]:
    """For people who are asked for by name, all or none. One who was removed comes back, with no
    more `credit`. A name that its member has given up goes to a new one."""
    return _add(db, names, credit, readmit=True, reuse_names=True)


def add_list(db: Database, names: Sequence[object], credit: object, readmit: bool) -> list[Welcome]:
    """For a list, which may be older than the last changes. So only a name that nobody ever had
    gets the `credit`, and whoever was removed stays out, unless we are to `readmit` them."""
    return _add(db, names, credit, readmit, reuse_names=False)


def _add(
    db: Database, names: Sequence[object], credit: object, readmit: bool, reuse_names: bool
) -> list[Welcome]:
    wanted = [_read(name) for name in names]

    def admit_all(tx: Transaction) -> list[Welcome]:
        known = by_name(tx.ask(members.everyone()))
        erased = tx.ask(tombstones.of_names([*map(caseless, wanted)]))
        found = [admit(tx, name, known.get(caseless(name)), erased) for name in wanted]
        # A list may have two names of one member, whose last link is then the one that works.
        return [*{each.trader or each.name: each for each in found}.values()]

    def admit(tx: Transaction, name: str, member: Member | None, erased: set[str]) -> Welcome:
        if member is None:
            if reuse_names or caseless(name) not in erased:
                return _enrol(tx, name, "new")
            return _enrol(tx, name, "erased") if readmit else Welcome(None, name, "erased")
        is_current = caseless(member.name or "") == caseless(name)
        if reuse_names and not is_current:
            tx.send(members.drop_former(caseless(name)))
            return _enrol(tx, name, "new")
        theirs = Welcome(member.trader, member.name or name, "removed")
        if not member.removed:
            return theirs._replace(was="present" if is_current else "renamed")
        if not readmit:
            return theirs
        tx.send(*members.set_removed(member.trader, False))
        return theirs._replace(secret=credentials.issue(tx, member.trader, "link"))

    def work(joined: Database) -> list[Welcome]:
        welcomes = joined.write(admit_all)
        for each in welcomes:
            if credit and each.was == "new":
                accounts.transfer(joined, each.trader, credit, None, 1)
        return welcomes

    return db.transact(work, [MEMBERS_LOCK])


def _enrol(tx: Transaction, name: str, was: Literal["new", "erased"]) -> Welcome:
    tx.send(members.add(trader := _random_id("member"), name, caseless(name)))
    return Welcome(trader, name, was, credentials.issue(tx, trader, "link"))


def by_name(known: Sequence[Member]) -> dict[str, Member]:
    """By each caseless name that they have, or were the last to have."""
    former = {name: member for member in known for name in member.former}
    return former | {caseless(member.name): member for member in known if member.name}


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
        folded = caseless(name)
        tx.send(members.set_name(member.trader, name, folded), members.drop_former(folded))
        return member._replace(name=name)

    try:
        return _change(db, old, work)
    except TreestoreError as error:
        if is_duplicate(error):
            raise AlreadyExists(f"there is already a member {name!r}; choose another") from None
        raise


def remove(db: Database, name: object, erase: bool) -> Member:
    """Their trades and their money stay. Erasing replaces an id too, unless it is a random one."""

    def work(tx: Transaction, member: Member) -> Member:
        tx.send(*members.set_removed(member.trader, True))
        if erase and _RANDOM_ID.fullmatch(member.trader):
            _forget(tx, member.trader)
        return member

    member = _change(db, name, work)
    if erase and not _RANDOM_ID.fullmatch(member.trader):
        return member._replace(trader=erase_trader(db, member.trader))
    return member


def erase_trader(db: Database, trader: str) -> str:
    """Give any trader a random id, and return it. A member is removed and forgotten too."""
    new = _random_id("erased")
    try:
        renaming.rename_trader(db, trader, new, also=lambda tx: _forget(tx, new))
    except NotFound:  # with no account and no trades, only a member can have anything to erase
        if not db.write(lambda tx: _forget(tx, trader.strip()), [MEMBERS_LOCK]):
            raise
        return trader.strip()
    return new


def _forget(tx: Transaction, trader: str) -> bool:
    """Whether there is such a member."""
    for member in (found := tx.ask(members.with_ids([trader]))):
        tx.send(
            *members.set_removed(trader, True),
            tombstones.add_names([*by_name([member])]),
            members.forget_names(trader),
        )
    return bool(found)


def _random_id(kind: str) -> str:
    return f"{kind}-{secrets.token_hex(6)}"


def everyone(db: Database) -> list[Member]:
    return db.ask(members.everyone())


def names_of(db: Database, traders: Collection[str]) -> dict[str, str | None]:
    """A trader who is no member goes by their id. An erased member has no name."""
    found = db.ask(members.with_ids(traders)) if traders else []
    return {trader: trader for trader in traders} | {each.trader: each.name for each in found}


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
