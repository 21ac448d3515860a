"""Reasons, comments, the inbox and mail, over HTTP and with the server's own worker."""

import random
import re
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import pytest
from fastapi import FastAPI
from routes import BELIEF, LEGS, RANGE
from sites import Client, refusal, served, serving
from smtp import text_of
from support import wait_until

import treestore
from treestore import Order
from treestore.server import create_app
from treestore.team import Newcomer, Team, comments

ORDERS = {
    "buy": {**RANGE, "shares": "3"},
    "sell": {**RANGE, "shares": "1"},
    "bet": {"belief": BELIEF, "bankroll": "3"},
    "rebalance": {"belief": BELIEF, "cash": "1"},
    "payoff": LEGS,
    "orders": {**RANGE, "shares": "1", "limit": "0.99"},
    "cash-out": {},
}


def test_every_order_takes_a_reason_and_every_quote_ignores_it(market, one, two):
    for path, body in ORDERS.items():
        if path in ("bet", "rebalance", "payoff"):
            one.made(f"m1/quote-{path}", **body, reason="Only asking.")
        for reason in f"*{path}*", "Something else":
            one.made(f"m1/{path}", path, **body, reason=reason)
    one.made("m1/payoff", **LEGS, belief=BELIEF, stake="9", reason="*stake*")
    first = two.read("markets/m1/comments", limit=5)
    found = first["items"] + two.read("markets/m1/comments", after=first["next"])["items"]
    assert [(each["name"], each["text"], each["deal"]) for each in found] == [
        ("One", f"*{path}*", deal.trades[0].seq)
        for path, deal in zip([*ORDERS, "stake"], market.deals(), strict=True)
    ]
    [paragraph] = found[0]["markup"]
    assert (paragraph["children"][0]["tag"], found[0]["is_own"]) == ("em", False)
    assert one.read("markets/m1/comments", sort="new", limit=1)["items"][0]["is_own"]


def test_too_many_comments_get_a_429(market, one, monkeypatch):
    monkeypatch.setattr(comments, "MOST_A_DAY", 1)
    one.made("m1/comments", text="One")
    reply = one.order("m1/buy", **ORDERS["buy"], reason="Two")
    assert (*refusal(reply), reply.json()["reason"]) == (429, "TooManyRequests", "comments")
    assert (80_000 < int(reply.headers["retry-after"]) <= 86_400, market.info().trades) == (True, 0)


def test_a_page_hears_of_each_change_to_the_comments(market, one, two):
    with two.events("m1", views=True) as views:
        changes = (data["version"] for _, event, data in views if event == "comments")
        for method, path in ("POST", ""), ("PATCH", "/1"), ("DELETE", "/1"):
            one.did(method, f"markets/m1/comments{path}", text=method)
            assert next(changes)


def test_the_inbox_is_the_same_on_every_server(site, other_site, market, one):
    one.made("m1/buy", **ORDERS["buy"]), market.resolve(50), site.team.deposit("One", 5)
    elsewhere = other_site.client(one.token)
    wait_until(lambda: one.read("me/notices")["unread"] == 2)
    first = one.read("me/notices", limit=1)
    [older] = elsewhere.read("me/notices", after=first["next"])["items"]
    assert {first["items"][0]["kind"], older["kind"]} == {"resolve", "deposit"}
    elsewhere.did("POST", "me/notices/read", until=older["id"])
    assert [each["read"] for each in one.read("me/notices")["items"]] == [False, True]


def test_asking_for_a_link_and_unsubscribing_need_no_sign_in(smtp, site):
    site.team.set_public_url(site.address)
    member, stranger = site.member("Asked", email="asked@example.com"), site.client()
    smtp.wait_for(1)
    site.team.sign_in(re.search(r"\S+/join/\S+", text_of(smtp.messages[0]))[0])
    assert stranger.read("sign-in") == {"oidc": False, "mail": True}
    replies = [stranger.sent("POST", "sign-in", email=f"{w}@example.com") for w in ("who", "asked")]
    first, second = ((r.status_code, r.text, {**r.headers, "date": ""}) for r in replies)
    assert (first, first[0]) == (second, 202)
    mail = smtp.wait_for(2)[1]
    stranger.did("POST", "session", link=re.search(r"\S+/join/\S+", text_of(mail))[0])
    assert stranger.read("me")["name"] == "Asked"

    program, url = site.client(), mail["List-Unsubscribe"].strip("<>")
    page = program.get(url, follow_redirects=True)
    assert str(page.url) == f"{site.address}/#/unsubscribe/{url.rpartition('/')[2]}"
    assert member.read("me/settings")["notices"] == "daily"
    form = {
        "data": {"List-Unsubscribe": "One-Click"},
        "headers": {"Origin": "https://mail.example"},
    }
    assert [program.post(url, **form).status_code for _ in range(2)] == [204, 204]
    assert member.read("me/settings") == {
        "email": "asked@example.com",
        "notices": "never",
        "digest": False,
    }
    assert member.did("PATCH", "me/settings", digest=True)["notices"] == "never"
    assert refusal(program.post(url + "0")) == (404, "NotFound")


