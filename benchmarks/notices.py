"""The worker that posts notices: how soon a settlement's come, and what it costs while idle."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import psutil

import treestore
from benchmarks.harness import Bench, figure, table
from benchmarks.serving import serving
from treestore import LMSR, Numbers, Order, Store
from treestore.team import Newcomer, Team

# With these the server looks for mail to send too. Nobody has any, so it connects to neither.
_MAIL = {"TREESTORE_SMTP_URL": "smtp://127.0.0.1:1", "TREESTORE_MAIL_FROM": "bench@example.com"}
_CHANNEL = "json://127.0.0.1:1/bench"


def run(bench: Bench, out: Path) -> None:
    members, markets, idle_s = (100, 20, 1) if bench.quick else (3000, 2000, 60)
    with bench.databases(1) as [url], treestore.connect(url) as store, bench.sql(url) as db:
        store.migrate()
        traders = _fill(store, members, markets)
        db.execute("DELETE FROM treestore.outbox")  # their invitations
        (team := Team(store)).add_channel(_CHANNEL)

        def wait_for(count: int, rows: str) -> None:
            while db.execute(f"SELECT count(*) FROM treestore.{rows}").fetchall()[0][0] < count:
                time.sleep(0.02)

        with patch.dict(os.environ, _MAIL), serving(url, "", []) as server:
            wait_for(markets, "bookmark WHERE forecast IS NOT NULL")
            bench.settle(url)
            parts = [server.process], psutil.Process(db.info.backend_pid).parent().children()
            before, began = [*map(_cpu_s, parts)], time.monotonic()
            time.sleep(idle_s)
            took_s = time.monotonic() - began
            shares = [(_cpu_s(now) - was) / took_s for now, was in zip(parts, before, strict=True)]

            team.remove_channel(1)
            db.execute("UPDATE treestore.person SET mail = 'never'")
            waits = []
            for number in range(1 if bench.quick else 5):
                market = store.market(f"m{number}")
                market.trade_many(Order(10, 20, "0.01", trader=each) for each in traders)
                market.resolve(15)
                began = time.monotonic()
                wait_for(members * (number + 1), "notice WHERE kind = 'resolve'")
                waits.append(time.monotonic() - began)
    table(
        f"Notices, with {members:,} members, and {markets:,} open markets that each have an order",
        ["Measure", "Figure"],
        [
            ["From settling a market of them all to its last notice, s", _span(waits)],
            ["An idle server, % of a core", figure(100 * shares[0])],
            ["PostgreSQL meanwhile, % of a core", figure(100 * shares[1])],
        ],
    )


def _fill(store: Store, members: int, markets: int) -> list[str]:
    team, traders = Team(store), list[str]()
    for first in range(0, members, 1000):
        numbers = range(first, min(first + 1000, members))
        added = team.add_many((Newcomer(f"M{n}", f"m{n}@example.com") for n in numbers), 1000)
        traders += (str(each.trader) for each in added)
    terms = {"funded": True, "netted": True, "closes_at": datetime.now(UTC) + timedelta(days=30)}
    for number in range(markets):
        market = store.create_market(f"m{number}", Numbers(0, 100, 1), LMSR(budget=100), **terms)
        market.buy(10, 20, 1, trader=(trader := traders[number % members]))
        market.place(50, 60, 1, limit="0.01", trader=trader)
    return traders


def _cpu_s(processes: list[psutil.Process]) -> float:
    total = 0.0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:2])
    return total


def _span(seconds: list[float]) -> str:
    return f"{figure(min(seconds))} to {figure(max(seconds))}"
