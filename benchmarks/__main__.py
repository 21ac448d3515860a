from __future__ import annotations

import os
import platform
import shutil
import tempfile
from pathlib import Path

import click
import psutil

import treestore
from benchmarks import (
    cases,
    citus,
    endurance,
    memory,
    past,
    payoffs,
    programme,
    scaling,
    tasks,
    writers,
)
from benchmarks.harness import Bench, say
from treestore.storage.embedded.server import Server

SECTIONS = {
    "scaling": scaling.run,
    "cases": cases.run,
    "payoffs": payoffs.run,
    "programme": programme.run,
    "past": past.run,
    "writers": writers.run,
    "tasks": tasks.run,
    "memory": memory.run,
    "endurance": endurance.run,
    "citus": citus.run,
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--quick", is_flag=True, help="Up to 10,000 endpoints, and fewer samples.")
@click.option("--out", type=Path, default="benchmarks/results", help="Where the plot goes.")
@click.option("--keep", type=Path, help="Keep the server's data here, to reuse its markets.")
def main(sections: tuple[str, ...], quick: bool, out: Path, keep: Path | None) -> None:
    """Run SECTIONS, or all of them, on a server of their own with fsync on."""
    out.mkdir(parents=True, exist_ok=True)
    folder = keep or Path(tempfile.mkdtemp(prefix="treestore-bench-"))
    server = Server(folder)
    try:
        url = server.start()
        with treestore.connect(url) as store:
            store.migrate()
            bench = Bench(server, url, store, quick)
            with bench.sql() as db:
                [(version, fsync)] = db.execute(
                    "SELECT current_setting('server_version'), current_setting('fsync')"
                )
            print(
                f"{os.cpu_count()} cores, {platform.machine()}, "
                f"Python {platform.python_version()}, PostgreSQL {version}, fsync {fsync}"
            )
            for name in sections or SECTIONS:
                say(name)
                psutil.cpu_times_percent()
                SECTIONS[name](bench, out)
                if stolen := getattr(psutil.cpu_times_percent(), "steal", 0):
                    print(f"\nThe hypervisor took {stolen:.0f}% of the CPUs' time during {name}.")
    finally:
        server.stop()
        if keep is None:
            shutil.rmtree(folder)


if __name__ == "__main__":
    main()
