"""`max_stake` bounds what one trader may stand to lose."""

import io
from decimal import Decimal as D
from functools import partial

import pytest
from support import contents, together

from treestore import InsufficientFunds, InvalidInput, Order, Payoff, Prior, StakeTooLarge, Trade


@pytest.fixture(params=[True, False], ids=["netted", "apart"])
def capped(request, make, maker):
    return make(maker, max_stake=10, netted=request.param)


def test_a_stake_may_reach_the_limit_and_not_pass_it(capped, sql):
    capped.buy(0, 10, spend=7, trader="t")
    before = contents(sql)
    with pytest.raises(StakeTooLarge, match="at most 10") as refusal:
        capped.buy(20, 30, spend="3.000001", trader="t")
    assert isinstance(refusal.value, InsufficientFunds)
    assert (refusal.value.available, refusal.value.needed) == (3, D("3.000001"))
    assert contents(sql) == before
    capped.buy(20, 30, spend=3, trader="t")
    assert capped.buy(20, 30, spend=10, trader="another").cost == capped.max_stake == 10


def test_every_way_to_trade_meets_it(capped):
    sheet = b"trader,low,high,shares\nt,0,50,9\nt,0,50,9\nt,0,50,9\n"
    for order in (
        partial(capped.sell, 0, 10, 12, trader="t", short=True),
        partial(capped.buy_payoff, Payoff([(0, 30, 20), (40, 70, 19)]), trader="t"),
        partial(capped.bet, Prior.normal(30, 2), 100, trader="t"),
        partial(capped.trade_many, [Order(0, 50, 9, trader="t")] * 3),
        partial(capped.import_orders, io.BytesIO(sheet)),
    ):
        with pytest.raises(StakeTooLarge):
            order()
    assert capped.info().trades == 0


def test_it_is_the_worst_outcome_that_counts_and_not_what_was_paid(capped):
    assert capped.buy(None, None, 500, trader="t").cost == 500
    assert capped.buy_payoff(Payoff([(0, 50, 400), (50, 100, 401)]), trader="t").cost > 400
    capped.rule_out(0, 20)
    assert capped.buy(20, 100, 500, trader="t").cost == 500
    capped.cash_out("t")


def test_a_loss_that_is_taken_still_counts_and_lowering_the_risk_is_allowed(make, store, sql):
    market = make(max_stake=10, netted=True)
    market.buy(0, 50, spend=10, trader="t")
    market.buy(50, 100, spend=10, trader="other")
    lost = 10 + market.cash_out("t").cost
    with pytest.raises(StakeTooLarge) as refusal:
        market.buy(0, 50, spend=10, trader="t")
    assert refusal.value.available == 10 - lost
    lowered = """UPDATE treestore.market SET definition = definition || '{"max_stake_micro": 1}'"""
    sql.execute(lowered)
    assert store.market("m1").sell(50, 100, 1, trader="other").cost < 0


def test_a_crowd_cannot_slip_past_it(url, capped):
    calls = [partial(capped.buy, 0, 10, spend=n, trader="t") for n in (4, 4, 4, 2, 1)]
    kinds = [type(each) for each in together(url, capped, calls)]
    assert (kinds, capped.verify()) == ([Trade, Trade, StakeTooLarge, Trade, StakeTooLarge], [])


@pytest.mark.parametrize("most", [0, -1, "0.0000001", "much", True])
def test_a_limit_must_be_an_amount(make, most):
    with pytest.raises(InvalidInput, match="max_stake"):
        make(max_stake=most)
