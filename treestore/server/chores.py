"""What the server does with nobody asking: notices, mail, channels, and days that have passed."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from treestore import TreestoreError
from treestore.server.problems import log


class Chore:
    """It never overlaps itself, and a failure that goes on is logged once."""

    def __init__(self, what: str, work: Callable[[], Awaitable[object]], every_s: float) -> None:
        self._what, self._work, self._every_s = what, work, every_s
        self._due_at, self._failure = 0.0, ""
        self.task: asyncio.Task[None] | None = None

    def start_if_due(self) -> None:
        if time.monotonic() >= self._due_at and (self.task is None or self.task.done()):
            self._due_at = time.monotonic() + self._every_s
            self.task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        try:
            await self._work()
            self._failure = ""
        except Exception as error:
            if repr(error) != self._failure:
                is_a_bug = not isinstance(error, TreestoreError)
                log.warning("could not %s: %s", self._what, error, exc_info=is_a_bug)
            self._failure = repr(error)


class Chores:
    """Several servers may each do them. A mounted app has no lifespan, so requests start them."""

    def __init__(self, *chores: Chore) -> None:
        self._chores = chores

    def start_if_due(self) -> None:
        for chore in self._chores:
            chore.start_if_due()

    @asynccontextmanager
    async def lifespan(self, app: object) -> AsyncIterator[None]:
        async def repeat() -> None:
            while True:
                self.start_if_due()
                await asyncio.sleep(0.25)

        clock = asyncio.create_task(repeat())
        try:
            yield
        finally:
            for task in (tasks := [clock, *(each.task for each in self._chores if each.task)]):
                task.cancel()
            await asyncio.wait(tasks)
