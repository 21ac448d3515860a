"""The server, the markets and the stopwatch that every section shares."""

from __future__ import annotations

import random
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
import psycopg

import treestore
from treestore import LCMM, LMSR, Market, Numbers, Store
from treestore.storage.embedded.server import Server

K = TypeVar("K", bound=Hashable)

TICKS = 2**20
MAKERS = {"LMSR": LMSR(budget=100_000), "LCMM": LCMM(budget=100_000)}


class Timing(NamedTuple):
    median_ms: float
    p99_ms: float

    @classmethod
    def of(cls, seconds: Sequence[float]) -> Timing:
        return cls(*(1000 * float(q) for q in np.quantile(seconds, [0.5, 0.99])))

    def __str__(self) -> str:
        return f"{figure(self.median_ms)} ({figure(self.p99_ms)})"


@dataclass
class Bench:
    server: Server
    url: str
    store: Store
    quick: bool
    against: str  # the commit, or the folder of the install, that `compare` runs

    @property
    def sizes(self) -> list[int]:
        return [10**3, 10**4] if self.quick else [10**3, 10**4, 10**5, 10**6]

    @property
    def makers(self) -> list[str]:
        return ["LMSR"] if self.quick else list(MAKERS)

    def sql(self, url: str | None = None) -> psycopg.Connection[tuple]:
        return psycopg.connect(url or self.url, autocommit=True)

    def settle(self, url: str | None = None) -> None:
        """Do now the vacuuming that a bulk load would set off in the middle of the timing."""
        with self.sql(url) as db:
            db.execute("VACUUM ANALYZE")

    @contextmanager
    def databases(self, count: int) -> Iterator[list[str]]:
        """The URLs of some empty ones."""
        names = [f"bench_{uuid.uuid4().hex}" for _ in range(count)]
        with self.sql() as db:
            for name in names:
                db.execute(f"CREATE DATABASE {name}")
            yield [self.url.replace("/postgres?", f"/{name}?") for name in names]
            for name in names:
                db.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def warm(self, market: Market, size: int) -> Market:
        """Have its store keep what it would after a while of use."""
        pairs = intervals(shuffled_ticks()[:size])
        for _ in range(500 if self.quick else 15_000):
            market.price(*next(pairs))
        return market

    def grown(self, maker: str, size: int, copy: int = 0) -> Market:
        """A market whose trades have named `size` distinct endpoints, in random order."""
        name = f"{maker}-{size}-{copy}"
        try:
            market = self.store.market(name)
        except treestore.NotFound:
            market = self.store.create_market(name, Numbers(0, TICKS, tick=1), MAKERS[maker])
        if not market.info().trades:
            if size > 10**4:
                say(f"growing {name}")
            with order_file(size // 2, 5) as file:
                market.import_orders(file)
        return market


@contextmanager
def order_file(orders: int, each: int) -> Iterator[str]:
    """Every order names two new endpoints, and the traders t0, t1, ... make so many `each`."""
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        file.write("trader,low,high,shares\n")
        for number, (low, high) in enumerate(first_intervals(2 * orders)):
            file.write(f"t{number // each},{low},{high},1\n")
        file.flush()
        yield file.name


@cache
def shuffled_ticks() -> list[int]:
    return np.random.default_rng(0).permutation(np.arange(1, TICKS)).tolist()


def first_intervals(size: int) -> list[list[int]]:
    ticks = shuffled_ticks()[:size]
    return [sorted(pair) for pair in zip(ticks[::2], ticks[1::2], strict=True)]


def intervals(endpoints: Sequence[int], seed: int | None = None) -> Iterator[list[int]]:
    rng = random.Random(seed)
    while True:
        yield sorted(rng.sample(endpoints, 2))


def buyer(market: Market, pairs: Iterator[list[int]]) -> Callable[[], object]:
    return lambda: market.buy(*next(pairs), 1, trader=f"t{random.randrange(100)}")


class Timed(NamedTuple):
    """A task that times itself. Each call gives the seconds of one operation, or of several."""

    run: Callable[[], list[float]]


def timed(task: Callable[[], object], before: Callable[[], object] = lambda: None) -> Timed:
    def run() -> list[float]:
        before()
        start = time.perf_counter()
        task()
        return [time.perf_counter() - start]

    return Timed(run)


def interleaved(tasks: Mapping[K, Callable[[], object] | Timed], rounds: int) -> dict[K, Timing]:
    """Time every task in turns of 25 calls or 0.1 s, so that all meet the same machine."""
    samples: dict[K, list[float]] = {name: [] for name in tasks}
    for turn in range(rounds + 1):
        for name, task in tasks.items():
            run, spent = (task if isinstance(task, Timed) else timed(task)).run, list[float]()
            while len(spent) < 25 and sum(spent) < 0.1:
                spent += run()
            samples[name] += spent if turn else []  # the first turn warms up
    return {name: Timing.of(seconds) for name, seconds in samples.items()}


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


def say(line: str) -> None:
    print(f"[{time.strftime('%H:%M:%S')}] {line}", file=sys.stderr, flush=True)


def table(title: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in headings, ["---"] * len(headings), *rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
