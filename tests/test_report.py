"""What many scores say together, on seeded seasons whose truth is known."""

from collections import Counter
from math import log

import numpy as np
import pytest
from scipy.stats import binom, binomtest, poisson

from treestore import Report, Score
from treestore.cli.printing.scores import findings, true_rate

SEASONS, MARKETS = 200, 30
FORECASTS = {
    "a small count": lambda rng: poisson.pmf(range(13), 1.2),
    "a rare count": lambda rng: poisson.pmf(range(13), rng.uniform(0.1, 0.6)),
    "a bell": lambda rng: binom.pmf(range(31), 30, 0.5),
    "a fine grid": lambda rng: np.ones(400),
    "yes or no": lambda rng: rng.dirichlet([0.5, 0.5]),
    "five choices": lambda rng: rng.dirichlet([1] * 5),
}


def scored(prices, won, has_order):
    below = prices.cumsum() - prices
    listed = np.flatnonzero((prices >= 0.02) | (not has_order))
    ticks = tuple((below[t], prices[t], float(t == won)) for t in listed)
    rank = below[won] + prices[won] / 2 if has_order else None
    return Score("m", prices[won], 0, rank, 0, ticks)


def verdicts(kind, boldness, seasons=SEASONS):
    """How often each is given, when the markets raise the true chances to that power."""
    rng, found, has_order = np.random.default_rng(1), Counter(), kind.startswith("a ")
    truths = [(each := FORECASTS[kind](rng)) / each.sum() for _ in range(MARKETS)]
    forecasts = [each**boldness / (each**boldness).sum() for each in truths]
    for _ in range(seasons):
        won = [rng.choice(len(truth), p=truth) for truth in truths]
        scores = [scored(*each, has_order) for each in zip(forecasts, won, strict=True)]
        if has_order:
            _, _, inside, least, most = Report(scores).coverage(0.5)
            found["overconfident"] += inside < least
            found["underconfident"] += inside > most
        else:
            found[Report(scores).choices.verdict] += 1
    return found["overconfident"] / seasons, found["underconfident"] / seasons


@pytest.mark.parametrize("kind", FORECASTS)
def test_perfect_forecasts_get_each_verdict_about_one_time_in_twenty(kind):
    assert verdicts(kind, 1) == pytest.approx((0.05, 0.05), abs=0.04)


@pytest.mark.parametrize("kind", ["a bell", "yes or no", "five choices"])
def test_bold_and_timid_forecasts_are_told_apart(kind):
    assert verdicts(kind, 5, 20) == pytest.approx((1, 0), abs=0.45)
    assert verdicts(kind, 0.2, 20) == pytest.approx((0, 1), abs=0.45)


def test_an_outcome_that_was_all_but_known_shows_no_fault():
    scores = [scored(np.array([0.01, 0.98, 0.01]), 1, True)] * 20
    assert next(findings(Report(scores))).count("no fault") == 2


def test_one_upset_in_twenty_near_certainties_is_no_fault():
    scores = [scored(np.array([0.99, 0.01]), int(n == 0), False) for n in range(20)]
    assert binom.sf(0, 20, 0.01) > 0.05
    assert Report(scores).choices == (
        20,
        [(0, 0.05, 20, pytest.approx(0.2), 1), (0.95, 1, 20, pytest.approx(19.8), 19)],
        None,
    )


@pytest.mark.parametrize(
    ("ratios", "words"),
    [
        ([1.001] * 70 + [0.998] * 30, "no better or worse"),
        ([4, 4.9], "no better or worse"),
        ([4, 5.1], "did better"),
        ([1.1] * 9 + [0.01], "did worse"),
    ],
)
def test_it_is_the_product_of_the_ratios_that_shows_skill(ratios, words):
    assert words in [*findings(Report(Score("m", 0.01, log(r), 0.5, 1) for r in ratios))][1]


@pytest.mark.parametrize("markets", [1, 7, 40, 3000])
def test_what_luck_allows_is_as_scipy_has_it(markets):
    ranks = [0.5] * (markets * 2 // 3) + [0.99] * (markets - markets * 2 // 3)
    found = Report(Score("m", 0.001, 0, rank, 0) for rank in ranks).coverage(0.8)
    assert (found.least, found.most) == binom.interval(0.9, markets, 0.8)
    wilson = binomtest(markets * 2 // 3, markets).proportion_ci(0.9, "wilson")
    assert true_rate(found.inside / markets, markets) == pytest.approx(tuple(wilson))


@pytest.mark.parametrize(
    ("ranks", "verdict"),
    [
        ([0.01, 0.99], "too narrow"),
        ([0.5], "wider than"),
        ([0.02, 0.2, 0.3, 0.5, 0.6, 0.8], "no fault"),
    ],
)
def test_the_verdict(ranks, verdict):
    text = list(findings(Report([Score("m", 0.01, 1, rank, 1) for rank in ranks * 20])))
    assert text[0].count(verdict) == 2
    assert "2.72 times" in text[1]
