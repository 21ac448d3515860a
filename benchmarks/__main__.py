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
    book,
    bulk,
    citus,
    compare,
    joint,
    notices,
    releases,
    scaling,
    series,
    serving,
    storage,
    waits,
    writers,
)
from benchmarks.harness import Bench, say
from treestore import compiled
from treestore.storage.embedded.server import Server

USUAL = {
    "waits": waits.run,
    "scaling": scaling.run,
    "writers": writers.run,
    "storage": storage.run,
    "serving": serving.run,
    "book": book.run,
    "joint": joint.run,
    "notices": notices.run,
    "series": series.run,
    "bulk": bulk.run,
}
SECTIONS = {
    **USUAL,
    "long-import": waits.run_long_import,
    "deep-batch": bulk.run_deep_batch,
    "citus": citus.run,
    "compare": compare.run,
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--quick", is_flag=True, help="Up to 10,000 endpoints, and fewer samples.")
@click.option("--out", type=Path, default="benchmarks/results", help="Where the plot goes.")
@click.option("--keep", type=Path, help="Keep the server's data here, to reuse its markets.")
@click.option(
    "--against",
    default=releases.THIRD,
    show_default=True,
    help="For `compare`: a commit, or a folder that `pip install --target` has filled.",
)
def main(
    sections: tuple[str, ...], quick: bool, out: Path, keep: Path | None, against: str
) -> None:
    """Run SECTIONS, or the usual ten, on a server of their own with fsync on."""
    if reason := compiled.why_not():
        print(f"What is called compiled below is plain Python too, since {reason}.")
    out.mkdir(parents=True, exist_ok=True)
    folder = keep or Path(tempfile.mkdtemp(prefix="treestore-bench-"))
    server = Server(folder)
    try:
        url = server.start()
        with treestore.connect(url) as store:
            store.migrate()
            bench = Bench(server, url, store, quick, against)
            with bench.sql() as db:
                [(version, fsync)] = db.execute(
                    "SELECT current_setting('server_version'), current_setting('fsync')"
                )
            print(
                f"{os.cpu_count()} cores, {platform.machine()}, "
                f"Python {platform.python_version()}, PostgreSQL {version}, fsync {fsync}"
            )
            for name in sections or USUAL:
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
