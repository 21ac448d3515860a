"""Each route gives what the library gives."""

from datetime import timedelta
from decimal import Decimal
from functools import partial
from math import exp, log
from urllib.parse import quote

import pytest
from proxy import cutting
from sites import Site, refusal
from support import at_once, scratch_folder

from treestore import LCMM, LMSR, Choices, Dates, Numbers, Prior, Times
from treestore.team import Team

NORMAL = {"kind": "normal", "mean": "30", "sd": 5}
NIGHT = Times("2027-01-01T00:00Z", "2027-01-02T00:00Z")


def test_a_quote_an_order_and_the_account(store, market, one):
    order = {"low": "10", "high": "20", "shares": "5"}
    cost = Decimal(10 * log(0.9 + 0.1 * exp(0.5))).quantize(Decimal("1e-6"), "ROUND_UP")
    assert one.read("markets/m1/price", low=10, high=20) == {"price": pytest.approx(0.1)}
    assert one.made("m1/quote", **order)["cost"] == str(cost)
    made = one.made("m1/buy", "k", **order, max_cost="2")
    assert (
        made.items()
        >= {**order, "shares": "5.000000", "cost": str(cost), "key": "k", "name": "One"}.items()
    )
    assert (
        one.read("me").items()
        >= {
            "trader": one.trader,
            "balance": str(100 - cost),
            "reserved": "0.000000",
            "entries": 2,
        }.items()
    )

    assert one.made("m1/sell", low=15, high=20.0, shares=2)["shares"] == "-2.000000"
    held = one.read("markets/m1/holdings")
    assert [tuple(leg.values()) for leg in held["items"]] == [
        ("10", "15", "5.000000"),
        ("15", "20", "3.000000"),
    ]
    assert Decimal(held["value"]) == -Decimal(one.made("m1/quote-cash-out")["cost"])
    assert Decimal(one.made("m1/cash-out")["cost"]) == -Decimal(held["value"])
    one.made("m1/sell", low=None, high="5", shares="3", short=True)
    assert one.read("me")["reserved"] == "3.000000"
    [stake] = one.read("me/portfolio")["items"]
    assert (stake["status"], Decimal(stake["profit"])) == (
        "open",
        store.portfolio(one.trader)[0].profit,
    )


def test_refusals_are_problems_with_the_librarys_figures(make, market, one):
    make(max_stake=1), make(funded=False), make().close()
    whole = {"low": None, "high": None}
    one.made("m1/buy", "used", **whole, shares="2")
    for reply, status, code, figures in [
        (
            one.order("m1/buy", **whole, shares="3", max_cost="2"),
            409,
            "PriceMoved",
            {"cost": "3.000000", "limit": "2.000000"},
        ),
        (
            one.order("m1/sell", **whole, shares="3"),
            409,
            "InsufficientShares",
            {"held": "2.000000"},
        ),
        (
            one.order("m1/buy", **whole, shares="99"),
            409,
            "InsufficientFunds",
            {"available": "98.000000", "needed": "99.000000"},
        ),
        (
            one.order("m2/buy", low="0", high="50", spend="2"),
            409,
            "StakeTooLarge",
            {"available": "1.000000"},
        ),
        (one.order("m1/buy", "used", **whole, shares="1"), 409, "KeyReused", {}),
        (one.order("m3/buy", **whole, shares="1"), 403, "Forbidden", {}),
        (one.order("m4/buy", **whole, shares="1"), 409, "MarketClosed", {}),
        (one.order("m5/buy", **whole, shares="1"), 404, "NotFound", {}),
        (one.order("m1/buy", low="0.5", high="2", shares="1"), 422, "InvalidInput", {}),
        (one.order("m1/buy", low="1", shares="1"), 422, "InvalidInput", {}),
        (one.order("m1/buy", **whole, shares=True), 422, "InvalidInput", {}),
        (one.order("m1/buy", **whole, shares="1", maxcost="0"), 422, "InvalidInput", {}),
        (one.order("m1/buy", "k" * 129, **whole, shares="1"), 422, "InvalidInput", {}),
        (
            one.post("/api/markets/m1/buy", json={**whole, "shares": 1}),
            422,
            "InvalidInput",
            {"detail": "Idempotency-Key: Field required"},
        ),
        (one.post("/api/markets/m1/quote", content=b'{"low": null}'), 422, "InvalidInput", {}),
        (one.put("/api/markets/m1"), 405, "MethodNotAllowed", {}),
    ]:
        assert refusal(reply) == (status, code), reply.text
        assert reply.json().items() >= figures.items()
    assert market.info().trades == 1


