"""A season of settled markets: its leaderboard, its scores, and renaming one of its traders."""

from __future__ import annotations

import random
import statistics
import uuid
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import MAKERS, Bench, Target, figure, say, table, targets, timed
from treestore import Numbers, Order

TICKS = 1000


def run(bench: Bench, out: Path) -> None:
    size, rows, goals = 20 if bench.quick else 1000, [], []
    for each in size // 10, size:
        tag = _season(bench, size, each)
        bench.settle()
        store, trader = bench.store, next(bench.store.leaderboard(tag)).trader
        names = [trader, uuid.uuid4().hex]

        def rename(store=store, names=names) -> None:
            store.rename_trader(*names)
            names.reverse()

        ranking = _seconds(lambda store=store, tag=tag: list(store.leaderboard(tag)), 5)
        scoring = _seconds(lambda store=store, tag=tag: store.scores(tag), 1)
        rows.append([f"{each:,}", *map(figure, (ranking, scoring, _seconds(rename, 2)))])
        goals.append(Target(f"Leaderboard, with {each:,} in each market, in s", ranking, at_most=2))
    headings = ["Traders in each", "`leaderboard`", "`scores`", "`rename_trader`"]
    table(f"{size:,} settled markets and {size:,} traders, in s", headings, rows)
    targets(goals)


def _season(bench: Bench, size: int, each: int) -> str:
    """In every market, so many of the traders buy one interval each."""
    tag, rng = f"season of {each}", random.Random(each)
    for number in range(len(bench.store.markets(tag=tag)), size):
        if not number % 200:
            say(f"{tag}: market {number}")
        terms = Numbers(0, TICKS, 1), MAKERS["LMSR"]
        market = bench.store.create_market(uuid.uuid4().hex, *terms, tags=[tag])
        market.trade_many(
            Order(*sorted(rng.sample(range(TICKS), 2)), 1, trader=f"{tag}-{trader}")
            for trader in rng.sample(range(size), each)
        )
        market.resolve(rng.randrange(TICKS))
    return tag


def _seconds(task: Callable[[], object], times: int) -> float:
    return statistics.median(seconds for _ in range(times) for seconds in timed(task).run())
