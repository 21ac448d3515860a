"""A member's own sign-ins, and what an admin does to people."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from treestore.team.actor.base import AsyncActorBase, read_limit
from treestore.team.people import admitting, changes, credentials, groups, members, settings, tables
from treestore.team.people.admitting import Admission
from treestore.team.results import (
    Change,
    Credential,
    Failure,
    Invitation,
    Member,
    Newcomer,
    Settings,
)
from treestore.team.sending import outbox
from treestore.units.names import clean_name
from treestore.units.numbers import Number, flag
from treestore.units.times import moment


class AsyncManagingCalls(AsyncActorBase):
    async def credentials(self) -> list[Credential]:
        """Their own tokens, sessions and unused links."""
        return await self._ask(lambda: credentials.listed(self.trader))

    async def token(self, label: str = "", *, read_only: bool = False) -> str:
        """A new one of their own. If they came by a token, it ends with that."""
        self._rights.require_writable()
        return await self._in_team(members.new_token, self.trader, label, read_only)

    async def revoke(self, id: str) -> None:
        self._rights.require_writable()
        await self._read(lambda store, rights: credentials.revoke(store._db, rights.owner, id))

    async def link(self, member: str | None = None) -> Invitation:
        """One for another device of their own. An admin can make one for a `member` who is locked
        out, which ends all of that member's sign-ins and tokens, and is on record."""
        if member is not None:
            await self._require("manage")
        self._rights.require_writable()
        return await self._in_team(members.invite, self.trader if member is None else member, None)

    async def groups(self) -> dict[str, list[str]]:
        """The members' ids in each of their groups, or for an admin, in every group."""
        return await self._in_team(groups.listed)

    async def changes(
        self, group: str | None = None, before: datetime | None = None, limit: int = 100
    ) -> list[Change]:
        """The record of changes to them and their groups, or for an admin of all. Newest first."""
        wanted = group and clean_name(group, "a group"), before and moment(before, "before")
        return await self._ask(lambda: changes.seen_by(self._rights, *wanted, read_limit(limit)))

    # An admin's. Each is as the team's.

    async def members(self) -> list[Member]:
        await self._require("manage", writes=False)
        return await self._ask(tables.everyone)

    async def add(self, name: str, credit: Number | None = None, **place: Any) -> Invitation:
        await self._require("manage")
        newcomer, how = Newcomer(name, **place), Admission(self._rights, credit)
        return await self._read(lambda store, _: admitting.add(store._db, newcomer, how))

    async def add_many(
        self,
        people: Iterable[str | Newcomer],
        credit: Number | None = None,
        *,
        readmit: bool = False,
        dry_run: bool = False,
    ) -> list[Invitation]:
        await self._require("manage")
        how = Admission(self._rights, credit, None, readmit, dry_run)
        return await self._read(lambda store, _: admitting.add_many(store._db, people, how))

    async def edit_member(self, member: str, **changes: Any) -> Member:
        await self._require("manage")
        return await self._read(lambda store, by: members.edit(store, by, member, **changes))

    async def credit(self, member: str, amount: Number, *, key: str | None = None) -> None:
        """Deposit for a member. The admin is not told their balance."""
        await self._require("manage")
        await self._in_team(members.credit, member, amount, key)

    async def credit_all(
        self, amount: Number, key: str, group: str | None = None
    ) -> tuple[int, int]:
        await self._require("manage")
        return await self._in_team(members.credit_all, amount, key, group)

    async def remove(self, member: str, *, erase: bool = False) -> None:
        await self._require("manage")
        await self._read(members.remove, member, flag(erase, "erase"))

    async def add_group(self, name: str) -> str:
        await self._require("manage")
        return await self._in_team(groups.add, name)

    async def remove_group(self, name: str) -> None:
        await self._require("manage")
        await self._read(groups.remove, name)

    async def settings(
        self, *, credit: Number | None = None, most_cost: Number | None = None
    ) -> Settings:
        await self._require("manage", writes=(credit, most_cost) != (None, None))
        given = {"credit": credit, "most_cost": most_cost}
        return await self._read(lambda store, _: settings.change(store._db, **given))

    async def failures(self) -> list[Failure]:
        await self._require("manage", writes=False)
        return await self._ask(lambda: outbox.failures(self._rights.groups))
