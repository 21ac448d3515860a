"""From one server to a cluster: with data, under load, interrupted, and migrated later."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest
from everything import use_everything
from keyed_load import KeyedLoad
from support import ROOT, Cli, at_once, contents, kill, one, wait_for_a_blocked_session

import treestore
from treestore import LCMM, LMSR, Numbers, SchemaMismatch, TreestoreError, Unavailable
from treestore.storage.schema import revisions

GRID = Numbers(0, 1000, 1)
SPREAD = """SELECT array_agg(relname::text ORDER BY relname), count(DISTINCT colocationid)
            FROM pg_dist_partition JOIN pg_class ON oid = logicalrelid WHERE partmethod = 'h'"""
TABLES = "empty_deal event limit_order market_state node payout position settlement trade"


@pytest.fixture
def plain(empty_url):
    """A store with data, and a plain connection, on a coordinator that has distributed nothing."""
    with treestore.connect(empty_url) as store, psycopg.connect(empty_url, autocommit=True) as sql:
        store.migrate()
        use_everything(store, LMSR(budget=100))
        for n in range(12):
            market = store.create_market(f"m{n}", GRID, LCMM(budget=50), funded=n % 2 == 0)
            store.deposit("t", 10)
            market.buy(n, 500 + n, 1 + n / 7, trader="t", key="k")
            market.cash_out("nobody", key="nothing")
        yield store, sql


def test_data_moves_whole_and_a_repeat_changes_nothing(plain, empty_url, cluster):
    store, sql = plain
    before, prices = contents(sql), [market.distribution() for market in store.markets()]
    assert "not distributed" in Cli(empty_url)("db status")
    assert at_once(store.distribute, store.distribute) == [None, None]
    answer = Cli(empty_url).json("db distribute")

    assert sql.execute(SPREAD).fetchone() == (TABLES.split(), 1)
    assert contents(sql) == before
    assert one(sql, "SELECT pg_relation_size('treestore.trade')") == 0
    with treestore.connect(empty_url) as fresh:
        assert [market.distribution() for market in fresh.markets()] == prices
    for market in store.markets("open"):
        assert market.buy(1, 2, 1, trader="t").seq == 2
        assert market.verify() == []

    assert Cli(empty_url).json("db status")["workers"] == answer["workers"]
    names = dict(sql.execute("SELECT id, name FROM treestore.market").fetchall())
    for node in cluster.workers:
        with node.sql("empty") as there:
            there.execute("SET citus.show_shards_for_app_name_prefixes = '*'")
            shards = "SELECT tablename FROM pg_tables WHERE tablename ~ '^market_state_'"
            ids = [
                row[0]
                for (shard,) in there.execute(shards).fetchall()
                for row in there.execute(f"SELECT market_id FROM treestore.{shard}")
            ]
        kept = sorted(names[each] for each in ids)
        shown = {"host": "127.0.0.1", "port": node.port, "reachable": True, "markets": kept}
        assert shown in answer["workers"]
        assert f"127.0.0.1:{node.port}, {len(kept)} market" in Cli(empty_url)("db status")


@pytest.mark.parametrize("fault", ["the client is cut off", "a worker dies"])
def test_an_interrupted_run_changes_nothing_and_can_be_run_again(plain, empty_url, cluster, fault):
    store, sql = plain
    before = contents(sql)
    with ThreadPoolExecutor() as pool, psycopg.connect(empty_url) as reader:
        reader.execute("TABLE treestore.event")  # the last table, so that the others are copied
        run = pool.submit(store.distribute)
        blocked = wait_for_a_blocked_session(sql)
        if fault == "a worker dies":
            kill(cluster.workers[0])
        else:
            sql.execute("SELECT pg_cancel_backend(%s::integer)", [blocked])
        reader.rollback()
        assert isinstance(run.exception(), Unavailable)
    assert (one(sql, SPREAD), contents(sql)) == (None, before)
    cluster.workers[0].start()
    store.distribute()
    assert (len(one(sql, SPREAD)), contents(sql)) == (len(TABLES.split()), before)


def test_trading_goes_on_through_it(plain, empty_url):
    store, _ = plain
    markets = [store.create_market(f"l{n}", GRID, LMSR(budget=99), funded=n < 2) for n in range(3)]
    with KeyedLoad(empty_url, markets) as load:
        load.wait_for_trades(markets)
        store.distribute()
        load.wait_for_trades(markets)
    load.check()


def test_a_worker_that_is_added_later_takes_its_share(cluster):
    first, second = cluster.workers
    with cluster.database("growing") as url, cluster.coordinator.sql("growing") as sql:
        cluster.everywhere("CREATE EXTENSION citus", "growing")
        sql.execute("SELECT citus_set_coordinator_host('127.0.0.1', %s)", [sql.info.port])
        sql.execute("SELECT citus_add_node('127.0.0.1', %s)", [first.port])
        with treestore.connect(url) as store:
            store.migrate()
            store.distribute()
            store.deposit("t", 100)
            for n in range(24):
                store.create_market(f"m{n}", GRID, LMSR(budget=9), funded=True).buy(
                    1, 9, 1, trader="t"
                )
            sql.execute("SELECT citus_add_node('127.0.0.1', %s)", [second.port])
            sql.execute("SELECT citus_rebalance_start(rebalance_strategy => 'by_shard_count')")
            sql.execute("SELECT citus_rebalance_wait()")
            assert all(each["markets"] for each in Cli(url).json("db status")["workers"])
            for market in store.markets():
                assert (market.buy(1, 5, 1, trader="t").seq, market.verify()) == (2, [])


def test_it_says_what_is_missing(cluster):
    def refusal(url):
        with treestore.connect(url) as store, pytest.raises(TreestoreError) as error:
            store.distribute()
        return error.value

    with cluster.database("bare") as url, cluster.coordinator.sql("bare") as sql:
        assert "CREATE EXTENSION citus" in str(refusal(url))
        cluster.everywhere("CREATE EXTENSION citus", "bare")
        assert "citus_set_coordinator_host" in str(refusal(url))
        sql.execute("SELECT citus_set_coordinator_host('127.0.0.1', %s)", [sql.info.port])
        assert "no workers" in str(refusal(url))
        sql.execute("SELECT citus_add_node('127.0.0.1', %s)", [cluster.workers[0].port])
        assert "is a worker" in str(refusal(cluster.workers[0].url_of("bare")))
        assert isinstance(refusal(url), SchemaMismatch)
        sql.execute("SELECT stop_metadata_sync_to_node('127.0.0.1', %s)", [cluster.workers[0].port])
        assert "start_metadata_sync" in str(refusal(url))


LATER = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{head}"

def upgrade():
    op.add_column("trade", sa.Column("note", sa.Text), schema="treestore")
    op.create_index("by_note", "trade", ["market_id", "note"], schema="treestore")
    op.execute("UPDATE treestore.position SET paid_micro = paid_micro")
    op.get_bind().exec_driver_sql('''
        CREATE TABLE treestore.remark (market_id bigint, n integer, PRIMARY KEY (market_id, n));
        INSERT INTO treestore.remark SELECT market_id, 7 FROM treestore.market_state;
        CREATE TRIGGER append_only BEFORE UPDATE ON treestore.remark
            EXECUTE FUNCTION treestore.refuse_change();
        CREATE FUNCTION treestore.remarks(market bigint) RETURNS text
        LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$ BEGIN
            RETURN (SELECT sum(n) FROM treestore.remark WHERE market_id = market) || '% on '
                   || current_setting('port');
        END $$
    ''')
"""


