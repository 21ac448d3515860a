"""Make the Engine of a store that was given an address, and tell it from a host's."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, QueuePool, create_engine
from sqlalchemy.pool import ConnectionPoolEntry

from treestore.errors import InvalidInput

_OURS = "treestore_owned"
TWIN_OF = "treestore_twin_of"  # the option that names the async Engine whose settings ours copies
# Where SQLAlchemy's own listeners are, and the wrapper of any that runs only once.
_BUILT_IN = ("sqlalchemy.engine.", "sqlalchemy.util.")
_MOST_IDLE, MOST_CONNECTIONS = 10, 30

DEFAULTS = {
    "connect_timeout": "5",
    "application_name": "treestore",
    # A server that vanishes without closing the connection must not hang its clients.
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "4",
    "tcp_user_timeout": "30000",
}
_VARIABLES = {"connect_timeout": "PGCONNECT_TIMEOUT", "application_name": "PGAPPNAME"}


class StackPool(NullPool):
    """Keeps idle connections, and leaves it to our gates to limit those in use.

    Ctrl-C can leave a QueuePool locked, or short of a place, for every thread. This has no lock and
    no count.
    """

    _sqla_logger_namespace = "sqlalchemy.pool.impl.StackPool"  # or it would log as treestore

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._idle: list[ConnectionPoolEntry] = []

    def _do_get(self) -> ConnectionPoolEntry:
        with suppress(IndexError):
            return self._idle.pop()
        return super()._do_get()

    def _do_return_conn(self, record: ConnectionPoolEntry) -> None:
        if len(self._idle) < _MOST_IDLE:
            self._idle.append(record)
        else:
            record.close()

    def dispose(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()


def own_engine(address: Mapping[str, Any], is_async: bool = False) -> Engine:
    defaults = {k: v for k, v in DEFAULTS.items() if _VARIABLES.get(k, "") not in os.environ}
    return (_inside_async_engine if is_async else create_engine)(
        URL.create("postgresql+psycopg", address.get("user"), database=address.get("dbname")),
        poolclass=StackPool,
        # For SQLAlchemy's first queries, which a default of SERIALIZABLE could block or refuse.
        isolation_level="READ COMMITTED",
        execution_options={_OURS: True},
        # PgBouncer may not keep prepared statements, and psycopg would not know that it is there.
        connect_args={**defaults, **address, "client_encoding": "utf8", "prepare_threshold": None},
    )


def _inside_async_engine(url: URL, **options: Any) -> Engine:
    from sqlalchemy.ext.asyncio import create_async_engine  # slow to import: it brings the ORM

    return create_async_engine(url, **options).sync_engine


def is_ours(engine: Engine) -> bool:
    return _OURS in engine.get_execution_options()


def most_connections(engine: Engine) -> int | None:
    pool = engine.pool
    if isinstance(pool, QueuePool) and pool._max_overflow >= 0:
        return pool.size() + pool._max_overflow
    return MOST_CONNECTIONS if is_ours(engine) else None


def is_built_in(listener: object) -> bool:
    return str(getattr(listener, "__module__", "")).startswith(_BUILT_IN)


def has_checkout_listeners(engine: Engine) -> bool:
    """Whether a listener hears each checkout, and so may set a role or the like for that caller."""
    host: Any = engine.get_execution_options().get(TWIN_OF, engine)
    return not all(map(is_built_in, (*host.pool.dispatch.checkout, *host.dispatch.engine_connect)))


def is_watched(connection: Connection) -> bool:
    """Whether a host may expect to hear of the statements on a connection."""
    engine, events = connection.engine, connection.dispatch
    heard = events.before_cursor_execute or events.after_cursor_execute
    return not is_ours(engine) or bool(heard) or bool(engine.echo)


def require_psycopg(engine: Engine) -> None:
    if engine.dialect.name != "postgresql" or engine.dialect.driver != "psycopg":
        raise InvalidInput(
            f"treestore needs PostgreSQL and psycopg 3, not {engine.url.drivername}; "
            "make the Engine from a postgresql+psycopg:// URL"
        )
