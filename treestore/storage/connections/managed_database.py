"""Work in transactions that we begin, queue before their snapshot, retry and commit."""

from __future__ import annotations

import logging
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TypeVar

from sqlalchemy import Engine

from treestore.concurrency import jobs
from treestore.errors import Conflict, TreestoreError, Unavailable
from treestore.storage.connections import schema
from treestore.storage.connections.database import Database, Span
from treestore.storage.connections.engines import has_terms_for_each_caller, require_psycopg
from treestore.storage.connections.failures import (
    CONFLICTS,
    DRIVER_ERRORS,
    ConnectionLost,
    NoRoomToSerialize,
    SessionTimedOut,
    WorkerLost,
    explain,
    fate_unknown,
    first_line,
    is_about_a_worker,
    raised_in,
    sqlstate,
)
from treestore.storage.connections.locks import Lock, as_array
from treestore.storage.connections.managed_transaction import ManagedTransaction
from treestore.storage.connections.pooling import Pool
from treestore.storage.connections.transaction import (
    Query,
    Transaction,
    command,
    limit_waits,
    milliseconds,
)

T = TypeVar("T")

log = logging.getLogger("treestore")

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.002, 0.25
_MOST_DEAD_CONNECTIONS = 64
_BRIEFLY_MS = 100  # longer than other markets' groups hold an account
_CHAIN = command("COMMIT AND CHAIN", hot=True)
_jitter = random.SystemRandom()  # unlike the global generator, not shared by forks or seeded


