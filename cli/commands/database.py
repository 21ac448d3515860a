"""`treestore db`: the schema, backups, and the embedded server."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from treestore.errors import InvalidInput

from ..printing import output, progress
from ..reading.command import Group
from ..reading.options import json_option, yes_option
from ..reading.session import Session

if TYPE_CHECKING:
    from treestore.storage.dumps import Contents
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
    """Upgrade, dump or restore the data, or look after the server."""


@db.command(example="treestore db upgrade")
@json_option
@click.pass_obj
def upgrade(session: Session) -> None:
    """Create the treestore schema, or bring it up to this release."""
    from treestore.storage.schema.revisions import HEAD

    session.store.migrate()
    session.result({"revision": HEAD}, f"The schema is current, at revision {HEAD}.")


@db.command(example="treestore db dump markets.dump")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@yes_option
@json_option
@click.pass_obj
def dump(session: Session, file: Path, yes: bool) -> None:
    """Write all of treestore's data to FILE.

    Trading goes on meanwhile, except on Citus. It asks before it replaces a file, and does that
    only once the new one is whole. Only you can read it.
    """
    from treestore.storage import dumps
    from treestore.store import open_database

    if str(file) == "-" or (file.exists() and not file.is_file()):
        raise InvalidInput("a dump goes into an ordinary file; give its name")
    if not (target := file.resolve()).parent.is_dir():
        raise InvalidInput(f"there is no folder {str(file.parent)!r}; make it, or name another")
    if file.exists():
        output.note(f"{file} exists already.")
        output.confirm("Replace it?", yes)
    session.db = open_database(session.url, migrates=False)
    with tempfile.TemporaryDirectory(prefix=".treestore-", dir=target.parent) as folder:
        (draft := Path(folder, "dump")).touch(0o600)
        with progress.bar("Dumping", counted=False), draft.open("r+b") as opened:
            contents = dumps.dump(session.db, opened)
            opened.flush()
            os.fsync(opened.fileno())
        draft.replace(target)
    session.result(output.fields(contents), f"Wrote {_counted(contents)} to {file}.")


@db.command(example="treestore db restore markets.dump")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@json_option
@click.pass_obj
def restore(session: Session, file: Path) -> None:
    """Load a FILE from `db dump` into a database that has no treestore data.

    It does all or nothing, and upgrades an earlier release's data.
    """
    from treestore.storage import dumps
    from treestore.store import open_database

    with file.open("rb") as opened, progress.bar("Restoring", counted=False):
        session.db = open_database(session.url, migrates=False)
        contents = dumps.restore(session.db, opened, may_drop=session.url is None)
    session.result(output.fields(contents), f"Restored {_counted(contents)}.")


def _counted(contents: Contents) -> str:
    markets, trades, accounts = map(output.plural, contents[1:], ("market", "trade", "account"))
    return f"{markets}, {trades} and {accounts}"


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
