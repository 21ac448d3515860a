"""Keep libpq's PG* variables, which are meant for other servers, away from the embedded one."""

from __future__ import annotations

import os
import threading
from typing import Any

import psycopg
from sqlalchemy import Dialect, Engine, event

from treestore.storage.driver.addresses import read_address
from treestore.storage.driver.engines import DEFAULTS, own_engine

# What libpq assumes of these when nothing sets them. For the others, it is empty text.
_UNSET = {"sslcertmode": "allow", "min_protocol_version": "3.0", "max_protocol_version": "3.0"}
# No parameter switches these off. They do no harm unless they are wrong, and then the error has
# this word in it.
_UNMASKABLE = {
    "PGSERVICE": "service",
    "PGTZ": "TimeZone",
    "PGDATESTYLE": "DateStyle",
    "PGGEQO": "geqo",
}
_hiding = threading.RLock()


def embedded_engine(url: str, is_async: bool = False) -> Engine:
    """An Engine that states every parameter, since libpq looks up only those that are left out."""
    neutral = {
        (name := option.keyword.decode()): _UNSET.get(name, (option.compiled or b"").decode())
        for option in psycopg.pq.Conninfo.get_defaults()
        if option.envvar and option.envvar.decode() not in _UNMASKABLE
    }
    engine = own_engine({**neutral, **DEFAULTS, **read_address(url)}, is_async)
    event.listen(engine, "do_connect", _connect)
    return engine


def _connect(dialect: Dialect, record: object, args: object, params: dict[str, Any]) -> object:
    """Hide a variable only once it has been refused, so that no working connection misses it."""
    try:
        return dialect.connect(**params)
    except psycopg.OperationalError as error:
        with _hiding:
            wrong = [name for name, word in _UNMASKABLE.items() if word in str(error)]
            if not (hidden := {name: os.environ.pop(name) for name in wrong if name in os.environ}):
                raise
            try:
                return _connect(dialect, record, args, params)
            finally:
                os.environ.update(hidden)
