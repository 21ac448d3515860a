"""Signing in, and who may do what."""

import logging
import re
from functools import partial

import pytest
from sites import Site, refusal
from support import at_once, contents

from treestore.team import Team

PUBLIC = {("get", "/healthz"), ("post", "/api/session"), ("post", "/api/link")}
BELIEF = {"kind": "normal", "mean": "30", "sd": "5"}
BODIES = {
    "quote": {"low": "10", "high": "20", "shares": "3"},
    "buy": {"low": "10", "high": "20", "shares": "2"},
    "sell": {"low": "10", "high": "20", "shares": "1"},
    "bet": {"belief": BELIEF, "bankroll": "5"},
    "rebalance": {"belief": BELIEF, "cash": "1"},
    "stake": {"belief": BELIEF, "stake": "50"},
    "payoff": {"legs": [{"low": "10", "high": "20", "shares": "2"}]},
    "orders": {"low": "10", "high": "20", "shares": "1", "limit": "0.01"},
}


def operations(member):
    paths = member.read("openapi.json")["paths"]
    found = [(method, path) for path, methods in paths.items() for method in methods]
    assert len(found) > 25
    return sorted(
        found, key=lambda each: each == ("delete", "/api/session")
    )  # signing out comes last


def walk(client, routes, headers=()):
    """Each route's reply, with the start of a stream for its text."""
    for method, path in routes:
        last = path.rpartition("/")[2]
        query = {"stream": {"after_trade": 0}, "key": {"key": "k"}}.get(last, {})
        body = BODIES.get(last.removeprefix("quote-"), {}) if method == "post" else None
        sent = {"Idempotency-Key": f"key-of-{last}", **dict(headers)}
        url = path.replace("{name}", "m1").replace("{id}", "1")
        with client.stream(method, url, params=query, json=body, headers=sent) as reply:
            if last == "stream" and reply.is_success:
                text = next(line for line in reply.iter_lines() if line.startswith("data"))
            else:
                text = reply.read().decode()
        yield (method, path), reply, text


def test_no_route_ignores_part_of_its_query(sql, market, one):
    before = contents(sql)
    for method, path in operations(one):
        if path.startswith("/api/") and path != "/api/openapi.json":
            url = path.replace("{name}", "m1").replace("{id}", "1")
            body, key = BODIES.get(path.rpartition("/")[2], {}), {"Idempotency-Key": "k"}
            reply = one.request(method, url, params={"trader": "x"}, json=body, headers=key)
            assert refusal(reply) == (422, "InvalidInput"), path
            assert "'trader' is not known" in reply.json()["detail"]
    assert contents(sql) == before
    assert "takes only low, high" in one.get("/api/markets/m1/price?from=10&to=12").text
    assert "given twice" in one.get("/api/markets?tag=a&tag=b").text
    assert one.read("markets/m1/price", low=10, high=12)["price"] == pytest.approx(0.02)
    assert one.get("/?from=mail").is_success


def test_nobody_and_the_removed_get_nothing(site, other_site, store, sql, market, one):
    gone = site.member("Gone")
    session, routes = site.signed_in(gone), operations(one)
    elsewhere = other_site.client(gone.token)
    assert [each.read("me")["name"] for each in (gone, session, elsewhere)] == ["Gone"] * 3
    Team(store).remove("Gone")
    link_as_token = site.client(one.link.rpartition("/")[2])

    before = contents(sql)
    for stranger in (
        site.client(),
        site.client("é".encode().hex()),
        link_as_token,
        gone,
        session,
        elsewhere,
    ):
        for route, reply, _ in walk(stranger, [each for each in routes if each not in PUBLIC]):
            assert refusal(reply) == (401, "Unauthorized"), route
    assert contents(sql) == before
    for path in "/api/nothing", "/docs", "/openapi.json", "/page%2F..%2Fapi/me", "//api/me":
        assert site.client().get(site.address + path).status_code == 401
    assert site.client().get("/page/..%2Fapp.py").status_code == 404
    assert site.client().get("/healthz").json() == {"status": "ok"}


def test_the_document_says_which_routes_are_public(one):
    paths = one.read("openapi.json")["paths"]
    assert {
        each for each in operations(one) if paths[each[1]][each[0]].get("security") == []
    } == PUBLIC


