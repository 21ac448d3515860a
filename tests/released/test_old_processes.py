"""A process of an earlier release, still running after the migration, harms no market."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from support import contents, one, wait_until

import treestore
from benchmarks import first_release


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


def test_a_process_of_the_first_release_that_outlives_the_migration_does_no_harm(
    empty_url, tmp_path
):
    if not first_release.unpack(tmp_path):
        pytest.skip("this checkout lacks the first release's commit")

    def tell(line):
        print(line, file=old.stdin, flush=True)
        return old.stdout.readline().strip()

    with (
        subprocess.Popen(
            [sys.executable, "-c", OLD_PROCESS, empty_url],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(tmp_path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as old,
        ThreadPoolExecutor() as pool,
        psycopg.connect(empty_url, autocommit=True) as sql,
        treestore.connect(empty_url) as store,
    ):
        assert tell("m.buy(10, 20, 5, trader='old').seq, hasattr(m, 'bet')") == "(1, False)"
        # One trade is past the function that is dropped first, and waits for the market's row.
        sql.execute("BEGIN; LOCK treestore.position")
        blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted"
        migrating = pool.submit(store.migrate)
        wait_until(lambda: one(sql, blocked) == 1)
        caught = pool.submit(tell, "m.buy(30, 40, 5, trader='old')")
        wait_until(lambda: one(sql, blocked) == 2)
        sql.execute("COMMIT")
        assert (migrating.result(), caught.result()) == (None, "SchemaMismatch")

        market = store.market("m")
        market.buy(15, 50, 7, trader="new")
        before = contents(sql)
        for write in (
            "m.buy(30, 40, 5, trader='old')",
            "m.trade_many([Order(1, 2, 1, trader='old')])",
            "store.transact(lambda tx: tx.market('m').sell(10, 20, trader='old'))",
            "m.rebuild()",
            "m.resolve(12)",
            "m.close()",
        ):
            assert tell(write) == "SchemaMismatch"
        assert tell("m.price(12, 33)") == str(market.price(12, 33))
        assert (contents(sql), market.verify()) == (before, [])
