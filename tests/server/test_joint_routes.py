"""Joint markets over HTTP, from the question to the payout."""

from decimal import Decimal as D
from math import exp, log

import pytest
from sites import refusal

MONTH = {"name": "month", "kind": "choices", "names": ["march", "june"]}
REVENUE = {"name": "revenue", "kind": "numbers", "low": "0", "high": "90", "tick": "1"}
RAIN = {"name": "rain", "kind": "numbers", "low": "0", "high": "20", "tick": "1", "open_high": True}
JUNE = {"on": "revenue", "given": "june"}
IF_JUNE = {"month": {"low": "june", "high": "june"}}


def normal(mean, sd):
    return {"kind": "normal", "mean": mean, "sd": sd}


@pytest.fixture
def judge(site):
    return site.member("Judge", role="author")


def ask(judge, *axes, **more):
    outcomes = {"kind": "joint", "axes": axes}
    return judge.did(
        "POST", "markets", title="J", name="j", outcomes=outcomes, max_stake=50, **more
    )


def test_a_conditional_order_is_told_in_words_and_refunded(store, judge, one):
    asked = ask(judge, MONTH, REVENUE)
    assert [(b["choice"], b["price"]) for b in asked["forecast"]["branches"]] == [
        ("march", 0.5),
        ("june", 0.5),
    ]
    b = store.market("j").liquidity
    quoted = one.made("j/quote", **JUNE, low="45", high=None, shares="10")
    deal = one.made("j/buy", "k", **JUNE, low="45", high=None, shares="10")
    assert float(deal["cost"]) == pytest.approx(b * log((1 + exp(10 / b)) / 2), abs=2e-6)
    assert deal["cost"] == deal["refund"] == quoted["cost"]
    claim = {
        "shares": "10.000000",
        "where": {"revenue": {"low": "45", "high": "90"}},
        "given": IF_JUNE,
    }
    assert deal["claim"] == claim
    assert deal["along"]["legs"] == [{"low": "45", "high": "90", "shares": "10.000000"}]
    again = one.made("j/buy", "k", **JUNE, low="45", high=None, shares="10")
    assert (again["repeated"], again["claim"], again["along"]) == (True, claim, deal["along"])

    shown = one.read("markets/j")
    assert [(each["claim"], each["leg"]) for each in shown["latest_deals"]] == [(claim, None)]
    latest = one.read("me/activity")["items"][0]
    assert (latest["kind"], latest["claim"]) == ("trade", claim)
    assert one.read("markets/j/price", on="month", low="june")["price"] == pytest.approx(0.5)
    price = one.read("markets/j/price", **JUNE, low="45")["price"]
    assert price == pytest.approx(1 / (1 + exp(-10 / b)))
    assert one.read("markets/j/history", **JUNE, low="45")["items"][-1]["price"] == pytest.approx(
        price
    )

    done = judge.made("j/resolve", outcome={"month": "MARCH", "revenue": 47.5})
    assert done["settlement"]["values"] == {"month": "march", "revenue": "47.5"}
    assert done["settlement"]["where"]["revenue"] == {"low": "47", "high": "48"}
    assert done["latest_events"][0]["details"]["outcome"] == {"month": "march", "revenue": "47.5"}
    assert D(one.read("me")["balance"]) == 100
    assert one.read("report")["markets"] == 1


def test_each_branch_has_its_own_stake_and_belief(store, judge, one):
    ask(judge, MONTH, REVENUE)
    costs = {}
    for month, mean in ("march", 30), ("june", 60), ("march", 35):
        wanted = {"on": "revenue", "given": month, "belief": normal(mean, 5), "stake": "20"}
        quote = one.made("j/quote-stake", **wanted)
        made = one.made("j/payoff", **wanted, legs=quote["along"]["legs"], max_cost=quote["cost"])
        costs[month] = costs.get(month, 0) + D(made["cost"])
    for month, mean in ("march", 35), ("june", 60):
        view = {"on": "revenue", "given": month}
        assert one.read("markets/j/belief", **view) == {
            "belief": normal(mean, 5),
            "stake": "20.000000",
        }
        held = one.read("markets/j/holdings", **view)
        assert 19 < D(held["paid"]) <= costs[month] <= 20
        best = max(held["items"], key=lambda leg: D(leg["shares"]))
        assert abs(D(best["low"]) - mean) <= 2
    assert refusal(one.get("/api/markets/j/belief")) == (404, "NotFound")
    assert store.market("j").verify() == []


def test_a_heat_map_takes_rectangles_and_joint_beliefs(store, judge, one):
    ask(judge, REVENUE, RAIN)
    wanted = {"kind": "joint", "axes": {"rain": normal(10, 3), "revenue": normal(40, 9)}}
    stake = {"belief": wanted | {"correlation": "-0.6"}, "stake": "40"}
    quote = one.made("j/quote-stake", **stake)
    made = one.made("j/payoff", **stake, legs=quote["payoff"]["legs"], max_cost=quote["cost"])
    assert (made["claim"]["shares"], [*made["claim"]["where"]]) == (None, ["revenue", "rain"])
    assert one.read("markets/j/holdings")["claims"] == made["claims"]
    grid = one.read("markets/j")["forecast"]["grid"]
    assert grid["correlation"] < -0.1
    assert sum(map(sum, grid["prices"])) == pytest.approx(1)
    assert one.read("markets")["items"][0]["forecast"]["grid"] is None
    assert one.read("markets/j/grid", bins="3,2")["edges"] == [
        ["0", "30", "60", "90"],
        ["0", "10", "20", None],
    ]

    box = {"on": "revenue", "low": "10", "high": "20", "within": ["5", "8"]}
    bought = one.made("j/buy", **box, spend="1")
    assert (bought["refund"], [*bought["claim"]["where"]]) == ("0.000000", ["revenue", "rain"])
    refused = one.order("j/orders", **box, shares="1", limit="0.001")
    assert refused.json()["reason"] == "not_one_run"
    placed = one.made("j/orders", **box | {"within": ["5", "6"]}, shares="1", limit="0.00001")
    assert placed["claim"]["where"]["rain"] == {"low": "5", "high": "6"}

    out = judge.made("j/rule-out", on="rain", low="15", high=None)
    assert out["latest_events"][0]["details"] == {"where": {"rain": {"low": "15", "high": None}}}
    rough = {"revenue": {"kind": "bins", "bins": [{"low": 10, "high": 30, "weight": 1}]}, "rain": 6}
    settled = judge.made("j/resolve", outcome=rough)["settlement"]
    assert (settled["values"], settled["where"]["revenue"]) == ({}, {"low": "10", "high": "30"})
    assert store.market("j").verify() == []


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"low": "1", "high": "2"}, "needs one axis"),
        ({"low": "1", "high": "2", "given": "june"}, "name this one with on"),
        ({"low": "1", "high": "2", "on": "profit"}, "'profit' is not an axis"),
        ({"low": "1", "high": "2", "on": "revenue", "given": "jun"}, "did you mean 'june'"),
        ({"low": "1", "high": "2", **JUNE, "within": "june"}, "not both"),
    ],
)
def test_a_mistyped_view_is_named(judge, one, body, words):
    ask(judge, MONTH, REVENUE)
    reply = one.order("j/buy", **body, shares="1")
    assert (refusal(reply), words in reply.json()["detail"]) == ((422, "InvalidInput"), True)
