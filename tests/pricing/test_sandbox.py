"""A sandbox against the references, and against a stored market that makes the same trades."""

import copy
import subprocess
import sys
from decimal import Decimal as D
from random import Random

import pytest
from references import DenseLMSR, NestedLCMM
from support import random_interval

from treestore import LCMM, LMSR, Dates, InvalidInput, Numbers, Payoff, Prior, Sandbox

GRID = Numbers(0, 1000, tick=1)


def moves(rng, count, ticks=1000):
    return [(*random_interval(rng, ticks), rng.choice([-7, -1, 2, 5, 20])) for _ in range(count)]


def answers(prices):
    ramp = prices.ramp(200, 700, 30, steps=7)
    return [
        (prices.outcomes, prices.maker, prices.fee, prices.max_loss),
        (prices.price(123, 456), prices.cost(1, 999, -4), prices.mean()),
        (prices.quote(10, 600, spend=3), prices.quote(None, 500, to_price="0.999")),
        [prices.quantile(q) for q in (0, 0.01, 0.5, 0.9, 1)],
        (prices.distribution(), prices.distribution(edges=[None, 3, 77, 800])),
        (ramp, prices.quote_payoff(ramp + Payoff([(5, 50, -2)]))),
        prices.quote_bet(Prior.normal(400, 30), 10, bins=8),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_a_stored_market_to_the_last_digit(make, maker, seed):
    terms = {"prior": Prior.normal(500, 200), "fee": "0.02"}
    market, sandbox = make(maker, GRID, **terms), Sandbox(GRID, maker, **terms)
    for turn, (low, high, shares) in enumerate(moves(Random(seed), 60)):
        if turn % 20 == 0:
            assert answers(sandbox) == answers(market)
        quote = market.quote(low, high, shares)
        if shares > 0:
            trade = market.buy(low, high, shares, trader="t")
        else:
            trade = market.sell(low, high, -shares, trader="t", short=True)
        assert sandbox.trade(low, high, shares) == quote
        assert (quote.cost, quote.price_after) == (trade.cost, trade.price_after)
    assert answers(sandbox) == answers(market.sandbox()) == answers(market)
    assert answers(market.sandbox(at=60)) == answers(market)


@pytest.mark.parametrize(
    ("maker", "reference"),
    [
        (LMSR(liquidity=10), lambda: DenseLMSR(1000, 10)),
        (LCMM(liquidity={2: 6, 10: 3}), lambda: NestedLCMM(1000, [0, 6, *[0] * 7, 3])),
    ],
)
def test_its_costs_and_prices_are_the_references(maker, reference):
    sandbox, reference = Sandbox(GRID, maker), reference()
    for move in moves(Random(1), 40):
        quote, cost = sandbox.trade(*move), reference.buy(*move)
        assert -1e-12 <= float(quote.cost) - float(cost) <= 2e-6
        assert quote.price_after == pytest.approx(float(reference.price(*move[:2])), rel=1e-9)


def test_copies_trade_apart_through_any_rotations(maker):
    rng = Random(2)
    family = [(Sandbox(GRID, maker), [])]
    for move in moves(rng, 400):
        sandbox, made = rng.choice(family)
        if rng.random() < 0.04:
            family.append((rng.choice([Sandbox.copy, copy.copy])(sandbox), [*made]))
        sandbox.trade(*move)
        made.append(move)
    assert len(family) > 8
    for sandbox, made in family:
        alone = Sandbox(GRID, maker)
        for move in made:
            alone.trade(*move)
        assert sandbox.distribution(1000) == alone.distribution(1000)


def test_trading_in_a_markets_sandbox_leaves_the_market_alone(market):
    market.buy(0, 50, 5, trader="t")
    before, sandbox = market.distribution(), market.sandbox()
    sandbox.trade(0, 10, 30)
    market.resolve(3)
    assert market.distribution() == before != sandbox.distribution()
    assert market.info().trades == 1
    assert market.sandbox().trade(0, 10, 30).price_after == sandbox.price(0, 10)


@pytest.mark.parametrize(
    ("move", "cause"),
    [
        ((5, 5, 1), "empty"),
        ((0.5, 5, 1), "off the grid"),
        ((1, 5, 0), "at least"),
        ((1, 5, 10**9 + 1), "at most"),
        ((1, 5, None), "must be a number"),
    ],
)
def test_a_bad_trade_is_refused_and_changes_nothing(move, cause):
    sandbox = Sandbox(GRID, LMSR(liquidity=1))
    with pytest.raises(InvalidInput, match=cause):
        sandbox.trade(*move)
    assert sandbox.price(1, 5) == 0.004


def test_dates_and_a_bad_definition():
    sandbox = Sandbox(Dates("2027-01-01", "2027-01-03"), LMSR(liquidity=1))
    assert sandbox.trade(None, "2027-01-02", 1).cost == D("0.620115")  # log((e + 1) / 2)
    with pytest.raises(InvalidInput, match="maker must be"):
        Sandbox(GRID, "lmsr")


def test_it_loads_no_database_driver():
    script = """import sys
from treestore import LMSR, Numbers, Prior, Sandbox, Snapshot
sandbox = Sandbox(Numbers(0, 9, 1), LMSR(budget=1))
sandbox.trade(1, 2, 3), sandbox.copy().mean(), sandbox.quote_bet(Prior.normal(4, 1), 1)
print(*sys.modules)"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "treestore.sandbox" in loaded
    assert not {"sqlalchemy", "psycopg", "alembic"} & set(loaded)
