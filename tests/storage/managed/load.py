"""Client processes that trade, send again by key, and note what was acknowledged."""

import json
import logging
import logging.handlers
import multiprocessing
import time
from random import Random

from sqlalchemy import create_engine
from sqlalchemy.exc import DBAPIError
from support import for_sqlalchemy, one, random_interval, wait_until

import treestore
from treestore import Conflict, Order, Unavailable

TICKS = 5000
OWN = ["own"] * 8
MIXED = ["own"] * 3 + ["transact"] * 2 + ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]
LIMIT_S = 180

_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(["treestore.store", "treestore.cli"])


def _client(url, name, number, way, count, notes):
    retries = logging.handlers.BufferingHandler(10**9)
    logging.getLogger("treestore").addHandler(retries)
    logging.getLogger("treestore").setLevel(logging.DEBUG)
    store, rng, deadline = treestore.connect(url), Random(number), time.monotonic() + LIMIT_S
    engine = create_engine(for_sqlalchemy(url), connect_args={"prepare_threshold": None})

    def send(order):
        def work(tx):
            return tx.market(name).trade_many([order])[0]

        if way == "own":
            return work(store)
        if way == "transact":
            return store.transact(work, name)
        with engine.execution_options(isolation_level=way).begin() as connection:
            return work(store.using(connection))

    wait_until(notes.with_name("start").exists)
    with open(notes, "a", buffering=1) as file:
        for n in range(count):
            ends, shares = random_interval(rng, TICKS), rng.uniform(-2, 3)
            order = Order(*ends, shares, trader=f"t{number % 5}", key=f"{number}-{n}")
            resent = 0
            while True:
                try:
                    trade = send(order)
                    break
                except (Conflict, Unavailable, DBAPIError):
                    if time.monotonic() > deadline:
                        raise
                    resent += 1
                    time.sleep(0.01)
            note = [name, trade.key, trade.seq, str(trade.cost), resent, len(retries.buffer)]
            retries.flush()
            file.write(json.dumps(note) + "\n")


class Load:
    """One process for each of `ways`, on the markets in turn. Leaving the block stops them all."""

    def __init__(self, url, markets, ways, count, folder):
        self.markets, self.count, self._folder = markets, count, folder
        self._clients = [
            (url, markets[n % len(markets)].name, n, way, count, folder / f"client-{n}")
            for n, way in enumerate(ways)
        ]

    def __enter__(self):
        self._running = [self._spawn(client) for client in self._clients]
        (self._folder / "start").touch()
        return self

    def __exit__(self, failure, *_):
        for process in self._running:
            process.join(0 if failure else LIMIT_S + 60)
            process.kill()
        assert failure or [process.exitcode for process in self._running] == [0] * 8

    def _spawn(self, client):
        process = _processes.Process(target=_client, args=client)
        process.start()
        return process

    def kill_and_restart(self, number):
        """The new process starts from its first order."""
        self._running[number].kill()
        self._running[number].join()
        self._running[number] = self._spawn(self._clients[number])

    def notes(self):
        texts = [path.read_text() for path in self._folder.glob("client-*")]
        return [json.loads(line) for text in texts for line in text.split("\n")[:-1]]

    def wait_for(self, trades):
        wait_until(lambda: len({note[1] for note in self.notes()}) >= trades, LIMIT_S)

    @property
    def resent(self):
        return sum(note[4] for note in self.notes())

    @property
    def attempts(self):
        return 1 + sum(note[4] + note[5] for note in self.notes()) / len(self.notes())

    def check(self, store, sql):
        """Every order is in the log once, as it was acknowledged and as a replay prices it."""
        logged = set()
        for market in self.markets:
            log = list(store.market(market.name).trades())
            assert [trade.seq for trade in log] == list(range(1, len(log) + 1))
            assert len(log) == 8 * self.count // len(self.markets)
            logged |= {(market.name, trade.key, trade.seq, str(trade.cost)) for trade in log}
            twin = store.create_market(f"{market.name} twin", market.outcomes, market.maker)
            replay = twin.trade_many(Order(t.low, t.high, t.shares, trader="t") for t in log)
            assert [trade.cost for trade in replay] == [trade.cost for trade in log]
            assert store.market(market.name).verify() == []
        assert {tuple(note[:4]) for note in self.notes()} == logged
        held = "SELECT count(*) FROM pg_locks WHERE locktype IN ('advisory', 'transactionid')"
        wait_until(lambda: one(sql, held) == 0, 10)
