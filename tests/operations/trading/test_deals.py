"""Payoffs, bets and cash-outs: all or none, judged as a whole, and safe to send again."""

from decimal import Decimal as D

import pytest
from support import at_once, contents

from treestore import (
    LMSR,
    Conflict,
    InsufficientFunds,
    InsufficientShares,
    KeyReused,
    MarketClosed,
    Order,
    Payoff,
    PriceMoved,
    Prior,
)

SPREAD = Payoff([(10, 20, 5), (15, 30, 2), (60, 70, 1)])
DEALS = {
    "payoff": lambda m, **terms: m.buy_payoff(SPREAD, trader="t", **terms),
    "bet": lambda m, **terms: m.bet(Prior.normal(40, 9), 5, trader="t", **terms),
    "cash-out": lambda m, **terms: m.cash_out("t", **terms),
}


@pytest.fixture(params=[True, False], ids=["netted", "separate"])
def held(request, store, make, maker):
    """A funded market with a fee, in which `t` holds some intervals and owes another."""
    market = make(maker, funded=True, netted=request.param, fee="0.01")
    store.deposit("t", 50)
    market.trade_many(Order(*o, trader="t") for o in [(0, 50, 4), (30, 80, 3), (70, 90, -6)])
    return market


def test_each_leg_is_an_ordinary_trade(make, maker):
    market, twin = make(maker, fee="0.02"), make(maker, fee="0.02")
    deal = market.buy_payoff(SPREAD, trader="t")
    singly = [
        twin.buy(*leg, trader="t") for leg in [(10, 15, 5), (15, 20, 7), (20, 30, 2), (60, 70, 1)]
    ]
    assert [(t.low, t.high, t.shares, t.cost) for t in deal.trades] == [
        (t.low, t.high, t.shares, t.cost) for t in singly
    ]
    assert (deal.cost, deal.fee) == (sum(t.cost for t in singly), sum(t.fee for t in singly))
    assert (list(deal.trades), deal.payoff) == (list(market.trades()), SPREAD)
    assert (market.payoff("t"), market.payoff("nobody")) == (SPREAD, Payoff([]))


def test_the_limit_and_the_funds_are_judged_on_the_whole(store, sql, make, maker):
    market = make(maker, funded=True, netted=True)
    store.deposit("t", 10)
    shares = market.buy(50, 100, spend=10, trader="t").shares
    swap = Payoff([(0, 40, 5), (50, 100, -shares)])  # the sale, which comes second, pays for it
    cost, before = market.quote_payoff(swap).cost, contents(sql)
    with pytest.raises(PriceMoved):
        market.buy_payoff(swap, trader="t", max_cost=cost - D("0.000001"))
    with pytest.raises(InsufficientShares):
        market.buy_payoff(swap + Payoff([(99, 100, "-0.000001")]), trader="t")
    with pytest.raises(InsufficientFunds):
        market.buy_payoff(swap + Payoff([(0, 40, 500)]), trader="t")
    assert contents(sql) == before
    assert market.buy_payoff(swap, trader="t", max_cost=cost).cost == cost < 0
    assert all(entry.balance >= entry.reserved for entry in store.statement("t"))
    assert market.verify() == []


def test_cashing_out_leaves_nothing_held_or_reserved(store, held):
    payoff, [standing] = held.payoff("t"), held.standings()
    with pytest.raises(PriceMoved):
        held.cash_out("t", min_proceeds=standing.value + D("0.000001"))
    deal = held.cash_out("t", min_proceeds=standing.value)
    assert (deal.payoff, -deal.cost, held.payoff("t").legs) == (-payoff, standing.value, ())
    assert (store.account("t").reserved, store.account("t").balance) == (0, 50 + standing.profit)
    assert held.netted or list(held.positions()) == []
    assert (held.cash_out("t").trades, held.cash_out("nobody").cost, held.verify()) == ((), 0, [])
    with pytest.raises(PriceMoved):
        held.cash_out("t", min_proceeds=1)


def test_a_holding_larger_than_an_order_cashes_out(make):
    market = make(LMSR(liquidity=10**9), netted=True)
    market.trade_many([Order(1, 9, 10**9, trader="t")] * 2 + [Order(1, 9, 5, trader="t")])
    assert [t.shares for t in market.cash_out("t").trades] == [-(2 * 10**9 + 5)]


