"""A child neither uses its parent's connections nor keeps them alive."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import pytest
from sqlalchemy import Engine
from support import at_once, one, wait_until

import treestore

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

# The helper never calls treestore, and ends when its input does.
APP = """
import os, sys, sqlalchemy, treestore
url, name, when = sys.argv[1:]

def start_helper(now):
    if now and not os.fork():
        os.read(0, 1)
        os._exit(0)

def hold(tx):
    tx.market(name).buy(1, 2, 1, trader="app")
    start_helper(when == "in use")
    print("holding", flush=True)
    os.read(0, 1)

engine = sqlalchemy.create_engine(url.replace("postgresql", "postgresql+psycopg", 1))
engine.connect().close()
start_helper(when == "in the host's pool")
store = treestore.connect(url if when == "spare" else engine)
store.market(name).price(1, 2)
start_helper(when == "spare")
store.transact(hold, name)
"""
LOCKS = """SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'
           AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""


def forked(function):
    return multiprocessing.get_context("fork").Process(target=function)


@pytest.mark.parametrize("when", ["spare", "in the host's pool", "in use"])
def test_a_helper_that_outlives_its_parent_keeps_no_market_locked(url, sql, market, when):
    command = [sys.executable, "-c", APP, url, market.name, when]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as app:
        assert app.stdout.readline() == b"holding\n"
        assert one(sql, LOCKS) > 0
        os.kill(app.pid, signal.SIGKILL)
        app.wait()
        wait_until(lambda: not one(sql, LOCKS))
        assert market.buy(1, 2, 1, trader="t").seq == 1


def test_a_childs_threads_take_over_the_store_once(store, monkeypatch):
    store.account("parent")

    def child():
        dispose, disposals, second = Engine.dispose, [], threading.Event()

        def slowly(engine, close):
            disposals.append(engine)
            second.set() if disposals[1:] else second.wait(0.5)
            dispose(engine, close)

        monkeypatch.setattr(Engine, "dispose", slowly)
        at_once(*(lambda n=n: store.deposit(f"t{n}", 10) for n in range(6)))
        assert len(disposals) == 1

    (process := forked(child)).start()
    process.join()
    assert process.exitcode == 0
    assert [account.balance for _, account in store.accounts()] == [10] * 6


def test_forks_share_a_store_and_leave_the_parents_connections_alone(store, market):
    market.trade_many([treestore.Order(1, 2, 1, trader="t")] * 4500)
    stream = market.trades()
    next(stream)

    def child():
        stream.close()  # as collecting it would
        for _ in range(10):
            market.buy(1, 2, 1, trader="child")
        store.close()

    children = [forked(child) for _ in range(3)]
    for each in children:
        each.start()
    market.buy(1, 2, 1, trader="parent")
    for each in children:
        each.join()
    assert [each.exitcode for each in children] == [0, 0, 0]
    assert len(list(stream)) == 4499
    assert market.info().trades == 4531
