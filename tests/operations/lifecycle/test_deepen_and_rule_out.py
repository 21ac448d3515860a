"""`deepen` and `rule_out`. The small market's figures come from a dense array."""

from datetime import date
from decimal import Decimal as D
from functools import partial
from math import exp, log
from random import Random

import pytest
from scipy.stats import norm
from support import at_once, contents, random_interval

import treestore
from treestore import (
    LCMM,
    LMSR,
    Choices,
    Dates,
    InvalidInput,
    KeyReused,
    MarketClosed,
    Order,
    Payoff,
    Prior,
)
from treestore.operations.lifecycle import ruling_out


@pytest.fixture
def small(make):
    market = make(outcomes=4, netted=True)
    market.buy(0, 2, 12, trader="a")
    return market


def prices(market, ticks=100):
    return [each.price for each in market.distribution(ticks)]


def test_deepening_the_small_market(small):
    before, risk = prices(small), small.info().at_risk
    info = small.deepen(3)
    assert (round(small.max_loss, 3), round(info.max_loss, 3)) == (D("13.863"), D("56.992"))
    assert (info.depth, info.at_risk, info.traders, info) == (3, risk, 1, small.info())
    assert prices(small) == pytest.approx(before, rel=1e-14)
    assert round(small.buy(0, 2, 12, trader="b").cost, 3) == D("9.619")
    assert (small.deepen(2).depth, small.verify()) == (6, [])
    assert next(small.events()).details == {"factor": 3, "depth": 3, "max_loss": info.max_loss}


def test_the_new_bound_can_be_reached_and_not_passed(small):
    bound = small.deepen(3).max_loss
    small.buy(3, 4, 10**4, trader="b")
    info = small.resolve(3)
    assert 0 <= bound - (info.paid_out - info.collected) < D("1e-5")


@pytest.mark.parametrize(
    ("call", "why"),
    [
        (lambda m: m.deepen(1), "from 2 to 100"),
        (lambda m: m.deepen(101), "from 2 to 100"),
        (lambda m: m.deepen(2.5), "whole number"),
        (lambda m: m.deepen(3, max_loss="56.99"), "lose 56.99.*above the max_loss"),
        (lambda m: m.rule_out(None, None), "every outcome"),
        (lambda m: m.rule_out(2, 2), "empty"),
    ],
)
def test_a_refused_change_leaves_no_mark(small, sql, call, why):
    before = contents(sql)
    with pytest.raises(InvalidInput, match=why):
        call(small)
    assert contents(sql) == before


def test_the_limits_of_size_hold_after_deepening(make, monkeypatch):
    with pytest.raises(InvalidInput, match="liquidity or budget"):
        make(LMSR(liquidity=10**8)).deepen(11)
    market = make()
    market.trade_many(orders := [Order(1, 2, 10**9, trader=str(n)) for n in range(11)])
    with pytest.raises(InvalidInput, match="market holds at most"):
        market.deepen(100)
    market.deepen(90)
    with pytest.raises(InvalidInput, match="market holds at most"):
        market.trade_many(orders)
    monkeypatch.setattr(ruling_out, "MOST_STRETCHES", 1)
    market.rule_out(5, 6)
    market.rule_out(6, 8)
    with pytest.raises(InvalidInput, match="separate stretches"):
        market.rule_out(9, 10)
    assert market.verify() == []


def test_a_key_deepens_once(cli, market):
    results = at_once(*[partial(market.deepen, 3, key="week 1")] * 4)
    assert [info.depth for info in results] == [3] * 4
    with pytest.raises(KeyReused, match="by 3"):
        market.deepen(2, key="week 1")
    assert cli.json("deepen m1 3 --key", "week 1")["depth"] == 3  # with no need to ask
    assert "already deepened by 3" in cli.refusal("deepen m1 3")
    assert [market.deepen(2).depth for _ in "ab"] == [6, 12]
    market.resolve(1)
    assert market.deepen(3, max_loss=1, key="week 1").depth == 12
    assert ([e.kind for e in market.events()], market.verify()) == (
        [*["deepen"] * 3, "resolve"],
        [],
    )


def test_a_closed_market_can_be_changed_and_a_settled_one_cannot(small):
    small.close()
    assert (small.deepen(2).status, small.rule_out(3, 4).status) == ("closed", "closed")
    small.resolve(1)
    for change in partial(small.deepen, 2), partial(small.rule_out, 2, 3):
        with pytest.raises(MarketClosed):
            change()


