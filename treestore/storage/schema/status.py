"""What an operator wants to know about a server."""

from __future__ import annotations

from dataclasses import dataclass

from treestore.storage.driver.queries import Query, as_dict
from treestore.storage.schema import citus, revisions
from treestore.storage.schema.citus import Worker
from treestore.storage.transaction import Transaction

# Below these, reading one search path locks a whole table, and separate markets conflict.
PREDICATE_LOCKS = {
    "max_pred_locks_per_transaction": 1024,
    "max_pred_locks_per_relation": 4096,
    "max_pred_locks_per_page": 128,
}

_ROW_SECURITY = """SELECT 1 FROM pg_catalog.pg_class c
                   JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
                   WHERE n.nspname = 'treestore' AND c.relname = 'node' AND c.relrowsecurity"""


@dataclass(frozen=True)
class ServerStatus:
    postgres: str
    replica: bool
    schema: str
    revision: str | None
    advice: list[str]
    row_security: bool  # on the table of nodes
    citus_version: str | None
    workers: list[Worker]  # none unless the markets are distributed


def server_status(tx: Transaction) -> ServerStatus:
    query = "SELECT name, setting FROM pg_catalog.pg_settings WHERE name = ANY (%s)"
    names = ["server_version", "in_hot_standby", *PREDICATE_LOCKS]
    settings = tx.ask(Query(query, (names,), as_dict))
    limits = {name: int(settings[name]) for name in PREDICATE_LOCKS}
    if (per_relation := limits["max_pred_locks_per_relation"]) < 0:  # a divisor, when negative
        per_transaction = limits["max_pred_locks_per_transaction"]
        limits["max_pred_locks_per_relation"] = per_transaction // -per_relation
    revision = revisions.revision(tx)
    return ServerStatus(
        postgres=settings["server_version"].split()[0],
        replica=settings["in_hot_standby"] == "on",
        schema=revisions.compared(revision),
        revision=revision,
        advice=[
            f"ALTER SYSTEM SET {name} = {wanted};"
            for name, wanted in PREDICATE_LOCKS.items()
            if limits[name] < wanted
        ],
        row_security=tx.ask(Query(_ROW_SECURITY, (), bool)),
        citus_version=tx.ask(citus.version()),
        workers=citus.workers(tx) if tx.ask(citus.is_distributed()) else [],
    )
