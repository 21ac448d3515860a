"""Take connections from an Engine in turn, and never a parent process's."""

from __future__ import annotations

import os
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import sqlalchemy.exc
from sqlalchemy import Connection, Engine

from treestore.concurrency.gates import Gates
from treestore.concurrency.per_process import PerProcess
from treestore.storage.connections import forks
from treestore.storage.connections.engines import (
    TWIN_OF,
    has_terms_for_each_caller,
    is_ours,
    most_connections,
)
from treestore.storage.connections.failures import (
    DRIVER_ERRORS,
    all_connections_taken,
    unreachable,
    waited_too_long,
)
from treestore.storage.connections.greenlets import drive, drive_to_end
from treestore.storage.connections.locks import Lock
from treestore.storage.connections.pipeline import Pipeline

# One at work and two at the server's queue keep a lock busy. More would only empty the pool, and
# hold up every other market.
CONNECTIONS_A_LOCK = 3
_POOL, _FIRST_CONNECTION = "pool", "first connection"


class Lease(NamedTuple):
    connection: Connection
    driver: Any  # psycopg's Connection or AsyncConnection
    pipeline: Pipeline

    def end(self, reusable: bool) -> None:
        def close() -> None:
            if not reusable and not self.connection.closed:
                self.connection.invalidate()
            self.connection.close()

        drive_to_end(self.connection.engine, close)


class Pool:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._most = engine, most_connections(engine)
        self._pid, self._gates = os.getpid(), Gates()
        self._after_fork = PerProcess(threading.Lock)
        self._proven: object = None  # the Engine's pool, once it has made a connection
        # A trip through SQLAlchemy's pool would be a fifth of a price's time. So of an Engine that
        # nobody else uses or listens to, we hold on to one connection between calls.
        self._holds_spare = is_ours(engine) and not (
            TWIN_OF in engine.get_execution_options() or has_terms_for_each_caller(engine)
        )
        self._spare: list[Lease] = []
        if engine.dialect.is_async:  # which SQLAlchemy cannot take back if the store is not closed
            weakref.finalize(self, _disown_all, self._spare)

    def take(self, wait_ms: int) -> Lease:
        gates, deadline = self._own_gates(), time.monotonic() + wait_ms / 1000
        if self._most and not gates.enter(_POOL, self._most, deadline):
            raise all_connections_taken()
        try:
            while True:
                lease = self._spare_or_new(deadline)
                forks.in_use.add(lease.driver)
                if not forks.is_shared(lease.connection) or time.monotonic() > deadline:
                    return lease
                forks.in_use.discard(lease.driver)
                lease.end(reusable=False)
        except BaseException:
            self._leave()
            raise

    def give_back(self, lease: Lease, reusable: bool, lent: bool) -> None:
        """`lent` says that a host's code has had the Connection, and may have left its mark."""
        forks.in_use.discard(lease.driver)
        try:
            if reusable and self._holds_spare and not lent and not self._spare:
                self._spare.append(lease)
                return
            lease.end(reusable)
        finally:
            self._leave()

    def approach(self, lock: Lock, deadline: float) -> Callable[[], None]:
        """Wait, with no connection, to be among the next few for a lock. Returns how to leave."""
        gates = self._own_gates()
        if not gates.enter(lock, CONNECTIONS_A_LOCK, deadline):
            raise waited_too_long()
        return partial(gates.leave, lock)

    def close(self) -> None:
        self._own_gates()
        if is_ours(self._engine):
            while self._spare:
                self._spare.pop().end(reusable=True)
            drive_to_end(self._engine, self._engine.dispose)

    def _spare_or_new(self, deadline: float) -> Lease:
        with suppress(IndexError):
            return self._spare.pop()
        pool = self._engine.pool
        if pool is self._proven or not self._engine.dialect.is_async:
            return self._connect()
        # SQLAlchemy guards a pool's first connection with a lock that serves only one event loop.
        if not self._gates.enter(_FIRST_CONNECTION, 1, deadline):
            raise unreachable(TimeoutError("the first connection is taking too long"))
        try:
            if pool is not self._proven:
                lease, self._proven = self._connect(), pool
                return lease
        finally:
            self._gates.leave(_FIRST_CONNECTION)
        return self._connect()

    def _connect(self) -> Lease:
        try:
            connection = drive(self._engine, self._engine.connect)
        except sqlalchemy.exc.TimeoutError:
            raise all_connections_taken() from None
        except DRIVER_ERRORS as error:
            raise unreachable(error) from None
        driver: Any = connection.connection.driver_connection
        notes = connection.info  # these last as long as the driver's connection
        if "treestore.pipeline" not in notes:
            # A host's pool may deallocate whatever was prepared on its connections.
            notes["treestore.pipeline"] = Pipeline(driver, may_prepare=is_ours(self._engine))
        return Lease(connection, driver, notes["treestore.pipeline"])

    def _leave(self) -> None:
        if self._most:
            self._gates.leave(_POOL)

    def _own_gates(self) -> Gates:
        if self._pid != os.getpid():
            with self._after_fork.get():
                if self._pid != os.getpid():
                    self._engine.dispose(close=False)
                    _disown_all(self._spare)
                    self._gates = Gates()
                    self._pid = os.getpid()  # last, since it lets other threads by
        return self._gates


def disown(lease: Lease) -> None:
    forks.drop_socket(lease.driver)
    lease.end(reusable=False)


def _disown_all(leases: list[Lease]) -> None:
    while leases:
        disown(leases.pop())
