"""A deal is one thing: in the log, in a statement and in the past."""

from datetime import timedelta

import pytest
from support import together

from treestore import LMSR, InvalidInput, Order, Payoff, Prior

THREE = Payoff([(0, 10, 1), (20, 30, 2), (40, 50, 3)])


def test_each_line_names_its_order(make, store, url):
    market = make(funded=True, netted=True)
    for trader in "ab":
        store.deposit(trader, 100)
    made = together(
        url,
        market,
        [
            lambda: market.buy(0, 5, 1, trader="a"),
            lambda: market.buy_payoff(THREE, trader="a", key="k"),
            lambda: market.buy_payoff(-THREE, trader="a"),
            lambda: market.buy_payoff(THREE, trader="b"),
        ],
    )
    batch = market.trade_many(Order(n, n + 1, n, trader="a") for n in (1, 2))
    firsts = [1, 2, 2, 2, 5, 5, 5, 8, 8, 8, 11, 12]
    assert [t.deal for t in (made[0], *(t for d in made[1:] for t in d.trades), *batch)] == firsts
    assert [t.deal for t in market.trades()] == firsts
    assert [t.deal for t in market.buy_payoff(THREE, trader="a", key="k").trades] == [2, 2, 2]
    assert [e.deal for e in store.statement("a")] == [None, *firsts[:7], 11, 12]
    assert [e.deal for e in store.statement("a", after=3)] == [*firsts[2:7], 11, 12]

    deals = list(market.deals())
    assert deals[1:4] == made[1:]
    assert (deals[0].trades, deals[0].payoff) == ((made[0],), Payoff([(0, 5, 1)]))
    assert {deal.expected for deal in deals} == {None}
    assert [list(market.deals(after)) for after in (2, 3, 4)] == [deals[2:]] * 3
    assert list(market.deals(trader="b")) == [made[3]]
    market.rebuild()
    assert (market.info().trades, market.info().deals, market.verify()) == (12, 6, [])


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ("UPDATE treestore.market_state SET deals = 5", "counts 5 deals, and its log 2"),
        ("UPDATE treestore.trade SET deal = 1 WHERE seq = 4", "trade 4 names a deal"),
    ],
)
def test_verify_knows_them(market, sql, damage, fault):
    market.buy(0, 5, 1, trader="a")
    market.buy_payoff(THREE, trader="a")
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
    sql.execute(damage)
    [found] = market.verify()
    assert fault in found


def test_history_shows_only_forecasts_that_stood(make, maker):
    market = make(maker)
    stood = {0: market.quantile(0.5)}
    for mean in 60, 30, 45, 70:
        last = market.bet(Prior.normal(mean, 3), 1000, trader="t").trades[-1]
        stood[last.seq] = market.quantile(0.5)
    for by in "trades", "time":
        for points in 2, 3, 4, 100:
            seen = {each.seq: each.median for each in market.history(points, by=by)}
            assert seen.items() <= stood.items()
            assert {0, last.seq} <= seen.keys()
            assert len(seen) <= points
    assert [each.seq for each in market.history(5)] == list(stood)
    assert [each.seq for each in market.history(3)] == list(stood)[::2]


@pytest.mark.one_server("Citus refuses to backdate the log in SQL")
def test_by_time_a_burst_hides_nothing(make, sql):
    """Two trades stand for days, and then 60 come within a minute."""
    market = make(LMSR(liquidity=10))
    market.trade_many(Order(80, 90, 40 if n < 2 else -1, trader="t") for n in range(62))
    opened = market.history()[0].at
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
    sql.execute(
        """UPDATE treestore.trade
           SET at = %s + least(seq, 3) * interval '240 hours' + seq * interval '1 second'""",
        [opened],
    )
    assert [each.seq for each in market.history(5)] == [0, 15, 31, 46, 62]
    by_time = market.history(5, by="time")
    assert [each.seq for each in by_time] == [0, 1, 2, 62]
    assert by_time[2].at == opened + timedelta(days=20, seconds=2)
    with pytest.raises(InvalidInput, match="'trades' or 'time'"):
        market.history(by="deals")


def test_a_sandbox_makes_the_deals_that_its_market_would(make, maker):
    market, belief = make(maker, fee="0.01"), Prior.normal(30, 5)
    sandbox = market.sandbox()
    untouched = sandbox.copy()
    for tried, made in (
        (sandbox.buy_payoff(THREE), market.buy_payoff(THREE, trader="t")),
        (sandbox.bet(belief, 9, 12), market.bet(belief, 9, trader="t", bins=12)),
    ):
        assert (tried.payoff, tried.cost, tried.fee) == (made.payoff, made.cost, made.fee)
        assert (tried.expected, tried.trades) == (made.expected, ())
    assert sandbox.distribution() == market.distribution()
    assert untouched.price(0, 50) == pytest.approx(0.5)
