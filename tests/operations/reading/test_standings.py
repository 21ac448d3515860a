"""Profits, portfolios and statements."""

from decimal import Decimal as D
from random import Random

import pytest
from support import random_interval

from treestore import Account, InvalidInput, Order, Standing
from treestore.operations.reading import standings


def test_a_large_buy_shows_no_profit(make, maker):
    market = make(maker, netted=True)
    cost = market.buy(10, 20, 500, trader="whale").cost
    [standing] = market.standings()
    assert standing.paid == cost
    assert D("-0.000002") <= standing.profit <= 0


@pytest.mark.parametrize(("netted", "nodes"), [(True, 1000), (False, 1000), (True, 9), (False, 1)])
def test_each_value_is_what_that_trader_alone_would_get(
    store, engine, make, maker, netted, nodes, monkeypatch
):
    monkeypatch.setattr(standings, "_MOST_NODES", nodes)
    monkeypatch.setattr(standings, "_PATH_ROWS_PER_LOAD", 400)
    rng, market = Random(2), make(maker, netted=netted, fee="0.03")
    market.trade_many(
        Order(*random_interval(rng, 100), rng.uniform(-4, 6), trader=f"t{rng.randrange(9)}")
        for _ in range(60)
    )
    market.cash_out("t0")
    market.rebuild()  # which drops the endpoints that nobody's shares end on
    ranked = list(market.standings())
    assert sorted(s.trader for s in ranked) == [f"t{n}" for n in range(9)]
    assert ranked == sorted(ranked, key=lambda s: -s.profit)
    for standing in ranked:
        assert list(market.standings(standing.trader)) == [standing]
        with engine.connect() as connection:
            deal = store.using(connection).market(market.name).cash_out(standing.trader)
        assert standing.value == -deal.cost
    market.close()
    assert (list(market.standings()), list(market.standings("nobody"))) == (ranked, [])


def test_a_portfolio_lists_each_market_ever_traded_by_name(store, make):
    won, void, left, untouched = (make() for _ in range(4))
    paid = [market.buy(0, 50, 10, trader="t").cost for market in (won, void, left)]
    untouched.buy(0, 50, 10, trader="other")
    won.resolve(3)
    void.void()
    kept = paid[2] + left.sell(0, 50, trader="t").cost
    assert store.portfolio("t") == [
        Standing("m1", "t", paid[0], 10, 10 - paid[0]),
        Standing("m2", "t", paid[1], paid[1], 0),
        Standing("m3", "t", kept, 0, -kept),
    ]
    assert store.portfolio("nobody") == []


def test_ties_go_by_name(market):
    market.trade_many(Order(None, None, 1, trader=name) for name in "éBa")
    assert [standing.trader for standing in market.standings()] == ["B", "a", "é"]


def test_a_statement_tells_every_change(store, make):
    market = make(funded=True)
    store.deposit("t", 30, key="in")
    store.deposit("T", 1)
    sale = market.sell(0, 50, 10, trader="t", short=True, key="order")
    market.resolve(1)
    market.unresolve()
    store.withdraw("t", 2)
    cash, entries = 30 - sale.cost, list(store.statement("t"))
    assert [(e.seq, e.kind, e.amount, e.balance, e.reserved, e.market, e.key) for e in entries] == [
        (1, "deposit", 30, 30, 0, None, "in"),
        (2, "trade", -sale.cost, cash, 10, "m1", "order"),
        (3, "resolve", -10, cash - 10, 0, "m1", None),
        (4, "unresolve", 10, cash, 10, "m1", None),
        (5, "withdraw", -2, cash - 2, 10, None, None),
    ]
    assert entries[0].at <= sale.at <= entries[1].at
    assert (list(store.statement("t", after=3)), list(store.statement("u"))) == (entries[3:], [])
    assert list(store.accounts()) == [
        ("T", Account(1, 0, 1)),
        ("t", Account(cash - 2, 10, cash - 12)),
    ]


def test_bad_arguments_are_refused_before_anything_is_read(store, market):
    for call in market.standings, market.payoff, store.portfolio, store.statement:
        with pytest.raises(InvalidInput, match="trader"):
            call("")
    with pytest.raises(InvalidInput, match="after"):
        store.statement("t", after=-1)
