"""Look after a database: its backups, its health, and the embedded server.

A `url` of None means $TREESTORE_URL, or if that is not set, the embedded server.
"""

from __future__ import annotations

import os
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from treestore import compiled
from treestore.errors import InvalidInput
from treestore.market import Market
from treestore.storage import dumps
from treestore.storage.driver.addresses import read_address, redacted
from treestore.storage.dumps import Contents
from treestore.storage.embedded import local_server
from treestore.storage.embedded.variables import embedded_engine
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.pool import Pool
from treestore.storage.schema.revisions import HEAD as REVISION
from treestore.storage.schema.status import ServerStatus, server_status
from treestore.storage.tables import nodes
from treestore.store import open_database, or_default

__all__ = ["REVISION", "address", "dump", "embedded_pid", "node_rows", "restore", "status", "stop"]


@dataclass(frozen=True)
class Health:
    plain_because: str | None
    folder: str | None
    url: str | None
    server: ServerStatus | None


def dump(file: str | os.PathLike[str], url: str | None = None) -> Contents:
    """Write all the data to a file that only you can read. It replaces an older one only once it
    is whole. The result has the schema's `revision`, and counts `markets`, `trades` and `accounts`.
    """
    if (target := Path(file).resolve()).exists() and not target.is_file():
        raise InvalidInput("a dump goes into an ordinary file; give its name")
    if not target.parent.is_dir():
        raise InvalidInput(
            f"there is no folder {str(Path(file).parent)!r}; make it, or name another"
        )
    with (
        closing(open_database(url, migrates=False)) as db,
        tempfile.TemporaryDirectory(prefix=".treestore-", dir=target.parent) as folder,
    ):
        (draft := Path(folder, "dump")).touch(0o600)
        with draft.open("r+b") as opened:
            contents = dumps.dump(db, opened)
            opened.flush()
            os.fsync(opened.fileno())
        draft.replace(target)
    return contents


def restore(file: str | os.PathLike[str], url: str | None = None) -> Contents:
    """Load a dump into a database that has no treestore data, all or nothing, and upgrade it."""
    with open(file, "rb") as opened, closing(open_database(url, migrates=False)) as db:
        return dumps.restore(db, opened, may_drop=or_default(url) is None)


def status(url: str | None = None) -> Health:
    """What `treestore db status` shows. It starts and upgrades nothing.

    `plain_because` is None if the trees are compiled, and `folder` unless the server is embedded.
    If that is stopped, so are `url` and `server`, which has the rest of that command's JSON.
    """
    plain, folder = compiled.why_not(), None
    if (url := or_default(url)) is not None:
        db = open_database(url)
    else:
        url, folder = (server := local_server()).find(), str(server.home.folder)
        if url is None:
            return Health(plain, folder, None, None)
        db = ManagedDatabase(Pool(embedded_engine(url), timeout_s=30))
    with closing(db):
        return Health(plain, folder, redacted(read_address(url)), db.inspect(server_status))


def address(url: str | None = None) -> str:
    """The URL for psql or pg_dump, with no password. It starts the embedded server, if need be."""
    if (url := or_default(url)) is None:
        open_database(None).close()
    return redacted(read_address(local_server().start() if url is None else url))


def stop(url: str | None = None) -> bool:
    """Stop the embedded server, and say whether it was running. It refuses any other."""
    embedded = (running := (server := local_server()).url()) and read_address(running)
    if (url := or_default(url)) is not None and read_address(url) != embedded:
        raise InvalidInput("only the embedded server can be stopped; unset --db and TREESTORE_URL")
    return server.stop()


def embedded_pid() -> int | None:
    """The embedded server's process id, if it is running here."""
    return process.pid if (process := local_server().process()) else None


def node_rows(market: Market) -> tuple[int, int]:
    """PostgreSQL's running counts of the node rows that a transaction has read and written. The
    market must come from a store in that transaction. Take the difference of two calls."""
    return market._stored.db.ask(nodes.traffic(market._stored.row))
