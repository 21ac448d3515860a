"""Killed clients, cut connections and a killed server lose nothing, and double nothing."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from random import Random

import psycopg
import pytest
from load import MIXED, TICKS, Load
from proxy import cutting, store_with_cuts
from support import contents, kill, one, scratch_folder, wait_for_a_blocked_session, wait_until

import treestore
from treestore import Numbers, Unavailable

pytestmark = pytest.mark.slow


@pytest.fixture
def funded(store, make, maker):
    for n in range(5):
        store.deposit(f"t{n}", 10_000)
    return make(maker, TICKS, funded=True)


def test_clients_killed_mid_trade(url, store, sql, funded, tmp_path):
    with Load(url, [funded], MIXED, 25, tmp_path) as load:
        for turn in range(1, 17):
            load.wait_for(8 * turn)
            load.kill_and_restart(turn % 8)
    load.check(store, sql)
    assert len(load.notes()) > 200  # orders were sent again


def test_connections_cut_around_commit(server, url, store, sql, funded, tmp_path):
    rng = Random(1)
    with (
        scratch_folder() as folder,
        cutting(server, url, folder, lambda: rng.choice(["before", "after", *[None] * 8])) as relay,
        Load(relay, [funded], MIXED, 20, tmp_path) as load,
    ):
        pass
    load.check(store, sql)
    assert load.resent > 10


@pytest.mark.parametrize(("cut", "trades"), [("before", 0), ("after", 1)])
def test_a_commit_of_unknown_fate_is_not_repeated(server, url, market, cut, trades):
    with store_with_cuts(server, url) as (store, cuts):
        relayed = store.market(market.name)
        cuts.append(cut)
        with pytest.raises(Unavailable, match="may or may not"):
            relayed.buy(1, 2, 1, trader="t", key="k")
        assert market.info().trades == trades
        assert relayed.buy(1, 2, 1, trader="t", key="k").seq == 1


def test_the_server_killed_and_restarted(own_server, maker, tmp_path):
    server = own_server()
    url = server.start()
    with treestore.connect(url) as store:
        store.migrate()
        market = store.create_market("m", Numbers(0, TICKS, tick=1), maker)
        with Load(url, [market], MIXED, 30, tmp_path) as load:
            for trades in 40, 120:
                load.wait_for(trades)
                kill(server)
                server.start()
        with psycopg.connect(url, autocommit=True) as sql:
            load.check(store, sql)
    assert load.resent > 0


@pytest.fixture
def stalled(url, sql, funded):
    """A market whose settlement will write its rows, and then wait until the gate is closed."""
    funded.buy(0, 50, 5, trader="t1")
    sql.execute(
        """CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
           'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NULL; END';
           CREATE TRIGGER stall AFTER INSERT ON treestore.ledger EXECUTE FUNCTION stall()"""
    )
    with psycopg.connect(url, autocommit=True) as gate:
        gate.execute("SELECT pg_advisory_lock(7)")
        yield funded, gate


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_settlement_killed_midway_leaves_no_trace(url, sql, stalled, how):
    (market, gate), before = stalled, contents(sql)
    command = [sys.executable, "-m", "treestore", "--db", url, "resolve", market.name, "7", "-y"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        try:
            backend = wait_for_a_blocked_session(sql)
        finally:
            client.send_signal(how)
        assert "Traceback" not in client.stderr.read()
    gate.close()
    wait_until(lambda: not one(sql, "SELECT count(*) FROM pg_locks WHERE pid = %s", backend))
    assert contents(sql) == before
    assert market.resolve(7).paid_out == 5


def test_a_settlement_whose_session_dies_starts_again_and_pays_once(store, sql, stalled):
    (market, gate), balance = stalled, store.account("t1").balance
    with ThreadPoolExecutor() as pool:
        settling = pool.submit(market.resolve, 7)
        sql.execute(f"SELECT pg_terminate_backend({wait_for_a_blocked_session(sql)}, 5000::bigint)")
        gate.close()
    assert (settling.result().paid_out, store.account("t1").balance) == (5, balance + 5)
    assert market.verify() == []
