"""`follow` gives every trade once and in order, whatever happens to the server meanwhile."""

import asyncio
import csv
import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from sqlalchemy import create_engine
from support import at_once, for_sqlalchemy, in_line, kill, one, replicate, until, wait_until

import treestore
from treestore import LMSR, InvalidInput, NotFound, Numbers, Order, Unavailable
from treestore.operations.reading import following

ORDER = Order(1, 2, 1, trader="t")


@contextmanager
def watching(store, name, after=0):
    """Gives the trades so far, and the follower's future. Closing the store ends the follower."""
    seen = []
    with ThreadPoolExecutor() as pool, store:
        trades = store.market(name).follow(after)
        yield seen, pool.submit(lambda: [seen.append(trade) for trade in trades])


def followers(market):
    """Those who have caught up."""
    return sum(each._page.last for each in in_line(market, following.Follower))


@pytest.fixture
def polls(monkeypatch):
    made, read = [], following.Follower._read
    monkeypatch.setattr(following.Follower, "_read", lambda *a: (made.append(a), read(*a))[1])
    return made


@pytest.mark.parametrize("way", ["url", "bouncer"])
@pytest.mark.parametrize("end", ["resolve", "void"])
def test_it_gives_the_past_and_the_future_until_settlement(request, market, way, end):
    market.trade_many([ORDER] * 2100)
    with watching(treestore.connect(request.getfixturevalue(way)), "m1", 7) as (seen, done):
        at_once(*[lambda: [market.buy(1, 2, 1, trader="u") for _ in range(10)]] * 4)
        market.close()
        wait_until(lambda: len(seen) == 2133)
        market.reopen()
        market.trade_many([ORDER] * 1000)
        market.resolve(1) if end == "resolve" else market.void()
        done.result()
    assert seen == list(market.trades(after=7))
    assert [trade.seq for trade in market.follow(3138)] == [3139, 3140]
    assert list(market.follow(2**63 - 1)) == []


def test_only_what_commits_is_seen(url, store, engine, market, polls):
    with watching(treestore.connect(url), "m1") as (seen, done), engine.connect() as host:
        store.using(host).market("m1").buy(1, 2, 1, trader="undone")
        polls.clear()
        wait_until(lambda: len(polls) > 1)
        host.rollback()
        market.buy(1, 2, 1, trader="kept")
        market.void()
        done.result()
    assert [trade.trader for trade in seen] == ["kept"]


def test_a_follower_holds_no_connection_and_no_predicate_lock(url, sql, market):
    engine = create_engine(for_sqlalchemy(url), pool_size=1, max_overflow=0)
    hosted = treestore.connect(engine)
    handle = hosted.market("m1")
    sql.execute("BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT 1")  # which keeps readers' locks alive
    with ThreadPoolExecutor() as pool, hosted:
        first = pool.submit(next, handle.follow())
        wait_until(lambda: followers(handle))
        reads = (
            "SELECT count(*) FROM pg_locks WHERE mode = 'SIReadLock' AND relation = %s::regclass"
        )
        assert not one(sql, reads, "treestore.market_state")
        sql.execute("ROLLBACK")
        assert handle.buy(1, 2, 1, trader="t") == first.result()
    engine.dispose()


@pytest.mark.parametrize("how", ["stopped", "killed"])
@pytest.mark.slow
def test_it_rides_out_a_restart(own_server, polls, how):
    server = own_server()
    with treestore.connect(url := server.start()) as store:
        store.migrate()
        market = store.create_market("m", Numbers(0, 9, 1), LMSR(budget=1))
        with watching(treestore.connect(url, timeout_s=600), "m") as (seen, done):
            market.trade_many([ORDER] * 3)
            server.stop() if how == "stopped" else kill(server)
            polls.clear()
            wait_until(lambda: len(polls) > 2)
            server.start()
            market.trade_many([ORDER] * 3)
            market.void()
            done.result()
        assert [trade.seq for trade in seen] == [1, 2, 3, 4, 5, 6]


def test_a_server_that_stays_away_ends_it_with_where_to_go_on(own_server):
    server = own_server()
    with treestore.connect(url := server.start()) as store:
        store.migrate()
        store.create_market("m", Numbers(0, 9, 1), LMSR(budget=1)).trade_many([ORDER] * 2)
    with watching(treestore.connect(url, timeout_s=1), "m") as (seen, done):
        wait_until(lambda: len(seen) == 2)
        server.stop()
        with pytest.raises(Unavailable, match="follow again after trade 2"):
            done.result()


def test_it_works_on_a_replica(own_server):
    primary = own_server("primary")
    with treestore.connect(primary.start()) as store:
        store.migrate()
        market = store.create_market("m", Numbers(0, 9, 1), LMSR(budget=1))
        with watching(treestore.connect(replicate(primary, own_server())), "m") as (seen, done):
            made = [market.buy(1, 2, 1, trader="t") for _ in range(20)]
            market.resolve(1)
            done.result()
    assert seen == made


def test_it_ends_with_its_market_or_its_store(url, store, make):
    for name in make().name, make().name:
        with watching(other := treestore.connect(url), name) as (_, done):
            store.delete_market(name) if name == "m1" else other.close()
            with pytest.raises(NotFound if name == "m1" else Unavailable, match=r"deleted|closed"):
                done.result()
    with pytest.raises(InvalidInput, match="after"):
        store.market("m2").follow(-1)


def test_threads_share_the_polling(store, market, polls):
    with ThreadPoolExecutor(20) as pool, store:
        logs = [pool.submit(list, market.follow()) for _ in range(20)]
        wait_until(lambda: followers(market) == 20)
        polls.clear()
        wait_until(lambda: len(polls) > 3)
        assert len({follower for follower, *_ in polls}) == 1
        made = market.trade_many([ORDER] * 3)
        market.void()
        assert [log.result() for log in logs] == [made] * 20


@pytest.mark.anyio
async def test_a_thousand_tasks_share_it_too_and_any_may_leave(astore, market, polls):
    handle, made = await astore.market("m1"), market.trade_many([ORDER] * 2)

    async def follow(after):
        return [trade async for trade in handle.follow(after)]

    tasks = [asyncio.create_task(follow(n % 4)) for n in range(1000)]
    await until(lambda: followers(handle) == 1000)
    assert len([follower for follower, _, after, _ in polls if after < 2]) <= 4
    for task in tasks[:500]:
        task.cancel()
    made += await handle.trade_many([ORDER] * 3)
    await handle.void()
    assert await asyncio.gather(*tasks[500:]) == [made[n % 4 :] for n in range(500)]
    assert followers(handle) == 0


@pytest.mark.parametrize("form", ["", "--csv", "--json"])
@pytest.mark.parametrize("end", ["settled", "interrupted"])
def test_the_command_prints_each_trade_as_it_comes(url, market, cli, form, end):
    market.trade_many([ORDER, Order(1, 2, 1, trader="other"), ORDER])
    line = f"trades m1 --after 1 --trader t {form}"
    command = [sys.executable, "-m", "treestore", "--db", url, *line.split(), "--follow"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = process.stdout.readline() + process.stdout.readline()
            market.buy(1, 2, 1, trader="t")
            printed += process.stdout.readline()
            market.void() if end == "settled" else process.send_signal(signal.SIGINT)
            printed += process.stdout.read()
            assert (process.wait() == 0) == (end == "settled")
        finally:
            process.kill()
    read = {"": str.split, "--csv": lambda text: [*csv.reader(text.splitlines())]}
    read = read.get(form, json.loads)
    assert read(printed) == read(cli(line))
    assert "repeated" not in printed
    assert printed.count("1.000000") == 2