@contextmanager
def a_later_release(folder, monkeypatch):
    scripts = shutil.copytree(ROOT / "migrations", folder / "migrations")
    (scripts / "versions/9000.py").write_text(LATER.format(head=revisions.HEAD))
    with monkeypatch.context() as later:
        later.setattr(revisions, "HEAD", "9000")
        later.setattr(revisions, "_scripts", lambda: scripts)
        yield


@pytest.mark.parametrize("distributed", [False, True])
def test_a_later_migration_runs_on_both_kinds(plain, cluster, tmp_path, monkeypatch, distributed):
    store, sql = plain
    if distributed:
        store.distribute()
    with a_later_release(tmp_path, monkeypatch):
        store.migrate()
        market = store.market("m0")
        assert (market.buy(1, 2, 1, trader="t").seq, market.verify()) == (2, [])
    assert ("remark" in (one(sql, SPREAD) or [])) == distributed
    nodes = cluster.workers if distributed else [cluster.coordinator]
    ran = one(sql, "SELECT treestore.remarks(%s)", market._stored.row.id)
    assert ran in [f"7% on {node.port}" for node in nodes]
    with pytest.raises(psycopg.Error, match="append-only"):
        sql.execute("UPDATE treestore.remark SET n = 8")


def test_trades_go_on_in_a_database_that_publishes_all_its_tables(plain):
    store, sql = plain
    store.distribute()
    sql.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    assert store.market("m0").buy(1, 2, 1, trader="t").seq == 2
