"""A trader's choice against a brute-force search on an independent dense market."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

from treestore.simulation.makers import MAKERS, open_market
from treestore.simulation.trader import Trader
from treestore.units.money import MICRO


def potential(maker, budget, shares):
    """The cost function, up to a constant. The LCMM's is an LMSR of 16 thinner LMSRs."""
    if maker != "lcmm":
        b = budget / np.log(len(shares))
        return b * logsumexp(shares / b)
    b_4, b_8 = budget / 2 / np.log(16), budget / 2 / np.log(256)
    coarse = b_8 * logsumexp(shares.reshape(16, 16) / b_8, axis=1)
    return (b_4 + b_8) * logsumexp(coarse / (b_4 + b_8))


def brute_force(maker, budget, sold, belief, held, low, high):
    """The best size of one interval, and its gain, from expected utility itself."""
    ticks = np.arange(len(sold))
    inside = (low <= ticks) & (ticks < high)
    before = potential(maker, budget, sold) + logsumexp(belief - held)

    def loss(size):
        cost = potential(maker, budget, sold + size * inside)
        return cost + logsumexp(belief - held - size * inside) - before

    best = minimize_scalar(loss, bounds=(-60, 60), method="bounded", options={"xatol": 1e-8})
    return best.x, -best.fun


def log_belief(hits, misses, ticks):
    weights = stats.beta.logpdf((np.arange(ticks) + 0.5) / ticks, hits, misses)
    return weights - logsumexp(weights)


@pytest.mark.parametrize("budget", [0.02, 1, 30])
@pytest.mark.parametrize("maker", MAKERS)
def test_a_trader_with_holdings_makes_the_best_trade(maker, budget):
    random = np.random.default_rng(1)
    tree = open_market(maker, budget)
    ticks = tree.mass.ticks
    shapes = [(4, 12), (40, 45)]
    beliefs = [log_belief(*shape, ticks) for shape in shapes]
    traders = [Trader(belief) for belief in beliefs]
    held = np.zeros((2, ticks))

    for turn in range(24):
        who = turn % 2
        ends = np.sort(random.beta(*shapes[who], size=(12, 2)))
        intervals = [tuple(pair) for pair in np.rint(ends * ticks).astype(int).tolist()]
        choice = traders[who].choose(tree, intervals)
        if turn % 7 == 0:
            best = {
                pair: brute_force(maker, budget, held.sum(axis=0), beliefs[who], held[who], *pair)
                for pair in set(intervals)
            }
            interval = max(best, key=lambda pair: best[pair][1])
            size, gain = best[interval]
            assert (choice.low, choice.high) == interval
            assert choice.shares_micro / MICRO == pytest.approx(size, abs=3e-6)
            assert choice.gain == pytest.approx(gain, abs=1e-9)
        traders[who].buy(tree, choice.low, choice.high, choice.shares_micro)
        held[who, choice.low : choice.high] += choice.shares_micro / MICRO


@pytest.mark.parametrize("pushed", [-20, 20])
@pytest.mark.parametrize("maker", MAKERS)
def test_a_price_that_floats_cannot_tell_from_certain_is_traded_back(maker, pushed):
    tree = open_market(maker, 0.05)
    ticks = tree.mass.ticks
    low, high = ticks * 5 // 16, ticks * 7 // 16 - ticks // 256
    sold, belief = np.zeros(ticks), log_belief(20, 30, ticks)
    trader = Trader(belief)
    trader.buy(tree, low, high, pushed * MICRO)
    sold[low:high] = pushed
    assert tree.price(low, high) in (0, 1)

    choice = trader.choose(tree, [(low, high)])

    size, _ = brute_force(maker, 0.05, sold, belief, sold, low, high)
    assert choice.shares_micro / MICRO == pytest.approx(size, abs=3e-6)


def test_there_is_no_trade_in_a_certain_or_fairly_priced_interval():
    tree, trader = open_market("lmsr4", 1), Trader(log_belief(5, 5, 16))
    assert trader.choose(tree, [(3, 3), (0, 16)]) is None
    assert trader.choose(tree, [(0, 8)]) is None


@pytest.mark.parametrize("maker", MAKERS)
def test_every_maker_can_lose_exactly_its_budget(maker):
    # The worst case is a trader who knows the outcome and buys it without limit.
    shares = 1000 * MICRO
    cost = open_market(maker, 3).effect(5, 6, shares).cost
    assert (shares - cost) / MICRO == pytest.approx(3)


def test_the_lcmm_spends_half_of_its_budget_on_each_level():
    # Knowing only the coarse interval wins level 4's half, and 4 of the 8 bits of level 8's.
    shares = 1000 * MICRO
    cost = open_market("lcmm", 4).effect(32, 48, shares).cost
    assert (shares - cost) / MICRO == pytest.approx(2 + 1)
