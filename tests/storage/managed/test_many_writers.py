"""Eight processes at once, on stock settings, through PgBouncer and on an older server."""

import psycopg
import pytest
from load import MIXED, OWN, TICKS, Load
from support import one

import treestore
from treestore import LCMM, LMSR, Numbers

pytestmark = pytest.mark.slow

GRID = Numbers(0, TICKS, tick=1)


def test_own_and_host_transactions_share_a_market(url, store, sql, make, maker, tmp_path):
    with Load(url, [make(maker, TICKS)], MIXED, 25, tmp_path) as load:
        pass
    load.check(store, sql)


def test_queued_writers_seldom_retry(url, store, sql, make, maker, tmp_path):
    with Load(url, [make(maker, TICKS)], OWN, 40, tmp_path) as load:
        pass
    load.check(store, sql)
    assert load.attempts <= 1.05


def test_eight_markets_on_stock_settings(own_server, tmp_path):
    url = own_server().start()
    with treestore.connect(url) as store, psycopg.connect(url, autocommit=True) as sql:
        assert one(sql, "SHOW max_pred_locks_per_page") == "2"
        store.migrate()
        makers = [LMSR(budget=100), LCMM(budget=100)] * 4
        markets = [store.create_market(f"m{n}", GRID, each) for n, each in enumerate(makers)]
        with Load(url, markets, OWN, 50, tmp_path) as load:
            pass
        load.check(store, sql)
    assert load.resent == 0


@pytest.mark.parametrize("ways", [OWN, MIXED], ids=["own", "mixed"])
def test_through_pgbouncer_in_transaction_mode(bouncer, sql, make, maker, ways, tmp_path):
    with Load(bouncer, [make(maker, TICKS)], ways, 20, tmp_path) as load:
        pass
    with treestore.connect(bouncer) as pooled:
        load.check(pooled, sql)  # while the pooler still holds every server connection open
    assert ways is MIXED or load.attempts <= 1.05


def test_the_oldest_supported_server(oldest_url, tmp_path):
    url = oldest_url
    with treestore.connect(url) as store, psycopg.connect(url, autocommit=True) as sql:
        assert sql.info.server_version // 10000 == 15
        store.migrate()
        market = store.create_market("m", GRID, LMSR(budget=100), funded=True)
        for n in range(5):
            store.deposit(f"t{n}", 1000)
        with Load(url, [market], MIXED, 15, tmp_path) as load:
            pass
        load.check(store, sql)
        market.rebuild()
        info = market.resolve(7)
        assert market.verify() == []
        balances = sum(store.account(f"t{n}").balance for n in range(5))
        assert balances == 5000 - info.collected + info.paid_out
