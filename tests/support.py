"""Helpers that several test files share."""

import asyncio
import io
import json
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Barrier

import openpyxl
import psutil
import psycopg
from click.testing import CliRunner

from treestore import TreestoreError
from treestore.cli import main
from treestore.operations.trading.commands import Command
from treestore.storage.locks import market_lock

ROOT = Path(__file__).parents[1]
TABLES = """market market_state node trade position settlement payout account ledger empty_deal
            event limit_order belief question proposal"""
PEOPLE = "member credential member_group team_change site comment"


def with_database(url, name):
    return url.replace("/postgres?", f"/{name}?")


def for_sqlalchemy(url):
    return url.replace("postgresql://", "postgresql+psycopg://", 1)


@contextmanager
def scratch_folder():
    """A folder that a server's account can reach, with a path short enough for a socket."""
    folder = Path(tempfile.mkdtemp(prefix="treestore-", dir="/tmp"))
    folder.chmod(0o755)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def contents(sql, also=""):
    """Every row of markets and money, and of the tables that are `also` named."""
    return {
        table: sorted(sql.execute(f"SELECT t::text FROM treestore.{table} t"))
        for table in f"{TABLES} {also}".split()
    }


def one(sql, query, *params):
    return sql.execute(query, params or None).fetchone()[0]


def expire_soonest(sql):
    """As if the clock had reached the next time at which open orders expire. Returns that time."""
    micros = "(extract(epoch FROM {}) * 1000000)::bigint::text".format
    soonest = "SELECT min(expires_at) FROM treestore.limit_order WHERE expires_at > now()"
    due, now = one(sql, soonest), one(sql, "SELECT now()")
    sql.execute(
        "UPDATE treestore.limit_order SET expires_at = %s WHERE expires_at = %s", (now, due)
    )
    moved = f"replace(schedule::text, {micros('%s::timestamptz')}, {micros('%s::timestamptz')})"
    sql.execute(f"UPDATE treestore.account SET schedule = {moved}::jsonb", (due, now))
    return due


def as_xlsx(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def age(sql, days):
    """Have every market opened, and every trade so far made, so many days ago."""
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
    for table, column in ("trade", "at"), ("market", "created_at"):
        sql.execute(f"UPDATE treestore.{table} SET {column} = now() - interval '{days} days'")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.01)
    return result


def kill(server):
    postmaster = server.process()
    for process in postmaster, *postmaster.children():
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: not server.process())


def replicate(primary, standby):
    home = standby.home
    home.prepare()
    backup = [home.program("pg_basebackup"), "-d", primary.url(), "-R", "-c", "fast"]
    assert home.spawn([*backup, "-D", home.private_folder(home.data)]).wait() == 0
    return standby.start()


def wait_for_a_blocked_session(sql):
    """The process id of a session that is waiting for a lock."""
    return wait_until(lambda: one(sql, "SELECT min(pid) FROM pg_locks WHERE NOT granted"))


def at_once(*calls):
    """Each call's result or refusal, from threads that start together."""
    start = Barrier(len(calls))

    def run(call):
        start.wait()
        try:
            return call()
        except TreestoreError as refusal:
            return refusal

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def random_interval(rng, ticks):
    low = rng.randrange(ticks)
    return rng.choice([(low, low + 1), (0, low + 1), (low, ticks), *[_any(rng, ticks)] * 5])


def _any(rng, ticks):
    low, high = sorted(rng.randrange(ticks) for _ in range(2))
    return low, high + 1


class Cli:
    """The CLI in this process. A line is split at spaces; more arguments are taken whole."""

    def __init__(self, url):
        self.url = url

    def run(self, line, *more, input=None):
        arguments = ["--db", self.url, *line.split(), *map(str, more)]
        return CliRunner().invoke(main, arguments, input=input, catch_exceptions=False)

    def __call__(self, line, *more, input=None):
        result = self.run(line, *more, input=input)
        assert result.exit_code == 0, result.output
        return result.stdout

    def json(self, line, *more, input=None):
        return json.loads(self(line, *more, "--json", input=input))

    def refusal(self, line, *more, input=None):
        result = self.run(line, *more, input=input)
        assert (result.exit_code, result.stdout) == (1, ""), result.output
        return result.stderr


def dense(payoff, ticks):
    """What a payoff on the whole numbers pays at each of them."""
    return [sum(n for low, high, n in payoff.legs if low <= t < high) for t in range(ticks)]


def in_line(market, kind):
    lines = list(market._stored.shared.get().batches.by_key.values())
    return [each for line in lines for each in line.items() if isinstance(each, kind)]


def callers(market):
    """How many commands are in the store's lines."""
    return len(in_line(market, Command))


def at_the_gates(store):
    """How many of a store's transactions wait for a connection."""
    with (gates := store._db.pool._gates).mutex:
        return sum(bool(wake) for queue in gates.queues.values() for wake in queue.values())


@contextmanager
def held(url, market):
    """Keep a market's writers waiting."""
    with psycopg.connect(url, autocommit=True) as holder:
        holder.execute(
            "SELECT pg_advisory_lock(%s::int, %s::int)", market_lock(market._stored.row.id)
        )
        yield


async def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        await asyncio.sleep(0.005)
    return result


def outcome(call):
    try:
        return call()
    except TreestoreError as refusal:
        return refusal


def line_up(pool, market, calls):
    """Start the calls one at a time, behind an order that goes alone and is refused."""
    futures, stored = [], market._stored
    pool.submit(outcome, partial(market.buy, None, None, 1, trader="first", max_cost=0))
    wait_until(lambda: stored.db.is_wanted(stored.queue))
    for call in calls:
        before = callers(market)
        futures.append(pool.submit(outcome, call))
        wait_until(lambda before=before: callers(market) > before)
    return futures


def together(url, market, calls):
    """Each call's result or refusal, from one group in which they come in this order."""
    with ThreadPoolExecutor(len(calls) + 1) as pool, held(url, market):
        futures = line_up(pool, market, calls)
    return [future.result() for future in futures]
