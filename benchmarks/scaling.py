"""Latency against size: warm and cold, beside the floor and the rivals."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

from matplotlib.figure import Figure

import treestore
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
    timed,
)
from treestore import Order

BATCH = 1000
RIVALS = {
    "NumPy in memory": lambda url, ticks: rivals.Dense(ticks),
    "NumPy in memory, cached weights": lambda url, ticks: rivals.DenseWeights(ticks),
    "Array as one value": rivals.StoredArray,
    "One row a tick": rivals.BucketRows,
}

# By operation and size: its timing, and that of the floor in the same turns.
Times: TypeAlias = dict[tuple[str, int], tuple[Timing, Timing]]


def run(bench: Bench, out: Path) -> None:
    """The rivals come last, since they leave vacuuming and checkpoints behind them."""
    sizes, floor, times = bench.sizes, rivals.Floor(bench.url), Times()
    markets = {(maker, size): bench.grown(maker, size) for size in sizes for maker in _makers(size)}
    bench.settle()
    for maker, size in markets:
        times |= _ours(bench, floor, maker, size)
    _tables("Ours", times, sizes)

    times = {key: each for size in sizes for key, each in _rivals(bench, floor, size).items()}
    _tables("Beside the rivals", times, sizes)
    _plot(times, sizes, out / "scaling.png")


def _makers(size: int) -> list[str]:
    """An LCMM's paths are as long at every size, so its largest would not repay growing it."""
    return list(MAKERS) if size < 10**6 else ["LMSR"]


def _with_floor(floor: rivals.Floor, tasks: dict, size: int, rounds: int) -> Times:
    times = interleaved({"Floor": floor.buy, **tasks}, rounds)
    return {(name, size): (times[name], times["Floor"]) for name in tasks}


def _ours(bench: Bench, floor: rivals.Floor, maker: str, size: int) -> Times:
    """A cold pass would spoil a warm one, so each has its own floor."""
    name, pairs = bench.grown(maker, size).name, intervals(shuffled_ticks()[:size])
    rounds = 2 if bench.quick else 20

    def price() -> None:
        market.price(*next(pairs))

    def in_transact() -> None:
        store.transact(lambda tx: buyer(tx.market(name), pairs)(), name)

    def batch() -> None:
        market.trade_many(Order(*next(pairs), 1, trader=f"t{i % 100}") for i in range(BATCH))

    with treestore.connect(bench.url) as store, treestore.connect(bench.url) as other:
        market = bench.warm(store.market(name), size)
        buy, others_buy = buyer(market, pairs), buyer(other.market(name), pairs)
        warm = {"buy": buy, "price": price, "lookup and buy in `transact`": in_transact}
        cold = {"buy, cold": timed(buy, others_buy), "price, cold": timed(price, others_buy)}
        times = _with_floor(floor, warm, size, rounds)
        times |= _with_floor(floor, {f"batch of {BATCH:,}": batch}, size, rounds // 5 + 1)
        times |= _with_floor(floor, cold, size, rounds)
    return {(f"{maker} {operation}", size): each for (operation, _), each in times.items()}


def _rivals(bench: Bench, floor: rivals.Floor, size: int) -> Times:
    width = TICKS if size == 10**6 else size  # their best case: no tick but the endpoints
    spans, pairs = intervals(range(width)), intervals(shuffled_ticks()[:size])
    with ExitStack() as stack:
        tasks = {}
        for maker in _makers(size):
            store = stack.enter_context(treestore.connect(bench.url))
            market = bench.warm(store.market(bench.grown(maker, size).name), size)
            tasks[f"{maker} buy"] = buyer(market, pairs)
        for name, make in RIVALS.items():
            rival = make(bench.url, width)
            tasks[name] = lambda rival=rival: rival.buy(*next(spans))
        bench.settle()
        times = _with_floor(floor, tasks, size, 2 if bench.quick else 16)
    with bench.sql() as db:
        db.execute(f"DROP TABLE array_{width}, buckets_{width}")
    return times


def _over_floor(times: Times) -> dict[tuple[str, int], float]:
    return {key: ours.median_ms / floor.median_ms for key, (ours, floor) in times.items()}


def _tables(title: str, times: Times, sizes: list[int]) -> None:
    ratios = {key: figure(ratio) for key, ratio in _over_floor(times).items()}
    floors = sorted(floor.median_ms for _, floor in times.values())
    took = f"{figure(floors[0])} to {figure(floors[-1])} ms"
    for unit, cells in (
        ("median (p99) in ms", {key: ours for key, (ours, _) in times.items()}),
        (f"over the floor, which took {took}", ratios),
    ):
        table(
            f"{title}, by distinct endpoints: {unit}",
            ["Operation", *(f"{size:,}" for size in sizes)],
            [
                [name, *(cells.get((name, size), "") for size in sizes)]
                for name in sorted({name for name, _ in times})
            ],
        )


def _plot(times: Times, sizes: list[int], path: Path) -> None:
    picture = Figure(figsize=(9, 5), dpi=110, layout="constrained")
    axes, ratios = picture.subplots(), _over_floor(times)
    lines = {
        "One row a tick": {"color": "#b5651d", "marker": "v"},
        "Array as one value": {"color": "#d9a400", "marker": "^"},
        "NumPy in memory": {"color": "#8e6bb3", "marker": "x"},
        "NumPy in memory, cached weights": {"color": "#8e6bb3", "marker": "+", "linestyle": ":"},
        "LCMM buy": {"color": "#1a9670", "marker": "s", "linewidth": 2.5},
        "LMSR buy": {"color": "#1f6fb2", "marker": "o", "linewidth": 2.5},
    }
    for name, style in lines.items():
        axes.loglog(sizes, [ratios.get((name, size)) for size in sizes], label=name, **style)
    axes.axhline(1, label="Floor", color="#555555", linestyle="--")
    axes.set(
        xlabel="distinct endpoints",
        ylabel="median time over the floor's",
        title="One buy, by market size",
    )
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
    picture.legend(loc="outside right center", frameon=False)
    picture.savefig(path)
