"""Every wait ends, at `timeout_s` or at a limit of the server's, and says which."""

import os
import select
import signal

import psycopg
import pytest
from sqlalchemy import text
from support import one, wait_until

import treestore
from treestore import LMSR, Numbers, Order, Unavailable
from treestore.storage.driver.queries import Query
from treestore.storage.managed import transaction

WAITING = "SELECT count(*) FROM pg_locks WHERE NOT granted"
OPERATIONS = {
    "price": lambda store, market: market.price(1, 2),
    "info": lambda store, market: market.info(),
    "trades": lambda store, market: list(market.trades()),
    "verify": lambda store, market: market.verify(),
    "markets": lambda store, market: store.markets(),
    "account": lambda store, market: store.account("t"),
    "buy": lambda store, market: market.buy(1, 2, 1, trader="t"),
    "create": lambda store, market: store.create_market("n", Numbers(0, 1), LMSR(budget=1)),
    "migrate": lambda store, market: store.migrate(),
}


def with_settings(url, **settings):
    return f"{url}&options=" + "".join(f"%20-c%20{k}%3D{v}" for k, v in settings.items())


@pytest.fixture
def locker(url):
    # Should a wait have no end, the server ends this session, and the test fails.
    with psycopg.connect(with_settings(url, idle_in_transaction_session_timeout="20s")) as locker:
        yield locker


@pytest.mark.parametrize("way", ["own", "using"])
def test_nothing_waits_past_timeout_s_behind_a_table_lock(url, engine, sql, market, locker, way):
    market.buy(1, 2, 1, trader="t")
    with treestore.connect(url, timeout_s=0.05) as hasty, engine.connect() as connection:
        store = hasty if way == "own" else hasty.using(connection)
        handle = store.market(market.name)
        connection.rollback()
        tables = "market", "node", "trade", "account", "alembic_version"
        locker.execute("LOCK " + ", ".join(f"treestore.{table}" for table in tables))
        for name, operation in OPERATIONS.items():
            with pytest.raises(Unavailable, match="another transaction's lock"):
                operation(store, handle)
            assert one(sql, WAITING) == 0, name
            connection.rollback()
        assert connection.scalar(text("SHOW lock_timeout")) == "0"


def test_a_hosts_shorter_lock_timeout_is_kept(url, engine, market, locker):
    with treestore.connect(url, timeout_s=3600) as store, engine.connect() as connection:
        connection.execute(text("SET lock_timeout = '50ms'"))
        locker.execute("LOCK treestore.market")
        with pytest.raises(Unavailable, match="lock"):
            store.using(connection).markets()


@pytest.mark.parametrize("strict", [False, True])
def test_deferrable_by_default_waits_for_no_writer(url, market, locker, strict):
    locker.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
    locker.execute("SELECT 1")
    more = {"default_transaction_isolation": "serializable", "default_transaction_read_only": "on"}
    deferring = with_settings(url, default_transaction_deferrable="on", **more if strict else {})
    with treestore.connect(deferring, timeout_s=1) as store:
        assert store.market(market.name).price(0, 50) == 0.5
        assert list(store.market(market.name).trades()) == []
    assert one(locker, "SELECT 'still open'")


def test_a_read_that_is_given_up_on_is_cancelled(url, sql, market, monkeypatch):
    monkeypatch.setattr(transaction, "_GRACE_MS", 100)  # so no time is left for a retry
    sql.execute(
        """ALTER TABLE treestore.account RENAME TO real_account;
           CREATE VIEW treestore.account AS SELECT * FROM treestore.real_account
           WHERE (SELECT true FROM pg_sleep(600))"""
    )
    with treestore.connect(url, timeout_s=0.5) as store, pytest.raises(Unavailable):
        store.account("t")
    sleeping = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    wait_until(lambda: one(sql, sleeping) == 0, 20)


def test_an_old_libpq_is_not_asked_to_cancel(url, sql, market, monkeypatch):
    """It would wait without end on a silent server."""
    cancels = []
    monkeypatch.setattr(psycopg.capabilities, "has_cancel_safe", lambda check=False: False)
    monkeypatch.setattr(psycopg.Connection, "cancel", lambda self: cancels.append(self))
    monkeypatch.setattr(transaction, "_GRACE_MS", 100)  # so no time is left for a retry
    with treestore.connect(url, timeout_s=0.5) as store:
        backend = store._db.ask(Query("SELECT pg_backend_pid()", (), lambda rows: rows[0][0]))
        os.kill(backend, signal.SIGSTOP)
        try:
            with pytest.raises(Unavailable):
                store._db.ask(Query("SELECT 1", (), list))
        finally:
            os.kill(backend, signal.SIGCONT)
    assert cancels == []


LIMITS = [
    pytest.param(
        "transaction_timeout",
        "transaction timeout",
        marks=pytest.mark.one_server("it needs PostgreSQL 17"),
    ),
    ("idle_in_transaction_session_timeout", "idle-in-transaction timeout"),
]


def wait_for_the_end_of_other_transactions(sql):
    busy = """SELECT count(*) FROM pg_stat_activity WHERE state = 'idle in transaction'
              AND datname = current_database()"""
    wait_until(lambda: one(sql, busy) == 0)


@pytest.mark.parametrize("way", ["transact", "using"])
@pytest.mark.parametrize(("limit", "reason"), LIMITS)
def test_a_servers_limit_on_a_write_is_unavailable(store, engine, sql, market, limit, reason, way):
    calls = []

    def work(tx):
        calls.append(tx)
        handle = tx.market(market.name)
        tx.connection.execute(text(f"SET LOCAL {limit} = 300"))
        wait_for_the_end_of_other_transactions(sql)
        handle.buy(1, 2, 1, trader="t")

    with engine.connect() as connection, pytest.raises(Unavailable, match=reason):
        store.transact(work) if way == "transact" else work(store.using(connection))
    assert (len(calls), market.info().trades) == (1, 0)


@pytest.mark.parametrize(("limit", "reason"), LIMITS)
def test_a_stream_that_is_ended_gives_the_servers_reason(url, sql, market, limit, reason):
    market.trade_many([Order(1, 2, 1, trader="t")] * 4500)
    with treestore.connect(with_settings(url, **{limit: "2s"})) as store:

        def read_slowly():
            stream = store.market(market.name).trades()
            next(stream)
            wait_for_the_end_of_other_transactions(sql)
            list(stream)

        with pytest.raises(Unavailable, match=reason) as failure:
            read_slowly()
    assert "key" not in str(failure.value)


def test_waits_work_without_poll_as_under_eventlet(url, market, monkeypatch):
    monkeypatch.delattr(select, "poll")
    assert len(market.trade_many(Order(i % 99, 99, 1, trader="t") for i in range(5000))) == 5000
    with treestore.connect(url, timeout_s=1) as hasty:
        backend = hasty.transact(lambda tx: tx.connection.scalar(text("SELECT pg_backend_pid()")))
        monkeypatch.setattr(transaction, "_GRACE_MS", 100)
        os.kill(backend, signal.SIGSTOP)
        try:
            with pytest.raises(Unavailable, match="stopped answering"):
                hasty.markets()
        finally:
            os.kill(backend, signal.SIGCONT)
