"""Crowds of tasks: few threads, few connections, a free event loop, and safe cancellation."""

import asyncio
import gc
import os
import signal
import threading
import time
from contextlib import aclosing
from io import BytesIO
from operator import attrgetter
from random import Random

import anyio
import psycopg
import pytest
from sqlalchemy import event
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine
from support import callers, for_sqlalchemy, held, one, until, wait_until

import treestore
from treestore import Order, Payoff, PriceMoved, Prior, Unavailable
from treestore.aio import workers
from treestore.operations.trading import execute
from treestore.storage.driver.pipeline import Pipeline
from treestore.trees.tree import Tree

pytestmark = pytest.mark.anyio

SESSIONS = """SELECT count(*) FROM pg_stat_activity
              WHERE datname = current_database() AND pid <> pg_backend_pid()
                AND backend_type = 'client backend' AND application_name !~* '^citus'"""
LOCKS = """SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'
           AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""
OPEN = f"{SESSIONS} AND state <> 'idle'"
WAITING = f"{LOCKS} AND NOT granted"


@pytest.fixture
async def handle(astore, market):
    return await astore.market(market.name)


@pytest.fixture
def busiest(monkeypatch):
    """The most worker threads that have been at work at once."""
    counts, mutex, start = [0], threading.Lock(), workers.start

    def note(change):
        with mutex:
            counts.append(counts[-1] + change)

    def counted(work, then):
        note(1)
        start(work, lambda: (note(-1), then()))

    monkeypatch.setattr(workers, "start", counted)
    return lambda: max(counts)


async def cancel(*tasks):
    for task in tasks:
        task.cancel()
    outcomes = await asyncio.gather(*tasks, return_exceptions=True)
    assert all(isinstance(each, asyncio.CancelledError) for each in outcomes)


async def test_a_crowd_that_is_slow_to_come_back_is_one_group(handle, monkeypatch):
    monkeypatch.setattr("treestore.concurrency.batch_queues.COMING_BACK_S", 10**6)
    for _ in range(2):
        await asyncio.sleep(0.02)  # so the line has ended
        made = await asyncio.gather(*(handle.buy(1, 2, 1, trader="t") for _ in range(20)))
    assert len({trade.at for trade in made}) == 1


async def test_a_thousand_orders_go_in_groups_on_two_threads(handle, market, make, sql, busiest):
    orders = [
        Order(n % 99, 100, 1, trader="t", max_cost=0 if n % 7 == 3 else 1) for n in range(999)
    ]
    outcomes = await asyncio.gather(
        *(handle.buy(o.low, o.high, 1, trader="t", max_cost=o.max_cost) for o in orders),
        return_exceptions=True,
    )
    assert [isinstance(each, PriceMoved) for each in outcomes] == [not o.max_cost for o in orders]
    made = [each for each in outcomes if not isinstance(each, PriceMoved)]
    log = list(market.trades())
    assert made[1:] == [trade for trade in log if trade != made[0]]  # the first went alone
    in_turn = make().trade_many(Order(t.low, t.high, 1, trader="t") for t in log)
    assert [trade.cost for trade in log] == [trade.cost for trade in in_turn]
    assert len({trade.at for trade in made}) <= 6
    assert busiest() <= 2


async def test_a_thousand_calls_share_the_hosts_pool(url, store, market, sql, busiest):
    store.close()
    engine = create_async_engine(for_sqlalchemy(url), pool_size=4, max_overflow=0)
    async with treestore.connect_async(engine, timeout_s=600) as shared:
        handle = await shared.market(market.name)

        async def in_a_session():
            async with AsyncSession(engine) as session, session.begin():
                await (await shared.using(session).market(market.name)).buy(1, 2, 1, trader="t")

        async def log():
            return [trade async for trade in handle.trades()]

        calls = [lambda: handle.price(1, 2), lambda: shared.deposit("t", 1), log] * 3
        await asyncio.gather(*(call() for call in [*calls, in_a_session] * 100))
    assert busiest() <= 8
    await until(lambda: one(sql, SESSIONS) <= 4)
    await engine.dispose()
    assert (store.account("t").balance, market.info().trades) == (300, 100)


async def test_the_loops_thread_neither_computes_nor_waits(handle, market, monkeypatch):
    threads = set()
    for kind, name in (Pipeline, "exchange"), (Tree, "add"), (Tree, "price"):

        def spy(*args, real=getattr(kind, name), **kwargs):  # noqa: B008
            threads.add(threading.get_ident())
            return real(*args, **kwargs)

        monkeypatch.setattr(kind, name, spy)
    await handle.buy(1, 2, 1, trader="t")
    await handle.import_orders(BytesIO(b"trader,low,high,shares\nt,1,5,1\n"))
    await handle.bet(Prior.normal(50, 5), 5, trader="t")
    await handle.history()
    assert await handle.verify() == []
    assert [each.trader async for each in handle.standings()] == ["t"]
    assert threads
    assert threading.get_ident() not in threads


async def test_a_stuck_market_leaves_the_threads_to_the_rest(astore, handle, url, make, busiest):
    free, step = await astore.market(make().name), Order(1, 2, 1, trader="t")
    with held(url, handle):
        stuck = asyncio.gather(*(handle.trade_many([step]) for _ in range(100)))
        await until(lambda: busiest() >= 3)
        assert (await free.buy(1, 2, 1, trader="t")).seq == 1
        assert await handle.price(0, 50) == 0.5
        assert busiest() == 4
    assert len(await stuck) == 100


async def test_every_wait_ends_at_timeout_s(url, market):
    async with treestore.connect_async(url, timeout_s=0.2) as hasty:
        handle = await hasty.market(market.name)
        with held(url, market):
            calls = [handle.buy(1, 2, 1, trader="t") for _ in range(50)]
            calls += [handle.close() for _ in range(50)]
            outcomes = await asyncio.gather(*calls, return_exceptions=True)
    assert all(isinstance(each, Unavailable) for each in outcomes)
    assert (market.info().trades, market.info().status) == (0, "open")


@pytest.mark.parametrize("call", ["buy", "bet", "resolve", "transact"])
async def test_a_call_cancelled_while_it_waits_is_never_made(astore, handle, url, sql, call):
    async def buy(tx):
        await (await tx.market(handle.name)).buy(1, 2, 1, trader="t")

    start = {
        "buy": lambda: handle.buy(1, 2, 1, trader="t"),
        "bet": lambda: handle.bet(Prior.normal(50, 5), 5, trader="t"),
        "resolve": lambda: handle.resolve(5),
        "transact": lambda: astore.transact(buy, handle),
    }[call]
    with held(url, handle):
        task = asyncio.create_task(start())
        await until(lambda: one(sql, WAITING))
        await cancel(task)
        await until(lambda: not one(sql, WAITING))
    assert (await handle.buy(1, 2, 1, trader="t")).seq == 1
    await until(lambda: not one(sql, LOCKS) and not one(sql, OPEN))


@pytest.mark.parametrize("gone", [[0], [3, 4], [0, 1, 2, 5]], ids=str)
@pytest.mark.parametrize(
    "stage",
    [
        "in line",
        pytest.param(
            "in a group", marks=pytest.mark.one_server("it watches the coordinator's locks")
        ),
    ],
)
async def test_cancelled_orders_strand_nobody(handle, market, url, sql, gone, stage):
    market.buy(1, 2, 1, trader="early")
    with psycopg.connect(url) as locker, held(url, handle) if stage == "in line" else locker:
        locker.execute("LOCK treestore.node")  # which a group meets once it has been gathered
        tasks = [asyncio.create_task(handle.buy(1, 2, 1, trader=f"t{n}")) for n in range(8)]
        await until(lambda: callers(handle) == 7)
        await until(lambda: one(sql, "SELECT count(*) FROM pg_locks WHERE NOT granted"))
        await cancel(*(tasks[n] for n in gone))
    made = [await task for n, task in enumerate(tasks) if n not in gone]
    assert [trade async for trade in handle.trades(after=1)] == sorted(made, key=attrgetter("seq"))
    await until(lambda: not one(sql, LOCKS))


async def test_a_key_tells_whether_a_cancelled_order_was_made(astore, store, make, sql):
    market, rng = make(funded=True), Random(1)
    store.deposit("t", 10_000)
    handle = await astore.market(market.name)

    async def order(key):
        for patience_s in rng.random() * 0.02, rng.random() * 0.1, None:
            with anyio.move_on_after(patience_s):  # which, unlike asyncio, cancels again and again
                return await handle.buy(1, 50, 1, trader="t", key=key)
        raise AssertionError

    async def trader(name):
        return [await order(f"{name}-{n}") for n in range(8)]

    made = [trade for each in await asyncio.gather(*map(trader, range(40))) for trade in each]
    assert sorted(made, key=lambda trade: trade.seq) == list(market.trades())
    assert (len(made), market.verify()) == (320, [])
    await until(lambda: not one(sql, LOCKS) and not one(sql, OPEN))


async def test_a_call_to_a_frozen_server_can_be_cancelled(handle, astore, sql, store):
    store.close()
    await until(lambda: one(sql, SESSIONS) == 1)
    backend = one(sql, SESSIONS.replace("count(*)", "pid"))
    os.kill(backend, signal.SIGSTOP)
    try:
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(handle.price(1, 2), 0.1)
    finally:
        os.kill(backend, signal.SIGCONT)
    assert await handle.price(0, 50) == 0.5


@pytest.mark.parametrize("way", ["closed", "dropped", "cancelled"])
async def test_a_stream_that_is_left_gives_its_connection_back(handle, market, sql, way):
    market.trade_many([Order(1, 2, 1, trader="t")] * 4500)

    async def read():
        async for _ in handle.trades():
            await asyncio.Event().wait()

    if way == "cancelled":
        task = asyncio.create_task(read())
        await until(lambda: one(sql, OPEN))
        await cancel(task)
        del task
    elif way == "closed":
        async with aclosing(handle.trades()) as stream:
            await anext(stream)
            assert one(sql, OPEN) == 1
    else:
        async for _ in handle.trades():
            break
    gc.collect()
    await until(lambda: not one(sql, OPEN))


async def test_a_stream_is_closed_without_waiting_to_be_collected(url, sql, market):
    """Free-threaded Python collects late what another thread made."""
    market.trade_many([Order(1, 2, 1, trader="t")] * 4500)
    async with treestore.connect_async(url) as store:
        kept, stored = [], (await store.market(market.name))._stored

        def rows(db):
            kept.append(treestore.Market(stored.through(db)).trades())
            return kept[0]

        async with aclosing(store._runner.stream(rows)) as stream:
            await anext(stream)
            assert one(sql, OPEN) == 1
        assert one(sql, OPEN) == 0


def test_the_first_calls_may_come_from_several_loops(url, market):
    engine = create_async_engine(for_sqlalchemy(url))
    store, prices = treestore.connect_async(engine), []

    @event.listens_for(engine.sync_engine, "connect")
    def slowly(connection, record):
        connection.run_async(lambda _: asyncio.sleep(0.2))

    async def view():
        prices.append(await (await store.market(market.name)).price(0, 50))

    for _ in "new", "disposed":
        threads = [
            threading.Thread(target=asyncio.run, args=[view()], daemon=True) for _ in range(4)
        ]
        for thread in threads:
            thread.start()
        wait_until(lambda: not any(thread.is_alive() for thread in threads))  # noqa: B023
        asyncio.run(engine.dispose())
    assert prices == [0.5] * 8


async def test_open_streams_do_not_wait_behind_those_who_want_their_connections(url, market):
    market.trade_many([Order(1, 2, 1, trader="t")] * 4500)
    engine = create_async_engine(for_sqlalchemy(url), pool_size=1, max_overflow=0)
    handle = await treestore.connect_async(engine, timeout_s=600).market(market.name)

    async def count():
        return len([trade async for trade in handle.trades()])

    assert await asyncio.gather(count(), count(), count()) == [4500] * 3
    await engine.dispose()


def test_a_store_outlives_its_event_loop_and_a_fork(url, market):
    store = treestore.connect_async(url)
    handle = asyncio.run(store.market(market.name))
    if not (child := os.fork()):
        os._exit(asyncio.run(handle.buy(1, 2, 1, trader="t")).seq)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 1
    assert asyncio.run(handle.buy(1, 2, 1, trader="t")).seq == 2
    asyncio.run(store.close())


async def test_the_embedded_server_starts_off_the_loop(own_server, monkeypatch):
    server, sleep, threads = own_server(), time.sleep, set()
    monkeypatch.setenv("TREESTORE_HOME", str(server.home.folder))
    monkeypatch.setattr(time, "sleep", lambda s: (threads.add(threading.get_ident()), sleep(s)))
    store = treestore.connect_async()
    assert not server.url()
    assert await asyncio.gather(store.markets(), store.markets()) == [[], []]
    assert threads
    assert threading.get_ident() not in threads
    await store.close()


async def test_a_server_out_of_reach_is_unavailable(tmp_path):
    store = await treestore.connect_async(f"postgresql://app:hunter2@/db?host={tmp_path}")
    with pytest.raises(Unavailable, match="cannot reach") as failure:
        await store.markets()
    assert "hunter2" not in str(failure.value)


async def test_a_long_deal_stops_at_the_leg_at_which_it_is_cancelled(handle, market, monkeypatch):
    charge, added, go_on = execute.charge, [], threading.Event()
    monkeypatch.setattr(
        execute, "charge", lambda *a: (added.append(a), go_on.wait(60), charge(*a))[-1]
    )
    payoff = Payoff([(n, n + 1, 1 + n % 2) for n in range(100)])
    task = asyncio.create_task(handle.buy_payoff(payoff, trader="t"))
    await until(lambda: added)
    task.cancel()
    for _ in range(10):  # turns of the loop, for the news to reach the thread's side
        await asyncio.sleep(0)
    go_on.set()
    await cancel(task)
    assert (len(added), market.info().trades) == (1, 0)


async def test_bets_and_cash_outs_wait_with_no_thread(handle, market, url, busiest):
    market.trade_many(Order(n, n + 1, 1, trader=f"t{n}") for n in range(40))
    with held(url, handle):
        calls = [handle.cash_out(f"t{n}") for n in range(40)]
        calls += [handle.bet(Prior.normal(30 + n, 5), 1, trader="t", bins=4) for n in range(20)]
        crowd = asyncio.gather(*calls)
        await until(lambda: callers(handle) == 59)
    deals = await crowd
    assert len({trade.at for deal in deals for trade in deal.trades}) < 15
    assert busiest() <= 5  # three read beliefs, and two trade
    assert market.verify() == []


async def test_a_worker_that_is_cancelled_from_outside_strands_nobody(handle, url):
    with held(url, handle):
        lone = asyncio.create_task(handle.buy(1, 2, 1, trader="t"))
        before, order = asyncio.all_tasks(), asyncio.create_task(handle.buy(1, 2, 1, trader="t"))
        await until(lambda: callers(handle))
        await cancel(*asyncio.all_tasks() - before - {order})
        with pytest.raises(Unavailable, match="same key"):
            await order
    assert (await lone).seq == 1
