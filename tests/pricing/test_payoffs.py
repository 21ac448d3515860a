"""`Payoff`, `ramp` and `quote_payoff`."""

import decimal
import itertools
import pickle
from datetime import date, datetime
from decimal import Decimal as D
from fractions import Fraction
from random import Random

import pytest
from references import DenseLMSR, big
from support import dense, random_interval

from treestore import Dates, InvalidInput, Leg, Order, Payoff
from treestore.pricing import legs as pricing_legs
from treestore.trees.rows import children_first


def test_legs_add_up_and_come_back_plain():
    rng = Random(0)
    for _ in range(50):
        some, more = (
            [(*random_interval(rng, 12), rng.randint(-2, 2)) for _ in range(4)] for _ in "ab"
        )
        pays = [sum(n for low, high, n in some + more if low <= t < high) for t in range(12)]
        total = Payoff(some) + Payoff(more)
        assert (dense(total, 12), dense(-total, 12)) == (pays, [-n for n in pays])
        assert total == Payoff(more + some) == Payoff(total.legs)
        assert total - Payoff(more) == Payoff(some)
        assert len(total.legs) == sum(1 for n, _ in itertools.groupby(pays) if n)
        assert sorted(total.legs) == list(total.legs)


def test_values_follow_the_rules_of_orders():
    with decimal.localcontext(prec=2):
        payoff = -Payoff(
            [(None, 0.1, "123456.7891239"), ("0.1", Fraction(3, 2), 1), ("-1e-3", None, 0)]
        )
        assert payoff.legs == (
            Leg(None, D("0.1"), D("-123456.789123")),
            Leg(D("0.1"), D("1.5"), -1),
        )
    assert Payoff([("2027-03-01", None, 2)]).legs == (Leg(date(2027, 3, 1), None, 2),)
    assert {pickle.loads(pickle.dumps(payoff))} == {payoff}


@pytest.mark.parametrize(
    ("legs", "cause"),
    [
        (5, "takes a list"),
        ((1, 2, 3), "leg 1: expected"),
        ([(1, 2, 3), (1, 2)], "leg 2: expected"),
        ([(2, 1, 3)], "reversed"),
        ([(2, 2, 3)], "empty"),
        ([(1, 2, float("nan"))], "shares must be a finite number"),
        ([("x", 2, 1)], "low must be a finite number"),
        ([("2027-02-30", None, 1)], "must be a date"),
        ([(datetime.fromisoformat("2027-01-01"), None, 1)], "needs a time zone"),
        ([(1, "2027-03-01", 1)], "numbers or on dates"),
        (itertools.repeat((1, 2, 3)), "at most 10,000 legs"),
    ],
)
def test_a_bad_payoff_names_its_fault(legs, cause):
    with pytest.raises(InvalidInput, match=cause):
        Payoff(legs)


@pytest.mark.parametrize(
    ("payoff", "cause"),
    [
        ([(1, 2, 3)], "expected a Payoff"),
        (Payoff([(1.5, 2, 3)]), "off the grid"),
        (Payoff([(1, 101, 3)]), "outside"),
        (Payoff([("2027-03-01", None, 3)]), "must be a number"),
        (Payoff([(1, 2, 10**9), (1, 2, 1)]), "at most 1,000,000,000 shares"),
        (Payoff((n, 30_000 - n, 1) for n in range(6000)), "comes to 11,999"),
    ],
    ids=range(6),
)
def test_a_market_refuses_what_it_cannot_trade(market, payoff, cause):
    for call in market.quote_payoff, lambda p: market.buy_payoff(p, trader="t"):
        with pytest.raises(InvalidInput, match=cause):
            call(payoff)


def test_none_is_the_markets_end(make_sandbox):
    market = make_sandbox()
    deal = market.quote_payoff(Payoff([(None, 10, 1), (0, 5, 1), (90, None, 2), (95, 100, 1)]))
    assert deal.payoff.legs == ((0, 5, 2), (5, 10, 1), (90, 95, 2), (95, 100, 3))


