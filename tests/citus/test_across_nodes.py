"""A market on one node and its money on another, while nodes die and shards move."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psycopg
import pytest
from keyed_load import KeyedLoad
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError, OperationalError
from support import Cli, contents, kill, one, wait_until

import treestore
from treestore import LCMM, LMSR, Conflict, Prior, Unavailable


def test_keyed_load_survives_a_killed_worker_and_a_moved_shard(url, cluster, make_on, move):
    doomed, steady = cluster.workers
    there = [make_on(doomed, LMSR(budget=99), 1000, funded=True, netted=True)]
    there.append(make_on(doomed, LCMM(budget=99), 1000, funded=True))
    funded, unfunded = (make_on(steady, LMSR(budget=99), 1000, funded=f) for f in (True, False))
    markets = [*there, funded, unfunded]
    with KeyedLoad(url, markets) as load, ThreadPoolExecutor() as pool:
        for _ in range(3):
            load.wait_for_trades(markets)
            kill(doomed)
            load.wait_for_trades([funded, unfunded])
            doomed.start()
        load.wait_for_trades(markets)

        # A move cannot finish copying while an older transaction is open on its source.
        with doomed.sql("tests") as older:
            older.execute("BEGIN; SELECT pg_current_xact_id()")
            moving = pool.submit(move, there[0])
            wait_until(
                lambda: moving.done() or one(older, "SELECT count(*) FROM pg_replication_slots")
            )
            load.wait_for_trades(markets)
            assert not moving.done()
        moving.result()
        load.wait_for_trades(markets)
        move(there[0], "block_writes")
        load.wait_for_trades(markets)
    load.check()
    assert load.errors["WorkerLost"]


def test_a_market_needs_only_its_own_worker(url, store, cluster, make_on):
    down, up = cluster.workers
    lost, kept = make_on(down), make_on(up, funded=True, netted=True)
    lost.buy(1, 2, 1, trader="t")
    down.stop()

    store.deposit("t", 100)
    kept.buy(1, 50, 2, trader="t", key="k")
    kept.bet(Prior.normal(30, 5), 5, trader="t")
    kept.rebuild()
    assert [len(kept.history(3)), len([*kept.standings()])] == [3, 1]
    assert kept.edit(title="Still here").resolve(20).paid_out > 2
    assert (kept.verify(), [line.key for line in store.statement("t")][1]) == ([], "k")

    for call in lambda: lost.buy(1, 2, 1, trader="t"), lost.info, lambda: store.portfolio("t"):
        with pytest.raises(Unavailable, match="worker is out of reach"):
            call()
    assert f":{down.port}, OUT OF REACH" in Cli(url)("db status")
    down.start()
    assert lost.buy(1, 2, 1, trader="t").seq == 2


@pytest.mark.parametrize("step", ["trade", "create"])
def test_a_commit_that_fails_on_the_coordinator_leaves_nothing_on_the_worker(
    store, engine, sql, market, step
):
    """Of two transactions in a write skew, the second fails at the last moment of its commit."""
    sql.execute("CREATE TABLE wallet AS SELECT n, 10 AS balance FROM generate_series(1, 2) n")
    before, strict = contents(sql), engine.execution_options(isolation_level="SERIALIZABLE")
    with strict.connect() as first, strict.connect() as second:
        if step == "trade":
            store.using(second).market(market.name).buy(1, 2, 1, trader="t")
        else:
            store.using(second).create_market("new", market.outcomes, market.maker)
        for n, host in enumerate([first, second], 1):
            host.execute(text("SELECT sum(balance) FROM wallet"))
            host.execute(text(f"UPDATE wallet SET balance = 0 WHERE n = {n}"))
        first.commit()
        with pytest.raises(OperationalError, match="serialize"):
            second.commit()
    assert contents(sql) == before


@pytest.mark.parametrize("noticed", [False, True])
def test_a_worker_that_dies_before_the_commit_takes_the_payment_with_it(
    store, engine, sql, make, worker_of, noticed
):
    market = make(funded=True)
    store.deposit("t", 5)
    before, worker = contents(sql), worker_of(market)

    def work(host):
        inside = store.using(host).market(market.name)
        inside.buy(1, 2, 1, trader="t")
        kill(worker)
        worker.start()
        if noticed:  # and the host goes on, from a savepoint
            with suppress(Unavailable), host.begin_nested():
                inside.info()
        host.commit()

    with engine.connect() as host, pytest.raises(DBAPIError):
        work(host)
    assert contents(sql) == before


def test_keyed_load_survives_a_killed_coordinator(url, cluster, make):
    markets = [make(LMSR(budget=99), 1000, funded=n < 2) for n in range(3)]
    with KeyedLoad(url, markets) as load:
        for _ in range(2):
            load.wait_for_trades(markets)
            kill(cluster.coordinator)
            cluster.coordinator.start()
        load.wait_for_trades(markets)
    load.check()


def test_a_caller_never_hears_of_a_move(make, move):
    market, made = make(), 0
    with ThreadPoolExecutor() as pool:
        moving = pool.submit(lambda: [move(market, "block_writes") for _ in range(6)])
        while not moving.done():
            assert market.buy(1, 2, 0.01, trader="t").seq == (made := made + 1)
        moving.result()
    assert market.verify() == []


def test_readers_see_a_sound_market_while_it_trades_and_moves(url, make, move):
    market = make(LMSR(budget=99), 1000, funded=True)
    with ThreadPoolExecutor() as pool, treestore.connect(url) as reader:
        followed = pool.submit(list, reader.market(market.name).follow())
        with KeyedLoad(url, [market]) as load:
            load.wait_for_trades([market])
            moving = pool.submit(lambda: [move(market) for _ in range(2)])
            while not moving.done():
                assert sum(each.price for each in market.distribution()) == pytest.approx(1)
                assert market.verify() == []
            moving.result()
        load.check()
        assert followed.result() == list(market.trades())


def test_a_settlement_never_skips_an_account_that_it_cannot_see_yet(store, engine, make):
    market = make(funded=True)
    with engine.execution_options(isolation_level="REPEATABLE READ").connect() as host:
        early = store.using(host).market(market.name)
        store.deposit("late", 5)
        cost = market.buy(1, 2, 3, trader="late").cost
        with pytest.raises(Conflict):
            early.resolve(1)
    market.resolve(1)
    assert store.account("late").balance == 8 - cost


def test_the_log_stays_append_only_after_a_move(sql, store, make, move):
    store.deposit("t", 5)
    market = make(funded=True)
    market.buy(1, 2, 1, trader="t")
    market.edit(title="Kept").resolve(1)
    move(market)
    before = contents(sql)
    for table in "trade", "payout", "settlement", "event":
        for change in "UPDATE {} SET market_id = market_id", "DELETE FROM {}", "TRUNCATE {}":
            with pytest.raises(psycopg.Error, match="append-only"):
                sql.execute(change.format(f"treestore.{table}"))
    assert contents(sql) == before
    assert market.unresolve().status == "closed"
    assert market.verify() == []


def test_a_wait_on_a_worker_ends_at_timeout_s(url, market, worker_of):
    with worker_of(market).sql("tests") as there, treestore.connect(url, timeout_s=0.2) as hasty:
        there.execute("SET idle_in_transaction_session_timeout = '60s'; BEGIN")
        there.execute(
            "SELECT FROM treestore.market_state WHERE market_id = %s FOR UPDATE",
            [market._stored.row.id],
        )
        with pytest.raises(Unavailable, match="another transaction's lock"):
            hasty.market(market.name).buy(1, 2, 1, trader="t")
    assert market.buy(1, 2, 1, trader="t").seq == 1
