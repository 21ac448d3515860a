"""Private markets leave no trace, and anonymous ones name nobody."""

import json
import re
from decimal import Decimal

import pytest
from routes import BELIEF, QUESTION, ROUTES, RUNNERS, routes_of, send
from sites import refusal
from smtp import text_of
from support import wait_until

from treestore.server import auth

NUMBERS = {"kind": "numbers", "low": "0", "high": "100", "tick": "1"}
ORDER = {"low": "10", "high": "20", "shares": "5"}
READING = [route for route, (may, writes, _) in ROUTES.items() if may and not writes]


@pytest.fixture
def inside(site):
    """An author and a member of finance."""
    site.team.add_group("finance")
    return [
        site.member(name, role=role, groups=["finance"])
        for name, role in [("Controller", "author"), ("Analyst", "member")]
    ]


def ask(author, name, **terms):
    return author.did(
        "POST", "markets", title=f"About {name}", name=name, outcomes=NUMBERS, **terms
    )


def answers(client):
    """All that they can read, preview, or be refused."""
    found = {}
    for name in "public", "secret":
        for route in (each for each in READING if each != "GET /metrics"):
            found[name, route] = send(client, route, name)[1]
        for route in routes_of([RUNNERS]):
            if route.startswith("POST"):
                found[name, route] = send(client, route, name, query={"preview": True})[1]
    for route in (each for each in ROUTES if "{name}" in each):
        found[route] = send(client, route, "secret")[1]
    for path in [
        *("markets?q=secret", "markets?tag=hush", "markets?status=resolved", "markets?sort=active"),
        *(
            "markets?mine=judged",
            "markets?mine=untraded",
            "markets?limit=1",
            "judges?group=finance",
        ),
        *(
            "leaderboard?tag=hush",
            "leaderboard?limit=1",
            "report?tag=hush",
            "markets?fold=true",
            "changes?group=finance",
        ),
    ]:
        found[path] = client.get(f"/api/{path}").text
    for path in "markets", "proposals":
        for terms in {"name": "secret"}, {"group": "finance"}, {}:
            found[path, str(terms)] = client.sent(
                "POST", f"{path}?preview=true", **QUESTION, **terms
            ).text
    return found


def sent_out(site, smtp, sql):
    """The outsider's digest, and the one that is printed for everyone."""
    smtp.take(), site.team.queue_digest(), site.team.send_mail()
    mail = text_of(smtp.wait_for(1)[0])
    wait_until(lambda: sql.execute("SELECT count(*) FROM treestore.outbox").fetchone() == (0,))
    return {"mailed digest": mail, "printed digest": site.team.digest()}


def counters(client):
    lines = client.get("/metrics").text.splitlines()
    return [line for line in lines if line.startswith("treestore_") and '"metrics"' not in line]


@pytest.mark.parametrize("role", ["member", "author", "admin"])
def test_every_answer_that_an_outsider_can_get_is_the_same(smtp, chat, site, sql, inside, role):
    (controller, analyst), outsider = inside, site.member("Outsider", role=role)
    ask(controller, "public", tags=["open"])
    site.team.add_channel(chat.url("all")), site.team.add_channel(chat.url("ours"), "finance")
    for each in outsider, analyst:
        each.made("public/buy", **ORDER, reason="In the open.")
    site.team.post_notices(), outsider.did("POST", "me/notices/read")
    site.team.edit_member("Outsider", email="outsider@example.com")
    smtp.wait_for(1)  # the invitation
    before = answers(outsider) | sent_out(site, smtp, sql)
    counted = counters(outsider)

    ask(controller, "secret", group="finance", tags=["hush", "open"], series="s", plan="3")
    ask(controller, "settled", group="finance", tags=["hush"])
    idea = analyst.did("POST", "proposals", **QUESTION, group="finance")
    controller.did("POST", f"proposals/{idea['id']}/approve")
    analyst.did("POST", "proposals", **QUESTION, group="finance")
    with analyst.events("secret") as events:
        for name in "secret", "settled":
            analyst.made(f"{name}/bet", belief=BELIEF, bankroll="8", reason="Hush.")
            controller.made(f"{name}/comments", text="Hush, indeed.")
            analyst.made(f"{name}/orders", **ORDER, limit="0.0001")
        controller.made("settled/resolve", outcome="30")
        next(events)
        assert counters(outsider) == counted
    site.team.post_notices(), site.team.send_to_channels()
    wait_until(lambda: "Resolved at 30" in str(chat.posts.get("ours")))
    assert not re.search("secret|settled|Is it so", str(chat.posts.get("all")))
    assert "Hush." in site.team.digest(group="finance")
    insiders = answers(analyst)  # which fills every cache with what they see
    assert "Hush, indeed." in insiders["public", "GET /api/me/notices"]
    assert "hush" in insiders["public", "GET /api/tags"]
    assert '"settled"' in insiders["public", "GET /api/report"]
    assert json.loads(insiders["public", "GET /api/leaderboard"])["items"][0]["markets"] == 3

    after = answers(outsider) | sent_out(site, smtp, sql)
    assert [key for key in before if after[key] != before[key]] == []


