"""Closing, resolving, voiding and reversing."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal as D

import pytest
from support import at_once, contents, one, wait_for_a_blocked_session, wait_until

from treestore import InvalidInput, MarketClosed, Order, Payout, Trade


def test_close_and_reopen(market):
    assert market.close().status == market.close().status == "closed"
    with pytest.raises(MarketClosed, match="reopen"):
        market.buy(1, 2, 1, trader="t")
    assert market.price(0, 50) == 0.5
    assert market.reopen().status == "open"
    assert market.buy(1, 2, 1, trader="t").seq == 1


def test_a_passed_deadline_closes_the_market_until_it_is_reopened(make):
    market = make(closes_at="2020-01-01T00:00Z")
    assert market.info().status == "closed"
    with pytest.raises(MarketClosed):
        market.buy(1, 2, 1, trader="t")
    with pytest.raises(InvalidInput, match="has passed"):
        market.reopen("2021-01-01T00:00Z")
    assert market.reopen().closes_at is None
    assert market.reopen("2999-01-01T00:00Z").closes_at.year == 2999
    market.close()
    assert market.reopen().closes_at.year == 2999


def test_the_deadline_is_judged_once_the_lock_is_held(store, engine, sql, market):
    with ThreadPoolExecutor() as pool:
        with engine.begin() as holder:
            store.using(holder).market(market.name).buy(1, 2, 1, trader="early")
            late = pool.submit(market.buy, 1, 2, 1, trader="late")
            wait_for_a_blocked_session(sql)
            holder.exec_driver_sql(
                "UPDATE treestore.market_state SET closes_at = statement_timestamp()"
            )
        assert isinstance(late.exception(), MarketClosed)


@pytest.mark.parametrize(
    ("outcome", "winner"),
    [(10, "b"), ("9." + "9" * 60, "a"), ("19.5", "b"), (20, "c"), (-5, "a"), (100, "c")],
)
def test_low_wins_high_loses_and_the_ends_catch_the_rest(make, maker, outcome, winner):
    market = make(maker)
    for trader, low, high in ("a", None, 10), ("b", 10, 20), ("c", 20, None):
        market.buy(low, high, "2.5", trader=trader)
    info = market.resolve(outcome)
    assert (info.status, info.outcome, info.paid_out) == ("resolved", D(outcome), D("2.5"))
    assert list(market.payouts()) == [Payout(winner, D("2.5"))]


def test_payouts_net_a_traders_positions_and_at_risk_is_the_worst_of_them(market):
    orders = [(0, 50, 5, "a"), (20, 30, 2, "a"), (25, 26, -9, "b"), (70, 80, 1, "c")]
    made = market.trade_many(Order(*order, trader=trader) for *order, trader in orders)
    assert market.info().at_risk == 7 - sum(trade.cost for trade in made)
    assert list(market.payouts()) == []
    assert market.resolve(25).at_risk == 0
    assert list(market.payouts()) == [Payout("a", 7), Payout("b", -9)]


def test_resolving_pays_once_however_often_it_is_called(store, make):
    market = make(funded=True)
    store.deposit("t", 10)
    cost = market.buy(0, 50, 4, trader="t").cost
    results = at_once(*[lambda: market.resolve(7)] * 6)
    assert results == [market.resolve("7.0")] * 6
    assert store.account("t").balance == 14 - cost
    for other in lambda: market.resolve(8), market.void, market.reopen, market.close:
        with pytest.raises(MarketClosed, match="resolved at 7; unresolve"):
            other()


def test_of_two_outcomes_at_once_one_is_refused(market):
    results = at_once(lambda: market.resolve(1), lambda: market.resolve(2), market.void)
    assert sum(isinstance(result, MarketClosed) for result in results) == 2
    assert market.info() in results


def test_a_trade_racing_with_a_settlement_is_settled_or_refused(store, make):
    market = make(funded=True)
    traders = [f"t{i}" for i in range(6)]
    for trader in traders:
        store.deposit(trader, 10**5)

    def keep_buying(trader):
        while isinstance(market.buy(0, 50, 1, trader=trader), Trade):
            pass

    def resolve():
        wait_until(lambda: market.info().trades > 30)
        return market.resolve(7)

    *refusals, info = at_once(*(lambda t=t: keep_buying(t) for t in traders), resolve)
    assert all(isinstance(refusal, MarketClosed) for refusal in refusals)
    assert info.paid_out == len(list(market.trades()))
    assert sum(store.account(t).balance for t in traders) == (
        6 * 10**5 - info.collected + info.paid_out
    )


def test_void_returns_net_payments_with_fees(make):
    market = make(fee="0.01")
    early = market.buy(0, 10, 5, trader="early")
    late = market.buy(0, 10, 30, trader="late")
    profit = -early.cost - market.sell(0, 10, trader="early").cost
    info = market.void()
    assert profit > 0
    assert list(market.payouts()) == [Payout("early", -profit), Payout("late", late.cost)]
    assert (info.status, info.outcome, info.paid_out) == ("void", None, info.collected)
    assert market.void() == info


@pytest.mark.parametrize("settle", [lambda m: m.resolve(5), lambda m: m.void()])
def test_unresolve_reverses_exactly_and_keeps_the_record(store, sql, make, settle):
    market = make(funded=True, fee="0.01")
    for trader in "ab":
        store.deposit(trader, 100)
    market.buy(0, 10, 20, trader="a")
    market.sell(3, 70, 8, trader="b", short=True)
    before = [store.account(trader) for trader in "ab"]
    with pytest.raises(InvalidInput, match="no settlement"):
        market.unresolve()
    settle(market)
    assert store.account("b").reserved == 0
    info = market.unresolve()
    assert (info.status, info.outcome, info.paid_out) == ("closed", None, 0)
    assert [store.account(trader) for trader in "ab"] == before
    assert list(market.payouts()) == []
    market.resolve(50)
    assert list(market.payouts()) == [Payout("b", -8)]
    assert one(sql, "SELECT count(*) FROM treestore.settlement") == 3
    assert market.verify() == []


def test_a_refused_settlement_writes_nothing(market, sql):
    before = contents(sql)
    for outcome in float("nan"), None, "soon":
        with pytest.raises(InvalidInput, match="outcome"):
            market.resolve(outcome)
    assert contents(sql) == before