@pytest.mark.parametrize(
    "body",
    [
        b"[" * 100_000,
        b'{"low": "\\ud800", "high": null, "shares": 1}',
        b'{"\\ud800": 1}',
        b'{"low": NaN, "high": 1e999, "shares": 1}',
        b'{"low": ' + b"9" * 5000 + b"}",
        b"\xff",
    ],
    ids=range(6),
)
def test_odd_json_is_refused(market, one, body):
    headers = {"Content-Type": "application/json", "Idempotency-Key": "k"}
    for route in "buy", "quote", "bet":
        assert refusal(one.post(f"/api/markets/m1/{route}", content=body, headers=headers))[0] in (
            400,
            422,
        )


def test_a_key_is_the_callers_own_on_every_server(site, other_site, market, one, two):
    clients = [one, other_site.client(one.token), two, other_site.client(two.token)] * 2
    made = at_once(
        *(partial(each.made, "m1/buy", "same", low="1", high="2", shares="3") for each in clients)
    )
    assert [trade["trader"] for trade in made] == [
        one.trader,
        one.trader,
        two.trader,
        two.trader,
    ] * 2
    assert sorted(trade["seq"] for trade in made if not trade["repeated"]) == [1, 2]
    assert market.info().trades == 2
    assert [entry["key"] for entry in one.read("me/statement")["items"]] == [None, "same"]


def test_an_order_whose_commit_is_cut_is_a_503_and_trades_once(
    server, url, sql, store, market, monkeypatch
):
    # A chore that commits while the order holds its lock would take the cut.
    monkeypatch.setattr("treestore.server.chores.Chores.start_if_due", lambda self: None)
    cuts, locks = ["after"], "SELECT FROM pg_locks WHERE locktype = 'advisory'"

    def decide():
        return cuts.pop() if cuts and sql.execute(locks).rowcount else None

    with (
        scratch_folder() as folder,
        cutting(server, url, folder, decide) as relay,
        Site(relay, store) as site,
    ):
        member, order = site.member("One"), {"low": "1", "high": "2", "shares": "3"}
        lost = member.order("m1/buy", "k", **order)
        assert refusal(lost) == (503, "Unavailable")
        assert str(folder) not in lost.text
        assert member.made("m1/buy", "k", **order)["seq"] == market.info().trades == 1


@pytest.mark.parametrize(
    ("outcomes", "belief", "prior"),
    [
        (100, NORMAL, Prior.normal(30, 5)),
        (100, {"kind": "lognormal", "median": 20, "sigma": "0.5"}, Prior.lognormal(20, 0.5)),
        (Numbers(1, 1000), {"kind": "log_uniform"}, Prior.log_uniform()),
        (
            100,
            {"kind": "quantiles", "points": {"0.1": 4, "0.9": 7}, "tails": "thin"},
            Prior.quantiles({0.1: 4, 0.9: 7}, "thin"),
        ),
        (100, {"kind": "samples", "values": [3, "4.5", 9.5]}, Prior.samples([3, 4.5, 9.5])),
        (
            100,
            {
                "kind": "mixture",
                "parts": [
                    {
                        "weight": 1,
                        "prior": {"kind": "within", "prior": NORMAL, "low": 30, "high": None},
                    },
                    {
                        "weight": 2,
                        "prior": {"kind": "bins", "bins": [{"low": None, "high": 5, "weight": 1}]},
                    },
                ],
            },
            Prior.mixture(
                [(1, Prior.normal(30, 5).within(30, None)), (2, Prior.bins([(None, 5, 1)]))]
            ),
        ),
        (
            Dates("2027-01-01", "2027-03-01"),
            {**NORMAL, "mean": "2027-02-01"},
            Prior.normal("2027-02-01", 5),
        ),
        (
            NIGHT,
            {**NORMAL, "mean": "2027-01-01T08:00+02:00", "sd": 5400},
            Prior.normal("2027-01-01T06:00Z", timedelta(hours=1.5)),
        ),
        (
            Choices(["a", "b", "c"]),
            {"kind": "choices", "weights": {"b": 3, "c": 1}},
            Prior.choices({"b": 3, "c": 1}),
        ),
    ],
)
def test_each_kind_of_belief(make, one, outcomes, belief, prior):
    market, twin = make(outcomes=outcomes), make(outcomes=outcomes, funded=False)
    quoted = one.made("m1/quote-bet", belief=belief, bankroll="20", bins=8)
    made, expected = (
        one.made("m1/bet", belief=belief, bankroll="20", bins=8),
        twin.bet(prior, 20, trader="t", bins=8),
    )
    assert (quoted["payoff"], quoted["trades"]) == (made["payoff"], [])
    assert (market.payoff(one.trader), Decimal(made["cost"])) == (expected.payoff, expected.cost)
    quoted = one.made("m1/quote-rebalance", belief=belief, cash="9")
    assert (
        one.made("m1/rebalance", belief=belief, cash="9")["cost"]
        == quoted["cost"]
        == str(twin.rebalance(prior, 9, trader="t").cost)
    )


