"""Replicas and backups."""

import subprocess

import psycopg
import pytest
from support import Cli, contents, one, wait_until

import treestore
from treestore import Numbers, Order, Prior, Unavailable

ORDERS = [Order(i, 100 - i // 2, i - 9.5, trader="t", key=f"k{i}") for i in range(40)]


def test_a_replica_serves_reads_and_trades_once_promoted(own_server, maker):
    primary, standby = own_server("primary"), own_server("standby")
    with treestore.connect(primary.start()) as store:
        store.migrate()
        market = store.create_market("m", Numbers(0, 100, tick=1), maker)
        home = standby.home
        home.prepare()
        backup = [home.program("pg_basebackup"), "-d", primary.url(), "-R", "-c", "fast"]
        assert home.spawn([*backup, "-D", home.private_folder(home.data)]).wait() == 0
        url = standby.start()
        made = market.trade_many(ORDERS)
        forecast, cost = market.distribution(), market.cost(1, 50, 2)

    with treestore.connect(url) as replica, psycopg.connect(url, autocommit=True) as sql:
        replica.migrate()
        copy = replica.market("m")
        wait_until(lambda: copy.info().trades == 40)
        assert (copy.distribution(), list(copy.trades()), copy.verify()) == (forecast, made, [])
        assert Cli(url).json("db status")["replica"] is True
        for write in (
            lambda: copy.buy(1, 50, 2, trader="t"),
            lambda: copy.resolve(1),
            copy.rebuild,
            lambda: replica.deposit("t", 1),
            lambda: replica.transact(lambda tx: tx.markets()),
        ):
            with pytest.raises(Unavailable, match="send writes to the primary"):
                write()
        primary.stop()
        assert one(sql, "SELECT pg_promote()")
        trade = copy.buy(1, 50, 2, trader="t")
        assert (trade.seq, trade.cost, copy.verify()) == (41, cost, [])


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
