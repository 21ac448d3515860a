"""Many threads, tasks and processes at once: throughput, latency, fairness and attempts."""

from __future__ import annotations

from pathlib import Path
from statistics import median

from benchmarks.clients import Race, clients, in_turns
from benchmarks.harness import Bench, Timing, figure, table

_SIZE = 10**4


def run(bench: Bench, out: Path) -> None:
    one = bench.grown("LMSR", _SIZE).name
    many = [bench.grown("LMSR", 1000, copy).name for copy in range(8 if bench.quick else 64)]
    loads = {  # the market of each thread of each process, its size, and the operation
        "1 thread": ([[one]], _SIZE, "buy"),
        "64 threads": ([[one] * 64], _SIZE, "buy"),
        "256 asyncio tasks": ([[one] * 256], _SIZE, "buy in tasks"),
        "4 processes of 16 threads": ([[one] * 16] * 4, _SIZE, "buy"),
        "8 processes of 1 thread": ([[one]] * 8, _SIZE, "buy"),
        "8 processes, each on its own market of 1,000": ([[n] for n in many[:8]], 1000, "buy"),
        f"{len(many)} threads, each on its own market of 1,000": ([many], 1000, "buy"),
    }
    bench.settle()
    rows, pace = [], (1, 0.1) if bench.quick else (3, 3)
    for name, (names, size, operation) in loads.items():
        with clients(bench.url, len(names)) as processes:
            total = Race.total(in_turns({name: processes}, names, size, operation, *pace)[name])
        counts, attempts = [*map(len, total.threads)], 1 + total.retries / len(total.spent)
        fairness = f"{min(counts) / median(counts):.2f}"
        rows.append([name, figure(total.rate), Timing.of(total.spent), fairness, f"{attempts:.3f}"])
    headings = ["Load", "Trades/s", "Median (p99) in ms", "Least over median trades", "Attempts"]
    table(f"Buys, on one LMSR of {_SIZE:,} endpoints unless it says otherwise", headings, rows)
