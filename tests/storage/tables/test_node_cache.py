"""Kept nodes never give a stale answer. Each test fills them, and then changes the tree."""

import multiprocessing
import subprocess
import sys
from contextlib import suppress
from random import Random

import psycopg
import pytest
from proxy import store_with_cuts
from references import DenseLMSR, NestedLCMM
from sqlalchemy import NullPool, create_engine
from support import at_once, one, random_interval, replicate, wait_until

import treestore
from treestore import LCMM, LMSR, Numbers, Order, PriceMoved, Unavailable
from treestore.storage.tables import node_cache

TICKS = 32
LEVELS = [6, 5, 4, 3, 2]
FIRST = [(3, 20, 4), (7, 9, 6), (15, 31, -2), (1, 12, 3)]
ASKED = [(0, 8), (3, 20), (7, 16), (10, 11), (12, 31), (26, 32)]


@pytest.fixture(
    params=[LMSR(liquidity=10), LCMM(liquidity=dict(enumerate(LEVELS, 1)))], ids=["lmsr", "lcmm"]
)
def maker(request):
    return request.param


def trade(market, trades, **last):
    orders = [Order(*each, trader="t") for each in trades[:-1]]
    return market.trade_many([*orders, Order(*trades[-1], trader="t", **last)])


def reference(market, trades):
    dense = DenseLMSR(TICKS, 10) if isinstance(market.maker, LMSR) else NestedLCMM(TICKS, LEVELS)
    for each in trades:
        dense.buy(*each)
    return dense


def assert_prices(market, trades):
    dense = reference(market, trades)
    expected = [float(dense.price(*ends)) for ends in ASKED]
    assert [market.price(*ends) for ends in ASKED] == pytest.approx(expected, rel=1e-9)


def assert_current(market, trades, first):
    """Whichever comes `first` is the one to meet the kept nodes."""
    if first == "price":
        assert_prices(market, trades)
    cost = market.buy(7, 16, 5, trader="t").cost
    assert float(cost) == pytest.approx(float(reference(market, trades).buy(7, 16, 5)), abs=2e-6)
    assert_prices(market, [*trades, (7, 16, 5)])
    assert market.verify() == []


def warmed(store, maker):
    store.migrate()
    market = store.create_market("m", Numbers(0, TICKS, tick=1), maker)
    trade(market, FIRST)
    assert_prices(market, FIRST)
    return market


@pytest.fixture
def market(store, maker):
    return warmed(store, maker)


either_first = pytest.mark.parametrize("first", ["price", "buy"])


@either_first
def test_after_another_process_trades(url, market, first):
    code = "import treestore\ntreestore.connect(%r).market('m').buy(8, 13, 9, trader='o')"
    subprocess.run([sys.executable, "-c", code % url], check=True)
    assert_current(market, [*FIRST, (8, 13, 9)], first)


@either_first
def test_after_a_rollback_whose_number_is_used_again(url, store, engine, market, first):
    with engine.connect() as connection:
        joined = store.using(connection).market("m")
        joined.buy(8, 13, 9, trader="t")
        assert_prices(joined, [*FIRST, (8, 13, 9)])
        assert_prices(market, FIRST)  # nobody else sees it yet
        connection.rollback()
    with treestore.connect(url) as other:
        assert other.market("m").buy(2, 10, 9, trader="t").seq == 5
    assert_current(market, [*FIRST, (2, 10, 9)], first)


@either_first
@pytest.mark.parametrize("way", ["using", "transact"])
def test_after_a_savepoint_is_rolled_back(store, engine, market, way, first):
    def work(tx):
        joined = tx.market("m")
        joined.buy(5, 6, 1, trader="t")
        savepoint = tx.connection.begin_nested()
        joined.buy(8, 13, 9, trader="t")
        savepoint.rollback()
        assert_current(joined, [*FIRST, (5, 6, 1)], first)

    with engine.begin() as connection:
        store.transact(work) if way == "transact" else work(store.using(connection))
    assert_current(market, [*FIRST, (5, 6, 1), (7, 16, 5)], first)


