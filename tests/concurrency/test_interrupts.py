"""Ctrl-C at each line of a write in turn harms nobody else, and leaves the store working."""

import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import count

import pytest
from sqlalchemy import create_engine
from support import callers, for_sqlalchemy, one, wait_until

import treestore
from treestore import Payoff, PriceMoved
from treestore.storage.managed.database import ManagedDatabase

pytestmark = pytest.mark.slow

# These hold nothing that is shared, so once is enough, however their lines were reached.
PURE = "treestore.trees", "treestore.units", "treestore.pricing", "treestore.storage.driver.arrays"
LOCKS = """SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'
           AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""
TWO_LEGS = Payoff([(1, 2, 1), (3, 4, 2)])
WRITES = {
    "buy": lambda store, market, key: market.buy(1, 2, 1, trader="me", key=key),
    "refused": lambda store, market, key: market.buy_payoff(TWO_LEGS, trader="me", max_cost=0),
    "transact": lambda store, market, key: store.transact(
        lambda tx: tx.deposit("me", 1, key), market
    ),
}


class Striker:
    """Raises KeyboardInterrupt at the first of our lines that it has not yet struck, by that way of
    reaching it."""

    def __init__(self):
        self.struck, self.kept = set(), []

    def run(self, write, just_before):
        """False if there was nothing left to strike."""
        before = len(self.struck)

        def on_call(frame, *_):
            if not (module := frame.f_globals["__name__"]).startswith("treestore."):
                return None
            way = () if module.startswith(PURE) else ways.get(frame.f_back, ())

            def on_line(frame, event, _):
                ways[frame] = site = (way, id(frame.f_code), frame.f_lineno)
                if event == "line" and site not in self.struck:
                    self.struck.add(site)
                    just_before()
                    raise KeyboardInterrupt
                return on_line

            return on_line

        ways = {}
        sys.settrace(on_call)
        try:
            write()
        except PriceMoved:
            pass
        except KeyboardInterrupt as interrupt:
            self.kept.append(interrupt)  # as a shell would, so the collector cannot tidy up for us
        finally:
            sys.settrace(None)
        return len(self.struck) > before


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.one_server("each interrupt costs a connection, and there a set of them")
@pytest.mark.parametrize(
    ("write", "company", "way"),
    [
        ("buy", "alone", "a host's pool"),
        ("buy", "ahead of a crowd", "url"),
        ("buy", "in a crowd", "url"),
        ("refused", "ahead of a crowd", "url"),
        ("transact", "ahead of a crowd", "url"),
    ],
)
def test_at_every_line(url, sql, make, monkeypatch, write, company, way):
    engine = create_engine(for_sqlalchemy(url), pool_size=1, max_overflow=0)
    store = treestore.connect(url if way == "url" else engine)
    market, striker = store.market(make(outcomes=4, funded=True).name), Striker()
    for trader in "me", "other":
        store.deposit(trader, 10**6)
    if company == "in a crowd":
        monkeypatch.setattr(ManagedDatabase, "is_wanted", lambda db, lock: True)
    others, told = [], []

    def bring_the_crowd():
        for _ in range(0 if company == "alone" else 2):
            others.append(pool.submit(market.buy, 2, 3, "0.01", trader="other"))
        wait(others, timeout=0.002)  # they get as far as they can

    with ThreadPoolExecutor(2) as pool:
        for number in count():
            call = partial(WRITES[write], store, market, f"k{number}")
            if not striker.run(call, bring_the_crowd):
                break
            while others:
                told.append(others.pop().result(60))
            with suppress(PriceMoved):
                call()
            wait_until(lambda: not store._db.pool._gates.queues and not callers(market))

    assert number > (50 if company == "in a crowd" else 300)
    assert sorted(told, key=lambda trade: trade.seq) == list(market.trades(trader="other"))
    keys = Counter(entry.key for entry in store.statement("me", after=1))
    assert keys == Counter(f"k{n}" for n in range(number + 1) if write != "refused")
    assert market.verify() == []
    wait_until(lambda: not one(sql, LOCKS))
    store.close()
    engine.dispose()
