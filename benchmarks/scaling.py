"""Latency against size, for us and for the rivals, and the plot of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

from matplotlib.figure import Figure

from benchmarks import rivals
from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Target,
    Timing,
    buyer,
    figure,
    interleaved,
    intervals,
    shuffled_ticks,
    table,
    targets,
)
from treestore import Market, Order

BATCH = 1000
FLOOR = "Floor", 0
RIVALS = {
    "NumPy in memory": lambda url, ticks: rivals.Dense(ticks),
    "NumPy in memory, cached weights": lambda url, ticks: rivals.DenseWeights(ticks),
    "Array as one value": rivals.StoredArray,
    "One row a tick": rivals.BucketRows,
}

Times: TypeAlias = dict[tuple[str, int], Timing]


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
    """Two passes, since the rivals leave vacuuming and checkpoints behind them, which would slow
    whatever came next. Every ratio is of two figures from one pass."""
    sizes, ticks, rounds = bench.sizes, shuffled_ticks(), 4 if bench.quick else 40
    tasks: dict[tuple[str, int], Callable[[], object]] = {FLOOR: rivals.Floor(bench.url).buy}
    for maker in MAKERS:
        for size in sizes:
            ours = _ours(bench.grown(maker, size), intervals(ticks[:size]))
            tasks |= {(f"{maker} {name}", size): task for name, task in ours.items()}
    bench.settle()
    times = interleaved(tasks, rounds)
    _timings("Ours", times, sizes)
    _against_the_floor(times, sizes[-1])

    tasks = {key: task for key, task in tasks.items() if key == FLOOR or key[0].endswith("buy")}
    for name, make in RIVALS.items():
        for size in sizes:
            width = TICKS if size == 10**6 else size  # their best case: no tick but the endpoints
            tasks[name, size] = partial(_buy_next, make(bench.url, width), intervals(range(width)))
    bench.settle()
    times = interleaved(tasks, rounds)
    _timings("Beside the rivals", times, sizes)
    _against_the_rivals(times, sizes)
    _plot(times, sizes, out / "scaling.png")
    with bench.sql() as db:
        for width in {TICKS, *sizes}:
            db.execute(f"DROP TABLE IF EXISTS array_{width}, buckets_{width}")


def _timings(title: str, times: Times, sizes: list[int]) -> None:
    names = dict.fromkeys(key[0] for key in times if key != FLOOR)
    table(
        f"{title}: median (p99) in ms, by distinct endpoints. The floor took {times[FLOOR]}.",
        ["Operation", *(f"{size:,}" for size in sizes)],
        [[name, *(times[name, size] for size in sizes)] for name in names],
    )


def _against_the_floor(times: Times, top: int) -> None:
    ms = {key: timing.median_ms for key, timing in times.items()}
    results = []
    for m in MAKERS:
        buy, batch = ms[f"{m} buy", top], ms[f"{m} batch of 1,000", 10**4]
        results += [
            Target(f"{m} buy at {top:,} over the floor", buy / ms[FLOOR], at_most=4),
            Target(
                f"{m} price at {top:,} over the floor",
                ms[f"{m} price", top] / ms[FLOOR],
                at_most=1.5,
            ),
            Target(f"{m} buy at {top:,} over one at 1,000", buy / ms[f"{m} buy", 1000], at_most=2),
            Target(
                f"{m} batch speed-up at 10,000", ms[f"{m} buy", 10**4] * BATCH / batch, at_least=8
            ),
        ]
    targets(results)


def _against_the_rivals(times: Times, sizes: list[int]) -> None:
    rows = []
    for rival in RIVALS:
        ratios = [times[rival, n].median_ms / times["LMSR buy", n].median_ms for n in sizes]
        wins = [size for size, ratio in zip(sizes, ratios, strict=True) if ratio < 1]
        rows.append([rival, figure(ratios[-1]), f"{max(wins):,}" if wins else "none"])
    table(
        "The rivals against an LMSR buy",
        ["Rival", f"Its time over ours at {sizes[-1]:,}", "Largest size at which it wins"],
        rows,
    )
    ours = times["LMSR buy", sizes[-1]].median_ms
    goals = {"NumPy in memory": 2, "Array as one value": 30, "One row a tick": 30}
    targets(
        [
            Target(
                f"{rival}, over our buy", times[rival, sizes[-1]].median_ms / ours, at_least=goal
            )
            for rival, goal in goals.items()
        ]
    )


def _plot(times: Times, sizes: list[int], path: Path) -> None:
    picture = Figure(figsize=(9, 5), dpi=110, layout="constrained")
    axes = picture.subplots()
    lines = {
        "One row a tick": {"color": "#b5651d", "marker": "v"},
        "Array as one value": {"color": "#d9a400", "marker": "^"},
        "NumPy in memory": {"color": "#8e6bb3", "marker": "x"},
        "NumPy in memory, cached weights": {"color": "#8e6bb3", "marker": "+", "linestyle": ":"},
        "LCMM buy": {"color": "#1a9670", "marker": "s", "linewidth": 2.5},
        "LMSR buy": {"color": "#1f6fb2", "marker": "o", "linewidth": 2.5},
    }
    for name, style in lines.items():
        axes.loglog(sizes, [times[name, size].median_ms for size in sizes], label=name, **style)
    axes.axhline(times[FLOOR].median_ms, label="Floor", color="#555555", linestyle="--")
    axes.set(xlabel="distinct endpoints", ylabel="median ms", title="One buy, by market size")
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
    picture.legend(loc="outside right center", frameon=False)
    picture.savefig(path)
