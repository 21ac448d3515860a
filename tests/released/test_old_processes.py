"""A process of an earlier release, still running after the migration, harms no market."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import accumulate, chain

import psycopg
import pytest
from support import contents, one, wait_until

import treestore
from benchmarks import releases
from treestore.storage.locks import market_lock

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "call",
    [
        "lock_market(1, '{1,2}', 1000)",
        "write_nodes(1, '{}', '{}', '{}')",
        "write_trades(1, 1, 0, '[]', now(), NULL)",
    ],
)
def test_what_the_first_release_writes_to_a_market_with_is_gone(sql, call):
    with pytest.raises(psycopg.errors.UndefinedFunction):
        sql.execute(f"SELECT treestore.{call}")


# It runs each line that it is sent, and answers with the value or the error's class.
OLD_PROCESS = """
import sys, treestore
from treestore import *
store = connect(sys.argv[1])
store.migrate()
m = store.create_market("m", Numbers(0, 100, 1), LMSR(liquidity=10))
for line in sys.stdin:
    try:
        print(eval(line), flush=True)
    except TreestoreError as error:
        print(type(error).__name__, flush=True)
"""


WRITES = [
    "m.buy(30, 40, 5, trader='old')",
    "m.trade_many([Order(1, 2, 1, trader='old')])",
    "store.transact(lambda tx: tx.market('m').sell(10, 20, trader='old'))",
    "m.rebuild()",
    "m.resolve(12)",
    "m.void()",
    "m.close()",
    "m.reopen()",
]
BLOCKED = "SELECT count(*) FROM pg_locks WHERE NOT granted"


@pytest.fixture
def tell(request, empty_url, tmp_path):
    """Have a process of that commit evaluate a line."""
    if not releases.unpack(tmp_path, request.param):
        pytest.skip(f"this checkout lacks commit {request.param}")

    def tell(line):
        print(line, file=old.stdin, flush=True)
        return old.stdout.readline().strip()

    with subprocess.Popen(
        [sys.executable, "-c", OLD_PROCESS, empty_url],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as old:
        yield tell


@pytest.fixture
def old_sql(empty_url):
    with psycopg.connect(empty_url, autocommit=True) as sql:
        yield sql


def require_shut_out(tell, sql, market, writes):
    market.buy(15, 50, 7, trader="new")
    before = contents(sql)
    assert {write: tell(write) for write in writes} == dict.fromkeys(writes, "SchemaMismatch")
    assert (contents(sql), market.verify()) == (before, [])


@pytest.mark.parametrize("tell", ["328c12f"], indirect=True)
def test_the_first_release(tell, empty_url, old_sql):
    assert tell("m.buy(10, 20, 5, trader='old').seq, hasattr(m, 'bet')") == "(1, False)"
    with ThreadPoolExecutor() as pool, treestore.connect(empty_url) as store:
        # One trade is past the function that is dropped first, and waits for the market's row.
        old_sql.execute("BEGIN; LOCK treestore.position")
        migrating = pool.submit(store.migrate)
        wait_until(lambda: one(old_sql, BLOCKED) == 1)
        caught = pool.submit(tell, "m.buy(30, 40, 5, trader='old')")
        wait_until(lambda: one(old_sql, BLOCKED) == 2)
        old_sql.execute("COMMIT")
        assert (migrating.result(), caught.result()) == (None, "SchemaMismatch")
        require_shut_out(tell, old_sql, store.market("m"), [*WRITES, "m.price(1, 2)"])


@pytest.mark.parametrize("tell", ["596dbcf"], indirect=True)
def test_the_second_release(tell, empty_url, old_sql):
    assert tell("m.buy(10, 20, 5, trader='old').seq, hasattr(m, 'bet')") == "(1, True)"
    assert tell("store.create_market('empty', Numbers(0, 1), LMSR(budget=1)).name") == "empty"
    host = "(host := __import__('psycopg').connect(sys.argv[1]))"
    hosted = "store.using(host).market('m').buy(1, 2, 1, trader='host').seq, host.commit()"
    assert tell(f"{host}.closed") == "False"
    with ThreadPoolExecutor() as pool, treestore.connect(empty_url) as store:
        # A host's trade is inside the function that is taken away, and waits for the market.
        lock = market_lock(one(old_sql, "SELECT id FROM treestore.market WHERE name = 'm'"))
        old_sql.execute("SELECT pg_advisory_lock(%s::int, %s::int)", lock)
        caught = pool.submit(tell, hosted)
        wait_until(lambda: one(old_sql, BLOCKED) == 1)
        store.migrate()
        ours = pool.submit(store.market("m").buy, 1, 9, 2, trader="new")
        wait_until(lambda: one(old_sql, BLOCKED) == 2)
        old_sql.execute("SELECT pg_advisory_unlock_all()")
        assert (caught.result(), ours.result().seq) == ("SchemaMismatch", 2)
        assert tell("host.rollback()") == "None"

        deals = [
            "m.bet(Prior.normal(50, 3), 5, trader='old')",
            "m.buy_payoff(Payoff([]), trader='old', key='no legs')",
            "m.cash_out('old')",
            "m.edit(title='Changed')",
            "store.delete_market('empty')",
            hosted,
        ]
        require_shut_out(tell, old_sql, store.market("m"), [*WRITES, *deals, "m.price(1, 2)"])


@pytest.mark.parametrize("tell", ["255c1bc"], indirect=True)
def test_the_third_release(tell, empty_url, old_sql, on_citus):
    tell("store.distribute()" if on_citus else "0")
    assert tell("m.buy(10, 20, 5, trader='old').seq, hasattr(m, 'place')") == "(1, True)"
    with treestore.connect(empty_url) as store:
        store.migrate()
        later = ["m.deepen(2)", "m.rule_out(1, 2)", "store.rename_trader('old', 'other')"]
        require_shut_out(tell, old_sql, market := store.market("m"), WRITES + later)
        assert tell("m.price(12, 33)") == str(market.price(12, 33))
        store.rename_trader("old", "other")
        assert ([t.trader for t in market.trades()], market.verify()) == (["other", "new"], [])


@pytest.mark.parametrize("tell", ["596dbcf"], indirect=True)
def test_the_second_releases_edits_and_settlements_become_events(tell, empty_url, on_citus):
    tell("store.distribute()" if on_citus else "0")
    buy = "m.buy(10, 20, 5, trader='a')"
    steps = ["m.edit(title='T', closes_at='2999-01-01T00:00Z')", buy, "m.resolve(12)"]
    steps += ["m.unresolve()", "m.reopen()", buy, "m.edit(name='n')", "m.void()"]
    assert {tell(f"bool({step})") for step in steps} == {"True"}
    with treestore.connect(empty_url) as store:
        store.migrate()
        market, far = store.market("n"), datetime(2999, 1, 1, tzinfo=UTC)
        paid, was = market.info().collected, {"title": "", "closes_at": None}
        market.unresolve()
        assert [(e.number, e.trades, e.kind, e.details) for e in market.events()] == [
            (1, 0, "edit", {"title": "T", "closes_at": far, "before": was}),
            (2, 1, "resolve", {"outcome": 12, "as_of": None, "paid_out": 5}),
            (3, 1, "unresolve", {"paid_out": -5}),
            (4, 2, "edit", {"name": "n", "before": {"name": "m"}}),
            (5, 2, "void", {"paid_out": paid}),
            (6, 2, "unresolve", {"paid_out": -paid}),
        ]
        assert [payout.amount for payout in market.payouts(event=3)] == [-5]
        assert market.verify() == []


@pytest.mark.parametrize("tell", ["596dbcf"], indirect=True)
def test_the_second_release_on_a_cluster_that_it_distributed(tell, empty_url, old_sql, on_citus):
    if not on_citus:
        pytest.skip("only `make test-citus` runs this")
    assert tell("store.distribute(), m.buy(10, 20, 5, trader='old').seq") == "(None, 1)"
    with treestore.connect(empty_url) as store:
        store.migrate()
        require_shut_out(tell, old_sql, store.market("m"), WRITES)


# Each is one transaction. The list has the number of trades in each order that it makes.
OLD_ORDERS = {
    "m.buy(10, 20, 5, trader='a', key='k')": [1],
    "m.bet(Prior.quantiles({0.2: 30, 0.4: 40, 0.8: 45}), 5, trader='a', bins=4)": [3],
    "m.buy_payoff(Payoff([(1, 2, 1), (2, 3, 2), (7, 9, 2)]), trader='a', key='p')": [3],
    "m.trade_many(Order(n, n + 1, 1, trader='a') for n in (50, 51, 52))": [1, 1, 1],
    "m.trade_many(Order(n, n + 1, n, trader='b') for n in (60, 62, 61))": [1, 1, 1],
    "m.trade_many(Order(n, n + 1, n, trader=str(n)) for n in (70, 71))": [1, 1],
    "m.trade_many(Order(n, n + 1, n, trader='a', key=str(n)) for n in (70, 71))": [1, 1],
    "m.trade_many(Order(10, n, 2, trader='c') for n in (20, 30))": [1, 1],
    "m.cash_out('c')": [2],
    "m.buy_payoff(Payoff([(0, 100, 10**9)]), trader='d')": [1],
    "m.buy(0, 100, 10**9, trader='d')": [1],
    "m.cash_out('d')": [2],
}


@pytest.mark.parametrize("tell", ["596dbcf"], indirect=True)
def test_the_second_releases_lines_get_their_deals(tell, empty_url, on_citus):
    tell("store.distribute()" if on_citus else "0")
    assert {tell(f"bool({order})") for order in OLD_ORDERS} == {"True"}
    with treestore.connect(empty_url) as store:
        store.migrate()
        market, sizes = store.market("m"), list(chain(*OLD_ORDERS.values()))
        assert [len(deal.trades) for deal in market.deals()] == sizes
        assert [each.seq for each in market.history()] == [0, *accumulate(sizes)]
        assert (market.info().deals, market.verify()) == (len(sizes), [])


@pytest.mark.parametrize("tell", ["328c12f"], indirect=True)
def test_the_first_release_made_no_deals(tell, empty_url):
    assert tell("len(m.trade_many(Order(n, n + 1, n, trader='a') for n in (1, 2, 3)))") == "3"
    with treestore.connect(empty_url) as store:
        store.migrate()
        assert [trade.deal for trade in store.market("m").trades()] == [1, 2, 3]
