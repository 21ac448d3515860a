"""Check and upgrade the `treestore` schema."""

from __future__ import annotations

from importlib import resources

from treestore.errors import SchemaMismatch, TreestoreError
from treestore.storage.driver.queries import Query, first_row, scalar, statement
from treestore.storage.locks import SCHEMA_LOCK
from treestore.storage.schema import citus
from treestore.storage.transaction import Transaction

HEAD = "0004"
OLDEST_POSTGRES = 15


def revision(tx: Transaction) -> str | None:
    """The schema's revision, or None if there is no schema. Never aborts the transaction."""
    # The catalogue, because to_regclass() can remember a miss from before a lock wait.
    exists = """SELECT 1 FROM pg_catalog.pg_tables
                WHERE schemaname = 'treestore' AND tablename = 'alembic_version'"""
    if not tx.ask(Query(exists, (), bool)):
        return None
    found = tx.ask(Query("SELECT version_num FROM treestore.alembic_version", (), scalar))
    return None if found is None else str(found)


def compared(found: str | None) -> str:
    """How a revision compares with this release's: missing, older, current or newer."""
    if found is None:
        return "missing"
    if found == HEAD:
        return "current"
    return "older" if found.isdigit() and int(found) < int(HEAD) else "newer"


def require_current(found: str | None) -> None:
    upgrade = "run `treestore db upgrade`, or call store.migrate()"
    match compared(found):
        case "missing":
            raise SchemaMismatch(f"this database has no treestore schema yet; {upgrade}")
        case "older":
            raise SchemaMismatch(f"the schema is at {found}, older than {HEAD}; {upgrade}")
        case "newer":
            raise SchemaMismatch(
                f"the schema is at {found}, newer than this release's {HEAD}; "
                "upgrade the treestore package"
            )


def upgrade(tx: Transaction, until: str | None = None) -> None:
    """Bring the schema to HEAD, or `until` that revision. Alembic takes no lock, so of several
    servers we let one in."""
    sql = """SELECT current_setting('server_version_num')::integer / 10000,
                    current_setting('server_encoding') = 'UTF8',
                    EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = 'treestore')"""
    facts = Query(sql, (), first_row)
    tx.send(lock_schema(), facts)
    version, utf8, has_schema = facts.result
    if version < OLDEST_POSTGRES:
        raise TreestoreError(f"PostgreSQL {version} is too old; use {OLDEST_POSTGRES} or newer")
    if not utf8:
        raise TreestoreError("names need a UTF8 database; create one with ENCODING 'UTF8'")
    found, to = revision(tx), until or HEAD
    if compared(found) == "newer":
        require_current(found)
    if found == to:
        return
    if not has_schema:  # IF NOT EXISTS would need the right to create it all the same
        tx.send(statement("CREATE SCHEMA treestore"))
    if tx.ask(citus.is_distributed()):
        citus.spread(tx, after=lambda: _run_alembic(tx, found, to))
    else:
        _run_alembic(tx, found, to)


def distribute(tx: Transaction) -> None:
    tx.send(lock_schema())
    citus.require_cluster(tx)
    require_current(revision(tx))
    citus.spread(tx)


def lock_schema() -> Query[None]:
    return statement("SELECT pg_advisory_xact_lock(%s::integer, %s::integer)", SCHEMA_LOCK)


class _Output:
    """Runs what Alembic writes, and the scripts that a revision gives to `op.get_bind()`."""

    def __init__(self, tx: Transaction) -> None:
        self.write = tx.run_script

    def flush(self) -> None:
        pass

    def exec_driver_sql(self, sql: str, execution_options: object = None) -> None:
        self.write(sql)


def _scripts() -> object:
    return resources.files("treestore.migrations")


def _run_alembic(tx: Transaction, found: str | None, to: str) -> None:
    """Run the revisions after `found`.

    Alembic only writes the SQL, so that it can run on any host's connection. Its commands would set
    and then clear the globals behind `alembic.op` and `alembic.context`, which a host's own upgrade
    may be using. So each revision, loaded afresh, gets its own `op`.
    """
    from alembic.operations import Operations  # slow to import, and seldom needed
    from alembic.runtime.migration import MigrationContext, RevisionStep
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory(str(_scripts()))
    revisions = list(scripts.walk_revisions(head=to))[::-1]
    known = [None, *(each.revision for each in revisions)]
    if found not in known:
        raise SchemaMismatch(f"no release of treestore wrote this schema, which is at {found}")
    steps = [RevisionStep(scripts.revision_map, r, True) for r in revisions[known.index(found) :]]
    output = _Output(tx)
    options = {"fn": lambda *_: steps, "version_table_schema": "treestore", "starting_rev": found}
    options |= {"as_sql": True, "literal_binds": True, "output_buffer": output}
    context = MigrationContext.configure(
        dialect_name="postgresql",
        dialect_opts={"paramstyle": "named"},  # which does not double a %
        opts={**options, "transactional_ddl": False},
    )
    operations = Operations(context)
    vars(operations)["get_bind"] = lambda: output
    for each in revisions:
        vars(each.module)["op"] = operations
    context.run_migrations()
