"""Orders that wait together share a transaction, and each caller gets their own outcome."""

import asyncio
import signal
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import partial
from random import Random

import pytest
from blocking import Blocking, Loop
from proxy import store_with_cuts
from sqlalchemy import event
from support import (
    at_once,
    callers,
    held,
    line_up,
    one,
    outcome,
    random_interval,
    together,
    wait_until,
)

import treestore
from treestore import (
    Deal,
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    KeyReused,
    Order,
    Payoff,
    PriceMoved,
    Prior,
    Trade,
    TreestoreError,
    Unavailable,
)
from treestore.aio.runners import ManagedRunner
from treestore.operations.trading import checks
from treestore.storage.managed.database import ManagedDatabase
from treestore.storage.managed.pool import Pool

BLOCKED = "SELECT count(*) FROM pg_locks WHERE NOT granted"


def buyer(market, trader="t", low=1, **terms):
    return partial(market.buy, low, 50, 2, trader=trader, **terms)


def summary(result):
    if isinstance(result, Trade):
        return [getattr(result, name) for name in ("seq", "shares", "cost", "price_after", "key")]
    return type(result), str(result)


@pytest.mark.parametrize("terms", [{}, {"funded": True}, {"funded": True, "netted": True}], ids=str)
def test_a_group_gives_what_one_order_after_another_would(url, store, make, maker, terms):
    rng, orders = Random(4), []
    intervals = [random_interval(rng, 100) for _ in range(4)] + [(10, 60), (20, 30)]
    for n in range(70):
        side, size = rng.choice(
            [("buy", {"shares": 6})] * 3
            + [("buy", {"spend": 2}), ("buy", {"shares": 9, "max_cost": 2})]
            + [("sell", {}), ("sell", {"shares": 4}), ("sell", {"shares": 12, "short": True})]
        )
        key = rng.choice([None, f"k{n}", f"k{n // 4}"])
        orders.append((side, rng.choice(intervals), {**size, "key": key}, rng.choice("abc")))

    def calls(market):
        for side, ends, size, trader in orders:
            yield partial(getattr(market, side), *ends, trader=trader + market.name, **size)

    market, twin = (make(maker, fee="0.01", **terms) for _ in range(2))
    for trader, amount in ("a", 1000), ("b", 12):
        store.deposit(trader + market.name, amount)
        store.deposit(trader + twin.name, amount)
    grouped, serial = together(url, market, [*calls(market)]), [*map(outcome, calls(twin))]

    assert str([*map(summary, grouped)]).replace("m1'", "m2'") == str([*map(summary, serial)])
    kinds = {Trade, PriceMoved, InsufficientShares, KeyReused} | (
        {InsufficientFunds} if terms else set()
    )
    assert set(map(type, grouped)) == kinds
    log = list(market.trades())
    assert set(log) == {each for each in grouped if isinstance(each, Trade)}
    assert len({trade.at for trade in log}) == 1  # one transaction
    assert [store.account(f"{t}m1") for t in "ab"] == [store.account(f"{t}m2") for t in "ab"]
    assert market.verify() == []


def test_the_same_key_twice_in_a_group_trades_once(url, market):
    refused = buyer(market, key="k", max_cost=0)
    calls = [refused, buyer(market, key="k"), buyer(market, key="k"), buyer(market, "u", key="k")]
    moved, first, again, reused = together(url, market, calls)
    assert (type(moved), type(reused)) == (PriceMoved, KeyReused)
    assert [first] == [again] == list(market.trades())


def test_the_limit_on_shares_out_refuses_only_the_order_that_passes_it(
    url, make, maker, monkeypatch
):
    monkeypatch.setattr(checks, "MAX_SHARES_OUT", 100)
    market, twin = make(maker), make(maker)
    orders = [(10, 20, 70), (50, 60, 70), (15, 17, 31), (15, 17, 30), (30, 40, 101), (70, 80, 1)]
    results = together(url, market, [partial(market.buy, *each, trader="t") for each in orders])
    assert [*map(type, results)] == [Trade, Trade, InvalidInput, Trade, InvalidInput, Trade]
    made = twin.trade_many(Order(*orders[n], trader="t") for n in (0, 1, 3, 5))
    assert [trade.cost for trade in market.trades()] == [trade.cost for trade in made]
    assert market.verify() == []