@pytest.mark.parametrize("steps", [1, 3, 7, 100])
@pytest.mark.parametrize(
    ("start", "end"), [(20, 60), (60, 20), (0, 100), (100, 0), (99, 100), (5, 4)]
)
@pytest.mark.parametrize("shares", [12, -12])
def test_a_ramp_follows_its_straight_line(start, end, shares, steps, make_sandbox):
    payoff, width = make_sandbox().ramp(start, end, shares, steps), abs(end - start)
    slack = D(0) if steps >= width else D(abs(shares)) / steps / 2
    assert len(payoff.legs) <= steps
    for tick, pays in enumerate(dense(payoff, 100)):
        along = min(max(D(tick - start) / (end - start), 0), 1)
        assert abs(pays - shares * along) <= (slack + D("1e-6") if 0 < along < 1 else 0)


def test_a_ramp_on_dates_pays_for_each_day_late(make):
    market = make(outcomes=Dates("2027-01-01", "2028-01-01"))
    market.buy_payoff(market.ramp("2027-03-01", date(2027, 3, 31), 30), trader="t")
    market.resolve("2027-03-18")
    assert next(market.payouts()).amount == 17


@pytest.mark.parametrize(
    ("terms", "cause"),
    [((5, 5, 1), "must differ"), ((5, 9, 0), "at least"), ((5, 9, 1, 10_001), "steps must be")],
)
def test_a_bad_ramp(make_sandbox, terms, cause):
    market = make_sandbox()
    with pytest.raises(InvalidInput, match=cause):
        market.ramp(*terms)


def test_a_quote_counts_what_each_leg_does_to_the_next(market):
    spread, reference = market.ramp(30, 70, 60), DenseLMSR(100, 10)
    exact = sum(reference.buy(tick + 1, 100, 1.5) for tick in range(30, 70))
    quote = market.quote_payoff(spread)
    assert 0 <= big(quote.cost) - exact <= 1e-6 * len(spread.legs)
    assert (quote.payoff, quote.trades, market.info().trades) == (spread, (), 0)
    assert market.buy_payoff(spread, trader="t").cost == quote.cost


def test_a_leg_on_the_whole_range_dodges_no_fee(make_sandbox, maker):
    market, plain = make_sandbox(maker, fee="0.1"), Payoff([(10, 60, 8)])
    cost = market.quote_payoff(plain).cost
    assert (
        market.quote_payoff(plain + Payoff([(None, None, -cost)])).fee
        > market.quote_payoff(plain).fee / 2
    )


def test_a_long_quote_drops_the_nodes_behind_it_and_is_still_what_is_charged(
    make, maker, monkeypatch
):
    market, rng = make(maker, 2**20), Random(5)
    market.trade_many(Order(*random_interval(rng, 2**20), 1, trader="t") for _ in range(300))
    payoff = Payoff((*random_interval(rng, 2**20), rng.randint(1, 9)) for _ in range(300))
    trade, sizes = pricing_legs.trade, []
    monkeypatch.setattr(
        pricing_legs, "trade", lambda t, *a: sizes.append(len(children_first(t))) or trade(t, *a)
    )
    quote = market.quote_payoff(payoff)
    assert sizes[-1] < sizes[0] / 2
    assert quote.cost == market.buy_payoff(payoff, trader="t").cost
    assert market.quote_cash_out("t").cost == market.cash_out("t").cost


def test_the_shares_at_an_outcome():
    payoff = Payoff([(None, 10, 2), (5, "20.5", -3)])
    assert [payoff.at(x) for x in (-(10**9), 5, 9.99, "10", 20.4, 20.5)] == [2, -1, -1, -3, -3, 0]
    days = Payoff([("2027-03-01", None, 4)])
    assert [days.at(x) for x in ("2027-02-28T23:00-09:00", date(2027, 3, 1))] == [0, 4]
    for held, outcome in (payoff, "2027-03-01"), (days, 5), (payoff, None):
        with pytest.raises(InvalidInput, match="outcome"):
            held.at(outcome)


def test_a_payoff_scales_toward_zero():
    payoff = Payoff([(0, 1, 1), (1, 2, "1.000001"), (2, 3, "-0.000003"), (3, 4, "0.000001")])
    assert payoff * 0.5 == 0.5 * payoff == Payoff([(0, 2, 0.5), (2, 3, "-0.000001")])
    assert (payoff * -1, (0 * payoff).legs) == (-payoff, ())
    with pytest.raises(InvalidInput, match="finite"):
        payoff * float("nan")
    with pytest.raises(TypeError):
        payoff * payoff
