"""What takers and resting orders pay, against worked figures and a general optimiser."""

import io
from decimal import Decimal as D
from functools import partial
from random import Random

import numpy as np
import pytest
from references import DenseFloats, best_match
from support import random_interval, together

from treestore import LCMM, LMSR, Numbers, Order, Payoff, PriceMoved, Prior
from treestore.operations import stored
from treestore.pricing.book import search
from treestore.storage.tables import paths

THREE = [(1, 3, -20, "0.55"), (0, 1, -3, "0.3"), (3, 4, 20, "0.2")]
SMALL_LCMM = LCMM(liquidity={1: 6, 2: 4})


def rest(market, book):
    return [
        market.place(low, high, shares, limit=limit, trader=f"o{n}", short=True)
        for n, (low, high, shares, limit) in enumerate(book)
    ]


def filled(market):
    return [order.filled for order in market.orders(status=None)]


def worst_slack(market):
    """Below zero, some order could fill."""
    slacks = (
        (market.price(o.low, o.high) - float(o.limit)) * (1 if o.shares > 0 else -1)
        for o in market.orders()
    )
    return min(slacks, default=0)


@pytest.fixture
def small(make):
    return make(outcomes=4, netted=True)


@pytest.mark.parametrize(
    ("maker", "book", "cost", "fills", "after"),
    [
        (None, [(0, 2, -5, "0.6")], 7.1004, [-5], 0.6682),
        (None, [(2, 4, 20, "0.4")], 6.9986, [7.9453], 0.6),
        (None, THREE, 7.35, [0, -2.4754, 5.4699], 0.6843),
        (SMALL_LCMM, THREE, 7.4921, [0, -1.3134, 3.4988], 0.7166),
    ],
)
def test_the_worked_figures(make, maker, book, cost, fills, after):
    market = make(maker, 4, netted=True)
    rest(market, book)
    quote, trade = market.quote(0, 2, 12), market.buy(0, 2, 12, trader="taker")
    assert float(trade.cost) == pytest.approx(cost, abs=6e-5)
    assert [*map(float, filled(market))] == pytest.approx(fills, abs=6e-5)
    assert [trade.price_after, market.price(0, 2)] == pytest.approx([after] * 2, abs=6e-5)
    assert (quote.cost, quote.price_after) == (trade.cost, trade.price_after)
    assert market.verify() == []


def random_order(rng, ticks, book):
    """Often the same as an earlier one, its opposite or its complement."""
    shares = rng.choice([-1, 1]) * D(rng.randint(1, 30 * 10**6)).scaleb(-6).max(D("0.01"))
    while (ends := random_interval(rng, ticks)) == (0, ticks):
        pass
    near = (ends[1] - ends[0]) / ticks - rng.uniform(-0.05, 0.2) * (1 if shares > 0 else -1)
    limit = D(min(max(round(near * 100), 1), 99)) / 100
    if book and rng.random() < 0.4:
        *ends, _, limit = rng.choice(book)
        if rng.random() < 0.5 and (ends[0] == 0 or ends[1] == ticks):
            ends, limit = (ends[1], ticks) if ends[0] == 0 else (0, ends[0]), 1 - limit
    return *ends, shares, limit


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("liquidity", [10, [5, 3, 2]], ids=["lmsr", "lcmm"])
@pytest.mark.slow
def test_takers_pay_what_an_optimiser_finds(make, liquidity, seed):
    maker = LMSR(liquidity=10) if liquidity == 10 else LCMM(liquidity=dict(enumerate(liquidity, 1)))
    market, rng, ticks = make(maker, 8, netted=True), Random(seed), 8
    dense, placed, met = DenseFloats(ticks, liquidity), [], 0
    for _ in range(60):
        book = [(int(o.low), int(o.high), o.shares - o.filled, o.limit) for o in market.orders()]
        before, legs = market.info().trades, [random_order(rng, ticks, [])[:3] for _ in "ab"]
        if (kind := rng.choice(["place", "place", "buy", "payoff"])) == "place":
            placed.append(wanted := random_order(rng, ticks, placed))
            order = market.place(*wanted[:3], limit=wanted[3], trader="taker", short=True)
        elif kind == "buy":
            market.trade_many([Order(*legs[0], trader="taker")])
        else:
            market.buy_payoff(Payoff(legs), trader="taker", short=True)
        lines, taken = list(market.trades(before)), np.zeros(ticks)
        own = [t for t in lines if t.order is None or (kind == "place" and t.order == order.id)]
        for trade in own:
            taken[int(trade.low) : int(trade.high)] += float(trade.shares)
        paid = float(sum(trade.cost for trade in own))
        assert paid == pytest.approx(best_match(dense, taken, book), abs=1e-4)
        for trade in lines:
            dense.held[int(trade.low) : int(trade.high)] += float(trade.shares)
            assert not trade.order or trade.cost <= trade.shares * placed[trade.order - 1][3]
        assert worst_slack(market) > -1e-6
        met += len(lines) - len(own)
    assert met > 10
    assert market.verify() == []


