"""Kelly bets, against a general optimiser on dense markets."""

from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction
from random import Random
from statistics import NormalDist

import numpy as np
import pytest
from references import DenseFloats, best_kelly_gain
from support import contents, dense, random_interval

from treestore import LCMM, LMSR, Dates, InvalidInput, Numbers, Order, Prior
from treestore.pricing.definition import define
from treestore.pricing.quoter import Quoter

FOUR = Prior.quantiles({0.1: 1, 0.3: 2, 0.9: 3})  # 0.1, 0.2, 0.6 and 0.1


class InMemory:
    book = None

    def __init__(self, ticks, maker, fee):
        self.definition = define(Numbers(0, ticks, 1), maker, None, fee)
        self.tree = self.definition.empty_tree()

    def on_paths(self, endpoints, compute):
        return compute(self.tree)


def random_market(rng, ticks, fee, trades, push):
    """Ours in memory, and the same market as a dense array. `push` is in liquidities."""
    levels = [rng.choice([0, 100, 400]) for _ in range((ticks - 1).bit_length() - 1)] + [200]
    maker, liquidity = rng.choice(
        [(LMSR(liquidity=1000), 1000), (LCMM(liquidity=dict(enumerate(levels, 1))), levels)]
    )
    source, reference = InMemory(ticks, maker, fee), DenseFloats(ticks, liquidity)
    for _ in range(trades):
        (low, high), micro = random_interval(rng, ticks), int(rng.gauss(0, push) * 10**9)
        source.tree.add(low, high, micro)
        reference.held[low:high] += micro / 10**6
    return Quoter(source), reference


def bell(mean, sd, ticks):
    """The chance that each tick is paid, as the end ones are for all that lies beyond them."""
    return np.diff([0, *(NormalDist(mean, sd).cdf(tick) for tick in range(1, ticks)), 1])


def gain_of(deal, belief, bankroll):
    pays = np.array(dense(deal.payoff, len(belief)), float)
    return belief @ np.log1p((pays - float(deal.cost)) / bankroll)


@pytest.mark.parametrize(
    ("maker", "bankroll", "fee", "shares", "cost"),
    [
        (LMSR(liquidity=10), 20, 0, [0, 4.336, 11.947, 0], 5.373),
        (LMSR(liquidity=10), 20, 0.02, [0, 3.916, 11.503, 0], 5.167),
        (LMSR(liquidity=10), 10_000, 0, [0, 6.923, 17.898, 0], 9.150),
        (LCMM(liquidity={1: 6, 2: 4}), 20, 0, [0, 2.238, 8.651, 2.624], 4.337),
    ],
)
def test_four_ticks_as_a_general_optimiser_solved_them(make, maker, bankroll, fee, shares, cost):
    market = make(maker, 4, fee=fee)
    quote, deal = market.quote_bet(FOUR, bankroll), market.bet(FOUR, bankroll, trader="t")
    assert [*map(float, dense(deal.payoff, 4))] == pytest.approx(shares, abs=2e-3)
    assert float(deal.cost) == pytest.approx(cost, abs=2e-3)
    assert (quote.payoff, quote.cost, quote.fee, quote.trades) == (
        deal.payoff,
        deal.cost,
        deal.fee,
        (),
    )


@pytest.mark.parametrize(("end", "mean"), [(99, 110), (0, -10)])
def test_a_belief_beyond_the_range_is_a_bet_on_the_end_tick(make, end, mean):
    market = make(LMSR(liquidity=1000))
    market.buy(end, end + 1, to_price=0.5, trader="other")
    market.bet(Prior.normal(mean, 10), 100, trader="t")
    assert market.price(end, end + 1) == pytest.approx(0.535, abs=5e-4)
    market.resolve(mean)
    assert float(next(market.standings("t")).profit) == pytest.approx(67.51, abs=0.01)


