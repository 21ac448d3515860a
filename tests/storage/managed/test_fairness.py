"""No caller starves, for a connection or behind a market that is stuck."""

import time
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import create_engine
from support import at_the_gates, callers, one, wait_until

import treestore
from treestore import Order
from treestore.concurrency.callers import THREAD
from treestore.concurrency.gates import Gates, Slot


def test_connections_go_to_callers_in_the_order_in_which_they_came(engine):
    single = create_engine(engine.url, pool_size=1, max_overflow=0)
    store, served = treestore.connect(single), []

    def twice(name):
        for _ in range(2):
            store.transact(lambda tx: served.append(name))

    def let_them_queue(tx):
        for count, name in enumerate("abcd", 1):
            pool.submit(twice, name)
            wait_until(lambda count=count: at_the_gates(store) == count)

    with ThreadPoolExecutor(4) as pool:
        store.transact(let_them_queue)
        twice("greedy")
    assert served[:4] == [*"abcd"]
    assert len(served) == 10
    single.dispose()


def test_a_crowd_at_a_stuck_market_leaves_connections_for_the_others(store, engine, sql, make):
    stuck, other = make(), make()
    calls = [
        lambda: stuck.buy(1, 2, 1, trader="t"),
        lambda: stuck.trade_many([Order(1, 2, 1, trader="t")]),
        lambda: stuck.buy_payoff(stuck.ramp(1, 2, 1), trader="t"),
        lambda: store.transact(lambda tx: tx.market("m1").buy(1, 2, 1, trader="t"), stuck),
    ]
    with ThreadPoolExecutor(60) as pool, engine.connect() as host:
        store.using(host).market("m1").buy(1, 2, 1, trader="host")
        futures = [pool.submit(call) for call in calls * 15]
        wait_until(lambda: at_the_gates(store) + callers(stuck) >= 60 - 3)
        wait_until(lambda: one(sql, "SELECT count(*) FROM pg_locks WHERE NOT granted") == 3)
        assert other.buy(1, 2, 1, trader="t").seq == 1
        assert stuck.price(0, 50) == 0.5
        host.rollback()
    assert all(future.result() for future in futures)
    assert (stuck.info().trades, stuck.verify()) == (60, [])


def test_one_who_gives_up_at_a_gate_takes_no_place():
    gates, later = Gates(), time.monotonic() + 60
    first, second, late, next_one = (Slot(gates, "a", 2) for _ in range(4))
    assert [each.enter(THREAD, 0) for each in (first, second, late)] == [True, True, False]
    elsewhere = Slot(gates, "b", 1)
    assert elsewhere.enter(THREAD, 0)
    for place in late, first, first:
        place.leave()
    assert (next_one.enter(THREAD, later), late.enter(THREAD, 0)) == (True, False)
    for place in second, late, next_one, elsewhere:
        place.leave()
    assert gates.queues == {}
