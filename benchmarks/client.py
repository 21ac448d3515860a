"""A process that works on command, through the public API of whichever install it finds.

Each line of input is a job in JSON, and each line of output its result.
"""

import asyncio
import json
import logging
import logging.handlers
import random
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from threading import Barrier
from typing import Any

import numpy as np
import psycopg

import treestore

TICKS = 2**20
SHUFFLED = np.random.default_rng(0).permutation(np.arange(1, TICKS))  # as in the harness


@cache
def endpoints(size: int) -> list[int]:
    return SHUFFLED[:size].tolist()


def pair(size: int) -> list[int]:
    return sorted(random.sample(endpoints(size), 2))


def buy(market: Any, size: int) -> Callable[[], Any]:
    return partial(market.buy, *pair(size), 1, trader=f"t{random.randrange(100)}")


def sale(market: treestore.Market, size: int) -> Callable[[], Any]:
    """Of part of a position, by the trader who made the market's first trades."""
    at = 2 * random.randrange(size // 2)
    return partial(market.sell, *sorted(endpoints(size)[at : at + 2]), "0.001", trader="t0")


def bet(market: treestore.Market, size: int) -> Callable[[], Any]:
    belief = treestore.Prior.normal(random.uniform(0.2, 0.8) * TICKS, TICKS / random.uniform(5, 50))
    return partial(market.bet, belief, 1000, trader=f"t{random.randrange(100)}")


def history_again(market: treestore.Market, size: int) -> Callable[[], Any]:
    market.history()
    for _ in range(5):
        buy(market, size)()
    return market.history


plain_sql = cache(partial(psycopg.connect, autocommit=True))
sandbox_of = cache(treestore.Market.sandbox)
# Each does what is not to be timed, and returns the call that is.
OPERATIONS = {
    "buy": buy,
    "price": lambda market, size: partial(market.price, *pair(size)),
    "sale": sale,
    "bet": bet,
    "bet's lock": bet,
    "standings": lambda market, size: lambda: list(market.standings()),
    "history": lambda market, size: treestore.connect(sys.argv[1]).market(market.name).history,
    "history again": history_again,
    "sandbox trade": lambda market, size: partial(sandbox_of(market).trade, *pair(size), 1),
}


def main(url: str) -> None:
    retries = logging.handlers.BufferingHandler(10**9)
    logging.getLogger("treestore").addHandler(retries)
    logging.getLogger("treestore").setLevel(logging.DEBUG)
    market_of, async_store = cache(treestore.connect(url).market), treestore.connect_async(url)

    def run(names: list[str], size: int, operation: str, seconds: float, least: int) -> list:
        """A thread or a task for each name. Gives when each of its calls began and ended."""
        markets, together = [*map(market_of, names)], Barrier(len(names))

        def calls(market: treestore.Market) -> list[tuple[float, float]]:
            times: list[tuple[float, float]] = []
            together.wait()
            end = time.time() + seconds  # the clock of all processes, and of the server
            while time.time() < end or len(times) < least:
                call, began = OPERATIONS[operation](market, size), time.time()
                result, ended = call(), time.time()
                if operation != "bet's lock":
                    times.append((began, ended))
                elif result.trades:
                    [(locked,)] = plain_sql(url).execute("SELECT max(at) FROM locked")
                    times.append((locked.timestamp(), ended))
            return times

        async def task(market: Any, end: float) -> list[tuple[float, float]]:
            times: list[tuple[float, float]] = []
            while (began := time.time()) < end or len(times) < least:
                await buy(market, size)()
                times.append((began, time.time()))
            return times

        async def tasks() -> list:
            found = {name: await async_store.market(name) for name in set(names)}
            end = time.time() + seconds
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
