"""One of our own transactions, from the pool and back to it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, cast

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection

from treestore.storage.engines import is_ours
from treestore.storage.failures import ConnectionLost, explain
from treestore.storage.transaction import Query, Transaction, command
from treestore.storage.wire import Wire

_GRACE_MS = 10_000  # for a brief transaction's own work, beyond its waits for locks


class OwnTransaction(Transaction):
    """A transaction on a pooled connection, in which each `send` is one round trip.

    The `opening` statements travel with the first `send`. A `brief` one has no long statement, so
    it can tell a frozen server from a busy one.
    """

    def __init__(
        self,
        connection: Connection,
        opening: Sequence[Query[Any]],
        writes: bool,
        wait_ms: int,
        brief: bool = False,
    ) -> None:
        self.connection, self.wait_ms = connection, wait_ms
        self.driver = cast("psycopg.Connection[Any]", connection.connection.driver_connection)
        self.commit_sent = False
        self._wire = _wire_of(connection, self.driver)
        self._opening, self._writes = opening, writes
        self._silence_ms = wait_ms + _GRACE_MS if brief else None
        self._pid = os.getpid()
        self._reusable = True
        self._autocommit = self.driver.autocommit
        if not self.driver.closed:
            self.driver.autocommit = True  # so that the driver sends no BEGIN of its own

    def send(self, *queries: Query[Any], last: bool = False) -> None:
        opening, self._opening = self._opening, ()
        batch = [*opening, *queries]
        # A write's first message never commits, so a connection found dead has lost nothing.
        if last and not (opening and self._writes):
            batch.append(command("COMMIT", hot=True))
            self.commit_sent = True
        self._reusable = False  # until we know how far the batch got
        try:
            results = self._wire.exchange(batch, self._silence_ms)
        except psycopg.Error as error:
            # An opening that failed midway may hold a session lock. A conflict comes after that.
            known = explain(error)
            self._reusable = not isinstance(known, ConnectionLost) and (
                not (opening and self._writes) or error.sqlstate == "40001"
            )
            raise known from error
        self._reusable = True
        for query, rows in zip(batch, results, strict=True):
            query.result = query.read(rows)

    def commit(self) -> None:
        if not self.commit_sent and not self._opening:
            self.send(last=True)

    def close(self) -> None:
        """Roll back what is not committed, and return the connection or throw it away."""
        driver = self.driver
        if os.getpid() != self._pid and not driver.closed:
            # We were forked, and the session is the parent's: say nothing on its socket.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), driver.fileno())
            self._reusable = False
        try:
            if self._reusable:
                if driver.pgconn.transaction_status != TransactionStatus.IDLE:
                    driver.rollback()
                driver.autocommit = self._autocommit
        except psycopg.Error:
            self._reusable = False
        if not self._reusable and not self.connection.closed:
            self.connection.invalidate()
        self.connection.close()


def _wire_of(connection: Connection, driver: psycopg.Connection[Any]) -> Wire:
    notes = connection.info  # these last as long as the driver's connection
    if "treestore.wire" not in notes:
        # A host's pool may deallocate whatever was prepared on its connections.
        notes["treestore.wire"] = Wire(driver, may_prepare=is_ours(connection.engine))
    wire: Wire = notes["treestore.wire"]
    return wire
