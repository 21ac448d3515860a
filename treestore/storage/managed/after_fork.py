"""Keep a forked child from holding a socket on which its parent takes locks.

The server frees a dead process's locks only when the last copy of its socket closes, and a child
may never call us. So the child drops the sockets that were in use at the fork, and the parent
takes up none of those that were idle.
"""

from __future__ import annotations

import os
import time
from typing import Any
from weakref import WeakSet

from sqlalchemy import Connection, QueuePool

from treestore.storage.driver.engines import StackPool

in_use: WeakSet[Any] = WeakSet()  # psycopg's connections
_last_fork = time.time()  # there may have been one before we were loaded


def is_shared(connection: Connection) -> bool:
    """Whether a child may have a copy of a pooled connection's socket."""
    if not isinstance(connection.engine.pool, QueuePool | StackPool):
        return False
    record: Any = connection.connection._connection_record
    return bool(record.starttime <= _last_fork <= time.time())  # the clock may have been put back


def drop_socket(driver: Any) -> None:
    """Let go of it without a word to the server, since the session is the parent's."""
    if not driver.closed:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), driver.fileno())


def _note_fork() -> None:
    global _last_fork
    _last_fork = time.time()


def _drop_sockets_in_use() -> None:
    while in_use:
        drop_socket(in_use.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_note_fork, after_in_parent=_note_fork, after_in_child=_drop_sockets_in_use
    )
