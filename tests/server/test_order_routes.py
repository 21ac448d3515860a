"""Limit orders over HTTP."""

from sites import refusal

BID = {"low": "50", "high": None, "shares": "20", "limit": "0.4"}


def test_an_order_is_placed_once_listed_filled_and_cancelled(market, one, two):
    placed = one.made("m1/orders", "k", **BID, expires_at="2200-01-01T00:00:00Z")
    assert (placed["id"], placed["status"], placed["key"]) == (1, "open", "k")
    assert one.made("m1/orders", "k", **BID, expires_at="2200-01-01T00:00:00Z") == placed
    assert refusal(one.order("m1/orders", "k", **BID)) == (409, "KeyReused")
    assert one.read("markets/m1/orders") == {"items": [placed], "next": None}
    assert one.read("me")["reserved"] == "8.000000"

    with one.events("m1", after_trade=0) as events:
        two.made("m1/buy", low=None, high="50", shares="12")
        assert [next(events)[2]["order"] for _ in "ab"] == [None, 1]
    assert one.read("me/statement")["items"][-1]["order"] == 1
    ended = one.delete("/api/markets/m1/orders/1").json()
    assert (ended["status"], ended["filled"]) == ("cancelled", "7.945348")
    assert one.delete("/api/markets/m1/orders/1").json() == ended
    assert one.read("markets/m1/orders", status="cancelled")["items"] == [ended]


def test_a_member_sees_and_cancels_only_their_own(market, one, two):
    for _ in range(3):
        one.made("m1/orders", **BID)
    assert two.read("markets/m1/orders", status="all")["items"] == []
    assert refusal(two.delete("/api/markets/m1/orders/1")) == (404, "NotFound")
    assert refusal(one.delete(f"/api/markets/m1/orders/{10**30}")) == (422, "InvalidInput")
    assert refusal(two.order("m1/orders", **BID, trader=one.trader)) == (422, "InvalidInput")
    first = one.read("markets/m1/orders", limit=2)
    rest = one.read("markets/m1/orders", after=first["next"])
    assert [order["id"] for order in first["items"] + rest["items"]] == [1, 2, 3]


def test_a_market_that_is_not_funded_takes_none(make, one):
    make(funded=False).place(50, 100, 1, limit="0.1", trader=one.trader)
    assert refusal(one.order("m1/orders", **BID)) == (403, "Forbidden")
    assert refusal(one.delete("/api/markets/m1/orders/1")) == (403, "Forbidden")
