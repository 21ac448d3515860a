"""Send several statements in one write to the socket, and read all their results.

This drives libpq's pipeline mode itself. psycopg's `pipeline()` writes each statement apart and
builds a cursor for it, which made a buy about 15% slower.
"""

from __future__ import annotations

import re
import select
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import count
from typing import Any, Protocol, TypeAlias

import psycopg
from psycopg import pq
from psycopg.adapt import PyFormat, Transformer
from psycopg.pq.abc import PGresult

Rows: TypeAlias = Sequence[Sequence[Any]]
Params: TypeAlias = tuple[Any, ...] | dict[str, Any]

_PLACEHOLDER = re.compile(r"%(?:\((\w+)\))?s")
_SYNC, _ERROR = pq.ExecStatus.PIPELINE_SYNC, pq.ExecStatus.FATAL_ERROR
_SQLSTATE = pq.DiagnosticField.SQLSTATE
_CANCEL_WAIT_S = 2
# In a transaction of its own, which no default of the session can block or refuse.
_WHICH_BACKEND = b"BEGIN ISOLATION LEVEL READ COMMITTED", b"SELECT pg_backend_pid()", b"COMMIT"


class Silence(psycopg.OperationalError):
    """The server did not answer in time. It may still be working."""


class Statement(Protocol):
    sql: str
    params: Params
    hot: bool  # worth preparing, and with no plan that statistics could spoil


class Pipeline:
    """One connection, and the statements prepared on it. Text goes both ways as UTF-8."""

    def __init__(self, driver: psycopg.Connection[Any], may_prepare: bool) -> None:
        self._driver, self._values = driver, Transformer()
        self._may_prepare, self._direct = may_prepare, False
        self._prepared: dict[tuple[str, Any], bytes] = {}  # names, by text and types
        self._numbers = count()

    def exchange(self, batch: Sequence[Statement], silence_ms: int | None) -> list[Rows]:
        """Each statement's rows. The first error is raised, and skips the statements after it.

        A server that says nothing for `silence_ms` counts as a lost connection.
        """
        if self._may_prepare:
            self._may_prepare, self._direct = False, self._is_direct(silence_ms)
        expected: list[dict[tuple[str, Any], bytes] | None] = []
        with self._queued(silence_ms) as results:
            for statement in batch:
                expected += self._send(statement)

        answers: list[Rows] = []
        for prepared, result in zip(expected, results, strict=True):
            if result.status == _ERROR:
                raise _error(result)
            if prepared:
                self._prepared.update(prepared)
            elif size := result.ntuples:
                self._values.set_pgresult(result)
                answers.append(self._values.load_rows(0, size, tuple))
                self._values.set_pgresult(None)
            else:
                answers.append(())
        return answers

    def cancel(self) -> None:
        """Tell the server to stop. It would not notice a closed socket while it waits or works."""
        with suppress(psycopg.Error):
            self._driver.cancel_safe(timeout=_CANCEL_WAIT_S)

    def _is_direct(self, silence_ms: int | None) -> bool:
        """A pooler, which may not keep prepared statements, gives out a process id of its own."""
        pgconn = self._driver.pgconn
        with self._queued(silence_ms) as results:
            for sql in _WHICH_BACKEND:
                pgconn.send_query_params(sql, None)
        if error := _first_error(results):
            raise error
        return results[1].get_value(0, 0) == b"%d" % pgconn.backend_pid

    def _send(self, statement: Statement) -> list[dict[tuple[str, Any], bytes] | None]:
        """Queue a statement. Returns an item for each result to come: what it prepares, or None."""
        pgconn, values, params = self._driver.pgconn, self._values, statement.params
        sql, names = _numbered(statement.sql)
        ordered = [params[name] for name in names] if isinstance(params, dict) else params
        data = values.dump_sequence(ordered, [PyFormat.TEXT] * len(ordered))
        if not (statement.hot and self._direct):
            pgconn.send_query_params(sql, data, values.types)
            return [None]
        key = statement.sql, values.types
        if known := self._prepared.get(key):
            pgconn.send_query_prepared(known, data)
            return [None]
        name = b"treestore_%d" % next(self._numbers)
        pgconn.send_prepare(name, sql, values.types)
        pgconn.send_query_prepared(name, data)
        return [{key: name}, None]

    @contextmanager
    def _queued(self, silence_ms: int | None) -> Iterator[list[PGresult]]:
        """Queue statements in the block. Once it ends, the list holds their results."""
        pgconn, results = self._driver.pgconn, list[PGresult]()
        try:
            pgconn.enter_pipeline_mode()
            yield results
            pgconn.pipeline_sync()
            self._receive(results, silence_ms)
            pgconn.exit_pipeline_mode()
        except psycopg.OperationalError as lost:
            # A server that ends a session says why first, and libpq may not have parsed that yet.
            if pgconn.status != pq.ConnStatus.OK:
                results.extend(filter(None, [pgconn.get_result() for _ in range(2)]))
            raise _first_error(r for r in results if r.error_field(_SQLSTATE)) or lost from None

    def _receive(self, results: list[PGresult], silence_ms: int | None) -> None:
        pgconn = self._driver.pgconn

        def wait(to_write: bool) -> None:
            if not _ready(pgconn.socket, to_write, silence_ms):
                raise Silence("the server stopped answering")
            pgconn.consume_input()

        while pgconn.flush():  # the server may need us to read before it takes more
            wait(True)
        while True:
            while pgconn.is_busy():
                wait(False)
            if (result := pgconn.get_result()) is None:
                if pgconn.status != pq.ConnStatus.OK:
                    raise psycopg.OperationalError("the server closed the connection")
            elif result.status == _SYNC:
                return
            else:
                results.append(result)


def _ready(socket: int, to_write: bool, timeout_ms: int | None) -> bool:
    if hasattr(select, "poll"):  # select() itself cannot take a descriptor past 1023
        poller = select.poll()
        poller.register(socket, select.POLLIN | select.POLLOUT * to_write)
        return bool(poller.poll(timeout_ms))
    # eventlet removes poll(), and its select() has no such limit.
    timeout_s = None if timeout_ms is None else timeout_ms / 1000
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
