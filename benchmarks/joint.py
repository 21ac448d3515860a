"""What two axes add: rectangles, the heat map, and how long a joint bet holds its market."""

from __future__ import annotations

import random
import subprocess
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import cycle
from math import log2
from pathlib import Path

import numpy as np

import treestore
from benchmarks.harness import Bench, figure, interleaved, say, table
from treestore import LMSR, Joint, Market, Numbers, Payoff, Prior, Store, maintenance

_TRADERS, _LIQUIDITY, _BANKROLL = 25, 200, 100
_ALONE = """
import sys, treestore
market = treestore.connect(sys.argv[1]).market(sys.argv[2])
for low in range(7, 4000, 200):
    market.buy_payoff(market.cells(long=(low, low + 900)), trader="t")
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def run(bench: Bench, out: Path) -> None:
    _climate(bench)
    _largest(bench)


def _belief(rng: random.Random) -> Prior:
    """Forecasters who broadly agree, as they do once a market has run for a while."""
    return Prior.joint(
        temperature=Prior.normal(rng.gauss(63, 8), rng.uniform(12, 20)),
        rain=Prior.normal(rng.gauss(20, 3), rng.uniform(4, 7)),
        correlation=round(rng.uniform(-0.7, -0.3), 2),
    )


def _climate(bench: Bench) -> None:
    rng, store = random.Random(1), bench.store
    axes = Joint(temperature=Numbers(0, 127, 1), rain=Numbers(0, 41, 1))
    market = store.create_market(uuid.uuid4().hex, axes, LMSR(liquidity=_LIQUIDITY), netted=True)
    names = [f"t{n}" for n in range(_TRADERS)]
    for name in names:
        market.bet(_belief(rng), _BANKROLL, trader=name)
    bench.settle()

    def span(ticks: int) -> tuple[int, int]:
        low, high = sorted(rng.sample(range(1, ticks), 2))
        return low, high

    def rectangle(rain: tuple[int, int] | None) -> object:
        cells = market.cells(temperature=span(127), rain=rain)
        return market.buy_payoff(cells, trader="r")

    tasks: dict[str, Callable[[], object]] = {
        "A plain buy, in one row": lambda: market.buy(
            {"temperature": span(127), "rain": rng.randrange(41)}, shares=1, trader="r"
        ),
        "A rectangle": lambda: rectangle(span(41)),
        "A rectangle across all 41 rows": lambda: rectangle(None),
        "A buy, given a range of rain": lambda: market.on("temperature", span(41)).buy(
            *span(127), 1, trader="r"
        ),
        "The heat map, 40 by 40": market.grid,
        "The summary, with its margins": lambda: market.summary(40),
    }
    times = interleaved(tasks, 2 if bench.quick else 30)
    buy_ms, traders = next(iter(times.values())).median_ms, cycle(names)
    rows = [
        [name, figure(t.median_ms), figure(t.median_ms / buy_ms), ""] for name, t in times.items()
    ]
    orders: dict[str, Callable[[], treestore.Deal]] = {
        "A joint bet": lambda: market.bet(_belief(rng), _BANKROLL, trader=uuid.uuid4().hex),
        "A joint rebalance": lambda: market.rebalance(_belief(rng), trader=next(traders)),
    }
    for name, order in orders.items():
        for how, is_busy in ("holds a quiet market", False), ("holds a busy one", True):
            with _holds(bench) as held, _buying(bench, market, is_busy):
                legs = [len(order().trades) for _ in range(3 if bench.quick else 12)]
            held_ms = float(np.median(held))
            rows.append(
                [f"{name} {how}", figure(held_ms), figure(held_ms / buy_ms), int(np.median(legs))]
            )
    title = f"127 by 41, with {_TRADERS} traders' bets in it"
    table(title, ["Call", "Median ms", "Times a plain buy", "Legs"], rows)


@contextmanager
def _holds(bench: Bench) -> Iterator[list[float]]:
    """A write starts as it gets its market, and a deferred trigger runs as it ends."""
    held: list[float] = []
    with bench.sql() as db:
        db.execute(
            """CREATE UNLOGGED TABLE held (ms float);
               CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                   INSERT INTO public.held
                   VALUES (1000 * extract(epoch FROM clock_timestamp() - transaction_timestamp()));
                   RETURN NULL;
               END $$;
               CREATE CONSTRAINT TRIGGER note AFTER UPDATE ON treestore.market_state
               INITIALLY DEFERRED FOR EACH ROW WHEN (new.trades - old.trades > 20)
               EXECUTE FUNCTION note()"""
        )
        yield held
        held += [ms for (ms,) in db.execute("SELECT ms FROM held")]
        db.execute("DROP FUNCTION note CASCADE; DROP TABLE held")


@contextmanager
def _buying(bench: Bench, market: Market, is_busy: bool) -> Iterator[None]:
    """A buy every 5 ms, so that a bet which was solved before the lock must be solved again."""
    done, cell = threading.Event(), market.cells(temperature=(60, 61), rain=(20, 21))

    def buy() -> None:
        while is_busy and not done.wait(0.005):
            market.buy_payoff(cell * "0.001", trader="busy")

    (thread := threading.Thread(target=buy)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _largest(bench: Bench) -> None:
    rng, rows = random.Random(2), []
    axes = Joint(short=Numbers(0, 200, 1), long=Numbers(0, 5000, 1))
    market = bench.store.create_market(uuid.uuid4().hex, axes, LMSR(liquidity=_LIQUIDITY))
    edges, done = rng.sample(range(1, 5000), 4999), 0
    for count in [10, 100] if bench.quick else [10, 100, 1000, 2500]:
        say(f"growing 200 by 5,000 to {count:,} edges a row")
        for low, high in zip(edges[done:count:2], edges[done + 1 : count : 2], strict=True):
            market.on("long").buy(*sorted((low, high)), 1, trader="t")
        done, read = count, []
        for across in 10, 200:
            cells = market.cells(short=(0, across), long=(1234, 3456))
            with treestore.connect(bench.url) as cold:
                read.append(cold.transact(partial(_rows_read, market.name, cells)))
        alone = subprocess.check_output([sys.executable, "-c", _ALONE, bench.url, market.name])
        rows.append([f"{count:,}", *read, figure(read[1] / 200 / log2(count)), int(alone) // 1024])
    headings = ["Edges in a row", "Rows read, m = 10", "m = 200", "Over m·log2 n", "Peak MB"]
    table("A rectangle on 200 by 5,000", headings, rows)


def _rows_read(name: str, cells: Payoff, store: Store) -> int:
    before, _ = maintenance.node_rows(market := store.market(name))
    market.price(cells)
    return maintenance.node_rows(market)[0] - before
