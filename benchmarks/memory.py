"""Peak client memory and time of the bulk commands, each in a process of its own."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Target,
    figure,
    first_intervals,
    say,
    table,
    targets,
)
from treestore import Numbers

# A child's peak includes its parent's at the fork, so a small process stands in between.
_METER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6)"""

_TRADER = f"""import random, sys, treestore
market = treestore.connect(sys.argv[1]).market(sys.argv[2])
for _ in range(2000):
    market.buy(*sorted(random.sample(range({TICKS}), 2)), 1, trader="t")"""


_BATCH = """import random, sys, treestore as t
market = t.connect(sys.argv[1]).create_market(sys.argv[2], t.Numbers(0, 1), t.LCMM(budget=1000))
pairs = [sorted(random.randrange(10**30) for _ in "ab") for _ in range(int(sys.argv[3]))]
market.trade_many(t.Order(f"{a}e-30", f"{b}e-30", 1, trader="t") for a, b in pairs)"""

_MANY_MARKETS = f"""import random, sys, psutil, treestore as t
store, grid = t.connect(sys.argv[1]), t.Numbers(0, {TICKS}, 1)
makers = [t.LMSR(budget=1000), t.LCMM(budget=1000)] * (int(sys.argv[3]) // 2)
markets = [store.create_market(f"{{sys.argv[2]}}{{n}}", grid, m) for n, m in enumerate(makers)]
for stage in range(5):
    for market in markets * 4:
        pairs = [sorted(random.sample(range({TICKS}), 2)) for _ in range(3)]
        market.trade_many(t.Order(*pair, 1, trader="t") for pair in pairs)
    print(psutil.Process().memory_info().rss / 1e6)"""


class Usage(NamedTuple):
    peak_mb: float
    seconds: float

    def __str__(self) -> str:
        return f"{self.peak_mb:.0f} MB, {figure(self.seconds)} s"


def _python(*arguments: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def measure(*arguments: str) -> Usage:
    start = time.perf_counter()
    peak = _python("-c", _METER, sys.executable, *arguments)
    return Usage(float(peak), time.perf_counter() - start)


def run(bench: Bench, out: Path) -> None:
    targets([*_bulk_commands(bench), _deep_batch(bench), *_many_markets(bench)])


def _deep_batch(bench: Bench) -> Target:
    orders = 300 if bench.quick else 10_000
    usage = measure("-c", _BATCH, bench.url, uuid.uuid4().hex, str(orders))
    print(f"\nOne batch of {orders:,} orders on an LCMM with no tick: {usage}")
    return Target("That batch's peak memory in MB", usage.peak_mb, at_most=300)


def _many_markets(bench: Bench) -> list[Target]:
    count = 20 if bench.quick else 1000
    report = _python("-c", _MANY_MARKETS, bench.url, uuid.uuid4().hex, str(count))
    sizes = [*map(float, report.split())]
    table(
        f"Client memory in MB with {count:,} busy markets, by trades",
        [f"{12 * count * stage:,}" for stage in range(1, 6)],
        [[f"{size:.0f}" for size in sizes]],
    )
    return [
        Target(f"Memory with {count:,} busy markets, in MB", max(sizes), at_most=200),
        Target("At the end, over that at 60% of the run", sizes[4] / sizes[2], at_most=1.1),
    ]


def _bulk_commands(bench: Bench) -> list[Target]:
    sizes, columns = bench.sizes[-2:], []
    cli = "-m", "treestore", "--db", bench.url
    for size in sizes:
        say(f"bulk commands at {size:,}")
        grid = Numbers(0, TICKS, tick=1)
        name = bench.store.create_market(uuid.uuid4().hex, grid, MAKERS["LMSR"]).name
        with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
            file.write("trader,low,high,shares\n")
            for i, (low, high) in enumerate(first_intervals(size)):
                file.write(f"t{i // 5},{low},{high},1\n")
            file.flush()
            commands = {
                "`import`, of half as many orders": (*cli, "import", name, file.name),
                "2,000 buys": ("-c", _TRADER, bench.url, name),
                "`trades --csv`": (*cli, "trades", name, "--csv"),
                "`standings`": (*cli, "standings", name),
                "`deepen`": (*cli, "deepen", name, "2", "--yes"),
                "`verify`": (*cli, "verify", name),
                "`rebuild`": (*cli, "rebuild", name, "--yes"),
                "`resolve`, to a tenth as many traders": (*cli, "resolve", name, "500000", "-y"),
            }
            columns.append({label: measure(*command) for label, command in commands.items()})
    table(
        "Peak client memory and time, by endpoints",
        ["Work", *(f"{size:,}" for size in sizes)],
        [[label, *(column[label] for column in columns)] for label in columns[0]],
    )
    small, large = (next(iter(column.values())).seconds for column in columns)
    peak = max(usage.peak_mb for column in columns for usage in column.values())
    return [
        Target("Peak memory of a bulk command, in MB", peak, at_most=150),
        Target("Import of ten times the orders, over the smaller", large / small, at_most=13),
        Target(f"Import of {sizes[1] // 2:,} orders, in s", large, at_most=180),
    ]
