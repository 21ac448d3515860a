"""Waits, dead connections and threads."""

import os
import signal

import pytest
from sqlalchemy import create_engine, text
from support import at_once, one

import treestore
from treestore import Unavailable
from treestore.storage.managed import transaction

KILL_OTHERS = """SELECT count(pg_terminate_backend(pid, 5000)) FROM pg_stat_activity
                 WHERE datname = current_database() AND application_name = 'treestore'"""


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_every_spelling_of_the_url(url, market, scheme, monkeypatch):
    monkeypatch.setenv("TREESTORE_URL", url.replace("postgresql", scheme, 1))
    with treestore.connect() as store:
        assert store.market(market.name).price(0, 50) == 0.5


def test_a_wait_runs_out_and_leaves_no_lock(url, store, engine, sql, make):
    market = make(funded=True)
    store.deposit("t", 10)
    with treestore.connect(url, timeout_s=0.05) as hasty, engine.begin() as holder:
        store.using(holder).market(market.name).buy(1, 2, 1, trader="t")
        waiting = hasty.market(market.name)
        for write in lambda: waiting.buy(1, 2, 1, trader="t"), lambda: hasty.withdraw("t", 1):
            with pytest.raises(Unavailable, match="timed out"):
                write()
        assert waiting.price(0, 50) == 0.5
        with engine.begin() as host:
            with pytest.raises(Unavailable, match="timed out"):
                hasty.using(host).market(market.name).buy(1, 2, 1, trader="t")
            assert host.scalar(text("SELECT 1")) == 1
    assert one(sql, "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == 0
    assert market.buy(1, 2, 1, trader="t").seq == 2


@pytest.mark.parametrize("at_commit", [False, True])
def test_a_frozen_server_ends_in_unavailable(url, market, monkeypatch, at_commit):
    monkeypatch.setattr(transaction, "_GRACE_MS", 100)  # so no time is left for a retry

    def freeze():
        os.kill(backend, signal.SIGSTOP)

    def buy(store):
        return store.market(market.name).buy(1, 2, 1, trader="t", key="k")

    with treestore.connect(url, timeout_s=1) as hasty:
        backend = hasty.transact(lambda tx: tx.connection.scalar(text("SELECT pg_backend_pid()")))
        try:
            if at_commit:
                with pytest.raises(Unavailable, match="may or may not"):
                    hasty.transact(lambda tx: (buy(tx), freeze()))
            else:
                freeze()
                with pytest.raises(Unavailable, match="stopped answering"):
                    buy(hasty)
        finally:
            os.kill(backend, signal.SIGCONT)
    assert market.buy(1, 2, 1, trader="t", key="k").seq == 1
    assert market.info().trades == 1


def test_endless_conflicts_end_in_unavailable(url, market):
    def lose(tx):
        tx.connection.exec_driver_sql("DO $$ BEGIN RAISE serialization_failure; END $$")

    with (
        treestore.connect(url, timeout_s=0.1) as store,
        pytest.raises(Unavailable, match="gave up"),
    ):
        store.transact(lose)


def test_an_empty_pool_ends_in_unavailable(engine):
    tiny = create_engine(engine.url, pool_size=1, max_overflow=0, pool_timeout=0.01)
    with tiny.connect(), pytest.raises(Unavailable, match="pool"):
        treestore.connect(tiny).markets()
    tiny.dispose()


def test_dead_pooled_connections_are_replaced_unnoticed(store, sql, market):
    for operation in (
        lambda: market.buy(1, 2, 1, trader="t"),
        lambda: market.price(1, 2),
        lambda: list(market.trades()),
        lambda: store.deposit("t", 1),
        lambda: store.transact(lambda tx: tx.markets(), market),
    ):
        at_once(*[market.verify] * 4)
        assert one(sql, KILL_OTHERS) > 0
        assert operation()
    assert (market.info().trades, store.account("t").balance) == (1, 1)


def test_a_connection_that_lost_a_prepared_statement_is_dropped(store, market):
    def drop(tx):
        driver = tx.connection.connection.driver_connection
        [(name,)] = driver.execute(
            "SELECT name FROM pg_prepared_statements WHERE statement LIKE '%write_trades%'"
        )
        driver.execute(f"DEALLOCATE {name}")

    market.buy(1, 2, 1, trader="t")
    store.transact(drop)
    with pytest.raises(Unavailable, match="same key"):
        market.buy(1, 2, 1, trader="t")
    assert market.buy(1, 2, 1, trader="t").seq == 2


def test_threads_share_a_store(make, maker):
    market = make(maker)

    def buy(i):
        return [market.buy(i, 50 + n, 1, trader="t").seq for n in range(10)]

    results = at_once(*(lambda i=i: buy(i) for i in range(40)))
    assert sorted(seq for seqs in results for seq in seqs) == list(range(1, 401))
    assert market.verify() == []
