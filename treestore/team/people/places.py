"""A member's place in the team: their address, their role and their groups."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from treestore.errors import AlreadyExists, InvalidInput, NotFound
from treestore.operations.trading import cancelling
from treestore.storage.driver.queries import Query
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team import visibility
from treestore.team.notices.posting import News, post
from treestore.team.people import changes, tables
from treestore.team.permissions import OPERATOR, ROLES, Forbidden, Rights
from treestore.team.results import Member, Role
from treestore.team.sending import outbox
from treestore.units.messages import shown
from treestore.units.names import caseless, clean_name

_EMAIL = re.compile(r'(?:[^<>@]*<|mailto:)?([^\s@<>,;:"]+@[^\s@<>,;:"]+)>?')


def read_email(given: object) -> str | None:
    """In lower case, and without a name in front."""
    if given is None or (isinstance(given, str) and not given.strip()):
        return None
    if not (found := _EMAIL.fullmatch(clean_name(given, "an e-mail address").lower())):
        raise InvalidInput(f"{shown(given)} is not one e-mail address, such as desk@example.com")
    return found[1]


def read_emails(given: Collection[str]) -> list[str]:
    """Those that are addresses."""
    if isinstance(given, str):
        raise InvalidInput("give a list of addresses, even for one")
    found = (_EMAIL.fullmatch(each.strip().lower()) for each in given if each.isprintable())
    return [each[1] for each in found if each]


def read_role(given: object) -> Role:
    if (role := caseless(given) if isinstance(given, str) else "") not in ROLES:
        raise InvalidInput(f"a role is viewer, member, author or admin, not {shown(given)}")
    return role


def all_groups() -> Query[dict[str, str]]:
    """Their names, by the same without case."""
    sql = "SELECT name FROM treestore.member_group ORDER BY name"
    return Query(sql, (), lambda rows: {caseless(row[0]): row[0] for row in rows})


def read_groups(known: dict[str, str], given: Iterable[object]) -> tuple[str, ...]:
    """As they are spelled there, in order."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InvalidInput(f"groups must be a list of names, not {shown(given)}")
    names = [clean_name(each, "a group") for each in given]
    for name in names:
        if caseless(name) not in known:
            raise NotFound(f"there is no group {name!r}; an admin can add it", reason="no_group")
    return tuple(sorted({known[caseless(name)] for name in names}))


def read_group(tx: Transaction, given: object) -> str | None:
    return None if given is None else read_groups(tx.ask(all_groups()), [given])[0]


def move(tx: Transaction, by: Rights, old: Member, new: Member) -> None:
    """Give a member a new place, on record."""
    if new.email and new.email != old.email:
        for other in tx.ask(tables.with_email(new.email)):
            raise email_taken(other)
    is_demoted = old.role == "admin" != new.role
    if is_demoted and by.trader and tx.ask(tables.lock_admins()) <= {old.trader}:
        raise Forbidden("that is the last admin; make another first", reason="last_admin")
    if new != old:
        tx.send(*moves(by, old, new), *readdressed(by, old.trader) * (new.email != old.email))


def moves(by: Rights, old: Member, new: Member) -> list[Query[None]]:
    """The writes alone."""
    trader = old.trader
    return [
        tables.set_place(new),
        *[changes.record(by, "email", trader)] * (new.email != old.email),
        *[changes.record(by, "role", trader, value=new.role)] * (new.role != old.role),
        *(changes.record(by, "left", trader, g) for g in old.groups if g not in new.groups),
        *(changes.record(by, "joined", trader, g) for g in new.groups if g not in old.groups),
    ]


def readdressed(by: Rights, trader: str) -> list[Query[None]]:
    """Whoever reads that mailbox can sign in as the member, who is told if an admin chose it."""
    news = News(trader, "address", "An admin has changed the address for your mail and links.")
    return outbox.invite(trader) + post([news] * (by.trader not in (None, trader)))


def email_taken(owner: Member) -> AlreadyExists:
    return AlreadyExists(f"{owner.name!r} has the address {owner.email}; give another")


def cancel_lost_orders(store: Store, traders: Collection[str]) -> None:
    """Wherever these members may no longer trade, since they could not cancel them there."""
    db = store._db
    rights = {each.trader: Rights.of(each) for each in db.ask(tables.with_ids(traders))}
    for stored, owners in cancelling.markets_with_orders(db, db, store._shared, rights):
        market = visibility.again(store, OPERATOR, stored.row.id, stored.row.name)
        for owner in owners:
            if not rights[owner].may_keep_orders_in(market):
                cancelling.of_trader_in(stored, owner)
