"""All of treestore's data as one file, which any later release restores on any server.

It is a zip file. `manifest.json` has the schema's revision and each table's columns, and `NAME.tsv`
that table's rows in the text form of PostgreSQL's COPY.
"""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Sequence
from typing import IO, Any, NamedTuple, cast

import psycopg
from psycopg import sql

from treestore.errors import InvalidInput, SchemaMismatch
from treestore.storage.driver.queries import Query, statement
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.transaction import ManagedTransaction, Mode
from treestore.storage.schema import citus, revisions
from treestore.storage.transaction import TEXT_SETTINGS

_MANIFEST, _FORMAT = "manifest.json", "treestore dump"
_FIRST = "market", "member", "account", "person", "proposal"  # which others refer to
_NOT_DATA = "salt", "site"  # an unused database has these too
_BLOCK_BYTES = 2**20
# With the last off, a policy that would hide rows is an error.
_SETTINGS = {**TEXT_SETTINGS, "extra_float_digits": "1", "row_security": "off"}
_COLUMNS = """
    SELECT relname::text, json_agg(attname ORDER BY attnum)::text
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_attribute ON attrelid = c.oid
    WHERE relnamespace = 'treestore'::regnamespace AND relkind = 'r' AND attnum > 0
      AND NOT attisdropped AND relname !~ '^(alembic_version|two_phase)$|_[0-9]+$'
    GROUP BY 1 ORDER BY 1"""


class Contents(NamedTuple):
    revision: str
    markets: int
    trades: int
    accounts: int


def dump(db: ManagedDatabase, file: IO[bytes]) -> Contents:
    """From one snapshot, at whatever revision it finds. Citus's nodes share none, so there it keeps
    writers waiting."""
    distributed = db.inspect(lambda tx: tx.ask(citus.is_distributed()))

    def work(tx: ManagedTransaction) -> Contents:
        if revisions.compared(found := revisions.revision(tx)) in ("missing", "newer"):
            revisions.require_current(found)
        tables, rows = _tables(tx, lock=distributed), dict[str, int]()
        file.seek(0)  # in case this is a second try
        file.truncate()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            manifest = {"format": _FORMAT, "revision": found, "tables": tables}
            archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
            for table, columns in tables.items():
                command = _sql("COPY (SELECT {columns} FROM {table}) TO STDOUT", table, columns)
                with (
                    archive.open(f"{table}.tsv", "w", force_zip64=True) as part,
                    _cursor(tx) as cursor,
                ):
                    with cursor.copy(command) as lines:
                        for line in lines:
                            part.write(line)
                    rows[table] = cursor.rowcount
        return Contents(str(found), rows["market"], rows["trade"], rows["account"])

    isolation = "READ COMMITTED" if distributed else "REPEATABLE READ"
    return db.on_any_schema(work, Mode(isolation, writes=distributed, brief=False))


def restore(db: ManagedDatabase, file: IO[bytes], may_drop: bool) -> Contents:
    """All or nothing, into a database with no data, and then up to this release. If its empty
    schema is newer than the dump's, that has to go, which is for the caller to allow."""

    def work(tx: ManagedTransaction) -> Contents:
        _require_empty(tx, revision, may_drop)
        revisions.upgrade(tx, revision)
        tables, rows = _tables(tx, lock=True), dict[str, int]()
        if {t: set(tables[t]) for t in tables} != {t: set(dumped[t]) for t in dumped}:
            raise SchemaMismatch("the dump's tables are not this schema's, so one has been altered")
        tx.send(*(statement(f"DELETE FROM treestore.{t}") for t in _NOT_DATA if t in tables))
        for table in tables:
            command = _sql("COPY {table} ({columns}) FROM STDIN", table, dumped[table])
            with archive.open(f"{table}.tsv") as part, _cursor(tx) as cursor:
                with cursor.copy(command) as copy:
                    while block := part.read(_BLOCK_BYTES):
                        copy.write(block)
                rows[table] = cursor.rowcount
            tx.send(statement(_sql("ANALYZE {table}", table)))
        revisions.upgrade(tx)
        return Contents(revision, rows["market"], rows["trade"], rows["account"])

    try:
        with zipfile.ZipFile(file) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            revision, dumped = str(manifest["revision"]), dict(manifest["tables"])
            if revisions.compared(revision) == "newer":
                raise SchemaMismatch(
                    "a later release made this dump; upgrade the treestore package"
                )
            return db.on_any_schema(work)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, json.JSONDecodeError) as error:
        raise InvalidInput(
            "that is not a whole file from `treestore db dump`, so nothing was restored"
        ) from error


def _require_empty(tx: ManagedTransaction, revision: str, may_drop: bool) -> None:
    tx.send(revisions.lock_schema())
    if (found := revisions.revision(tx)) is None:
        return
    # It looks before it locks too, so that a mistake holds up no trade.
    for lock in False, True:
        for table in _tables(tx, lock).keys() - _NOT_DATA:
            if tx.ask(Query(_sql("SELECT 1 FROM {table} LIMIT 1", table), (), bool)):
                raise InvalidInput(
                    "this database has treestore data, so nothing was restored; give an empty one "
                    "with --db, or set TREESTORE_HOME to a new folder"
                )
    if revisions.compared(found) != "newer" and found > revision:
        if not may_drop:
            raise InvalidInput(
                "this database's schema is empty, but newer than the dump's; "
                "run DROP SCHEMA treestore CASCADE there first"
            )
        tx.run_script("DROP SCHEMA treestore CASCADE")


def _tables(tx: ManagedTransaction, lock: bool) -> dict[str, list[str]]:
    """Their columns, in an order in which they can be filled. Writers lock the state first."""
    tx.send(*(statement("SELECT set_config(%s, %s, true)", pair) for pair in _SETTINGS.items()))
    found = {table: json.loads(columns) for table, columns in tx.ask(Query(_COLUMNS, (), list))}
    tables = {table: found[table] for table in _FIRST if table in found} | found
    for table in sorted(tables, key=lambda name: name != "market_state") if lock else ():
        tx.run_script(_sql("LOCK {table} IN EXCLUSIVE MODE", table))
    return tables


def _cursor(tx: ManagedTransaction) -> psycopg.Cursor[Any]:
    return cast("psycopg.Connection[Any]", tx.link().driver).cursor()


def _sql(text: str, table: str, columns: Sequence[str] = ()) -> str:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL(text).format(table=sql.Identifier("treestore", table), columns=names).as_string()
