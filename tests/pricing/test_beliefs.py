"""Every shape of belief, against the CDF that SciPy or NumPy gives it."""

import itertools
import math
from datetime import date, timedelta
from decimal import Decimal as D
from random import Random

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from treestore import LCMM, LMSR, Dates, InvalidInput, KeyReused, Numbers, Prior, Sandbox

HUNDRED = Numbers(0, 100, 1)
EDGES = np.arange(1, 100)


def convinced(belief, outcomes=HUNDRED, bins=100, maker=LMSR):
    """A sandbox that a huge bankroll has taken to the belief."""
    sandbox = Sandbox(outcomes, maker(budget=10))
    sandbox.bet(belief, 10**9, bins)
    return sandbox


def cdf_of(sandbox):
    return np.cumsum([each.price for each in sandbox.distribution(100)])[:-1]


def quantiles(rng):
    levels, values = (np.sort(rng.uniform(*span, 9)) for span in [(0, 1), (-20, 120)])
    places = [min(0, values[0] - 1e-9), *values, max(100, values[-1] + 1e-9)]
    return Prior.quantiles(pd.Series(values, levels)), lambda x: np.interp(
        x, places, [0, *levels, 1]
    )


def bins(rng):
    edges, weights = np.sort(rng.uniform(-10, 110, 9)), rng.integers(0, 4, 8) + np.eye(8)[0]
    rows = zip(edges, edges[1:], weights, strict=False)
    return Prior.bins(rows), stats.rv_histogram((weights, edges), density=False).cdf


def function(rng):
    frozen = stats.gamma(rng.uniform(0.5, 9), scale=rng.uniform(2, 15))
    return Prior.cdf(frozen), frozen.cdf


def counts(rng):
    frozen = stats.poisson(rng.uniform(0.3, 40))
    return Prior.cdf(frozen), lambda x: frozen.cdf(np.ceil(x) - 1)


def bell(rng):
    mean, sd = rng.uniform(0, 100), rng.uniform(1, 30)
    return Prior.normal(mean, sd), stats.norm(mean, sd).cdf


def mixture(rng):
    (a, f), (b, g), (c, h) = quantiles(rng), bell(rng), bins(rng)
    return Prior.mixture(
        [(1, a), (0, c), (2, b), (4, c)]
    ), lambda x: (f(x) + 2 * g(x) + 4 * h(x)) / 7


def within(rng):
    (prior, f), low, high = mixture(rng), rng.uniform(-10, 40), rng.uniform(60, 120)
    return prior.within(
        low, high
    ), lambda x: (f(np.clip(x, low, high)) - f(low)) / (f(high) - f(low))


@pytest.mark.parametrize("maker", [LMSR, LCMM])
@pytest.mark.parametrize("kind", [quantiles, bins, function, counts, mixture, within])
def test_a_huge_bankroll_takes_the_prices_to_the_belief(kind, maker):
    for seed in range(3):
        belief, cdf = kind(np.random.default_rng(seed))
        assert cdf_of(convinced(belief, maker=maker)) == pytest.approx(cdf(EDGES), abs=2e-4)


@pytest.mark.parametrize("tick", ["0.001", None])
@pytest.mark.parametrize("kind", [quantiles, bins, function, within])
def test_and_on_a_fine_grid_in_fifty_bins(kind, tick):
    belief, cdf = kind(np.random.default_rng(7))
    found = cdf_of(convinced(belief, Numbers(0, 100, tick), bins=50))
    assert found == pytest.approx(cdf(EDGES), abs=0.005)


@pytest.mark.parametrize("kind", [quantiles, bins, function, counts, mixture, within])
def test_opening_prices_drop_what_is_beyond_the_range(kind):
    prior, cdf = kind(np.random.default_rng(1))
    inside = (cdf(EDGES) - cdf(0)) / (cdf(100) - cdf(0))
    found = cdf_of(Sandbox(HUNDRED, LMSR(budget=1), prior=prior))
    assert found == pytest.approx(0.99 * inside + EDGES / 10**4, abs=2e-4)


