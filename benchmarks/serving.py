"""`treestore serve`: its orders beside the library's, its streams, and a market's first view."""

from __future__ import annotations

import asyncio
import json
import random
import subprocess
import sys
import time
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median

import psutil
import uvloop

import treestore
from benchmarks.harness import (
    MAKERS,
    TICKS,
    Bench,
    Timing,
    figure,
    intervals,
    shuffled_ticks,
    table,
)
from benchmarks.web import Client, Viewer
from treestore import Numbers, Prior
from treestore.team import Team

_CLIENTS, _STREAMS, _CREDIT = 64, 200, 10**7
_PAGES, _LOG = "?views=true", ""

_Buy = Callable[[int, int], Awaitable[object]]


@dataclass
class _Server:
    process: psutil.Process
    port: int
    market: str
    tokens: list[str]

    async def buyer(self, token: str) -> tuple[Client, _Buy]:
        client = Client(await asyncio.open_connection("127.0.0.1", self.port), token)

        def buy(low: int, high: int) -> Awaitable[bytes]:
            order = {"low": str(low), "high": str(high), "shares": "1"}
            return client.post(f"/api/markets/{self.market}/buy", order, uuid.uuid4().hex)

        return client, buy

    @asynccontextmanager
    async def viewers(self, count: int, kind: str) -> AsyncIterator[list[Viewer]]:
        """Each has had all that is sent at the start."""
        path, loop = f"/api/markets/{self.market}/stream{kind}", asyncio.get_running_loop()
        opened = [
            (await loop.create_connection(partial(Viewer, path, token), "127.0.0.1", self.port))[1]
            for token in islice(cycle(self.tokens), count)
        ]
        for each in opened:
            await each.until(lambda viewer: len(viewer.first) == (4 if kind == _PAGES else 1))
        yield opened
        for each in opened:
            each.transport.close()


@contextmanager
def serving(url: str, market: str, tokens: list[str]) -> Iterator[_Server]:
    command = [sys.executable, "-m", "treestore", "--db", url, "serve", "--port", "0"]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = int(process.stdout.readline().split(":")[2].partition(".")[0])
            yield _Server(process, port, market, tokens)
        finally:
            process.terminate()


def run(bench: Bench, out: Path) -> None:
    lines = 1000 if bench.quick else 20_000
    with bench.databases(1) as [url], treestore.connect(url) as store:
        store.migrate()
        added = (team := Team(store)).add_many([f"Member {n}" for n in range(_CLIENTS)], _CREDIT)
        traders = [each.trader for each in added]
        tokens = [team.token(trader) for trader in traders]
        rows = []
        for maker in bench.makers:
            for how in "bets", "buys":
                _grow(store, name := f"{maker}-{how}", maker, how, lines, traders)
                bench.settle(url)
                rows.append([f"{maker}, of {how}", *_first_views(url, name, tokens, bench.quick)])
        title = f"A new server's first view of a market of {lines:,} log lines, in seconds"
        table(title, ["Market", "Forecast and deals", "With history and standings"], rows)
        with serving(url, "LMSR-buys", tokens) as server:
            uvloop.run(_viewers(server, 3 if bench.quick else 60))
            uvloop.run(_orders(server, url, traders, *((1, 0.2) if bench.quick else (5, 4))))


def _grow(
    store: treestore.Store, name: str, maker: str, how: str, lines: int, traders: list[str]
) -> None:
    rng, outcomes = random.Random(0), Numbers(0, TICKS, tick=1)
    market = store.create_market(name, outcomes, MAKERS[maker], funded=True, netted=True)
    if how == "buys":
        pairs = islice(intervals(shuffled_ticks()[: 10**4], 0), lines)
        orders = [treestore.Order(*pair, 1, trader=rng.choice(traders)) for pair in pairs]
        for start in range(0, lines, 5000):
            market.trade_many(orders[start : start + 5000])
    while market.info().trades < lines:
        belief = Prior.normal(rng.uniform(0.3, 0.7) * TICKS, TICKS / rng.uniform(5, 20))
        market.bet(belief, 1000, trader=rng.choice(traders))


