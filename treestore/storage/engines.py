"""Turn a URL or a host's Engine into an Engine on psycopg 3. No password reaches a message."""

from __future__ import annotations

from typing import Any

from sqlalchemy import URL, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from treestore.errors import InvalidInput

_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg", "postgresql+psycopg_async")
_EXAMPLE = "postgresql://user:password@host:5432/database"
_CONNECT_TIMEOUT_S = 5
_OURS = "treestore_owned"
POOL_SIZE, POOL_OVERFLOW = 10, 20


def parse_url(target: str | URL) -> URL:
    if isinstance(target, str) and target.partition("?")[0].count("@") > 1:
        # Part of the password would be taken for the host, and errors name the host.
        raise InvalidInput("the database URL has two @ signs; in a name or password, write %40")
    try:
        url = make_url(target.strip() if isinstance(target, str) else target)
    except (ArgumentError, ValueError):
        raise InvalidInput(f"the database URL cannot be read; write it as {_EXAMPLE}") from None
    if url.drivername not in _SCHEMES:
        raise InvalidInput(f"treestore needs PostgreSQL and psycopg 3; write the URL as {_EXAMPLE}")
    return url.set(drivername="postgresql+psycopg")


def own_engine(target: str | URL, timeout_s: float) -> Engine:
    url = parse_url(target)
    defaults: dict[str, Any] = {
        "connect_timeout": _CONNECT_TIMEOUT_S,
        "client_encoding": "utf8",
        "application_name": "treestore",
        # A server that vanishes without closing the connection must not hang its clients.
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "keepalives_count": 4,
        "tcp_user_timeout": 30_000,
    }
    options = {name: value for name, value in defaults.items() if name not in url.query}
    try:
        return create_engine(
            url,
            pool_size=POOL_SIZE,
            max_overflow=POOL_OVERFLOW,
            pool_timeout=timeout_s,
            pool_use_lifo=True,
            execution_options={_OURS: True},
            # PgBouncer before 1.22 cannot prepare, and psycopg would not know that it is there.
            connect_args={**options, "prepare_threshold": None},
        )
    except (ArgumentError, ValueError):
        raise InvalidInput("the database URL's hosts or ports cannot be read") from None


def is_ours(engine: Engine) -> bool:
    return _OURS in engine.get_execution_options()


def require_psycopg(engine: Engine) -> None:
    if engine.dialect.name != "postgresql" or engine.dialect.driver != "psycopg":
        raise InvalidInput(
            f"treestore needs PostgreSQL and psycopg 3, not {engine.url.drivername}; "
            "make the Engine from a postgresql+psycopg:// URL"
        )


def redacted(url: URL) -> str:
    """The URL for people and for psql: no driver's name and no secrets."""
    secrets = [name for name in url.query if "password" in name or "secret" in name]
    shown = url.difference_update_query(secrets).set(drivername="postgresql")
    return shown.render_as_string(hide_password=True).replace("+", "%20")
