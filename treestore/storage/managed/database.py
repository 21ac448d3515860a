"""Work in transactions that we begin, retry and commit."""

from __future__ import annotations

import logging
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from treestore.concurrency.callers import THREAD, Caller
from treestore.errors import Conflict, TreestoreError, Unavailable
from treestore.storage.database import Database, Span
from treestore.storage.driver import failures
from treestore.storage.driver.engines import has_checkout_listeners
from treestore.storage.driver.failures import DRIVER_ERRORS, ConnectionLost, WorkerLost, first_line
from treestore.storage.hosts.joined import JoinedDatabase
from treestore.storage.locks import Lock
from treestore.storage.managed.pool import Pool
from treestore.storage.managed.transaction import ManagedTransaction, Mode
from treestore.storage.schema import revisions
from treestore.storage.transaction import Transaction, milliseconds

T = TypeVar("T")

log = logging.getLogger("treestore")

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.002, 0.25
_MOST_DEAD_CONNECTIONS = 64
# A market's writers run one at a time, so any snapshot of it is a state that they left.
# SERIALIZABLE would add nothing but the chance of an abort.
_SHORT_READ, _LONG_READ = (Mode("REPEATABLE READ", False, brief) for brief in (True, False))
_ALTERING = Mode("READ COMMITTED", True, False)
_jitter = random.SystemRandom()  # unlike the global generator, not shared by forks or seeded


class ManagedDatabase(Database):
    def __init__(self, pool: Pool, caller: Caller = THREAD) -> None:
        self.pool, self.caller, self.schema = pool, caller, pool.schema
        self.wait_ms = milliseconds(pool.timeout_s)

    def close(self) -> None:
        self.pool.close(self.caller)

    def deadline(self) -> float:
        return time.monotonic() + self.pool.timeout_s - self.caller.claim_waited_s()

    @property
    def may_share(self) -> bool:
        """Whether one caller's transaction will do for another."""
        return not has_checkout_listeners(self.pool.engine)

    def is_wanted(self, lock: Lock) -> bool:
        """Whether some caller of this store holds a lock, or waits for it."""
        return lock in self.pool.gates(self.caller).queues

    def read(self, work: Callable[[Transaction], T]) -> T:
        self._check_schema()
        return self.inspect(work)

    def inspect(self, work: Callable[[Transaction], T]) -> T:
        """A short read that does not need our schema."""
        return self._run(work, _SHORT_READ)

    def write(
        self,
        work: Callable[[ManagedTransaction], T],
        queue: Sequence[Lock] = (),
        span: Span = Span.SHORT,
        piecemeal: bool = False,
        deadline: float | None = None,
        account_wait_ms: int | None = None,
    ) -> T:
        self._check_schema()
        deadline = deadline or self.deadline()
        mode = Mode("SERIALIZABLE", True, span is Span.SHORT, queue, account_wait_ms)
        if mode.brief:
            try:
                return self._run(work, mode, deadline, once=True)
            except (Conflict, failures.NoRoomToSerialize):
                # Another try may fail too, for as long as some old transaction stays open.
                log.debug("retrying under locks alone")
        return self._run(work, mode._replace(isolation="READ COMMITTED"), deadline)

    @contextmanager
    def snapshot(self) -> Iterator[Transaction]:
        self._check_schema()
        retries = _Retries(self.deadline(), self.pool.timeout_s)
        while True:
            tx, begun = ManagedTransaction(self.pool, self.caller, _LONG_READ), False
            try:
                tx.open(retries.deadline)
                tx.send()
                begun = True
                yield tx
                return
            except (Conflict, ConnectionLost) as failure:
                if not begun:
                    retries.wait_or_raise(failure)
                elif isinstance(failure, ConnectionLost):
                    raise
                else:  # a replica that had to move on, or a deadlock. Rows may be out already.
                    raise Unavailable(
                        f"PostgreSQL gave up ({first_line(failure.__cause__ or failure)}); "
                        "ask again, and on a replica turn on hot_standby_feedback"
                    ) from failure
            finally:
                try:
                    tx.close()
                finally:
                    tx.close()

    def transact(self, function: Callable[[Database], T], queue: Sequence[Lock]) -> T:
        """A host's SQL may read what it has not locked, so this is always SERIALIZABLE."""

        def work(tx: ManagedTransaction) -> T:
            started = time.monotonic()
            try:
                return tx.lend(partial(function, JoinedDatabase(self, tx.link, tx)))
            except DRIVER_ERRORS as error:
                if ours := _as_our_error(error, tx, time.monotonic() - started):
                    raise ours from error
                raise
            except ExceptionGroup as group:
                # As from a TaskGroup. After a conflict, the other tasks could only fail too.
                for leaf in _leaves(group):
                    cause = _as_our_error(leaf, tx, 0) or leaf
                    if isinstance(cause, Conflict | ConnectionLost):
                        raise type(cause)(*cause.args) from group
                raise

        self._check_schema()
        return self._run(work, Mode("SERIALIZABLE", True, True, queue))

    def migrate(self) -> None:
        if self.inspect(revisions.revision) != revisions.HEAD:
            self.on_any_schema(revisions.upgrade)
        self.schema.checked = True

    def distribute(self) -> None:
        self.on_any_schema(revisions.distribute)

    def on_any_schema(self, work: Callable[[ManagedTransaction], T], mode: Mode = _ALTERING) -> T:
        """Run long work that may use the connection itself, and does not need our schema."""

        def lent(tx: ManagedTransaction) -> T:
            try:
                return tx.lend(partial(work, tx))
            except DRIVER_ERRORS as error:
                raise failures.explain(error, mode.writes) from error

        return self._run(lent, mode)

    def _check_schema(self) -> None:
        if not self.schema.checked:
            revisions.require_current(self.inspect(revisions.revision))
            self.schema.checked = True

    def _run(
        self,
        work: Callable[[ManagedTransaction], T],
        mode: Mode,
        deadline: float | None = None,
        once: bool = False,
    ) -> T:
        """Run `work` and commit. Start again if the connection is found dead, and unless it is to
        be tried `once`, after a conflict."""
        retries = _Retries(deadline or self.deadline(), self.pool.timeout_s)
        while True:
            tx = ManagedTransaction(self.pool, self.caller, mode)
            try:
                try:
                    tx.open(retries.deadline)
                    result = work(tx)
                    tx.commit()
                    return result
                finally:
                    tx.close()
            except (Conflict, ConnectionLost) as failure:
                if isinstance(failure, Conflict):
                    if once:
                        raise
                elif mode.writes and tx.commit_sent and not isinstance(failure, WorkerLost):
                    cause = first_line(failure.__cause__ or failure)
                    why = f"the connection was lost while committing ({cause})"
                    raise failures.fate_unknown(why) from failure
                retries.wait_or_raise(failure)
            finally:
                tx.close()  # in case it was the first `close` that Ctrl-C struck


