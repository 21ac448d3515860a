"""A Citus coordinator and two workers on loopback, for the benchmark and for the tests."""

from __future__ import annotations

import os
import socket
import subprocess
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psycopg

from treestore.storage.embedded.home import Home
from treestore.storage.embedded.server import Server
from treestore.storage.schema.status import PREDICATE_LOCKS

PROGRAMS = Path(os.environ.get("TREESTORE_CITUS_BIN", "/usr/lib/postgresql/15/bin"))
MISSING = f"Citus is not installed for the PostgreSQL in {PROGRAMS} (see TREESTORE_CITUS_BIN)"
LOOPBACK = "127.0.0.1"

_NODE = {
    **PREDICATE_LOCKS,
    "shared_preload_libraries": "citus",
    "listen_addresses": LOOPBACK,
    "wal_level": "logical",  # to move a shard while it trades
    "citus.local_hostname": LOOPBACK,
    "citus.recover_2pc_interval": "1s",
    "citus.enable_statistics_collection": "off",
}


def _configured(option: str) -> str:
    return subprocess.check_output([PROGRAMS / "pg_config", option], text=True).strip()


def is_installed() -> bool:
    if not (PROGRAMS / "pg_config").exists():
        return False
    return Path(_configured("--sharedir"), "extension/citus.control").exists()


class _SystemHome(Home):
    def program(self, name: str) -> Path:
        return PROGRAMS / name


class SystemServer(Server):
    """As the embedded server, but with the programs that Citus was built for."""

    def __init__(self, folder: Path, settings: Mapping[str, object]) -> None:
        super().__init__(folder, settings)
        self.home = _SystemHome(folder)
        self.major_version = _configured("--version").split()[1].partition(".")[0]


class Node(SystemServer):
    def __init__(self, folder: Path, port: int) -> None:
        super().__init__(folder, {**_NODE, "port": port})
        self.port = port

    def url_of(self, database: str) -> str:
        return self.address(self.port).replace("/postgres?", f"/{database}?")

    def sql(self, database: str = "postgres") -> psycopg.Connection[tuple]:
        return psycopg.connect(self.url_of(database), autocommit=True)


class Cluster:
    def __init__(self, folder: Path) -> None:
        with ExitStack() as stack:
            probes = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(3)]
            ports = [probe.getsockname()[1] for probe in probes]
        self.nodes = [Node(folder / f"node{n}", port) for n, port in enumerate(ports)]
        self.coordinator, *self.workers = self.nodes

    def __enter__(self) -> Cluster:
        try:
            for node in self.nodes:
                node.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        for node in self.nodes:
            node.stop()

    def everywhere(self, statement: str, database: str = "postgres") -> None:
        def run(node: Node) -> None:
            with node.sql(database) as sql:
                sql.execute(statement)

        with ThreadPoolExecutor() as pool:
            list(pool.map(run, self.nodes))

    def join(self, database: str) -> None:
        """Set Citus up in a database that every node has."""
        self.everywhere("CREATE EXTENSION citus", database)
        with self.coordinator.sql(database) as sql:
            sql.execute(
                "SELECT citus_set_coordinator_host(%s, %s)", (LOOPBACK, self.coordinator.port)
            )
            for worker in self.workers:
                sql.execute("SELECT citus_add_node(%s, %s)", (LOOPBACK, worker.port))

    @contextmanager
    def database(self, name: str, template: str = "template0") -> Iterator[str]:
        """Gives its URL on the coordinator."""
        self.everywhere(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield self.coordinator.url_of(name)
        finally:
            self._drop(name)

    def _drop(self, name: str) -> None:
        """The nodes keep calling each other, and each new session revives Citus's own."""
        for node in self.nodes:
            with node.sql(name) as sql:
                left = "SELECT gid FROM pg_prepared_xacts WHERE database = current_database()"
                for (gid,) in sql.execute(left).fetchall():
                    with suppress(psycopg.Error):  # Citus may have just finished it
                        sql.execute(f"ROLLBACK PREPARED '{gid}'")
        self.everywhere(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        for _ in range(5):
            with suppress(psycopg.errors.ObjectInUse):
                return self.everywhere(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        raise RuntimeError(f"the database {name} is still in use")
