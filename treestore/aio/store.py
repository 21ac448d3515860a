"""What `AsyncStore` has beyond its generated methods: its life, and a host's transactions."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Awaitable, Callable, Generator, Hashable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine

from treestore.aio.market import MarketBase
from treestore.aio.runners import JoinedRunner, ManagedRunner, Runner
from treestore.aio.tasks import TaskCaller
from treestore.concurrency.per_process import PerProcess
from treestore.errors import InvalidInput
from treestore.operations import catalogue
from treestore.operations.stored import Shared
from treestore.storage.database import Database
from treestore.storage.hosts.joined import JoinedDatabase
from treestore.storage.locks import account_lock, name_lock
from treestore.store import Store
from treestore.units.names import clean_name

if TYPE_CHECKING:
    import psycopg
    from sqlalchemy.ext.asyncio import AsyncSession, async_scoped_session

    Host = AsyncConnection | AsyncSession | async_scoped_session[Any] | psycopg.AsyncConnection[Any]

T = TypeVar("T")


class StoreBase:
    def __init__(
        self,
        engine: AsyncEngine,
        shared: PerProcess[Shared],
        own: ManagedRunner,
        joined: JoinedRunner | None = None,
    ) -> None:
        self._engine, self._shared, self._own, self._joined = engine, shared, own, joined
        self._runner: Runner = joined or own

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        await self._own.ready()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Close the store's own connections. A caller's Engine or transaction is left alone."""
        await (task := TaskCaller()).run(self._runner.database(task).close)

    def using(self, connection_or_session: Host) -> Self:
        """As `Store.using`, for a SQLAlchemy AsyncConnection or AsyncSession, or psycopg's
        AsyncConnection."""
        return self._within(JoinedRunner(self._own, connection_or_session))

    async def transact(
        self, function: Callable[[Self], Awaitable[T]], market: str | MarketBase | None = None
    ) -> T:
        """As `Store.transact`, for an `async def`. It runs in the caller's own task."""
        named, task = market._stored if isinstance(market, MarketBase) else market, TaskCaller()

        async def call(tx: Self) -> T:
            if not isinstance(result := function(tx), Awaitable):
                raise InvalidInput("an AsyncStore's transact() takes an `async def`, and awaits it")
            return await result

        async def lend(joined: JoinedRunner) -> T:
            try:
                return await call(self._within(joined))
            finally:
                await joined.end()

        def inside(db: Database) -> T:
            connection = AsyncConnection(self._engine, Store(db, self._shared).connection)
            joined = JoinedRunner(self._own, connection, cast("JoinedDatabase", db).lender)
            return task.have_awaited(partial(lend, joined))

        def work(function: Callable[[Database], Any], db: Database) -> Any:
            return db.transact(function, catalogue.queue_for(db, self._shared, named))

        if self._joined:
            await self._runner.run(partial(work, lambda _: None))
            return await call(self)
        queue = None if market is None else self._market_queue(market)
        return cast("T", await self._runner.run(partial(work, inside), queue, task))

    @property
    def connection(self) -> AsyncConnection:
        """The SQLAlchemy AsyncConnection of a store from `transact`, or from `using` with one."""
        if not self._joined or not isinstance(self._joined.host, AsyncConnection):
            raise InvalidInput(
                "only a store from using() with an AsyncConnection, or from transact(), "
                "has a connection"
            )
        return self._joined.host

    def _within(self, joined: JoinedRunner) -> Self:
        return type(self)(self._engine, self._shared, self._own, joined)

    async def _call(self, call: Callable[[Store], T], queue: Hashable = None) -> T:
        def work(db: Database) -> T:
            with cast("TaskCaller", db.caller).streams:  # closes any that it leaves unfinished
                return call(Store(db, self._shared))

        return await self._runner.run(work, queue)

    def _stream(
        self, call: Callable[[Store], Iterator[T]], queue: Hashable = None
    ) -> AsyncGenerator[T, None]:
        return self._runner.stream(lambda db: call(Store(db, self._shared)), queue)

    @staticmethod
    def _market_queue(market: object) -> Hashable:
        if isinstance(market, MarketBase):
            return market._writing
        return name_lock(catalogue.read_name(market))

    @staticmethod
    def _account_queue(trader: object) -> Hashable:
        return account_lock(clean_name(trader, "trader"))