DRAWS = {
    "normal": lambda rng, n: rng.normal(50, 8, n),
    "skewed": lambda rng, n: rng.lognormal(1, 1.3, n),
    "two humps": lambda rng, n: rng.normal(rng.choice([20, 80], n), 2),
    "counts": lambda rng, n: rng.poisson(2, n),
    "half zeros": lambda rng, n: rng.normal(60, 5, n) * rng.integers(0, 2, n),
    "past the end": lambda rng, n: pd.Series(rng.normal(100, 10, n)),
}


@pytest.mark.parametrize("n", [200, 20_000])
@pytest.mark.parametrize("kind", DRAWS)
def test_samples_keep_their_own_cdf(kind, n):
    draws = DRAWS[kind](np.random.default_rng(n), n)
    below = [(draws < edge).mean() for edge in EDGES]
    assert cdf_of(convinced(Prior.samples(draws))) == pytest.approx(below, abs=1 / math.sqrt(n))


@pytest.mark.parametrize("draws", [[40, 50, 60], [40, 50, 60] * 50, [40.5, "50.5", D("60.5")]])
def test_samples_are_smoothed(draws):
    sandbox = convinced(Prior.samples(iter(draws)))
    assert max(each.price for each in sandbox.distribution(100)) < 0.05
    assert min(sandbox.price(tick, tick + 1) for tick in range(38, 63)) > 0.005
    assert sandbox.mean() == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize(
    ("points", "low", "high", "price"),
    [
        ({0.25: 0, 0.5: 0, 0.9: 4}, 0, 1, 0.5 + 0.4 / 4),
        ({0.25: 3, 0.5: 3, 0.9: 8}, 3, 4, 0.25 + 0.4 / 5),
        ({0.5: 90, 0.75: 130}, 99, 100, 0.25 + 0.25 * 31 / 40),
        ({0: 10, 0.5: 20, 1: 30}, 10, 30, 1),
        ({0.9: 4.99}, 0, 4, 0.9 * 4 / 4.99),
        ({0.3: -5, 0.6: 0}, 0, 1, 0.6 + 0.4 / 100),
        ({n / 200: 7 + n / 400 for n in range(1, 200)}, 7, 8, 0.99),
    ],
)
def test_quantiles_as_forecasters_give_them(points, low, high, price):
    assert convinced(Prior.quantiles(points)).price(low, high) == pytest.approx(price, abs=1e-4)


@pytest.mark.parametrize(
    ("belief", "low", "high", "price"),
    [
        (Prior.quantiles({0.2: 7, 0.4: 31, 0.7: 31, 0.9: 80}), 31, "31.001", 0.3),
        (Prior.normal(50, 20).within("41.234", "63.217"), "41.234", "63.217", 1),
    ],
)
def test_a_bet_finds_the_sharp_edges(belief, low, high, price):
    sandbox = convinced(belief, Numbers(0, 100, "0.001"), bins=10)
    assert sandbox.price(low, high) == pytest.approx(price, abs=1e-4)


def test_thin_tails_fall_away_and_keep_the_quantiles():
    points, wide = {0.5: 93, 0.99: 128}, Numbers(0, 100_000, 1)
    assert convinced(Prior.quantiles(points), wide).mean() > 500
    thin = convinced(Prior.quantiles(points, tails="thin"), wide, bins=300)
    assert (thin.price(None, 93), thin.price(None, 128)) == pytest.approx((0.5, 0.99), abs=1e-4)
    # From 93 to 128, what is left falls to a fiftieth. So it does again by 163.
    assert thin.price(163, None) == pytest.approx(0.01 / 50, rel=0.05)
    rising = [each.price for each in thin.distribution(9, 0, 90)]
    assert rising == sorted(set(rising))


def test_bins_take_open_ends_and_a_markets_own_distribution():
    ends = [(None, 0, 1), (-math.inf, 10, 1), (50, None, 1), (100, math.inf, 2), (20, 30, 0)]
    sandbox = convinced(Prior.bins(ends))
    prices = [each.price for each in sandbox.distribution(edges=[0, 1, 10, 50, 99, 100])]
    assert prices == pytest.approx([0.22, 0.18, 0, 0.196, 0.404], abs=1e-4)
    again = convinced(Prior.bins(sandbox.distribution(100)))
    assert cdf_of(again) == pytest.approx(cdf_of(sandbox), abs=1e-4)


