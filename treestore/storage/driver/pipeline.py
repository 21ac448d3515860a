"""Send several statements in one write to the socket, and read all their results.

This drives libpq's pipeline mode itself. psycopg's `pipeline()` writes each statement apart and
builds a cursor for it, which made a buy about 15% slower.
"""

from __future__ import annotations

import re
import select
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import count
from typing import Any

import psycopg
from psycopg import pq
from psycopg.adapt import PyFormat, Transformer
from psycopg.pq.abc import PGresult

from treestore.concurrency.callers import Caller
from treestore.storage.driver.arrays import Array
from treestore.storage.driver.queries import Query, Rows, ignore, statement

_PLACEHOLDER = re.compile(r"%(?:\((\w+)\))?s")
_SYNC, _ERROR = int(pq.ExecStatus.PIPELINE_SYNC), int(pq.ExecStatus.FATAL_ERROR)
_OK = int(pq.ConnStatus.OK)
_SQLSTATE = pq.DiagnosticField.SQLSTATE
_BINARY = int(pq.Format.BINARY)
# In a transaction of its own, which no default of the session can block or refuse.
_WHICH_BACKEND: list[Query[Any]] = [
    statement("BEGIN ISOLATION LEVEL READ COMMITTED"),
    Query("SELECT pg_backend_pid(), current_setting('default_transaction_isolation')", (), list),
    statement("COMMIT"),
]


class Silence(psycopg.OperationalError):
    """The server did not answer in time. It may still be working."""


class Pipeline:
    """One connection, and the statements prepared on it. Text goes both ways as UTF-8."""

    def __init__(self, driver: psycopg.BaseConnection[Any], may_prepare: bool) -> None:
        self._driver, self._values = driver, Transformer()
        self._may_prepare, self._direct = may_prepare, False
        # Known to be a session in which a read with no BEGIN is neither deferred nor refused.
        self.plain = False
        self._prepared: dict[str, bytes] = {}  # names, by text
        self._numbers = count()
        self._sent: list[tuple[Query[Any], bytes | None]] = []  # each with its name, if that is new

    def exchange(
        self, batch: Sequence[Query[Any]], caller: Caller, silence_ms: int | None, wait: bool = True
    ) -> list[tuple[Query[Any], Rows]]:
        """Each statement with its rows. The first error is raised, and skips those after it.

        Unless we `wait`, the server only starts on them, and they come back from the next exchange.
        A server that says nothing for `silence_ms` counts as a lost connection.
        """
        pgconn, results = self._driver.pgconn, list[PGresult]()
        if self._may_prepare:
            # A pooler, which may not keep prepared statements, gives out a process id of its own.
            self._may_prepare = False
            [(pid, isolation)] = self.exchange(_WHICH_BACKEND, caller, silence_ms)[1][1]
            self._direct = pid == pgconn.backend_pid
            self.plain = self._direct and isolation != "serializable"
        try:
            pgconn.enter_pipeline_mode()
            self._sent += [(query, self._send(query)) for query in batch]
            if not wait:
                pgconn.flush()
                return []
            pgconn.pipeline_sync()
            self._receive(results, caller, silence_ms and silence_ms / 1000)
            pgconn.exit_pipeline_mode()
        except psycopg.OperationalError as lost:
            # A server that ends a session says why first, and libpq may not have parsed that yet.
            if pgconn.status != _OK:
                results.extend(filter(None, [pgconn.get_result() for _ in range(2)]))
            errors = (_error(r) for r in results if r.status == _ERROR and r.error_field(_SQLSTATE))
            raise next(errors, lost) from None
        return self._answers(results)

    def _answers(self, results: Iterable[PGresult]) -> list[tuple[Query[Any], Rows]]:
        sent, self._sent, rest, answers = self._sent, [], iter(results), []
        for query, name in sent:
            result = next(rest)
            if name and result.status != _ERROR:
                self._prepared[query.sql], result = name, next(rest)
            if result.status == _ERROR:
                raise _error(result)
            rows: Rows = ()
            if query.read is not ignore and (size := result.ntuples):
                self._values.set_pgresult(result)
                rows = self._values.load_rows(0, size, tuple)
                self._values.set_pgresult(None)
            answers.append((query, rows))
        return answers

    def _send(self, query: Query[Any]) -> bytes | None:
        """Queue a statement. If that prepares it too, which adds a result, return its name."""
        pgconn, params = self._driver.pgconn, query.params
        sql, names = _numbered(query.sql)
        ordered = [params[name] for name in names] if isinstance(params, dict) else params
        if not query.hot:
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
        if known := self._prepared.get(query.sql):
            pgconn.send_query_prepared(known, data, formats, _BINARY)
            return None
        if not self._direct:
            pgconn.send_query_params(sql, data, None, formats, _BINARY)
            return None
        name = b"treestore_%d" % next(self._numbers)
        pgconn.send_prepare(name, sql)
        pgconn.send_query_prepared(name, data, formats, _BINARY)
        return name

    def _receive(self, results: list[PGresult], caller: Caller, silence_s: float | None) -> None:
        pgconn = self._driver.pgconn
        while True:
            # The server may need us to read before it takes more.
            while (to_write := bool(pgconn.flush())) or pgconn.is_busy():
                if not caller.wait(partial(_ready, pgconn.socket, to_write), silence_s):
                    raise Silence("the server stopped answering")
                pgconn.consume_input()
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


def _error(result: PGresult) -> psycopg.Error:
    """The error as psycopg would raise it, with its `diag`."""
    kind: type[psycopg.Error] = psycopg.OperationalError  # libpq's own errors have no code
    if code := result.error_field(_SQLSTATE):
        try:
            kind = psycopg.errors.lookup(code.decode())
        except KeyError:
            kind = psycopg.DatabaseError
    return kind(pq.error_message(result), info=result)