@pytest.mark.parametrize(
    ("outcomes", "terms"),
    [
        (Numbers(0, 2, tick=1), {}),
        (Numbers(-1, 1, open_low=True, open_high=True), {"prior": Prior.normal(0, "1e-20")}),
        (Numbers(0, 2**256, tick=1), {"maker": LCMM(budget=9)}),
        (Numbers(0, 10**9, tick=1), {"prior": Prior.lognormal(1000, 3)}),
        (Dates("0001-01-01", "9999-12-30"), {}),
        (NIGHT, {"prior": Prior.normal("2027-01-01T00:00Z", timedelta(seconds=1))}),
        (Choices(map(str, range(1000))), {}),
    ],
)
def test_a_forecast_covers_the_market_whatever_it_is_on(make, one, outcomes, terms):
    market = make(outcomes=outcomes, **terms)
    found, [listed] = one.read("markets/m1"), one.read("markets")["items"]
    assert found.items() >= listed.items()
    for bins in filter(None, [found["forecast"]["bins"], found["whole_range"]]):
        assert sum(each["price"] for each in bins) == pytest.approx(1)
        for each in bins[:: len(bins) // 3 or 1]:
            assert each["price"] == pytest.approx(market.price(each["low"], each["high"]))
    if not isinstance(outcomes, Choices):
        assert market.snap(found["forecast"]["median"]) == market.quantile(0.5)
    assert len(one.read("markets/m1/history")["items"]) == 1


@pytest.mark.parametrize("name", ["a/b", "a/price", "100%", "%2F", "q? #1", "日本 é", "<b>"])
def test_any_name_can_be_reached(store, one, name):
    for each in "a", name:
        store.create_market(each, Choices(["x/y", "z"]), LMSR(budget=1), funded=True)
    path = quote(name, safe="")
    assert one.made(f"{path}/buy", low="x/y", shares="1")["high"] == "x/y"
    assert (one.read(f"markets/{path}")["name"], store.market(name).info().trades) == (name, 1)


def pages(member, path, **query):
    found, after = [], 0
    while after is not None:
        page = member.read(path, after=after, limit=2, **query)
        found, after = [*found, page["items"]], page["next"]
    return found


def test_lists_come_in_pages_and_take_a_status_and_a_tag(store, make, one):
    markets = [make(tags=["odd"] * (n % 2)) for n in range(1, 6)]
    markets[2].close()
    for n in 1, 2, 3:
        store.deposit(f"t{n}", 50)
        markets[0].bet(Prior.normal(20 * n, 5), 10, trader=f"t{n}", bins=4)
    markets[1].buy(1, 2, 1, trader=one.trader), markets[1].buy(1, 2, 1, trader=one.trader)

    def column(name, path, **query):
        return [[each[name] for each in page] for page in pages(one, path, **query)]

    assert column("name", "markets") == [["m1", "m2"], ["m3", "m4"], ["m5"]]
    assert column("name", "markets", status="open", tag="odd") == [["m1", "m5"]]
    assert one.read("tags")["items"] == ["odd"]
    best = [standing.trader for standing in markets[0].standings()]
    assert (
        column("name", "markets/m1/standings")
        == column("name", "leaderboard", tag="odd")
        == [best[:2], best[2:]]
    )
    costs = [str(deal.cost) for deal in markets[0].deals()]
    assert column("cost", "markets/m1/deals") == [costs[:2], costs[2:]]
    assert [deal["cost"] for deal in one.read("markets/m1")["latest_deals"]] == costs[::-1]
    assert column("seq", "me/statement") == [[1, 2], [3]]
    assert [
        each["price"]
        for each in one.read("markets/m2/distribution", bins=2, low=2, high=6)["items"]
    ] == pytest.approx([2 / (99 + exp(0.2))] * 2)


def test_no_answer_is_older_than_its_question(store, make, market, one, two):
    def seen():
        history, full = one.read("markets/m1/history", low=0, high=50), one.read("markets/m1")
        ranks = [
            [each["name"] for each in one.read(path)["items"]]
            for path in ("leaderboard", "markets/m1/standings")
        ]
        assert ranks[0] == ranks[1] == [deal["name"] for deal in full["latest_deals"]]
        return full["title"], full["status"], round(history["items"][-1]["price"], 4), ranks[0]

    assert seen() == ("", "open", 0.5, [])
    market.buy(0, 50, 10, trader=two.trader)
    assert seen() == ("", "open", 0.7311, ["Two"])
    Team(store).remove("Two", erase=True)
    market.edit(title="New")
    assert seen() == ("New", "open", 0.7311, [None])
    assert one.read("report")["markets"] == 0
    market.resolve(0)
    assert seen()[1] == "resolved"
    [score] = (report := one.read("report"))["scores"]
    assert (score["probability"], report["improvement"]["better"]) == (
        pytest.approx(0.7311 / 50, 1e-3),
        1,
    )

    market.edit(name="old")
    store.create_market("m1", Numbers(0, 100, tick=1), LMSR(budget=1), funded=True)
    assert one.made("m1/buy", low="1", high="2", shares="1")["seq"] == 1
