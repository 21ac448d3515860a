"""Changing one's mind, against a general optimiser on dense markets."""

from decimal import Decimal as D
from random import Random

import numpy as np
import pytest
from references import DenseFloats, best_rebalance, legs_cost
from support import contents, dense, random_interval

from treestore import LCMM, LMSR, InsufficientFunds, InvalidInput, KeyReused, Numbers, Payoff, Prior


def chances(*weights):
    return Prior.bins((tick, tick + 1, weight) for tick, weight in enumerate(weights))


def held_by(market, trader, ticks):
    return np.array(dense(market.payoff(trader), ticks), float)


@pytest.mark.parametrize(
    ("belief", "trade", "cost"),
    [
        ((0.1, 0.2, 0.6, 0.1), [0, 0, 0, 0], 0),
        ((0.1, 0.3, 0.5, 0.1), [0, 2.701, -1.335, 0], 0.095),
        ((0.1, 0.6, 0.2, 0.1), [0, 7.611, -7.611, 0], 0),
    ],
)
def test_four_ticks_as_a_general_optimiser_solved_them(make, belief, trade, cost):
    market = make(LMSR(liquidity=10), 4, netted=True)
    cash = 20 - market.bet(chances(0.1, 0.2, 0.6, 0.1), 20, trader="t").cost
    quote = market.quote_rebalance(chances(*belief), cash, trader="t")
    deal = market.rebalance(chances(*belief), cash, trader="t")
    assert [*map(float, dense(deal.payoff, 4))] == pytest.approx(trade, abs=2e-3)
    assert len(deal.trades) == np.count_nonzero(trade)
    assert float(deal.cost) == pytest.approx(cost, abs=2e-3)
    assert float(deal.expected) == pytest.approx(np.dot(belief, trade) - cost, abs=2e-3)
    assert (quote.payoff, quote.cost, quote.expected) == (deal.payoff, deal.cost, deal.expected)


@pytest.mark.parametrize("fee", [0, 0.02, 0.1])
@pytest.mark.parametrize("holding", ["long", "short", "everything"])
def test_it_gains_what_a_general_optimiser_finds(make, holding, fee):
    rng = Random(f"{holding} {fee}")
    for maker, liquidity in [(LMSR(liquidity=10), 10), (LCMM(liquidity={1: 6, 2: 4}), [6, 4])] * 2:
        ticks, size = rng.choice([3, 4]), 10 ** rng.uniform(0, 1.5)
        market, reference = make(maker, ticks, fee=fee, netted=True), DenseFloats(ticks, liquidity)
        least = -1 if holding == "short" else 0.1
        legs = [(*random_interval(rng, ticks), size * rng.uniform(least, 1)) for _ in range(3)]
        legs += [(0, ticks, size)] * (holding == "everything")
        market.buy_payoff(Payoff(legs), trader="t", short=True)
        market.buy(*random_interval(rng, ticks), 8, trader="other")
        held = held_by(market, "t", ticks)
        reference.held = held + held_by(market, "other", ticks)
        cash = round(rng.choice([0, size, 10 * size]) + 1.1 * max(-held.min(), 0), 3)
        belief = np.array([rng.random() ** 3 + 0.001 for _ in range(ticks)])
        belief /= belief.sum()

        deal = market.rebalance(chances(*belief), cash, trader="t")
        trade = held_by(market, "t", ticks) - held
        assert deal.cost <= D(str(cash))
        assert (held + trade >= np.minimum(held, 0)).all()
        assert float(deal.cost) <= legs_cost(reference, trade, fee) + 3e-6 * ticks
        idle = cash + held if (cash + held).min() > 0 else cash - legs_cost(reference, -held, fee)
        before, best = (
            np.sum(belief * np.log(idle)),
            best_rebalance(reference, belief, held, cash, fee, trade),
        )
        after = belief @ np.log(cash - float(deal.cost) + held + trade)
        assert best > before - 1e-6
        assert after - before >= 0.99 * (best - before) - 1e-6
        assert market.rebalance(chances(*belief), D(str(cash)) - deal.cost, trader="t").trades == ()


