"""`connect_async`."""

from __future__ import annotations

from sqlalchemy import URL, Engine
from sqlalchemy.ext.asyncio import AsyncEngine

from treestore.aio.links import AsyncPool
from treestore.aio.runners import ManagedRunner
from treestore.aio.twins import AsyncStore
from treestore.concurrency.per_process import PerProcess
from treestore.errors import InvalidInput
from treestore.operations.stored import Shared
from treestore.storage.database import Database
from treestore.storage.embedded import local_server
from treestore.storage.embedded.variables import embedded_engine
from treestore.store import engine_for, read_timeout


def connect_async(
    target: str | URL | AsyncEngine | None = None, *, timeout_s: float = 30
) -> AsyncStore:
    """As `connect`, for asyncio. An Engine must be an AsyncEngine.

    It reaches no server until it is first used, so you can call it before there is an event loop.
    """
    seconds = read_timeout(timeout_s)
    if isinstance(target, Engine):
        raise InvalidInput("connect_async() needs an Engine from create_async_engine(), or a URL")
    start = restart = None
    if (engine := engine_for(target, is_async=True)) is None:
        server = local_server()
        restart = server.start
        engine = embedded_engine(server.address(), is_async=True)

        def start(db: Database) -> None:
            server.start()
            db.migrate()

    runner = ManagedRunner(AsyncPool(engine, seconds, restart), start)
    outer = target if isinstance(target, AsyncEngine) else AsyncEngine(engine)
    return AsyncStore(outer, PerProcess(Shared), runner)
