"""One transaction that we manage, from taking its connection to giving it back."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy.pool import SingletonThreadPool, StaticPool

from treestore.concurrency import jobs
from treestore.concurrency.tasks import Task
from treestore.errors import InvalidInput
from treestore.storage.connections.failures import ConnectionLost, explain, is_about_a_worker
from treestore.storage.connections.greenlets import await_to_end, drive_to_end
from treestore.storage.connections.links import AlchemyLink
from treestore.storage.connections.pipeline import Silence
from treestore.storage.connections.pooling import Pool, disown
from treestore.storage.connections.transaction import (
    PLAIN_SPEECH,
    Query,
    Transaction,
    command,
    speaks_plainly,
)

T = TypeVar("T")

_GRACE_MS = 10_000  # for a brief transaction's own work, beyond its waits for locks
_CANCEL_WAIT_S = 2
_COMMIT = command("COMMIT", hot=True)


class ManagedTransaction(Transaction):
    """A transaction on a pooled connection, in which each `send` is one round trip.

    BEGIN and the `opening` statements travel with the first `send`. A `brief` transaction has no
    long statement, so it can tell a frozen server from a busy one.
    """

    def __init__(
        self,
        pool: Pool,
        isolation: str,
        opening: Sequence[Query[Any]],
        writes: bool,
        wait_ms: int,
        brief: bool = False,
    ) -> None:
        self._pool, self._lease = pool, pool.take(wait_ms)
        self.connection, self.driver, self._pipeline = self._lease
        self.wait_ms = self.patience_ms = wait_ms
        self.commit_sent = False
        self._writes = writes
        self._silence_ms = wait_ms + _GRACE_MS if brief else None
        self._pid = os.getpid()
        self._reusable, self._lent, self._in_line = True, False, False
        self._autocommit = self.driver.autocommit
        # A DEFERRABLE read waits for every writer in the database, past any lock_timeout.
        access = "" if writes and not self.driver.read_only else " READ ONLY"
        begin = command(f"BEGIN ISOLATION LEVEL {isolation} NOT DEFERRABLE{access}", hot=True)
        self._opening = [begin, *opening]

    @property
    def lost(self) -> bool:
        return self.driver.closed or not self._reusable

    @property
    def link(self) -> AlchemyLink:
        return AlchemyLink(self.connection)

    def send(self, *queries: Query[Any], last: bool = False) -> None:
        jobs.stop_if_cancelled()
        opening, self._opening = self._opening, []
        in_line, self._in_line = self._in_line, False
        if opening:
            if self.driver.pgconn.transaction_status != TransactionStatus.IDLE and not in_line:
                self._end_listeners_transaction()
            if not self._lent and not speaks_plainly(self.driver):
                opening += [command(f"SET LOCAL {n} = '{v}'") for n, v in PLAIN_SPEECH.items()]
        batch = [*opening, *queries]
        if last and opening and self._pipeline.plain and len(queries) == 1 and queries[0].alone:
            batch, self.commit_sent = [*queries], True  # one statement has one snapshot
        # A write's first message never commits, so a connection found dead has lost nothing.
        elif last and not (opening and self._writes):
            batch.append(_COMMIT)
        try:
            self._exchange(batch)
        except psycopg.Error as error:
            known = explain(error, self._writes)
            # An opening that failed midway may hold a session lock. These come after that.
            if error.sqlstate != "40001" and not is_about_a_worker(error):
                self._reusable &= not (opening and self._writes)
                self._reusable &= not isinstance(known, ConnectionLost)
            raise known from error

    def wait_in_line(self) -> None:
        """Send the opening so far, which takes a session lock. The rest of it must free that."""
        try:
            self.send()
        finally:
            self._in_line = True

    def open_with(self, *more: Query[Any]) -> None:
        self._opening += more

    def commit(self) -> None:
        if not self.commit_sent and not self._opening:
            self.send(last=True)

    def lend(self, function: Callable[[Transaction], T]) -> T:
        """Run code that uses SQLAlchemy in this transaction, and commit as SQLAlchemy would.

        Its listeners hear of the commit, and errors come out in its classes.
        """
        driver = self.driver
        if driver.pgconn.transaction_status != TransactionStatus.IDLE:
            self._end_listeners_transaction()
        # If the function ends the transaction, the driver must not quietly begin another.
        self._lent = True
        self._of_driver(driver.set_autocommit, value=True)
        self.send()
        transaction = self._drive(self.connection.begin)
        brief, self._silence_ms = self._silence_ms, None  # the function may do anything
        result = function(self)
        self._silence_ms = brief
        ended = driver.pgconn.transaction_status != TransactionStatus.INTRANS
        if ended or self.lost or not transaction.is_active:
            raise InvalidInput(
                "the function given to transact() ended its transaction, or caught the error "
                "that aborted it; leave commits, rollbacks and database errors to transact()"
            )
        # The driver's own commit would wait without end on a frozen server.
        commit: Callable[[], object] = partial(self._exchange, [_COMMIT])
        is_async = isinstance(driver, psycopg.AsyncConnection)
        vars(driver)["commit"] = partial(Task().run, commit) if is_async else commit
        try:
            jobs.stop_if_cancelled()
            self._drive(transaction.commit)
        finally:
            del vars(driver)["commit"]
        return result

    def close(self) -> None:
        """Roll back what is not committed, and return the connection or throw it away."""
        driver = self.driver
        if os.getpid() != self._pid:
            disown(self._lease)
            return
        self._reusable &= not self._in_line
        try:
            if self._reusable and driver.pgconn.transaction_status != TransactionStatus.IDLE:
                self._of_driver(self.driver.rollback)
            if self._reusable and self._lent:
                self._of_driver(driver.set_autocommit, value=self._autocommit)
        except psycopg.Error:
            self._reusable = False
        except BaseException:
            self._reusable = False
            raise
        finally:
            self._pool.give_back(self._lease, self._reusable, self._lent)

    def _exchange(self, batch: Sequence[Query[Any]]) -> None:
        self.commit_sent |= bool(batch) and batch[-1] is _COMMIT
        self._reusable = False  # until we know how far the batch got
        try:
            results = self._pipeline.exchange(batch, self._silence_ms)
        except BaseException as error:
            # Cancelling a commit that waits for its replica would show it to others too early.
            committing = self.commit_sent and self._writes
            if isinstance(error, psycopg.Error) and not isinstance(error, Silence):
                self._reusable = not self.driver.closed and not self.driver.pgconn.pipeline_status
            elif not committing or isinstance(error, KeyboardInterrupt):
                self._cancel()
            raise
        self._reusable = True
        for query, rows in zip(batch, results, strict=True):
            query.result = query.read(rows)

    def _cancel(self) -> None:
        """Tell the server to stop. It would not notice a closed socket while it waits or works."""
        # Before libpq 17, a cancel has no time limit, and may stop every thread while it waits.
        if psycopg.capabilities.has_cancel_safe():
            with suppress(psycopg.Error):
                self._of_driver(self.driver.cancel_safe, timeout=_CANCEL_WAIT_S)

    def _of_driver(self, method: Callable[..., Any], **arguments: object) -> None:
        if steps := method(**arguments):  # only an AsyncConnection's methods return anything
            await_to_end(steps)

    def _drive(self, call: Callable[[], T]) -> T:
        return drive_to_end(self.connection.engine, call)

    def _end_listeners_transaction(self) -> None:
        """Commit what the Engine's listeners ran at checkout. A rollback would undo their SET."""
        if not self.driver.closed and isinstance(
            self.connection.engine.pool, StaticPool | SingletonThreadPool
        ):
            raise InvalidInput(
                "this Engine shares one connection, which is in a transaction; "
                "work inside it with store.using(), or give the Engine a QueuePool"
            )
        before, after = (Query("SELECT namesend(current_user)", (), list) for _ in range(2))
        try:
            if self.driver.pgconn.transaction_status == TransactionStatus.INERROR:
                self._drive(self.connection.rollback)
                self._of_driver(self.driver.rollback)
                return
            self._exchange([before, command("COMMIT"), after])
        except psycopg.Error as error:
            self._reusable = False
            raise ConnectionLost(str(explain(error, self._writes))) from error
        self._drive(self.connection.commit)  # SQLAlchemy's record, if the listener went through it
        if before.result != after.result:
            raise InvalidInput(
                "a listener of this Engine runs SET LOCAL ROLE, which would end before our "
                "transaction begins; use SET ROLE, or work through store.using()"
            )
