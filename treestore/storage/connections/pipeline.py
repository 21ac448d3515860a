"""Send several statements in one write to the socket, and read all their results.

This drives libpq's pipeline mode itself. psycopg's `pipeline()` writes each statement apart and
builds a cursor for it, which made a buy about 15% slower.
"""

from __future__ import annotations

import re
import select
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import count
from typing import Any, Protocol, TypeAlias

import psycopg
from psycopg import pq
from psycopg.adapt import PyFormat, Transformer
from psycopg.pq.abc import PGresult

from treestore.concurrency import jobs
from treestore.storage.connections.arrays import Array

Rows: TypeAlias = Sequence[Sequence[Any]]
Params: TypeAlias = tuple[Any, ...] | dict[str, Any]
# Parameters that take a while to make. The server works on the statements before them meanwhile.
Later: TypeAlias = Callable[[], tuple[Any, ...]]

_PLACEHOLDER = re.compile(r"%(?:\((\w+)\))?s")
_SYNC, _ERROR = int(pq.ExecStatus.PIPELINE_SYNC), int(pq.ExecStatus.FATAL_ERROR)
_OK = int(pq.ConnStatus.OK)
_SQLSTATE = pq.DiagnosticField.SQLSTATE
_BINARY = int(pq.Format.BINARY)
# In a transaction of its own, which no default of the session can block or refuse.
_WHICH_BACKEND = (
    b"BEGIN ISOLATION LEVEL READ COMMITTED",
    b"SELECT pg_backend_pid(), current_setting('default_transaction_isolation')",
    b"COMMIT",
)


class Silence(psycopg.OperationalError):
    """The server did not answer in time. It may still be working."""


def ignore(rows: Rows) -> None:
    """The `read` of a statement that is run only for its effect."""


class Statement(Protocol):
    read: Callable[[Rows], Any]
    sql: str
    params: Params | Later
    hot: bool  # worth preparing, and with no plan that statistics could spoil


