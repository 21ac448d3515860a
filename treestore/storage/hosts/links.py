"""A host's connection, whichever library it comes from, as something that runs a statement."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row
from sqlalchemy import Connection
from sqlalchemy.exc import (
    InvalidRequestError,
    PendingRollbackError,
    ResourceClosedError,
    UnboundExecutionError,
)
from sqlalchemy.exc import TimeoutError as PoolTimeout

from treestore.concurrency.callers import THREAD, Caller
from treestore.errors import InvalidInput, TreestoreError
from treestore.storage.driver.engines import is_watched, require_psycopg
from treestore.storage.driver.failures import (
    DRIVER_ERRORS,
    all_connections_taken,
    already_failed,
    first_line,
    unreachable,
)
from treestore.storage.driver.queries import Params, Rows

LINK_ERRORS = (*DRIVER_ERRORS, InvalidRequestError, PoolTimeout)


class Link(ABC):
    driver: psycopg.BaseConnection[Any]
    to_leave_autocommit: str
    watched = True  # the host may expect to hear of each statement, so none may go around it

    @abstractmethod
    def execute(self, sql: str, params: Params | None) -> Rows:
        """With None for `params`, `sql` may be a whole script. Raises one of `DRIVER_ERRORS`."""

    @property
    def status(self) -> int:
        return self.driver.pgconn.transaction_status

    def require_transaction(self) -> None:
        # A library's own record can say that one is open under autocommit, so ask the driver.
        if self.driver.autocommit and self.status == TransactionStatus.IDLE:
            raise InvalidInput(
                "using() needs a transaction, and this connection is in autocommit; "
                f"{self.to_leave_autocommit}, or use the store directly"
            )


class AlchemyLink(Link):
    """SQLAlchemy's Connection, or the one inside its AsyncConnection."""

    to_leave_autocommit = "give it an isolation level"

    def __init__(self, connection: Connection | None, caller: Caller = THREAD) -> None:
        if connection is None or connection.closed or connection.invalidated:
            raise _closed()
        require_psycopg(connection.engine)
        driver: Any = connection.connection.driver_connection
        self.connection, self.driver, self._caller = connection, driver, caller
        self.watched = connection.dialect.is_async or is_watched(connection)

    def execute(self, sql: str, params: Params | None) -> Rows:
        def run() -> Rows:
            options = {"no_parameters": True} if params is None else None
            result = self.connection.exec_driver_sql(sql, params, options)
            return result.all() if result.returns_rows else []

        return self._caller.drive(run)


class PsycopgLink(Link):
    """The cursors are our own, since the host's factories may change placeholders or rows. They
    prepare nothing, since a pooler may be why the host chose its factory."""

    to_leave_autocommit = "call it inside the connection's transaction()"

    def __init__(self, driver: psycopg.BaseConnection[Any]) -> None:
        if driver.closed:
            raise _closed()
        if driver.pgconn.pipeline_status:
            raise InvalidInput("using() needs each result at once; call it outside pipeline()")
        self.driver = driver

    def execute(self, sql: str, params: Params | None) -> Rows:
        driver: Any = self.driver
        with psycopg.Cursor(driver, row_factory=tuple_row) as cursor:
            cursor.execute(sql, params, prepare=False)
            return cursor.fetchall() if cursor.description else []


class DjangoLink(Link):
    """Through Django's own cursor, so that its query log and its execute wrappers see all."""

    to_leave_autocommit = "call it inside transaction.atomic()"

    def __init__(self, database: Any) -> None:
        self._database, self._spoiled = database, False
        if database.vendor != "postgresql" or database.Database is not psycopg:
            raise InvalidInput(
                "treestore needs PostgreSQL and psycopg 3, and Django's database "
                f"{database.alias!r} uses {database.Database.__name__}; once psycopg 3 is "
                "installed, Django's postgresql backend uses it"
            )
        if database.needs_rollback and not database.closed_in_transaction:
            raise already_failed()
        if database.closed_in_transaction and database.in_atomic_block:
            raise _closed()
        self._unwrapped(database.ensure_connection)
        self.driver = database.connection

    def execute(self, sql: str, params: Params | None) -> Rows:
        database = self._database

        def run() -> Rows:
            with database.cursor() as cursor:
                cursor.execute(sql, params)
                return cursor.fetchall() if cursor.description else []

        if self._spoiled:  # we may be about to mend it, from a savepoint of our own
            database.needs_rollback = False
        try:
            return self._unwrapped(run)
        finally:
            # As the ORM does. Or atomic() would seem to commit, and run its on_commit hooks.
            self._spoiled = self.status == TransactionStatus.INERROR and database.in_atomic_block
            database.needs_rollback |= self._spoiled

    @staticmethod
    def _unwrapped(call: Callable[[], Rows]) -> Rows:
        try:
            return call()
        except Exception as error:
            if not isinstance(cause := error.__cause__, psycopg.Error):
                raise
        raise cause


def linker(host: Any) -> Callable[[], Link]:
    """How to reach whichever connection a blocking host has at the time."""
    if isinstance(host, Connection):
        return lambda: AlchemyLink(host)
    if isinstance(host, psycopg.Connection):
        return lambda: PsycopgLink(host)
    if is_django(host):
        return lambda: DjangoLink(host)
    if isinstance(host, psycopg.AsyncConnection) or _is_async_alchemy(host):
        raise InvalidInput(
            "that is an async connection or session; give it to a store from connect_async(), "
            "or call using() inside its run_sync()"
        )
    if hasattr(host, "begin_nested"):
        return lambda: AlchemyLink(host.connection())
    raise InvalidInput(
        "using() takes a SQLAlchemy Connection or Session, a psycopg Connection or "
        f"django.db.connection, not a {type(host).__name__}"
    )


def no_link(error: Exception) -> TreestoreError:
    """For one of `LINK_ERRORS`, from a host that was asked for its connection."""
    match error:
        case ResourceClosedError():
            return _closed()
        case PendingRollbackError():
            return already_failed()
        case PoolTimeout():
            return all_connections_taken()
        case UnboundExecutionError():
            return InvalidInput(
                "this Session has no Engine of its own; if it has `binds`, call "
                "using(session.connection(bind_arguments={'mapper': YourModel}))"
            )
        case InvalidRequestError():
            return InvalidInput(f"this Session cannot give a connection: {first_line(error)}")
    return unreachable(error)


def is_django(host: Any) -> bool:
    return hasattr(host, "in_atomic_block")


def _is_async_alchemy(host: Any) -> bool:
    return any(kind.__module__.startswith("sqlalchemy.ext.asyncio") for kind in type(host).__mro__)


def _closed() -> InvalidInput:
    return InvalidInput("the caller's connection is closed; call using() with an open one")
