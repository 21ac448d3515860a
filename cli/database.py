"""`treestore db`: the schema, and the embedded server."""

from __future__ import annotations

from typing import Any

import click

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
    from treestore.backstage.servers import REVISION

    session.store.migrate()
    output.result(
        session, {"revision": REVISION}, f"The schema is current, at revision {REVISION}."
    )


@db.command(example="treestore db status")
@json_option
@click.pass_obj
def status(session: Session) -> None:
    """Show the server, its schema, and settings that are too low."""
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
