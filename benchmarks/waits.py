"""What people wait for, compiled and plain, in turns."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from benchmarks.harness import Bench
from benchmarks.installs import Install, Result, imported, report, run_jobs, side_by_side

_VARIABLES = {"Compiled": {}, "Plain": {"TREESTORE_PLAIN": "1"}}


def run(bench: Bench, out: Path) -> None:
    with side_by_side(bench, _VARIABLES) as installs:
        report(chain(_small_markets(bench, installs), _large_markets(bench, installs)), *installs)


def run_long_import(bench: Bench, out: Path) -> None:
    with side_by_side(bench, _VARIABLES) as installs:
        report(_long_import(bench, installs), *installs)


@contextmanager
def _noting_locks(bench: Bench, installs: dict[str, Install]) -> Iterator[None]:
    """A write's transaction starts as it gets its market, so a trigger can note when that was."""

    def everywhere(script: str) -> None:
        for install in installs.values():
            with bench.sql(install.url) as db:
                db.execute(script)

    everywhere(
        """CREATE UNLOGGED TABLE locked (at timestamptz);
           CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
           BEGIN INSERT INTO public.locked VALUES (transaction_timestamp()); RETURN NULL; END $$;
           CREATE TRIGGER note AFTER UPDATE ON treestore.market_state EXECUTE FUNCTION note()"""
    )
    yield
    everywhere("DROP FUNCTION note CASCADE; DROP TABLE locked")


def _small_markets(bench: Bench, installs: dict[str, Install]) -> Iterator[Result]:
    size = 200 if bench.quick else 10**4
    for m in bench.makers:
        plain, bets, sales = (f"{m}-{use}" for use in ("plain", "bets", "sales"))
        imported(installs, plain, m, size // 2, size // 100)
        imported(installs, bets, m, size // 2, size // 100, "funded", "netted")
        imported(installs, sales, m, size, size, "funded", "netted")
        lone = [
            (f"{m} buy", plain, size, "buy", 1),
            (f"{m} price", plain, size, "price", 1),
            (f"{m} netted sale, holding {size:,} positions", sales, 2 * size, "sale", 1),
            (f"{m} bet in 50 bins", bets, size, "bet", 1),
        ]
        locks = [(f"{m} bet, from its lock to its answer", bets, size, "bet's lock", 1)]
        crowds = [
            (f"{m} bets from 32 threads", bets, size, "bet", 32),
            (f"{m} buys from 64 threads", plain, size, "buy", 64),
        ]
        pace = (1, 0.02) if bench.quick else (12, 0.4)
        yield from run_jobs(bench, installs, lone, *pace)
        with _noting_locks(bench, installs):
            yield from run_jobs(bench, installs, locks, *pace)
        yield from run_jobs(bench, installs, crowds, *((1, 0.02) if bench.quick else (4, 2)))


def _large_markets(bench: Bench, installs: dict[str, Install]) -> Iterator[Result]:
    """Every order names two new endpoints, which is the slowest case. A trader makes ten."""
    orders, pace = (500, (2, 0.01)) if bench.quick else (10**5, (16, 0.1))
    for m in bench.makers:
        used = imported(installs, name := f"{m}-large", m, orders, 10, "netted")
        took = {install: [usage.seconds] for install, usage in used.items()}
        yield Result(f"{m} import of {orders:,} orders", took, used)
        market = name, 2 * orders
        long = [
            (f"{m} standings of {orders:,} positions", *market, "standings", 1),
            (f"{m} history of {orders:,} trades", *market, "history", 1),
            (f"{m} history again, after five more", *market, "history again", 1),
        ]
        sandbox = [(f"{m} sandbox trade", *market, "sandbox trade", 1)]
        yield from run_jobs(bench, installs, long, 1, 0)
        yield from run_jobs(bench, installs, sandbox, *pace)


def _long_import(bench: Bench, installs: dict[str, Install]) -> Iterator[Result]:
    orders = 500 if bench.quick else 500_000
    used = imported(installs, "longest", "LMSR", orders, 5)
    took = {install: [usage.seconds] for install, usage in used.items()}
    yield Result(f"LMSR import of {orders:,} orders", took, used)