@either_first
@pytest.mark.parametrize("in_parts", [False, True])
def test_after_a_refusal_in_mid_batch(store, engine, market, monkeypatch, in_parts, first):
    if in_parts:  # rows are written before the refusal
        monkeypatch.setattr("treestore.operations.stored._PATH_ROWS_PER_PART", 40)
        monkeypatch.setattr("treestore.storage.tables.paths.MOST_LOADED", 0)
    doomed = [(n, n + 9, 5) for n in range(9)]
    with engine.begin() as connection:
        for handle in market, store.using(connection).market("m"):
            with pytest.raises(PriceMoved, match="order 9"):
                trade(handle, doomed, max_cost=0)
    assert_current(market, FIRST, first)


def test_after_quotes_that_trade_in_memory(market):
    market.quote_payoff(market.ramp(2, 29, 50))
    list(market.standings())
    assert_current(market, FIRST, "price")


@either_first
@pytest.mark.parametrize(("cut", "made"), [("before", []), ("after", [(8, 13, 9)])])
def test_after_a_commit_of_unknown_fate(server, url, maker, cut, made, first):
    with store_with_cuts(server, url) as (store, cuts):
        market = warmed(store, maker)
        cuts.append(cut)
        with pytest.raises(Unavailable, match="may or may not"):
            market.buy(8, 13, 9, trader="t")
        assert_current(market, FIRST + made, first)


@either_first
def test_after_another_store_rebuilds(url, sql, market, first):
    sql.execute("UPDATE treestore.node SET left_shares_micro = left_shares_micro + 5000000")
    with treestore.connect(url) as other:
        other.market("m").buy(8, 13, 9, trader="t")
        market.distribution(TICKS)  # so what is kept is damaged
        other.market("m").rebuild()
    if first == "price":
        assert_prices(market, [*FIRST, (8, 13, 9)])
    cost = float(reference(market, [*FIRST, (8, 13, 9)]).buy(7, 16, 5))
    assert float(market.buy(7, 16, 5, trader="t").cost) == pytest.approx(cost, abs=2e-6)


def test_verify_reads_the_rows_and_drops_what_is_kept(sql, market):
    sql.execute("DELETE FROM treestore.node")
    assert_prices(market, FIRST)
    assert "is missing" in market.verify()[0]
    with pytest.raises(treestore.TreestoreError, match="damaged"):
        market.price(3, 20)


def test_after_vacuum_full_puts_other_rows_in_the_kept_places(store, sql, maker, market):
    twin = store.create_market("twin", market.outcomes, maker)
    for _ in range(30):
        trade(twin, FIRST)
    places = "SELECT array_agg(ctid::text ORDER BY market_id, split) FROM treestore.node"
    trades = list(FIRST)
    for command in "VACUUM FULL treestore.node", "CLUSTER treestore.node USING node_pkey":
        before = one(sql, places)
        trade(market, [(2, 30, 1)])
        sql.execute(command)
        assert one(sql, places) != before
        assert_current(market, [*trades, (2, 30, 1)], "buy")
        trades += [(2, 30, 1), (7, 16, 5)]
    assert twin.verify() == []


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@either_first
def test_after_a_fork_in_the_middle_of_other_threads_work(store, market, first):
    child = multiprocessing.get_context("fork").Process(
        target=assert_current, args=(market, FIRST, first), daemon=True
    )
    shared = store._shared.get()
    with shared.node_cache._mutex, shared.batches._mutex:
        child.start()
    child.join(120)
    assert child.exitcode == 0
    assert_current(market, [*FIRST, (7, 16, 5)], first)


