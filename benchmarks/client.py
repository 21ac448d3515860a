"""A process that buys or prices on command, through the public API of whichever release it finds.

Each line of input is a job in JSON, and each line of output its result.
"""

import asyncio
import json
import logging
import logging.handlers
import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Barrier
from typing import Any

import numpy as np

import treestore


def main(url: str) -> None:
    store, retries = treestore.connect(url), logging.handlers.BufferingHandler(10**9)
    logging.getLogger("treestore").addHandler(retries)
    logging.getLogger("treestore").setLevel(logging.DEBUG)
    ticks = np.random.default_rng(0).permutation(np.arange(1, 2**20))  # as in the harness
    market_of, endpoints = cache(store.market), cache(lambda size: ticks[:size].tolist())
    others = cache(treestore.connect(url).market)
    async_store = cache(lambda: treestore.connect_async(url))  # which the first release lacks

    def run(names: list[str], size: int, operation: str, seconds: float, least: int) -> list:
        """A thread or a task for each name. Gives when each of its calls began and ended."""
        markets, among, together = [*map(market_of, names)], endpoints(size), Barrier(len(names))

        def pair() -> list[int]:
            return sorted(random.sample(among, 2))

        def buy(market: treestore.Market) -> Any:
            return market.buy(*pair(), 1, trader=f"t{random.randrange(100)}")

        def calls(market: treestore.Market) -> list[tuple[float, float]]:
            times: list[tuple[float, float]] = []
            together.wait()
            end = time.monotonic() + seconds  # one clock for all processes
            while time.monotonic() < end or len(times) < least:
                if operation.endswith("cold"):
                    buy(others(market.name))
                began = time.monotonic()
                buy(market) if operation.startswith("buy") else market.price(*pair())
                times.append((began, time.monotonic()))
            return times

        async def task(market: Any, end: float) -> list[tuple[float, float]]:
            times: list[tuple[float, float]] = []
            while (began := time.monotonic()) < end or len(times) < least:
                await buy(market)
                times.append((began, time.monotonic()))
            return times

        async def tasks() -> list:
            found = {name: await async_store().market(name) for name in set(names)}
            end = time.monotonic() + seconds
            return await asyncio.gather(*(task(found[name], end) for name in names))

        if operation == "buy in tasks":
            return asyncio.run(tasks())
        with ThreadPoolExecutor(len(names)) as pool:
            return list(pool.map(calls, markets))

    for line in sys.stdin:
        retries.flush()
        try:
            result = {"threads": run(**json.loads(line)), "retries": len(retries.buffer)}
        except treestore.TreestoreError as error:
            result = {"error": str(error)}
        print(json.dumps(result), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
