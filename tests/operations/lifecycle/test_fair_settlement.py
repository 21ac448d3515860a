"""Resolving as of a trade, and at an outcome that is known only roughly."""

from datetime import timedelta
from decimal import Decimal as D

import pytest
from scipy.stats import norm
from support import contents

from treestore import Account, Choices, InvalidInput, MarketClosed, Numbers, Payoff, Preview, Prior


def paid(market, **which):
    return {each.trader: each.amount for each in market.payouts(**which)}


@pytest.fixture(params=[True, False], ids=["netted", "apart"])
def leaked(request, store, make, maker):
    """Trades 1 to 3 are honest. Then an insider buys, and someone sells out and someone short."""
    market = make(maker, funded=True, fee="0.02", netted=request.param)
    for trader in "early", "short", "insider":
        store.deposit(trader, 300)
    market.buy_payoff(Payoff([(10, 20, 5), (40, 50, 8)]), trader="early")
    market.sell(30, 60, 4, trader="short", short=True)
    market.buy(42, 43, 200, trader="insider")
    market.sell(40, 50, trader="early")
    market.sell(0, 10, 30, trader="short", short=True)
    return market


@pytest.mark.parametrize("by", ["seq", "time", "text"])
def test_later_trades_are_refunded(store, leaked, by):
    log = list(leaked.trades())
    as_of = {"seq": 3, "time": log[3].at - timedelta(microseconds=1), "text": log[2].at.isoformat()}
    owed = {"early": 8 + log[4].cost, "short": -4 + log[5].cost, "insider": log[3].cost}
    plan = leaked.preview("resolve", 42, as_of=as_of[by])
    assert (plan, plan.refunded) == (Preview(3, sum(owed.values())), 3)
    info = leaked.resolve(42, as_of=as_of[by])
    assert (paid(leaked), info.outcome) == (owed, 42)
    assert store.account("insider") == Account(300, 0, 300)
    assert store.account("short") == Account(left := 296 - log[2].cost, 0, left)
    assert sum(each.profit for each in leaked.standings()) == info.paid_out - info.collected
    assert ([*leaked.events()][-1].details["as_of"], leaked.verify()) == (3, [])


def test_a_repeat_pays_nothing_and_a_reversal_takes_all_back(store, leaked, sql):
    accounts = list(store.accounts())
    rough = Prior.normal(44, 5)
    leaked.resolve(rough, as_of=3)
    before = contents(sql)
    assert leaked.resolve(Prior.normal("44.0", 5), as_of=3).outcome is None
    for other in (rough, None), (rough, 4), (Prior.normal(44, 6), 3), (44, 3):
        with pytest.raises(MarketClosed, match="resolved, as of trade 3"):
            leaked.resolve(other[0], as_of=other[1])
    with pytest.raises(MarketClosed):
        leaked.void()
    assert (contents(sql), leaked.verify()) == (before, [])
    leaked.unresolve()
    assert list(store.accounts()) == accounts
    assert paid(leaked, event=2) == {t: -amount for t, amount in paid(leaked, event=1).items()}
    assert leaked.resolve(42, as_of=6) == leaked.resolve(42)


def test_a_deal_counts_whole_and_zero_counts_nothing(leaked):
    assert leaked.preview("resolve", 42, as_of=1).refunded == 4
    info = leaked.resolve(42, as_of=0)
    assert (info.paid_out, {each.profit for each in leaked.standings()}) == (info.collected, {0})


@pytest.mark.parametrize("as_of", [7, -1, 1.5, True, "soon", "2027-01-01T00:00"])
def test_a_cut_off_that_names_nothing_is_refused(market, as_of):
    with pytest.raises(InvalidInput, match=r"as_of|no trade"):
        market.resolve(42, as_of=as_of)


def test_a_mistaken_rule_out_is_undone_by_an_earlier_cut_off(market):
    first = market.buy(0, 10, 5, trader="a")
    market.rule_out(0, 20)
    [event], later = market.events(), market.buy(0, 30, 5, trader="b")
    for too_late in None, 2, event.at:
        with pytest.raises(InvalidInput, match="ruled out"):
            market.resolve(5, as_of=too_late)
    assert market.preview("resolve", 5, as_of=first.at).refunded == 1
    market.resolve(5, as_of=1)
    assert (paid(market), market.verify()) == ({"a": 5, "b": later.cost}, [])


def test_each_share_pays_its_chance_and_each_sum_rounds_down(market):
    market.buy(0, 10, 3, trader="a third, exactly")
    market.buy(0, 10, 1, trader="a third")
    market.sell(0, 10, 1, trader="owes a third", short=True)
    for low in 0, 10, 20:
        market.buy(low, low + 10, 1, trader="all, in thirds")
    market.buy(30, 100, 9, trader="nothing")
    market.resolve(Prior.bins([(0, 30, 1)]))
    assert paid(market) == {
        "a third, exactly": 1,
        "a third": D("0.333333"),
        "owes a third": D("-0.333334"),
        "all, in thirds": 1,
    }
    [event] = market.events()
    assert event.details == {
        "outcome": None,
        "as_of": None,
        "low": 0,
        "high": 30,
        "paid_out": D("1.999999"),
    }


def test_a_curve_on_the_finest_grid_and_beyond_the_range(make):
    market = make(outcomes=Numbers(0, 10**46))
    market.buy(2 * 10**45, 9 * 10**45, 100, trader="middle")
    market.buy(9 * 10**45, None, 100, trader="top")
    market.buy(None, None, 10**9, trader="all")
    market.resolve(Prior.normal(8 * 10**45, 2 * 10**45))
    expected = {"middle": 100 * (norm.cdf(0.5) - norm.cdf(-3)), "top": 100 * norm.sf(0.5)}
    found = paid(market)
    assert found.pop("all") == 10**9
    assert {t: float(amount) for t, amount in found.items()} == pytest.approx(expected, abs=0.01)


def test_a_tie_is_among_the_choices_that_are_left(make):
    market = make(outcomes=Choices(["a", "b", "c", "d"]))
    for name in "abcd":
        market.buy(name, shares=12, trader=name)
    market.rule_out("b")
    market.resolve(Prior.choices({"a": 1, "b": 5, "c": 2}))
    assert (paid(market), market.verify()) == ({"a": 4, "c": 8}, [])


def test_verify_checks_such_payouts(leaked, sql):
    leaked.resolve(Prior.bins([(40, 44, 1)]), as_of=3)
    sql.execute("ALTER TABLE treestore.settlement DISABLE TRIGGER append_only")
    sql.execute("UPDATE treestore.settlement SET as_of = 4")
    assert leaked.verify() == ["money: the payout to 'insider' is not what the trade log gives"]