def test_among_equal_orders_the_oldest_fills_first(small):
    rest(small, [(2, 4, 3, "0.4"), (0, 2, -3, "0.6"), (2, 4, 3, "0.4"), (0, 2, -3, "0.6")])
    small.buy(0, 2, 12, trader="taker")
    assert [round(n, 4) for n in filled(small)] == [3, -3, D("1.9453"), 0]


@pytest.mark.parametrize("size", [5, 10**9])
@pytest.mark.parametrize(("ends", "side", "limit"), [((0, 2), -1, "0.5"), ((2, 4), 1, "0.5")])
def test_orders_at_one_price_cross_exactly_and_move_nothing(small, ends, side, limit, size):
    rest(small, [(*ends, side * size, limit)])
    order = small.place(0, 2, size, limit="0.5", trader="taker")
    assert (order.status, filled(small)) == ("filled", [side * size, size])
    assert [abs(trade.cost) for trade in small.trades()] == [D(size) / 2] * 2
    assert small.price(0, 2) == pytest.approx(0.5, abs=1e-12)


def test_a_cross_at_one_price_leaves_what_cannot_be_paid_for_exactly(small):
    rest(small, [(0, 2, "-5.000003", "0.5")])
    assert small.place(0, 2, 9, limit="0.5", trader="taker").filled == D("5.000002")
    assert [trade.cost for trade in small.trades()] == [D("2.500001"), D("-2.500001")]


def test_three_huge_orders_cross_in_a_ring(small):
    rest(small, [(0, 1, -(10**9), "0.26"), (1, 2, -(10**9), "0.26")])
    order = small.place(0, 2, 10**9, limit="0.520001", trader="taker")
    assert order.status == "filled"
    assert float(next(small.trades()).cost) == pytest.approx(0.52 * 10**9, abs=0.1)
    assert worst_slack(small) > -1e-6
    assert small.verify() == []


def test_a_new_order_takes_what_it_can_and_pays_the_fee_only_on_that(make):
    market = make(outcomes=4, netted=True, fee="0.01")
    order = market.place(0, 2, 10, limit="0.6", trader="ann")
    [first] = market.trades()
    assert float(order.filled) == pytest.approx(10 * np.log(1.5), abs=1e-6)
    assert float(first.cost) == pytest.approx(10.1 * np.log(1.25), abs=3e-6)
    market.sell(0, 2, 2, trader="bob", short=True)
    _, sale, fill = market.trades()
    assert (first.order, sale.order, fill.order, fill.fee) == (order.id, None, order.id, 0)
    assert float(fill.shares) == pytest.approx(2, abs=2e-6)
    assert float(sale.cost) == pytest.approx(-1.2 * 0.99, abs=3e-6)
    assert market.verify() == []


