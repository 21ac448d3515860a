"""Bets on a view and on both axes, against a general optimiser and a leg for each cell."""

from random import Random
from statistics import NormalDist

import numpy as np
import pytest
from dense_joint import Axis, DenseJoint
from scipy.optimize import brentq, minimize
from scipy.special import logsumexp, wrightomega
from scipy.stats import multivariate_normal

from treestore import LMSR, Choices, InvalidInput, Joint, Numbers, Prior, Sandbox
from treestore.operations.trading import write_path

CLIMATE = Joint(heat=Numbers(0, 127, 1), rain=Numbers(0, 41, 1))


def traded(make, rng, fee, **terms):
    model = DenseJoint(Axis("numbers", rng.randint(3, 6)), Axis("numbers", 6, True), 10, fee)
    market = make(outcomes=model.outcomes, fee=fee, **terms)
    for _ in range(6):
        spans = {name: axis.span(rng) for name, axis in model.axes.items()}
        cells = market.cells(**{name: model.axes[name].ends(s) for name, s in spans.items()})
        market.buy_payoff(cells * (n := rng.randint(1, 9)), **({"trader": "x"} if terms else {}))
        model.sold += n * model.box(**spans)
    return market, model


def best_gain(beliefs, cost, bankroll, held=0):
    """Of Σ q·log(wealth), by SLSQP. `cost` is of the shares bought and the shares sold."""
    count, held = len(beliefs), held + np.zeros(len(beliefs))

    def cash(x):
        return bankroll - cost(x[:count], x[count:])

    def loss(x):
        wealth = cash(x) + held + x[:count] - x[count:]
        return -beliefs @ np.log(np.maximum(wealth, 1e-9) / (bankroll + held))

    bounds = [(0, None)] * count + [(0, each) for each in held]
    rule, options = {"type": "ineq", "fun": cash}, {"ftol": 1e-13, "maxiter": 1000}
    return -minimize(
        loss, np.zeros(2 * count), method="SLSQP", bounds=bounds, constraints=rule, options=options
    ).fun


def with_fee(model, spread, given=True):
    def cost(bought, sold):
        net, midway = (model.cost(spread(each), given) for each in (bought - sold, bought))
        return net + model.fee * (2 * midway - net)

    return cost


@pytest.mark.parametrize("seed", range(12))
def test_a_bet_on_a_view_is_within_a_hundredth_of_the_best(make_sandbox, seed):
    rng, (on, other) = Random(seed), ["ab", "ba"][seed % 2]
    market, model = traded(make_sandbox, rng, [0, 0.02][seed // 6])
    span = model.axes[other].span(rng) if seed % 3 else slice(0, model.axes[other].ticks)
    given, q = model.box(**{other: span}), np.array([rng.random() for _ in model.axes[on].prior])
    q, bankroll = q / q.sum(), rng.choice([1, 20, 300])
    deal = market.on(on, model.axes[other].ends(span)).quote_bet(model.axes[on].belief(q), bankroll)

    def spread(shares):
        return given * (shares[:, None] if on == "a" else shares)

    pays = np.array([float(deal.along.at(x)) for x in model.axes[on].values[:-1]])
    assert model.table(deal.payoff) * given == pytest.approx(spread(pays))
    cost = with_fee(model, spread, given)
    assert float(deal.cost) <= cost(pays, 0) + 1e-4
    assert (
        q @ np.log1p((pays - cost(pays, 0)) / bankroll) >= 0.99 * best_gain(q, cost, bankroll) > 0
    )


def any_belief(rng, model):
    """A mixture of one joint prior for each row can be any table."""
    a, b = model.axes.values()
    table = np.array([[rng.random() ** 2 for _ in b.prior] for _ in a.prior])
    rows = (
        Prior.joint(a=a.belief(one), b=b.belief(row))
        for one, row in zip(np.eye(a.ticks), table, strict=True)
    )
    return Prior.mixture(zip(table.sum(axis=1), rows, strict=True)), (table / table.sum()).ravel()


@pytest.mark.parametrize("seed", range(8))
def test_a_joint_bet_and_a_rebalance_are_within_a_hundredth_of_the_best(make, seed):
    rng, held = Random(seed), 0
    market, model = traded(make, rng, [0, 0.03][seed % 2], netted=True)
    cost = with_fee(model, lambda shares: shares.reshape(model.sold.shape))
    for call, cash in (market.bet, [2, 20, 400][seed % 3]), (market.rebalance, 3):
        belief, q = any_belief(rng, model)
        best, deal = best_gain(q, cost, cash, held), call(belief, cash, trader="t")
        pays = model.table(deal.payoff)
        gain = q @ np.log1p((pays.ravel() - float(deal.cost)) / (cash + held))
        assert gain >= 0.99 * best > 0
        assert float(deal.expected) == pytest.approx(q @ pays.ravel() - float(deal.cost), abs=1e-5)
        model.trade("t", pays, deal.cost)
        held = model.held["t"].ravel()
    assert held.min() >= 0
    assert not market.rebalance(belief, cash - deal.cost, trader="t").trades


def bell(heat, rain, correlation):
    """Ours, and the chance of each cell by SciPy's density, on a finer grid."""
    means, sds = (heat[0], rain[0]), np.array([heat[1], rain[1]])
    x, y = (np.arange(-200, 4 * ticks + 200) / 4 + 1 / 8 for ticks in (127, 41))
    spread = np.outer(sds, sds) * [[1, correlation], [correlation, 1]]
    fine = multivariate_normal(means, spread).pdf(np.dstack(np.meshgrid(x, y, indexing="ij")))
    for axis, ticks in enumerate([127, 41]):
        fine = np.add.reduceat(fine, [0, *range(204, 200 + 4 * ticks, 4)], axis)
    ours = Prior.joint(heat=Prior.normal(*heat), rain=Prior.normal(*rain), correlation=correlation)
    return ours, fine / fine.sum()


def prices_of(market):
    return np.array(market.grid((127, 41)).prices)


def correlation_of(table):
    x, y = np.indices(table.shape).reshape(2, -1)
    spread = np.cov(x, y, aweights=table.ravel())
    return spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1])


