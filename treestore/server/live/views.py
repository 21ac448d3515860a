"""The feed for pages: a market, its standings and its history, each sent whole when it changes.

A page that asked for them after each trade would cost three requests a viewer.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress

from pydantic import BaseModel

from treestore import InvalidInput
from treestore.server.live.feeds import Feed, Notifier, frame, until_next
from treestore.server.reads import Reads
from treestore.server.shapes.talk import CommentsVersion
from treestore.team import AsyncActor, TeamMarket

_Read = Callable[[AsyncActor, TeamMarket], Awaitable[BaseModel]]

_POLL_S, _COMMENTS_S = 0.1, 1
_RENAMES_S = 20  # a member's new name changes no market, so it shows only when we look again


class ViewFeed(Feed):
    def __init__(self, audience: AsyncActor, market: TeamMarket, reads: Reads) -> None:
        super().__init__(audience, market, reads)
        self._latest, self._changed = dict[str, bytes](), Notifier()

    async def frames(self) -> AsyncIterator[bytes]:
        """A slow reader skips to the latest."""
        sent = dict[str, bytes]()
        while True:
            news, latest = self.news.next, dict(self._latest)
            if fresh := [each for name, each in latest.items() if sent.get(name) is not each]:
                yield b"".join(fresh)
            sent = latest
            await news.wait()

    async def run(self) -> None:
        """It polls the version and not the log, since a closing time that passes is in no log."""
        reads = self.reads
        seen, told_at = await reads.version(self.audience, self.market), time.monotonic()
        self.market = await self.audience.market(self.market)
        async with asyncio.TaskGroup() as views:
            views.create_task(self._keep("market", reads.in_full, 0.1))
            views.create_task(self._keep("history", reads.history, 1))
            views.create_task(self._keep("standings", reads.standings, 1))
            views.create_task(self._follow_comments())
            while True:
                await until_next(_POLL_S)
                version = await reads.version(self.audience, self.market)
                if version.events != seen.events:  # it may have a new name
                    self.market = await self.audience.market(self.market)
                if version != seen or time.monotonic() > told_at + _RENAMES_S:
                    seen, told_at = version, time.monotonic()
                    self._changed.notify()

    async def _keep(self, name: str, read: _Read, pause_s: float) -> None:
        with suppress(InvalidInput):  # a market that is too large for a history has the rest
            while True:
                changed = self._changed.next
                self._publish(name, await read(self.audience, self.market))
                await asyncio.sleep(pause_s)
                await changed.wait()

    async def _follow_comments(self) -> None:
        """Only that they have changed, since each reader sees their own differently."""
        while True:
            if version := await self.audience.comments_version(self.market):
                self._publish("comments", CommentsVersion(version=version))
            await until_next(_COMMENTS_S)

    def _publish(self, name: str, view: BaseModel) -> None:
        if (made := frame(name, view)) != self._latest.get(name):
            self._latest[name] = made
            self.news.notify()
