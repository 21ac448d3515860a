"""A host's async connection, and an async Engine's pool, as a worker thread uses them."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any

import psycopg
from psycopg.rows import tuple_row
from sqlalchemy import Connection, Engine
from sqlalchemy.ext.asyncio import AsyncConnection

from treestore.aio.tasks import TaskCaller
from treestore.concurrency.callers import Caller
from treestore.concurrency.gates import Slot
from treestore.storage.driver.failures import unreachable
from treestore.storage.driver.queries import Params, Rows
from treestore.storage.hosts.links import AlchemyLink, Link, PsycopgLink
from treestore.storage.managed.pool import Pool, disown


def link_to(connection: AsyncConnection | psycopg.AsyncConnection[Any], task: TaskCaller) -> Link:
    if isinstance(connection, AsyncConnection):
        return AlchemyLink(connection.sync_connection, task)
    return _AsyncPsycopgLink(connection, task)


class _AsyncPsycopgLink(PsycopgLink):
    def __init__(self, driver: psycopg.AsyncConnection[Any], task: TaskCaller) -> None:
        super().__init__(driver)
        self._connection, self._task = driver, task

    def execute(self, sql: str, params: Params | None) -> Rows:
        async def run() -> Rows:
            async with psycopg.AsyncCursor(self._connection, row_factory=tuple_row) as cursor:
                await cursor.execute(sql, params, prepare=False)
                return await cursor.fetchall() if cursor.description else []

        return self._task.have_awaited(run)


class AsyncPool(Pool):
    def __init__(
        self, engine: Engine, timeout_s: float, restart: Callable[[], object] | None = None
    ) -> None:
        super().__init__(engine, timeout_s, restart)
        self._proven: object = None  # the Engine's pool, once it has made a connection
        # SQLAlchemy cannot take the spare back, if the store is never closed.
        weakref.finalize(self, disown, self.spare, TaskCaller())

    def connect(self, caller: Caller, deadline: float) -> Connection:
        """SQLAlchemy guards a pool's first connection with a lock that serves only one loop."""
        if (pool := self.engine.pool) is not self._proven:
            slot = Slot(self.gates(caller), "first connection", 1)
            try:
                if not slot.enter(caller, deadline):
                    raise unreachable(TimeoutError("the first connection is taking too long"))
                if pool is not self._proven:
                    connection, self._proven = super().connect(caller, deadline), pool
                    return connection
            finally:
                slot.leave()
        return super().connect(caller, deadline)
