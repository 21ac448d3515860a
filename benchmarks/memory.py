"""Peak client memory and time of the bulk commands, each in a process of its own."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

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


def _measure(*arguments: str) -> str:
    start = time.perf_counter()
    command = [sys.executable, "-c", _METER, sys.executable, *arguments]
    peak = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return f"{float(peak):.0f} MB, {figure(time.perf_counter() - start)} s"


def run(bench: Bench, out: Path) -> None:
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
                "`verify`": (*cli, "verify", name),
                "`rebuild`": (*cli, "rebuild", name, "--yes"),
                "`resolve`, to a tenth as many traders": (*cli, "resolve", name, "500000", "-y"),
            }
            columns.append({label: _measure(*command) for label, command in commands.items()})
    table(
        "Peak client memory and time, by endpoints",
        ["Work", *(f"{size:,}" for size in sizes)],
        [[label, *(column[label] for column in columns)] for label in columns[0]],
    )
    peak = max(float(cell.split()[0]) for column in columns for cell in column.values())
    targets([Target("Peak client memory in MB", peak, at_most=150)])
