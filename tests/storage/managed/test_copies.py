"""Replicas and backups."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from sqlalchemy import NullPool, create_engine
from support import (
    Cli,
    contents,
    for_sqlalchemy,
    one,
    replicate,
    wait_for_a_blocked_session,
    wait_until,
)

import treestore
from treestore import LMSR, Numbers, Order, Prior, Unavailable

pytestmark = pytest.mark.slow

ORDERS = [Order(i, 100 - i // 2, i - 9.5, trader="t", key=f"k{i}") for i in range(40)]


def test_a_replica_serves_reads_and_trades_once_promoted(own_server, maker):
    primary = own_server("primary")
    with treestore.connect(primary.start()) as store:
        store.migrate()
        market = store.create_market("m", Numbers(0, 100, tick=1), maker)
        url = replicate(primary, own_server("standby"))
        made = market.trade_many(ORDERS)
        forecast, cost = market.distribution(), market.cost(1, 50, 2)
        history = market.history()

    with treestore.connect(url) as replica, psycopg.connect(url, autocommit=True) as sql:
        replica.migrate()
        copy = replica.market("m")
        wait_until(lambda: copy.info().trades == 40)
        assert (copy.distribution(), list(copy.trades()), copy.verify()) == (forecast, made, [])
        assert (copy.history(), copy.sandbox(at=made[0].at).distribution()) == (history, forecast)
        assert copy.sandbox().cost(1, 50, 2) == cost
        assert Cli(url).json("db status")["replica"] is True
        unpooled = create_engine(for_sqlalchemy(url), poolclass=NullPool)
        assert treestore.connect(unpooled, timeout_s=5).market("m").distribution() == forecast
        for write in (
            lambda: copy.buy(1, 50, 2, trader="t"),
            lambda: copy.resolve(1),
            copy.rebuild,
            lambda: copy.edit(title="New"),
            lambda: replica.delete_market("m"),
            lambda: replica.deposit("t", 1),
            lambda: replica.transact(lambda tx: tx.markets()),
        ):
            with pytest.raises(Unavailable, match="send writes to the primary"):
                write()
        primary.stop()
        assert one(sql, "SELECT pg_promote()")
        trade = copy.buy(1, 50, 2, trader="t")
        assert (trade.seq, trade.cost, copy.verify()) == (41, cost, [])


def test_a_long_read_that_a_replica_must_end_is_unavailable(own_server):
    primary = own_server("primary")
    with treestore.connect(primary.start()) as store:
        store.migrate()
        store.create_market("m", Numbers(0, 100, tick=1), LMSR(budget=1)).trade_many(ORDERS)
    url = replicate(primary, own_server("standby", max_standby_streaming_delay=0))
    with (
        treestore.connect(url) as replica,
        psycopg.connect(url, autocommit=True) as sql,
        psycopg.connect(primary.url()) as first,
        ThreadPoolExecutor() as pool,
    ):
        # Hold the audit at its last tables. Then have the primary take a table that it has read.
        first.execute("LOCK treestore.payout")
        first.execute("SELECT pg_switch_wal()")
        wait_until(lambda: one(sql, "SELECT count(*) FROM pg_locks WHERE mode ~ '^AccessEx'"))
        audit = pool.submit(replica.market("m").verify)
        wait_for_a_blocked_session(sql)
        first.execute("LOCK treestore.trade")
        first.commit()
        with pytest.raises(Unavailable, match="conflict with recovery"):
            audit.result()
        assert replica.market("m").verify() == []


def test_a_dump_restores_to_the_same_market(server, url, empty_url, store, sql, make, maker):
    market = make(maker, prior=Prior.normal(50, 9), fee="0.01", funded=True)
    store.deposit("t", 10_000)
    made = market.trade_many(ORDERS)
    market.resolve(50)
    program = server.home.program
    dump = [program("pg_dump"), "--format=custom", "--schema=treestore", url]
    saved = subprocess.run(dump, check=True, capture_output=True).stdout
    subprocess.run([program("pg_restore"), "-1", "-d", empty_url], input=saved, check=True)

    with treestore.connect(empty_url) as restored, psycopg.connect(empty_url) as other:
        assert contents(other) == contents(sql)
        twin = restored.market(market.name)
        assert twin.verify() == []
        assert twin.trade_many(ORDERS) == made
        for each in market, twin:
            each.unresolve()
            each.reopen()
        assert twin.buy(3, 77, 5, trader="t").cost == market.buy(3, 77, 5, trader="t").cost
