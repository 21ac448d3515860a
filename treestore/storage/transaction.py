"""Statements, and the two kinds of transaction that run them: ours and a host's."""

from __future__ import annotations

import os
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar, cast

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection

from treestore.errors import InvalidInput
from treestore.storage.engines import is_ours
from treestore.storage.failures import DRIVER_ERRORS, ConnectionLost, explain
from treestore.storage.wire import Params, Rows, Wire

T = TypeVar("T")

_PAGE_ROWS = 2000


class Query(Generic[T]):
    """A statement, and how to read its rows into `result`. Reading may refuse, by raising.

    A `hot` one is on every trade's path, and is prepared where that is safe.
    """

    __slots__ = ("hot", "params", "read", "result", "sql")
    result: T

    def __init__(
        self, sql: str, params: Params, read: Callable[[Rows], T], hot: bool = False
    ) -> None:
        self.sql, self.params, self.read, self.hot = sql, params, read, hot


def command(sql: str, params: Params = (), hot: bool = False) -> Query[None]:
    """A statement that is run only for its effect."""
    return Query(sql, params, lambda rows: None, hot)


class Transaction(ABC):
    connection: Connection
    wait_ms: int  # how long a statement may wait for a lock

    @abstractmethod
    def send(self, *queries: Query[Any], last: bool = False) -> None:
        """Run these in order. `last` says that nothing follows, so COMMIT may travel with them."""

    def ask(self, query: Query[T], last: bool = False) -> T:
        self.send(query, last=last)
        return query.result

    def pages(self, sql: str, params: Params) -> Iterator[Rows]:
        """A query's rows through a server-side cursor, which ends with the transaction if the
        reader stops early."""
        name = f"treestore_{uuid.uuid4().hex}"
        page = Query(f"FETCH {_PAGE_ROWS} FROM {name}", (), list)
        self.send(command(f"DECLARE {name} NO SCROLL CURSOR FOR {sql}", params), page)
        while len(page.result) == _PAGE_ROWS:
            yield page.result
            self.send(page)
        self.send(command(f"CLOSE {name}"))
        yield page.result

    def rows(self, sql: str, params: Params) -> Iterator[Sequence[Any]]:
        for page in self.pages(sql, params):
            yield from page


class HostTransaction(Transaction):
    """A caller's transaction, sync or under `run_sync`. We neither begin nor end it."""

    def __init__(self, connection: Connection, wait_ms: int) -> None:
        if connection.closed or connection.invalidated:
            raise InvalidInput("the caller's connection is closed; call using() with an open one")
        # SQLAlchemy's in_transaction() can be true under AUTOCOMMIT, so ask the driver.
        driver: Any = connection.connection.driver_connection
        if driver.autocommit and driver.pgconn.transaction_status == TransactionStatus.IDLE:
            raise InvalidInput(
                "using() needs a transaction, and this connection is in autocommit; "
                "give it an isolation level, or use the store directly"
            )
        self.connection, self.wait_ms = connection, wait_ms

    def send(self, *queries: Query[Any], last: bool = False) -> None:
        for query in queries:
            try:
                result = self.connection.exec_driver_sql(query.sql, query.params)
                rows = result.all() if result.returns_rows else []
            except DRIVER_ERRORS as error:
                raise explain(error) from error
            query.result = query.read(rows)


class OwnTransaction(Transaction):
    """A transaction on a pooled connection, in which each `send` is one round trip.

    The `opening` statements travel with the first `send`.
    """

    def __init__(
        self, connection: Connection, opening: Sequence[Query[Any]], writes: bool, wait_ms: int
    ) -> None:
        self.connection, self.wait_ms = connection, wait_ms
        self.driver = cast("psycopg.Connection[Any]", connection.connection.driver_connection)
        self.commit_sent = False
        self._wire = _wire_of(connection, self.driver)
        self._opening, self._writes = opening, writes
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
            results = self._wire.exchange(batch)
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
