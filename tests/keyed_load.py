"""Threads that trade by key on shared, nearly empty accounts, and the books that must then hold."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random

from sqlalchemy import create_engine, text
from sqlalchemy.exc import DBAPIError
from support import for_sqlalchemy, random_interval, wait_until

import treestore
from treestore import Conflict, InsufficientFunds, Sandbox, Unavailable

TRADERS = ["a", "b", "c"]
WAYS = ["own", "own", "transact", "using"]
LIMIT_S = 300
RECEIPT = text("INSERT INTO receipt VALUES (:market, :seq)")


class KeyedLoad:
    """A thread for each way to trade on each market. A host writes a receipt beside its trade."""

    def __init__(self, url, markets):
        self.store, self.names = treestore.connect(url), [market.name for market in markets]
        self._engine = create_engine(for_sqlalchemy(url), pool_size=len(markets))
        self._stop, self._deadline = threading.Event(), time.monotonic() + LIMIT_S
        self.acknowledged, self.refused, self.deposits, self.errors = (
            [],
            set(),
            Counter(),
            Counter(),
        )
        with self._engine.begin() as connection:
            connection.execute(text("CREATE TABLE receipt (market text, seq bigint)"))

    def __enter__(self):
        clients = [(name, way) for name in self.names for way in WAYS]
        self._pool = ThreadPoolExecutor(len(clients))
        self._running = [self._pool.submit(self._client, *c, n) for n, c in enumerate(clients)]
        return self

    def __exit__(self, failure, *_):
        self._stop.set()
        if failure:
            self._deadline = 0
        self._pool.shutdown()
        self._engine.dispose()
        self.store.close()
        for client in () if failure else self._running:
            client.result()

    def wait_for_trades(self, markets, count=8):
        """Until each of these markets has acknowledged so many more."""
        start = len(self.acknowledged)

        def enough():
            for client in self._running:
                assert not client.done(), client.result()
            made = Counter(name for name, *_ in self.acknowledged[start:])
            return all(made[market.name] >= count for market in markets)

        wait_until(enough, LIMIT_S)

    def _client(self, name, way, number):
        rng, n = Random(number), 0
        while not self._stop.is_set():
            trader, key = rng.choice(TRADERS), f"{way}-{number}-{(n := n + 1)}"
            order = rng.choice(["buy", "buy", "sell"]), random_interval(rng, 1000), trader, key
            try:
                self.acknowledged.append((name, way, self._surely(self._trade, name, way, *order)))
            except InsufficientFunds:
                self.refused.add(key)
                self._surely(self.store.deposit, trader, 3, key)
                self.deposits[trader, key] = 3

    def _surely(self, call, *arguments):
        while True:
            try:
                return call(*arguments)
            except (Conflict, Unavailable, DBAPIError) as error:
                if time.monotonic() > self._deadline:
                    raise
                self.errors[type(error).__name__] += 1
                time.sleep(0.05)

    def _trade(self, name, way, side, ends, trader, key):
        def work(tx):
            short = {"short": True} if side == "sell" else {}
            trade = getattr(tx.market(name), side)(*ends, 3, trader=trader, key=key, **short)
            if way != "own" and not trade.repeated:
                tx.connection.execute(RECEIPT, {"market": name, "seq": trade.seq})
            return trade

        if way == "using":
            with self._engine.begin() as connection:
                return work(self.store.using(connection))
        return self.store.transact(work, name) if way == "transact" else work(self.store)

    def check(self):
        """Nothing was lost, doubled or overdrawn, and the money adds up after settlement."""
        owed = Counter()
        for (trader, _), amount in self.deposits.items():
            owed[trader] += amount
        with self.store, self._engine.connect() as connection:
            for market in map(self.store.market, self.names):
                market.close()  # which waits for any commit that a worker has yet to finish
                log = list(market.trades())
                made = [trade for name, _, trade in self.acknowledged if name == market.name]
                assert sorted(made, key=lambda trade: trade.seq) == log
                assert [trade.seq for trade in log] == [*range(1, len(log) + 1)]
                replay = Sandbox(market.outcomes, market.maker)
                assert all(replay.trade(t.low, t.high, t.shares).cost == t.cost for t in log)
                assert market.verify() == []
                market.resolve(500)
                for t in log if market.funded else ():
                    owed[t.trader] += t.shares * (t.low <= 500 < t.high) - t.cost
            hosted = [(name, trade.seq) for name, way, trade in self.acknowledged if way != "own"]
            assert sorted(map(tuple, connection.execute(text("TABLE receipt")))) == sorted(hosted)
            for trader in TRADERS:
                lines = list(self.store.statement(trader))
                assert all(line.balance >= line.reserved >= 0 for line in lines)
                assert (lines[-1].balance, lines[-1].reserved) == (owed[trader], 0)
        self._engine.dispose()
        assert self.refused  # so the accounts did run low