def test_the_most_bins_open_a_market_with_few_steps():
    weights = np.random.default_rng(0).random(20_000)
    weights[777] = 500
    prior = Prior.bins((n, n + 1, w) for n, w in enumerate(weights))
    sandbox = Sandbox(Numbers(0, 20_000, 1), LMSR(budget=1), prior=prior)
    assert len(sandbox._definition.mass.steps) <= 4001
    for low, high in (777, 778), (5000, 12_345):
        share = weights[low:high].sum() / weights.sum()
        assert sandbox.price(low, high) == pytest.approx(
            0.99 * share + (high - low) / 2e6, abs=1e-3
        )


START = date(2027, 1, 1)
DAYS = [START + timedelta(n) for n in range(20, 60)]


@pytest.mark.parametrize(
    "belief",
    [
        Prior.quantiles({0: DAYS[0], 1: "2027-03-02"}),
        Prior.bins([("2027-01-21", DAYS[20], 1), (DAYS[20], "2027-03-02", 1)]),
        Prior.bins([(None, None, 1)]).within(DAYS[0], "2027-03-02"),
        Prior.cdf(lambda day: min(max((day - DAYS[0]).days / 40, 0), 1)),
        Prior.samples(DAYS * 50),
        Prior.samples([day.isoformat() for day in DAYS] * 50),
        Prior.samples(pd.Series(pd.to_datetime(DAYS * 50)) + pd.Timedelta(hours=20)),
        Prior.samples(pd.to_datetime(DAYS * 50).tz_localize("Asia/Tokyo")),
    ],
)
def test_on_dates(belief):
    found = cdf_of(convinced(belief, Dates(START, START + timedelta(100))))
    assert found == pytest.approx(np.clip((EDGES - 20) / 40, 0, 1), abs=1e-3)


def test_a_function_need_have_no_value_below_the_range():
    found = cdf_of(convinced(Prior.cdf(lambda x: math.sqrt(x / 100))))
    assert found == pytest.approx(np.sqrt(EDGES / 100), abs=2e-4)


def nested(levels):
    prior = Prior.normal(50, 9)
    for _ in range(levels):
        prior = prior.within(None, None)
    return prior


