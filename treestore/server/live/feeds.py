"""A feed does one market's work for an audience, and runs only while one of them watches."""

from __future__ import annotations

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar, cast

from pydantic import BaseModel

from treestore import NotFound, TreestoreError
from treestore.server.reads import Reads
from treestore.team import AsyncActor, TeamMarket

log = logging.getLogger("treestore")


def frame(event: str, data: BaseModel, event_id: object = None) -> bytes:
    """JSON has no line ends of its own, so nobody's text can start another field."""
    head = "" if event_id is None else f"id: {event_id}\n"
    return f"{head}event: {event}\ndata: {data.model_dump_json()}\n\n".encode()


async def until_next(period_s: float) -> None:
    """All who wait for one period wake together, and so share their next query."""
    await asyncio.sleep(period_s - time.monotonic() % period_s + 0.001)


class Notifier:
    """Take `next` before you look, and then wait on it, so that no news is missed."""

    def __init__(self) -> None:
        self.next = asyncio.Event()

    def notify(self) -> None:
        self.next.set()
        self.next = asyncio.Event()


class Feed(ABC):
    def __init__(self, audience: AsyncActor, market: TeamMarket, reads: Reads) -> None:
        self.audience, self.market, self.reads, self.news = audience, market, reads, Notifier()
        self.task = asyncio.create_task(self._run_until_it_fails())

    @abstractmethod
    async def run(self) -> None: ...

    async def _run_until_it_fails(self) -> None:
        """Its streams then end, and their clients connect again."""
        try:
            await self.run()
        except* NotFound:  # it has been deleted, or is now another group's
            pass
        except* TreestoreError as failed:
            log.warning("ended the streams of a market: %s", failed.exceptions[0])
        except* Exception:
            log.exception("ended the streams of a market")


F = TypeVar("F", bound=Feed)


class Feeds:
    def __init__(self, reads: Reads) -> None:
        self.closing = asyncio.Event()  # which ends every stream
        self._reads, self._running, self._watchers = reads, dict[Hashable, Feed](), Counter[Feed]()

    @contextmanager
    def watching(self, kind: type[F], audience: AsyncActor, market: TeamMarket) -> Iterator[F]:
        key = kind, audience, market.id
        if (feed := self._running.get(key)) is None or feed.task.done():
            feed = self._running[key] = kind(audience, market, self._reads)
        self._watchers[feed] += 1
        try:
            yield cast("F", feed)
        finally:
            self._watchers[feed] -= 1
            if not self._watchers[feed]:
                del self._watchers[feed]
                feed.task.cancel()
                if self._running.get(key) is feed:
                    del self._running[key]