def test_the_same_belief_eight_times_is_one_stake(make, store):
    market = make(LMSR(liquidity=1000), 2, netted=True, funded=True)
    store.deposit("t", 100)
    made = [
        len(market.rebalance(chances(0.4, 0.6), store.account("t").available, trader="t").trades)
        for _ in range(8)
    ]
    assert made == [1] + [0] * 7
    assert float(100 - store.account("t").balance) == pytest.approx(18.38, abs=0.01)


def test_with_nothing_held_it_is_a_bet(make, maker):
    market, belief = make(maker, 10**6, netted=True, fee="0.01"), Prior.normal(4e5, 9e3)
    assert market.quote_rebalance(belief, 5, trader="t", bins=9) == market.quote_bet(belief, 5, 9)
    assert market.rebalance(belief, trader="t").trades == ()
    quote = market.quote_rebalance(belief, trader="t")
    assert (quote.payoff.legs, quote.cost, quote.expected) == ((), 0, 0)


@pytest.mark.parametrize("maker", [LMSR(budget=1000), LCMM(budget=1000)], ids=["lmsr", "lcmm"])
def test_small_changes_pay_little_fee_and_leave_few_positions(make, maker):
    market = make(maker, Numbers(0, 6000, 1), netted=True, fee="0.01")
    first = market.bet(Prior.normal(2660, 50), 100, trader="t", bins=20)
    cash, mean, rng = 100 - first.cost, 2660, Random(0)
    assert market.rebalance(Prior.normal(mean, 50), cash, trader="t", bins=20).trades == ()
    for _ in range(25):
        mean += rng.choice([-2, -1, 1, 2])
        deal = market.rebalance(Prior.normal(mean, 50), cash, trader="t", bins=20)
        cash -= deal.cost
        assert deal.fee < first.fee / 25
    assert len(list(market.positions("t"))) <= len(first.trades) + 4

    # A large change needs new edges, and comes to what cashing out and betting would.
    belief, fresh = Prior.normal(3000, 20), market.sandbox()
    cash_out = fresh.buy_payoff(-market.payoff("t"))
    fresh.bet(belief, cash - cash_out.cost, 20)
    market.rebalance(belief, cash, trader="t", bins=20)
    assert market.price(2980, 3020) == pytest.approx(fresh.price(2980, 3020), rel=0.05)
    assert market.verify() == []


def test_a_key_repeats_it(make):
    market = make(netted=True)
    market.bet(Prior.normal(40, 9), 5, trader="t", key="bet", bins=5)
    first, again = (market.rebalance(Prior.normal(60, 9), 5, trader="t", key="k") for _ in range(2))
    assert (again, again.repeated, again.expected) == (first, True, None)
    for key, cash in ("k", 4), ("bet", 5):
        with pytest.raises(KeyReused):
            market.rebalance(
                Prior.normal(40 + 20 * (key == "k"), 9), cash, trader="t", key=key, bins=5
            )


def test_refusals_change_nothing(make, store, sql):
    apart, netted, belief = (
        make(),
        make(ticks := LMSR(liquidity=10), 4000, netted=True),
        Prior.normal(50, 9),
    )
    funded = make(ticks, netted=True, funded=True)
    store.deposit("t", 1)
    netted.sell(0, 2000, 10, trader="owes", short=True)
    netted.buy_payoff(netted.ramp(0, 2000, 1, steps=1001), trader="many")
    before = contents(sql)
    for market, cash, trader, cause in (
        (apart, 1, "t", "only a netted market"),
        (netted, -1, "t", "cash must be from 0 to"),
        (netted, 1, "owes", "rebalance with cash of over 3."),
        (netted, 1, "many", "at most 1,000 legs, and this trader holds 1,001"),
    ):
        for call in market.rebalance, market.quote_rebalance:
            with pytest.raises(InvalidInput, match=cause):
                call(belief, cash, trader=trader)
    with pytest.raises(InsufficientFunds):
        funded.rebalance(belief, 50, trader="t")
    assert contents(sql) == before