def test_another_member_sees_no_key_or_statement_and_trades_only_as_themselves(
    store, market, one, two
):
    store.deposit(one.trader, "8642.97531", key="private-deposit")
    one.made("m1/buy", "private-order", low="10", high="20", shares="7")
    one.made("m1/bet", "key-of-bet", belief=BELIEF, bankroll="3")
    before = list(store.statement(one.trader))

    routes = [each for each in operations(one) if each not in PUBLIC]
    for route, reply, text in walk(two, routes):
        assert reply.is_success, (route, text)
        assert not re.search("private|97531|874[0-9]\\.", text), route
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
    for route, reply, _ in walk(session, [r for r in operations(one) if r[0] != "get"], headers):
        assert refusal(reply) == (403, "Forbidden"), route
        assert "access-control-allow-origin" not in reply.headers
    assert contents(sql) == before
    session.headers["Origin"] = site.address
    assert session.made("m1/buy", **BODIES["buy"])["seq"] == 1


def test_a_link_works_once_and_no_get_uses_it_up(site, other_site, one):
    scanner = site.client()
    for address in one.link, one.link.replace("/#/", "/"), f"/api/session?link={one.link}":
        assert "set-cookie" not in scanner.get(address).headers
    browsers = [each.client() for each in (site, other_site) * 3]
    tries = [partial(each.post, "/api/session", json={"link": one.link}) for each in browsers]
    replies = at_once(*tries)
    assert sorted(reply.status_code for reply in replies) == [204] + [401] * 5
    [winner] = [each for each in browsers if each.cookies]
    assert winner.read("me")["trader"] == one.trader
    assert scanner.post("/api/session", json={"link": one.token}).status_code == 401


def test_links_and_sessions_expire(site, sql, one):
    session, late = site.signed_in(one), site.member("Late")
    lives = """SELECT kind, round(extract(epoch FROM expires_at - now()) / 86400)
               FROM treestore.credential"""
    assert dict(sql.execute(lives).fetchall()) == {"link": 7, "session": 365, "token": None}
    sql.execute("UPDATE treestore.credential SET expires_at = now() WHERE expires_at IS NOT NULL")
    assert site.client().post("/api/session", json={"link": late.link}).status_code == 401
    assert (session.get("/api/me").status_code, one.get("/api/me").status_code) == (401, 200)


def test_signing_out_ends_the_session_and_not_just_the_cookie(site, one):
    session, thief = site.signed_in(one), site.client()
    thief.cookies = session.cookies
    assert thief.read("me")["can_sign_out"]
    session.delete("/api/session").raise_for_status()
    assert (dict(session.cookies), thief.get("/api/me").status_code) == ({}, 401)


@pytest.mark.parametrize(
    ("public_url", "headers", "more"),
    [
        ("", {}, {"path=/"}),
        ("", {"X-Forwarded-Proto": "https"}, {"path=/", "secure"}),
        ("https://markets.example/here", {}, {"path=/here", "secure"}),
        ("https://markets.example", {"Origin": "https://markets.example"}, {"path=/", "secure"}),
    ],
)
def test_the_cookie(url, store, public_url, headers, more):
    with Site(url, store, public_url) as site:
        body = {"link": site.member("One").link}
        cookie = (
            site.client().post("/api/session", json=body, headers=headers).headers["set-cookie"]
        )
    assert set(cookie.lower().split("; ")[1:]) == {
        "httponly",
        "samesite=strict",
        "max-age=31536000",
        *more,
    }


def test_every_answer_has_the_policy(site, one):
    for reply in (
        site.client().get("/"),
        site.client().get("/api/me"),
        one.get("/api/me"),
        one.get("/page/main.js"),
    ):
        policy = reply.headers["content-security-policy"]
        assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} < set(
            policy.split("; ")
        )
        assert reply.headers["x-content-type-options"] == "nosniff"
        assert reply.headers["cache-control"] == (
            "no-store" if "api" in reply.url.path else "no-cache"
        )


def test_no_secret_or_name_reaches_a_log_a_refusal_or_a_metric(site, sql, market, caplog):
    caplog.set_level(logging.DEBUG)
    for clients_own in "httpx", "httpcore":
        caplog.set_level(logging.WARNING, clients_own)
    caplog.handler.setLevel(logging.DEBUG)
    member = site.member("Unusual Name")
    session = site.signed_in(member)
    session.made("m1/buy", **BODIES["buy"])
    replies = [
        session.post("/api/session", json=body)
        for body in ({"link": member.link}, {"link": [member.link]}, {"lnk": member.link})
    ]
    replies.append(member.get("/metrics"))
    assert 'treestore_requests_total{route="buy",status="200"} 1.0' in replies[-1].text
    sql.execute("ALTER TABLE treestore.credential RENAME TO elsewhere")
    failed = member.get("/api/me")
    assert refusal(failed) == (503, "SchemaMismatch")
    assert "treestore db status" in caplog.text
    for text in caplog.text, failed.text, *(reply.text for reply in replies):
        assert not re.search(r"treestore_[\w-]{43}|Unusual", text)
