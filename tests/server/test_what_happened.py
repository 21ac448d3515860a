"""How a market ended, and a member's own past."""

from decimal import Decimal

import pytest

from treestore import Choices, Prior
from treestore.team.reading import activity


def test_a_cut_off_sets_refunds_apart_and_keeps_the_last_forecast_that_counted(market, one):
    market.rule_out(None, 5)
    early = market.buy(10, 20, 8, trader=one.trader)
    before = one.read("markets/m1")["forecast"]
    market.rule_out(90, None)
    late = [market.buy(15, 30, 50, trader=one.trader), market.sell(10, 12, 1, trader=one.trader)]
    market.resolve(17, as_of=early.seq)

    found, refund = one.read("markets/m1"), str(sum(trade.cost for trade in late))
    assert found["forecast"] == before == one.read("markets")["items"][0]["forecast"]
    assert (found["settlement"]["cut_off"], found["ruled_out"]) == (
        late[0].at.isoformat(),
        [{"low": "0", "high": "5"}],
    )
    held = one.read("markets/m1/holdings")
    assert (held["refund"], Decimal(held["value"]) - Decimal(refund)) == (refund, 8)
    assert held["counted"] == [{"low": "10", "high": "20", "shares": "8.000000"}]
    assert [deal["seq"] for deal in held["refunded"]] == [2, 3]

    def lines():
        items = one.read("me/activity")["items"]
        return [(each["kind"], each["refunded"], each["refund"]) for each in items[:-1]]

    none = "0.000000"
    assert lines() == [("resolve", False, refund), *[("trade", n < 2, none) for n in range(3)]]
    market.unresolve(), market.reopen(), market.buy(40, 50, 1, trader=one.trader)
    assert lines()[2:4] == [("resolve", False, refund), ("trade", False, none)]
    assert one.read("markets/m1")["settlement"] is None
    market.void()
    held = one.read("markets/m1/holdings")
    assert (held["counted"], held["refund"], len(held["refunded"])) == ([], held["paid"], 4)


def test_a_rough_outcome_is_a_range_a_median_or_what_each_choice_paid(make, one):
    make().resolve(Prior.bins([(10, 20, 1)]))
    make().resolve(Prior.bins([(10, 20, 1), (20, 40, 3)]))
    make(outcomes=Choices(["a", "b", "c"])).resolve(Prior.choices({"a": 1, "c": 3}))
    even, skewed, tie = (each["settlement"] for each in one.read("markets")["items"])
    assert (even["low"], even["high"], even["median"]) == ("10", "20", None)
    assert (skewed["low"], skewed["high"], skewed["median"]) == ("10", "40", "26")  # 20 + 20/3
    assert tie["choices"] == pytest.approx({"a": 0.25, "c": 0.75})


def test_each_order_is_one_line_however_the_pages_fall(make, one, monkeypatch):
    monkeypatch.setattr(activity, "_AT_ONCE", 7)
    market = make(title="The title")
    made = [
        market.buy(1, 5, 2, trader=one.trader),
        market.bet(Prior.normal(30, 5), 10, trader=one.trader),
        market.rebalance(Prior.normal(40, 5), trader=one.trader),
        market.cash_out(one.trader),
    ]
    market.place(70, 80, 10, limit="0.01", trader=one.trader)
    lines, after = [], 0
    while after is not None:
        page = one.read("me/activity", limit=2, after=after)
        lines, after = page["items"][::-1] + lines, page["next"]
        assert page["markets"]["m1"]["title"] == "The title"
    kinds = ["deposit", "trade", "bet", "rebalance", "cash_out", "place"]
    assert [each["kind"] for each in lines] == kinds
    assert [Decimal(each["amount"]) for each in lines] == [100, *(-each.cost for each in made), 0]
    assert (lines[1]["leg"]["high"], lines[5]["held_back"]) == ("5", "0.100000")
    assert Decimal(lines[4]["balance"]) == 100 - sum(each.cost for each in made)