def _first_views(url: str, market: str, tokens: list[str], quick: bool) -> list[str]:
    async def view(server: _Server) -> tuple[float, float]:
        (await server.buyer(tokens[0]))[0].close()
        await asyncio.sleep(0.1 if quick else 2)  # it has its port before it has loaded
        async with server.viewers(1, _PAGES) as [viewer]:
            times = viewer.first[b"event: market"], max(viewer.first.values())
            return times[0] - viewer.opened, times[1] - viewer.opened

    times = []
    for _ in range(1 if quick else 3):
        with serving(url, market, tokens) as server:
            times.append(uvloop.run(view(server)))
    return [figure(median(each)) for each in zip(*times, strict=True)]


async def _viewers(server: _Server, trades: int) -> None:
    """Someone trades about twice a second. The delay is until the last page has heard."""
    (client, buy), pairs, rows = await server.buyer(server.tokens[0]), _pairs(), []
    for count in 1, _STREAMS:
        async with server.viewers(count, _PAGES) as viewers:
            made, began, cpu = [], time.monotonic(), sum(server.process.cpu_times()[:2])
            for _ in range(trades):
                made.append((time.monotonic(), json.loads(await buy(*next(pairs)))["seq"]))
                await asyncio.sleep(random.uniform(0.3, 0.7))
            share = (sum(server.process.cpu_times()[:2]) - cpu) / (time.monotonic() - began)
            rows.append([count, await _delays(viewers, made), f"{share:.0%}"])
    client.close()
    headings = [
        "Pages",
        "From order to last page: median (p99) in ms",
        "The server's share of a core",
    ]
    table("Viewers of one market", headings, rows)


async def _delays(viewers: list[Viewer], made: list[tuple[float, int]]) -> Timing:
    for each in viewers:
        await each.until(lambda viewer: viewer.learned_of(max(seq for _, seq in made)))
    return Timing.of([max(each.learned_of(seq) for each in viewers) - at for at, seq in made])


async def _orders(
    server: _Server, url: str, traders: list[str], turns: int, seconds: float
) -> None:
    pairs, made = _pairs(), list[tuple[float, int]]()

    async def race(buyers: list[_Buy]) -> float:
        async def buy_on(buy: _Buy) -> int:
            count = 0
            while (sent := time.monotonic()) < began + seconds or not count:
                answer, count = await buy(*next(pairs)), count + 1
                if buy is buyers[0] and isinstance(answer, bytes):
                    made.append((sent, json.loads(answer)["seq"]))
            return count

        began = time.monotonic()
        return sum(await asyncio.gather(*map(buy_on, buyers))) / (time.monotonic() - began)

    async with treestore.connect_async(url) as store:
        market = await store.market(server.market)

        def task(trader: str) -> _Buy:
            return lambda *ends: market.buy(*ends, 1, trader=trader, key=uuid.uuid4().hex)

        clients, over_http = zip(*[await server.buyer(t) for t in server.tokens], strict=True)
        loads = {
            "The library's tasks": ([*map(task, traders)], 0, _LOG),
            "HTTP, with no streams": (over_http, 0, _LOG),
            f"HTTP, with {_STREAMS} pages": (over_http, _STREAMS, _PAGES),
            f"HTTP, with {_STREAMS} streams of every trade": (over_http, _STREAMS, _LOG),
        }
        rates, delays = {name: list[float]() for name in loads}, dict.fromkeys(loads, "")
        for _ in range(turns):
            for name, (buyers, count, kind) in loads.items():
                made.clear()
                async with server.viewers(count, kind) as viewers:
                    rates[name].append(await race(list(buyers)))
                    if kind == _PAGES:
                        delays[name] = str(await _delays(viewers, made))
        for each in clients:
            each.close()
    own = rates["The library's tasks"]
    rows = [
        [
            name,
            figure(median(found)),
            figure(median(map(float.__truediv__, found, own))),
            delays[name],
        ]
        for name, found in rates.items()
    ]
    headings = ["Load", "Orders/s", "Of the library's", "To the last page: median (p99) in ms"]
    table(f"Funded, keyed buys from {_CLIENTS} clients, on one LMSR", headings, rows)


def _pairs() -> Iterator[list[int]]:
    return intervals(shuffled_ticks()[: 10**4])
