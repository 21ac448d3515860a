"""`treestore db`: the schema, and the embedded server."""

from __future__ import annotations

from typing import Any

import click

from treestore.errors import InvalidInput

from . import output
from .base import Group, Session, json_option

_SCHEMA_ADVICE = {
    "missing": "missing; run `treestore db upgrade`",
    "older": "older than this release; run `treestore db upgrade`",
    "newer": "newer than this release; upgrade the treestore package",
    "current": "current",
}


@click.group(cls=Group, example="treestore db status")
def db() -> None:
    """Upgrade the schema, or look after the embedded server."""


@db.command(example="treestore db upgrade")
@json_option
@click.pass_obj
def upgrade(session: Session) -> None:
    """Create the treestore schema, or bring it up to this release."""
    from treestore.storage.schema import HEAD

    session.store.migrate()
    output.result(session, {"revision": HEAD}, f"The schema is current, at revision {HEAD}.")


@db.command(example="treestore db status")
@json_option
@click.pass_obj
def status(session: Session) -> None:
    """Show the server, its schema, and any settings to raise."""
    from treestore import connect
    from treestore.storage.addresses import read_address, redacted
    from treestore.storage.embedded import Server
    from treestore.storage.status import server_status
    from treestore.store import database_of, embedded_store

    data: dict[str, Any] = {"embedded": session.url is None, "folder": None, "running": True}
    address, lines = session.url, []
    if address is None:
        server = Server()
        address, data["folder"] = server.find(), str(server.home.folder)
        lines.append(f"embedded  {data['folder']}")
    if address is None:
        stopped = "server    stopped; the next command starts it"
        output.result(session, {**data, "running": False}, "\n".join([*lines, stopped]))
        return

    with embedded_store(address) if data["embedded"] else connect(address) as store:
        found = database_of(store).inspect(server_status)
    data["url"] = redacted(read_address(address))
    lines += [
        f"url       {data['url']}",
        f"server    PostgreSQL {found.postgres}, {'a replica' if found.replica else 'running'}",
        f"schema    {_SCHEMA_ADVICE[found.schema]}",
    ]
    if found.advice:
        lines += [
            "\nPredicate-lock limits are low, so separate markets will conflict and retry.",
            "As a superuser, run these, and then restart the server:\n",
            *found.advice,
        ]
    output.result(session, {**data, **output.fields(found)}, "\n".join(lines))


@db.command(example="treestore db url")
@json_option
@click.pass_obj
def url(session: Session) -> None:
    """Print the URL for psql or pg_dump, with any password left out.

    This starts the embedded server if it is the one in use.
    """
    from treestore.storage.addresses import read_address, redacted
    from treestore.storage.embedded import Server

    if (address := session.url) is None:
        session.store.migrate()
        address = Server().start()
    address = redacted(read_address(address))
    output.result(session, {"url": address}, address)


@db.command(example="treestore db stop")
@json_option
@click.pass_obj
def stop(session: Session) -> None:
    """Stop the embedded server. Its data stays."""
    from treestore.storage.addresses import read_address
    from treestore.storage.embedded import Server

    server = Server()
    embedded = (running := server.url()) and read_address(running)
    if session.url is not None and read_address(session.url) != embedded:
        raise InvalidInput("only the embedded server can be stopped; unset --db and TREESTORE_URL")
    stopped = server.stop()
    line = "Stopped the embedded server." if stopped else "The embedded server is not running."
    output.result(session, {"stopped": stopped}, line)
