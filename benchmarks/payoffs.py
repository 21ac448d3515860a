"""Netted sales, bets, rebalances, standings and portfolios."""

from __future__ import annotations

import random
import time
import uuid
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median

from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Target,
    buyer,
    figure,
    first_intervals,
    interleaved,
    intervals,
    shuffled_ticks,
    table,
    targets,
)
from benchmarks.rivals import Floor
from treestore import Market, Numbers, Order, Prior

_ENDPOINTS = 10**4
_POSITIONS_EACH = 10


def run(bench: Bench, out: Path) -> None:
    targets([*_sales_and_bets(bench), *_rebalances(bench), *_standings(bench), *_portfolios(bench)])


def _netted(bench: Bench, maker: str, orders: list[Order], **terms: object) -> Market:
    grid, name = Numbers(0, TICKS, tick=1), uuid.uuid4().hex
    market = bench.store.create_market(name, grid, MAKERS[maker], netted=True, **terms)
    for start in range(0, len(orders), 5000):
        market.trade_many(orders[start : start + 5000])
    return market


def _sell(market: Market, trader: str, held: Iterator[list[int]]) -> None:
    market.sell(*next(held), "0.001", trader=trader)


def _bet(market: Market) -> None:
    belief = Prior.normal(random.uniform(0.2, 0.8) * TICKS, TICKS / random.uniform(5, 50))
    market.bet(belief, 1000, trader="bettor")


def _sales_and_bets(bench: Bench) -> list[Target]:
    pairs, tasks = intervals(shuffled_ticks()[:_ENDPOINTS], seed=1), {}
    held = {count: [next(pairs) for _ in range(count)] for count in (100, 10_000)}
    for trader in "builder", "bettor", *map(str, held), *(f"t{n}" for n in range(100)):
        bench.store.deposit(trader, 10**9)
    grown = [Order(*pair, 1, trader="builder") for pair in first_intervals(_ENDPOINTS)]
    owned = [Order(*pair, 1, trader=str(count)) for count in held for pair in held[count]]

    for maker in MAKERS:
        market = _netted(bench, maker, grown + owned, funded=True)
        tasks[maker, "buy, not funded or netted"] = buyer(bench.grown(maker, _ENDPOINTS), pairs)
        tasks[maker, "buy"] = buyer(market, pairs)
        for count, mine in held.items():
            tasks[maker, f"sale, holding {count:,} positions"] = partial(
                _sell, market, str(count), cycle(mine)
            )
        tasks[maker, "bet in 50 bins"] = partial(_bet, _netted(bench, maker, grown, funded=True))
    bench.settle()
    times = interleaved(tasks, 3 if bench.quick else 30)
    table(
        f"Funded, netted markets of {_ENDPOINTS:,} endpoints: median (p99) in ms",
        ["Operation", *MAKERS],
        [[name, *(times[m, name] for m in MAKERS)] for maker, name in times if maker == "LMSR"],
    )
    ms = {key: timing.median_ms for key, timing in times.items()}
    return [
        target
        for m in MAKERS
        for target in (
            Target(
                f"{m} netted sale with 100 positions, over a plain buy",
                ms[m, "sale, holding 100 positions"] / ms[m, "buy, not funded or netted"],
                at_most=2,
            ),
            Target(f"{m} bet in 50 bins, in ms", ms[m, "bet in 50 bins"], at_most=100),
        )
    ]


def _rebalances(bench: Bench) -> list[Target]:
    """A bell curve wanders, by a twentieth of its standard deviation at a time."""
    changes, rows, found = 8 if bench.quick else 200, [], []
    for maker in MAKERS:
        market, rng = _netted(bench, maker, [], fee="0.01"), random.Random(0)
        cash, mean, sd, spent, positions = Decimal(100), TICKS / 2, TICKS / 100, [], []
        for _ in range(changes):
            mean, start = mean + rng.gauss(0, sd / 20), time.perf_counter()
            cash -= market.rebalance(Prior.normal(mean, sd), cash, trader="t").cost
            spent.append(1000 * (time.perf_counter() - start))
            positions.append(sum(1 for _ in market.positions("t")))
        half, quarter = changes // 2, changes // 4
        early, late = median(spent[quarter:half]), median(spent[-quarter:])
        rows.append(
            [maker, positions[0], positions[half], positions[-1], figure(early), figure(late)]
        )
        found += [
            Target(
                f"{maker} positions, at the end over halfway", positions[-1] / positions[half], 1.2
            ),
            Target(f"{maker} rebalance, last quarter over second", late / early, at_most=1.25),
        ]
    table(
        f"{changes} small changes of belief, with a 1% fee",
        ["Maker", "Positions at first", "Halfway", "At the end", "ms, second quarter", "ms, last"],
        rows,
    )
    return found


def _standings(bench: Bench) -> list[Target]:
    sizes, seconds = (10**2, 10**3) if bench.quick else (10**4, 10**5), {}
    for maker in MAKERS:
        for size in sizes:
            market = _netted(
                bench,
                maker,
                [
                    Order(*pair, 1, trader=f"t{n // _POSITIONS_EACH}")
                    for n, pair in enumerate(first_intervals(2 * size))
                ],
            )
            bench.settle()
            for state in "open", "resolved":
                spent = []
                while len(spent) < (1 if bench.quick else 3) and sum(spent) < 20:
                    start = time.perf_counter()
                    assert sum(1 for _ in market.standings()) == size // _POSITIONS_EACH
                    spent.append(time.perf_counter() - start)
                seconds[maker, state, size] = median(spent)
                market.resolve(TICKS // 2)
    table(
        f"Standings in seconds, by positions, of which each trader has {_POSITIONS_EACH}",
        ["Market", *(f"{size:,}" for size in sizes)],
        [
            [f"{maker}, {state}", *(figure(seconds[maker, state, size]) for size in sizes)]
            for maker in MAKERS
            for state in ("open", "resolved")
        ],
    )
    return [  # n log n would be 12.5
        Target(
            f"{maker} standings, with ten times the positions",
            seconds[maker, "open", sizes[1]] / seconds[maker, "open", sizes[0]],
            at_most=13,
        )
        for maker in MAKERS
    ]


def _portfolios(bench: Bench) -> list[Target]:
    """Others' markets cannot come and go between turns, so each time is set against the floor's."""
    trader, pairs = uuid.uuid4().hex, intervals(range(TICKS))
    floor, more = Floor(bench.url), 100 if bench.quick else 5000
    rows, ratios = [], []
    for owner, count in (trader, 5), ("other", more):
        for _ in range(count):
            _netted(bench, "LMSR", [Order(*next(pairs), 1, trader=owner) for _ in range(5)])
        bench.settle()
        tasks = {"portfolio": lambda: bench.store.portfolio(trader), "floor": floor.buy}
        times = interleaved(tasks, 4 if bench.quick else 30)
        ratios.append(times["portfolio"].median_ms / times["floor"].median_ms)
        rows.append([f"{len(bench.store.markets()):,}", times["portfolio"], figure(ratios[-1])])
    floor.db.close()
    table(
        "A portfolio of five markets",
        ["Markets in the database", "Median (p99) in ms", "Over the floor"],
        rows,
    )
    return [Target(f"Portfolio, with {more:,} more markets", ratios[1] / ratios[0], at_most=1.25)]
