"""A quarter of weekly questions, all at once: opening, listing, resolving and reporting them."""

from __future__ import annotations

import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

import treestore
from benchmarks.harness import Bench, figure, table
from treestore import Order
from treestore.team import Team


def run(bench: Bench, out: Path) -> None:
    members, products = (20, 1) if bench.quick else (300, 12)
    sheet = "name,from,to,tick,likely_low,likely_high,plan,every,first,times\n" + "".join(
        f"p{number},0,1000,5,300,600,450,week,2101-01-03,13\n" for number in range(products)
    )
    rows = []

    def measure(what: str, call: Callable[[], object]) -> None:
        began = time.perf_counter()
        call()
        rows.append([what, figure(time.perf_counter() - began)])

    with bench.databases(1) as [url], treestore.connect(url) as store:
        store.migrate()
        team = Team(store)
        traders = [str(each.trader) for each in team.add_many(map(str, range(members)), 1000)]
        measure("Opening them from a sheet", lambda: team.import_questions(sheet.encode()))
        measure("Crediting everyone", lambda: team.credit_all(100, "k"))
        for market in store.markets():
            market.trade_many(Order(n % 90 * 5, 600, 1, trader=t) for n, t in enumerate(traders))
        bench.settle(url)
        measure("`forecasts`", lambda: [*store.forecasts()])
        outcomes = {market.name: 500 for market in store.markets()}
        measure("Previewing their outcomes", lambda: team.resolve_many(outcomes, dry_run=True))
        measure("Resolving them, with that preview", lambda: team.resolve_many(outcomes))
        measure("`scores`", lambda: store.scores(before=timedelta(0)))
    table(f"{13 * products} markets, each traded by {members} members", ["Call", "Seconds"], rows)
