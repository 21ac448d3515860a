"""Work in our own transactions: queued before the snapshot, and retried."""

from __future__ import annotations

import logging
import os
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeVar

import sqlalchemy.exc
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection, Engine

from treestore.errors import Conflict, InvalidInput, Unavailable
from treestore.storage import schema
from treestore.storage.database import Database, Span
from treestore.storage.engines import is_ours, require_psycopg
from treestore.storage.failures import (
    DRIVER_ERRORS,
    ConnectionLost,
    ReadOnly,
    transient,
    unreachable,
)
from treestore.storage.locks import Lock, as_array
from treestore.storage.pooled import OwnTransaction
from treestore.storage.transaction import (
    Transaction,
    command,
    milliseconds,
)

T = TypeVar("T")

log = logging.getLogger("treestore")

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.002, 0.25
_MOST_DEAD_CONNECTIONS = 64
_jitter = random.SystemRandom()  # unlike the global generator, not shared by forks or seeded


class OwnDatabase(Database):
    def __init__(self, engine: Engine, timeout_s: float) -> None:
        require_psycopg(engine)
        self.engine, self.timeout_s = engine, timeout_s
        self.schema_checked = False
        self.migrated_by_host = False
        self._pid = os.getpid()

    def close(self) -> None:
        self._leave_parents_pool()
        if is_ours(self.engine):
            self.engine.dispose()

    def read(self, work: Callable[[Transaction], T]) -> T:
        self._check_schema()
        return self.inspect(work)

    def inspect(self, work: Callable[[Transaction], T]) -> T:
        """A short read that does not need our schema."""

        def attempt(wait_ms: int) -> T:
            # A standby refuses SERIALIZABLE, and this is the one way to learn it through a pooler.
            connection = self._connect()
            notes = connection.info
            standby = notes.get("treestore.standby")
            begin = f"BEGIN ISOLATION LEVEL {'REPEATABLE READ' if standby else 'SERIALIZABLE'}"
            opening = [command(f"{begin} READ ONLY", hot=True)]
            tx = OwnTransaction(connection, opening, False, wait_ms, brief=True)
            try:
                return self._finish(tx, work)
            except ReadOnly:
                notes["treestore.standby"] = True
                raise Conflict("the server is a standby") from None

        return self._retry(attempt)

    def write(
        self, work: Callable[[Transaction], T], queue: Sequence[Lock] = (), span: Span = Span.SHORT
    ) -> T:
        self._check_schema()
        locks = as_array(queue)

        def attempt(wait_ms: int, isolation: str) -> T:
            # A snapshot is fixed when the first statement starts, before it waits for any lock. So
            # wait in one transaction, and chain to a new one that holds the locks from its start.
            opening = [
                command(f"BEGIN ISOLATION LEVEL {isolation}", hot=True),
                command("SELECT treestore.queue(%s, %s)", (locks, wait_ms), hot=True),
                command("COMMIT AND CHAIN", hot=True),
                command("SELECT treestore.hand_over(%s, %s)", (locks, wait_ms), hot=True),
            ]
            tx = OwnTransaction(self._connect(), opening, True, wait_ms, brief=span is Span.SHORT)
            return self._commit(tx, work)

        if span is not Span.LONG:
            try:
                return self._retry(lambda ms: attempt(ms, "SERIALIZABLE"), span is Span.SHORT)
            except Conflict:
                log.debug("retrying under locks alone")
        return self._retry(lambda ms: attempt(ms, "READ COMMITTED"))

    @contextmanager
    def snapshot(self) -> Iterator[Transaction]:
        # A market's writers run one at a time, so any snapshot of it is a state that they left.
        # SERIALIZABLE would add nothing but the chance of an abort.
        self._check_schema()

        def attempt(wait_ms: int) -> OwnTransaction:
            opening = [command("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")]
            tx = OwnTransaction(self._connect(), opening, False, wait_ms)
            try:
                tx.send()
            except BaseException:
                tx.close()
                raise
            return tx

        with closing(self._retry(attempt)) as tx:
            yield tx

    def transact(self, function: Callable[[Connection], T], queue: Sequence[Lock]) -> T:
        def work(tx: Transaction) -> T:
            tx.send()
            tx.connection.begin()
            driver: Any = tx.connection.connection.driver_connection
            try:
                result = function(tx.connection)
            except DRIVER_ERRORS as error:
                # The host's own SQL can lose a conflict too. Its other errors stay its own.
                if known := transient(error):
                    raise known from error
                raise
            if driver.pgconn.transaction_status != TransactionStatus.INTRANS:
                raise InvalidInput(
                    "the function given to transact() ended its transaction, or caught the error "
                    "that aborted it; leave commits, rollbacks and database errors to transact()"
                )
            return result

        return self.write(work, queue)

    def migrate(self) -> None:
        def work(tx: Transaction) -> None:
            tx.send()
            tx.connection.begin()
            schema.upgrade(tx)

        def attempt(wait_ms: int) -> None:
            opening = [
                command("BEGIN ISOLATION LEVEL READ COMMITTED"),
                command("SELECT set_config('lock_timeout', %s, true)", (str(wait_ms),)),
            ]
            self._commit(OwnTransaction(self._connect(), opening, True, wait_ms), work)

        if self.inspect(schema.revision) != schema.HEAD:
            self._retry(attempt)
        self.schema_checked = True

    def _check_schema(self) -> None:
        if not self.schema_checked:
            schema.require_current(self.inspect(schema.revision))
            self.schema_checked = True

    def _retry(self, attempt: Callable[[int], T], on_conflict: bool = True) -> T:
        """Call `attempt` with the milliseconds left, until it neither conflicts nor finds its
        connection dead."""
        deadline = time.monotonic() + self.timeout_s
        pause_s, dead = _FIRST_PAUSE_S, 0
        while True:
            try:
                return attempt(milliseconds(deadline - time.monotonic()))
            except ConnectionLost:
                dead += 1
                if dead > _MOST_DEAD_CONNECTIONS or time.monotonic() > deadline:
                    raise
                log.debug("retrying on another connection")
            except Conflict as conflict:
                if not on_conflict:
                    raise
                if time.monotonic() > deadline:
                    raise Unavailable(
                        f"gave up after {self.timeout_s:g} s of conflicts with other transactions; "
                        "nothing was written, so send it again"
                    ) from conflict
                log.debug("retrying after a conflict")
                time.sleep(_jitter.uniform(0, pause_s))
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    @staticmethod
    def _finish(tx: OwnTransaction, work: Callable[[Transaction], T]) -> T:
        try:
            result = work(tx)
            tx.commit()
            return result
        finally:
            tx.close()

    def _commit(self, tx: OwnTransaction, work: Callable[[Transaction], T]) -> T:
        try:
            return self._finish(tx, work)
        except ConnectionLost as error:
            if not tx.commit_sent:
                raise
            raise Unavailable(
                "the connection was lost while committing, so the change may or may not have been "
                "made; send it again with the same key, or look before you repeat it"
            ) from error

    def _connect(self) -> Connection:
        self._leave_parents_pool()
        try:
            return self.engine.connect()
        except sqlalchemy.exc.TimeoutError:
            raise Unavailable(
                "timed out waiting for a pooled connection; send it again, or use a larger pool"
            ) from None
        except DRIVER_ERRORS as error:
            raise unreachable(error) from None

    def _leave_parents_pool(self) -> None:
        if self._pid != os.getpid():
            self.engine.dispose(close=False)
            self._pid = os.getpid()