def test_a_name_that_only_a_hidden_market_has_is_free(site, store, inside):
    (controller, analyst), outsider = inside, site.member("Outsider", role="admin")
    trader = site.member("Trader")
    ask(controller, "secret", group="finance")
    ask(controller, "other", group="finance")
    theirs = outsider.did("POST", "markets", **QUESTION, name="secret")
    assert theirs["name"] == "secret"
    assert refusal(outsider.sent("POST", "markets", **QUESTION, name="secret")) == (
        409,
        "AlreadyExists",
    )
    trader.made("secret/buy", low="yes", shares="2")
    assert outsider.did("PATCH", "markets/secret", name="other")["name"] == "other"
    outsider.made("other/resolve", outcome="yes")
    with trader.events("other", views=True) as views:
        seen = [str(next(views)) for _ in range(3)]
    seen += [send(trader, route, "other")[1] for route in READING]
    seen.append(trader.order("other/buy", low="yes", shares="2").text)
    assert [text for text in seen if re.search("~[0-9a-f]{8}", text)] == []
    assert trader.read("me/statement")["items"][-1]["market"] == "other"

    # Those who see both, and the operator, have the first under that name still.
    assert analyst.read("markets/other")["group"] == "finance"
    assert store.market("other").title == "About other"
    [stand_in] = {each["name"] for each in analyst.read("markets")["items"]} - {"secret", "other"}
    assert (
        analyst.read(f"markets/{stand_in}")["title"] == store.market(stand_in).title == "Is it so?"
    )
    assert analyst.read(f"markets/{stand_in}/standings")["items"][0]["market"] == stand_in


def test_an_admin_outside_a_group_learns_nothing_by_removing_it(site, inside):
    (controller, _), admin = inside, site.member("Boss", role="admin")
    ask(controller, "secret", group="finance")
    admin.did("DELETE", "groups/finance")
    for each in admin, controller:
        assert each.read("markets")["items"] == []
    admin.did("POST", "groups", name="finance")
    admin.did("PATCH", "members/Boss", join=["finance"])
    assert admin.read("markets/secret")["group"] == "finance"
    assert admin.delete("/api/groups/finance").json()["reason"] == "group_in_use"


def test_an_admin_who_joins_is_on_the_groups_record(site, inside):
    (_, analyst), admin = inside, site.member("Boss", role="admin")
    admin.did("PATCH", "members/Boss", join=["finance"])
    admin.did("PATCH", "members/Boss", leave=["finance"])
    admin.did("POST", "members/Controller/credit", amount="5")
    first, second = (
        analyst.read("changes", limit=1, **after)
        for after in ({}, {"after": analyst.read("changes", limit=1)["next"]})
    )
    lines = [
        (e["kind"], e["by"]["name"], e["member"]["name"]) for e in first["items"] + second["items"]
    ]
    assert lines == [("left", "Boss", "Boss"), ("joined", "Boss", "Boss")]