def test_no_handle_or_kept_node_gives_an_old_price(url, engine, store, make, maker):
    market = make(maker)
    with treestore.connect(url) as other:
        old = other.market("m1")
        old.buy(10, 60, 30, trader="t")
        for change in partial(market.deepen, 4), partial(market.rule_out, 0, 25):
            cost = old.cost(20, 70, 30)
            change()
            assert old.cost(20, 70, 30) == market.sandbox().cost(20, 70, 30) != cost
            expected = market.cost(20, 70, 3)
            assert old.buy(20, 70, 3, trader="t").cost == expected
        before = prices(old), old.cost(30, 40, 9)
        with engine.connect() as connection:  # which rolls back
            hosted = other.using(connection).market("m1")
            assert (hosted.deepen(2).depth, hosted.rule_out(30, 50).depth) == (8, 8)
            assert hosted.price(30, 40) == 0
        assert (prices(old), old.cost(30, 40, 9)) == before


def test_changes_beside_a_crowd(make, maker):
    market, rng = make(maker), Random(1)

    def trade(seed):
        return [market.buy(*random_interval(rng, 90), 2, trader=str(seed)) for _ in range(15)]

    def steer():
        return [(market.deepen(2), market.rule_out(90 + n, 91 + n)) for n in range(5)]

    *logs, _ = at_once(*(partial(trade, n) for n in range(4)), steer)
    for made in (each[n] for each in logs for n in (3, 14)):
        assert market.sandbox(at=made.seq).price(made.low, made.high) == pytest.approx(
            made.price_after
        )
    assert (market.info().depth, market.verify()) == (32, [])


def test_nobody_is_paid_for_knowing_the_date(make):
    ship = make(LMSR(budget=100), Dates("2027-01-01", "2027-01-11", open_high=True))
    ship.rule_out(None, "2027-01-05")
    assert (ship.price(None, "2027-01-05"), ship.price("2027-01-05", None)) == (0, 1)
    assert ship.price("2027-01-11", None) == pytest.approx(0.05 / (0.05 + 0.95 * 0.6))
    assert ship.buy("2027-01-05", None, 50, trader="t").cost == 50
    assert (ship.quantile(0), ship.info().at_risk) == (date(2027, 1, 5), 0)
    assert ship.mean() == date(2027, 1, 8)


def test_ruled_out_prices_stay_zero_however_the_rest_is_sold(make, maker):
    market = make(maker)
    market.buy(0, 30, 10**6, trader="early")
    market.rule_out(0, 30)
    market.rule_out(90, None)
    market.sell(30, 90, 10**9, trader="t", short=True)
    assert [price > 0 for price in prices(market)] == [30 <= tick < 90 for tick in range(100)]
    assert (market.quantile(0), market.quantile(1), market.verify()) == (30, 89, [])
    assert market.info().at_risk == max(-(10**9) - market.info().collected, 0)


@pytest.mark.parametrize(
    "order",
    [
        lambda m: m.buy(1, 5, 1, trader="t"),
        lambda m: m.buy(1, 5, spend=1, trader="t"),
        lambda m: m.sell(0, 10, trader="t"),
        lambda m: m.trade_many([Order(40, 50, 1, trader="t"), Order(3, 4, 1, trader="t")]),
        lambda m: m.buy_payoff(Payoff([(0, 2, 1), (25, 30, 2)]), trader="t"),
        lambda m: m.bet(Prior.bins([(0, 30, 1)]), 5, trader="t"),
        lambda m: m.quote(1, 5, to_price=0.5),
        lambda m: m.quote(30, 100, to_price=0.5),
        lambda m: m.quote_payoff(Payoff([(0, 2, 1)])),
        lambda m: m.sandbox().trade(1, 5, 1),
        lambda m: m.resolve(29.9),
        lambda m: m.resolve("below"),
        lambda m: m.resolve(Prior.bins([(0, 30, 1)])),
    ],
)
def test_what_lies_wholly_there_is_refused(market, order):
    first = market.buy(0, 10, 5, trader="t", key="k")
    market.rule_out(0, 20)
    market.rule_out(10, 30)
    with pytest.raises(InvalidInput, match="ruled out"):
        order(market)
    assert (market.buy(0, 10, 5, trader="t", key="k"), market.info().trades) == (first, 1)


def test_a_cash_out_frees_a_short_that_can_no_longer_lose(store, make):
    market = make(funded=True, netted=True)
    store.deposit("t", 20)
    market.sell(0, 10, 15, trader="t", short=True)
    market.rule_out(0, 20)
    assert store.account("t").reserved == 15
    assert market.quote_cash_out("t").cost == market.cash_out("t").cost == D("0.000001")
    assert (store.account("t").reserved, market.verify()) == (0, [])


