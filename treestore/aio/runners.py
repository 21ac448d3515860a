"""Which tasks may have a worker thread now. The others wait on the event loop, holding nothing."""

from __future__ import annotations

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable, Hashable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import psycopg
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncSession, async_scoped_session

from treestore.aio.links import link_to
from treestore.aio.tasks import TaskCaller
from treestore.concurrency.gates import Gates, Slot
from treestore.concurrency.per_process import PerProcess
from treestore.errors import InvalidInput
from treestore.storage.database import Database
from treestore.storage.driver.engines import MOST_CONNECTIONS, require_psycopg
from treestore.storage.driver.failures import all_connections_taken, waited_too_long
from treestore.storage.hosts.joined import JoinedDatabase
from treestore.storage.hosts.links import LINK_ERRORS, is_django, no_link
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.pool import CONNECTIONS_A_LOCK, Pool
from treestore.storage.transaction import Transaction

T = TypeVar("T")

_ROWS_PER_TURN = 500
_START, _THREADS, _OPEN_STREAM = "start", "threads", "open stream"


class Runner(ABC):
    @abstractmethod
    def database(self, task: TaskCaller) -> Database: ...

    @abstractmethod
    async def _admit(self, task: TaskCaller, queue: Hashable) -> None:
        """Hold a task back until it may have a thread. `queue` names what it will wait for."""

    def is_wanted(self, queue: Hashable) -> bool:
        return False

    async def run(
        self, call: Callable[[Database], T], queue: Hashable = None, task: TaskCaller | None = None
    ) -> T:
        task, came = task or TaskCaller(), time.monotonic()
        with task.slots:
            await self._admit(task, queue)
            task.waited_s = time.monotonic() - came
            return await task.run(partial(call, self.database(task)))

    def stream(
        self, call: Callable[[Database], Iterator[T]], queue: Hashable = None
    ) -> AsyncGenerator[T, None]:
        """The rows are only advanced, and let go of, in a thread, since either may block."""
        held = [call(self.database(task := TaskCaller()))]
        task.streams.callback(held.clear)

        async def read(queue: Hashable) -> AsyncGenerator[T, None]:
            try:
                while held:
                    page = await self.run(lambda _: [*islice(held[0], _ROWS_PER_TURN)], queue, task)
                    queue = _OPEN_STREAM
                    if len(page) < _ROWS_PER_TURN:
                        held.clear()
                    for row in page:
                        yield row
            finally:
                if held:
                    await task.run(task.streams.close)

        return read(queue)


class ManagedRunner(Runner):
    """No more threads than connections, and no more for one lock than could be of use."""

    def __init__(self, pool: Pool, start: Callable[[Database], None] | None = None) -> None:
        self.pool, self._start, self._gates = pool, start, PerProcess(Gates)
        self._threads = pool.most or MOST_CONNECTIONS

    def database(self, task: TaskCaller) -> ManagedDatabase:
        return ManagedDatabase(self.pool, task)

    def is_wanted(self, queue: Hashable) -> bool:
        return queue in self._gates.get().queues

    async def ready(self) -> None:
        """Run `start`, if nobody has."""
        if self._start:
            with (task := TaskCaller()).slots:
                await self.enter(task, _START)
                if self._start is not None:
                    await task.run(partial(self._start, self.database(task)))
                    self._start = None

    async def enter(
        self, task: TaskCaller, key: Hashable, width: int = 1, deadline: float | None = None
    ) -> bool:
        """Take one of the task's `slots`. False if the deadline came first."""
        slot, loop = Slot(self._gates.get(), key, width), asyncio.get_running_loop()
        task.slots.callback(slot.leave)
        inside = asyncio.Event()

        def wake() -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(inside.set)

        if slot.join(wake):
            return True
        with suppress(TimeoutError):
            async with asyncio.timeout(deadline and deadline - time.monotonic()):
                await inside.wait()
        return inside.is_set()

    async def _admit(self, task: TaskCaller, queue: Hashable) -> None:
        await self.ready()
        if queue is _OPEN_STREAM:  # it must not wait behind those who wait for its connection
            await self.enter(task, queue, self._threads)
            return
        deadline = time.monotonic() + self.pool.timeout_s
        if queue and not await self.enter(task, queue, CONNECTIONS_A_LOCK, deadline):
            raise waited_too_long()
        if not await self.enter(task, _THREADS, self._threads, deadline):
            raise all_connections_taken()


class JoinedRunner(Runner):
    """One call at a time on a host's connection, and only once the host has one."""

    def __init__(self, own: ManagedRunner, host: Any, lender: Transaction | None = None) -> None:
        self._own, self.host, self._lender, self._ended = own, host, lender, False
        self._connection = host
        if isinstance(host, AsyncSession | async_scoped_session):
            try:  # refuse now, with no connection, a session that will be of no use
                require_psycopg(host.get_bind().engine)
            except LINK_ERRORS as error:
                raise no_link(error) from None
        elif isinstance(host, AsyncConnection | psycopg.AsyncConnection):
            link_to(host, TaskCaller()).require_transaction()
        elif is_django(host):
            raise InvalidInput(
                "Django's transactions are not async; use a store from connect(), "
                "inside atomic() and sync_to_async"
            )
        else:
            raise InvalidInput(
                "using() takes a SQLAlchemy AsyncConnection or AsyncSession, or a psycopg "
                f"AsyncConnection, not a {type(host).__name__}"
            )

    def database(self, task: TaskCaller) -> Database:
        own = self._own.database(task)
        return JoinedDatabase(own, lambda: link_to(self._connection, task), self._lender)

    async def end(self) -> None:
        """Refuse further calls, and wait for one that is under way."""
        self._ended = True
        with (task := TaskCaller()).slots:
            await self._own.enter(task, id(self.host))

    async def _admit(self, task: TaskCaller, queue: Hashable) -> None:
        await self._own.ready()
        await self._own.enter(task, id(self.host))
        if self._ended:
            raise InvalidInput(
                "this transaction has ended; await every call before the function given to "
                "transact() returns"
            )
        if isinstance(self.host, AsyncSession | async_scoped_session):
            try:
                self._connection = await self.host.connection()
            except LINK_ERRORS as error:
                raise no_link(error) from None
