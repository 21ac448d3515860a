"""Latency against size: warm and cold, beside the floor, the first release and the rivals."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

from matplotlib.figure import Figure

import treestore
from benchmarks import first_release, rivals
from benchmarks.clients import Clients, clients, race
from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Target,
    Timed,
    Timing,
    buyer,
    figure,
    interleaved,
    intervals,
    shuffled_ticks,
    table,
    targets,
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
    compared = 10**4, sizes[-1]
    markets = {(maker, size): bench.grown(maker, size) for maker in MAKERS for size in sizes}
    with ExitStack() as stack:
        copied = [market for (_, size), market in markets.items() if size in compared]
        first = stack.enter_context(first_release.beside(bench, copied))
        old = first and stack.enter_context(clients(first.url, release=first.code))
        bench.settle()
        for maker, size in markets:
            times |= _ours(bench, floor, maker, size, old if size in compared else None)
    _tables("Ours", times, sizes)
    _against_the_floor(times, sizes[-1])

    times = {key: each for size in sizes for key, each in _rivals(bench, floor, size).items()}
    _tables("Beside the rivals", times, sizes)
    _against_the_rivals(times, sizes)
    _plot(times, sizes, out / "scaling.png")


def _with_floor(floor: rivals.Floor, tasks: dict, size: int, rounds: int) -> Times:
    times = interleaved({"Floor": floor.buy, **tasks}, rounds)
    return {(name, size): (times[name], times["Floor"]) for name in tasks}


def _ours(bench: Bench, floor: rivals.Floor, maker: str, size: int, old: Clients | None) -> Times:
    """A cold pass would spoil a warm one, so each has its own floor and its own first release."""
    name, pairs = bench.grown(maker, size).name, intervals(shuffled_ticks()[:size])
    rounds = 2 if bench.quick else 24

    def first(operation: str) -> Timed:
        return Timed(lambda: race(old, [[name]], size, 0, operation, least=25).spent)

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
        if old:
            warm["buy, first release"] = first("buy")
            cold |= {f"{operation}, first release": first(operation) for operation in cold}
        times = _with_floor(floor, warm, size, rounds)
        times |= _with_floor(floor, {f"batch of {BATCH:,}": batch}, size, rounds // 4 + 1)
        times |= _with_floor(floor, cold, size, rounds)
    return {(f"{maker} {operation}", size): each for (operation, _), each in times.items()}


def _rivals(bench: Bench, floor: rivals.Floor, size: int) -> Times:
    width = TICKS if size == 10**6 else size  # their best case: no tick but the endpoints
    spans, pairs = intervals(range(width)), intervals(shuffled_ticks()[:size])
    with ExitStack() as stack:
        tasks = {}
        for maker in MAKERS:
            store = stack.enter_context(treestore.connect(bench.url))
            market = bench.warm(store.market(bench.grown(maker, size).name), size)
            tasks[f"{maker} buy"] = buyer(market, pairs)
        for name, make in RIVALS.items():
            rival = make(bench.url, width)
            tasks[name] = lambda rival=rival: rival.buy(*next(spans))
        bench.settle()
        times = _with_floor(floor, tasks, size, 2 if bench.quick else 24)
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


def _against_the_floor(times: Times, top: int) -> None:
    ratios, results = _over_floor(times), []
    for maker, size, buy, cold, price in (
        ("LMSR", 10**4, 3, 3.8, 0.5),
        *((maker, top, 4, 5.5, 1) for maker in MAKERS),
    ):
        for operation, goal in ("buy", buy), ("buy, cold", cold), ("price", price):
            measure = f"{maker} {operation}, at {size:,}, over the floor"
            results.append(Target(measure, ratios[f"{maker} {operation}", size], at_most=goal))
        if first := ratios.get((f"{maker} price, cold, first release", size)):
            measure = f"{maker} price, cold, at {size:,}, over the first release"
            results.append(Target(measure, ratios[f"{maker} price, cold", size] / first, at_most=1))
    lent = ratios["LMSR lookup and buy in `transact`", top]
    targets([*results, Target(f"`transact` at {top:,}, over the floor", lent, at_most=7)])


def _against_the_rivals(times: Times, sizes: list[int]) -> None:
    ratios, top = _over_floor(times), sizes[-1]
    goals = [("Array as one value", 10**4, 1), ("Array as one value", top, 50)]
    goals += [("One row a tick", top, 30), ("NumPy in memory", top, 2)]
    targets(
        [
            Target(
                f"{rival} at {size:,}, over an LMSR buy",
                ratios[rival, size] / ratios["LMSR buy", size],
                at_least=goal,
            )
            for rival, size, goal in goals
        ]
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
        axes.loglog(sizes, [ratios[name, size] for size in sizes], label=name, **style)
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
