"""What is compared: this checkout, compiled and plain, and release 0.2 from git history."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import NamedTuple

from benchmarks.harness import Bench, figure, say

COMPILED, PLAIN, SECOND = "Compiled", "Plain", "Release 0.2"
_SECOND_COMMIT = "596dbcf"

# A child's peak includes its parent's at the fork, so a small process stands in between.
_METER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6)"""


class Usage(NamedTuple):
    peak_mb: float
    seconds: float

    def __str__(self) -> str:
        return f"{figure(self.seconds)} s, {self.peak_mb:.0f} MB"


class Release(NamedTuple):
    """A database, and the environment variables that choose the code to run on it."""

    url: str
    variables: Mapping[str, str] = {}

    def python(self, *arguments: str) -> Usage:
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _METER, sys.executable, "-P", *arguments],
            env={**os.environ, **self.variables, "TREESTORE_URL": self.url},
            cwd=gettempdir(),
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        return Usage(float(done.stdout), time.perf_counter() - start)

    def cli(self, *arguments: str) -> Usage:
        return self.python("-m", "treestore", *arguments)


def unpack(folder: Path, commit: str) -> bool:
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
def side_by_side(bench: Bench) -> Iterator[dict[str, Release]]:
    """Each has an empty database of its own, on the one server."""
    with TemporaryDirectory() as folder:
        variables = {COMPILED: {}, PLAIN: {"TREESTORE_PLAIN": "1"}}
        if unpack(Path(folder), _SECOND_COMMIT):
            variables[SECOND] = {"PYTHONPATH": folder}
        else:
            say(f"commit {_SECOND_COMMIT} is not in this checkout, so {SECOND} is left out")
        with bench.databases(len(variables)) as urls:
            releases = dict(zip(variables, map(Release, urls, variables.values()), strict=True))
            for release in releases.values():
                release.cli("db", "upgrade")
            yield releases