@pytest.mark.parametrize("ticks", [100, 10**6])
def test_a_bet_takes_its_belief_given_what_is_left(make, maker, ticks):
    market, unit = make(maker, ticks, netted=True, fee="0.01"), ticks // 100
    belief = Prior.normal(40 * unit, 15 * unit)
    market.bet(Prior.normal(30 * unit, 9 * unit), 10, trader="holder")
    for ends in (0, 35), (50, 55):
        market.rule_out(*(end * unit for end in ends))
    deal, cdf = market.bet(belief, 20, trader="t", bins=12), norm(40 * unit, 15 * unit).cdf
    left = 1 - cdf(35 * unit) - (cdf(55 * unit) - cdf(50 * unit))
    pays = sum(
        float(n) * ((1 if high == ticks else cdf(float(high))) - cdf(float(low))) / left
        for low, high, n in deal.payoff.legs
    )
    assert 0 < len(deal.trades) <= 12
    assert float(deal.expected) == pytest.approx(pays - float(deal.cost), abs=0.01)
    assert deal.expected > 1
    changed = market.rebalance(Prior.normal(70 * unit, 5 * unit), 5, trader="holder")
    assert changed.expected > 0
    for made in deal, changed:
        assert {made.payoff.at(at * unit) for at in (0, 20, 34, 50, 54)} == {0}


def test_on_choices_down_to_the_last(make):
    market = make(outcomes=Choices(["a", "b", "c"]), netted=True)
    market.buy("a", shares=10, trader="t")
    market.rule_out("b")
    assert market.history()[-1].prices == pytest.approx(
        {"a": exp(1) / (exp(1) + 1), "b": 0, "c": 1 / (exp(1) + 1)}
    )
    market.rule_out("a")
    assert market.rule_out("a") == market.info()
    assert market.bet(Prior.choices({"a": 1, "c": 1}), 5, trader="u").trades == ()
    assert market.rebalance(Prior.choices({"c": 1}), 5, trader="t").trades == ()
    assert market.buy("c", spend=3, trader="u").shares == 3
    assert [(e.details["low"], e.details["high"]) for e in market.events()] == [
        ("b", "b"),
        ("a", "a"),
    ]


def test_the_past_has_each_change_in_its_turn(market):
    market.deepen(2)
    first = market.buy(0, 50, 20 * log(3), trader="t")
    market.rule_out(0, 25)
    [_, ruled_out] = market.events()
    market.buy(50, 100, 20 * log(1.5), trader="t")
    market.rule_out(75, 100)

    def lower(at):
        return market.sandbox(at).price(0, 50)

    assert [*map(lower, [0, 1, first.at, ruled_out.at, 2, None])] == pytest.approx(
        [1 / 2, 3 / 4, 3 / 4, 3 / 5, 1 / 2, 2 / 3]
    )
    by_trades, by_time = (market.history(10_000, 0, 50, by) for by in ("trades", "time"))
    assert [s.seq for s in by_trades] == [0, 1, 2, 2]
    assert [s.price for s in by_trades] == pytest.approx([1 / 2, 3 / 4, 1 / 2, 2 / 3])
    assert (by_time[2].at, by_time[2].price) == (ruled_out.at, pytest.approx(3 / 5))
    assert [s.price for s in market.history(2, 0, 50)] == pytest.approx([1 / 2, 2 / 3])


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        ("UPDATE market_state SET depth = 1", "depth"),
        ("UPDATE market_state SET ruled_out = '{}'", "ruled out"),
        ("UPDATE market_state SET added_loss_micro = 0", "bound on the loss"),
        ("UPDATE market_state SET events = 0", "counts 0 events"),
        ("UPDATE node SET left_rest_micro = 0 WHERE left_rest_micro = '-inf'", "has a price"),
        ("UPDATE node SET right_rest_micro = '-inf' WHERE high = 100", "is ruled out"),
    ],
)
def test_verify_and_rebuild_know_the_changes(make, maker, sql, damage, named):
    market, rng = make(maker), Random(2)
    for change in (
        partial(market.deepen, 3),
        partial(market.rule_out, 0, 33),
        partial(market.deepen, 2),
    ):
        market.trade_many(
            Order(rng.randrange(50), rng.randint(50, 100), 9, trader="t") for _ in range(9)
        )
        change()
    before = prices(market), market.cost(40, 60, 50), market.info().max_loss, market.verify()
    sql.execute("SET search_path = treestore")
    sql.execute(damage)
    assert any(named in problem for problem in market.verify())
    market.rebuild()
    assert prices(market) == pytest.approx(before[0], rel=1e-12)
    assert (market.cost(40, 60, 50), market.info().max_loss, market.verify()) == before[1:]
    assert before[-1] == []


def test_a_deep_lcmm_with_no_tick(make):
    market = make(LCMM(budget=100), treestore.Numbers(0, 1), netted=True)
    market.rule_out(0, "0.3")
    market.deepen(5)
    deal = market.bet(Prior.normal(0.35, 0.1), 10, trader="t", bins=6)
    assert (min(leg.low for leg in deal.payoff.legs), market.verify()) == (D("0.3"), [])