class _Retries:
    def __init__(self, deadline: float, timeout_s: float) -> None:
        self.deadline, self._timeout_s = deadline, timeout_s
        self._dead, self._pause_s = 0, _FIRST_PAUSE_S

    def wait_or_raise(self, failure: Conflict | ConnectionLost) -> None:
        late = time.monotonic() > self.deadline
        if isinstance(failure, ConnectionLost):
            self._dead += 1
            most = 1 if isinstance(failure, WorkerLost) else _MOST_DEAD_CONNECTIONS
            if late or self._dead > most or isinstance(failure, failures.SessionTimedOut):
                raise failure
            log.debug("retrying on another connection")
        elif late:
            raise Unavailable(
                f"gave up after {self._timeout_s:g} s of conflicts with other transactions; "
                "nothing was written, so send it again, and if this goes on, look for a "
                "SERIALIZABLE transaction that has long been open anywhere on the server"
            ) from failure
        else:
            log.debug("retrying after a conflict")
            time.sleep(_jitter.uniform(0, self._pause_s))
            self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)


def _as_our_error(
    error: Exception, tx: ManagedTransaction, after_s: float
) -> TreestoreError | None:
    """A host's errors stay its own, unless they come of how we run its transaction."""
    if not isinstance(error, DRIVER_ERRORS):
        return None
    # Our lock_timeout shares its code with NOWAIT, and with a shorter one of theirs.
    waited_out = (
        failures.sqlstate(error) == "55P03"
        and failures.raised_in(error) == "ProcessInterrupts"
        and milliseconds(after_s) >= tx.wait_ms
    )
    lost = tx.lost or failures.is_about_a_worker(error)
    ours = lost or waited_out or failures.sqlstate(error) in failures.CONFLICTS
    return failures.explain(error, writes=True) if ours else None


def _leaves(error: Exception) -> list[Exception]:
    if isinstance(error, ExceptionGroup):
        return [leaf for each in error.exceptions for leaf in _leaves(each)]
    return [error]
