"""A sandbox beside NumPy, and how a replay's time and memory grow with the log."""

from __future__ import annotations

import time
from pathlib import Path

from benchmarks import rivals
from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Target,
    figure,
    interleaved,
    intervals,
    shuffled_ticks,
    table,
    targets,
)
from benchmarks.memory import measure

_SANDBOX = "import sys, treestore; treestore.connect(sys.argv[1]).market(sys.argv[2]).sandbox()"


def run(bench: Bench, out: Path) -> None:
    targets([*_sandboxes(bench), *_histories(bench)])


def _sandboxes(bench: Bench) -> list[Target]:
    """Like for like: one share of a random interval, its cost returned, and nothing stored."""
    size, tasks, rows = bench.sizes[-1], {}, []
    width = size if bench.quick else TICKS
    pairs, spans = intervals(shuffled_ticks()[:size]), intervals(range(width))
    for maker in MAKERS:
        market = bench.grown(maker, size)
        usage = measure("-c", _SANDBOX, bench.url, market.name)
        mean = interleaved({"mean": market.mean}, 3)["mean"]
        rows.append([maker, usage, mean])
        sandbox = market.sandbox()
        tasks[f"{maker} sandbox"] = lambda sandbox=sandbox: sandbox.trade(*next(pairs), 1)
    table(f"At {size:,} endpoints", ["Maker", "`sandbox()`", "`mean()`, median (p99) in ms"], rows)

    dense, weights = rivals.Dense(width), rivals.DenseWeights(width)
    tasks["NumPy"] = lambda: dense.buy(*next(spans))
    tasks["NumPy, cached weights"] = lambda: weights.buy(*next(spans))
    times = interleaved(tasks, 4 if bench.quick else 100)
    table("One trade in memory", ["By", "Median (p99) in ms"], [*times.items()])
    return [
        Target(
            f"NumPy at {size:,}, over an {maker} sandbox",
            times["NumPy"].median_ms / times[f"{maker} sandbox"].median_ms,
            at_least=15,
        )
        for maker in MAKERS
    ]


def _histories(bench: Bench) -> list[Target]:
    """Every trade names two new endpoints, which is the slowest case."""
    counts, rows, goals = [size // 10 for size in bench.sizes[-2:]], [], []
    for name in MAKERS:
        markets = [bench.grown(name, 2 * count) for count in counts]
        bench.settle()
        spent = [[], []]
        for market, times in [*zip(markets, spent, strict=True)] * 3:
            start = time.perf_counter()
            market.history()
            times.append(time.perf_counter() - start)
        small, large = (sorted(times)[1] for times in spent)
        rows.append([name, figure(small), figure(large)])
        goals.append(Target(f"{name} history of ten times the trades", large / small, at_most=15))
    table("`history()` in s, by trades", ["Maker", *(f"{count:,}" for count in counts)], rows)
    return goals
