"""For the server: run what the package has beyond its public methods, in a store's own threads."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from treestore.aio.tasks import Task
from treestore.aio.twins import AsyncMarket, AsyncStore
from treestore.market import Market
from treestore.operations.stored import StoredMarket
from treestore.storage.database import Database
from treestore.storage.tables import markets
from treestore.store import Store

T = TypeVar("T")


def id_of(market: AsyncMarket) -> int:
    """It stays the same when the market is renamed."""
    return market._stored.row.id


async def on_database(store: AsyncStore, work: Callable[[Database], T]) -> T:
    def run(db: Database) -> T:
        with cast("Task", db.caller).streams:  # any that was left unfinished
            return work(db)

    return await store._runner.run(run)


async def on_store(store: AsyncStore, work: Callable[[Store], T]) -> T:
    """Several blocking calls, for one trip to a thread."""
    return await on_database(store, lambda db: work(Store(db, store._shared)))


async def on_market(
    store: AsyncStore, market: AsyncMarket, work: Callable[[Market, StoredMarket], T]
) -> T:
    """The same on a market, with its name and its texts as they are now."""

    def run(db: Database) -> T:
        if not (rows := db.ask(markets.with_id(id_of(market)))):
            raise markets.gone(market._stored.row)
        return work(Market(stored := StoredMarket.of(db, store._shared, rows[0])), stored)

    return await on_database(store, run)
