"""Sizes, limits, fees, positions, keys and batches."""

from dataclasses import replace
from decimal import Decimal as D
from math import exp, log
from random import Random

import pytest
from support import at_once, contents, random_interval

from treestore import (
    InsufficientShares,
    InvalidInput,
    KeyReused,
    MarketClosed,
    Order,
    Position,
    PriceMoved,
)

DUST = D("0.000001")


def test_the_lmsr_sizes_by_its_closed_forms(market):
    by_spend = 10 * log(1 + (exp(3 / 10) - 1) / 0.25)
    assert float(market.quote(0, 25, spend=3).shares) == pytest.approx(by_spend, abs=2e-6)
    by_price = 10 * log((0.6 / 0.4) / (0.25 / 0.75))
    assert float(market.quote(0, 25, to_price=0.6).shares) == pytest.approx(by_price, abs=2e-6)


@pytest.mark.parametrize("fee", [0, "0.025"])
def test_spend_buys_the_most_that_it_can(make, maker, fee):
    market, rng = make(maker, 1000, fee=fee), Random(1)
    for _ in range(25):
        ends, spend = random_interval(rng, 1000), D(f"{10 ** rng.uniform(-5, 3):.6f}")
        quote = market.quote(*ends, spend=spend)
        assert quote.cost <= spend < market.cost(*ends, quote.shares + DUST)
        trade = market.buy(*ends, spend=spend, trader="t")
        assert (trade.shares, trade.cost, trade.fee) == (quote.shares, quote.cost, quote.fee)


def test_to_price_stops_just_short_of_the_target(make, maker):
    market, rng = make(maker, 1000), Random(2)
    for _ in range(25):
        low, high = random_interval(rng, 999)
        target = rng.choice([rng.random(), 1e-12, 1 - 1e-6])
        way = 1 if target > market.price(low, high) else -1
        if way > 0:
            trade = market.buy(low, high, to_price=target, trader="t")
        else:
            trade = market.sell(low, high, to_price=target, trader="t", short=True)
        assert way * trade.price_after <= way * target
        assert way * market.quote(low, high, way * 2 * DUST).price_after > way * target
        assert trade.price_after == pytest.approx(target, rel=1e-4)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda m: m.buy(0, 50, to_price=0.2, trader="t"), "sell instead"),
        (lambda m: m.sell(0, 50, to_price=0.7, trader="t"), "buy instead"),
        (lambda m: m.buy(0, 50, to_price=0.5, trader="t"), "already"),
        (lambda m: m.buy(0, 50, to_price=1, trader="t"), "out of reach"),
        (lambda m: m.quote(None, None, to_price=0.5), "whole range"),
        (lambda m: m.buy(0, 50, spend=0, trader="t"), "at least 0.000001"),
        (lambda m: m.buy(0, 50, spend=10**12, trader="t"), "spend less"),
        (lambda m: m.buy(0, 50, 1, spend=1, trader="t"), "not both"),
        (lambda m: m.sell(0, 50, -1, trader="t"), "positive"),
    ],
)
def test_an_unreachable_size_is_refused(make, maker, attempt, cause):
    with pytest.raises(InvalidInput, match=cause):
        attempt(make(maker))


def test_a_fee_is_on_the_size_of_the_cost_and_reported_apart(make):
    market = make(outcomes=2, fee="0.01")  # 10 log((e + 1) / 2) = 6.2011450...
    bought, sold = market.buy(0, 1, 10, trader="t"), market.sell(0, 1, trader="t")
    assert (bought.cost, bought.fee) == (D("6.201146") + D("0.062012"), D("0.062012"))
    assert (sold.cost, sold.fee) == (D("-6.201145") + D("0.062012"), D("0.062012"))
    info = market.info()
    assert (info.trades, info.fees, info.collected) == (2, D("0.124024"), D("0.124025"))
    assert info.volume == 20


def test_limits_are_inclusive_and_count_the_fee(make, sql):
    market = make(fee="0.01")
    cost = market.cost(0, 30, 5)
    with pytest.raises(PriceMoved, match=str(cost)):
        market.buy(0, 30, 5, trader="t", max_cost=cost - DUST / 2)
    assert market.buy(0, 30, 5, trader="t", max_cost=cost).seq == 1
    proceeds, before = -market.cost(0, 30, -5), contents(sql)
    with pytest.raises(PriceMoved, match=str(proceeds)):
        market.sell(0, 30, trader="t", min_proceeds=proceeds + DUST / 2)
    assert contents(sql) == before
    assert market.sell(0, 30, trader="t", min_proceeds=proceeds).cost == -proceeds


def test_positions_are_by_trader_and_exact_interval(market):
    first, second = (market.buy(10, 20, size, trader="a") for size in (3, "0.333333"))
    other = market.buy(10, 21, 1, trader="b")
    assert list(market.positions()) == [
        Position("a", 10, 20, D("3.333333"), first.cost + second.cost),
        Position("b", 10, 21, 1, other.cost),
    ]
    for trader, high, size in ("a", 20, "3.333334"), ("a", 21, 1), ("b", 20, None):
        with pytest.raises(InsufficientShares, match="short"):
            market.sell(10, high, size, trader=trader)
    assert market.sell(10, 20, trader="a").shares == D("-3.333333")
    market.sell(10, 21, 4, trader="b", short=True)
    assert [(p.trader, p.shares) for p in market.positions()] == [("b", -3)]
    with pytest.raises(InsufficientShares):
        market.sell(10, 21, trader="b", short=True)