@pytest.fixture(scope="module", params=[0, 25], ids=["fresh", "traded"])
def climate(request):
    market, rng = Sandbox(CLIMATE, LMSR(liquidity=200)), Random(1)
    for _ in range(request.param):
        heat, rain = Prior.normal(rng.gauss(63, 8), 16), Prior.normal(rng.gauss(20, 3), 5)
        market.bet(Prior.joint(heat=heat, rain=rain, correlation=rng.uniform(-0.7, 0)), 100)
    return market


@pytest.mark.parametrize("bankroll", [1, 300, 10**6])
def test_a_joint_bet_keeps_the_gain_of_a_leg_for_each_cell(climate, bankroll):
    (belief, q), p, market = bell((60, 14), (21, 5), -0.59), prices_of(climate), climate.copy()

    def wealth(shift):
        return 200 * wrightomega(np.log(np.maximum(q, 1e-200) / p) + shift).real

    best = wealth(brentq(lambda s: 200 * logsumexp(wealth(s) / 200, b=p) - bankroll, -50, 10**4))
    deal = market.bet(belief, bankroll)
    pays = 200 * np.log(prices_of(market) / p) + float(deal.cost)  # an LMSR's prices tell
    gain = (q * np.log1p((pays - float(deal.cost)) / bankroll).clip(-30)).sum()
    assert gain >= 0.95 * (q * np.log(best / bankroll)).sum()
    assert 100 < len(deal.payoff.legs) <= 1000


@pytest.mark.parametrize("correlation", [-0.59, 0, 0.9])
def test_a_huge_bankroll_recovers_the_correlation(climate, correlation):
    (market := climate.copy()).bet(bell((63, 16), (20, 5), correlation)[0], 10**8)
    assert correlation_of(prices_of(market)) == pytest.approx(correlation, abs=0.03)
    assert market.grid().correlation == pytest.approx(correlation, abs=0.04)


def test_bins_bound_a_joint_bets_legs(climate):
    assert len(climate.quote_bet(bell((63, 16), (20, 5), -0.59)[0], 100, bins=50).payoff.legs) <= 50


def test_a_joint_prior_opens_at_its_own_table():
    prior, q = bell((63, 12), (20, 4), -0.59)
    opened = prices_of(Sandbox(CLIMATE, LMSR(budget=100), prior=prior))
    assert np.abs(opened - (0.99 * q + 0.01 / q.size)).sum() < 0.005


def test_paired_draws_keep_their_margins_and_their_correlation():
    draws = np.random.default_rng(0).multivariate_normal([60, 20], [[144, -36], [-36, 25]], 2000)
    market = Sandbox(
        CLIMATE, LMSR(budget=100), prior=Prior.joint_samples(rain=draws[:, 1], heat=draws[:, 0])
    )
    table = (prices_of(market) - 0.01 / 5207).clip(0)
    assert correlation_of(table) == pytest.approx(np.corrcoef(draws.T)[0, 1], abs=0.03)
    for name, mean, sd in ("heat", 60, 12), ("rain", 20, 5):
        assert float(market.on(name).quantile(0.9)) == pytest.approx(
            NormalDist(mean, sd).inv_cdf(0.9), abs=1.5
        )


