"""Trading exactly what was quoted, the belief that is kept, and why an order was refused."""

from decimal import Decimal
from math import exp, log

import pytest
from sites import refusal

from treestore import Choices, TreestoreError, Unavailable
from treestore.team import AsyncActor

BELIEF = {"kind": "normal", "mean": "30", "sd": "5"}
LEGS = [{"low": None, "high": "50", "shares": "10"}, {"low": "50", "high": None, "shares": "4"}]


def test_a_payoff_is_quoted_guarded_and_made_once(market, one):
    cost = Decimal(one.made("m1/quote-payoff", legs=LEGS)["cost"])
    assert float(cost) == pytest.approx(10 * log((exp(1) + exp(0.4)) / 2), abs=1e-5)
    assert refusal(one.order("m1/payoff", legs=LEGS, max_cost="7")) == (409, "PriceMoved")
    first, again = (one.made("m1/payoff", "k", legs=LEGS, max_cost=str(cost)) for _ in "ab")
    assert (first["repeated"], again["repeated"], market.info().deals) == (False, True, 1)
    assert [one.read("markets/m1/key", key=key)["used"] for key in "kj"] == [True, False]
    sale = [{"low": "50", "high": "60", "shares": "-5"}]
    assert refusal(one.order("m1/payoff", legs=sale)) == (409, "InsufficientShares")
    one.made("m1/payoff", legs=sale, short=True)
    assert [market.payoff(one.trader).at(x) for x in (0, 55, 60)] == [10, -1, 4]
    assert refusal(one.get("/api/markets/m1/belief")) == (404, "NotFound")
    for bad in {"legs": sale * 2001}, {"stake": "5"}, {"belief": BELIEF, "stake": "lots"}:
        assert refusal(one.order("m1/payoff", **{"legs": LEGS} | bad)) == (422, "InvalidInput")


def test_choices_that_look_like_numbers_are_names(make, one):
    market = make(outcomes=Choices(["20", "10", "5"]))
    one.made("m1/payoff", legs=[{"low": "20", "high": "10", "shares": "2"}])
    one.made("m1/payoff", legs=[{"low": "10", "shares": "1"}])
    assert [market.payoff(one.trader).at(name) for name in ("20", "10", "5")] == [2, 3, 0]


def test_the_last_belief_is_kept_with_the_whole_stake(market, one, two):
    spent = Decimal(one.made("m1/bet", "k", belief=BELIEF, bankroll="20")["cost"])
    assert one.read("markets/m1/belief") == {"belief": BELIEF, "stake": "20.000000"}
    other = {"kind": "mixture", "parts": [{"weight": 1, "prior": BELIEF | {"mean": 60.5}}]}
    one.made("m1/rebalance", belief=other, cash="7")
    one.made("m1/bet", "k", belief=BELIEF, bankroll="20")
    assert one.read("markets/m1/belief") == {"belief": other, "stake": str(spent + 7)}
    assert refusal(two.get("/api/markets/m1/belief")) == (404, "NotFound")
    assert not two.read("markets/m1/key", key="k")["used"]

    quote = one.made("m1/quote-stake", belief=BELIEF, stake="9")
    one.made("m1/payoff", **quote["payoff"], max_cost=quote["cost"], belief=BELIEF, stake=9)
    assert one.read("markets/m1/belief") == {"belief": BELIEF, "stake": "9.000000"}
    assert sum(trade.cost for trade in market.trades()) <= 9


@pytest.mark.parametrize(("failure", "status"), [(Unavailable, 503), (TreestoreError, 200)])
def test_a_bet_stands_if_its_belief_is_not_kept(market, one, monkeypatch, failure, status):
    async def fail(*args, **terms):
        raise failure("no")

    with monkeypatch.context() as patch:
        patch.setattr(AsyncActor, "keep_belief", fail)
        assert one.order("m1/bet", "k", belief=BELIEF, bankroll="20").status_code == status
    assert one.made("m1/bet", "k", belief=BELIEF, bankroll="20")["repeated"]
    assert (one.read("markets/m1/belief")["stake"], market.info().deals) == ("20.000000", 1)


@pytest.mark.parametrize(("route", "stake"), [("bet", "bankroll"), ("rebalance", "cash")])
def test_a_bet_takes_a_limit_on_its_cost(market, one, route, stake):
    order = {"belief": BELIEF, stake: "20"}
    cost = one.made(f"m1/quote-{route}", **order, max_cost="1")["cost"]
    assert refusal(one.order(f"m1/{route}", **order, max_cost="1")) == (409, "PriceMoved")
    assert one.made(f"m1/{route}", **order, max_cost=cost)["cost"] == cost


def test_a_problem_has_a_word_for_its_cause(site, make, one):
    market, closed, _ = make(), make(), make(funded=False)
    market.rule_out(90, None), closed.close()
    (
        market.buy(0, 50, 5, trader=one.trader),
        market.place(0, 50, -5, limit="0.99", trader=one.trader),
    )
    some, bid = {"low": "10", "high": "20", "shares": "1"}, {"limit": "0.01"}
    for reason, path, body in (
        ("ruled_out", "m1/buy", some | {"low": "95", "high": None}),
        ("certain", "m1/orders", some | bid | {"low": None, "high": "90"}),
        ("too_large", "m1/buy", some | {"shares": "2000000000"}),
        ("too_small", "m1/orders", some | bid | {"shares": "0.001"}),
        ("time_passed", "m1/orders", some | bid | {"expires_at": "2001-01-01T00:00Z"}),
        ("on_offer", "m1/sell", some),
        ("cost", "m1/buy", some | {"max_cost": "0.0001"}),
        ("min_shares", "m1/buy", some | {"shares": None, "spend": "1", "min_shares": "900"}),
        ("to_price", "m1/buy", some | {"to_price": "0.001"}),
        ("stake_too_low", "m1/quote-stake", {"belief": BELIEF, "stake": "-1"}),
        ("closed", "m2/buy", some),
        ("not_funded", "m3/buy", some),
        ("no_market", "m4/buy", some),
    ):
        assert one.order(path, **body).json().get("reason") == reason
    assert "reason" not in one.order("m1/buy", **some | {"low": "x"}).json()
    foreign = one.post("/api/link", json={"link": one.link}, headers={"Origin": "http://a.test"})
    assert foreign.json()["reason"] == "cross_site"


def test_anyone_with_a_link_is_told_whose_it_is_until_it_is_used(site, one):
    def ask():
        return site.client().post("/api/link", json={"link": one.link}).json()

    assert [ask(), ask()] == [{"name": "One"}] * 2
    site.signed_in(one)
    assert ask()["reason"] == "dead_link"


def test_bins_between_given_edges(market, one):
    bins = one.read("markets/m1/distribution", edges=",10,40,")["items"]
    assert [each["price"] for each in bins] == pytest.approx([0.1, 0.3, 0.6])
    for edges in "40,10", "," * 1001:
        reply = one.get("/api/markets/m1/distribution", params={"edges": edges})
        assert refusal(reply) == (422, "InvalidInput")
