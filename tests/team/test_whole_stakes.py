"""A member's whole stake, and the belief that is kept with it."""

import random
from decimal import Decimal
from math import log

import pytest
from scipy.optimize import minimize_scalar

from treestore import LCMM, LMSR, Choices, InvalidInput, NotFound, Numbers, Prior


def yes(chance):
    return Prior.choices({"yes": chance, "no": 1 - chance})


def kept(sql):
    return str(sql.execute("SELECT belief FROM treestore.belief").fetchall())


def restake(who, market, belief, stake):
    quote = who.quote_stake(market.name, belief, stake)
    deal = who.take_stake(market.name, quote.payoff, max_cost=quote.cost)
    assert (deal.cost, deal.payoff) == (quote.cost, quote.payoff)
    return deal


def best_shares(chance, stake, b=100):
    """Of yes, bought at evens from nothing."""

    def loss(shares):
        cash = stake - b * log(0.5 + 0.5 * 2.718281828459045 ** (shares / b))
        return -chance * log(cash + shares) - (1 - chance) * log(max(cash, 1e-9))

    return minimize_scalar(loss, bounds=(0, 1.5 * stake), method="bounded").x


def test_a_bet_is_the_best_for_the_whole_stake_however_it_came_about(make, one):
    market = make(LMSR(liquidity=100), Choices(["yes", "no"]))
    for chance, stake in (0.7, 100), (0.8, 100), (0.8, 10), (0.8, 60):
        restake(one, market, yes(chance), stake)
        held = market.payoff(one.trader)
        assert float(held.at("yes") - held.at("no")) == pytest.approx(
            best_shares(chance, stake), abs=0.01
        )


@pytest.mark.parametrize("seed", range(12))
def test_no_more_than_the_stake_is_ever_at_risk(store, make, one, seed):
    rng = random.Random(seed)
    maker = LCMM(budget=200) if seed % 3 == 2 else LMSR(liquidity=40)
    market, changes = make(maker, 24, fee=["0", "0.02"][seed % 2]), 0
    store.deposit("other", 1000)
    for _ in range(8):
        belief, stake = Prior.normal(rng.uniform(4, 20), rng.uniform(1, 6)), rng.randint(1, 60)
        if -one.holdings(market.name).standing.profit >= stake:  # that much is lost already
            with pytest.raises(InvalidInput, match="give a larger one"):
                one.quote_stake(market.name, belief, stake)
            continue
        restake(one, market, belief, stake)
        changes += 1
        paid, held = (
            sum(t.cost for t in market.trades(trader=one.trader)),
            market.payoff(one.trader),
        )
        assert paid - min(held.at(tick) for tick in range(24)) <= stake
        market.buy(low := rng.randrange(20), low + 4, rng.randint(1, 30), trader="other")
    assert changes > 3


def test_open_orders_are_part_of_it_and_a_market_that_is_not_netted_bets_the_rest(make, one):
    netted, plain, narrow = make(), make(netted=False), Prior.normal(30, 1)
    one.place(netted.name, 80, 90, 100, limit="0.05")
    assert 14 < one.quote_stake(netted.name, narrow, 20).cost <= 15
    spent = one.buy(plain.name, 80, 90, spend=12).cost
    assert 7 < restake(one, plain, narrow, 20).cost <= 20 - spent
    with pytest.raises(InvalidInput, match="give a larger one"):
        one.quote_stake(plain.name, narrow, 12)


def test_its_legs_end_on_round_numbers_and_gain_as_much(make, one):
    market, belief = make(outcomes=Numbers(1, "1.3")), Prior.normal("1.0873", "0.0131")
    for stake in 20, 40:
        quote = one.quote_stake(market.name, belief, stake)
        ends = {end for leg in quote.payoff.legs for end in leg[:2]}
        assert (len(ends) > 20, max(len(str(end)) for end in ends) <= 8) == (True, True)
        if stake == 20:
            assert quote.expected > market.quote_bet(belief, 20).expected * Decimal("0.99")
            one.take_stake(market.name, quote.payoff)


def test_a_belief_is_its_members_own_and_an_old_repeat_leaves_it_alone(market, one, two):
    first, second = (one.bet("m1", Prior.normal(mean, 5), 10, key=f"{mean}") for mean in (30, 60))
    one.keep_belief("m1", first, {"mean": 30}, cash=10)
    one.keep_belief("m1", second, {"mean": 60}, cash=10)
    one.keep_belief("m1", one.bet("m1", Prior.normal(30, 5), 10, key="30"), {"mean": 30}, cash=10)
    last = one.last_bet("m1")
    assert (last.belief, last.stake) == ({"mean": 60}, first.cost + 10)
    with pytest.raises(NotFound):
        two.last_bet("m1")
    for bad in {"n": float("nan")}, {"n": "\ud800"}, {"n": object()}, {"n": "x" * 600_000}:
        with pytest.raises(InvalidInput, match="kept"):
            one.keep_belief("m1", second, bad)


@pytest.mark.parametrize("end", ["remove", "erase"])
def test_it_follows_a_rename_and_goes_with_an_erasure(store, sql, team, market, one, end):
    one.keep_belief("m1", one.bet("m1", Prior.normal(30, 5), 10), {"a": "secret"}, stake=10)
    store.rename_trader(one.trader, "u-1")
    assert team.acting_as("One").last_bet("m1").belief == {"a": "secret"}
    assert "secret" in kept(sql)
    team.remove("One", erase=True) if end == "remove" else team.erase("u-1")
    assert "secret" not in kept(sql)


def test_a_market_with_only_a_belief_can_be_deleted(store, sql, make, one):
    make(outcomes=Choices(["yes", "no"]))
    one.keep_belief("m1", one.bet("m1", yes(0.5), 10), {"a": "secret"}, cash=10)
    assert one.last_bet("m1").stake == 10
    store.delete_market("m1")
    assert "secret" not in kept(sql)
