"""Adding, listing and removing groups. A market names its group, and outlasts it."""

from __future__ import annotations

from dataclasses import replace

from treestore.errors import AlreadyExists, InvalidInput
from treestore.storage.database import Database
from treestore.storage.driver.queries import Query, statement
from treestore.storage.locks import TEAM_LOCK
from treestore.storage.transaction import Transaction
from treestore.store import Store
from treestore.team.people import changes, places, tables
from treestore.team.permissions import Rights
from treestore.units.names import caseless, clean_name, plain_name

MOST_GROUPS, MOST_NAME_CHARS = 1000, 60


def add(db: Database, by: Rights, given: object) -> str:
    name = plain_name(clean_name(given, "a group"))
    if len(name) > MOST_NAME_CHARS or set(name) & set(",;") or not name.strip("."):
        raise InvalidInput(
            f"a group's name has up to {MOST_NAME_CHARS} characters, and no comma or semicolon"
        )

    def work(tx: Transaction) -> None:
        if caseless(name) in (known := tx.ask(places.all_groups())):
            raise AlreadyExists(f"there is already a group {known[caseless(name)]!r}")
        if len(known) >= MOST_GROUPS:
            raise InvalidInput(f"there are {MOST_GROUPS:,} groups, which is the most")
        added = statement("INSERT INTO treestore.member_group VALUES (%s)", (name,))
        tx.send(added, changes.record(by, "group_added", None, name))

    db.write(work, [TEAM_LOCK], piecemeal=True)
    return name


def listed(db: Database, rights: Rights) -> dict[str, list[str]]:
    """Their members' ids, by name. An admin sees every group, and anyone else their own."""
    known, people = places.all_groups(), tables.present()
    db.read(lambda tx: tx.send(known, people))
    seen = (name for name in known.result.values() if rights.has("manage") or rights.is_in(name))
    return {name: [each.trader for each in people.result if name in each.groups] for name in seen}


def remove(store: Store, by: Rights, given: object) -> None:
    """Only someone who sees its markets can be refused for them. Otherwise they stay hidden, from
    everyone, until a group of that name is added again."""

    def work(tx: Transaction) -> list[str]:
        [name] = places.read_groups(tx.ask(places.all_groups()), [given])
        used = "SELECT 1 FROM treestore.question WHERE group_name = %s LIMIT 1"
        if by.is_in(name) and tx.ask(Query(used, (name,), bool)):
            raise InvalidInput(
                f"some markets are only for {name!r}; give them another group first",
                reason="group_in_use",
            )
        inside = [each for each in tx.ask(tables.present()) if name in each.groups]
        for each in inside:
            places.move(tx, by, each, replace(each, groups=tuple(sorted({*each.groups} - {name}))))
        removed = statement("DELETE FROM treestore.member_group WHERE name = %s", (name,))
        tx.send(removed, changes.record(by, "group_removed", None, name))
        return [each.trader for each in inside]

    places.cancel_lost_orders(store, store._db.write(work, [TEAM_LOCK], piecemeal=True))
