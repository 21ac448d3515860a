"""Give several installs of treestore the same markets and the same work, and compare them."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from statistics import median
from tempfile import gettempdir
from typing import NamedTuple

from benchmarks.clients import Race, clients, in_turns
from benchmarks.harness import TICKS, Bench, Timing, figure, order_file, say, table

_CREATE = f"""import sys, treestore as t
store, (name, maker, *flags) = t.connect(), sys.argv[1:]
terms = t.Numbers(0, {TICKS}, 1), getattr(t, maker)(budget=100_000)
store.create_market(name, *terms, **dict.fromkeys(flags, True))
for trader in (f"t{{n}}" for n in range(100) if "funded" in flags):
    store.deposit(trader, 10**8)"""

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


class Install(NamedTuple):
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


class Result(NamedTuple):
    measure: str
    seconds: dict[str, list[float]]  # by install: what one operation took, in each turn
    shown: dict[str, object]


@contextmanager
def side_by_side(
    bench: Bench, variables: Mapping[str, Mapping[str, str]]
) -> Iterator[dict[str, Install]]:
    """Each has an empty database of its own, on the one server."""
    with bench.databases(len(variables)) as urls:
        installs = dict(zip(variables, map(Install, urls, variables.values()), strict=True))
        for install in installs.values():
            install.cli("db", "upgrade")
        yield installs


def imported(
    installs: dict[str, Install], name: str, maker: str, orders: int, each: int, *flags: str
) -> dict:
    """Give every install the same new market. Returns what each import used."""
    with order_file(orders, each) as file:
        for install in installs.values():
            install.python("-c", _CREATE, name, maker, *flags)
        return {key: install.cli("import", name, file) for key, install in installs.items()}


def run_jobs(
    bench: Bench, installs: dict[str, Install], jobs: list[tuple], turns: int, seconds: float
) -> Iterator[Result]:
    """Each job is a measure, a market, its size, an operation and a number of threads.
    With no `seconds`, a turn is one call, and the first counts too."""
    for install in installs.values():
        bench.settle(install.url)
    with ExitStack() as stack:
        running = {
            n: stack.enter_context(clients(i.url, 1, i.variables)) for n, i in installs.items()
        }
        for measure, market, size, operation, threads in jobs:
            done = in_turns(running, [[market] * threads], size, operation, turns, seconds)
            took, shown = {}, {}
            for name, races in done.items():
                total = Race.total(races)
                took[name] = [1 / r.rate if threads > 1 else median(r.spent) for r in races]
                if threads > 1:
                    shown[name] = f"{figure(total.rate)}/s"
                elif seconds:
                    shown[name] = f"{Timing.of(total.spent)} ms"
                else:
                    shown[name] = f"{figure(median(total.spent))} s"
            yield Result(measure, took, shown)


def report(results: Iterable[Result], first: str, second: str) -> None:
    """The ratio is the median of each turn's, so a change in the machine's speed cancels."""
    rows = []
    for measure, seconds, shown in results:
        gain = median(b / a for a, b in zip(seconds[first], seconds[second], strict=True))
        rows.append([measure, shown[first], shown[second], f"{gain:.2f}"])
        say(" | ".join(map(str, rows[-1])))
    headings = ["Measure", first, second, f"{first}: times as fast"]
    table("A median, with its p99 where there are many", headings, rows)
