"""`treestore db`: the schema, backups, and the embedded server."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from treestore import InvalidInput

from ..printing import output, progress
from ..reading.command import Group
from ..reading.context import CliContext
from ..reading.options import yes_option

_NAMES_SHOWN = 5
_SCHEMA_ADVICE = {
    "missing": "missing; run `treestore db upgrade`",
    "older": "older than this release; run `treestore db upgrade`",
    "newer": "newer than this release; upgrade the treestore package",
    "current": "current",
}


@click.group(cls=Group, example="treestore db status")
def db() -> None:
    """Upgrade, dump or restore the data, or look after the server."""


@db.command(example="treestore db upgrade")
def upgrade(cli: CliContext) -> None:
    """Create the treestore schema, or bring it up to this release."""
    from treestore.maintenance import REVISION

    cli.store.migrate()
    cli.result({"revision": REVISION}, f"The schema is current, at revision {REVISION}.")


@db.command(example="treestore db dump markets.dump")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@yes_option
def dump(cli: CliContext, file: Path) -> None:
    """Write all of treestore's data to FILE.

    Trading goes on meanwhile, except on Citus. It asks before it replaces a file, and does that
    only once the new one is whole. Only you can read it.
    """
    from treestore import maintenance

    if str(file) == "-":
        raise InvalidInput("a dump goes into an ordinary file; give its name")
    if file.is_file():
        output.note(f"{file} exists already.")
        cli.confirm("Replace it?")
    with progress.bar("Dumping", counted=False):
        contents = maintenance.dump(file, cli.url)
    cli.result(output.fields(contents), f"Wrote {_counted(contents)} to {file}.")


@db.command(example="treestore db restore markets.dump")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def restore(cli: CliContext, file: Path) -> None:
    """Load a FILE from `db dump` into a database that has no treestore data.

    It does all or nothing, and upgrades an earlier release's data.
    """
    from treestore import maintenance

    with progress.bar("Restoring", counted=False):
        contents = maintenance.restore(file, cli.url)
    cli.result(output.fields(contents), f"Restored {_counted(contents)}.")


def _counted(contents: Any) -> str:
    markets, trades, accounts = map(output.plural, contents[1:], ("market", "trade", "account"))
    return f"{markets}, {trades} and {accounts}"


@db.command(example="treestore db distribute")
def distribute(cli: CliContext) -> None:
    """Spread the markets over the workers of a Citus cluster.

    Run it on the coordinator, after `db upgrade`. It does all or nothing, and is safe to repeat.
    Reads and trades wait while it copies the rows.
    """
    from treestore import maintenance

    with progress.bar("Distributing", counted=False):
        cli.store.distribute()
    workers = server.workers if (server := maintenance.status(cli.url).server) else []
    lines = [f"The markets are spread over {output.plural(len(workers), 'worker')}."]
    data = {"workers": [*map(output.fields, workers)]}
    cli.result(data, "\n".join([*lines, *map(_worker, workers)]))


def _worker(worker: Any) -> str:
    names, shown = worker.markets, ", ".join(worker.markets[:_NAMES_SHOWN])
    held = output.plural(len(names), "market") + f": {shown}" * bool(names)
    more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
    state = "" if worker.reachable else "OUT OF REACH, "
    return f"worker    {worker.host}:{worker.port}, {state}{held}{more}"


@db.command(example="treestore db status")
def status(cli: CliContext) -> None:
    """Show the server, its schema, its workers, and settings that are too low.

    It also says whether this install runs the trees compiled, or as plain Python.
    """
    from treestore import maintenance

    health = maintenance.status(cli.url)
    plain, folder, found = health.plain_because, health.folder, health.server
    data: dict[str, Any] = {"embedded": folder is not None, "folder": folder, "compiled": not plain}
    lines = [f"trees     plain Python: {plain}" if plain else "trees     compiled"]
    lines += [] if folder is None else [f"embedded  {folder}"]
    if found is None:
        stopped = "server    stopped; the next command starts it"
        cli.result({**data, "running": False}, "\n".join([*lines, stopped]))
        return
    data |= {"running": True, "url": health.url}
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
    cli.result(data, "\n".join(lines))


@db.command(example="treestore db url")
def url(cli: CliContext) -> None:
    """Print the URL for psql or pg_dump, with any password left out.

    This starts the embedded server if it is the one in use.
    """
    from treestore import maintenance

    address = maintenance.address(cli.url)
    cli.result({"url": address}, address)


@db.command(example="treestore db stop")
def stop(cli: CliContext) -> None:
    """Stop the embedded server. Its data stays."""
    from treestore import maintenance

    stopped = maintenance.stop(cli.url)
    line = "Stopped the embedded server." if stopped else "The embedded server is not running."
    cli.result({"stopped": stopped}, line)