def test_draws_on_choices_give_each_its_own_forecast():
    axes, rng = Joint(sales=Numbers(0, 90, 1), month=Choices(["march", "june", "never"])), Random(0)
    months = ["march"] * 300 + ["June"] * 100
    sales = [rng.gauss(30 if month == "march" else 60, 4) for month in months]
    market = Sandbox(axes, LMSR(budget=100), prior=Prior.joint_samples(month=months, sales=sales))
    assert [b.price for b in market.on("month").distribution()] == pytest.approx(
        [0.75, 0.25, 0], abs=0.01
    )
    assert [float(market.on("sales", m).quantile(0.5)) for m in months[299:301]] == pytest.approx(
        [30, 60], abs=1.5
    )


def test_a_bet_on_the_largest_grid_finds_a_narrow_belief():
    market = Sandbox(Joint(a=Numbers(0, 200, 1), b=Numbers(0, 5000, 1)), LMSR(liquidity=10))
    market.bet(Prior.joint(a=Prior.normal(50, 3), b=Prior.normal(4000, 60), correlation=0.5), 10**5)
    assert float(market.on("b").quantile(0.5)) == pytest.approx(4000, abs=5)
    assert float(market.on("b", (53, 54)).quantile(0.5)) == pytest.approx(
        4000 + 0.5 * 20 * 3.5, abs=10
    )


ONE = Prior.normal(1, 1)


@pytest.mark.parametrize(
    ("belief", "words"),
    [
        (lambda: ONE, "of both 'heat' and 'rain'"),
        (lambda: Prior.joint(heat=ONE), "each of two axes"),
        (lambda: Prior.joint(heat=ONE, snow=ONE), "'snow' is not an axis"),
        (lambda: Prior.joint(heat=ONE, rain=ONE, correlation=1), "below 1"),
        (
            lambda: Prior.joint(heat=ONE, rain=Prior.choices({"x": 1})),
            "rain: the belief is of choices",
        ),
        (lambda: Prior.joint_samples(heat=[1, 2], rain=[1, 2, 3]), "come in pairs"),
        (lambda: Prior.joint_samples(heat=[1, 2], rain=[1, float("nan")]), "rain: sample 2"),
    ],
)
def test_a_belief_that_does_not_fit_is_refused(belief, words):
    with pytest.raises(InvalidInput, match=words):
        Sandbox(CLIMATE, LMSR(budget=100)).quote_bet(belief(), 1)


@pytest.mark.parametrize(("liquidity", "bankroll"), [(10**6, 1), (1, 10**6), ("0.01", 10**8)])
def test_a_joint_bet_with_a_fee_gains_what_the_same_cells_in_a_line_would(liquidity, bankroll):
    model = DenseJoint(Axis("numbers", 5), Axis("numbers", 6), liquidity)
    (belief, q), maker = any_belief(Random(0), model), LMSR(liquidity=liquidity)
    ours = Sandbox(model.outcomes, maker, fee="0.05").quote_bet(belief, bankroll)
    line = Axis("choices", 30)
    theirs = Sandbox(line.outcomes, maker, fee="0.05").quote_bet(line.belief(q), bankroll)
    pays = model.table(ours.payoff).ravel(), [float(theirs.payoff.at(x)) for x in line.values]
    gains = [
        q @ np.log1p(np.subtract(p, float(d.cost)) / bankroll)
        for p, d in zip(pays, (ours, theirs), strict=True)
    ]
    assert gains[0] >= 0.99 * gains[1] > 0


def test_a_bet_that_is_overtaken_is_sized_at_the_new_prices(make, monkeypatch):
    market, model = traded(make, Random(3), 0, netted=True)
    (belief, q), write = any_belief(Random(3), model), write_path.trade
    (low, high), pushed = model.axes["b"].ends(slice(1, 3)), model.box(b=slice(1, 3)) * 12

    def overtaken(*given, **terms):
        monkeypatch.undo()
        market.on("b").buy(low, high, 12, trader="first")
        return write(*given, **terms)

    monkeypatch.setattr(write_path, "trade", overtaken)
    deal = market.bet(belief, 20, trader="t")
    model.sold += pushed
    gain = q @ np.log1p((model.table(deal.payoff).ravel() - float(deal.cost)) / 20)
    best = best_gain(q, with_fee(model, lambda shares: shares.reshape(pushed.shape)), 20)
    assert (market.payoff("first").legs != (), gain >= 0.98 * best) == (True, True)
