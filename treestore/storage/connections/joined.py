"""Work in a host's transaction: run once, and never begun or ended by us."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from psycopg.pq import TransactionStatus

from treestore.errors import InvalidInput
from treestore.storage.connections import schema
from treestore.storage.connections.arrays import Array
from treestore.storage.connections.database import Database, Span
from treestore.storage.connections.failures import DRIVER_ERRORS, explain
from treestore.storage.connections.links import LINK_ERRORS, Link, no_link
from treestore.storage.connections.locks import Lock
from treestore.storage.connections.managed_database import ManagedDatabase
from treestore.storage.connections.pipeline import Params, Rows
from treestore.storage.connections.transaction import (
    PLAIN_SPEECH,
    Query,
    Transaction,
    command,
    speaks_plainly,
)

T = TypeVar("T")

_BORROWED = "lock_timeout", *PLAIN_SPEECH
_THEIRS = ", ".join(f"current_setting('{name}') AS {name}" for name in _BORROWED)
_OURS = ", ".join(f"set_config('{name}', '{value}', true)" for name, value in PLAIN_SPEECH.items())
# A shorter lock_timeout of the host's is kept. OFFSET 0 has the settings read before they are set.
_BORROW_SETTINGS = f"""
    SELECT theirs.*, {_OURS},
           CASE WHEN lock_timeout::interval NOT BETWEEN '1 ms' AND CAST(%(limit)s AS text)::interval
                THEN set_config('lock_timeout', %(limit)s, true) END
    FROM (SELECT {_THEIRS} OFFSET 0) theirs"""
_RETURN_SETTINGS = "SELECT " + ", ".join(f"set_config('{n}', %s, true)" for n in _BORROWED)
_OPEN = TransactionStatus.INTRANS, TransactionStatus.INERROR


class JoinedTransaction(Transaction):
    """A caller's transaction. We neither begin nor end it.

    In `transact` it has a `lender` of ours, which has bounded its waits for locks already.
    """

    def __init__(self, link: Link, wait_ms: int, writes: bool, lender: Transaction | None) -> None:
        link.require_transaction()
        self._link, self._writes, self._begun = link, writes, False
        self.wait_ms = self.patience_ms = wait_ms
        self._on_our_terms = lender is not None and (
            link.driver.closed or speaks_plainly(link.driver)
        )
        # The lender takes one round trip for many statements, but SQLAlchemy does not see them.
        self._shortcut = lender if self._on_our_terms and not link.watched else None

    @property
    def link(self) -> Link:
        return self._link

    def send(self, *queries: Query[Any], last: bool = False) -> None:
        def run(_: Transaction) -> None:
            for query in queries:
                self._execute(query)

        if self._shortcut:
            self._shortcut.send(*queries)
        elif all(query.alone for query in queries):
            run(self)
        else:
            self.on_our_terms(run)

    def send_as_one(self, *calls: Query[Any], last: bool = False) -> None:
        if self._shortcut:
            self._shortcut.send(*calls)
            return

        # Were we interrupted between two statements, the host could still commit the first.
        def read(rows: Rows) -> None:
            for call, value in zip(calls, rows[0], strict=True):
                call.result = call.read([(value,)])

        sql = "SELECT " + ", ".join(call.sql.removeprefix("SELECT ") for call in calls)
        self.send(Query(sql, tuple(value for call in calls for value in _plain(call)), read))

    def on_our_terms(self, work: Callable[[Transaction], T]) -> T:
        """Run `work` with its waits bounded and in plain speech, and then put the host's back."""
        if self._on_our_terms:
            return work(self)
        limit = {"limit": f"{self.wait_ms}ms"}
        theirs = self._execute(Query(_BORROW_SETTINGS, limit, list))[0][: len(_BORROWED)]
        self._on_our_terms = True
        try:
            return work(self)
        finally:
            self._on_our_terms = False
            # After an error, the host's rollback puts them back.
            if self._link.status == TransactionStatus.INTRANS:
                self._execute(command(_RETURN_SETTINGS, tuple(theirs)))

    def all_or_none(self, work: Callable[[Transaction], T]) -> T:
        """Undo what `work` wrote if it raises, and leave the host's earlier work alone."""
        self._execute(command("SAVEPOINT treestore"))
        try:
            result = work(self)
        except BaseException:
            if self._link.status in _OPEN:
                self._execute(command("ROLLBACK TO SAVEPOINT treestore"))
                self._execute(command("RELEASE SAVEPOINT treestore"))
            raise
        self._execute(command("RELEASE SAVEPOINT treestore"))
        return result

    def _execute(self, query: Query[T]) -> T:
        if self._begun and self._link.status == TransactionStatus.IDLE:  # our locks are gone
            raise InvalidInput(
                "the caller's transaction ended while this call or stream was using it; "
                "finish with it before you commit or roll back"
            )
        self._begun = True
        try:
            rows = self._link.execute(query.sql, _plain(query))
        except DRIVER_ERRORS as error:
            raise explain(error, self._writes) from error
        query.result = query.read(rows)
        return query.result


def _plain(query: Query[Any]) -> Params:
    """Its parameters, as values that any way of binding them can take."""
    params = query.params() if callable(query.params) else query.params
    if query.hot and isinstance(params, tuple):
        return tuple([value.text() if type(value) is Array else value for value in params])
    return params


class JoinedDatabase(Database):
    """Runs everything once, in whatever transaction `link()` is in at the time."""

    def __init__(
        self,
        managed: ManagedDatabase,
        link: Callable[[], Link],
        lender: Transaction | None = None,
    ) -> None:
        self._managed, self._link, self._lender = managed, link, lender
        self.wait_ms = managed.wait_ms

    def transaction(self, writes: bool = False) -> JoinedTransaction:
        try:
            link = self._link()
        except LINK_ERRORS as error:
            raise no_link(error) from None
        return JoinedTransaction(link, self.wait_ms, writes, self._lender)

    def read(self, work: Callable[[Transaction], T]) -> T:
        return self._checked().on_our_terms(work)

    def ask(self, query: Query[T]) -> T:
        return self._checked().ask(query)

    def write(
        self, work: Callable[[Transaction], T], queue: Sequence[Lock] = (), span: Span = Span.SHORT
    ) -> T:
        return self._checked(writes=True).on_our_terms(work)

    @contextmanager
    def snapshot(self) -> Iterator[Transaction]:
        yield self._checked()  # the host's code runs between pages, so each `send` sets its terms

    def transact(self, function: Callable[[Transaction], T], queue: Sequence[Lock]) -> T:
        return function(self._checked())

    def migrate(self) -> None:
        self._managed.migrated_by_host = True
        self.transaction(writes=True).on_our_terms(schema.upgrade)

    def distribute(self) -> None:
        self._checked(writes=True).on_our_terms(schema.distribute)

    def _checked(self, writes: bool = False) -> JoinedTransaction:
        tx, managed = self.transaction(writes), self._managed
        if not managed.schema_checked:
            schema.require_current(tx.on_our_terms(schema.revision))
            managed.schema_checked = not managed.migrated_by_host  # which a rollback could undo
        return tx
