"""Many threads and processes at once: throughput, latency, fairness and attempts."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks import first_release
from benchmarks.clients import Race, clients, race
from benchmarks.harness import MAKERS, Bench, Target, Timing, figure, table, targets
from treestore.storage.embedded.server import SETTINGS, Server
from treestore.storage.schema.status import PREDICATE_LOCKS

_CROWDED = 10**4


class Load(NamedTuple):
    names: list[list[str]]  # the market of each thread of each process
    size: int


def run(bench: Bench, out: Path) -> None:
    targets([*_crowds(bench), *_processes(bench)])


def _in_turns(
    bench: Bench, load: Load, releases: dict[str, tuple[str, Path | None]]
) -> dict[str, Race]:
    """The first turn, which opens connections and fills memory, is not counted."""
    turns, seconds = (1, 0.5) if bench.quick else (3, 4)
    races: dict[str, list[Race]] = {name: [] for name in releases}
    with ExitStack() as stack:
        running = {
            name: stack.enter_context(clients(url, len(load.names), code))
            for name, (url, code) in releases.items()
        }
        for _ in range(turns + 1):
            for name, processes in running.items():
                races[name].append(race(processes, *load, seconds))
    return {name: Race.total(each[1:]) for name, each in races.items()}


def _table(title: str, results: dict[str, Race]) -> None:
    rows = []
    for name, total in results.items():
        counts, attempts = [*map(len, total.threads)], 1 + total.retries / len(total.spent)
        fairness = f"{min(counts) / median(counts):.2f}"
        rows.append([name, figure(total.rate), Timing.of(total.spent), fairness, f"{attempts:.3f}"])
    headings = ["Load", "Trades/s", "Median (p99) in ms", "Least over median trades", "Attempts"]
    table(title, headings, rows)


def _tail(total: Race) -> float:
    timing = Timing.of(total.spent)
    return timing.p99_ms / timing.median_ms


def _crowds(bench: Bench) -> list[Target]:
    markets = {maker: bench.grown(maker, _CROWDED) for maker in MAKERS}
    many = [bench.grown("LMSR", 1000, copy) for copy in range(4 if bench.quick else 64)]
    loads: dict[str, tuple[Load, float | None]] = {}
    for maker, goal in ("LMSR", 6), ("LCMM", 5):
        name = markets[maker].name
        loads[f"{maker}, 64 threads"] = Load([[name] * 64], _CROWDED), goal
        if not bench.quick:
            loads[f"{maker}, 4 processes of 16"] = Load([[name] * 16] * 4, _CROWDED), 4
    spread = Load([[market.name for market in many]], 1000)
    loads[f"{len(many)} threads, each on its own LMSR of 1,000"] = spread, None

    results, goals = {}, []
    with first_release.beside(bench, [*markets.values(), *many]) as first:
        releases = {"": (bench.url, None)}
        if first:
            releases[", first release"] = first.url, first.code
        bench.settle()
        for name, (load, goal) in loads.items():
            races = _in_turns(bench, load, releases)
            results |= {name + release: total for release, total in races.items()}
            if goal and first:
                gain = races[""].rate / races[", first release"].rate
                goals.append(Target(f"{name}, over the first release", gain, at_least=goal))
            goals.append(Target(f"{name}: p99 over the median", _tail(races[""]), at_most=4))
    _table(f"Crowds. A single market has {_CROWDED:,} endpoints.", results)
    return goals


def _processes(bench: Bench) -> list[Target]:
    size, small = bench.sizes[-1], bench.sizes[-2]
    one = [bench.grown("LMSR", size).name]
    # At 100,000 endpoints, paths pass the 32 locks at which a stock server locks the table.
    eight = [[bench.grown(maker, small, copy).name] for maker in MAKERS for copy in range(4)]
    loads = {
        "1 process": Load([one], size),
        "8 processes, 1 market": Load([one] * 8, size),
        f"8 processes, 8 markets of {small:,}": Load(eight, small),
    }
    bench.settle()
    ours = {"": (bench.url, None)}
    results = {name: _in_turns(bench, load, ours)[""] for name, load in loads.items()}
    _, crowd, apart = results.values()

    stock = {name: value for name, value in SETTINGS.items() if name not in PREDICATE_LOCKS}
    bench.server.stop()
    Server(bench.server.home.folder, stock).start()
    results["The same, on stock settings"] = _in_turns(bench, Load(eight, small), ours)[""]
    bench.server.stop()
    bench.server.start()

    _table(f"One thread a process. The single market is an LMSR of {size:,} endpoints.", results)
    return [
        Target("8 processes on 1 market: p99 over the median", _tail(crowd), at_most=5),
        Target("Attempts a trade on 8 markets", 1 + apart.retries / len(apart.spent), at_most=1.05),
    ]