def test_an_order_that_the_server_rejects_fails_alone(url, sql, market):
    sql.execute("ALTER TABLE treestore.trade ADD CHECK (trader <> 'barred')")
    results = together(url, market, [buyer(market, name) for name in ("a", "barred", "b")])
    assert [*map(type, results)] == [Trade, TreestoreError, Trade]
    assert {trade.trader for trade in market.trades()} == {"a", "b"}


@pytest.mark.parametrize("alone", [False, True])
def test_an_order_that_waits_for_its_account_holds_up_nobody(url, store, engine, sql, make, alone):
    market = make(funded=True)
    for trader in "a", "busy", "b":
        store.deposit(trader, 0.5 if trader == "busy" else 10)
    with ThreadPoolExecutor(5) as pool, engine.connect() as host:
        store.using(host).deposit("busy", 10)
        if alone:
            waiting = pool.submit(buyer(market, "busy"))
        else:
            with held(url, market):
                calls = [buyer(market, name) for name in ("a", "busy", "b")]
                first, waiting, last = line_up(pool, market, calls)
            assert (first.result().seq, last.result().seq) == (1, 2)
        blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'transactionid'"
        wait_until(lambda: one(sql, blocked))
        later = market.buy(1, 2, 1, trader="a")
        assert not waiting.done()
        host.commit()
        assert waiting.result().seq == later.seq + 1  # with the money that it waited for
    assert market.verify() == []


def test_a_wait_for_an_account_runs_out(url, store, engine, make):
    market = make(funded=True)
    store.deposit("busy", 10)
    with treestore.connect(url, timeout_s=0.2) as hasty, engine.connect() as host:
        store.using(host).withdraw("busy", 1)
        with pytest.raises(Unavailable, match="nothing was written"):
            hasty.market(market.name).buy(1, 2, 1, trader="busy")
    assert market.info().trades == 0


