"""The time and the peak client memory of long work, each in a process of its own."""

from __future__ import annotations

from pathlib import Path

from benchmarks.harness import Bench, table
from benchmarks.installs import Install

_OPEN = "import sys, treestore; treestore.connect().market(sys.argv[1])"

_DEEP_BATCH = """import random, sys, treestore as t, uuid
market = t.connect().create_market(uuid.uuid4().hex, t.Numbers(0, 1), t.LCMM(budget=1000))
pairs = [sorted(random.randrange(10**30) for _ in "ab") for _ in range(int(sys.argv[1]))]
market.trade_many(t.Order(f"{a}e-30", f"{b}e-30", 1, trader="t") for a, b in pairs)"""


def run(bench: Bench, out: Path) -> None:
    ours, size = Install(bench.url), bench.sizes[-1]
    market = bench.grown("LMSR", size)
    name = market.name
    bench.settle()
    used = {
        "`standings`": ours.cli("standings", name),
        "`history()`": ours.python("-c", f"{_OPEN}.history()", name),
        "`sandbox()`": ours.python("-c", f"{_OPEN}.sandbox()", name),
        "`verify`": ours.cli("verify", name),
        "`rebuild`": ours.cli("rebuild", name, "--yes"),
        "`deepen`": ours.cli("deepen", name, "2", "--yes"),
        "`resolve`": ours.cli("resolve", name, "500000", "--yes"),
    }
    market.unresolve()
    market.reopen()
    table(f"An LMSR of {size:,} endpoints", ["Work", "Time and memory"], [*used.items()])


def run_deep_batch(bench: Bench, out: Path) -> None:
    orders = 100 if bench.quick else 10_000
    usage = Install(bench.url).python("-c", _DEEP_BATCH, str(orders))
    print(f"\nOne batch of {orders:,} orders on an LCMM with no tick: {usage}")
