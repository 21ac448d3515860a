"""What a program can read off a refusal, and off a result that a key gave again."""

import pickle
from decimal import Decimal as D
from io import BytesIO
from math import ceil, exp, log

import pytest
from support import at_once

from treestore import InsufficientFunds, InsufficientShares, Order, Payoff, PriceMoved, Prior


def cost_of_half(shares):
    """Of an interval priced at 0.5, with b = 10."""
    return D(ceil(10**7 * log((1 + exp(shares / 10)) / 2))) / 10**6


def figures(kind, call):
    with pytest.raises(kind) as refusal:
        call()
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert (str(copy), vars(copy)) == (str(refusal.value), vars(refusal.value))
    return {name: value for name, value in vars(copy).items() if not name.startswith("_")}


def test_a_price_that_moved(market):
    file = BytesIO(b"trader,low,high,shares,max_cost\nt,0,50,10,2\n")
    for call in (
        lambda: market.buy(0, 50, 10, trader="t", max_cost=2),
        lambda: market.trade_many([Order(0, 50, 10, trader="t", max_cost=2)]),
        lambda: market.buy_payoff(Payoff([(0, 50, 10)]), trader="t", max_cost=2),
        lambda: market.import_orders(file),
    ):
        assert figures(PriceMoved, call) == {"cost": cost_of_half(10), "limit": 2}
    assert figures(
        PriceMoved, lambda: market.sell(0, 50, 10, trader="t", short=True, min_proceeds=5)
    ) == {"cost": cost_of_half(-10), "limit": -5}
    for terms in {"min_shares": 9}, {"to_price": 0.4}:
        refused = figures(PriceMoved, lambda t=terms: market.buy(0, 50, spend=1, trader="t", **t))
        assert refused == {"cost": None, "limit": None}


def test_too_little_money(store, make):
    market = make(funded=True)
    dear, short = cost_of_half(10), 10 + cost_of_half(-10)
    for available in 0, 2:
        for needed, call in (
            (dear, lambda: market.buy(0, 50, 10, trader="t")),
            (short, lambda: market.sell(0, 50, 10, trader="t", short=True)),
            (7, lambda: store.withdraw("t", 7)),
        ):
            assert figures(InsufficientFunds, call) == {"available": available, "needed": needed}
        store.deposit("t", 2)


@pytest.mark.parametrize(("netted", "held"), [(True, 3), (False, 0)])
def test_too_few_shares(make, netted, held):
    market = make(netted=netted)
    market.buy(0, 50, 3, trader="t")
    market.sell(60, 70, 2, trader="t", short=True)
    for shares in [4] if netted else [1, 4]:  # the first has advice added to its message
        refused = figures(InsufficientShares, lambda n=shares: market.sell(5, 9, n, trader="t"))
        assert refused == {"held": held}
    assert figures(InsufficientShares, lambda: market.sell(60, 70, trader="t")) == {"held": -2}


def test_a_repeat_says_so_and_is_equal_to_the_first(market):
    for call in (
        lambda: market.buy(1, 2, 1, trader="t", key="a"),
        lambda: market.trade_many([Order(1, 2, 1, trader="t", key="b")])[0],
        lambda: market.bet(Prior.normal(50, 5), 5, trader="t", key="c"),
        lambda: market.cash_out("t", key="d"),
        lambda: market.cash_out("t", key="nothing left"),
    ):
        first, again = call(), call()
        assert (first.repeated, again.repeated, hash(first)) == (False, True, hash(again))
        assert first == again
        assert all(trade.repeated for trade in getattr(again, "trades", ()))
    assert not any(trade.repeated for trade in market.trades())


def test_of_many_who_send_one_order_at_once_exactly_one_makes_it(market):
    made = at_once(*[lambda: market.buy(1, 2, 1, trader="t", key="k")] * 12)
    assert sorted(trade.repeated for trade in made) == [False] + [True] * 11
    twice = market.trade_many([Order(1, 2, 1, trader="t", key="j")] * 2)
    assert [trade.repeated for trade in twice] == [False, True]


def test_the_commands_tell_of_a_repeat_and_the_listings_do_not(cli, market):
    for line in "buy m1 1 2 3 --trader t --key k", "cash-out m1 --trader t --key c":
        assert [cli.json(line)["repeated"] for _ in range(2)] == [False, True]
        assert "key was used before" in cli.run(line).stderr
    assert all("repeated" not in cli(f"trades m1 {form}") for form in ("", "--csv", "--json"))
