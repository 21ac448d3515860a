"""Finding, changing, removing and erasing members."""

from __future__ import annotations

import re
import secrets
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from treestore.errors import AlreadyExists, InvalidInput, NotFound, TreestoreError
from treestore.operations import accounts, renaming
from treestore.operations.trading import cancelling
from treestore.storage.database import Database
from treestore.storage.driver.failures import is_duplicate
from treestore.storage.locks import TEAM_LOCK
from treestore.storage.tables import tombstones
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import stakes
from treestore.team.people import changes, credentials, persons, places, settings, tables
from treestore.team.permissions import OPERATOR, Rights, traders_among
from treestore.team.results import Invitation, Member, Removal
from treestore.units.money import exact_micro, from_micro
from treestore.units.names import caseless, clean_name, read_key
from treestore.units.omitted import OMITTED

T = TypeVar("T")

_RANDOM_ID = re.compile("(member|erased)-[0-9a-f]{12}")


def by_name(known: Sequence[Member]) -> dict[str, Member]:
    """By each caseless name that they have, or were the last to have."""
    former = {name: member for member in known for name in member.former}
    return former | {caseless(member.name): member for member in known if member.name}


def find(db: Database, who: object) -> Member:
    return db.read(lambda tx: found(tx, who))


def found(tx: Transaction, who: object) -> Member:
    """The member with that id, or else that name."""
    name = read_name(who)
    if not (known := tx.ask(tables.known_as(caseless(name), name))):
        raise NotFound(f"there is no member {name!r}; see the list of members", reason="no_member")
    return max(known, key=lambda member: member.trader == name)


def present(member: Member) -> str:
    if member.removed:
        raise InvalidInput(f"{member.name or member.trader!r} was removed; add them again first")
    return member.trader


def names_of(db: Database, traders: Collection[str]) -> dict[str, str | None]:
    known = db.ask(tables.with_ids(traders)) if traders else []
    return {trader: trader or None for trader in traders} | {m.trader: m.name for m in known}


def invite(db: Database, by: Rights, who: object, url: str | None) -> Invitation:
    """An admin could use another's link themselves. So that ends the member's other sign-ins, which
    they will notice, and it is on record."""
    site = settings.site(db, url)

    def work(tx: Transaction, member: Member) -> Invitation:
        trader, is_own = present(member), by.trader == member.trader
        if is_own:
            credentials.require_room(tx, trader)
        elif by.trader:
            ended = tables.end_credentials(trader), tables.set_account(trader, None, None)
            tx.send(*ended, changes.record(by, "link", trader))
        link = credentials.new_link(trader, site, parent=by.token if is_own else None).sent(tx)
        return Invitation(trader, member.name or "", "present", link)

    return _change(db, who, work)


def new_token(db: Database, by: Rights, who: object, label: object, read_only: object) -> str:
    def work(tx: Transaction, member: Member) -> str:
        if by.trader:
            credentials.require_room(tx, member.trader)
        return credentials.issue(present(member), "token", label, read_only, by.token).sent(tx)

    return _change(db, who, work)


def edit(
    store: Store,
    by: Rights,
    who: object,
    name: object = OMITTED,
    email: object = OMITTED,
    role: object = OMITTED,
    groups: Any = OMITTED,
    join: Iterable[str] = (),
    leave: Iterable[str] = (),
) -> Member:
    new_name = None if name is OMITTED else read_name(name)

    def work(tx: Transaction, old: Member) -> Member:
        new, known = old, tx.ask(places.all_groups())
        if email is not OMITTED:
            new = replace(new, email=places.read_email(email))
        if role is not OMITTED:
            new = replace(new, role=places.read_role(role))
        kept = {*(old.groups if groups is OMITTED else places.read_groups(known, groups))}
        kept = kept.union(places.read_groups(known, join)) - {*places.read_groups(known, leave)}
        new = replace(new, groups=tuple(sorted(kept)))
        if (new.role, new.groups) != (old.role, old.groups):
            present(old)
        places.move(tx, by, old, new)
        if new_name and new_name != old.name:
            folded = caseless(new_name)
            tx.send(tables.set_name(old.trader, new_name, folded), tables.drop_former(folded))
            tx.send(changes.record(by, "renamed", old.trader))
        return tx.ask(tables.with_ids([old.trader]))[0]

    try:
        member = _change(store._db, who, work)
    except TreestoreError as error:
        if is_duplicate(error):
            raise AlreadyExists(f"there is already a member {new_name!r}; choose another") from None
        raise
    places.cancel_lost_orders(store, [member.trader])
    return member


