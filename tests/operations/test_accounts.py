"""Funded markets, and the ledger."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal as D

import psycopg
import pytest
from support import at_once, contents, wait_for_a_blocked_session

from treestore import Account, InsufficientFunds, InvalidInput, KeyReused, Order, Trade


def test_deposits_and_withdrawals(store, sql):
    assert store.account("t") == Account(0, 0, 0)
    assert store.deposit("t", "10.5") == Account(D("10.5"), 0, D("10.5"))
    assert store.withdraw("t", "0.000001").balance == D("10.499999")
    before = contents(sql)
    for trader in "t", "nobody":
        with pytest.raises(InsufficientFunds, match="available"):
            store.withdraw(trader, "10.5")
    for amount in 0, -1, "0.0000001", 10**15 + 1:
        with pytest.raises(InvalidInput, match="amount"):
            store.deposit("t", amount)
    assert contents(sql) == before


def test_a_keyed_transfer_happens_once(store):
    at_once(*[lambda: store.deposit("t", 10, key="in")] * 6)
    at_once(*[lambda: store.withdraw("t", 10, key="out")] * 6)
    assert store.withdraw("t", 10, key="out").balance == 0
    for transfer, amount in (store.deposit, 11), (store.withdraw, 10):
        with pytest.raises(KeyReused):
            transfer("t", amount, key="in")
    assert store.deposit("u", 3, key="in").balance == 3


def test_only_a_funded_market_moves_accounts(store, make):
    store.deposit("t", 10)
    make().buy(0, 50, 500, trader="t")
    market = make(funded=True, fee="0.01")
    trade = market.buy(0, 50, spend=10, trader="t")
    assert store.account("t").balance == 10 - trade.cost == 0
    for trader in "t", "stranger":
        with pytest.raises(InsufficientFunds, match="deposit"):
            market.buy(0, 50, 1, trader=trader)
    market.resolve(0)
    assert store.account("t").balance == trade.shares


def test_a_short_reserves_one_a_share_and_can_always_be_covered(store, make, maker):
    market = make(maker, funded=True)
    needed = 10 + market.cost(0, 50, -10)
    store.deposit("t", needed - D("0.000001"))
    with pytest.raises(InsufficientFunds):
        market.sell(0, 50, 10, trader="t", short=True)
    store.deposit("t", "0.000001")
    market.sell(0, 50, 10, trader="t", short=True)
    assert store.account("t") == Account(10, 10, 0)
    with pytest.raises(InsufficientFunds):
        store.withdraw("t", "0.000001")

    store.deposit("whale", 10**6)
    market.buy(0, 50, 10**5, trader="whale")
    market.buy(0, 50, 4, trader="t")
    assert store.account("t").reserved == 6
    market.resolve(1)
    assert store.account("t") == Account(0, 0, 0)


def test_a_batch_spends_what_its_earlier_orders_brought(store, make):
    market = make(funded=True)
    store.deposit("t", market.cost(0, 50, 10))
    buy, sell = Order(0, 50, 10, trader="t"), Order(0, 50, -10, trader="t")
    with pytest.raises(InsufficientFunds, match="order 2"):
        market.trade_many([buy, Order(50, 60, 1, trader="t"), sell])
    assert len(market.trade_many([buy, sell, Order(50, 60, 1, trader="t")])) == 3


def test_racing_across_markets_cannot_overdraw(store, make):
    markets = [make(funded=True) for _ in range(4)]
    store.deposit("t", 35)
    buys = [lambda m=m: m.buy(None, None, 10, trader="t") for m in markets * 2]
    results = at_once(*buys, *[lambda: store.withdraw("t", 10)] * 2)
    assert sum(isinstance(result, Trade | Account) for result in results) == 3
    assert sum(isinstance(result, InsufficientFunds) for result in results) == 7
    assert store.account("t") == Account(5, 0, 5)


def test_batches_that_name_traders_in_opposite_orders_do_not_deadlock(store, sql, make):
    traders, markets = list("abcdef"), [make(funded=True) for _ in range(2)]
    for trader in traders:
        store.deposit(trader, 100)

    def batches(market, names):
        for _ in range(15):
            market.trade_many(Order(None, None, 1, trader=name) for name in names)

    at_once(lambda: batches(markets[0], traders), lambda: batches(markets[1], traders[::-1]))
    assert [store.account(trader).balance for trader in traders] == [70] * 6
    assert list(sql.execute("SELECT sum(deadlocks) FROM pg_stat_database")) == [(0,)]


def test_a_batch_locks_accounts_in_the_order_of_their_names(store, engine, sql, make):
    market = make(funded=True)
    for trader in "cba":
        store.deposit(trader, 100)
    with ThreadPoolExecutor() as pool, engine.begin() as holder:
        store.using(holder).deposit("b", 1)
        batch = pool.submit(market.trade_many, [Order(1, 2, 1, trader=name) for name in "cba"])
        wait_for_a_blocked_session(sql)
        free = sql.execute("SELECT trader FROM treestore.account FOR UPDATE SKIP LOCKED").fetchall()
    assert free == [("c",)]
    assert len(batch.result()) == 3


def test_winnings_withdrawn_before_a_reversal_become_a_debt(store, make):
    wrong, other = make(funded=True), make(funded=True)
    store.deposit("t", 30)
    wrong.buy(0, 10, 20, trader="t")
    other.buy(0, 50, 2, trader="t")
    wrong.resolve(5)
    store.withdraw("t", store.account("t").available)
    wrong.unresolve()
    assert store.account("t") == Account(-20, 0, -20)
    with pytest.raises(InsufficientFunds):
        other.buy(0, 50, 1, trader="t")
    proceeds = -other.sell(0, 50, trader="t").cost
    assert store.deposit("t", 5).balance == proceeds - 15
    assert wrong.verify() == other.verify() == []


@pytest.mark.parametrize("table", ["trade", "ledger", "settlement", "payout"])
def test_the_records_are_append_only(store, make, sql, table):
    store.deposit("t", 1)
    market = make(funded=True)
    market.buy(1, 2, 1, trader="t")
    market.resolve(1)
    for change in f"DELETE FROM treestore.{table}", f"TRUNCATE treestore.{table}":
        with pytest.raises(psycopg.Error, match="append-only"):
            sql.execute(change)
