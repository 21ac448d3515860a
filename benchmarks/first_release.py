"""The first release, from git's history, on copies of the markets that we measure."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psycopg

from benchmarks.harness import Bench, say
from treestore import Market

COMMIT = "328c12f"
_TABLES = {"market": "id", "market_state": "market_id", "node": "market_id"}
_TABLES |= {"trade": "market_id", "position": "market_id"}


class FirstRelease(NamedTuple):
    code: Path
    url: str


def unpack(folder: Path, commit: str = COMMIT) -> bool:
    """Make `folder` a PYTHONPATH that has the release. False if the checkout lacks its commit."""
    archive = ["git", "archive", commit, "treestore", "migrations", "cli"]
    try:
        tar = subprocess.run(
            archive, cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return False
    subprocess.run(["tar", "-x"], cwd=folder, input=tar.stdout, check=True)
    for part in "migrations", "cli":
        (folder / part).rename(folder / "treestore" / part)
    return True


@contextmanager
def beside(bench: Bench, markets: Sequence[Market]) -> Iterator[FirstRelease | None]:
    with TemporaryDirectory() as folder, bench.sql() as ours:
        if not unpack(Path(folder)):
            say(f"commit {COMMIT} is not in this checkout, so the first release is left out")
            yield None
            return
        ours.execute("DROP DATABASE IF EXISTS first_release")
        ours.execute("CREATE DATABASE first_release")
        url = bench.url.replace("/postgres?", "/first_release?")
        upgrade = [sys.executable, "-m", "treestore", "--db", url, "db", "upgrade"]
        variables = {**os.environ, "PYTHONPATH": folder}
        subprocess.run(upgrade, cwd=folder, env=variables, check=True, stdout=subprocess.DEVNULL)
        with psycopg.connect(url, autocommit=True) as theirs:
            for market in markets:
                _copy(ours, theirs, market.name)
            theirs.execute("VACUUM ANALYZE")
        yield FirstRelease(Path(folder), url)
        ours.execute("DROP DATABASE first_release WITH (FORCE)")


def _copy(ours: psycopg.Connection, theirs: psycopg.Connection, name: str) -> None:
    [(market,)] = ours.execute("SELECT id FROM treestore.market WHERE name = %s", [name])
    for table, key in _TABLES.items():
        columns = theirs.execute(f"SELECT * FROM treestore.{table} LIMIT 0").description
        names = ", ".join(column.name for column in columns)
        rows = f"SELECT {names} FROM treestore.{table} WHERE {key} = {market}"
        with (
            ours.cursor().copy(f"COPY ({rows}) TO STDOUT (FORMAT binary)") as source,
            theirs.cursor().copy(f"COPY treestore.{table} FROM STDIN (FORMAT binary)") as copy,
        ):
            for data in source:
                copy.write(data)