@pytest.mark.parametrize("views", [False, True])
def test_someone_who_leaves_loses_their_streams_at_once_and_is_still_paid(
    site, store, inside, views, monkeypatch
):
    monkeypatch.setattr(auth.MemberAuth, "recheck_s", 3600)
    controller, analyst = inside
    ask(controller, "secret", group="finance")
    cost = Decimal(analyst.made("secret/buy", **ORDER)["cost"])
    analyst.made("secret/orders", **ORDER, limit="0.001")
    with analyst.events("secret", after_trade=0, views=views) as events:
        for _ in range(3 if views else 1):
            next(events)
        site.team.edit_member("Analyst", leave=["finance"])
        store.deposit("desk", 5)
        store.market("secret").buy(1, 2, 1, trader="desk")
        assert list(events) == []
    assert list(store.market("secret").orders()) == []

    controller.made("secret/resolve", outcome="15")
    assert Decimal(analyst.read("me")["available"]) == 105 - cost
    assert analyst.read("me/statement")["items"][-1]["amount"] == "5.000000"
    for route in READING:
        if "{name}" not in route:
            assert "secret" not in send(analyst, route)[1].replace("secret at", ""), route


@pytest.mark.parametrize("views", [False, True])
def test_a_market_that_becomes_private_is_gone_from_streams_caches_and_proposals(
    site, store, inside, views
):
    (controller, analyst), outsider = inside, site.member("Outsider")
    idea = outsider.did("POST", "proposals", title="Hush?", name="secret", outcomes=NUMBERS)
    controller.did("POST", f"proposals/{idea['id']}/approve")
    analyst.made("secret/buy", **ORDER)
    outsider.made("secret/orders", **ORDER, limit="0.001")
    assert len(outsider.read("leaderboard")["items"]) == len(outsider.read("markets")["items"]) == 1
    with outsider.events("secret", after_trade=0, views=views) as events:
        for _ in range(3 if views else 1):
            next(events)
        controller.did("PATCH", "markets/secret", group="finance")
        analyst.made("secret/buy", **ORDER)
        assert list(events) == []
    for path in "leaderboard", "markets", "proposals":
        assert outsider.read(path)["items"] == []
    assert outsider.read("me")["reserved"] == "0.000000"


def test_an_anonymous_market_tells_nobody_who_traded(site, store):
    judge, admin = site.member("Judge", role="author"), site.member("Boss", role="admin")
    shy = site.member("Shy")
    ask(judge, "m1", anonymous=True)
    shy.made("m1/orders", **ORDER, limit="0.2")
    assert judge.sent("PATCH", "markets/m1", anonymous=False).json()["reason"] == "traded"
    judge.made("m1/comments", text="Why?")
    shy.made("m1/bet", belief=BELIEF, bankroll="8", reason="I have heard.")
    admin.made("m1/buy", **ORDER)
    site.team.post_notices()

    def everything(client):
        texts = [send(client, route)[1] for route in READING if route != "GET /api/members"]
        previews = [r for r in routes_of([RUNNERS]) if r.startswith("POST")]
        texts += [send(client, route, query={"preview": True})[1] for route in previews]
        with client.events("m1", views=True) as views:
            return texts + [str(next(views)) for _ in range(3)]

    seen = [*everything(judge), site.team.digest()]
    assert sum("I have heard." in text for text in seen) == 3  # comments, notices and the digest
    admin.made("m1/resolve", outcome="30")
    store.withdraw(shy.trader, store.account(shy.trader).available)  # so unresolve would overdraw
    seen += everything(judge) + [text for text in everything(admin) if '"kind":"added"' not in text]
    assert [text for text in seen if re.search(f"Shy|{shy.trader}", text)] == []
    [event] = judge.read("markets/m1/events")["items"]
    assert (event["name"], event["held"]) == ("Boss", None)
    assert judge.read("leaderboard")["items"] == judge.read("markets/m1/standings")["items"] == []
    own = {deal["trades"][0]["trader"] for deal in shy.read("markets/m1/deals")["items"]}
    assert own == {shy.trader, None}
    assert len(shy.read("me/portfolio")["items"]) == 1
