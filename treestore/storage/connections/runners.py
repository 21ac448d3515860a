"""Which tasks may have a worker thread now. The others wait on the event loop, holding nothing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Hashable, Iterator
from contextlib import AbstractAsyncContextManager, ExitStack, asynccontextmanager, nullcontext
from itertools import islice
from math import inf
from typing import Any, TypeVar

import psycopg
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncSession, async_scoped_session

from treestore.concurrency import jobs
from treestore.concurrency.gates import Gates
from treestore.concurrency.per_process import PerProcess
from treestore.concurrency.tasks import Leave, Task, stay
from treestore.errors import InvalidInput, Unavailable
from treestore.storage.connections.engines import (
    POOL_OVERFLOW,
    POOL_SIZE,
    most_connections,
    require_psycopg,
)
from treestore.storage.connections.failures import (
    all_connections_taken,
    waited_too_long,
)
from treestore.storage.connections.links import (
    LINK_ERRORS,
    AlchemyLink,
    Link,
    PsycopgLink,
    is_django,
    no_link,
)
from treestore.storage.connections.managed_database import ManagedDatabase
from treestore.storage.connections.pooling import CONNECTIONS_A_LOCK

T = TypeVar("T")

_ROWS_PER_TURN = 500
_START, _THREADS, _OPEN_STREAM = "start", "threads", "open stream"


class Runner(ABC):
    @abstractmethod
    def _admit(self, task: Task, queue: Hashable) -> AbstractAsyncContextManager[Leave]: ...

    def task(self) -> Task:
        return Task(self._admit)

    async def run(self, function: Callable[[], T], queue: Hashable = None) -> T:
        return await self.task().run(function, queue)

    async def stream(self, rows: Iterator[T], queue: Hashable = None) -> AsyncGenerator[T, None]:
        """`rows` is only advanced, and let go of, in a thread, since either may block."""
        held, closing = [rows], ExitStack()
        closing.callback(held.clear)
        del rows

        def next_page() -> list[T]:
            jobs.with_stream.set(closing)
            return list(islice(held[0], _ROWS_PER_TURN))

        try:
            while held:
                page = await self.run(next_page, queue)
                queue = _OPEN_STREAM
                if len(page) < _ROWS_PER_TURN:
                    held.clear()
                for row in page:
                    yield row
        finally:
            if held:
                await Task().run(closing.close)


class ManagedRunner(Runner):
    """No more threads than connections, and no more for one lock than could be of use."""

    def __init__(self, db: ManagedDatabase, start: Callable[[], None] | None = None) -> None:
        self._db, self._start, self._gates = db, start, PerProcess(Gates)
        self._threads = most_connections(db.engine) or POOL_SIZE + POOL_OVERFLOW

    async def ready(self) -> None:
        """Run `start`, if nobody has."""
        if self._start:
            async with self.gate(task := Task(), _START):
                if self._start is not None:
                    await task.run(self._start)
                    self._start = None

    @asynccontextmanager
    async def gate(
        self,
        task: Task,
        key: Hashable,
        places: int = 1,
        deadline: float = inf,
        refusal: Callable[[], Unavailable] = waited_too_long,
    ) -> AsyncIterator[Leave]:
        gates = self._gates.get()
        if not await gates.enter_as(task, key, places, deadline):
            raise refusal()
        with ExitStack() as place:
            place.callback(gates.leave, key)
            yield place.close

    @asynccontextmanager
    async def _admit(self, task: Task, queue: Hashable) -> AsyncIterator[Leave]:
        await self.ready()
        if queue is _OPEN_STREAM:  # it must not wait behind those who wait for its connection
            async with self.gate(task, queue, self._threads):
                yield stay
            return
        deadline = self._db.deadline()
        line = self.gate(task, queue, CONNECTIONS_A_LOCK, deadline) if queue else nullcontext(stay)
        threads = self.gate(task, _THREADS, self._threads, deadline, all_connections_taken)
        async with line as leave_line, threads as leave_threads:

            def leave() -> None:
                leave_threads()
                leave_line()

            yield leave


class JoinedRunner(Runner):
    """One call at a time on a host's connection, and only once the host has one."""

    def __init__(self, managed: ManagedRunner, host: Any) -> None:
        self._managed, self.host, self._ended = managed, host, False
        self._connect: Callable[[], Awaitable[AsyncConnection]] | None = None
        self._link: Link
        if isinstance(host, AsyncSession | async_scoped_session):
            self._connect = host.connection
            _require_engine_of(host)
        elif isinstance(host, AsyncConnection | psycopg.AsyncConnection):
            _link_to(host).require_transaction()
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

    def link(self) -> Link:
        return self._link

    async def end(self) -> None:
        """Refuse further calls, and wait for one that is under way."""
        self._ended = True
        async with self._managed.gate(Task(), id(self.host)):
            pass

    @asynccontextmanager
    async def _admit(self, task: Task, queue: Hashable) -> AsyncIterator[Leave]:
        await self._managed.ready()
        async with self._managed.gate(task, id(self.host)):
            if self._ended:
                raise InvalidInput(
                    "this transaction has ended; await every call before the function given to "
                    "transact() returns"
                )
            try:
                self._link = _link_to(await self._connect() if self._connect else self.host)
            except LINK_ERRORS as error:
                raise no_link(error) from None
            yield stay


def _require_engine_of(session: AsyncSession | async_scoped_session[Any]) -> None:
    """Refuse now, with no connection, a session that its first call would find to be of no use."""
    try:
        require_psycopg(session.get_bind().engine)
    except LINK_ERRORS as error:
        raise no_link(error) from None


def _link_to(connection: AsyncConnection | psycopg.AsyncConnection[Any]) -> Link:
    if isinstance(connection, AsyncConnection):
        return AlchemyLink(connection.sync_connection)
    return PsycopgLink(connection)
