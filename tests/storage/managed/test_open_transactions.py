"""A SERIALIZABLE transaction that stays open, anywhere on the server, stops none of our work."""

import psycopg
import pytest
from support import one, with_database

import treestore
from treestore import LMSR, Numbers, Order, Prior, Unavailable

# The server tracks ten transactions for each of its processes, and then forgets their details.
SMALL = {"max_connections": 8, "max_wal_senders": 0, "max_worker_processes": 0, "fsync": "off"}


@pytest.fixture
def beside_an_open_writer(own_server, request):
    url = own_server(**SMALL, **getattr(request, "param", {})).start()
    with psycopg.connect(url, autocommit=True) as admin:
        admin.execute("CREATE DATABASE elsewhere")
    with (
        treestore.connect(url, timeout_s=60) as store,
        psycopg.connect(with_database(url, "elsewhere")) as writer,
    ):
        store.migrate()
        writer.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
        writer.execute("CREATE TABLE unfinished ()")
        yield url, store, writer


def test_trades_reads_and_changes_get_through(beside_an_open_writer):
    url, store, writer = beside_an_open_writer
    market = store.create_market("m", Numbers(0, 100, 1), LMSR(budget=100), funded=True)
    store.deposit("t", 1000)
    for n in range(400):
        market.buy(n % 50, 50 + n % 47, 1, trader="t")

    def buy(tx):
        return tx.market("m").buy(1, 2, 1, trader="t")

    with (
        treestore.connect(url, timeout_s=0.5) as hasty,
        pytest.raises(Unavailable, match=r"SERIALIZABLE transaction that has long been open|timed"),
    ):
        hasty.transact(buy, "m")

    with psycopg.connect(url) as host:
        assert buy(store.using(host)).seq == 401
    assert market.bet(Prior.normal(70, 5), 5, trader="t").trades
    assert market.cash_out("t").trades
    assert store.withdraw("t", 1).balance == 999 - market.info().collected
    assert market.edit(title="Changed").close().status == "closed"
    assert market.reopen().status == "open"
    writer.rollback()
    assert store.transact(buy, "m").seq == market.info().trades
    assert market.verify() == []


@pytest.mark.parametrize(
    "beside_an_open_writer",
    [{"max_pred_locks_per_transaction": 10, "max_pred_locks_per_relation": 10**6}],
    indirect=True,
)
def test_they_get_through_when_the_predicate_locks_run_out(beside_an_open_writer):
    url, store, _ = beside_an_open_writer
    market = store.create_market("m", Numbers(0, 100, 1), LMSR(budget=100))
    with psycopg.connect(url) as reader:
        reader.execute("CREATE TABLE wide AS SELECT n FROM generate_series(1, 40000) n")
        reader.commit()
        reader.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
        with pytest.raises(psycopg.errors.OutOfMemory):  # noqa: PT012
            for page in range(170):  # a committed reader's locks stay while the writer is open
                for row in 1, 2:
                    reader.execute("SELECT FROM wide WHERE ctid = %s::tid", [f"({page},{row})"])
                    reader.commit()
    assert [market.buy(n, 99, 1, trader="t").seq for n in range(30)] == [*range(1, 31)]


@pytest.mark.one_server("a session's settings stay on the coordinator")
def test_only_short_writes_are_serializable(market, sql):
    level = "current_setting('transaction_isolation')"
    sql.execute(f"ALTER TABLE treestore.trade ADD level text DEFAULT {level}")
    market.buy(1, 2, 1, trader="short")
    market.bet(Prior.normal(70, 5), 5, trader="short")
    market.trade_many([Order(1, 2, 1, trader="short")] * 100)
    market.trade_many([Order(1, 2, 1, trader="long")] * 101)
    market.cash_out("long")
    levels = "SELECT array_agg(DISTINCT trader || ' ' || level) FROM treestore.trade"
    assert one(sql, levels) == ["long read committed", "short serializable"]
