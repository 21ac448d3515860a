"""Many processes at once: throughput, latency and attempts."""

from __future__ import annotations

import logging
import logging.handlers
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import treestore
from benchmarks.harness import (
    MAKERS,
    Bench,
    Timing,
    buyer,
    figure,
    intervals,
    shuffled_ticks,
    table,
)
from treestore.storage.embedded import SETTINGS, Server
from treestore.storage.status import PREDICATE_LOCKS


def _write(url: str, name: str, size: int, start: float, seconds: float) -> tuple[list[float], int]:
    retries = logging.handlers.BufferingHandler(10**9)
    logging.getLogger("treestore").addHandler(retries)
    logging.getLogger("treestore").setLevel(logging.DEBUG)
    with treestore.connect(url) as store:
        buy, spent = buyer(store.market(name), intervals(shuffled_ticks()[:size])), []
        time.sleep(max(0, start - time.time()))
        while time.time() < start + seconds:
            began = time.perf_counter()
            buy()
            spent.append(time.perf_counter() - began)
    return spent, len(retries.buffer)


def _race(url: str, names: list[str], size: int, seconds: float) -> tuple[list[float], int]:
    start = time.time() + 1 + 0.6 * len(names)  # time for every process to load
    with ProcessPoolExecutor(len(names), multiprocessing.get_context("spawn")) as pool:
        jobs = [pool.submit(_write, url, name, size, start, seconds) for name in names]
        results = [job.result() for job in jobs]
    return [each for spent, _ in results for each in spent], sum(n for _, n in results)


def run(bench: Bench, out: Path) -> None:
    size, small = bench.sizes[-1], bench.sizes[-2]
    turns, seconds = (1, 1.5) if bench.quick else (3, 4)
    one = bench.grown("LMSR", size).name
    # At 100,000 endpoints, paths pass the 32 locks at which a stock server locks the table.
    eight = [bench.grown(maker, small, copy).name for maker in MAKERS for copy in range(4)]
    races = {
        "1 writer": ([one], size),
        "8 writers, 1 market": ([one] * 8, size),
        f"8 writers, 8 markets of {small:,}": (eight, small),
    }
    results: dict[str, list[tuple[list[float], int]]] = {name: [] for name in races}
    bench.settle()
    for _ in range(turns):
        for name, race in races.items():
            results[name].append(_race(bench.url, *race, seconds))

    stock = {name: value for name, value in SETTINGS.items() if name not in PREDICATE_LOCKS}
    bench.server.stop()
    url = Server(bench.server.home.folder, stock).start()
    results["The same, on stock settings"] = [_race(url, eight, small, turns * seconds)]
    bench.server.stop()
    bench.server.start()

    rows, alone = [], sum(len(spent) for spent, _ in results["1 writer"])
    for name, runs in results.items():
        spent = [each for samples, _ in runs for each in samples]
        timing, attempts = Timing.of(spent), 1 + sum(n for _, n in runs) / len(spent)
        rates = figure(len(spent) / turns / seconds), f"{len(spent) / alone:.2f}"
        rows.append(
            [name, *rates, timing, figure(timing.p99_ms / timing.median_ms), f"{attempts:.3f}"]
        )
    table(
        f"Writers. The single market is an LMSR of {size:,} endpoints.",
        ["Load", "Trades/s", "Over 1 writer", "Median (p99) in ms", "p99 over median", "Attempts"],
        rows,
    )
