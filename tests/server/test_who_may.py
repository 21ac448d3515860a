"""Who may use each route."""

import re

import pytest
from routes import ANYONE, AUTHORS, BELIEF, QUESTION, ROUTES, TRADERS, VIEWERS, routes_of, send
from sites import Site, refusal
from support import PEOPLE, contents

from treestore import LMSR, Numbers
from treestore.server import OpenId
from treestore.team import Credential, Question

FOR_MEMBERS = [route for route, (may, *_) in ROUTES.items() if may is not ANYONE]


def test_the_table_has_every_route_and_the_document_says_which_are_public(url, store):
    with Site(url, store, oidc=OpenId("https://id.invalid", "client", "secret")) as site:
        paths = site.member("One").read("openapi.json")["paths"]
    found = {f"{m.upper()} {path}": each for path in paths for m, each in paths[path].items()}
    assert found.keys() == ROUTES.keys()
    assert {r for r in found if found[r].get("security") == []} == {*routes_of([ANYONE])}


@pytest.mark.parametrize("way", ["inside", "outside", "read-only", "removed"])
@pytest.mark.parametrize("who", sorted(VIEWERS))
def test_each_role_may_do_just_what_the_table_says(site, store, sql, who, way):
    team, role = site.team, "author" if who == "judge" else who
    team.add_group("finance"), team.add_group("spare")
    client = site.member("Me", role=role, groups=["finance"])
    other = site.member("Other", groups=["finance"])
    asked = Question(
        "T", Numbers(0, 100, 1), "m1", group="finance", judge="Me" * (who == "judge") or None
    )
    team.ask(asked, maker=LMSR(liquidity=10))
    other.made("m1/buy", low="1", high="2", shares="1")
    theirs, mine = (
        each.did("POST", "proposals", **QUESTION) if each is other or who != "viewer" else {"id": 1}
        for each in (other, client)
    )
    ids = {"approve": theirs["id"], "decline": mine["id"]}
    ids["tokens"] = Credential.id_of(team.token("Me"))
    if way == "outside":
        team.edit_member("Me", groups=[])
    elif way == "read-only":
        client = site.client(team.token("Me", read_only=True))
    elif way == "removed":
        team.remove("Me")

    for route in FOR_MEMBERS:
        may, writes, _ = ROUTES[route]
        before = contents(sql, PEOPLE) if writes else None
        reply, text = send(client, route, id=next((ids[w] for w in ids if w in route), 1))
        if way == "removed":
            expected = 401
        elif way == "outside" and "{name}" in route:
            expected = 404
        elif (who, way, route[-13:]) == ("viewer", "inside", "comments/{id}") and "DEL" in route:
            expected = 404  # they could delete one from before they were a viewer
        elif who not in may or (writes and way == "read-only"):
            expected = 403
        elif route.endswith("/belief") and (who not in TRADERS or way == "read-only"):
            expected = 404  # they have bet none
        elif route.endswith("{series}") and (who not in AUTHORS or way == "read-only"):
            expected = 404  # they have opened none
        elif route.endswith("/grid") or route == "DELETE /api/markets/{name}":
            expected = 422  # they may ask, but it is on one axis, and has opened
        else:
            assert reply.is_success, (route, text)
            continue
        assert reply.status_code == expected, (route, text)
        assert not writes or contents(sql, PEOPLE) == before, route
    assert store.market("m1").verify() == []


def test_no_route_ignores_part_of_its_query(sql, market, one):
    before = contents(sql)
    for route in ROUTES:
        if " /api/" in route and not re.search("openapi|oidc|unsubscribe", route):
            reply, text = send(one, route, query={"trader": "x"})
            assert refusal(reply) == (422, "InvalidInput"), route
            assert "'trader' is not known" in text
    assert contents(sql) == before
    assert "takes only low, high" in one.get("/api/markets/m1/price?from=10&to=12").text
    assert "given twice" in one.get("/api/markets?tag=a&tag=b").text
    assert one.read("markets/m1/price", low=10, high=12)["price"] == pytest.approx(0.02)
    assert one.get("/?from=mail").is_success


def test_nobody_and_the_removed_get_nothing(site, other_site, sql, market, one):
    gone = site.member("Gone")
    session, elsewhere = site.signed_in(gone), other_site.client(gone.token)
    assert [each.read("me")["name"] for each in (gone, session, elsewhere)] == ["Gone"] * 3
    site.team.remove("Gone")
    link_as_token = site.client(one.link.rpartition("/")[2])

    before = contents(sql)
    for stranger in (
        site.client(),
        site.client("é".encode().hex()),
        link_as_token,
        session,
        elsewhere,
    ):
        for route in FOR_MEMBERS:
            assert refusal(send(stranger, route)[0]) == (401, "Unauthorized"), route
    assert contents(sql) == before
    for path in "/api/nothing", "/docs", "/openapi.json", "/page%2F..%2Fapi/me", "//api/me":
        assert site.client().get(site.address + path).status_code == 401
    assert site.client().get("/page/..%2Fapp.py").status_code == 404
    assert site.client().get("/healthz").json() == {"status": "ok"}


def test_another_member_sees_no_key_or_statement_and_trades_only_as_themselves(
    store, market, one, two
):
    store.deposit(one.trader, "8642.97531", key="private-deposit")
    one.made("m1/buy", "private-order", low="10", high="20", shares="7")
    one.made("m1/bet", "key-of-bet", belief=BELIEF, bankroll="3")
    before = list(store.statement(one.trader))

    for route in routes_of([VIEWERS, TRADERS]):
        reply, text = send(two, route)
        assert reply.is_success or "tokens/" in route or route.endswith(("/grid", "{series}")), (
            route,
            text,
        )
        assert not re.search("private-|97531|874[0-9]\\.", text), route
    assert list(store.statement(one.trader)) == before
    assert {trade.trader for trade in market.trades(after=len(before) - 2)} == {two.trader}

    named = two.order("m1/buy", low="1", high="2", shares="1", trader=one.trader)
    assert refusal(named) == (422, "InvalidInput")
    assert {each["name"] for each in two.read("markets/m1/standings")["items"]} == {"One", "Two"}
    keys = [
        [deal["trades"][0]["key"] for deal in each.read("markets/m1/deals")["items"][:2]]
        for each in (one, two)
    ]
    assert keys == [["private-order", "key-of-bet"], [None, None]]


@pytest.mark.parametrize(
    "headers",
    [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": "http://127.0.0.1:1"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
    ],
)
def test_another_site_can_change_nothing(site, sql, market, one, headers):
    session, before = site.signed_in(one), contents(sql)
    for route in (each for each in ROUTES if not re.search("^GET|unsubscribe", each)):
        reply, _ = send(session, route, headers=headers)
        assert refusal(reply) == (403, "Forbidden"), route
        assert "access-control-allow-origin" not in reply.headers
    assert contents(sql) == before
    session.headers["Origin"] = site.address
    assert session.made("m1/buy", low="10", high="20", shares="2")["seq"] == 1
