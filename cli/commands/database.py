"""`treestore db`: the schema, and the embedded server."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from treestore.errors import InvalidInput

from ..printing import output, progress
from ..reading.command import Group
from ..reading.options import json_option
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore.storage.schema.citus import Worker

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
    from treestore.storage.schema.revisions import HEAD

    session.store.migrate()
    session.result({"revision": HEAD}, f"The schema is current, at revision {HEAD}.")


@db.command(example="treestore db distribute")
@json_option
@click.pass_obj
def distribute(session: Session) -> None:
    """Spread the markets over the workers of a Citus cluster.

    Run it on the coordinator, after `db upgrade`. It does all or nothing, and is safe to repeat.
    Reads and trades wait while it copies the rows.
    """
    from treestore.storage.schema import citus

    with progress.bar("Distributing", counted=False):
        session.store.distribute()
    workers = session.db.read(citus.workers)
    lines = [f"The markets are spread over {output.plural(len(workers), 'worker')}."]
    data = {"workers": [*map(output.fields, workers)]}
    session.result(data, "\n".join([*lines, *map(_worker, workers)]))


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
    """Show the server, its schema, its workers, and settings that are too low.

    It also says whether this install runs the trees compiled, or as plain Python.
    """
    from treestore import compiled
    from treestore.storage.embedded import local_server
    from treestore.storage.embedded.variables import embedded_engine
    from treestore.storage.managed.database import ManagedDatabase
    from treestore.storage.managed.pool import Pool
    from treestore.storage.schema.status import server_status

    address, folder = session.url, None
    if address is None:  # this neither starts the embedded server nor migrates it
        address, folder = (server := local_server()).find(), str(server.home.folder)
    plain = compiled.why_not()
    data: dict[str, Any] = {"embedded": folder is not None, "folder": folder, "compiled": not plain}
    lines = [f"trees     plain Python: {plain}" if plain else "trees     compiled"]
    lines += [] if folder is None else [f"embedded  {folder}"]
    if address is None:
        stopped = "server    stopped; the next command starts it"
        session.result({**data, "running": False}, "\n".join([*lines, stopped]))
        return
    if folder is not None:
        session.db = ManagedDatabase(Pool(embedded_engine(address), timeout_s=30))

    found = session.db.inspect(server_status)
    data |= {"running": True, "url": _without_password(address)}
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
    session.result(data, "\n".join(lines))


@db.command(example="treestore db url")
@json_option
@click.pass_obj
def url(session: Session) -> None:
    """Print the URL for psql or pg_dump, with any password left out.

    This starts the embedded server if it is the one in use.
    """
    from treestore.storage.embedded import local_server

    if session.url is None:
        session.store.migrate()
    address = _without_password(local_server().start() if session.url is None else session.url)
    session.result({"url": address}, address)


@db.command(example="treestore db stop")
@json_option
@click.pass_obj
def stop(session: Session) -> None:
    """Stop the embedded server. Its data stays."""
    from treestore.storage.driver.addresses import read_address
    from treestore.storage.embedded import local_server

    server = local_server()
    embedded = (running := server.url()) and read_address(running)
    if session.url is not None and read_address(session.url) != embedded:
        raise InvalidInput("only the embedded server can be stopped; unset --db and TREESTORE_URL")
    stopped = server.stop()
    line = "Stopped the embedded server." if stopped else "The embedded server is not running."
    session.result({"stopped": stopped}, line)


def _without_password(url: str) -> str:
    from treestore.storage.driver.addresses import read_address, redacted

    return redacted(read_address(url))
