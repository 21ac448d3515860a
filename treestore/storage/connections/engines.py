"""Make the Engine of a store that was given an address, and tell it from a host's."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from sqlalchemy import URL, Engine, create_engine

from treestore.errors import InvalidInput

_OURS = "treestore_owned"
POOL_SIZE, POOL_OVERFLOW = 10, 20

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


def own_engine(address: Mapping[str, Any], timeout_s: float) -> Engine:
    defaults = {k: v for k, v in DEFAULTS.items() if _VARIABLES.get(k, "") not in os.environ}
    return create_engine(
        URL.create("postgresql+psycopg", address.get("user"), database=address.get("dbname")),
        pool_size=POOL_SIZE,
        max_overflow=POOL_OVERFLOW,
        pool_timeout=timeout_s,
        pool_use_lifo=True,
        # For SQLAlchemy's first queries, which a default of SERIALIZABLE could block or refuse.
        isolation_level="READ COMMITTED",
        execution_options={_OURS: True},
        # PgBouncer before 1.22 cannot prepare, and psycopg would not know that it is there.
        connect_args={**defaults, **address, "client_encoding": "utf8", "prepare_threshold": None},
    )


def is_ours(engine: Engine) -> bool:
    return _OURS in engine.get_execution_options()


def require_psycopg(engine: Engine) -> None:
    if engine.dialect.name != "postgresql" or engine.dialect.driver != "psycopg":
        raise InvalidInput(
            f"treestore needs PostgreSQL and psycopg 3, not {engine.url.drivername}; "
            "make the Engine from a postgresql+psycopg:// URL"
        )
