"""Kinds of trade beside the plain buy, with a thousand other markets present."""

from __future__ import annotations

import random
import uuid
from decimal import Decimal
from pathlib import Path

from sqlalchemy import create_engine

import treestore
from benchmarks import rivals
from benchmarks.harness import (
    BUILDER,
    MAKERS,
    TICKS,
    Bench,
    buyer,
    figure,
    first_intervals,
    interleaved,
    intervals,
    shuffled_ticks,
    table,
)
from treestore import Numbers, Order, Prior
from treestore.storage.tables.nodes import traffic


def run(bench: Bench, out: Path) -> None:
    store, size, ticks = bench.store, bench.sizes[-1], shuffled_ticks()
    lmsr, lcmm = (bench.grown(maker, size) for maker in MAKERS)
    pairs, held = intervals(ticks[:size]), iter(first_intervals(size))
    fresh, grid = iter(ticks[size:]), Numbers(0, TICKS, tick=1)

    def market(outcomes: Numbers, maker: str, **terms: object):
        return store.create_market(uuid.uuid4().hex, outcomes, MAKERS[maker], **terms)

    for _ in range(50 if bench.quick else 1000):
        market(grid, "LMSR").trade_many(Order(*next(pairs), 1, trader="t") for _ in range(5))
    funded = market(grid, "LMSR", funded=True, fee="0.01", prior=Prior.normal(TICKS / 2, TICKS / 8))
    for trader in range(100):
        store.deposit(f"t{trader}", 10**6)
    small = intervals(ticks[:1000])
    funded.trade_many(Order(*pair, 1, trader="t0") for pair in first_intervals(1000))

    def fine() -> list[Decimal]:
        return sorted(Decimal(f"{random.randrange(1, 10**30)}e-30") for _ in range(2))

    gridless, any_two = market(Numbers(0, 1), "LCMM"), iter(fine, None)
    gridless.trade_many(Order(*next(any_two), 1, trader="t") for _ in range(500))

    engine = create_engine(bench.url.replace("postgresql:", "postgresql+psycopg:"))

    def in_a_hosts() -> None:
        with engine.begin() as connection:
            store.using(connection).market(lmsr.name).buy(*next(pairs), 1, trader="t")

    tasks = {
        "Floor": rivals.Floor(bench.url).buy,
        "LMSR buy": buyer(lmsr, pairs),
        "LMSR buy of two new endpoints": buyer(
            lmsr, iter(lambda: sorted([next(fresh), next(fresh)]), None)
        ),
        "LMSR buy with a key": lambda: lmsr.buy(*next(pairs), 1, trader="t", key=uuid.uuid4().hex),
        "LMSR buy by spend": lambda: lmsr.buy(*next(pairs), spend=1, trader="t"),
        "LCMM buy by spend": lambda: lcmm.buy(*next(pairs), spend=1, trader="t"),
        f"LMSR sale by a trader with {size // 2:,} positions": lambda: lmsr.sell(
            *next(held), "0.001", trader=BUILDER
        ),
        "LMSR buy in a host's transaction": in_a_hosts,
        "LMSR median": lambda: lmsr.quantile(0.5),
        "LMSR buy, funded, with a fee and a prior (1,000 endpoints)": buyer(funded, small),
        "No-tick LCMM buy of two new endpoints (100 levels)": buyer(gridless, any_two),
        "No-tick LCMM price": lambda: gridless.price(*next(any_two)),
    }
    bench.settle()
    bench.warm(lmsr, size)
    times = interleaved(tasks, 4 if bench.quick else 30)
    floor = times["Floor"].median_ms
    table(
        f"Other operations at {size:,} endpoints",
        ["Operation", "Median (p99) in ms", "Over the floor"],
        [[name, timing, figure(timing.median_ms / floor)] for name, timing in times.items()],
    )

    def rows_per_buy(tx, name: str, source) -> list[str]:
        before = traffic(tx.connection, tx.market(name)._stored.row)
        for _ in range(50):
            treestore.connect(engine).using(tx.connection).market(name).buy(
                *next(source), 1, trader="t"
            )
        after = traffic(tx.connection, tx.market(name)._stored.row)
        return [f"{(b - a) / 50:.0f}" for a, b in zip(before, after, strict=True)]

    table(
        "Node rows for one cold buy",
        ["Market", "Read", "Written"],
        [
            [label, *store.transact(lambda tx, m=m, s=source: rows_per_buy(tx, m.name, s))]
            for label, m, source in (
                ("LMSR", lmsr, pairs),
                ("LCMM", lcmm, pairs),
                ("No-tick LCMM", gridless, any_two),
            )
        ],
    )
