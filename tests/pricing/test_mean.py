"""The mean, within its stated error, and bins between given edges."""

from datetime import date
from decimal import Decimal as D
from fractions import Fraction
from itertools import count, pairwise
from random import Random

import numpy as np
import pytest
from references import DenseFloats, DenseLMSR
from support import random_interval

from treestore import LCMM, LMSR, Dates, InvalidInput, Numbers, Order, Prior, Sandbox
from treestore.pricing import forecast
from treestore.trees.rows import children_first


def moments(values, prices):
    mean = float(prices @ values)
    return mean, float(np.sqrt(prices @ (values - mean) ** 2))


@pytest.mark.parametrize("liquidity", [10, [1] * 13], ids=["lmsr", "lcmm"])
@pytest.mark.parametrize("paths", [None, 3])
def test_it_is_within_a_thousandth_of_a_deviation(make, liquidity, paths, monkeypatch):
    if paths:  # so that it has to go on loading, as it would in a far larger market
        monkeypatch.setattr(forecast, "_FIRST_MEAN_PATHS", paths)
        monkeypatch.setattr(forecast, "_MORE_MEAN_PATHS", 100)
    rng, ticks = Random(3), 2**13
    maker = LMSR(liquidity=10) if liquidity == 10 else LCMM(liquidity=dict(enumerate(liquidity, 1)))
    market = make(maker, Numbers(-100, "719.2", tick="0.1"))
    dense, orders = DenseFloats(ticks, liquidity), []
    for _ in range(1500):
        low = rng.randrange(ticks - 40)
        high, shares = low + rng.randint(1, 40), rng.choice([-3, 1, 4])
        dense.held[low:high] += shares
        orders.append(Order(D(low) / 10 - 100, D(high) / 10 - 100, shares, trader="t"))
    market.trade_many(orders)
    mean, sd = moments(np.arange(ticks) / 10 - 100, dense.cost(np.zeros(ticks))[1])
    assert abs(float(market.mean()) - mean) <= sd / 1000
    assert market.sandbox().mean() == market.mean()


def test_it_follows_the_prior_inside_a_leaf(maker):
    sandbox = Sandbox(Numbers(1, 3001, tick=1), maker, prior=Prior.lognormal(100, 1))
    sandbox.trade(40, 900, 12)
    prices = np.array([each.price for each in sandbox.distribution(3000)])
    assert float(sandbox.mean()) == pytest.approx(moments(np.arange(1, 3001), prices)[0], abs=1e-3)


def test_a_narrow_forecast_far_from_zero_keeps_its_digits():
    sandbox = Sandbox(Numbers(0, 10**12), LMSR(liquidity=1))
    reference, rng, start = DenseLMSR(10**42, 1), Random(4), 7 * 10**41
    for low, high, shares in [(0, 10**6, 400), *((*random_interval(rng, 10**6), 1) for _ in "abc")]:
        sandbox.trade(Fraction(start + low, 10**30), Fraction(start + high, 10**30), shares)
        reference.buy(start + low, start + high, shares)
    edges = sorted({edge for trade in reference.trades for edge in trade[:2]})
    mean = sum(reference.price(a, b) * (a + b - 1 - 2 * start) / 2 for a, b in pairwise(edges))
    assert float(Fraction(sandbox.mean()) * 10**30 - start) == pytest.approx(float(mean), abs=1)


@pytest.mark.parametrize(
    ("outcomes", "mean"),
    [
        (Numbers(0, 100, tick=1), D("49.5")),
        (Numbers(-1, 1, tick=1), D("-0.5")),
        (Numbers(0, 1), D("0.5")),
        (Dates("2027-01-01", "2028-01-01"), date(2027, 7, 2)),
        (Dates("9999-12-29", "9999-12-31"), date(9999, 12, 30)),
    ],
)
def test_at_uniform_prices_a_tick_counts_as_its_low_end(maker, outcomes, mean):
    assert repr(Sandbox(outcomes, maker).mean()) == repr(mean)


def test_a_certain_outcome_is_the_mean(make_sandbox):
    market = make_sandbox()
    market.trade(99, 100, 10**6)
    assert market.mean() == 99


def test_it_reads_a_bounded_part_of_a_large_tree(monkeypatch):
    sandbox, sizes, estimate = (
        Sandbox(Numbers(0, 10**6, 1), LMSR(liquidity=100)),
        [],
        forecast.estimate,
    )
    for low in range(0, 10**6, 50):
        sandbox.trade(low, low + 25, 1)

    def counted(tree):
        sizes.append(len(children_first(tree)))
        return estimate(tree)

    monkeypatch.setattr(forecast, "estimate", counted)
    assert abs(sandbox.mean() - 500_000) < 289
    assert len(sizes) <= 2
    assert max(sizes) < 20_000  # of 40,000


def test_bins_between_given_edges(make_sandbox):
    market = make_sandbox()
    market.trade(5, 40, 7)
    reference = DenseLMSR(100, 10)
    reference.buy(5, 40, 7)
    for edges in [None, 1, "10", None], np.array([0, 1, 10, 100]), iter([0, 1, 10.0, 100]):
        bins = market.distribution(edges=edges)
        assert [(each.low, each.high) for each in bins] == [(0, 1), (1, 10), (10, 100)]
        for low, high, price in ((int(b.low), int(b.high), b.price) for b in bins):
            assert price == pytest.approx(float(reference.price(low, high)))


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"edges": [5]}, "from 2 to 10,001"),
        ({"edges": count()}, "from 2 to 10,001"),
        ({"edges": "123"}, "list of endpoints"),
        ({"edges": 5}, "list of endpoints"),
        ({"edges": [1, 9, 9]}, "must rise"),
        ({"edges": [9, 1]}, "9 is followed by 1"),
        ({"edges": [1, None, 9]}, "must be a number"),
        ({"edges": [1, 2.5]}, "off the grid"),
        ({"edges": [1, 101]}, "outside"),
        ({"edges": [1, 2], "low": 1}, "not both"),
    ],
)
def test_bad_edges_are_refused(terms, cause):
    with pytest.raises(InvalidInput, match=cause):
        Sandbox(Numbers(0, 100, 1), LMSR(budget=1)).distribution(**terms)
