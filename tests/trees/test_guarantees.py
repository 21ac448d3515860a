"""What a maker promises, whatever is traded."""

import math
from decimal import Decimal as D
from random import Random

import pytest
from support import random_interval

from treestore import LCMM, LMSR, InvalidInput, Order, Payoff, Prior
from treestore.operations.trading import checks

PRIORS = [None, Prior.normal(20, 3), Prior.quantiles({0.5: 2})]


def winnings(trades, outcome):
    return sum(made.shares * (low <= outcome < high) - made.cost for low, high, made in trades)


def test_the_whole_range_costs_its_shares(make, maker):
    market = make(maker)
    market.buy(3, 9, 40, trader="t")
    before = market.price(3, 9)
    assert market.price(None, None) == 1
    assert market.buy(None, None, "7.5", trader="t").cost == D("7.5")
    assert market.sell(0, 100, trader="t").cost == D("-7.5")
    assert market.price(3, 9) == before
    assert market.verify() == []


@pytest.mark.parametrize("maker", [LMSR(liquidity=2), LCMM(liquidity={1: 0.5, 4: 1, 7: 0.5})])
@pytest.mark.parametrize("sign", [1, -1])
def test_huge_orders_unwind(make, maker, sign):
    market, rng = make(maker), Random(1)
    market.buy(10, 60, 3, trader="t")
    before = [each.price for each in market.distribution(100)]
    orders = [(*random_interval(rng, 100), sign * 100_000) for _ in range(12)]
    made = market.trade_many(Order(*order, trader="whale") for order in orders)
    assert sum(each.price for each in market.distribution(100)) == pytest.approx(1)
    rng.shuffle(orders)
    for low, high, shares in orders:
        made += market.trade_many([Order(low, high, -shares, trader="whale")])
    assert [each.price for each in market.distribution(100)] == pytest.approx(before, rel=1e-12)
    assert 0 <= sum(trade.cost for trade in made) <= D("0.000048")
    assert list(market.positions("whale")) == []


@pytest.mark.parametrize("prior", PRIORS, ids=["uniform", "normal", "quantiles"])
def test_no_sure_profit_and_no_loss_past_the_bound(make_sandbox, maker, prior):
    market, rng = make_sandbox(maker, 37, prior=prior), Random(2)
    sizes = [rng.choice([-1, 1]) * 10 ** rng.uniform(-5.9, 3.5) for _ in range(60)]
    intervals = [random_interval(rng, 37) for _ in sizes]
    log = [(*ends, market.trade(*ends, size)) for ends, size in zip(intervals, sizes, strict=True)]
    for start in range(0, 60, 3):
        for end in start + 1, start + 2, start + 9, 60:
            assert min(winnings(log[start:end], outcome) for outcome in range(37)) <= 0
        assert max(winnings(log[: start + 3], outcome) for outcome in range(37)) <= 100


@pytest.mark.parametrize("prior", PRIORS, ids=["uniform", "normal", "quantiles"])
def test_a_trader_who_knows_the_outcome_wins_at_most_the_budget(make_sandbox, maker, prior):
    market = make_sandbox(maker, 32, prior=prior)
    best = max(10**6 - market.cost(tick, tick + 1, 10**6) for tick in range(32))
    assert market.max_loss == 100
    assert 99 < best <= 100
    assert prior is not None or best >= D("99.999998")


def test_max_loss_follows_the_papers_formulas(make_sandbox):
    assert make_sandbox(LMSR(liquidity=10), 1000).max_loss == pytest.approx(D(10 * math.log(1000)))
    lcmm = make_sandbox(LCMM(liquidity={4: 9, 8: 2}), 256)
    assert lcmm.max_loss == pytest.approx(D((9 * 4 + 2 * 8) * math.log(2)))


def test_dust_is_never_free_and_never_pays(make, maker):
    market = make(maker, 10**9)
    assert market.buy(5, 6, "0.000001", trader="t").cost == D("0.000001")
    assert market.sell(5, 6, trader="t").cost == 0
    assert market.cost(1, None, "0.000003") == D("0.000003")


def crowd(low, high, lot, count=1000):
    """Orders by so many traders that none passes their own limit."""
    return [Order(low, high, lot, trader=f"t{n // 5}") for n in range(count)]


def test_shares_out_have_a_limit(market):
    market.trade_many(crowd(1, 2, 10**9))
    with pytest.raises(InvalidInput, match="at most 1,000,000,000,000 shares"):
        market.buy(1, 2, 1, trader="u")
    assert market.sell(1, 2, 5, trader="t0").cost == D("-4.999999")


