"""Statements, and what runs them."""

from __future__ import annotations

import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from treestore.storage.connections.failures import DRIVER_ERRORS, ReadOnly, explain
from treestore.storage.connections.links import Link
from treestore.storage.connections.pipeline import Later, Params, Rows, ignore

T = TypeVar("T")

_PAGE_ROWS = 2000
# What a connection needs to carry every name and time. A host's may be in LATIN1. And a Citus
# coordinator writes values out by the other two, which its workers would then misread.
PLAIN_SPEECH = {"client_encoding": "UTF8", "DateStyle": "ISO", "standard_conforming_strings": "on"}
_PLAIN_BYTES = [(name.encode(), value.encode()) for name, value in PLAIN_SPEECH.items()]


class Query(Generic[T]):
    """A statement, and how to read its rows into `result`. Reading may refuse, by raising.

    A `hot` one is on every trade's path, and is prepared where that is safe. Its parameters are
    texts, whole numbers and `Array`s. One that can run `alone` is a read that needs no settings: it
    bounds its own waits, and carries no names.
    """

    __slots__ = ("alone", "hot", "params", "read", "result", "sql")
    result: T

    def __init__(
        self,
        sql: str,
        params: Params | Later,
        read: Callable[[Rows], T],
        hot: bool = False,
        alone: bool = False,
    ) -> None:
        self.sql, self.params, self.read, self.hot, self.alone = sql, params, read, hot, alone


def command(sql: str, params: Params | Later = (), hot: bool = False) -> Query[None]:
    """A statement that is run only for its effect."""
    return Query(sql, params, ignore, hot)


def require_writable() -> Query[None]:
    """Refuse a read-only transaction before a write can abort it."""

    def read(rows: Rows) -> None:
        if rows[0][0]:
            raise ReadOnly

    return Query("SELECT current_setting('transaction_read_only')::boolean", (), read)


def limit_waits(wait_ms: int) -> Query[None]:
    """Bound each wait for a lock, until the transaction ends."""
    return command("SELECT set_config('lock_timeout', %s, true)", (str(wait_ms),), hot=True)


def speaks_plainly(driver: Any) -> bool:
    status = driver.pgconn.parameter_status
    return all((status(name) or value).startswith(value) for name, value in _PLAIN_BYTES)


def milliseconds(seconds: float) -> int:
    """A value for `lock_timeout`, to which 0 would mean no limit."""
    return max(1, int(seconds * 1000))


class Transaction(ABC):
    wait_ms: int  # how long a statement may wait for a lock
    patience_ms: int  # and for an account, while it holds a market

    @property
    @abstractmethod
    def link(self) -> Link:
        """The connection as a host would use it."""

    @abstractmethod
    def send(self, *queries: Query[Any], last: bool = False) -> None:
        """Run these in order. `last` says that nothing follows, so COMMIT may travel with them."""

    def send_as_one(self, *calls: Query[Any], last: bool = False) -> None:
        """Send `SELECT`s of one value each, which nothing may commit only some of."""
        self.send(*calls, last=last)

    def all_or_none(self, work: Callable[[Transaction], T]) -> T:
        """Run work that may refuse after it has begun to write."""
        return work(self)

    def run_script(self, sql: str) -> None:
        """Run statements that change the schema, and take no parameters."""
        try:
            self.link.execute(sql, None)
        except DRIVER_ERRORS as error:
            raise explain(error, writes=True) from error

    def ask(self, query: Query[T], last: bool = False) -> T:
        self.send(query, last=last)
        return query.result

    def pages(self, sql: str, params: Params) -> Iterator[Rows]:
        """A query's rows through a server-side cursor, which ends with the transaction if the
        reader stops early."""
        name = f"treestore_{uuid.uuid4().hex}"
        page = Query(f"FETCH {_PAGE_ROWS} FROM {name}", (), list)
        self.send(command(f"DECLARE {name} NO SCROLL CURSOR FOR {sql}", params), page)
        while len(page.result) == _PAGE_ROWS:
            yield page.result
            self.send(page)
        self.send(command(f"CLOSE {name}"))
        yield page.result

    def rows(self, sql: str, params: Params) -> Iterator[Sequence[Any]]:
        for page in self.pages(sql, params):
            yield from page
