"""Look at a server, and stop the embedded one. A URL of None means the embedded server."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

from treestore.errors import InvalidInput
from treestore.storage.driver.addresses import read_address, redacted
from treestore.storage.embedded import local_server
from treestore.storage.embedded.variables import embedded_engine
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.pool import Pool
from treestore.storage.schema import citus, revisions
from treestore.storage.schema.status import ServerStatus, server_status
from treestore.store import Store, open_database

REVISION = revisions.HEAD
Worker = citus.Worker


@dataclass(frozen=True)
class Inspection:
    folder: str | None  # the embedded server's
    url: str | None = None  # with no password; None if the server is stopped
    status: ServerStatus | None = None


def inspect(url: str | None) -> Inspection:
    """This starts no server, and needs no schema."""
    address, folder = url, None
    if url is None:
        server = local_server()
        address, folder = server.find(), str(server.home.folder)
    if address is None:
        return Inspection(folder)
    db = ManagedDatabase(Pool(embedded_engine(address), 30)) if url is None else open_database(url)
    with closing(db):
        return Inspection(folder, public_url(address), db.inspect(server_status))


def workers(store: Store) -> list[Worker]:
    return store._db.read(citus.workers)


def public_url(url: str | None) -> str:
    """The URL without its password. This starts the embedded server, if that is the one meant."""
    return redacted(read_address(local_server().start() if url is None else url))


def embedded_is_running() -> bool:
    return local_server().url() is not None


def stop(url: str | None) -> bool:
    """Returns whether the server was running."""
    server = local_server()
    embedded = (running := server.url()) and read_address(running)
    if url is not None and read_address(url) != embedded:
        raise InvalidInput("only the embedded server can be stopped; unset --db and TREESTORE_URL")
    return server.stop()
