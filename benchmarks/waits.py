"""What people wait for: compiled, plain and in the second release, in turns."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.clients import clients, in_turns
from benchmarks.harness import TICKS, Bench, Timing, figure, order_file, say, table
from benchmarks.releases import COMPILED, PLAIN, SECOND, Release, side_by_side

_CREATE = f"""import sys, treestore as t
store, (name, maker, *flags) = t.connect(), sys.argv[1:]
terms = t.Numbers(0, {TICKS}, 1), getattr(t, maker)(budget=100_000)
store.create_market(name, *terms, **dict.fromkeys(flags, True))
for trader in (f"t{{n}}" for n in range(100) if "funded" in flags):
    store.deposit(trader, 10**8)"""


class Result(NamedTuple):
    measure: str
    target: float | None  # times faster than the second release
    seconds: dict[str, float]  # for each operation, by release
    shown: dict[str, object]

    def row(self) -> list[object]:
        gains = [self.seconds.get(SECOND, 0) / self.seconds[name] for name in (COMPILED, PLAIN)]
        met = "" if self.target is None else "yes" if gains[0] >= self.target else "NO"
        times = [self.shown.get(name, "") for name in (COMPILED, PLAIN, SECOND)]
        return [self.measure, *times, *map(figure, gains), self.target or "", met]


def run(bench: Bench, out: Path) -> None:
    _compare(bench, _small_markets, _large_markets)


def run_long_import(bench: Bench, out: Path) -> None:
    _compare(bench, _long_import)


def _compare(bench: Bench, *parts: Callable[..., Iterator[Result]]) -> None:
    rows = []
    with side_by_side(bench) as releases:
        for part in parts:
            for result in part(bench, releases):
                say(" | ".join(map(str, result.row())))
                rows.append(result.row())
    headings = ["Measure", COMPILED, PLAIN, SECOND, "Times faster", "Plain", "Target", "Met"]
    table("A median, with its p99 where there are many", headings, rows)


def _imported(
    releases: dict[str, Release], name: str, maker: str, orders: int, each: int, *flags: str
) -> dict:
    """Give every release the same new market. Returns what each import used."""
    with order_file(orders, each) as file:
        for release in releases.values():
            release.python("-c", _CREATE, name, maker, *flags)
        return {key: release.cli("import", name, file) for key, release in releases.items()}


def _timed(
    bench: Bench, releases: dict[str, Release], jobs: list[tuple], turns: int, seconds: float
) -> Iterator[Result]:
    """Each job is a measure, its target, a market, its size, an operation and a number of threads.
    With no `seconds`, a turn is one call, and the first counts too."""
    for release in releases.values():
        bench.settle(release.url)
    with ExitStack() as stack:
        running = {
            n: stack.enter_context(clients(r.url, 1, r.variables)) for n, r in releases.items()
        }
        for measure, target, market, size, operation, threads in jobs:
            done = in_turns(running, [[market] * threads], size, operation, turns, seconds)
            if threads > 1:
                rates = {name: f"{figure(each.rate)}/s" for name, each in done.items()}
                yield Result(measure, target, {n: 1 / each.rate for n, each in done.items()}, rates)
            else:
                took = {name: median(each.spent) for name, each in done.items()}
                shown = {
                    name: f"{Timing.of(each.spent)} ms" if seconds else f"{figure(took[name])} s"
                    for name, each in done.items()
                }
                yield Result(measure, target, took, shown)


@contextmanager
def _noting_locks(bench: Bench, releases: dict[str, Release]) -> Iterator[None]:
    """A write's transaction starts as it gets its market, so a trigger can note when that was."""

    def everywhere(script: str) -> None:
        for release in releases.values():
            with bench.sql(release.url) as db:
                db.execute(script)

    everywhere(
        """CREATE UNLOGGED TABLE locked (at timestamptz);
           CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
           BEGIN INSERT INTO public.locked VALUES (transaction_timestamp()); RETURN NULL; END $$;
           CREATE TRIGGER note AFTER UPDATE ON treestore.market_state EXECUTE FUNCTION note()"""
    )
    yield
    everywhere("DROP FUNCTION note CASCADE; DROP TABLE locked")


def _small_markets(bench: Bench, releases: dict[str, Release]) -> Iterator[Result]:
    size = 200 if bench.quick else 10**4
    for m in bench.makers:
        plain, bets, sales = (f"{m}-{use}" for use in ("plain", "bets", "sales"))
        _imported(releases, plain, m, size // 2, size // 100)
        _imported(releases, bets, m, size // 2, size // 100, "funded", "netted")
        _imported(releases, sales, m, size, size, "funded", "netted")
        lone = [
            (f"{m} buy", 1, plain, size, "buy", 1),
            (f"{m} price", 1, plain, size, "price", 1),
            (f"{m} netted sale, holding {size:,} positions", 4, sales, 2 * size, "sale", 1),
            (f"{m} bet in 50 bins", 3, bets, size, "bet", 1),
        ]
        locks = [(f"{m} bet, from its lock to its answer", 5, bets, size, "bet's lock", 1)]
        crowds = [
            (f"{m} bets from 32 threads", 4, bets, size, "bet", 32),
            (f"{m} buys from 64 threads", 1.6, plain, size, "buy", 64),
        ]
        pace = (1, 0.02) if bench.quick else (12, 0.4)
        yield from _timed(bench, releases, lone, *pace)
        with _noting_locks(bench, releases):
            yield from _timed(bench, releases, locks, *pace)
        yield from _timed(bench, releases, crowds, *((1, 0.02) if bench.quick else (4, 2)))


def _large_markets(bench: Bench, releases: dict[str, Release]) -> Iterator[Result]:
    """Every order names two new endpoints, which is the slowest case. A trader makes ten."""
    orders, pace = (500, (2, 0.01)) if bench.quick else (10**5, (16, 0.1))
    for m in bench.makers:
        used = _imported(releases, name := f"{m}-large", m, orders, 10, "netted")
        took = {release: usage.seconds for release, usage in used.items()}
        yield Result(f"{m} import of {orders:,} orders", 2.5, took, used)
        goal, market = 20 if m == "LMSR" else 6, (name, 2 * orders)
        long = [
            (f"{m} standings of {orders:,} positions", goal, *market, "standings", 1),
            (f"{m} history of {orders:,} trades", 7, *market, "history", 1),
            (f"{m} history again, after five more", None, *market, "history again", 1),
        ]
        sandbox = [(f"{m} sandbox trade", 4.5, *market, "sandbox trade", 1)]
        yield from _timed(bench, releases, long, 1, 0)
        yield from _timed(bench, releases, sandbox, *pace)


def _long_import(bench: Bench, releases: dict[str, Release]) -> Iterator[Result]:
    orders = 500 if bench.quick else 500_000
    used = _imported(releases, "longest", "LMSR", orders, 5)
    took = {release: usage.seconds for release, usage in used.items()}
    yield Result(f"LMSR import of {orders:,} orders", 3, took, used)
