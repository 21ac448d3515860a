"""One transaction that we manage, from taking its connection to giving it back."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy.pool import SingletonThreadPool, StaticPool

from treestore.concurrency.callers import THREAD, Caller
from treestore.errors import InvalidInput, TreestoreError
from treestore.storage.driver.failures import ConnectionLost, explain, is_about_a_worker
from treestore.storage.driver.pipeline import Silence
from treestore.storage.driver.queries import Query, statement
from treestore.storage.hosts.links import AlchemyLink
from treestore.storage.locks import Lock, as_array
from treestore.storage.managed.pool import Lease, Pool
from treestore.storage.transaction import (
    TEXT_SETTINGS,
    Transaction,
    has_text_settings,
    milliseconds,
)

T = TypeVar("T")

_GRACE_MS = 10_000  # for a brief transaction's own work, beyond its waits for locks
_BRIEFLY_MS = 100  # longer than other markets' groups hold an account
_CANCEL_WAIT_S = 2
_COMMIT, _CHAIN = statement("COMMIT", hot=True), statement("COMMIT AND CHAIN", hot=True)


class Mode(NamedTuple):
    isolation: str
    writes: bool
    brief: bool  # it has no long statement, so it can tell a frozen server from a busy one
    queue: Sequence[Lock] = ()
    account_wait_ms: int | None = None


class ManagedTransaction(Transaction):
    """A transaction on a pooled connection, in which each `send` is one round trip.

    BEGIN, and the wait in the `queue`, travel with the first statements. Making one takes nothing.
    Call `open`, and then `close`, which can be called again if it was interrupted.
    """

    def __init__(self, pool: Pool, caller: Caller, mode: Mode) -> None:
        self.caller, self._mode, self._locks = caller, mode, list(mode.queue)
        self._lease = Lease(pool, caller, mode.queue[0] if mode.queue else None)
        self.commit_sent = self._open = self._begun = False
        self._in_sync = True  # we know how far the server has got, and it holds no session lock

    def open(self, deadline: float) -> None:
        self._lease.take(deadline)
        self._driver, mode = self._lease.driver, self._mode
        self.wait_ms = wait_ms = milliseconds(deadline - time.monotonic())
        self.account_wait_ms = min(mode.account_wait_ms or wait_ms, wait_ms)
        self._silence_ms = wait_ms + _GRACE_MS if mode.brief else None
        self._autocommit = self._driver.autocommit
        # A DEFERRABLE read waits for every writer in the database, past any lock_timeout.
        access = "" if mode.writes and not self._driver.read_only else " READ ONLY"
        self._opening = [
            statement(f"BEGIN ISOLATION LEVEL {mode.isolation} NOT DEFERRABLE{access}", hot=True),
            _on_locks("queue", mode.queue, wait_ms) if mode.queue else _limit_waits(wait_ms),
        ]
        self._first_trip = self._open = True
        if self._driver.pgconn.transaction_status != TransactionStatus.IDLE:
            self._end_listeners_transaction()

    @property
    def lost(self) -> bool:
        return bool(self._driver.closed) or not self._in_sync

    def link(self) -> AlchemyLink:
        """The connection as a host would use it."""
        return AlchemyLink(self._lease.connection, self.caller)

    def wait_in_queue(self) -> None:
        """Wait for the queue now, in a round trip of its own, and so before the work is chosen."""
        opening, self._opening = self._opening, []
        self._exchange(opening)

    def queue_briefly(self, locks: Sequence[Lock]) -> None:
        if self._locks and self._mode.brief and not self._begun:
            self._opening.append(_on_locks("queue_briefly", locks, min(self.wait_ms, _BRIEFLY_MS)))
            self._locks += locks

    def start(self, *queries: Query[Any]) -> None:
        self._exchange([*self._rest_of_opening(), *queries], wait=False)

    def send(self, *queries: Query[Any], last: bool = False) -> None:
        alone = last and not self._begun and len(queries) == 1 and queries[0].alone
        batch = [*self._rest_of_opening(), *queries]
        if alone and self._lease.pipeline.plain:
            batch, self.commit_sent = [*queries], True  # one statement has one snapshot
        # A write's first message never commits, so a connection found dead has lost nothing.
        elif last and not (self._first_trip and self._mode.writes):
            batch.append(_COMMIT)
        if batch or not self._in_sync:
            self._exchange(batch)

    def send_as_one(self, queries: Iterable[Query[Any]], last: bool = False) -> None:
        for query in queries:
            self.start(query)
        self.send(last=last)

    def run_script(self, sql: str) -> None:
        self.link().execute(sql, None)

    def commit(self) -> None:
        if self._begun and not self.commit_sent:
            self.send(last=True)

    def lend(self, function: Callable[[], T]) -> T:
        """Run code that uses SQLAlchemy in this transaction, and commit as SQLAlchemy would.

        Its listeners hear of the commit, and errors come out in its classes.
        """
        driver, caller = self._driver, self.caller
        # If the function ends the transaction, the driver must not quietly begin another.
        self._lease.lent = True
        caller.complete(driver.set_autocommit(True))
        self.send()
        transaction = caller.drive_to_end(self.link().connection.begin)
        brief, self._silence_ms = self._silence_ms, None  # the function may do anything
        result = function()
        self._silence_ms = brief
        ended = driver.pgconn.transaction_status != TransactionStatus.INTRANS
        if ended or self.lost or not transaction.is_active:
            raise InvalidInput(
                "the function given to transact() ended its transaction, or caught the error "
                "that aborted it; leave commits, rollbacks and database errors to transact()"
            )
        caller.check()
        # The driver's own commit would wait without end on a frozen server.
        vars(driver)["commit"] = caller.as_method(self._commit_for_sqlalchemy)
        caller.drive_to_end(transaction.commit)
        return result

    def close(self) -> None:
        """Roll back what is not committed, and return the connection or throw it away."""
        if self._open and not self._lease.is_a_parents:
            self._open, driver = False, self._driver
            vars(driver).pop("commit", None)
            with suppress(psycopg.Error):
                if self._in_sync and driver.pgconn.transaction_status != TransactionStatus.IDLE:
                    self.caller.complete(driver.rollback())
                if self._in_sync and self._lease.lent:
                    self.caller.complete(driver.set_autocommit(self._autocommit))
                self._lease.reusable = self._in_sync
        self._lease.end()

    def _rest_of_opening(self) -> list[Query[None]]:
        if self._begun:
            return []
        opening, self._begun = self._opening, True
        # A snapshot is fixed when the first statement starts, before it waits for any lock. So we
        # wait in one transaction, and chain to a new one that holds the locks from its start.
        if self._locks:
            opening += [_CHAIN, _on_locks("hand_over", self._locks, self.wait_ms)]
        if not self._lease.lent and not has_text_settings(self._driver):
            opening += [statement(f"SET LOCAL {n} = '{v}'") for n, v in TEXT_SETTINGS.items()]
        return opening

    def _exchange(self, batch: Sequence[Query[Any]], wait: bool = True) -> None:
        self.caller.check()
        self.commit_sent |= bool(batch) and batch[-1] is _COMMIT
        self._in_sync = False
        try:
            answers = self._lease.pipeline.exchange(batch, self.caller, self._silence_ms, wait)
        except BaseException as error:
            # Cancelling a commit that waits for its replica would show it to others too early.
            committing = self.commit_sent and self._mode.writes
            if isinstance(error, psycopg.Error) and not isinstance(error, Silence):
                self._in_sync = self._survives(error)
            elif not committing or isinstance(error, KeyboardInterrupt):
                self._cancel()
            if isinstance(error, psycopg.Error):
                raise explain(error, self._mode.writes) from error
            raise
        if wait and self._begun:
            self._in_sync, self._first_trip = True, False
        for query, rows in answers:
            query.result = query.read(rows)

    def _survives(self, error: psycopg.Error) -> bool:
        if self._driver.closed or self._driver.pgconn.pipeline_status:
            return False
        # An opening that failed midway may hold a session lock. These two come after that.
        if error.sqlstate == "40001" or is_about_a_worker(error):
            return True
        queuing = self._first_trip and bool(self._locks)
        return not (queuing or isinstance(explain(error, False), ConnectionLost))

    def _commit_for_sqlalchemy(self) -> None:
        """No cancellation reaches it, and it raises the driver's own errors."""
        caller, self.caller = self.caller, THREAD
        try:
            self._exchange([_COMMIT])
            return
        except TreestoreError as error:
            cause = error.__cause__ or error
        finally:
            self.caller = caller
        raise cause

    def _cancel(self) -> None:
        """Tell the server to stop. It would not notice a closed socket while it waits or works."""
        # Before libpq 17, a cancel has no time limit, and may stop every thread while it waits.
        if psycopg.capabilities.has_cancel_safe():
            with suppress(psycopg.Error):
                self.caller.complete(self._driver.cancel_safe(timeout=_CANCEL_WAIT_S))

    def _end_listeners_transaction(self) -> None:
        """Commit what the Engine's listeners ran at checkout. A rollback would undo their SET."""
        connection, driver, caller = self._lease.connection, self._driver, self.caller
        assert connection is not None
        if not driver.closed and isinstance(
            connection.engine.pool, StaticPool | SingletonThreadPool
        ):
            raise InvalidInput(
                "this Engine shares one connection, which is in a transaction; "
                "work inside it with store.using(), or give the Engine a QueuePool"
            )
        before, after = (Query("SELECT namesend(current_user)", (), list) for _ in range(2))
        try:
            if driver.pgconn.transaction_status == TransactionStatus.INERROR:
                caller.drive_to_end(connection.rollback)
                caller.complete(driver.rollback())
                return
            self._exchange([before, statement("COMMIT"), after])
        except (psycopg.Error, TreestoreError) as error:
            self._in_sync = False
            cause = error if isinstance(error, TreestoreError) else explain(error, False)
            raise ConnectionLost(str(cause)) from error
        self._in_sync = True
        caller.drive_to_end(connection.commit)  # SQLAlchemy's record, if the listener used it
        if before.result != after.result:
            raise InvalidInput(
                "a listener of this Engine runs SET LOCAL ROLE, which would end before our "
                "transaction begins; use SET ROLE, or work through store.using()"
            )


def _limit_waits(wait_ms: int) -> Query[None]:
    return statement("SELECT set_config('lock_timeout', %s, true)", (str(wait_ms),), hot=True)


def _on_locks(function: str, locks: Sequence[Lock], wait_ms: int) -> Query[None]:
    return statement(f"SELECT treestore.{function}(%s, %s)", (as_array(locks), wait_ms), hot=True)