class Pipeline:
    """One connection, and the statements prepared on it. Text goes both ways as UTF-8."""

    def __init__(self, driver: psycopg.BaseConnection[Any], may_prepare: bool) -> None:
        self._driver, self._values = driver, Transformer()
        self._may_prepare, self._direct = may_prepare, False
        # Known to be a session in which a read with no BEGIN is neither deferred nor refused.
        self.plain = False
        self._prepared: dict[str, bytes] = {}  # names, by text
        self._numbers = count()

    def exchange(self, batch: Sequence[Statement], silence_ms: int | None) -> list[Rows]:
        """Each statement's rows. The first error is raised, and skips the statements after it.

        A server that says nothing for `silence_ms` counts as a lost connection.
        """
        if self._may_prepare:
            self._meet_backend(silence_ms)
        names: list[bytes | None] = []  # of the statements that this batch prepares
        results = iter(self._round_trip(lambda: names.extend(map(self._send, batch)), silence_ms))

        answers: list[Rows] = []
        for statement, name in zip(batch, names, strict=True):
            result = next(results)
            if name and result.status != _ERROR:
                self._prepared[statement.sql], result = name, next(results)
            if result.status == _ERROR:
                raise _error(result)
            if statement.read is not ignore and (size := result.ntuples):
                self._values.set_pgresult(result)
                answers.append(self._values.load_rows(0, size, tuple))
                self._values.set_pgresult(None)
            else:
                answers.append(())
        return answers

    def _meet_backend(self, silence_ms: int | None) -> None:
        """A pooler, which may not keep prepared statements, gives out a process id of its own."""
        pgconn = self._driver.pgconn

        def ask() -> None:
            for sql in _WHICH_BACKEND:
                pgconn.send_query_params(sql, None)

        results = self._round_trip(ask, silence_ms)
        if error := _first_error(results):
            raise error
        self._direct = results[1].get_value(0, 0) == b"%d" % pgconn.backend_pid
        self.plain = self._direct and results[1].get_value(0, 1) != b"serializable"
        self._may_prepare = False

    def _send(self, statement: Statement) -> bytes | None:
        """Queue a statement. If that prepares it too, which adds a result, return its name."""
        pgconn, params = self._driver.pgconn, statement.params
        if callable(params):
            pgconn.flush()
            params = params()
        sql, names = _numbered(statement.sql)
        ordered = [params[name] for name in names] if isinstance(params, dict) else params
        if not statement.hot:
            dumped = self._values.dump_sequence(ordered, [PyFormat.TEXT] * len(ordered))
            pgconn.send_query_params(sql, dumped, self._values.types)
            return None

        # The server knows the parameters' types from the function that they are given to.
        data, formats = list[bytes | None](), [0] * len(ordered)
        for value in ordered:
            if type(value) is Array:
                formats[len(data)] = _BINARY
                data.append(value.binary())
            else:
                data.append(None if value is None else f"{value}".encode())
        if known := self._prepared.get(statement.sql):
            pgconn.send_query_prepared(known, data, formats, _BINARY)
            return None
        if not self._direct:
            pgconn.send_query_params(sql, data, None, formats, _BINARY)
            return None
        name = b"treestore_%d" % next(self._numbers)
        pgconn.send_prepare(name, sql)
        pgconn.send_query_prepared(name, data, formats, _BINARY)
        return name

    def _round_trip(self, queue: Callable[[], object], silence_ms: int | None) -> list[PGresult]:
        """The results of the statements that `queue` sends."""
        pgconn, results = self._driver.pgconn, list[PGresult]()
        try:
            pgconn.enter_pipeline_mode()
            queue()
            pgconn.pipeline_sync()
            self._receive(results, silence_ms)
            pgconn.exit_pipeline_mode()
            return results
        except psycopg.OperationalError as lost:
            # A server that ends a session says why first, and libpq may not have parsed that yet.
            if pgconn.status != _OK:
                results.extend(filter(None, [pgconn.get_result() for _ in range(2)]))
            raise _first_error(r for r in results if r.error_field(_SQLSTATE)) or lost from None

    def _receive(self, results: list[PGresult], silence_ms: int | None) -> None:
        pgconn, silence_s = self._driver.pgconn, silence_ms and silence_ms / 1000

        def wait(to_write: bool) -> None:
            if not jobs.wait(partial(_ready, pgconn.socket, to_write), silence_s):
                raise Silence("the server stopped answering")
            pgconn.consume_input()

        while pgconn.flush():  # the server may need us to read before it takes more
            wait(True)
        while True:
            while pgconn.is_busy():
                wait(False)
            if (result := pgconn.get_result()) is None:
                if pgconn.status != _OK:
                    raise psycopg.OperationalError("the server closed the connection")
            elif result.status == _SYNC:
                return
            else:
                results.append(result)


def _ready(socket: int, to_write: bool, timeout_s: float | None) -> bool:
    if hasattr(select, "poll"):  # select() itself cannot take a descriptor past 1023
        poller = select.poll()
        poller.register(socket, select.POLLIN | select.POLLOUT * to_write)
        return bool(poller.poll(timeout_s and timeout_s * 1000))
    # eventlet removes poll(), and its select() has no such limit.
    return any(select.select([socket], [socket] * to_write, [], timeout_s))


@lru_cache(maxsize=256)
def _numbered(sql: str) -> tuple[bytes, tuple[str, ...]]:
    """The statement with $1, $2, ... for psycopg's placeholders, and their names in that order."""
    names: list[str] = []

    def number(match: re.Match[str]) -> str:
        name = match[1] or str(len(names))
        if name not in names:
            names.append(name)
        return f"${names.index(name) + 1}"

    return _PLACEHOLDER.sub(number, sql).encode(), tuple(names)


def _first_error(results: Iterable[PGresult]) -> psycopg.Error | None:
    return next((_error(result) for result in results if result.status == _ERROR), None)


def _error(result: PGresult) -> psycopg.Error:
    """The error as psycopg would raise it, with its `diag`."""
    kind: type[psycopg.Error] = psycopg.OperationalError  # libpq's own errors have no code
    if code := result.error_field(_SQLSTATE):
        try:
            kind = psycopg.errors.lookup(code.decode())
        except KeyError:
            kind = psycopg.DatabaseError
    return kind(pq.error_message(result), info=result)