@pytest.mark.parametrize("tick", [1, "0.001", None])
@pytest.mark.parametrize(
    ("belief", "below", "above"),
    [
        (Prior.normal(60, 25), NormalDist(60, 25).cdf(10), 1 - NormalDist(60, 25).cdf(100)),
        (Prior.lognormal(100, 1), NormalDist().cdf(-np.log(10)), 0.5),
        (Prior.normal(900, 1), 0, 1),
    ],
)
def test_a_large_bet_takes_the_end_ticks_to_the_tails(
    make_sandbox, maker, tick, belief, below, above
):
    market = make_sandbox(maker, outcomes=Numbers(10, 100, tick))
    market.bet(belief, 10**8)
    step = Fraction(tick or "1e-30")
    ends = market.price(None, 10 + step), market.price(100 - step, None)
    assert ends == pytest.approx((below, above), abs=0.03 if tick == 1 else 1e-3)


@pytest.mark.parametrize("bankroll", [1, 100, 3000, 10**7])
@pytest.mark.parametrize("kind", ["broad", "very narrow", "in the tail"])
def test_it_gains_what_a_general_optimiser_finds(kind, bankroll):
    rng, ratios = Random(f"{kind} {bankroll}"), []
    for _ in range(8):
        ticks, fee = rng.choice([3, 8, 13, 20]), rng.choice([0, 0, 0.02])
        market, reference = random_market(
            rng, ticks, fee, rng.randrange(6), 2.5 if "tail" in kind else 0.5
        )
        mean, sd = rng.uniform(0, ticks), rng.uniform(0.1, 0.4) * ticks
        if kind != "broad":
            sd = rng.uniform(0.01, 0.3) if "narrow" in kind else rng.uniform(0.3, 1.5)
        if kind == "in the tail":
            mean = reference.cost(np.zeros(ticks))[1].argmin() + 0.5
        deal, belief = market.quote_bet(Prior.normal(mean, sd), bankroll), bell(mean, sd, ticks)
        pays = np.array(dense(deal.payoff, ticks), float)
        exact = reference.cost(pays)[0]
        assert float(deal.cost) == pytest.approx(exact * (1 + fee), abs=3e-6 * ticks)
        assert deal.cost <= bankroll
        if (best := best_kelly_gain(reference, belief, bankroll, fee, pays)) > 0.01 / bankroll:
            ratios.append(gain_of(deal, belief, bankroll) / best)
    assert len(ratios) >= 6
    assert min(ratios) >= 0.99


@pytest.mark.parametrize("seed", range(6))
def test_fifty_bins_lose_little_on_a_finer_grid(seed):
    """With a bankroll too small to move a price, the best gain is the KL divergence."""
    rng, ticks = Random(seed), 2000
    source, held = InMemory(ticks, LMSR(liquidity=10**6), 0), np.zeros(ticks)
    for _ in range(8):
        (low, high), shares = random_interval(rng, ticks), int(rng.gauss(0, 2 * 10**6))
        source.tree.add(low, high, shares * 10**6)
        held[low:high] += shares / 10**6
    mean, sd = rng.uniform(0, ticks), 10 ** rng.uniform(0.5, 2.8)
    belief, prices = bell(mean, sd, ticks), np.exp(held) / np.exp(held).sum()
    best = belief[belief > 0] @ np.log(belief[belief > 0] / prices[belief > 0])
    deal = Quoter(source).quote_bet(Prior.normal(mean, sd), 1)
    assert len(deal.payoff.legs) <= 50
    assert gain_of(deal, belief, 1) >= 0.99 * best


def test_it_reaches_the_optimum_where_prices_underflow():
    """An optimiser in floats cannot start there, so check the optimum's own condition: no bin's
    belief, over its wealth and its price, is above that of the bins that were bought."""
    rng = Random(0)
    for _ in range(40):
        ticks, bankroll = rng.choice([5, 16, 40]), 10 ** rng.randrange(3, 10)
        market, reference = random_market(rng, ticks, 0, 5, 500)
        mean, sd = rng.uniform(0, ticks), rng.uniform(0.3, 0.6) * ticks
        deal = market.quote_bet(Prior.normal(mean, sd), bankroll)
        pays = np.array(dense(deal.payoff, ticks), float)
        worth = (
            bell(mean, sd, ticks) / (bankroll - float(deal.cost) + pays) / reference.cost(pays)[1]
        )
        assert worth.max() / worth.min() < 1.001


