"""This checkout against another install, in turns: whether a change has cost any speed."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks import releases
from benchmarks.harness import MAKERS, Bench, say
from benchmarks.installs import Install, Result, imported, report, run_jobs, side_by_side

_DESCRIBE = """import importlib.util, treestore
compiled = importlib.util.find_spec("treestore.trees.tree").origin.endswith((".so", ".pyd"))
print(treestore.__path__[0], "(compiled)" if compiled else "(plain Python)")"""


def run(bench: Bench, out: Path) -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(bench.against).resolve()
        if not folder.is_dir():
            say(f"installing commit {bench.against}")
            releases.install(folder := Path(scratch), bench.against)
        if not (folder / "treestore" / "migrations").is_dir():
            raise click.UsageError(f"{folder} is no install: make one with `pip install --target`")
        variables = {"This checkout": {}, bench.against: {"PYTHONPATH": str(folder)}}
        for name, each in variables.items():
            print(f"{name} runs {_describe(each)}")
        with side_by_side(bench, variables) as installs:
            report(_results(bench, installs), *installs)


def _describe(variables: Mapping[str, str]) -> str:
    command = [sys.executable, "-P", "-c", _DESCRIBE]
    return subprocess.check_output(command, env={**os.environ, **variables}, text=True).strip()


def _results(bench: Bench, installs: dict[str, Install]) -> Iterator[Result]:
    size = 200 if bench.quick else 10**4
    for maker in MAKERS:
        imported(installs, maker, maker, size // 2, size // 100)
        lone = [(f"{maker} {call}", maker, size, call, 1) for call in ("buy", "price")]
        crowd = [(f"{maker} buys from 32 threads", maker, size, "buy", 32)]
        yield from run_jobs(bench, installs, lone, *((1, 0.02) if bench.quick else (30, 0.15)))
        yield from run_jobs(bench, installs, crowd, *((1, 0.02) if bench.quick else (12, 0.7)))
