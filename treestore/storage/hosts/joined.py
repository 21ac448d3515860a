"""Work in a host's transaction: run once, and never begun or ended by us."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from psycopg.pq import TransactionStatus

from treestore.errors import InvalidInput
from treestore.storage.database import Database, Span
from treestore.storage.driver.arrays import Array
from treestore.storage.driver.failures import DRIVER_ERRORS, explain
from treestore.storage.driver.queries import Params, Query, Rows, statement
from treestore.storage.hosts.links import LINK_ERRORS, Link, no_link
from treestore.storage.locks import Lock
from treestore.storage.schema import revisions
from treestore.storage.transaction import TEXT_SETTINGS, Transaction, has_text_settings

T = TypeVar("T")

_CHANGED = "lock_timeout", *TEXT_SETTINGS
_THEIRS = ", ".join(f"current_setting('{name}') AS {name}" for name in _CHANGED)
_OURS = ", ".join(f"set_config('{name}', '{value}', true)" for name, value in TEXT_SETTINGS.items())
# A shorter lock_timeout of the host's is kept. OFFSET 0 has the settings read before they are set.
_SWAP_SETTINGS = f"""
    SELECT theirs.*, {_OURS},
           CASE WHEN lock_timeout::interval NOT BETWEEN '1 ms' AND CAST(%(limit)s AS text)::interval
                THEN set_config('lock_timeout', %(limit)s, true) END
    FROM (SELECT {_THEIRS} OFFSET 0) theirs"""
_RESTORE_SETTINGS = "SELECT " + ", ".join(f"set_config('{n}', %s, true)" for n in _CHANGED)
_OPEN = TransactionStatus.INTRANS, TransactionStatus.INERROR


class JoinedTransaction(Transaction):
    """A caller's transaction. We neither begin nor end it.

    In `transact` it has a `lender` of ours, which has bounded its waits for locks already.
    """

    def __init__(self, db: JoinedDatabase, link: Link, writes: bool) -> None:
        link.require_transaction()
        self.link, self._writes, self._begun = link, writes, False
        self.caller, self.wait_ms, self.account_wait_ms = db.caller, db.wait_ms, db.wait_ms
        self._started: tuple[Query[Any], ...] = ()
        self._has_settings = db.lender is not None and (
            link.driver.closed or has_text_settings(link.driver)
        )
        # The lender takes one round trip for many statements, but SQLAlchemy does not see them.
        self._shortcut = db.lender if self._has_settings and not link.watched else None

    def start(self, *queries: Query[Any]) -> None:
        self._started += queries

    def send(self, *queries: Query[Any], last: bool = False) -> None:
        def run(_: Transaction) -> None:
            for query in queries:
                self._execute(query)

        queries, self._started = self._started + queries, ()
        if self._shortcut:
            self._shortcut.send(*queries)
        elif all(query.alone for query in queries):
            run(self)
        else:
            self.with_settings(run)

    def send_as_one(self, queries: Iterable[Query[Any]], last: bool = False) -> None:
        calls = list(queries)
        if self._shortcut:
            self._shortcut.send(*calls)
            return

        # Were we interrupted between two statements, the host could still commit the first.
        def read(rows: Rows) -> None:
            for call, value in zip(calls, rows[0], strict=True):
                call.result = call.read([(value,)])

        sql = "SELECT " + ", ".join(call.sql.removeprefix("SELECT ") for call in calls)
        self.send(Query(sql, tuple(value for call in calls for value in _text_params(call)), read))

    def run_script(self, sql: str) -> None:
        try:
            self.link.execute(sql, None)
        except DRIVER_ERRORS as error:
            raise explain(error, writes=True) from error

    def with_settings(self, work: Callable[[Transaction], T]) -> T:
        """Run `work` with our `lock_timeout` and `TEXT_SETTINGS`, and then put the host's back."""
        if self._has_settings:
            return work(self)
        limit = {"limit": f"{self.wait_ms}ms"}
        theirs = self._execute(Query(_SWAP_SETTINGS, limit, list))[0][: len(_CHANGED)]
        self._has_settings = True
        try:
            return work(self)
        finally:
            self._has_settings = False
            # After an error, the host's rollback puts them back.
            if self.link.status == TransactionStatus.INTRANS:
                self._execute(statement(_RESTORE_SETTINGS, tuple(theirs)))

    def in_savepoint(self, work: Callable[[Transaction], T]) -> T:
        """Undo what `work` wrote if it raises, and leave the host's earlier work alone."""
        self._execute(statement("SAVEPOINT treestore"))
        try:
            result = work(self)
        except BaseException:
            if self.link.status in _OPEN:
                self._execute(statement("ROLLBACK TO SAVEPOINT treestore"))
                self._execute(statement("RELEASE SAVEPOINT treestore"))
            raise
        self._execute(statement("RELEASE SAVEPOINT treestore"))
        return result

    def _execute(self, query: Query[T]) -> T:
        if self._begun and self.link.status == TransactionStatus.IDLE:  # our locks are gone
            raise InvalidInput(
                "the caller's transaction ended while this call or stream was using it; "
                "finish with it before you commit or roll back"
            )
        self._begun = True
        try:
            rows = self.link.execute(query.sql, _text_params(query))
        except DRIVER_ERRORS as error:
            raise explain(error, self._writes) from error
        query.result = query.read(rows)
        return query.result


def _text_params(query: Query[Any]) -> Params:
    """Its parameters, as values that any way of binding them can take."""
    if query.hot and isinstance(query.params, tuple):
        return tuple([value.text() if type(value) is Array else value for value in query.params])
    return query.params


class JoinedDatabase(Database):
    """Runs everything once, in whatever transaction `link()` is in at the time."""

    def __init__(
        self, own: Database, link: Callable[[], Link], lender: Transaction | None = None
    ) -> None:
        self.caller, self.wait_ms, self.schema = own.caller, own.wait_ms, own.schema
        self._link, self.lender = link, lender

    def transaction(self, writes: bool = False) -> JoinedTransaction:
        try:
            link = self._link()
        except LINK_ERRORS as error:
            raise no_link(error) from None
        return JoinedTransaction(self, link, writes)

    def read(self, work: Callable[[Transaction], T]) -> T:
        return self._checked().with_settings(work)

    def ask(self, query: Query[T]) -> T:
        return self._checked().ask(query)

    def write(
        self,
        work: Callable[[Transaction], T],
        queue: Sequence[Lock] = (),
        span: Span = Span.SHORT,
        piecemeal: bool = False,
    ) -> T:
        tx = self._checked(writes=True)
        return tx.with_settings((lambda _: tx.in_savepoint(work)) if piecemeal else work)

    @contextmanager
    def snapshot(self) -> Iterator[Transaction]:
        yield self._checked()  # the host's code runs between pages, so each `send` swaps settings

    def transact(self, function: Callable[[Database], T], queue: Sequence[Lock]) -> T:
        self._checked()
        return function(self)

    def migrate(self) -> None:
        self.schema.migrated_by_host = True
        self.transaction(writes=True).with_settings(revisions.upgrade)

    def distribute(self) -> None:
        self._checked(writes=True).with_settings(revisions.distribute)

    def close(self) -> None:
        pass

    def _checked(self, writes: bool = False) -> JoinedTransaction:
        tx = self.transaction(writes)
        if not self.schema.checked:
            revisions.require_current(tx.with_settings(revisions.revision))
            self.schema.checked = not self.schema.migrated_by_host  # which a rollback could undo
        return tx
