"""Which trader an operator means by a name, and which name to show for a trader."""

from __future__ import annotations

from functools import cached_property

from treestore.operations import members
from treestore.storage.database import Database
from treestore.storage.tables import ledger, names, tombstones
from treestore.storage.tables.members import Member
from treestore.units.names import caseless, clean_name


class Directory:
    """The members as they were when it was first asked. It is for one command."""

    def __init__(self, db: Database) -> None:
        self._db, self._traders = db, dict[str, str]()

    def account(self, typed: str) -> str:
        """A member's id, if that is or was their name and no account has it. Otherwise `typed`."""
        member = self._by_name.get(caseless(name := clean_name(typed, "trader")))
        if not member or name in self._by_id or self._db.ask(ledger.balance(name)).entries:
            return typed
        return member.trader

    def trader(self, typed: str) -> str:
        """As `account`, but a name that has traded with no account is a trader's own too."""
        if caseless(name := clean_name(typed, "trader")) not in self._by_name:
            return typed
        if name not in self._traders:
            has_traded = self._db.ask(names.has_traded(name))
            self._traders[name] = name if has_traded else self.account(name)
        return self._traders[name]

    def name(self, trader: str) -> str:
        member = self._by_id.get(trader)
        return (member and member.name) or trader

    def is_member(self, trader: str) -> bool:
        return trader in self._by_id

    def was_erased(self, typed: str) -> bool:
        """Whether an erased member had that name."""
        return bool(self._db.ask(tombstones.of_names([caseless(clean_name(typed, "trader"))])))

    @cached_property
    def _by_id(self) -> dict[str, Member]:
        return {member.trader: member for member in members.everyone(self._db)}

    @cached_property
    def _by_name(self) -> dict[str, Member]:
        return members.by_name([*self._by_id.values()])
