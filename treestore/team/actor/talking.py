"""A member's comments, and their inbox."""

from __future__ import annotations

from contextlib import suppress

from treestore.errors import TreestoreError
from treestore.team import comments
from treestore.team.actor.base import AsyncActorBase, read_limit
from treestore.team.notices import inbox
from treestore.team.people import persons
from treestore.team.results import Comment, MailRate, MailSettings, Notice, TeamMarket
from treestore.units.numbers import flag, read_seq

_LAST_ID = 2**62


class AsyncTalkingCalls(AsyncActorBase):
    async def comments(
        self,
        market: str | TeamMarket,
        after: int = 0,
        limit: int = 100,
        *,
        newest_first: bool = False,
    ) -> list[Comment]:
        """Those that follow the id `after`, in that order."""
        terms = read_seq(after), read_limit(limit), flag(newest_first, "newest_first")
        return await self._ask_in(market, lambda row: comments.listed(self._rights, row.id, *terms))

    async def comments_version(self, market: str | TeamMarket) -> str:
        """It changes whenever they do, and is empty if there have been none."""
        return await self._ask_in(market, lambda row: comments.version(row.id))

    async def comment(
        self, market: str | TeamMarket, text: str, *, key: str | None = None
    ) -> Comment:
        """Write up to 2,000 characters of Markdown. An order's `reason` is one too."""
        found = await self.market(market)
        await self._require("comment")
        return await self._in_team(comments.write, found, text, key)

    async def edit_comment(self, market: str | TeamMarket, id: int, text: str) -> Comment:
        found = await self.market(market)
        await self._require("comment")
        return await self._in_team(comments.edit, found, id, text)

    async def remove_comment(self, market: str | TeamMarket, id: int) -> None:
        """One of their own, or any in a market that they run."""
        await self._refresh()
        found = await self.market(market)
        self._rights.require_writable()
        await self._in_team(comments.remove, found, id)

    async def notices(self, before: int | None = None, limit: int = 100) -> list[Notice]:
        """Their inbox, newest first. Someone who is no member has one from their first look."""
        terms = _LAST_ID if before is None else read_seq(before), read_limit(limit)
        if not (found := await self._read(inbox.listed, *terms)):
            with suppress(TreestoreError):  # as on a replica
                await self._in_team(lambda db, by: persons.find_or_add(db, by.owner))
        return [notice for notice, _ in found]

    async def unread(self) -> int:
        return await self._ask(lambda: inbox.unread(self._rights))

    async def mark_read(self, until: int | None = None) -> None:
        """Every notice up to that id, or all."""
        self._rights.require_writable()
        last = _LAST_ID if until is None else read_seq(until)
        await self._in_team(lambda db, by: inbox.mark_read(db, by.owner, last))

    async def mail_settings(
        self, *, notices: MailRate | None = None, digest: bool | None = None
    ) -> MailSettings:
        """Change those that are given, and return them all."""
        if (notices, digest) != (None, None):
            self._rights.require_writable()
        return await self._in_team(
            lambda db, by: persons.mail_settings(db, by.owner, notices, digest)
        )