@pytest.mark.slow
def test_on_a_lagging_replica_and_after_it_is_promoted_without_the_last_trades(own_server, maker):
    primary = own_server("primary")
    urls = [primary.start()]
    engine = create_engine(
        "postgresql+psycopg://", poolclass=NullPool, creator=lambda: psycopg.connect(urls[0])
    )
    market = warmed(treestore.connect(engine), maker)  # one store, behind an address that moves
    standby = own_server("standby")
    urls.append(replicate(primary, standby))
    with psycopg.connect(urls[1], autocommit=True) as sql:
        wait_until(lambda: one(sql, "SELECT count(*) FROM treestore.trade") == 4)
        sql.execute("ALTER SYSTEM SET primary_conninfo = ''")
        sql.execute("SELECT pg_reload_conf()")
        wait_until(lambda: not one(sql, "SELECT count(*) FROM pg_stat_wal_receiver"))
        market.buy(8, 13, 9, trader="t")
        for trades in FIRST, [*FIRST, (8, 13, 9)]:
            urls.reverse()
            assert_prices(market, trades)
        primary.stop()
        urls.reverse()
        assert one(sql, "SELECT pg_promote()")
    with treestore.connect(urls[0]) as other:
        assert other.market("m").buy(2, 10, 9, trader="t").seq == 5
    assert_current(market, [*FIRST, (2, 10, 9)], "buy")


def test_readers_beside_writers_see_only_states_that_the_log_passed_through(url, store, market):
    def write(handle, seed):
        rng = Random(seed)
        for _ in range(40):
            handle.buy(*random_interval(rng, TICKS), 1, trader="t")

    def read():
        return [market.price(7, 16) for _ in range(300)]

    with treestore.connect(url) as other:
        far = other.market("m")
        seen = at_once(read, read, lambda: write(market, 1), lambda: write(far, 2))[:2]
    twin, states = store.create_market("twin", market.outcomes, market.maker), []
    for each in market.trades():
        trade(twin, [(each.low, each.high, each.shares)])
        states.append(twin.price(7, 16))
    for prices in seen:
        now = 0
        for price in prices:
            while states[now] != price:  # an IndexError if it is no later state
                now += 1
    assert market.verify() == []


def test_all_markets_together_stay_within_the_bound(store, make, maker, monkeypatch):
    monkeypatch.setattr(node_cache, "MOST_ROWS", 120)
    rng, kept = Random(3), store._shared.get().node_cache
    logs = {make(maker, TICKS): [] for _ in range(40)}
    sizes = []
    for market in rng.choices(list(logs), weights=[30, 30] + [1] * 38, k=250):
        logs[market].append((*random_interval(rng, TICKS), 1))
        with suppress(PriceMoved):
            market.buy(0, 5, 1, trader="t", max_cost=0)
        trade(market, logs[market][-1:])
        market.price(*random_interval(rng, TICKS))
        sizes.append(sum(len(tree.rows) + 1 for tree in kept._trees.values()))
    assert 60 < max(sizes) <= 120
    for market in list(logs)[:4]:
        assert_prices(market, logs[market])


@pytest.mark.parametrize("wide", [Numbers(0, 1), Numbers(0, 2**200, tick=1)], ids=["1e30", "2e200"])
@pytest.mark.parametrize("kind", [LMSR, LCMM])
def test_ticks_of_any_width_by_every_way_in(url, store, engine, make, kind, wide):
    market, twin = (make(kind(budget=100), wide) for _ in range(2))
    rng, power = Random(5), 0 if wide.tick else -30
    with engine.connect() as connection:
        for turn in range(12):
            ends = [f"{n}e{power}" for n in sorted(rng.randrange(1, 10**30) for _ in range(2))]
            handle = store.using(connection).market(market.name) if turn % 2 else market
            cost = handle.buy(*ends, 3, trader="t").cost
            connection.commit()
            with treestore.connect(url) as cold:
                assert cold.market(twin.name).buy(*ends, 3, trader="t").cost == cost
    assert market.verify() == []
