"""Work in a host's transaction: run once, and never begun or ended by us."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from psycopg.pq import TransactionStatus
from sqlalchemy import Connection

from treestore.errors import InvalidInput
from treestore.storage import schema
from treestore.storage.database import Database, Span
from treestore.storage.engines import require_psycopg
from treestore.storage.failures import (
    DRIVER_ERRORS,
    explain,
    unreachable,
)
from treestore.storage.locks import Lock
from treestore.storage.own import OwnDatabase
from treestore.storage.transaction import (
    Query,
    Transaction,
    milliseconds,
)

T = TypeVar("T")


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


class HostDatabase(Database):
    """Runs everything once, in whatever transaction `connection()` is in at the time."""

    def __init__(self, parent: OwnDatabase, connection: Callable[[], Connection]) -> None:
        self._parent, self._connection = parent, connection

    def transaction(self) -> HostTransaction:
        try:
            connection = self._connection()
        except DRIVER_ERRORS as error:
            raise unreachable(error) from None
        require_psycopg(connection.engine)
        return HostTransaction(connection, milliseconds(self._parent.timeout_s))

    def read(self, work: Callable[[Transaction], T]) -> T:
        return work(self._checked())

    def write(
        self, work: Callable[[Transaction], T], queue: Sequence[Lock] = (), span: Span = Span.SHORT
    ) -> T:
        return work(self._checked())

    @contextmanager
    def snapshot(self) -> Iterator[Transaction]:
        yield self._checked()

    def transact(self, function: Callable[[Connection], T], queue: Sequence[Lock]) -> T:
        return function(self._checked().connection)

    def migrate(self) -> None:
        self._parent.migrated_by_host = True
        schema.upgrade(self.transaction())

    def _checked(self) -> HostTransaction:
        tx, parent = self.transaction(), self._parent
        if not parent.schema_checked:
            schema.require_current(schema.revision(tx))
            parent.schema_checked = not parent.migrated_by_host  # which a rollback could undo
        return tx
