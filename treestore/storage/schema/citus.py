"""Hand the markets' tables and functions to Citus, and ask it where they are.

Citus does all the routing. No statement elsewhere is written for one kind of database.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import resources

from treestore.errors import TreestoreError
from treestore.storage.driver.queries import Query, first_row, scalar, statement
from treestore.storage.transaction import Transaction

OLDEST_CITUS = 13

_SETTINGS = {
    "citus.enable_unsafe_triggers": "on",  # ours read only their own market's rows
    "citus.multi_shard_modify_mode": "sequential",  # or functions and tables cannot change together
    "citus.shard_replication_factor": "1",
    "extra_float_digits": "1",  # for the rows that are copied
}
_NODES = "pg_catalog.pg_dist_node n WHERE isactive AND noderole = 'primary'"
_PROBE_MS = 2000


@dataclass(frozen=True)
class Worker:
    host: str
    port: int
    reachable: bool
    markets: list[str]


def is_distributed() -> Query[bool]:
    """This needs neither Citus nor our schema."""
    sql = """SELECT 1 FROM pg_catalog.pg_tables, pg_catalog.pg_extension
             WHERE schemaname = 'treestore' AND tablename = 'two_phase' AND extname = 'citus'"""
    return Query(sql, (), bool)


def version() -> Query[str | None]:
    sql = "SELECT extversion FROM pg_catalog.pg_extension WHERE extname = 'citus'"
    return Query(sql, (), scalar)


def require_cluster(tx: Transaction) -> None:
    if (found := tx.ask(version())) is None:
        raise TreestoreError(
            "this database has no Citus; install it on every node, add it to "
            "shared_preload_libraries, and run CREATE EXTENSION citus in each node's database"
        )
    if int(found.partition(".")[0]) < OLDEST_CITUS:
        raise TreestoreError(f"Citus {found} is too old; use {OLDEST_CITUS} or newer")
    facts = f"""SELECT (SELECT groupid = 0 FROM pg_catalog.pg_dist_local_group),
                       count(*) FILTER (WHERE groupid = 0),
                       count(*) FILTER (WHERE groupid <> 0 AND shouldhaveshards),
                       count(*) FILTER (WHERE groupid <> 0 AND NOT (hasmetadata AND metadatasynced))
                FROM {_NODES}"""
    here, coordinators, workers, unsynced = tx.ask(Query(facts, (), first_row))
    if not here:
        raise TreestoreError("this server is a worker; connect to the coordinator")
    if not coordinators:
        raise TreestoreError(
            "Citus does not know its coordinator's address; run "
            "SELECT citus_set_coordinator_host('HOST', PORT), and add workers with citus_add_node"
        )
    if not workers:
        raise TreestoreError(
            "Citus has no workers; run SELECT citus_add_node('HOST', PORT) for each"
        )
    if unsynced:
        raise TreestoreError(
            "a worker lacks Citus's metadata; run SELECT start_metadata_sync_to_all_nodes()"
        )


def spread(tx: Transaction, after: Callable[[], None] = lambda: None) -> None:
    """Distribute whatever is not yet, once `after` has changed the schema."""
    script = resources.files(__package__).joinpath("citus.sql").read_text(encoding="utf-8")
    theirs = _swap_settings(tx, _SETTINGS)
    after()
    tx.run_script(script)
    _swap_settings(tx, theirs)  # after an error, the rollback does it


def workers(tx: Transaction) -> list[Worker]:
    """Only the coordinator's own tables are read, so this works while a worker is down."""
    sql = f"""WITH placed AS MATERIALIZED (
                  SELECT name,
                         get_shard_id_for_distribution_column('treestore.market_state', id) shardid
                  FROM treestore.market
              )
              SELECT nodename, nodeport, citus_check_connection_to_node(nodename, nodeport), ARRAY(
                  SELECT name FROM placed JOIN pg_catalog.pg_dist_placement p USING (shardid)
                  WHERE p.groupid = n.groupid ORDER BY name
              )
              FROM {_NODES} AND (groupid <> 0 OR shouldhaveshards) ORDER BY nodename, nodeport"""
    _swap_settings(tx, {"citus.node_connection_timeout": str(_PROBE_MS)})
    return tx.ask(Query(sql, (), lambda rows: [Worker(*row) for row in rows]))


def _swap_settings(tx: Transaction, wanted: dict[str, str]) -> dict[str, str]:
    before = {name: Query("SELECT current_setting(%s)", (name,), scalar) for name in wanted}
    changes = (statement("SELECT set_config(%s, %s, true)", pair) for pair in wanted.items())
    tx.send(*before.values(), *changes)
    return {name: query.result for name, query in before.items()}
