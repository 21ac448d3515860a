"""`verify` names what was damaged, and `rebuild` mends what the log determines."""

from random import Random
from threading import Event

import pytest
from support import at_once, contents, random_interval

import treestore
from treestore import LCMM, Order, TreestoreError

ROOT = "(SELECT root_split FROM market_state)"
DEEP = "(SELECT min(split) FROM node WHERE left_split IS NULL AND right_split IS NULL)"
A_POSITION = "(trader, low, high) = (SELECT trader, low, high FROM position LIMIT 1)"


@pytest.fixture
def busy(store, make, maker, sql):
    market, rng = make(maker, 200, funded=True, fee="0.01"), Random(1)
    for trader in "abc":
        store.deposit(trader, 1000)
    market.trade_many(
        Order(*random_interval(rng, 200), rng.uniform(-5, 9), trader=rng.choice("abc"))
        for _ in range(60)
    )
    sql.execute("SET search_path = treestore")
    guards = """SELECT tgrelid::regclass::text, tgname FROM pg_trigger
                WHERE tgname IN ('append_only', 'kept_once_traded')"""
    for table, name in sql.execute(guards).fetchall():
        sql.execute(f"ALTER TABLE {table} DISABLE TRIGGER {name}")
    return market


def prices(market):
    return [each.price for each in market.distribution(200)]


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (f"UPDATE node SET left_shares_micro = left_shares_micro + 1 WHERE split = {DEEP}", "log"),
        (f"UPDATE node SET left_rest_micro = left_rest_micro - 9 WHERE split = {ROOT}", "add up"),
        (f"UPDATE node SET right_peak_micro = 0 WHERE split = {ROOT}", "add up"),
        (f"UPDATE node SET left_rest_micro = 'NaN' WHERE split = {ROOT}", "add up"),
        (f"UPDATE node SET left_rest_micro = 'Infinity' WHERE split = {ROOT}", "add up"),
        (f"UPDATE node SET left_height = 40 WHERE split = {ROOT}", "has height 40"),
        (f"UPDATE node SET left_split = split WHERE split = {ROOT}", "missing"),
        (f"UPDATE node SET high = high + 0.5 WHERE split = {DEEP}", "wrong interval"),
        (f"UPDATE node SET left_split = NULL WHERE split = {ROOT}", "cannot be reached"),
        (f"DELETE FROM node WHERE split = {DEEP}", "missing"),
        ("DELETE FROM node", "missing"),
        ("UPDATE market_state SET root_split = NULL", "cannot be reached"),
        ("UPDATE market_state SET root_shares_micro = root_shares_micro + 1", "log"),
        ("UPDATE market_state SET trades = 7", "counts 7 trades"),
        ("UPDATE market_state SET collected_micro = 0", "totals: collected"),
        (f"UPDATE position SET shares_micro = shares_micro + 1 WHERE {A_POSITION}", "positions"),
        (f"UPDATE position SET paid_micro = 0 WHERE {A_POSITION}", "positions"),
        (f"DELETE FROM position WHERE {A_POSITION}", "positions"),
        ("INSERT INTO position SELECT id, 'ghost', 1, 2, 5, 0 FROM market", "'ghost'"),
    ],
)
def test_damage_is_named_and_mended(busy, sql, damage, named):
    before = prices(busy), list(busy.positions()), busy.info()
    sql.execute(damage)
    assert any(named in problem for problem in busy.verify())
    busy.rebuild()
    assert busy.verify() == []
    assert prices(busy) == pytest.approx(before[0], rel=1e-12)
    assert (list(busy.positions()), busy.info()) == before[1:]
    assert busy.buy(3, 77, 1, trader="a").seq == 61
    assert busy.verify() == []


def test_a_wrong_eta_is_arbitrage(make, sql):
    market = make(LCMM(budget=10))
    market.buy(3, 77, 1, trader="t")
    sql.execute("UPDATE treestore.node SET left_eta = left_eta + 0.001 WHERE split = 50")
    assert market.verify() == ["tree: node [0, 100) leaves arbitrage: a child's η is wrong"]


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (
            "UPDATE account SET balance_micro = balance_micro + 1 WHERE trader = 'b'",
            "account of 'b'",
        ),
        ("UPDATE ledger SET amount_micro = 0 WHERE trader = 'a' AND seq = 3", "ledger of 'a'"),
        ("UPDATE ledger SET balance_micro = 0 WHERE trader = 'a' AND seq = 3", "account of 'a'"),
        ("UPDATE payout SET amount_micro = amount_micro + 1 WHERE trader = 'c'", "payout to 'c'"),
        ("UPDATE settlement SET paid_out_micro = 1", "settlement 1"),
        ("UPDATE settlement SET outcome = '150'", "payout to"),
        ("UPDATE market_state SET status = 'open'", "status 'open'"),
        ("UPDATE trade SET cost_micro = 0, fee_micro = 0 WHERE seq = 9", "traders paid"),
    ],
)
def test_damage_to_the_money_is_named(busy, sql, damage, named):
    busy.resolve(50)
    assert busy.verify() == []
    sql.execute(damage)
    assert any(named in problem for problem in busy.verify())


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        ("DELETE FROM trade WHERE seq = 9", "gaps"),
        ("UPDATE trade SET high = 9999 WHERE seq = 9", "trade 9"),
        ("UPDATE trade SET fee_micro = fee_micro + 5 WHERE seq = 9", "trade 9"),
    ],
)
def test_a_damaged_log_is_named_and_never_rebuilt_from(busy, sql, damage, named):
    sql.execute(damage)
    before = contents(sql)
    assert named in busy.verify()[0]
    with pytest.raises(TreestoreError, match="backup"):
        busy.rebuild()
    assert contents(sql) == before


def test_a_trade_on_a_broken_path_is_refused(busy, engine, sql):
    busy = treestore.connect(engine).market(busy.name)  # a store that has kept no nodes
    sql.execute(f"DELETE FROM node WHERE split <> {ROOT}")
    before = contents(sql)
    for attempt in lambda: busy.price(3, 77), lambda: busy.buy(3, 77, 1, trader="a"):
        with pytest.raises(TreestoreError, match="run verify, then rebuild"):
            attempt()
    assert contents(sql) == before


def test_an_untraded_market_is_sound(make, maker):
    market = make(maker)
    market.rebuild()
    assert (market.verify(), market.price(0, 25)) == ([], 0.25)


def test_audits_run_while_trading_goes_on(busy):
    done, rng = Event(), Random(2)

    def trade():
        while not done.is_set():
            busy.buy(*random_interval(rng, 200), "0.01", trader="a")

    def audit():
        try:
            return [busy.verify() + (busy.rebuild() or []) for _ in range(8)]
        finally:
            done.set()

    assert at_once(trade, audit) == [None, [[]] * 8]
    assert busy.info().trades > 60
    assert busy.verify() == []
