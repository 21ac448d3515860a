"""Beliefs, the clearing price and the error measure, against SciPy."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from treestore.simulation.beliefs import Belief, coarsened, draw_beliefs, log_clearing_prices
from treestore.simulation.makers import open_market
from treestore.simulation.trace import price_error
from treestore.units.money import MICRO


def beta_masses(hits, misses, level):
    return np.diff(stats.beta.cdf(np.linspace(0, 1, 2**level + 1), hits, misses))


@pytest.mark.parametrize("level", [4, 8, 10])
@pytest.mark.parametrize("shape", [(1, 15), (6, 10), (64, 96)])
def test_a_belief_is_its_beta_distribution(shape, level):
    masses = np.exp(coarsened(Belief(*shape).log_probabilities(), level))
    assert masses == pytest.approx(beta_masses(*shape, level), abs=2e-5)


def test_traders_see_more_and_more_of_one_signal():
    random = np.random.default_rng(0)
    draws = np.array([draw_beliefs(random) for _ in range(500)])
    observations = 16 * np.arange(1, 11)
    assert (draws.sum(axis=2) == observations).all()
    assert draws[:, :, 0].mean(axis=0) == pytest.approx(0.4 * observations, rel=0.05)


@pytest.mark.parametrize("binomial", [lambda n, p: 0, lambda n, p: n])
def test_a_run_of_luck_still_leaves_a_proper_belief(binomial):
    beliefs = draw_beliefs(SimpleNamespace(binomial=binomial))
    assert {min(belief) for belief in beliefs} == {1}
    assert np.isfinite(log_clearing_prices(beliefs)).all()


def test_the_clearing_price_is_the_beta_with_the_mean_parameters():
    beliefs = draw_beliefs(np.random.default_rng(0))
    expected = beta_masses(*np.mean(beliefs, axis=0), 10)
    assert np.exp(log_clearing_prices(beliefs)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("level", [4, 8])
def test_the_error_is_the_relative_entropy_with_coarse_prices_spread_evenly(level):
    tree = open_market("lmsr4", 2)
    tree.add(5, 8, 3 * MICRO)
    shares = np.repeat([0, 3, 0], [5, 3, 8])
    prices = np.repeat(softmax(shares * np.log(16) / 2), 2**level // 16)

    error = price_error(tree, Belief(30, 50).log_probabilities(), level)

    assert error == pytest.approx(stats.entropy(beta_masses(30, 50, level), prices), rel=1e-3)