def test_a_vast_bankroll_takes_the_prices_to_the_belief_and_no_further(make_sandbox, maker):
    market = make_sandbox(maker, 4)
    market.trade(0, 2, 30)
    assert market.bet(FOUR, 10**9).cost < 1000
    assert [b.price for b in market.distribution(4)] == pytest.approx(
        [0.1, 0.2, 0.6, 0.1], abs=1e-5
    )


@pytest.mark.parametrize(
    ("belief", "bankroll", "fee"),
    [
        (Prior.quantiles({0.5: 2}), 100, 0),
        (Prior.quantiles({0.52: 2}), 100, 0.1),
        (FOUR, 0.000001, 0),
    ],
    ids=["the market's own", "within the fee", "no more than the rounding"],
)
def test_there_are_no_legs_when_there_is_nothing_to_gain(make, maker, belief, bankroll, fee):
    market = make(maker, 4, fee=fee)
    deal = market.bet(belief, bankroll, trader="t")
    assert (deal.payoff.legs, deal.cost, deal.trades, market.info().trades) == ((), 0, (), 0)


@pytest.mark.parametrize(
    ("outcomes", "belief", "likely"),
    [
        (Numbers(0, 1), Prior.normal("0.3", "1e-12"), D("0.3")),
        (Numbers(1, 10**9, 1), Prior.lognormal(5000, 0.3), 5000),
        (Numbers(1, 10**9, "0.01"), Prior.log_uniform(), 7),
        (Numbers(-(10**40), 10**40), Prior.quantiles({0.01: -1, 0.99: 1}), 0),
        (
            Dates("2027-01-01", "2037-01-01"),
            Prior.normal("2027-06-01", timedelta(9)),
            date(2027, 6, 1),
        ),
    ],
    ids=["narrow", "lognormal", "log-uniform", "vast", "dates"],
)
def test_any_belief_on_any_grid(make, maker, outcomes, belief, likely):
    market = make(maker, outcomes, fee="0.01")
    market.bet(Prior.quantiles({0.9: market.quantile(0.7)}), 5, trader="other", bins=7)
    quote, deal = market.quote_bet(belief, 10, 20), market.bet(belief, 10, trader="t", bins=20)
    assert (quote.payoff, quote.cost) == (deal.payoff, deal.cost)
    assert 0 < deal.cost <= 10
    assert len(deal.trades) <= 20
    market.resolve(likely)
    assert next(market.standings("t")).profit > 10
    assert market.verify() == []


@pytest.mark.parametrize(
    ("belief", "bankroll", "bins", "cause"),
    [
        ("normal", 5, 50, "belief must be a Prior"),
        (Prior.log_uniform(), 5, 50, "log-uniform belief needs a range above zero"),
        (FOUR, 0, 50, "bankroll must be from"),
        (FOUR, 10**9 + 1, 50, "bankroll must be from"),
        (FOUR, 5, 1, "bins must be from 2 to 1,000"),
        (FOUR, 5, 10**12, "bins must be from 2 to 1,000"),
    ],
)
def test_bad_arguments_are_refused(market, sql, belief, bankroll, bins, cause):
    before = contents(sql)
    with pytest.raises(InvalidInput, match=cause):
        market.bet(belief, bankroll, trader="t", bins=bins)
    assert contents(sql) == before


def test_the_most_bins(make, maker):
    market = make(maker, 10**6)
    market.trade_many(Order(n * 9000, 10**6 - n * 500, 1, trader="other") for n in range(50))
    assert (
        300
        < len(market.bet(Prior.normal(400_000, 30_000), 50, trader="t", bins=1000).trades)
        <= 1000
    )
