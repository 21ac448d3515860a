"""Where work runs: in a transaction that we manage, or in a host's that we have joined."""

from __future__ import annotations

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, TypeVar

from treestore.concurrency.callers import Caller
from treestore.storage.driver.queries import Query, Rows
from treestore.storage.locks import Lock
from treestore.storage.transaction import Transaction

T = TypeVar("T")


class Span(enum.Enum):
    """How long a write runs.

    A long SERIALIZABLE transaction loses to the short ones around it, and makes those of the whole
    server fail once it has outlived a few hundred. So long writes rely on the row locks alone, at
    READ COMMITTED, as a host's transaction may. They lock all that they read, so the result is the
    same.
    """

    SHORT = enum.auto()  # SERIALIZABLE, and then locks alone if that fails
    LONG = enum.auto()  # locks alone


@dataclass
class SchemaSeen:
    """A store checks the schema once."""

    checked: bool = False
    migrated_by_host: bool = False


class Database(ABC):
    """A store's way to the server, for one caller. It is cheap to make."""

    caller: Caller
    schema: SchemaSeen
    wait_ms: int  # how long a statement may wait for a lock

    @abstractmethod
    def read(self, work: Callable[[Transaction], T]) -> T:
        """Run a short read."""

    @abstractmethod
    def write(
        self,
        work: Callable[[Transaction], T],
        queue: Sequence[Lock] = (),
        span: Span = Span.SHORT,
        piecemeal: bool = False,
    ) -> T:
        """Run a write, all or none. One that writes in more than one statement is `piecemeal`, and
        in a host's transaction that takes a savepoint."""

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Transaction]:
        """A transaction for a long read, which holds up no writer."""

    @abstractmethod
    def transact(self, function: Callable[[Database], T], queue: Sequence[Lock]) -> T:
        """Run a host's function as a write."""

    @abstractmethod
    def migrate(self) -> None: ...

    @abstractmethod
    def distribute(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def ask(self, query: Query[T]) -> T:
        return self.read(lambda tx: tx.ask(query, last=True))

    def stream(
        self,
        sql: str,
        params: dict[str, Any],
        complete: Callable[[Transaction, Rows], Rows] = lambda tx, page: page,
    ) -> Iterator[Sequence[Any]]:
        """A query's rows from one snapshot, in constant memory. `complete` may add to each page."""

        def read() -> Generator[Sequence[Any], None, None]:
            with self.snapshot() as tx:
                pages = (complete(tx, page) for page in tx.pages(sql, params))
                page = next(pages)
                for following in pages:
                    yield from page
                    page = following
            yield from page  # a short result holds no connection while it is read

        rows = read()
        self.caller.at_end(rows.close)
        yield from rows
