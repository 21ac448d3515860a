"""What the server does with nobody asking: it rules out the days that have passed."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from treestore import TreestoreError
from treestore.server.problems import log

EVERY_S = 30


class Chores:
    """Several servers may each do them. A mounted app has no lifespan, so requests start them."""

    def __init__(self, work: Callable[[], Awaitable[object]]) -> None:
        self._work, self._due_at = work, 0.0
        self._task: asyncio.Task[None] | None = None

    def start_if_due(self) -> None:
        if time.monotonic() >= self._due_at and (self._task is None or self._task.done()):
            self._due_at, self._task = time.monotonic() + EVERY_S, asyncio.create_task(self._run())

    @asynccontextmanager
    async def lifespan(self, app: object) -> AsyncIterator[None]:
        async def repeat() -> None:
            while True:
                self.start_if_due()
                await asyncio.sleep(1)

        clock = asyncio.create_task(repeat())
        try:
            yield
        finally:
            for task in (tasks := [clock, *filter(None, [self._task])]):
                task.cancel()
            await asyncio.wait(tasks)

    async def _run(self) -> None:
        try:
            await self._work()
        except TreestoreError as error:
            log.warning("could not rule out the days that have passed: %s", error)
