"""`Store` for asyncio, and `connect_async`. Each method has a worker thread call its twin."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Awaitable, Callable, Generator, Hashable
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

from sqlalchemy import URL, Engine
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine

from treestore.async_market import AsyncMarket, documented_by
from treestore.concurrency import jobs
from treestore.concurrency.tasks import Task
from treestore.errors import InvalidInput
from treestore.makers import LCMM, LMSR
from treestore.market import MarketTerms
from treestore.operations import catalogue
from treestore.outcomes import Outcomes
from treestore.priors import Prior
from treestore.records import Account, Entry, Standing, Status
from treestore.storage.connections.joined import JoinedDatabase
from treestore.storage.connections.locks import account_lock, name_lock
from treestore.storage.connections.managed_database import ManagedDatabase
from treestore.storage.connections.runners import JoinedRunner, ManagedRunner, Runner
from treestore.storage.embedded import local_server
from treestore.storage.embedded.variables import embedded_engine
from treestore.store import Store, engine_for, read_timeout
from treestore.units.grid import V
from treestore.units.names import clean_name
from treestore.units.numbers import Number

if TYPE_CHECKING:
    import psycopg
    from sqlalchemy.ext.asyncio import AsyncSession, async_scoped_session

    Host = AsyncConnection | AsyncSession | async_scoped_session[Any] | psycopg.AsyncConnection[Any]

T = TypeVar("T")


def connect_async(
    target: str | URL | AsyncEngine | None = None, *, timeout_s: float = 30
) -> AsyncStore:
    """As `connect`, for asyncio. An Engine must be an AsyncEngine.

    It reaches no server until it is first used, so you can call it before there is an event loop.
    """
    seconds = read_timeout(timeout_s)
    if isinstance(target, Engine):
        raise InvalidInput("connect_async() needs an Engine from create_async_engine(), or a URL")
    start = None
    if (engine := engine_for(target, seconds, is_async=True)) is None:
        server = local_server()
        engine = embedded_engine(server.address(), seconds, is_async=True)

        def start() -> None:
            server.start()
            db.migrate()

    db = ManagedDatabase(engine, seconds)
    outer = target if isinstance(target, AsyncEngine) else AsyncEngine(engine)
    return AsyncStore(Store(db), outer, ManagedRunner(db, start))


@documented_by(Store)
class AsyncStore:
    """From `connect_async`. It has all that a `Store` has, and gives an `AsyncMarket` for a market.

    Read what streams with `async for`, and await every other method but `using`.
    """

    def __init__(
        self,
        store: Store,
        engine: AsyncEngine,
        own: ManagedRunner,
        joined: JoinedRunner | None = None,
    ) -> None:
        self._twin, self._engine, self._own, self._joined = store, engine, own, joined
        self._runner: Runner = joined or own

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        await self._own.ready()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        await Task().run(self._twin.close)

    async def migrate(self) -> None:
        await self._runner.run(self._twin.migrate)

    async def distribute(self) -> None:
        await self._runner.run(self._twin.distribute)

    async def create_market(
        self,
        name: str,
        outcomes: Outcomes[V],
        maker: LMSR | LCMM,
        *,
        title: str = "",
        prior: Prior | None = None,
        fee: Number = 0,
        funded: bool = False,
        closes_at: datetime | str | None = None,
        netted: bool = False,
    ) -> AsyncMarket[V]:
        create = partial(
            self._twin.create_market,
            name,
            outcomes,
            maker,
            title=title,
            prior=prior,
            fee=fee,
            funded=funded,
            closes_at=closes_at,
            netted=netted,
        )
        return AsyncMarket(await self._runner.run(create), self._runner)

    async def market(self, name: str) -> AsyncMarket:
        return AsyncMarket(await self._runner.run(lambda: self._twin.market(name)), self._runner)

    async def markets(self, status: Status | None = None) -> list[AsyncMarket]:
        found = await self._runner.run(lambda: self._twin.markets(status))
        return [AsyncMarket(market, self._runner) for market in found]

    async def delete_market(self, name: str) -> None:
        await self._runner.run(lambda: self._twin.delete_market(name), _market_queue(name))

    async def deposit(self, trader: str, amount: Number, key: str | None = None) -> Account:
        return await self._runner.run(
            lambda: self._twin.deposit(trader, amount, key), _account_queue(trader)
        )

    async def withdraw(self, trader: str, amount: Number, key: str | None = None) -> Account:
        return await self._runner.run(
            lambda: self._twin.withdraw(trader, amount, key), _account_queue(trader)
        )

    async def account(self, trader: str) -> Account:
        return await self._runner.run(lambda: self._twin.account(trader))

    def accounts(self) -> AsyncGenerator[tuple[str, Account], None]:
        return self._runner.stream(self._twin.accounts())

    def statement(self, trader: str, after: int = 0) -> AsyncGenerator[Entry, None]:
        return self._runner.stream(self._twin.statement(trader, after))

    async def portfolio(self, trader: str) -> list[Standing]:
        return await self._runner.run(lambda: self._twin.portfolio(trader))

    def using(self, connection_or_session: Host) -> AsyncStore:
        """As `Store.using`, for a SQLAlchemy AsyncConnection or AsyncSession, or psycopg's
        AsyncConnection."""
        return self._within(connection_or_session)

    async def transact(
        self,
        function: Callable[[AsyncStore], Awaitable[T]],
        market: str | AsyncMarket | None = None,
    ) -> T:
        """As `Store.transact`, for an `async def`. It runs in the caller's own task."""
        named = market._twin if isinstance(market, AsyncMarket) else market
        if self._joined:
            await self._runner.run(lambda: self._twin.transact(lambda _: None, named))
            return await _awaited(function(self))

        async def lend(tx: AsyncStore) -> T:
            assert tx._joined
            try:
                return await _awaited(function(tx))
            finally:
                await tx._joined.end()

        def work(tx: Store) -> T:
            inner = self._within(AsyncConnection(self._engine, tx.connection), tx)
            return jobs.in_task(partial(lend, inner))

        queue = None if market is None else _market_queue(market)
        return await self._runner.run(lambda: self._twin.transact(work, named), queue)

    @property
    def connection(self) -> AsyncConnection:
        """The SQLAlchemy AsyncConnection of a store from `transact`, or from `using` with one."""
        if not self._joined or not isinstance(self._joined.host, AsyncConnection):
            raise InvalidInput(
                "only a store from using() with an AsyncConnection, or from transact(), "
                "has a connection"
            )
        return self._joined.host

    def _within(self, host: object, lent: Store | None = None) -> AsyncStore:
        runner = JoinedRunner(self._own, host)
        twin = lent or self._twin._within(JoinedDatabase(self._twin._managed, runner.link))
        return AsyncStore(twin, self._engine, self._own, runner)


def _market_queue(market: object) -> Hashable:
    if isinstance(market, MarketTerms):
        return market._stored.queue
    return name_lock(catalogue.read_name(market))


def _account_queue(trader: object) -> Hashable:
    return account_lock(clean_name(trader, "trader"))


def _awaited(result: Awaitable[T]) -> Awaitable[T]:
    if not isinstance(result, Awaitable):
        raise InvalidInput("an AsyncStore's transact() takes an `async def`, and awaits it")
    return result