def test_the_log_streams_past_a_page_and_filters(market):
    made = market.trade_many(Order(i % 50, 50 + i % 7, 1, trader=f"t{i % 3}") for i in range(4100))
    assert [trade.seq for trade in made] == list(range(1, 4101))
    assert list(market.trades()) == made
    assert list(market.trades(after=100)) == made[100:]
    assert list(market.trades(after=4000, trader="t1")) == made[4000::3]
    for _ in range(40):  # more than the pool holds: an abandoned stream gives its connection back
        assert next(market.trades()) == made[0]


def test_a_key_returns_the_first_trade_even_after_the_close(market, make):
    first = market.buy(1, 9, spend=2, trader="t", key="k")
    sale = market.sell(1, 9, trader="t", key="all")
    market.resolve(3)
    assert market.buy("1.0", 9, spend="2.00", trader="t", key=" k") == first
    assert market.sell(1, 9, trader="t", key="all") == sale
    with pytest.raises(MarketClosed):
        market.buy(1, 9, spend=2, trader="t", key="new")
    assert make().buy(2, 3, 1, trader="u", key="k").seq == 1


@pytest.mark.parametrize(
    "change", [{"low": 2}, {"high": 8}, {"shares": 3}, {"trader": "u"}, {"max_cost": 9}]
)
def test_a_key_with_another_request_is_refused(market, change):
    order = {"low": 1, "high": 9, "shares": 2, "trader": "t", "key": "k"}
    market.buy(**order)
    with pytest.raises(KeyReused, match="trade 1"):
        market.buy(**order | change)


def test_a_key_sent_from_many_places_at_once_trades_once(market):
    results = at_once(*[lambda: market.buy(1, 9, 2, trader="t", key="k")] * 8)
    assert results == list(market.trades()) * 8


def test_a_batch_is_one_order_after_another(make, maker):
    rng, batched, single = Random(3), make(maker, 500, fee="0.003"), make(maker, 500, fee="0.003")
    for _ in range(3):
        orders = [
            Order(*random_interval(rng, 500), rng.uniform(-20, 20), trader=rng.choice("abc"))
            for _ in range(60)
        ]
        together = batched.trade_many(orders)
        apart = [single.trade_many([order])[0] for order in orders]
        assert [replace(t, at=None) for t in together] == [replace(t, at=None) for t in apart]
    assert list(batched.positions()) == list(single.positions())
    assert batched.verify() == []


def test_a_batch_is_all_or_nothing_and_names_the_order(market, sql):
    good, before = Order(1, 9, 2, trader="t", key="k"), contents(sql)
    for bad, error in (
        (Order(1, 9, 2, trader="t", max_cost="0.01"), PriceMoved),
        (Order(9, 1, 2, trader="t"), InvalidInput),
        (Order(1, 9, 3, trader="t", key="k"), KeyReused),
        ((1, 9, 3), InvalidInput),
    ):
        with pytest.raises(error, match=r"^order 2: "):
            market.trade_many([good, bad])
    assert contents(sql) == before
    assert market.trade_many([]) == []


def test_a_batch_skips_keys_that_were_traded(market):
    old, new = Order(1, 9, 2, trader="t", key="old"), Order(2, 5, 1, trader="t", key="new")
    market.buy(1, 9, 2, trader="t", key="old")
    assert [trade.seq for trade in market.trade_many([new, old, new])] == [2, 1, 2]


def test_min_shares_guards_a_spend(make, maker):
    market = make(maker)
    quoted = market.quote(10, 20, spend=5).shares
    market.buy(10, 20, 1, trader="quicker")
    for size in {"spend": 5}, {"to_price": 0.2}, {"to_price": 0.01}:
        with pytest.raises(PriceMoved):
            market.buy(10, 20, trader="t", min_shares=quoted, **size)
    now = market.quote(10, 20, spend=5).shares
    trade = market.buy(10, 20, spend=5, trader="t", min_shares=now, key="k")
    assert (trade.shares, market.buy(10, 20, spend=5, trader="t", min_shares=now, key="k")) == (
        now,
        trade,
    )
    with pytest.raises(KeyReused):
        market.buy(10, 20, spend=5, trader="t", key="k")
    with pytest.raises(InvalidInput, match="give max_cost"):
        market.buy(10, 20, 5, trader="t", min_shares=5)


def test_a_size_stops_at_a_price(make, maker):
    market = make(maker)
    up, down = (market.quote(10, 20, to_price=price).shares for price in (0.3, 0.05))
    assert [market.quote(10, 20, n, to_price=0.3).shares for n in (1, 10**9)] == [1, up]
    assert [market.quote(10, 20, -n, to_price=0.05).shares for n in (1, 10**9)] == [-1, down]
    assert market.quote(10, 20, spend=0.1, to_price=0.3) == market.quote(10, 20, spend=0.1)
    assert market.buy(10, 20, spend=10**12, to_price=0.3, trader="t", key="k").shares == up
    with pytest.raises(KeyReused):
        market.buy(10, 20, spend=10**12, trader="t", key="k")
    for price in 0.3, 0.2:
        with pytest.raises(PriceMoved, match="already at or above"):
            market.buy(10, 20, 1, to_price=price, trader="t")
    with pytest.raises(PriceMoved, match="already at or below"):
        market.sell(10, 20, 1, to_price=0.4, trader="t")
    assert market.sell(10, 20, 10**6, to_price=0.2, trader="t").price_after == pytest.approx(
        0.2, rel=1e-5
    )