def credit(db: Database, by: Rights, who: object, amount: object, key: object) -> None:
    _credit(db, by, [present(find(db, who))], amount, key)


def credit_all(
    db: Database, by: Rights, amount: object, key: object, group: object
) -> tuple[int, int]:
    if key is None:
        raise InvalidInput("give a key, so that a repeat pays nobody twice")
    inside = db.read(lambda tx: places.read_group(tx, group))
    traders = sorted(traders_among(db.ask(tables.present()), inside))
    return len(traders), _credit(db, by, traders, amount, key)


def _credit(db: Database, by: Rights, traders: list[str], amount: object, key: object) -> int:
    once = by.stored_key(key) if by.trader else read_key(key)
    given = f"{from_micro(exact_micro(amount, 'amount')):f}"
    record = partial(changes.record, by, "credit", value=given)
    return accounts.deposit_for_each(db, traders, amount, once, record)


def remove(store: Store, by: Rights, who: object, erases: bool) -> Removal:
    """Erasing replaces an id too, unless it is a random one."""

    def work(tx: Transaction, member: Member) -> Member:
        _shut_out(tx, by, member)
        if erases and _RANDOM_ID.fullmatch(member.trader):
            _forget(tx, member.trader)
        return member

    member = _change(store._db, who, work)
    if erases and not _RANDOM_ID.fullmatch(member.trader):
        return erase(store, member.trader)
    cancelled = cancelling.of_trader(store._db, store._shared, member.trader)
    return Removal(member.trader, None if erases else member.name, cancelled)


def erase(store: Store, trader: object) -> Removal:
    db, old, new = store._db, clean_name(trader, "trader"), f"erased-{secrets.token_hex(6)}"
    try:
        renaming.rename_trader(db, old, new, also=lambda tx: _forget(tx, new))
    except NotFound:  # with no account and no trades, only a member can have anything to erase
        if not db.write(lambda tx: _forget(tx, old), [TEAM_LOCK], piecemeal=True):
            raise
        return Removal(old, None, 0)
    is_member = db.ask(tables.with_ids([new]))
    return Removal(new, None, cancelling.of_trader(db, store._shared, new) if is_member else 0)


def account_tombstone(issuer: str, subject: str) -> str:
    """No name has a line break."""
    return f"{issuer}\n{subject}"


def _shut_out(tx: Transaction, by: Rights, member: Member) -> None:
    """If they come back, it is as a plain member."""
    if not member.removed:
        places.move(tx, by, member, replace(member, role="member", groups=()))
        tx.send(changes.record(by, "removed", member.trader))
    tx.send(*tables.set_removed(member.trader, True))


def _forget(tx: Transaction, trader: str) -> bool:
    """Whether there is such a member."""
    stakes.forget(tx, trader)
    persons.forget(tx, trader)
    for member in (known := tx.ask(tables.with_ids([trader]))):
        _shut_out(tx, OPERATOR, member)
        tied = [account_tombstone(*each) for each in tx.ask(tables.account_of(trader))]
        tx.send(tombstones.add_names([*by_name([member]), *tied]), *tables.forget(trader))
    return bool(known)


def _change(db: Database, who: object, work: Callable[[Transaction, Member], T]) -> T:
    name = read_name(who)
    return db.write(lambda tx: work(tx, found(tx, name)), [TEAM_LOCK], piecemeal=True)


def read_name(name: object) -> str:
    return clean_name(name, "a member's name")
