"""Where work runs: in a transaction that we manage, or in a host's that we have joined."""

from __future__ import annotations

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from treestore.concurrency import jobs
from treestore.storage.connections.locks import Lock
from treestore.storage.connections.pipeline import Rows
from treestore.storage.connections.transaction import Query, Transaction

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


class Database(ABC):
    wait_ms: int  # how long a statement may wait for a lock

    @abstractmethod
    def read(self, work: Callable[[Transaction], T]) -> T:
        """Run a short read."""

    @abstractmethod
    def write(
        self, work: Callable[[Transaction], T], queue: Sequence[Lock] = (), span: Span = Span.SHORT
    ) -> T:
        """Run a write. One that may refuse after it has begun to write uses `all_or_none`."""

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Transaction]:
        """A transaction for a long read, which holds up no writer."""

    @abstractmethod
    def transact(self, function: Callable[[Transaction], T], queue: Sequence[Lock]) -> T:
        """Run a host's function as a write."""

    @abstractmethod
    def migrate(self) -> None: ...

    @abstractmethod
    def distribute(self) -> None: ...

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
        # Free-threaded Python would otherwise close it later, in a thread that serves no task.
        if (closing := jobs.with_stream.get()) is not None:
            closing.callback(rows.close)
        yield from rows
