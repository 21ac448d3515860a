"""The soak's markets, and client processes whose threads trade on them by key."""

import multiprocessing
import os
import threading
import time
import traceback
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import product
from random import Random

from sqlalchemy import create_engine
from sqlalchemy.exc import DBAPIError
from support import for_sqlalchemy, random_interval

import treestore
from treestore import LCMM, LMSR, Conflict, Numbers, PriceMoved, Trade, Unavailable

TICKS, TRADERS, DEPOSIT, BUDGET = 2**13, 200, 10**6, 10_000
MAKERS = {"lmsr": LMSR(budget=BUDGET), "lcmm": LCMM(budget=BUDGET)}
KINDS = {
    "plain": {},
    "funded": {"funded": True, "fee": "0.01"},
    "netted": {"funded": True, "netted": True},
}
MARKETS = [f"{maker} {kind}" for maker, kind in product(MAKERS, KINDS)]
PROCESSES = 3  # each has four of the markets, so each market is shared by two
_FAVOURITES = 20  # intervals for each trader, which keeps a netted sale short
_STEPS_OPEN = 4  # of its thread's, after which a limit order is cancelled
_PATIENCE_S = 300

_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(["treestore.store", "treestore.cli"])


def set_up(store):
    store.migrate()
    for trader in range(TRADERS):
        store.deposit(f"t{trader}", DEPOSIT)
    for name in MARKETS:
        maker, kind = name.split()
        store.create_market(name, Numbers(0, TICKS, tick=1), MAKERS[maker], **KINDS[kind])


def order(seed, key):
    """(trader, low, high, signed shares, way), from nothing but the key."""
    rng = Random(f"{seed} {key}")
    trader = rng.randrange(TRADERS)
    interval = random_interval(Random(f"{seed} {trader} {rng.randrange(_FAVOURITES)}"), TICKS)
    shares = rng.choice([-3, -1, 1, 2, 4])
    [way] = rng.choices(["own", "refused first", "transact", "using"], [960, 30, 5, 5])
    return f"t{trader}", *interval, shares, way


def limit_order(seed, key, name):
    """(signed shares, limit, expiry) if this key places one here, near its opening price."""
    rng, (_, low, high, shares, _) = Random(f"{seed} {key} limit"), order(seed, key)
    if not name.endswith("netted") or high - low == TICKS or rng.random() > 0.25:
        return None
    limit = min(max(round(1000 * (high - low) / TICKS) + rng.randint(-3, 3), 1), 999)
    expiry = rng.choice([None, f"{rng.randrange(2200, 2210)}-01-01T00:00:00+00:00"])
    return shares * rng.choice([1, 50]), Decimal(limit) / 1000, expiry


class Crowd:
    """Each thread has its own share of the orders. After a kill it sends its last one again."""

    def __init__(self, url, trades, threads_each, seed, folder):
        self._url, self._seed, self._folder = url, seed, folder
        threads = PROCESSES * threads_each
        self._quotas = [len(range(thread, trades, threads)) for thread in range(threads)]
        self._done = _processes.RawArray("q", threads)
        self._allowed = _processes.RawValue("d", 0)

    def __enter__(self):
        self._running = [self._spawn(number) for number in range(PROCESSES)]
        return self

    def __exit__(self, *_):
        for process in self._running:
            process.kill()
            process.join()

    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "_running"}

    def allow(self, fraction):
        """How far through its orders each thread may go."""
        self._allowed.value = fraction

    def progress(self):
        assert not any(process.exitcode for process in self._running), "a client failed"
        return sum(self._done) / sum(self._quotas)

    def kill_and_restart(self, number):
        assert not self._running[number].exitcode, "a client failed"
        self._running[number].kill()
        self._running[number].join()
        self._running[number] = self._spawn(number)

    def acknowledged(self):
        """(market, key, seq, cost, times sent), for every answer that a client got. For a limit
        order they are its id and its size, and for its cancel, its status and what filled."""
        for path in self._folder.glob("client-*"):
            with path.open() as lines:
                yield from (line.rstrip("\n").split("\t") for line in lines)

    def _spawn(self, number):
        process = _processes.Process(target=self._serve, args=[number])
        process.start()
        return process

    def _serve(self, number):
        def fail(crash):
            traceback.print_exception(crash.exc_value)
            os._exit(1)

        threading.excepthook = fail
        store, engine = treestore.connect(self._url), create_engine(for_sqlalchemy(self._url))
        notes = os.open(self._folder / f"client-{number}", os.O_WRONLY | os.O_APPEND | os.O_CREAT)
        threads = []
        for nth, thread in enumerate(range(number, len(self._quotas), PROCESSES)):
            name = MARKETS[(2 * number + nth % 4) % len(MARKETS)]
            arguments = store, engine, name, thread, notes
            threads.append(threading.Thread(target=self._trade, args=arguments))
            threads[-1].start()
        for each in threads:
            each.join()

    def _trade(self, store, engine, name, thread, notes):
        market, quota = _until_answered(store.market, name)[0], self._quotas[thread]
        answer = partial(_until_answered, partial(_send, store, engine, market, self._seed))

        def note(*fields):
            os.write(notes, ("\t".join(map(str, (name, *fields))) + "\n").encode())

        for n in range(max(self._done[thread] - 1, 0), quota):
            while n >= self._allowed.value * quota:
                time.sleep(0.05)
            key = f"{thread}-{n}"
            made, sent = answer(key)
            is_trade = isinstance(made, Trade)
            note(key, *((made.seq, made.cost) if is_trade else (made.id, made.shares)), sent)
            if n >= _STEPS_OPEN and limit_order(
                self._seed, old := f"{thread}-{n - _STEPS_OPEN}", name
            ):
                placed, _ = answer(old)
                ended, sent = _until_answered(
                    partial(market.cancel, placed.id, trader=placed.trader)
                )
                note(f"cancel {old}", ended.status, ended.filled, sent)
            self._done[thread] = max(self._done[thread], n + 1)


def _send(store, engine, market, seed, key):
    trader, low, high, shares, way = order(seed, key)

    def trade(market):
        if offer := limit_order(seed, key, market.name):
            terms = {"limit": offer[1], "expires_at": offer[2], "short": True, "key": key}
            return market.place(low, high, offer[0], trader=trader, **terms)
        if shares > 0:
            return market.buy(low, high, shares, trader=trader, key=key)
        return market.sell(low, high, -shares, trader=trader, short=True, key=key)

    if way == "refused first":
        with suppress(PriceMoved):
            market.buy(low, high, 50, trader=trader, max_cost=0)
            raise AssertionError("a purchase was free")
    if way == "transact":
        return store.transact(lambda tx: trade(tx.market(market.name)), market)
    if way == "using":
        with engine.begin() as connection:
            return trade(store.using(connection).market(market.name))
    return trade(market)


def _until_answered(call, *arguments):
    deadline, sent = time.monotonic() + _PATIENCE_S, 1
    while True:
        try:
            return call(*arguments), sent
        except (Conflict, Unavailable, DBAPIError):
            if time.monotonic() > deadline:
                raise
            sent += 1
            time.sleep(min(0.02 * sent, 0.3))