@pytest.mark.parametrize("lot", [10**9, -(10**9)])
def test_the_limit_holds_for_the_whole_range(market, lot):
    market.trade_many(crowd(None, None, lot))
    with pytest.raises(InvalidInput, match="at most 1,000,000,000,000 shares"):
        market.trade_many([Order(None, None, lot // 10**9, trader="u")])
    assert market.cash_out("t0").cost == -5 * lot


def test_shares_of_the_whole_range_count_toward_each_outcome(market):
    market.trade_many(crowd(None, None, 10**9, 999))
    market.buy(1, 2, 10**9, trader="u")
    with pytest.raises(InvalidInput, match="at most 1,000,000,000,000 shares"):
        market.buy(1, 2, 1, trader="u")
    assert market.buy(2, 3, 1, trader="u").shares == 1


def test_a_full_market_still_lets_its_traders_leave(make):
    market = make(netted=True)
    for trader in "sells", "cashes out":
        market.buy_payoff(Payoff([(0, 50, 10), (50, 100, 20)]), trader=trader)
    market.trade_many(crowd(0, 50, -(10**9)))
    market.trade_many([Order(0, 50, -20, trader="last")])
    with pytest.raises(InvalidInput, match="a market holds at most"):
        market.sell(0, 50, 1, trader="last", short=True)
    assert market.sell(0, 50, trader="sells").shares == -10
    assert (len(market.cash_out("cashes out").trades), market.verify()) == (2, [])


FREE = {
    "all that can win": [(20, None, -1)],
    "the whole range": [(None, None, -1)],
    "two halves": [(20, 60, -1), (60, None, -1.000001)],
    "what is ruled out": [(0, 21, 1), (20, 21, -1)],
}


@pytest.mark.parametrize("way", FREE)
def test_free_shares_use_up_nothing_that_others_need(make, way):
    market = make(netted=True)
    market.rule_out(0, 20), market.buy(20, 60, 10, trader="holder")
    orders = [Order(low, high, n * 9 * 10**8, trader="z") for low, high, n in FREE[way]]
    for _ in range(5):
        market.trade_many(orders)
    with pytest.raises(InvalidInput, match="a trader holds at most 5,000,000,000"):
        market.trade_many(orders * 200)
    assert market.deepen(100).depth == 100
    assert market.sell(20, None, 10**9, trader="another", short=True).shares == -(10**9)
    for trader in "holder", "z", "another":
        market.cash_out(trader)
    assert ([*market.payoff("z").legs], market.verify()) == ([], [])


def test_a_traders_open_orders_count_toward_their_limit_and_their_way_out_does_not(
    make, monkeypatch
):
    market = make(netted=True)
    market.buy(0, 10, 70, trader="t"), market.buy(90, 100, 500, trader="t")
    monkeypatch.setattr(checks, "MAX_SHARES_HELD", 100)
    market.sell(90, 100, 300, trader="t"), market.sell(90, 100, 130, trader="t")
    market.place(5, 15, 30, limit="0.000001", trader="t")
    with pytest.raises(InvalidInput, match="a trader holds at most 100"):
        market.place(9, 10, 1, limit="0.000001", trader="t")
    assert market.place(10, 20, 70, limit="0.000001", trader="t").status == "open"


def test_a_market_that_is_already_past_the_limit_can_trade_and_unwind(market, monkeypatch):
    market.sell(None, None, 350, trader="t", short=True)
    monkeypatch.setattr(checks, "MAX_SHARES_OUT", 100)
    assert market.buy(1, 2, 5, trader="u").shares == 5
    with pytest.raises(InvalidInput, match="at most 100 shares"):
        market.sell(None, None, 1, trader="t", short=True)
    assert market.buy(None, None, 50, trader="t").cost == 50
    assert market.cash_out("t").cost == 300


def test_a_free_short_of_the_whole_range_costs_others_no_work_and_no_room(store, make, maker):
    market, twin = make(maker, netted=True, funded=True), make(maker)
    store.deposit("z", "0.01")
    store.deposit("alice", 100)
    market.buy_payoff(Payoff((2 * n + 1, 2 * n + 2, "0.000001") for n in range(5)), trader="z")
    market.trade_many([Order(None, None, -(10**9), trader="z")] * 5)

    def costs():
        orders = [Order(10, 50, 5, trader="alice"), Order(50, None, -5, trader="alice")]
        return [float(trade.cost) for m in (market, twin) for trade in m.trade_many(orders)]

    here, there = (got := costs())[:2], got[2:]
    assert here == pytest.approx(there, abs=1e-5)
    (standing,) = market.standings("z")
    deal = market.cash_out("z")
    assert len(deal.trades) == 11  # five legs, and the six gaps around them
    assert deal.cost == -standing.value == pytest.approx(5 * 10**9, abs=1e-4)
    here, there = (got := costs())[:2], got[2:]
    assert here == pytest.approx(there, abs=1e-5)
    assert market.verify() == []
    market.rebuild()
    assert market.verify() == []
