"""One more tick for all that lies beyond the range."""

from datetime import date
from decimal import Decimal as D

import pytest
from scipy import stats

from treestore import LMSR, Bin, Dates, InvalidInput, Numbers, Payoff, Prior, Sandbox

BOTH = Numbers(0, 10, 1, open_low=True, open_high=True)
JULY = date(2027, 7, 1)


def box(outcomes=BOTH, **terms):
    return Sandbox(outcomes, LMSR(liquidity=10), **terms)


def ends(market):
    return market.price(None, market.outcomes.low), market.price(market.outcomes.high, None)


@pytest.mark.parametrize("outcome", ["above", JULY, "9999-01-01"])
def test_never_pays_only_those_who_bought_the_open_end(store, make, maker, outcome):
    ship = make(maker, Dates("2027-01-01", JULY, open_high=True), netted=True)
    assert ship.price(JULY, None) == pytest.approx(0.05)
    ship.buy("2027-06-01", JULY, 3, trader="june")
    late = ship.buy(JULY, None, 5, trader="late")
    assert (late.low, late.high) == (JULY, None) == ship.payoff("late").legs[0][:2]
    info = ship.resolve(outcome)
    assert [(each.trader, each.amount) for each in ship.payouts()] == [("late", 5)]
    assert (ship.payoff("late").at(info.outcome), ship.payoff("june").at(info.outcome)) == (5, 0)
    assert (ship.resolve(info.outcome), ship.verify()) == (info, [])
    assert store.market(ship.name).outcomes.open_high


@pytest.mark.parametrize(("word", "paid"), [("below", 2), (" Above", 3)])
def test_beyond_a_closed_end_is_its_tick(market, word, paid):
    market.buy(0, 1, 2, trader="t")
    market.buy(99, 100, 3, trader="t")
    assert market.preview("resolve", word).amount == paid
    assert market.resolve(word).outcome == word.strip().lower()
    assert (market.info().paid_out, market.verify()) == (paid, [])


def test_only_none_reaches_it_and_none_stands_for_it():
    market = box()
    for low, high in (-1, 5), (5, 11):
        with pytest.raises(InvalidInput, match=r"range \[0, 10\); to reach its open end"):
            market.price(low, high)
    shares = [pytest.approx(each) for each in (0.05, 0.45, 0.45, 0.05)]
    assert market.distribution(2) == [*map(Bin, (None, 0, 5, 10), (0, 5, 10, None), shares)]
    assert market.distribution(5, 10, None) == market.distribution(edges=[10, None])
    assert [market.snap(x) for x in (-0.5, "below", 0, 9.9, 10, 1e9)] == [None, None, 0, 9, 10, 10]
    assert market.ramp(None, None, 10).legs[-1] == (10, None, 10)
    assert market.quote_payoff(Payoff([(None, 0, 1)])).payoff.legs == ((None, 0, 1),)


def test_a_quantile_and_the_mean_count_it_as_one_tick():
    market = box()
    assert [market.quantile(q) for q in (0, 0.04, 0.06, 0.94, 0.96, 1)] == [-1, -1, 0, 9, 10, 10]
    assert box(Numbers(0, 10, 1, open_high=True)).mean() == D("0.95") * D("4.5") + D("0.5")


@pytest.mark.parametrize("tick", [1, None])
@pytest.mark.parametrize(
    ("prior", "below", "above"),
    [
        (None, 0.05, 0.05),
        (Prior.normal(7, 4), stats.norm(7, 4).cdf(0), stats.norm(7, 4).sf(10)),
        (Prior.cdf(stats.expon(scale=5)), 0.0005, stats.expon(scale=5).sf(10)),
        (Prior.quantiles({0.1: 0, 0.7: 10}), 0.1, 0.3),
        (Prior.quantiles({0.25: 4, 0.5: 5, 0.75: 6}, "thin"), 0.25 / 16, 0.25 / 16),
        (Prior.bins([(None, 0, 1), (0, 10, 2), (10, None, 1)]), 0.25, 0.25),
        (Prior.normal(5, 0.1), 0.0005, 0.0005),
        (Prior.bins([(50, 60, 1)]), 0.0005 * 0.99 / 1.0005, 0.99 / 1.0005),
    ],
)
def test_it_opens_at_the_priors_tail(tick, prior, below, above):
    market = box(Numbers(0, 10, tick, open_low=True, open_high=True), prior=prior)
    assert ends(market) == pytest.approx((below, above), rel=1e-4)


def test_a_closed_end_still_drops_its_tail():
    bell, market = (
        stats.norm(3, 6),
        box(Numbers(0, 10, 1, open_high=True), prior=Prior.normal(3, 6)),
    )
    assert market.price(10, None) == pytest.approx(bell.sf(10) / bell.sf(0))


def test_a_bet_on_a_fine_grid_gives_each_open_end_its_own_bin(maker):
    market = Sandbox(Numbers(0, 10, "1e-6", open_low=True, open_high=True), maker)
    market.bet(Prior.normal(7, 4), 10**8, bins=10)
    assert ends(market) == pytest.approx((stats.norm.cdf(-7 / 4), stats.norm.sf(3 / 4)), abs=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Numbers(0, 1, open_high="yes"), "open_high must be True or False"),
        (lambda: Numbers(0, 2**256, 1, open_low=True), r"at most 2\^256"),
        (lambda: Dates("2027-01-01", date.max, open_high=True), "past the year 1 or 9999"),
        (lambda: Numbers(0, 1, unit="x" * 21), "0 to 20 characters"),
        (lambda: Numbers(0, 1, unit="a\nb"), "unprintable"),
    ],
)
def test_bad_terms_are_refused(call, cause):
    with pytest.raises(InvalidInput, match=cause):
        call()