BELL = Prior.normal(50, 9)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Prior.quantiles({0.1: 5, 0.5: 30, 0.6: 29}), "0.6 quantile, 29, is below the 0.5"),
        (lambda: Prior.quantiles({0.1: 5, 0.5: math.nan}), "the 0.5 quantile must be a finite"),
        (lambda: Prior.quantiles({math.nan: 7}), "level of the quantile at 7 must be a finite"),
        (lambda: Prior.quantiles(pd.Series([1, 2], [0.5, 0.5])), "0.5 quantile is given twice"),
        (lambda: Prior.quantiles([(0.5, 1)]), "1 to 20,000 points"),
        (lambda: Prior.quantiles(dict.fromkeys(range(20_001))), "1 to 20,000 points"),
        (lambda: Prior.quantiles({0.5: 9}, tails="thin"), "two quantiles"),
        (lambda: Prior.quantiles({0.5: 9}, tails="fat"), "'flat' or 'thin'"),
        (lambda: Prior.bins([(0, 1, 1), (1, 2, -0.1)]), "weight of bin 2 is negative"),
        (lambda: Prior.bins([(0, 1, 1), (1, 2, math.nan)]), "weight of bin 2 must be a finite"),
        (lambda: Prior.bins([(0, 1, 1), (5, 2, 1)]), r"bin 2: \[5, 2\) is reversed"),
        (lambda: Prior.bins([(math.nan, 1, 1)]), "bin 1: low must be a finite"),
        (lambda: Prior.bins([(0, 1)]), r"bin 1 must be \(low, high, weight\)"),
        (lambda: Prior.bins([(0, 1, 0)]), "every bin has a weight of zero"),
        (lambda: Prior.bins(itertools.repeat((0, 1, 1))), "1 to 20,000 bins"),
        (lambda: Prior.samples(np.array([1, 2, math.nan])), "sample 3 must be a finite"),
        (lambda: Prior.samples([1.0, math.inf]), "sample 2 must be a finite"),
        (lambda: Prior.samples(pd.Series([1, None], dtype="Int64")), "sample 2 must be a number"),
        (lambda: Prior.samples(np.ma.array([1, 2], mask=[0, 1])), "sample 2 must be a number"),
        (lambda: Prior.samples([START, pd.NaT]), "sample 2 must be"),
        (lambda: Prior.samples([START, 3]), "these are both"),
        (lambda: Prior.samples(DAYS), "samples are dates, and the market is on numbers"),
        (lambda: Prior.samples(np.ones((4, 9))), "one dimension"),
        (lambda: Prior.samples("123"), "a list, an array or a Series"),
        (lambda: Prior.samples([5]), "from 2 to 1,000,000"),
        (lambda: Prior.samples(itertools.count()), "from 2 to 1,000,000"),
        (lambda: Prior.cdf(stats.norm(25, 1).pdf), "CDF falls, from 0.398942 at 25 to"),
        (lambda: Prior.cdf(lambda x: x), "which is no probability, at 3"),
        (lambda: Prior.cdf(lambda x: math.nan), "gave nan"),
        (lambda: Prior.cdf(lambda x: {}[x > 0]), "raised KeyError"),
        (lambda: Prior.cdf(0.5), "takes a function"),
        (lambda: Prior.mixture([(1, BELL), (-1, BELL)]), "weight of part 2 is negative"),
        (lambda: Prior.mixture([(BELL, 1)]), r"part 1 must be \(weight, prior\)"),
        (lambda: Prior.mixture([(1, BELL), (1, Prior.log_uniform())]), "part 2: a log-uniform"),
        (lambda: Prior.mixture([(1, BELL)] * 201), "1 to 200 parts"),
        (lambda: Prior.mixture([(1, Prior.mixture([(1, BELL)] * 20))] * 20), "200 parts in all"),
        (lambda: Prior.mixture([(1, Prior.bins([(0, 1, 1)] * 101))] * 200), "20,000 quantiles and"),
        (lambda: nested(11), "at most 10 levels"),
        (lambda: BELL.within(7, 7), "is empty"),
        (lambda: Prior.bins([(0, 5, 1)]).within(5, 9), r"no probability within \[5, 9\)"),
    ],
)
def test_a_malformed_belief_is_refused_by_its_point(build, cause):
    with pytest.raises(InvalidInput, match=cause):
        Sandbox(HUNDRED, LMSR(budget=1)).quote_bet(build(), 1)


def test_a_key_knows_its_belief_however_it_is_written(make):
    market, rng = make(), Random(0)
    draws = [rng.gauss(50, 9) for _ in range(50)]
    pairs = [
        (Prior.quantiles({0.1: 40, 0.9: 60}), Prior.quantiles({"0.90": "60", 0.1: D(40)})),
        (Prior.quantiles({0.1: 40, 0.9: 60}, "thin"),) * 2,
        (Prior.bins([(0, 9, 1), (9, None, 3)]), Prior.bins([(None, 9, "0.25"), (9, 100, 0.75)])),
        (Prior.samples(draws), Prior.samples(np.array(draws[::-1]))),
        (Prior.samples(draws[1:]),) * 2,
        (Prior.cdf(stats.norm(50, 9)), Prior.cdf(stats.norm(50, 9).cdf)),
        (Prior.cdf(stats.norm(50, 9.01)),) * 2,
        (Prior.mixture([(1, BELL)]), Prior.mixture([(5, BELL)])),
        (BELL.within(40, None), BELL.within("40", math.inf)),
        (BELL.within(41, None),) * 2,
    ]
    for number, (belief, same) in enumerate(pairs):
        first = market.bet(belief, 1, trader="t", key=str(number), bins=4)
        again = market.bet(same, 1, trader="t", key=str(number), bins=4)
        assert (again, again.repeated, again.expected) == (first, True, None)
        with pytest.raises(KeyReused):
            market.bet(pairs[number - 1][0], 1, trader="t", key=str(number), bins=4)
