"""Take connections from an Engine in turn, and never a parent process's."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import sqlalchemy.exc
from sqlalchemy import Connection, Engine

from treestore.concurrency.callers import Caller
from treestore.concurrency.gates import Gates, Slot
from treestore.concurrency.per_process import PerProcess
from treestore.storage.database import SchemaSeen
from treestore.storage.driver import engines
from treestore.storage.driver.failures import (
    DRIVER_ERRORS,
    all_connections_taken,
    unreachable,
    waited_too_long,
)
from treestore.storage.driver.pipeline import Pipeline
from treestore.storage.locks import Lock
from treestore.storage.managed import after_fork

# One at work and two at the server's queue keep a lock busy. More would only empty the pool, and
# hold up every other market.
CONNECTIONS_A_LOCK = 3


class Pool:
    """What all the callers of a store share. `restart` brings back a server that has gone."""

    def __init__(
        self, engine: Engine, timeout_s: float, restart: Callable[[], object] | None = None
    ) -> None:
        self._restart = restart
        engines.require_psycopg(engine)
        self.engine, self.timeout_s, self.most = engine, timeout_s, engines.most_connections(engine)
        self.schema, self.closings = SchemaSeen(), 0
        self._pid, self._gates = os.getpid(), Gates()
        self._after_fork = PerProcess(threading.Lock)
        # A trip through SQLAlchemy's pool would be a fifth of a price's time. So of an Engine that
        # nobody else uses or listens to, we hold on to one connection between calls.
        self.holds_spare = engines.is_ours(engine) and not (
            engines.TWIN_OF in engine.get_execution_options()
            or engines.has_checkout_listeners(engine)
        )
        self.spare: list[Connection] = []

    def gates(self, caller: Caller) -> Gates:
        """This process's own."""
        if self._pid != os.getpid():
            with self._after_fork.get():
                if self._pid != os.getpid():
                    self.engine.dispose(close=False)
                    disown(self.spare, caller)
                    self._gates = Gates()
                    self._pid = os.getpid()  # last, since it lets other threads by
        return self._gates

    def connect(self, caller: Caller, deadline: float) -> Connection:
        with suppress(IndexError):
            return self.spare.pop()
        try:
            if self._restart:
                with suppress(*DRIVER_ERRORS):
                    return caller.drive(self.engine.connect)
                self._restart()
            return caller.drive(self.engine.connect)
        except sqlalchemy.exc.TimeoutError:
            raise all_connections_taken() from None
        except DRIVER_ERRORS as error:
            raise unreachable(error) from None

    def close(self, caller: Caller) -> None:
        self.closings += 1
        self.gates(caller)
        if engines.is_ours(self.engine):
            while self.spare:
                caller.drive_to_end(self.spare.pop().close)
            caller.drive_to_end(self.engine.dispose)


class Lease:
    """One transaction's hold on a connection, and on the slots at the gates that led to it.

    Making one takes nothing, and `end` frees whatever it has by then. So whoever made it can always
    clean up, wherever `take`, or `end` itself, was interrupted.
    """

    driver: Any = None  # psycopg's Connection or AsyncConnection
    pipeline: Pipeline

    def __init__(self, pool: Pool, caller: Caller, lock: Lock | None) -> None:
        self._pool, self._caller, self._pid = pool, caller, os.getpid()
        gates = pool.gates(caller)
        # The next few for a lock get a connection, and the others wait here with none.
        self._for_lock = Slot(gates, lock, CONNECTIONS_A_LOCK) if lock else None
        self._for_pool = Slot(gates, "pool", pool.most) if pool.most else None
        self.connection: Connection | None = None
        self.reusable = False
        self.lent = False  # a host's code has had the Connection, and may have left its mark

    @property
    def is_a_parents(self) -> bool:
        return self._pid != os.getpid()

    def take(self, deadline: float) -> None:
        if self._for_lock and not self._for_lock.enter(self._caller, deadline):
            raise waited_too_long()
        if self._for_pool and not self._for_pool.enter(self._caller, deadline):
            raise all_connections_taken()
        while True:
            self.connection = connection = self._pool.connect(self._caller, deadline)
            self.driver = connection.connection.driver_connection
            after_fork.in_use.add(self.driver)
            if not after_fork.is_shared(connection) or time.monotonic() > deadline:
                break
            self._give_back()
        notes = connection.info  # these last as long as the driver's connection
        if "treestore.pipeline" not in notes:
            # A host's pool may deallocate whatever was prepared on its connections.
            notes["treestore.pipeline"] = Pipeline(self.driver, engines.is_ours(self._pool.engine))
        self.pipeline = notes["treestore.pipeline"]

    def end(self) -> None:
        if self.is_a_parents:
            disown([self.connection] if self.connection else [], self._caller)
            self.connection = None
            return
        try:
            self._give_back()
        finally:
            for slot in self._for_pool, self._for_lock:
                if slot:
                    slot.leave()

    def _give_back(self) -> None:
        if (connection := self.connection) is None:
            return
        if self.driver is not None:
            after_fork.in_use.discard(self.driver)
        if self.reusable and self._pool.holds_spare and not self.lent and not self._pool.spare:
            self.connection = None  # first, since to give it back twice would be to share it
            self._pool.spare.append(connection)
        else:
            self._caller.drive_to_end(partial(_close, connection, self.reusable))
            self.connection = None


def disown(connections: list[Connection], caller: Caller) -> None:
    while connections:
        if not ((connection := connections.pop()).closed or connection.invalidated):
            after_fork.drop_socket(connection.connection.driver_connection)
        caller.drive_to_end(partial(_close, connection, False))


def _close(connection: Connection, reusable: bool) -> None:
    if not reusable and not connection.closed:
        connection.invalidate()
    connection.close()
