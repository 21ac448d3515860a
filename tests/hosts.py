"""Every kind of host that `using` takes, behind one blocking interface.

A host has `using()`, `execute(sql)`, `transaction()`, `savepoint()` and `close()`. Raise
`Undo` inside a transaction or a savepoint to roll it back.
"""

from contextlib import contextmanager, suppress
from functools import partial

import django
import psycopg
from blocking import Loop
from django.conf import settings
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row
from sqlalchemy import NullPool, create_engine, text
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine
from sqlalchemy.orm import Session
from support import for_sqlalchemy

import treestore


class Undo(Exception):
    pass


class Host:
    loop = None

    def __init__(self, url, is_async, timeout_s):
        self.loop = Loop() if is_async else None
        connect = treestore.connect_async if is_async else treestore.connect
        self.store = self.done(connect(url, timeout_s=timeout_s))

    def done(self, value):
        return self.loop.blocking(value) if self.loop else value

    def using(self):
        return self.store.using(self.handle)

    @contextmanager
    def within(self, manager):
        with suppress(Undo), self.loop.within(manager) if self.loop else manager:
            yield

    def hang_up(self):
        self.done(self.handle.close())

    def close(self):
        self.hang_up()
        self.store.close()
        if self.loop:
            self.loop.close()


class Alchemy(Host):
    def __init__(self, url, isolation, timeout_s, is_async=False, session=False):
        super().__init__(url, is_async, timeout_s)
        create = create_async_engine if is_async else create_engine
        engine = create(for_sqlalchemy(url), isolation_level=isolation, poolclass=NullPool)
        self.connection = self.handle = self.done(engine.connect())
        if session:
            self.handle = (AsyncSession if is_async else Session)(self.connection)

    def execute(self, sql):
        result = self.done(self.handle.execute(text(sql)))
        return [*map(tuple, result)] if result.returns_rows else None

    def transaction(self):
        return self.within(self.handle.begin())

    def savepoint(self):
        return self.within(self.handle.begin_nested())

    def hang_up(self):
        super().hang_up()
        self.done(self.connection.close())


class Psycopg(Host):
    def __init__(self, url, isolation, timeout_s, is_async=False, **options):
        super().__init__(url, is_async, timeout_s)
        kind = psycopg.AsyncConnection if is_async else psycopg.Connection
        automatic = options.pop("autocommit", False) or isolation == "AUTOCOMMIT"
        self.handle = self.done(kind.connect(url, autocommit=automatic, **options))
        self.done(self.handle.set_isolation_level(_level(isolation)))

    def execute(self, sql):
        cursor = self.done(self.handle.execute(sql))
        if not cursor.description:
            return None
        rows = self.done(cursor.fetchall())
        return [tuple(row.values() if isinstance(row, dict) else row) for row in rows]

    def transaction(self):
        return self.within(self.handle.transaction())

    savepoint = transaction


class Django(Host):
    """Its connection is the calling thread's, so use it in the thread that made it."""

    def __init__(self, url, isolation, timeout_s, server_side_binding=False):
        super().__init__(url, False, timeout_s)
        if not settings.configured:
            settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.postgresql"}})
            django.setup()
        from django.db import connection, connections, transaction
        from django.db.backends.postgresql.base import DatabaseWrapper

        options = {**conninfo_to_dict(url), "server_side_binding": server_side_binding}
        options["isolation_level"] = _level(isolation)
        terms = {"NAME": options.pop("dbname"), "OPTIONS": options}
        self.wrapper = DatabaseWrapper({**connections.settings["default"], **terms})
        self.wrapper.inc_thread_sharing()  # for the fixture that closes it
        connections["default"] = self.wrapper
        self.handle, self._atomic = connection, transaction.atomic

    def execute(self, sql):
        with self.handle.cursor() as cursor:
            cursor.execute(sql)
            return cursor.fetchall() if cursor.description else None

    def transaction(self):
        return self.within(self._atomic())

    savepoint = transaction

    def hang_up(self):
        self.wrapper.close()


def _level(isolation):
    name = isolation.replace(" ", "_")
    return getattr(psycopg.IsolationLevel, name, psycopg.IsolationLevel.READ_COMMITTED)


KINDS = {
    "Connection": Alchemy,
    "Session": partial(Alchemy, session=True),
    "AsyncConnection": partial(Alchemy, is_async=True),
    "AsyncSession": partial(Alchemy, is_async=True, session=True),
    "psycopg": Psycopg,
    "psycopg with factories": partial(
        Psycopg, autocommit=True, row_factory=dict_row, cursor_factory=psycopg.RawCursor
    ),
    "async psycopg": partial(Psycopg, is_async=True),
    "Django": Django,
    "Django, server-side binding": partial(Django, server_side_binding=True),
}
