"""Links, sessions and tokens."""

import logging
import re
from functools import partial

import pytest
from sites import Site, refusal
from support import at_once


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
    session.made("m1/buy", low="10", high="20", shares="2")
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


def test_a_member_sees_and_ends_their_own_devices_and_tokens_and_nobody_elses(site, one, two):
    phone = site.client()
    phone.headers["User-Agent"] = (
        "Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X) Safari/604"
    )
    phone.post("/api/session", json={"link": one.link}).raise_for_status()
    made = phone.did("POST", "me/tokens", label="dashboard", read_only=True)
    listed = phone.read("me/tokens")["items"]
    assert [(e["kind"], e["label"], e["read_only"], e["is_this"]) for e in listed] == [
        ("token", "", False, False),
        ("session", "Safari on iPhone", False, True),
        ("token", "dashboard", True, False),
    ]
    assert refusal(two.delete(f"/api/me/tokens/{made['id']}")) == (404, "NotFound")
    dashboard = site.client(made["token"])
    assert dashboard.read("me")["may"] == []
    for each in listed[1:]:
        one.did("DELETE", f"me/tokens/{each['id']}")
    assert [c.get("/api/me").status_code for c in (phone, dashboard, one)] == [401, 401, 200]


def test_whatever_a_leaked_token_made_ends_with_it(site, one):
    owner, browser = site.signed_in(one), site.client()
    child = site.client(one.did("POST", "me/tokens")["token"])
    browser.post("/api/session", json=child.did("POST", "me/link")).raise_for_status()
    grandchild = site.client(browser.did("POST", "me/tokens")["token"])
    own = site.client(owner.did("POST", "me/tokens")["token"])
    owner.did("DELETE", f"me/tokens/{owner.read('me/tokens')['items'][0]['id']}")
    clients = one, child, browser, grandchild, owner, own
    assert [each.get("/api/me").status_code for each in clients] == [401] * 4 + [200] * 2


def test_an_admins_link_for_another_ends_their_sign_ins_and_is_on_record(site, one):
    admin, session = site.member("Boss", role="admin"), site.signed_in(one)
    link = admin.did("POST", f"members/{one.trader}/link")["link"]
    assert [each.get("/api/me").status_code for each in (one, session)] == [401, 401]
    session.post("/api/session", json={"link": link}).raise_for_status()
    latest = session.read("changes")["items"][0]
    assert (latest["kind"], latest["by"]["name"], latest["member"]["name"]) == (
        "link",
        "Boss",
        "One",
    )
