"""The two promises, held against what commit 328c12f stored and answered. See `record.py`."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from record import fields_of
from support import contents, one, wait_until
from transcript import ask, cli_surface, differences, library_surface

import treestore
from benchmarks import first_release
from treestore import LMSR, Numbers, Prior

PIN = Path(__file__).with_name("first")


def pinned(name):
    return json.loads((PIN / name).read_text(encoding="utf-8"))


@pytest.fixture
def restored(empty_url, sql, on_citus, tmp_path, monkeypatch):
    """The released data, migrated by its owner. Gives a URL for a role with the released grants."""
    monkeypatch.chdir(shutil.copytree(PIN, tmp_path / "pin"))
    with psycopg.connect(empty_url) as admin:
        admin.execute("CREATE ROLE keeper LOGIN; CREATE ROLE app LOGIN")
        admin.execute(grant := "GRANT CREATE ON DATABASE empty TO keeper")
        if on_citus:
            admin.commit()
            admin.execute("SELECT run_command_on_workers(%s)", [grant])
    owner, app = (empty_url.replace("//postgres@", f"//{role}@") for role in ("keeper", "app"))
    try:
        with psycopg.connect(owner) as restoring:
            for script in "data.sql", "grants.sql":
                restoring.execute((PIN / script).read_text(encoding="utf-8"))
        with treestore.connect(owner) as store:
            store.migrate()
            if on_citus:
                store.distribute()
        yield app
    finally:
        with psycopg.connect(empty_url) as cleaning:
            if on_citus:
                revoke = "REVOKE CREATE ON DATABASE empty FROM keeper"
                cleaning.execute("SELECT run_command_on_workers(%s)", [revoke])
            cleaning.execute("DROP OWNED BY app, keeper CASCADE; DROP ROLE app, keeper")


def test_released_data_answers_the_same_knows_its_keys_and_trades_on(restored):
    with treestore.connect(restored) as store:
        for question, answer in pinned("answers.json"):
            assert list(differences(answer, ask(question, store, restored))) == [], question


def test_released_json_fields_remain(restored, own_server, monkeypatch):
    monkeypatch.setenv("TREESTORE_HOME", str(own_server().home.folder))  # for `db stop`
    for question, fields in pinned("fields.json"):
        now = fields_of(ask(question, None, restored)["prints"])
        assert list(differences(fields, now)) == [], question


def test_released_signatures_and_flags_remain():
    released, now = dict(pinned("surface.json")), {**library_surface(), **cli_surface()}
    assert list(differences(released, now)) == []
    newly_required = [
        (name, parameter)
        for name, entry in released.items()
        for parameter, terms in now[name].get("parameters", {}).items()
        if parameter not in entry.get("parameters", {}) and "default" not in terms
    ]
    assert newly_required == []


@pytest.mark.parametrize(
    "now", [{}, {"a": [1.0]}, {"a": [1.0, 2]}, {"a": [1.001, "x"]}, {"a": [1, "x"]}, {"a": None}]
)
def test_the_comparison_sees_what_is_lost_or_changed(now):
    released = {"a": [1.0, "x"]}
    assert list(differences(released, {**released, "new": 1})) == []
    assert list(differences(released, now)) != []


def test_the_released_grants_cover_what_came_later(restored):
    with treestore.connect(restored) as store:
        terms = {"funded": True, "netted": True}
        market = store.create_market("new", Numbers(0, 9, 1), LMSR(budget=9), **terms)
        assert market.cash_out("desk-1", key="nothing yet").trades == ()
        market.bet(Prior.normal(4, 1), 5, trader="desk-1")
        market.sell(4, 5, trader="desk-1")
        store.create_market("oops", Numbers(0, 1), LMSR(budget=1)).edit(name="gone").void()
        store.delete_market("gone")
        for each in store.markets():
            info, now = each.info(), each.edit(title="Corrected").history()[-1]
            assert (now.seq, now.median) == (info.trades, each.quantile(0.5))
            for trade in each.trades():
                price = each.sandbox(at=trade.seq).price(trade.low, trade.high)
                assert price == pytest.approx(trade.price_after, rel=1e-9)
            assert sum(standing.paid for standing in each.standings()) == info.collected
            if info.status == "open":
                for standing in list(each.standings()):
                    store.deposit(standing.trader, 100)
                    each.cash_out(standing.trader)
            assert each.verify() == []
        assert {account.reserved for _, account in store.accounts()} == {0}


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
