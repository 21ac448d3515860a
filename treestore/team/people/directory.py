"""Which trader an operator means by a name, and the calls that take one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from treestore.errors import InvalidInput
from treestore.market import Market
from treestore.operations import accounts
from treestore.operations.reading.listings import read_watcher
from treestore.records import Account, Imported, Watcher
from treestore.storage.database import Database
from treestore.storage.tables import ledger, tombstones, trader_names
from treestore.team.people import members, tables
from treestore.team.results import Member
from treestore.units.names import caseless, clean_name


def trader(db: Database, typed: object, by_account: bool) -> str:
    name = clean_name(typed, "trader")
    return _finder(db, db.ask(tables.once_known_as(caseless(name), name)), by_account)(name)


def deposit(db: Database, typed: object, amount: object, key: object) -> Account:
    owner = trader(db, typed, by_account=True)
    if key is not None and db.ask(tombstones.of_names([caseless(owner)])):
        is_known = db.ask(ledger.balance(owner)).entries or db.ask(tables.with_ids([owner]))
        if not is_known:
            raise InvalidInput(
                f"{owner!r} was a member who has been erased, and may have had this deposit; "
                "to open a new account of that name, leave out the key"
            )
    return accounts.transfer(db, owner, amount, key, 1)


def import_orders(
    market: Market, path: Any, progress: Watcher | None = None, **options: Any
) -> Imported:
    from treestore.operations.importing import files  # slow to load, and seldom needed

    stored, terms = market._stored, files.Options(**options)
    find = _finder(stored.db, stored.db.ask(tables.everyone()), by_account=False)
    return files.import_orders(stored, path, terms, read_watcher(progress), find)


def _finder(db: Database, known: Sequence[Member], by_account: bool) -> Callable[[str], str]:
    """It asks the database only about a name that is a member's, and about each once."""
    by_name, ids = members.by_name(known), {member.trader for member in known}

    @cache
    def is_taken(name: str) -> bool:
        has_account = db.ask(ledger.balance(name)).entries
        return bool(has_account) or (not by_account and db.ask(trader_names.has_traded(name)))

    def find(name: str) -> str:
        member = by_name.get(caseless(name))
        return member.trader if member and name not in ids and not is_taken(name) else name

    return find
