"""Latency against size, for us and for the rivals, and the plot of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks import rivals
from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Timing,
    buyer,
    figure,
    interleaved,
    intervals,
    shuffled_ticks,
    table,
)
from treestore import Market, Order

BATCH = 1000
RIVALS = {
    "NumPy in memory": lambda url, ticks: rivals.Dense(ticks),
    "NumPy in memory, cached weights": lambda url, ticks: rivals.DenseWeights(ticks),
    "Array as one value": rivals.StoredArray,
    "One row a tick": rivals.BucketRows,
}


def _ours(market: Market, pairs: Iterator[list[int]]) -> dict[str, Callable[[], object]]:
    def batch() -> None:
        market.trade_many(Order(*next(pairs), 1, trader=f"t{i % 100}") for i in range(BATCH))

    return {
        "price": lambda: market.price(*next(pairs)),
        "quote": lambda: market.quote(*next(pairs), 1),
        "buy": buyer(market, pairs),
        "batch of 1,000": batch,
    }


def _buy_next(rival: rivals.Dense, pairs: Iterator[list[int]]) -> None:
    rival.buy(*next(pairs))


def run(bench: Bench, out: Path) -> None:
    sizes, ticks = bench.sizes, shuffled_ticks()
    tasks: dict[tuple[str, int], Callable[[], object]] = {}
    for size in sizes:
        for maker in MAKERS:
            ours = _ours(bench.grown(maker, size), intervals(ticks[:size]))
            tasks |= {(f"{maker} {name}", size): task for name, task in ours.items()}
        tasks["Floor", size] = (
            rivals.Floor(bench.url).buy if size == sizes[0] else tasks["Floor", sizes[0]]
        )
        width = TICKS if size == 10**6 else size  # their best case: no tick but the endpoints
        for name, make in RIVALS.items():
            tasks[name, size] = partial(_buy_next, make(bench.url, width), intervals(range(width)))
    with bench.sql() as db:
        db.execute("CHECKPOINT")
    times = interleaved(tasks, 4 if bench.quick else 30)

    names = list(dict.fromkeys(name for name, _ in tasks))
    table(
        "Median (p99) in ms, by distinct endpoints",
        ["Operation", *(f"{size:,}" for size in sizes)],
        [[name, *(times[name, size] for size in sizes)] for name in names],
    )
    _ratios({key: timing.median_ms for key, timing in times.items()}, sizes)
    _plot(times, sizes, out / "scaling.png")


def _ratios(ms: dict[tuple[str, int], float], sizes: list[int]) -> None:
    top = sizes[-1]
    measures: dict[str, Callable[[str], float]] = {
        "Buy over the floor": lambda m: ms[f"{m} buy", top] / ms["Floor", top],
        "Price over the floor": lambda m: ms[f"{m} price", top] / ms["Floor", top],
        "Buy over a buy at 1,000": lambda m: ms[f"{m} buy", top] / ms[f"{m} buy", 1000],
        "Batch speed-up at 10,000": lambda m: (
            ms[f"{m} buy", 10**4] * BATCH / ms[f"{m} batch of 1,000", 10**4]
        ),
        **{f"{r}, over buy": lambda m, r=r: ms[r, top] / ms[f"{m} buy", top] for r in RIVALS},
    }
    table(
        f"Ratios of medians at {top:,} endpoints",
        ["Measure", *MAKERS],
        [[name, *(figure(ratio(m)) for m in MAKERS)] for name, ratio in measures.items()],
    )
    rows = []
    for rival in RIVALS:
        wins = [size for size in sizes if ms[rival, size] < ms["LMSR buy", size]]
        rows.append([rival, f"{max(wins):,}" if wins else "none"])
    table("Where the rivals win", ["Rival", "Largest size at which it beats an LMSR buy"], rows)


def _plot(times: dict[tuple[str, int], Timing], sizes: list[int], path: Path) -> None:
    picture = Figure(figsize=(9, 5), dpi=110, layout="constrained")
    axes = picture.subplots()
    lines = {
        "One row a tick": {"color": "#b5651d", "marker": "v"},
        "Array as one value": {"color": "#d9a400", "marker": "^"},
        "NumPy in memory": {"color": "#8e6bb3", "marker": "x"},
        "NumPy in memory, cached weights": {"color": "#8e6bb3", "marker": "+", "linestyle": ":"},
        "LCMM buy": {"color": "#1a9670", "marker": "s", "linewidth": 2.5},
        "LMSR buy": {"color": "#1f6fb2", "marker": "o", "linewidth": 2.5},
        "LMSR price": {"color": "#1f6fb2", "marker": "o", "linestyle": "--"},
        "Floor": {"color": "#555555", "linestyle": ":"},
    }
    for name, style in lines.items():
        axes.loglog(sizes, [times[name, size].median_ms for size in sizes], label=name, **style)
    axes.set(xlabel="distinct endpoints", ylabel="median ms", title="One operation, by market size")
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
    picture.legend(loc="outside right center", frameon=False)
    picture.savefig(path)
