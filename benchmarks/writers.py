"""Many processes at once: throughput, latency and attempts."""

from __future__ import annotations

import logging
import logging.handlers
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path
from threading import Barrier, BrokenBarrierError
from typing import NamedTuple

import treestore
from benchmarks.harness import (
    MAKERS,
    Bench,
    Target,
    Timing,
    buyer,
    figure,
    intervals,
    shuffled_ticks,
    table,
    targets,
)
from treestore.storage.connections.status import PREDICATE_LOCKS
from treestore.storage.embedded.server import SETTINGS, Server

_PATIENCE_S = 600


class Race(NamedTuple):
    spent: list[float]
    retries: int
    seconds: float

    @classmethod
    def total(cls, races: list[Race]) -> Race:
        spent, retries, seconds = zip(*races, strict=True)
        return cls(list(chain(*spent)), sum(retries), sum(seconds))

    @property
    def rate(self) -> float:
        return len(self.spent) / self.seconds


def _write(
    url: str, name: str, size: int, seconds: float, everyone: Barrier
) -> tuple[list[tuple[float, float]], int]:
    """When each buy began and ended, and the retries. Writers start together, and then wait for
    the last, so that no process loads or exits while another is being timed."""
    retries = logging.handlers.BufferingHandler(10**9)
    logging.getLogger("treestore").addHandler(retries)
    logging.getLogger("treestore").setLevel(logging.DEBUG)
    try:
        with treestore.connect(url) as store:
            buy = buyer(store.market(name), intervals(shuffled_ticks()[:size]))
            everyone.wait(_PATIENCE_S)
            buys: list[tuple[float, float]] = []
            while not buys or buys[-1][1] - buys[0][0] < seconds:
                began = time.monotonic()  # one clock for all processes
                buy()
                buys.append((began, time.monotonic()))
            everyone.wait(_PATIENCE_S)
    except BaseException:
        everyone.abort()
        raise
    return buys, len(retries.buffer)


def race(url: str, names: list[str], size: int, seconds: float) -> Race:
    """A process for each name buys for `seconds`. Timed from the first buy to the last."""
    spawn = multiprocessing.get_context("spawn")
    with spawn.Manager() as manager, ProcessPoolExecutor(len(names), spawn) as pool:
        everyone = manager.Barrier(len(names))
        jobs = [pool.submit(_write, url, name, size, seconds, everyone) for name in names]
        jobs.sort(key=lambda job: isinstance(job.exception(), BrokenBarrierError))  # causes first
        results = [job.result() for job in jobs]
    buys = [buy for each, _ in results for buy in each]
    return Race(
        spent=[ended - began for began, ended in buys],
        retries=sum(retries for _, retries in results),
        seconds=max(ended for _, ended in buys) - min(began for began, _ in buys),
    )


def run(bench: Bench, out: Path) -> None:
    size, small = bench.sizes[-1], bench.sizes[-2]
    turns, seconds = (1, 1.5) if bench.quick else (3, 4)
    one = bench.grown("LMSR", size).name
    # At 100,000 endpoints, paths pass the 32 locks at which a stock server locks the table.
    eight = [bench.grown(maker, small, copy).name for maker in MAKERS for copy in range(4)]
    loads = {
        "1 writer": ([one], size),
        "8 writers, 1 market": ([one] * 8, size),
        f"8 writers, 8 markets of {small:,}": (eight, small),
    }
    results: dict[str, list[Race]] = {name: [] for name in loads}
    bench.settle()
    for _ in range(turns):
        for name, load in loads.items():
            results[name].append(race(bench.url, *load, seconds))

    stock = {name: value for name, value in SETTINGS.items() if name not in PREDICATE_LOCKS}
    bench.server.stop()
    url = Server(bench.server.home.folder, stock).start()
    results["The same, on stock settings"] = [race(url, eight, small, turns * seconds)]
    bench.server.stop()
    bench.server.start()

    rows, alone = [], Race.total(results["1 writer"])
    for name, races in results.items():
        total = Race.total(races)
        timing, attempts = Timing.of(total.spent), 1 + total.retries / len(total.spent)
        rates = figure(total.rate), f"{total.rate / alone.rate:.2f}"
        rows.append(
            [name, *rates, timing, figure(timing.p99_ms / timing.median_ms), f"{attempts:.3f}"]
        )
    table(
        f"Writers. The single market is an LMSR of {size:,} endpoints.",
        ["Load", "Trades/s", "Over 1 writer", "Median (p99) in ms", "p99 over median", "Attempts"],
        rows,
    )
    crowd, apart = (Race.total(results[name]) for name in list(loads)[1:])
    timing = Timing.of(crowd.spent)
    targets(
        [
            Target("8 writers on 1 market, over 1 writer", crowd.rate / alone.rate, at_least=0.8),
            Target("Their p99 over their median", timing.p99_ms / timing.median_ms, at_most=5),
            Target(
                "Attempts a trade on 8 markets", 1 + apart.retries / len(apart.spent), at_most=1.05
            ),
        ]
    )