@pytest.mark.parametrize("kind", DEALS)
def test_a_key_gives_the_first_deal_whatever_has_happened_since(sql, held, kind):
    first, *others = at_once(*[lambda: DEALS[kind](held, key="k")] * 4)
    assert (others, held.info().trades) == ([first] * 3, 3 + len(first.trades))
    assert [trade.key for trade in first.trades[:2]] == ["k", None]
    held.buy(5, 45, 2, trader="t")
    held.rebuild()
    held.resolve(5)
    before = contents(sql)
    assert DEALS[kind](held, key="k") == first
    with pytest.raises(MarketClosed):
        DEALS[kind](held, key="new")
    for other in DEALS.keys() - {kind}:
        with pytest.raises(KeyReused):
            DEALS[other](held, key="k")
    with pytest.raises(KeyReused):
        held.trade_many([Order(*first.payoff.legs[0], trader="t", key="k")])
    assert contents(sql) == before


def test_a_key_knows_the_request_however_it_is_written(market):
    bet = market.bet(Prior.normal(40, 9), 5, trader="t", key="bet")
    assert market.bet(Prior.normal("40.0", D(9)), "5.00", trader=" t", key="bet") == bet
    deal = market.buy_payoff(Payoff([(None, 9, 1)]), trader="t", key="payoff")
    assert market.buy_payoff(Payoff([(0, 4, 1), (4, 9, "1")]), trader="t", key="payoff") == deal
    market.buy(0, 9, 1, trader="t", key="buy")
    for different in (
        lambda: market.bet(Prior.normal(41, 9), 5, trader="t", key="bet"),
        lambda: market.bet(Prior.normal(40, 9), 6, trader="t", key="bet"),
        lambda: market.bet(Prior.normal(40, 9), 5, trader="u", key="bet"),
        lambda: market.bet(Prior.normal(40, 9), 5, trader="t", bins=9, key="bet"),
        lambda: market.buy_payoff(deal.payoff, trader="t", max_cost=9, key="payoff"),
        lambda: market.buy_payoff(-deal.payoff, trader="t", key="payoff"),
        lambda: market.buy_payoff(deal.payoff, trader="t", key="buy"),
    ):
        with pytest.raises(KeyReused):
            different()


def test_a_deal_with_no_legs_keeps_its_key_too(store, engine, market):
    with engine.execution_options(isolation_level="REPEATABLE READ").begin() as connection:
        earlier = store.using(connection).market(market.name)
        assert earlier.info().trades == 0
        nothing = market.cash_out("t", key="k")
        with pytest.raises(Conflict):
            earlier.cash_out("t", key="k")
        connection.rollback()
    market.buy(1, 9, 2, trader="t")
    assert (market.cash_out("t", key="k"), market.info().trades) == (nothing, 1)
    with pytest.raises(KeyReused, match="an order that made no trades"):
        market.buy(1, 9, 2, trader="t", key="k")


def test_racing_cash_outs_sell_once(held):
    deals = at_once(*[lambda: held.cash_out("t")] * 4)
    assert (sum(bool(deal.trades) for deal in deals), held.payoff("t").legs) == (1, ())


def test_racing_bets_each_see_the_prices_that_the_last_one_left(make, maker):
    market, twin = make(maker), make(maker)
    raced = at_once(*[lambda: DEALS["bet"](market)] * 4)
    raced.sort(key=lambda deal: deal.trades[0].seq)
    assert [deal.payoff for deal in raced] == [DEALS["bet"](twin).payoff for _ in range(4)]


@pytest.mark.parametrize("isolation", ["READ COMMITTED", "SERIALIZABLE"])
def test_deals_belong_to_a_hosts_transaction(store, engine, sql, held, isolation):
    before = contents(sql)
    with engine.execution_options(isolation_level=isolation).connect() as connection:
        tx = store.using(connection)
        inside = tx.market(held.name)
        with pytest.raises(InsufficientShares):
            inside.buy_payoff(Payoff([(0, 5, 1), (95, 99, -1)]), trader="t")
        deals = [deal(inside, key=kind) for kind, deal in DEALS.items()]
        assert tx.portfolio("t")[0].paid == 50 - list(tx.statement("t"))[-1].balance
        connection.rollback()
        assert contents(sql) == before
    again = store.transact(lambda tx: [deal(tx.market(held.name)) for deal in DEALS.values()], held)
    assert [(d.payoff, d.cost) for d in again] == [(d.payoff, d.cost) for d in deals]
    assert held.verify() == []
