"""`treestore db`: the schema, and the embedded server."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from . import output
from .base import Group, Session, json_option

if TYPE_CHECKING:
    from treestore.backstage.servers import Worker

_NAMES_SHOWN = 5
_SCHEMA_ADVICE = {
    "missing": "missing; run `treestore db upgrade`",
    "older": "older than this release; run `treestore db upgrade`",
    "newer": "newer than this release; upgrade the treestore package",
    "current": "current",
}


@click.group(cls=Group, example="treestore db status")
def db() -> None:
    """Upgrade or distribute the schema, or look after the server."""


@db.command(example="treestore db upgrade")
@json_option
@click.pass_obj
def upgrade(session: Session) -> None:
    """Create the treestore schema, or bring it up to this release."""
    from treestore.backstage.servers import REVISION

    session.store.migrate()
    output.result(
        session, {"revision": REVISION}, f"The schema is current, at revision {REVISION}."
    )


@db.command(example="treestore db distribute")
@json_option
@click.pass_obj
def distribute(session: Session) -> None:
    """Spread the markets over the workers of a Citus cluster.

    Run it on the coordinator, after `db upgrade`. It does all or nothing, and is safe to repeat.
    Reads and trades wait while it copies the rows.
    """
    from treestore.backstage import servers

    with output.progress("Distributing", counted=False):
        session.store.distribute()
    workers = servers.workers(session.store)
    lines = [f"The markets are spread over {output.plural(len(workers), 'worker')}."]
    data = {"workers": [*map(output.fields, workers)]}
    output.result(session, data, "\n".join([*lines, *map(_worker, workers)]))


def _worker(worker: Worker) -> str:
    names, shown = worker.markets, ", ".join(worker.markets[:_NAMES_SHOWN])
    held = output.plural(len(names), "market") + f": {shown}" * bool(names)
    more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
    state = "" if worker.reachable else "OUT OF REACH, "
    return f"worker    {worker.host}:{worker.port}, {state}{held}{more}"


@db.command(example="treestore db status")
@json_option
@click.pass_obj
def status(session: Session) -> None:
    """Show the server, its schema, its workers, and settings that are too low."""
    from treestore.backstage import servers

    server = servers.inspect(session.url)
    data: dict[str, Any] = {"embedded": session.url is None, "folder": server.folder}
    lines = [] if server.folder is None else [f"embedded  {server.folder}"]
    if (found := server.status) is None:
        stopped = "server    stopped; the next command starts it"
        output.result(session, {**data, "running": False}, "\n".join([*lines, stopped]))
        return

    data |= {"running": True, "url": server.url}
    lines += [
        f"url       {data['url']}",
        f"server    PostgreSQL {found.postgres}, {'a replica' if found.replica else 'running'}",
        f"schema    {_SCHEMA_ADVICE[found.schema]}",
    ]
    if found.citus_version:
        spread = (
            "distributed" if found.workers else "not distributed; see `treestore db distribute`"
        )
        lines += [f"citus     {found.citus_version}, {spread}", *map(_worker, found.workers)]
    if found.row_security:
        lines += [
            "\nRow-level security is on for treestore.node, which makes trades many times slower.",
            "That table names no trader. As its owner, run:\n",
            "ALTER TABLE treestore.node DISABLE ROW LEVEL SECURITY;",
        ]
    if found.advice:
        lines += [
            "\nPredicate-lock limits are low, so separate markets will conflict and retry.",
            "As a superuser, run these, and then restart the server:\n",
            *found.advice,
        ]
    data |= {**output.fields(found), "workers": [*map(output.fields, found.workers)]}
    output.result(session, data, "\n".join(lines))


@db.command(example="treestore db url")
@json_option
@click.pass_obj
def url(session: Session) -> None:
    """Print the URL for psql or pg_dump, with any password left out.

    This starts the embedded server if it is the one in use.
    """
    from treestore.backstage import servers

    if session.url is None:
        session.store.migrate()
    address = servers.public_url(session.url)
    output.result(session, {"url": address}, address)


@db.command(example="treestore db stop")
@json_option
@click.pass_obj
def stop(session: Session) -> None:
    """Stop the embedded server. Its data stays."""
    from treestore.backstage import servers

    stopped = servers.stop(session.url)
    line = "Stopped the embedded server." if stopped else "The embedded server is not running."
    output.result(session, {"stopped": stopped}, line)