class ManagedDatabase(Database):
    def __init__(self, engine: Engine, timeout_s: float) -> None:
        require_psycopg(engine)
        self.engine, self.timeout_s = engine, timeout_s
        self.wait_ms = milliseconds(timeout_s)
        self.schema_checked = False
        self.migrated_by_host = False
        self.closings = 0
        self._pool = Pool(engine)

    def close(self) -> None:
        self.closings += 1
        self._pool.close()

    def deadline(self) -> float:
        return time.monotonic() + self.timeout_s - jobs.claim_waited_s()

    @property
    def may_group(self) -> bool:
        """Whether one caller's transaction will do for another's order."""
        return not has_terms_for_each_caller(self.engine)

    def read(self, work: Callable[[Transaction], T]) -> T:
        self._check_schema()
        return self.inspect(work)

    def inspect(self, work: Callable[[Transaction], T]) -> T:
        """A short read that does not need our schema."""
        return self._retry(lambda wait_ms: self._finish(self._reader(wait_ms, brief=True), work))

    def write(
        self, work: Callable[[Transaction], T], queue: Sequence[Lock] = (), span: Span = Span.SHORT
    ) -> T:
        return self._queued(work, queue, span)

    def write_by(
        self,
        deadline: float,
        work: Callable[[Transaction], T],
        lock: Lock,
        span: Span = Span.SHORT,
        gather: Callable[[ManagedTransaction], Sequence[Lock]] = lambda tx: (),
    ) -> T:
        """Before each try, `gather` may wait in line for the lock, and then names
        further locks, which are waited for only briefly."""
        return self._queued(work, [lock], span, deadline, gather)

    @contextmanager
    def snapshot(self) -> Iterator[Transaction]:
        self._check_schema()

        def attempt(wait_ms: int) -> ManagedTransaction:
            tx = self._reader(wait_ms)
            try:
                tx.send()
            except BaseException:
                tx.close()
                raise
            return tx

        try:
            with closing(self._retry(attempt)) as tx:
                yield tx
        except Conflict as conflict:
            # A replica that had to move on, or a deadlock. Rows may be out, so we cannot retry.
            raise Unavailable(
                f"PostgreSQL gave up ({first_line(conflict.__cause__ or conflict)}); "
                "ask again, and on a replica turn on hot_standby_feedback"
            ) from conflict

    def transact(self, function: Callable[[Transaction], T], queue: Sequence[Lock]) -> T:
        def work(tx: ManagedTransaction) -> T:
            started = time.monotonic()
            try:
                return tx.lend(function)
            except DRIVER_ERRORS as error:
                if ours := _of_our_making(error, tx, time.monotonic() - started):
                    raise ours from error
                raise
            except ExceptionGroup as group:
                # As from a TaskGroup. After a conflict, the other tasks could only fail too.
                for leaf in _leaves(group):
                    cause = _of_our_making(leaf, tx, 0) or leaf
                    if isinstance(cause, Conflict | ConnectionLost):
                        raise type(cause)(*cause.args) from group
                raise

        return self._queued(work, queue, Span.SHORT, hosted=True)

    def migrate(self) -> None:
        if self.inspect(schema.revision) != schema.HEAD:
            self._alter(schema.upgrade)
        self.schema_checked = True

    def distribute(self) -> None:
        self._alter(schema.distribute)

    def _reader(self, wait_ms: int, brief: bool = False) -> ManagedTransaction:
        # A market's writers run one at a time, so any snapshot of it is a state that they left.
        # SERIALIZABLE would add nothing but the chance of an abort.
        opening = [limit_waits(wait_ms)]
        return ManagedTransaction(self._pool, "REPEATABLE READ", opening, False, wait_ms, brief)

    def _alter(self, change: Callable[[Transaction], None]) -> None:
        def work(tx: ManagedTransaction) -> None:
            try:
                tx.lend(change)
            except DRIVER_ERRORS as error:
                raise explain(error, writes=True) from error

        def attempt(wait_ms: int) -> None:
            opening = [limit_waits(wait_ms)]
            tx = ManagedTransaction(self._pool, "READ COMMITTED", opening, True, wait_ms)
            self._commit(tx, work)

        self._retry(attempt)

    def _queued(
        self,
        work: Callable[[ManagedTransaction], T],
        queue: Sequence[Lock],
        span: Span,
        deadline: float | None = None,
        gather: Callable[[ManagedTransaction], Sequence[Lock]] = lambda tx: (),
        hosted: bool = False,
    ) -> T:
        """A host's SQL may read what it has not locked, so `hosted` work is always SERIALIZABLE."""
        self._check_schema()

        def queued(tx: ManagedTransaction) -> T:
            # A snapshot is fixed when the first statement starts, before it waits for any lock. So
            # wait in one transaction, and chain to a new one that holds the locks from its start.
            tx.open_with(_on_locks("queue", queue, tx.wait_ms))
            if more := gather(tx):
                tx.open_with(_on_locks("queue_briefly", more, min(tx.wait_ms, _BRIEFLY_MS)))
            tx.open_with(_CHAIN, _on_locks("hand_over", [*queue, *more], tx.wait_ms))
            return work(tx)

        def attempt(wait_ms: int, isolation: str = "SERIALIZABLE") -> T:
            tx = ManagedTransaction(self._pool, isolation, [], True, wait_ms, span is Span.SHORT)
            return self._commit(tx, queued)

        deadline = deadline or self.deadline()
        leave = self._pool.approach(queue[0], deadline) if queue else lambda: None
        try:
            if hosted:
                return self._retry(attempt, deadline=deadline)
            if span is Span.SHORT:
                try:
                    return self._retry(attempt, on_conflict=False, deadline=deadline)
                except (Conflict, NoRoomToSerialize):
                    # Another try may fail too, for as long as some old transaction stays open.
                    log.debug("retrying under locks alone")
            return self._retry(lambda ms: attempt(ms, "READ COMMITTED"), deadline=deadline)
        finally:
            leave()

    def _check_schema(self) -> None:
        if not self.schema_checked:
            schema.require_current(self.inspect(schema.revision))
            self.schema_checked = True

    def _retry(
        self, attempt: Callable[[int], T], on_conflict: bool = True, deadline: float | None = None
    ) -> T:
        """Call `attempt` with the milliseconds left, until it neither conflicts nor finds its
        connection dead."""
        deadline = deadline or self.deadline()
        pause_s, dead = _FIRST_PAUSE_S, 0
        while True:
            try:
                return attempt(milliseconds(deadline - time.monotonic()))
            except SessionTimedOut:
                raise
            except ConnectionLost as lost:
                dead += 1
                most = 1 if isinstance(lost, WorkerLost) else _MOST_DEAD_CONNECTIONS
                if dead > most or time.monotonic() > deadline:
                    raise
                log.debug("retrying on another connection")
            except Conflict as conflict:
                if not on_conflict:
                    raise
                if time.monotonic() > deadline:
                    raise Unavailable(
                        f"gave up after {self.timeout_s:g} s of conflicts with other transactions; "
                        "nothing was written, so send it again, and if this goes on, look for a "
                        "SERIALIZABLE transaction that has long been open anywhere on the server"
                    ) from conflict
                log.debug("retrying after a conflict")
                time.sleep(_jitter.uniform(0, pause_s))
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    @staticmethod
    def _finish(tx: ManagedTransaction, work: Callable[[ManagedTransaction], T]) -> T:
        try:
            result = work(tx)
            tx.commit()
            return result
        finally:
            tx.close()

    def _commit(self, tx: ManagedTransaction, work: Callable[[ManagedTransaction], T]) -> T:
        try:
            return self._finish(tx, work)
        except ConnectionLost as error:
            if not tx.commit_sent or isinstance(error, WorkerLost):
                raise
            cause = first_line(error.__cause__ or error)
            raise fate_unknown(f"the connection was lost while committing ({cause})") from error


def _of_our_making(
    error: Exception, tx: ManagedTransaction, after_s: float
) -> TreestoreError | None:
    """A host's errors stay its own, unless they come of how we run its transaction."""
    if not isinstance(error, DRIVER_ERRORS):
        return None
    # Our lock_timeout shares its code with NOWAIT, and with a shorter one of theirs.
    waited_out = (
        sqlstate(error) == "55P03"
        and raised_in(error) == "ProcessInterrupts"
        and milliseconds(after_s) >= tx.wait_ms
    )
    lost = tx.lost or is_about_a_worker(error)
    ours = lost or waited_out or sqlstate(error) in CONFLICTS
    return explain(error, writes=True) if ours else None


def _leaves(error: Exception) -> list[Exception]:
    if isinstance(error, ExceptionGroup):
        return [leaf for each in error.exceptions for leaf in _leaves(each)]
    return [error]


def _on_locks(function: str, locks: Sequence[Lock], wait_ms: int) -> Query[None]:
    return command(f"SELECT treestore.{function}(%s, %s)", (as_array(locks), wait_ms), hot=True)
