"""asyncio against threads, how late the event loop runs, and what following costs."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

import treestore
from benchmarks.clients import Race, clients, race
from benchmarks.harness import MAKERS, Bench, Target, Timing, figure, table, targets

_SIZE = 10**4
_CROWDS = {
    "64 threads": (64, "buy"),
    "256 tasks": (256, "buy in tasks"),
    "1 thread": (1, "buy"),
    "1 task": (1, "buy in tasks"),
}


def run(bench: Bench, out: Path) -> None:
    goals = _crowds(bench)
    asyncio.run(_loop(bench))
    targets(goals)


def _crowds(bench: Bench) -> list[Target]:
    turns, seconds = (1, 0.3) if bench.quick else (4, 3)
    rows, goals = [], []
    for maker in MAKERS:
        name, races = bench.grown(maker, _SIZE).name, {crowd: list[Race]() for crowd in _CROWDS}
        bench.settle()
        with clients(bench.url) as process:
            for _ in range(turns + 1):  # the first opens connections and fills memory
                for crowd, (count, how) in _CROWDS.items():
                    races[crowd].append(race(process, [[name] * count], _SIZE, seconds, how))
        totals = {crowd: Race.total(each[1:]) for crowd, each in races.items()}
        rows += [[f"{maker}, {c}", figure(t.rate), Timing.of(t.spent)] for c, t in totals.items()]
        gain = totals["256 tasks"].rate / totals["64 threads"].rate
        goals.append(Target(f"{maker}: 256 tasks over 64 threads", gain, at_least=1))
    table(f"One market of {_SIZE:,} endpoints", ["Load", "Trades/s", "Median (p99) in ms"], rows)
    return goals


async def _loop(bench: Bench) -> None:
    count, orders = (10, 5) if bench.quick else (1000, 40)
    small, large = bench.grown("LMSR", 1000).name, bench.grown("LMSR", _SIZE).name
    async with treestore.connect_async(bench.url) as store:
        quiet, busy = await store.market(small), await store.market(large)
        after, delays = (await quiet.info()).trades, list[float]()
        made: dict[int, float] = {}

        async def follow() -> None:
            async for trade in quiet.follow(after):
                delays.append(time.monotonic() - made.get(trade.seq, time.monotonic()))
                if trade.seq == after + orders:
                    return

        async def trade() -> None:
            for _ in range(orders):
                await asyncio.sleep(0.137)
                made[(await quiet.buy(1, 2, 1, trader="t")).seq] = time.monotonic()

        loads: dict[str, Callable[[], Awaitable[object]]] = {
            "Nothing": lambda: asyncio.sleep(0.5),
            f"{count:,} followers": lambda: asyncio.gather(
                trade(), *(follow() for _ in range(count))
            ),
            "`sandbox` and `verify`": lambda: asyncio.gather(busy.sandbox(), busy.verify()),
            f"{count:,} prices at once": lambda: asyncio.gather(
                *(busy.price(n, None) for n in range(count))
            ),
        }
        rows = [[name, await _lateness(load())] for name, load in loads.items()]
    table("How late a 1 ms timer fires", ["Beside", "Median (p99) in ms"], rows)
    print(f"\nFrom a trade to its followers, median (p99) in ms: {Timing.of(delays)}")


async def _lateness(load: Awaitable[object]) -> Timing:
    work, late = asyncio.ensure_future(load), list[float]()
    while not work.done():
        due = time.monotonic() + 0.001
        await asyncio.sleep(0.001)
        late.append(time.monotonic() - due)
    await work
    return Timing.of(late)