def test_with_no_mail_server_the_page_is_told(site, one):
    assert (site.client().read("sign-in")["mail"], one.read("me")["has_mail"]) == (False, False)
    assert refusal(site.client().sent("POST", "sign-in", email="a@example.com"))[0] == 404


@pytest.mark.slow
def test_a_mail_server_that_hangs_holds_up_no_trade_notice_channel_or_shutdown(
    smtp, chat, site, sql, make, one
):
    smtp.hangs = True
    site.team.add("New", email="new@example.com"), site.team.add_channel(chat.url("all"))
    wait_until(lambda: smtp.attempts)
    market = make()
    one.made("m1/buy", **ORDERS["buy"]), market.resolve(15)
    wait_until(lambda: one.read("me/notices")["unread"] and chat.posts)
    with ThreadPoolExecutor() as pool:
        stopped = pool.submit(site.stop)
        smtp.hangs = False
        stopped.result()
    claimed = "SELECT count(claim) FROM treestore.outbox WHERE person IS NOT NULL"
    assert sql.execute(claimed).fetchone() == (0,)  # its fate was recorded first


def test_a_host_that_lends_its_lifespan_mails_notices_and_no_links(smtp, url, store):
    team, astore = Team(store), treestore.connect_async(url)
    team.add("One", email="one@example.com"), team.deposit("One", 5), team.deposit("One", 7)
    markets = create_app(astore, trader_of=lambda request: None)
    (app := FastAPI(lifespan=markets.router.lifespan_context)).mount("/markets", markets)
    with served(app, store=astore):
        [mail] = smtp.wait_for(1)
    assert ("7.00 was added" in text_of(mail), len(smtp.messages)) == (True, 1)


@pytest.mark.slow
def test_two_servers_that_are_killed_under_load_lose_nothing_and_post_each_notice_once(
    smtp, url, sql, store, make
):
    team, rng, rounds = Team(store), random.Random(45), 8
    crowd = [each.trader for each in team.add_many(map("Crowd {}".format, range(300)), 100)]
    readers = team.add_many([Newcomer(f"R{n}", f"r{n}@example.com") for n in range(4)], 100)
    tokens = [team.token(each.trader) for each in readers]
    for each in readers:
        team.acting_as(each.trader).mail_settings(notices="at_once", digest=False)

    def trade(token, market):
        """To whichever server is up, until one answers."""
        headers, key = {"Authorization": f"Bearer {token}"}, uuid.uuid4().hex
        while True:
            with (
                suppress(httpx.TransportError),
                Client(rng.choice(addresses), headers=headers) as c,
            ):
                return c.made(f"{market}/buy", key, **ORDERS["buy"], reason="Because.")

    with ExitStack() as stack, ThreadPoolExecutor(4) as pool:
        servers = [stack.enter_context(serving(url)) for _ in range(2)]
        addresses = [each.address for each in servers]
        for turn in range(rounds):
            (market := make()).trade_many(Order(10, 20, "0.01", trader=each) for each in crowd)
            list(pool.map(trade, tokens, [market.name] * 4))
            market.resolve(15)
            for each in readers:
                store.deposit(each.trader, 1000 + turn)
            sql.execute("UPDATE treestore.person SET mailed_at = NULL WHERE mailed_at IS NOT NULL")
            team.add_many(Newcomer(f"N{turn}-{n}", f"n{turn}-{n}@example.com") for n in range(15))
            more = [pool.submit(trade, token, make().name) for token in tokens]
            due = smtp.attempts + rng.randint(1, 8)
            wait_until(lambda due=due: smtp.attempts >= due)
            servers[turn % 2].kill(), servers[turn % 2].wait()
            servers[turn % 2] = stack.enter_context(serving(url))
            addresses[turn % 2] = servers[turn % 2].address
            assert all(each.result() for each in more)

        def all_is_sent():
            sql.execute("UPDATE treestore.person SET mailed_at = NULL WHERE mailed_at IS NOT NULL")
            waiting = """SELECT (SELECT count(*) FROM treestore.outbox) + count(*)
                         FROM treestore.person WHERE mail = 'at_once' AND notices > mailed_until"""
            return sql.execute(waiting).fetchone() == (0,)

        team.post_notices()
        wait_until(all_is_sent, 300)

    rows = "SELECT count(*), count(DISTINCT (person, market, amount_micro)) FROM treestore.notice"
    for kind, count in ("resolve", rounds * 304), ("deposit", rounds * 4):
        assert sql.execute(f"{rows} WHERE kind = %s", [kind]).fetchone() == (count, count)
    assert sql.execute(f"{rows} WHERE kind = 'comment'").fetchone() == (rounds * 3, rounds * 3)
    assert sql.execute("SELECT count(*) FROM treestore.comment").fetchone() == (rounds * 8,)

    told, mails = Counter(), set()
    for number, mail in enumerate(smtp.messages):
        for news in re.findall(r"1,00\d.00 was added|invited to the", text_of(mail)):
            told[mail["To"], news] += 1
            mails |= {number} if told[mail["To"], news] > 1 else set()
    assert len(told) == rounds * (4 + 15) + 4
    assert len(mails) <= rounds  # only what a killed server had sent, and not yet recorded
