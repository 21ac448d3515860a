"""Priors, dates, the distribution and quantiles."""

from datetime import date, timedelta
from decimal import Decimal as D
from itertools import accumulate, pairwise
from random import Random

import pytest
from references import DenseLMSR
from scipy import stats
from support import random_interval

import treestore
from treestore import LMSR, Bin, Dates, InvalidInput, Numbers, Order, Prior

YEAR = Dates("2027-01-01", "2028-01-01")


@pytest.mark.parametrize(
    ("prior", "cdf"),
    [
        (Prior.normal(450, 40), stats.norm(450, 40).cdf),
        (Prior.normal(0, 200), stats.norm(0, 200).cdf),
        (Prior.lognormal(100, 0.8), stats.lognorm(0.8, scale=100).cdf),
        (Prior.log_uniform(), stats.loguniform(1, 1001).cdf),
    ],
)
def test_a_prior_is_its_distribution_cut_to_the_range_and_blended(make_sandbox, maker, prior, cdf):
    market = make_sandbox(maker, Numbers(1, 1001, tick="0.001"), prior=prior)
    for x in 2, 30, 100, 400, 470, 900:
        shaped = (cdf(x) - cdf(1)) / (cdf(1001) - cdf(1))
        assert market.price(None, x) == pytest.approx(0.99 * shaped + (x - 1) / 1e5, abs=2e-4)
    assert market.price("1000.999", None) >= 0.00999 / 10**6


def test_a_narrow_prior_is_found_in_a_vast_range(make_sandbox):
    market = make_sandbox(outcomes=Numbers(0, 10**12), prior=Prior.normal(7, "1e-9"))
    assert market.price("6.999999999", "7.000000001") == pytest.approx(0.99 * 0.6827, abs=1e-3)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Prior.normal(50, 0), "positive"),
        (lambda: Prior.normal(10**6, 1), "no probability"),
        (lambda: Prior.lognormal(-1, 1), "positive"),
        (Prior.log_uniform, "above zero"),
        (lambda: Prior.quantiles({0.1: 60, 0.9: 40}), "the 0.9 quantile, 40, is below the 0.1"),
        (lambda: Prior.quantiles({0: 100}), "no probability"),
        (lambda: Prior.quantiles({90: 50}), "from 0 to 1"),
        (lambda: Prior.quantiles({}), "points"),
    ],
)
def test_an_impossible_prior_is_refused(make_sandbox, build, cause):
    with pytest.raises(InvalidInput, match=cause):
        make_sandbox(prior=build())


def test_priors_on_dates(make_sandbox, maker):
    normal = make_sandbox(maker, YEAR, prior=Prior.normal("2027-07-01", timedelta(weeks=2)))
    assert normal.price("2027-06-17", "2027-07-15") == pytest.approx(0.6767, abs=1e-3)
    points = {0.1: date(2027, 3, 1), 0.9: "2027-10-01"}
    assert make_sandbox(maker, YEAR, prior=Prior.quantiles(points)).price(*points.values()) == (
        pytest.approx(0.99 * 0.8 + 0.01 * 214 / 365)
    )
    skewed = make_sandbox(maker, YEAR, prior=Prior.lognormal("2027-02-01", 0.3))
    assert skewed.quantile(0.5) == date(2027, 2, 1)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/Adak"])
def test_dates_and_times_are_the_same_in_every_zone(make, maker, url, zone):
    market = make(maker, YEAR, closes_at="2999-01-01T00:00+09:00")
    trade = market.buy("2027-03-01", date(2027, 4, 1), 5, trader="t")
    assert (trade.low, trade.price_before) == (date(2027, 3, 1), pytest.approx(31 / 365))
    settings = f"&options=-cTimeZone%3D{zone}%20-cDateStyle%3DGerman"
    with treestore.connect(url + settings) as far:
        there = far.market(market.name)
        assert list(there.trades()) == [trade]
        assert there.info().closes_at.isoformat() == "2998-12-31T15:00:00+00:00"
        later = there.buy(None, "2027-03-01", 1, trader="t")
        assert list(market.trades(after=1)) == [later]
        assert there.resolve("2027-03-31T23:59-09:00").outcome == date(2027, 3, 31)
        assert [payout.amount for payout in there.payouts()] == [5]


def test_the_distribution_is_the_dense_markets(make):
    market, dense, rng = make(LMSR(liquidity=10), 1000), DenseLMSR(1000, 10), Random(1)
    for _ in range(15):
        order = (*random_interval(rng, 1000), rng.randint(1, 15))
        market.buy(*order, trader="t")
        dense.buy(*order)
    assert market.distribution(4, 100, 900) == [
        Bin(low, high, pytest.approx(float(dense.price(low, high)), rel=1e-9))
        for low, high in pairwise([100, 300, 500, 700, 900])
    ]
    assert [(each.low, each.high) for each in market.distribution(20, 7, 9)] == [(7, 8), (8, 9)]
    assert len(market.distribution()) == 20
    for bins in 0, 10_001, 2.5:
        with pytest.raises(InvalidInput, match="bins"):
            market.distribution(bins)


@pytest.mark.parametrize("prior", [None, Prior.normal(100, 30)], ids=["uniform", "normal"])
def test_a_quantile_is_the_tick_where_the_cdf_passes_it(make, maker, prior):
    market, rng = make(maker, 300, prior=prior), Random(2)
    market.trade_many(Order(*random_interval(rng, 300), 4, trader="t") for _ in range(40))
    cdf = list(accumulate(each.price for each in market.distribution(300)))
    for q in (rng.random() for _ in range(25)):
        assert market.quantile(q) == next(tick for tick, below in enumerate(cdf) if below > q)
    assert (market.quantile(0), market.quantile(1)) == (0, 299)


def test_quantiles_of_an_untraded_market_are_round(make_sandbox, maker):
    market = make_sandbox(maker, Numbers(-10, 10, tick="0.1"))
    assert [market.quantile(q) for q in (0.1, "0.5", D("0.9"))] == [-8, 0, 8]
    with pytest.raises(InvalidInput, match="from 0 to 1"):
        market.quantile(50)