def test_markets_that_share_accounts_never_overdraw_them(store, make, maker):
    markets = [make(maker, funded=True) for _ in range(3)]
    for trader in "abc":
        store.deposit(trader, 20)

    def spend(n):
        whole = partial(markets[n % 3].buy, None, None, 1, trader="abc"[n // 3 % 3])
        return [outcome(whole) for _ in range(5)]

    results = [r for each in at_once(*(partial(spend, n) for n in range(27))) for r in each]
    assert set(map(type, results)) == {Trade, InsufficientFunds}
    assert sum(market.info().trades for market in markets) == 60
    assert [account.balance for _, account in store.accounts()] == [0, 0, 0]


def test_a_caller_who_times_out_fails_nobody_else(url, sql, store, market, monkeypatch):
    def hasty():
        deadlines.append(time.monotonic() + 1)
        return market.buy(1, 2, 1, trader="hasty")

    deadlines, patient = [], store._db.deadline
    monkeypatch.setattr(store._db, "deadline", lambda: deadlines.pop() if deadlines else patient())
    with ThreadPoolExecutor(4) as pool:
        with held(url, market):
            line_up(pool, market, [])
            late = pool.submit(outcome, hasty)
            wait_until(lambda: callers(market) or late.done())
            futures = [pool.submit(buyer(market)) for _ in range(2)]
            assert "nothing was written" in str(late.result())
        assert {future.result().seq for future in futures} == {1, 2}
    assert (market.info().trades, callers(market)) == (2, 0)


def test_a_caller_who_is_interrupted_in_the_line_leaves_it(url, market, request):
    def interrupt():
        wait_until(lambda: callers(market) == 2)
        behind = pool.submit(buyer(market))
        wait_until(lambda: callers(market) == 3)
        signal.pthread_kill(me, signal.SIGUSR1)
        return behind

    me = threading.get_ident()
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread gets signals")
    usual = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    request.addfinalizer(partial(signal.signal, signal.SIGUSR1, usual))
    with ThreadPoolExecutor(4) as pool:
        with held(url, market):
            [ahead] = line_up(pool, market, [buyer(market)])
            interrupter = pool.submit(interrupt)
            with pytest.raises(KeyboardInterrupt):
                market.buy(1, 2, 1, trader="gone")
        assert (ahead.result().seq, interrupter.result().result().seq) == (1, 2)
    assert (market.info().trades, callers(market)) == (2, 0)


@pytest.mark.parametrize(("cut", "made"), [("before", 0), ("after", 3)])
def test_each_in_a_group_is_told_of_a_commit_of_unknown_fate(server, url, sql, market, cut, made):
    with store_with_cuts(server, url) as (store, cuts):
        relayed = store.market(market.name)
        calls = [buyer(relayed, key=key) for key in "abc"]
        with ThreadPoolExecutor(4) as pool, held(url, market):
            futures = line_up(pool, relayed, calls)
            wait_until(lambda: one(sql, BLOCKED) == 2)  # the lone order, and the worker
            cuts.append(cut)
        for future in futures:
            assert isinstance(future.result(), Unavailable)
            assert "may or may not" in str(future.result())
        assert market.info().trades == made
        assert [call().seq for call in calls] == [1, 2, 3]


def test_a_hosts_trade_joins_no_group(url, store, engine, market):
    with ThreadPoolExecutor(3) as pool, engine.connect() as host:
        joined = store.using(host).market(market.name)
        joined.buy(1, 2, 1, trader="host")
        futures = line_up(pool, market, [buyer(market), buyer(market)])
        assert joined.buy(1, 2, 1, trader="host").seq == 2
        host.rollback()
    assert [future.result().seq for future in futures] == [1, 2]


@pytest.mark.one_server("a session's settings stay on the coordinator")
def test_each_caller_keeps_the_terms_that_a_listener_gives_it(engine, sql, market):
    user = ContextVar("user", default="nobody")
    sql.execute(
        "ALTER TABLE treestore.trade ADD who text DEFAULT current_setting('app.user', true)"
    )

    @event.listens_for(engine, "checkout")
    def name_the_user(driver, *_):
        driver.execute("SELECT set_config('app.user', %s, false)", [user.get()])

    def buy(name):
        user.set(name)
        return [shared.buy(1, 2, 1, trader=name) for _ in range(3)]

    shared = treestore.connect(engine).market(market.name)
    at_once(*(partial(buy, f"u{n}") for n in range(12)))
    assert one(sql, "SELECT count(*) FROM treestore.trade WHERE who = trader") == 36


def nodes(sql, market):
    rows = "SELECT to_jsonb(n) - 'market_id' FROM treestore.node n WHERE market_id = %s"
    return sql.execute(f"{rows} ORDER BY split", [market._stored.row.id]).fetchall()


@pytest.mark.parametrize("netted", [False, True])
def test_deals_join_a_group_and_a_refused_one_leaves_no_mark(url, sql, store, make, maker, netted):
    comb = Payoff([(n, n + 1, 3 if n % 4 else -3) for n in range(10, 90, 2)])

    def calls(market):
        a, b = (name + market.name for name in "ab")
        yield partial(market.buy, 20, 70, 4, trader=a)
        yield partial(market.buy_payoff, comb, trader=b, short=True, max_cost=-50)
        yield partial(market.bet, Prior.normal(40, 5), 6, trader=a, bins=8, key="bet")
        yield partial(market.buy_payoff, comb, trader=a)  # whose first sale is short
        yield partial(market.sell, 33, 35, 2, trader=b, short=True)
        yield partial(market.bet, Prior.normal(40, 5), 6, trader=a, bins=8, key="bet")
        yield partial(market.cash_out, a)
        yield partial(market.cash_out, a, key="nothing")
        yield partial(market.buy, 1, 2, 1, trader=a)
        yield partial(market.cash_out, a, key="nothing")
        yield partial(market.buy, 33, 35, 1, trader=b)

    market, twin = (make(maker, funded=True, netted=netted, fee="0.01") for _ in range(2))
    for name in "am1", "bm1", "am2", "bm2":
        store.deposit(name, 100)
    grouped, serial = [], [*map(outcome, calls(twin))]
    for some in [*calls(market)][:8], [*calls(market)][8:]:
        grouped += together(url, market, some)

    def seen(result):
        if isinstance(result, Deal):
            return result.payoff, result.cost, result.repeated, [*map(summary, result.trades)]
        return summary(result) if isinstance(result, Trade) else type(result)

    assert [*map(seen, grouped)] == [*map(seen, serial)]
    assert (type(grouped[1]), type(grouped[3])) == (PriceMoved, InsufficientShares)
    assert (grouped[5].repeated, grouped[9].repeated, grouped[9].trades) == (True, True, ())
    assert len({trade.at for trade in market.trades()}) == 2
    assert nodes(sql, market) == nodes(sql, twin)
    assert [store.account(f"{t}m1") for t in "ab"] == [store.account(f"{t}m2") for t in "ab"]
    assert market.verify() == []


def test_a_cash_out_that_proves_long_goes_alone(url, make):
    market = make(outcomes=1000)
    market.trade_many(Order(n, n + 1, 1, trader="many") for n in range(150))
    calls = [buyer(market, "a"), partial(market.cash_out, "many"), buyer(market, "b")]
    a, deal, b = together(url, market, calls)
    assert (a.seq, b.seq, [t.seq for t in deal.trades]) == (151, 152, [*range(153, 303)])


def test_a_buy_is_at_most_18_calls_deep_outside_the_trees(store, make):
    def ours(frame):
        module = frame.f_globals["__name__"]
        return module.startswith("treestore.") and not module.startswith("treestore.trees")

    def note(frame, event, _):
        if event == "call":
            depths.append(sum(ours(each) for each, _ in traceback.walk_stack(frame)))

    market, depths = make(funded=True), []
    store.deposit("t", 10)
    sys.setprofile(note)
    try:
        market.buy(1, 2, 1, trader="t", key="k")
    finally:
        sys.setprofile(None)
    assert 10 < max(depths) <= 18


@pytest.mark.parametrize("front", ["threads", "tasks"])
def test_a_worker_that_cannot_get_on_keeps_nobody_past_timeout_s(url, market, monkeypatch, front):
    """As when a host's pool, or its way of connecting, has no time limit."""
    loop, go_on, connect = Loop(), threading.Event(), Pool.connect
    if front == "tasks":
        hasty = Blocking(loop, treestore.connect_async(url, timeout_s=2))
    else:
        hasty = treestore.connect(url, timeout_s=2)
    handle = hasty.market(market.name)

    def stuck(pool, caller, deadline):
        caller.wait(go_on.wait, 60)
        return connect(pool, caller, deadline)

    for kind in ManagedDatabase, ManagedRunner:
        monkeypatch.setattr(kind, "is_wanted", lambda *_: True)
    monkeypatch.setattr(Pool, "connect", stuck)
    results = at_once(*[buyer(handle)] * 3)
    assert all("nothing was written" in str(each) for each in results)
    go_on.set()
    assert market.buy(1, 2, 1, trader="t").seq == 1
    hasty.close()
    loop.close()


@pytest.mark.anyio
async def test_a_crowd_hears_at_once_that_the_server_is_out_of_reach(astore, market, monkeypatch):
    handle, tries = await astore.market(market.name), []

    def refuse(*_):
        tries.append(1)
        raise Unavailable("cannot reach")

    monkeypatch.setattr(Pool, "connect", refuse)
    buys = (handle.buy(1, 2, 1, trader="t") for _ in range(500))
    results = await asyncio.gather(*buys, return_exceptions=True)
    assert ({*map(str, results)}, len(tries)) == ({"cannot reach"}, 2)  # one went alone