def test_spend_and_to_price_count_the_book(make):
    for size, shares in ({"spend": "6.9986"}, 12), ({"to_price": "0.6"}, 20 + 10 * np.log(1.5)):
        market = make(outcomes=4, netted=True)
        rest(market, [(2, 4, 20, "0.4")])
        quote, trade = market.quote(0, 2, **size), market.buy(0, 2, **size, trader="taker")
        assert (quote.shares, quote.cost) == (trade.shares, trade.cost)
        assert float(trade.shares) == pytest.approx(shares, abs=1e-4)
        assert trade.price_after == pytest.approx(0.6, abs=1e-7)
        assert trade.cost == D(size.get("spend", trade.cost))


WAYS = {
    "sale": lambda m, **how: m.sell(2, 4, 12, short=True, **how),
    "payoff": lambda m, **how: m.buy_payoff(Payoff([(0, 1, 12), (1, 2, 13)]), **how),
    "bet": lambda m, **how: m.bet(Prior.bins([(0, 2, 1)]), 30, **how),
    "rebalance": lambda m, **how: m.rebalance(Prior.bins([(0, 2, 1)]), 30, **how),
    "batch": lambda m, **how: m.trade_many([Order(0, 2, 6, **how)] * 2)[1],
}
QUOTES = {
    "sale": lambda m: m.quote(2, 4, -12),
    "payoff": lambda m: m.quote_payoff(Payoff([(0, 1, 12), (1, 2, 13)])),
    "bet": lambda m: m.quote_bet(Prior.bins([(0, 2, 1)]), 30),
    "rebalance": lambda m: m.quote_rebalance(Prior.bins([(0, 2, 1)]), 30, trader="taker"),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_to_trade_meets_the_book_at_its_quote(make, way):
    market, bare = (make(SMALL_LCMM, 4, netted=True, fee="0.02") for _ in "ab")
    rest(market, THREE)
    quote = QUOTES[way](market) if way in QUOTES else None
    made, alone = (WAYS[way](each, trader="taker") for each in (market, bare))
    assert made.cost < alone.cost
    assert getattr(made, "payoff", None) == getattr(alone, "payoff", None)
    assert quote is None or (quote.cost, quote.fee) == (made.cost, made.fee)
    assert worst_slack(market) > -1e-6
    assert market.verify() == []


def test_a_deal_is_matched_as_a_whole(small):
    """Its first leg alone would take the order's price far past its limit."""
    rest(small, [(0, 1, -5, "0.4")])
    small.buy_payoff(Payoff([(0, 1, 30), (1, 4, 29)]), trader="taker")
    assert filled(small) == [0]


def test_groups_imports_and_hosts_charge_what_lone_orders_do(make, maker, store, url, engine):
    rng, book = Random(1), []
    for _ in range(25):
        book.append(random_order(rng, 16, book))
    legs = [random_order(rng, 16, [])[:3] for _ in range(12)]
    lone, grouped, imported, hosted = markets = [make(maker, 16, netted=True) for _ in range(4)]
    for market in markets:
        rest(market, book)

    def trade(market, low, high, shares):
        act = market.buy if shares > 0 else partial(market.sell, short=True)
        return act(low, high, abs(shares), trader="t")

    for leg in legs:
        trade(lone, *leg)
    together(url, grouped, [partial(trade, grouped, *leg) for leg in legs])
    rows = "".join("t,{},{},{}\n".format(*leg) for leg in legs)
    imported.import_orders(io.BytesIO(f"trader,low,high,shares\n{rows}".encode()))
    with engine.begin() as connection:
        joined = store.using(connection).market(hosted.name)
        for leg in legs:
            assert joined.cost(*leg) == trade(joined, *leg).cost
    logs = [[(t.trader, t.shares, t.cost, t.order) for t in each.trades()] for each in markets]
    assert sum(order is not None for *_, order in logs[0]) > 10
    assert logs == [logs[0]] * 4


def test_long_work_in_parts_charges_what_it_does_whole(make, maker, store, monkeypatch):
    rng, book, logs = Random(3), [], []
    for number in range(30):
        book.append(random_order(rng, 64, book))
        store.deposit(f"o{number}", 1000)
    rows = "".join(
        "o{},{},{},{}\n".format(n % 5, *random_order(rng, 64, [])[:3]) for n in range(20)
    )
    payoff = Payoff((n, n + 1, n % 7 * 9 + 4 * n) for n in range(64))
    store.deposit("t", 1000)
    for in_parts in False, True:
        rest(market := make(maker, 64, netted=True, funded=True, max_stake=900), book)
        if in_parts:
            monkeypatch.setattr(stored, "_PATH_ROWS_PER_PART", 3 * market._definition.usual_depth)
            monkeypatch.setattr(paths, "MOST_LOADED", 4)
        market.import_orders(io.BytesIO(f"trader,low,high,shares\n{rows}".encode()))
        assert market.quote_payoff(payoff).cost == market.buy_payoff(payoff, trader="t").cost
        logs.append([(t.trader, t.shares, t.cost, t.order) for t in market.trades()])
        market.void()
        assert (market.verify(), list(market.orders())) == ([], [])
    assert logs[0] == logs[1]
    assert logs[0][-1][-1] is not None


def test_a_guard_is_on_the_cost_with_the_book_and_a_refusal_fills_nothing(small):
    rest(small, [(0, 2, -5, "0.6")])
    with pytest.raises(PriceMoved):
        small.buy(0, 2, 12, trader="taker", max_cost="7.1")
    assert filled(small) == [0]
    small.buy(0, 2, 12, trader="taker", max_cost="7.11")


def test_a_taker_never_pays_more_than_to_the_maker_alone(small):
    """Here the fills would save less than their rounding."""
    rest(small, [(0, 2, "-0.01", limit) for limit in ("0.500001", "0.500003", "0.500007")])
    for micro in range(100, 4000, 97):
        shares = D(micro).scaleb(-6)
        assert small.cost(0, 2, shares) <= small.sandbox().cost(0, 2, shares)


@pytest.mark.parametrize("liquidity", ["0.01", 1000])
@pytest.mark.parametrize("kind", [LMSR, LCMM])
def test_orders_of_every_size_on_a_fine_grid_leave_none_that_could_fill(make, kind, liquidity):
    market = make(kind(budget=D(liquidity) * 20), Numbers(0, 10**9, tick=1), netted=True)
    rng, ends = Random(2), [0, 10**9, *(n * 10**8 + near for n in (2, 5, 7) for near in (0, 1, 99))]
    for _ in range(80):
        low, high = sorted(rng.sample(ends, 2))
        shares = rng.choice([-1, 1]) * D(10) ** rng.randint(-2, 8)
        limit = rng.choice([D("0.000001"), D("0.999999"), *[D(rng.randint(1, 99)) / 100] * 4])
        if high - low < 10**9:
            market.place(low, high, shares, limit=limit, trader="a", short=True)
        assert worst_slack(market) > (-2e-6 if liquidity == 1000 else -5e-3)
    assert market.verify() == []


def test_a_match_that_runs_out_of_work_is_safe_and_later_trades_finish_it(small, monkeypatch):
    rest(small, [(0, 2, -1, D(51 + n) / 100) for n in range(20)])
    with monkeypatch.context() as hurried:
        hurried.setattr(search, "MOST_WORK", 100)
        assert small.cost(0, 2, 40) == small.buy(0, 2, 40, trader="taker").cost
    assert 0 < sum(map(bool, filled(small))) < 20
    assert small.buy(0, 1, "0.01", trader="lucky").cost == D("0.000001")
    assert filled(small) == [-1] * 20
    assert small.verify() == []
