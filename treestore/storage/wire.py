"""Send several statements in one write to the socket, and read all their results.

This drives libpq's pipeline mode itself. psycopg's `pipeline()` writes each statement apart and
builds a cursor for it, which made a buy about 15% slower.
"""

from __future__ import annotations

import re
import select
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import count
from typing import Any, Protocol, TypeAlias

import psycopg
from psycopg import pq
from psycopg.adapt import PyFormat, Transformer

Rows: TypeAlias = Sequence[Sequence[Any]]
Params: TypeAlias = tuple[Any, ...] | dict[str, Any]

_PLACEHOLDER = re.compile(r"%(?:\((\w+)\))?s")
_SYNC, _ERROR = pq.ExecStatus.PIPELINE_SYNC, pq.ExecStatus.FATAL_ERROR
_CANCEL_WAIT_S = 5


class Statement(Protocol):
    sql: str
    params: Params
    hot: bool  # worth preparing, and with no plan that statistics could spoil


class Wire:
    """One connection, and the statements prepared on it."""

    def __init__(self, driver: psycopg.Connection[Any], may_prepare: bool) -> None:
        self._driver, self._values = driver, Transformer(driver)
        self._may_prepare, self._direct = may_prepare, False
        self._prepared: dict[tuple[str, Any], bytes] = {}  # names, by text and types
        self._numbers = count()

    def exchange(self, batch: Sequence[Statement], silence_ms: int | None) -> list[Rows]:
        """Each statement's rows. The first error is raised, and skips the statements after it.

        A server that says nothing for `silence_ms` counts as a lost connection.
        """
        if self._may_prepare:
            self._may_prepare, self._direct = False, self._is_direct()
        pgconn = self._driver.pgconn
        pgconn.enter_pipeline_mode()
        expected = [each for statement in batch for each in self._send(statement)]
        pgconn.pipeline_sync()
        results = self._receive(silence_ms)
        pgconn.exit_pipeline_mode()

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

    def _is_direct(self) -> bool:
        """A pooler, which may not keep prepared statements, gives out a process id of its own."""
        [(pid,)] = self._driver.execute("SELECT pg_backend_pid()")
        return bool(pid == self._driver.pgconn.backend_pid)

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

    def _receive(self, silence_ms: int | None) -> list[pq.abc.PGresult]:
        pgconn, results = self._driver.pgconn, list[pq.abc.PGresult]()
        socket, poller = pgconn.socket, select.poll()

        def wait() -> None:
            if not poller.poll(silence_ms):
                raise psycopg.OperationalError("the server stopped answering")
            pgconn.consume_input()

        try:
            while pgconn.flush():  # the server may need us to read before it takes more
                poller.register(socket, select.POLLIN | select.POLLOUT)
                wait()
            poller.register(socket, select.POLLIN)
            while True:
                while pgconn.is_busy():
                    wait()
                if (result := pgconn.get_result()) is None:
                    if pgconn.status != pq.ConnStatus.OK:
                        raise psycopg.OperationalError("the server closed the connection")
                elif result.status == _SYNC:
                    return results
                else:
                    results.append(result)
        except (KeyboardInterrupt, SystemExit):
            with suppress(psycopg.Error):
                self._driver.cancel_safe(timeout=_CANCEL_WAIT_S)
            raise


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


def _error(result: pq.abc.PGresult) -> psycopg.Error:
    code = result.error_field(pq.DiagnosticField.SQLSTATE)
    message = result.error_field(pq.DiagnosticField.MESSAGE_PRIMARY) or result.error_message
    kind: type[psycopg.Error] = psycopg.OperationalError  # libpq's own errors have no code
    if code:
        try:
            kind = psycopg.errors.lookup(code.decode())
        except KeyError:
            kind = psycopg.DatabaseError
    return kind(message.decode(errors="replace"))
