"""A transaction, as the tables and the rules see it."""

from __future__ import annotations

import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from treestore.concurrency.callers import Caller
from treestore.storage.driver.failures import read_only
from treestore.storage.driver.queries import Params, Query, Rows, statement
from treestore.storage.locks import Lock

T = TypeVar("T")

_PAGE_ROWS = 2000
# What a connection needs to carry every name and time. A host's may be in LATIN1. And a Citus
# coordinator writes values out by the other two, which its workers would then misread.
TEXT_SETTINGS = {"client_encoding": "UTF8", "DateStyle": "ISO", "standard_conforming_strings": "on"}
_AS_BYTES = [(name.encode(), value.encode()) for name, value in TEXT_SETTINGS.items()]


def require_writable() -> Query[None]:
    """Refuse a read-only transaction before a write can abort it."""

    def read(rows: Rows) -> None:
        if rows[0][0]:
            raise read_only()

    return Query("SELECT current_setting('transaction_read_only')::boolean", (), read)


def has_text_settings(driver: Any) -> bool:
    status = driver.pgconn.parameter_status
    return all((status(name) or value).startswith(value) for name, value in _AS_BYTES)


def milliseconds(seconds: float) -> int:
    """A value for `lock_timeout`, to which 0 would mean no limit."""
    return max(1, int(seconds * 1000))


class Transaction(ABC):
    caller: Caller
    wait_ms: int  # how long a statement may wait for a lock
    account_wait_ms: int  # and for an account, while it holds a market

    @abstractmethod
    def start(self, *queries: Query[Any]) -> None:
        """Let the server begin on these, while we make what the next `send` adds to them."""

    @abstractmethod
    def send(self, *queries: Query[Any], last: bool = False) -> None:
        """Run these in order. `last` says that nothing follows, so COMMIT may travel with them."""

    @abstractmethod
    def send_as_one(self, queries: Iterable[Query[Any]], last: bool = False) -> None:
        """Send `SELECT`s of one value each, which nothing may commit only some of."""

    @abstractmethod
    def run_script(self, sql: str) -> None:
        """Run statements that change the schema, and take no parameters."""

    def queue_briefly(self, locks: Sequence[Lock]) -> None:  # noqa: B027
        """Wait a moment for these too, if the transaction is ours and has not yet begun."""

    def ask(self, query: Query[T], last: bool = False) -> T:
        self.send(query, last=last)
        return query.result

    def pages(self, sql: str, params: Params) -> Iterator[Rows]:
        """A query's rows through a server-side cursor, which ends with the transaction if the
        reader stops early."""
        name = f"treestore_{uuid.uuid4().hex}"
        page = Query(f"FETCH {_PAGE_ROWS} FROM {name}", (), list)
        self.send(statement(f"DECLARE {name} NO SCROLL CURSOR FOR {sql}", params), page)
        while len(page.result) == _PAGE_ROWS:
            yield page.result
            self.send(page)
        self.send(statement(f"CLOSE {name}"))
        yield page.result

    def rows(self, sql: str, params: Params) -> Iterator[Sequence[Any]]:
        for page in self.pages(sql, params):
            yield from page
