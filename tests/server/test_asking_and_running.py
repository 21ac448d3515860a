"""A question's life over HTTP."""

import base64

import pytest
from sites import refusal
from support import contents

from treestore.server.markdown import parse

UNITS = {
    "title": "Units sold in March?",
    "outcomes": {"kind": "numbers", "low": "0", "high": "900", "tick": "10"},
    "name": "units-march",
    "details": "",
    "prior": {"kind": "normal", "mean": "400", "sd": "90"},
    "closes_at": None,
    "tags": [],
    "group": None,
    "judge_trades": False,
    "anonymous": False,
    "max_stake": "100",
    "budget": "450",
}


@pytest.fixture
def author(site):
    return site.member("Author", role="author")


def test_from_a_question_to_its_payout(sql, author, one):
    before = contents(sql)
    shown = author.did("POST", "markets?preview=true", **UNITS)
    assert contents(sql) == before
    assert float(shown["forecast"]["q90"]) == pytest.approx(400 + 1.2816 * 90, abs=10)
    made = author.did("POST", "markets", "k", **UNITS)
    assert made == author.did("POST", "markets", "k", **UNITS) == one.read("markets/units-march")
    assert (made["forecast"], made["max_loss"]) == (shown["forecast"], "450.000000")
    assert (made["judge"], made["judge_name"]) == (author.trader, "Author")

    one.made("units-march/buy", low="400", high="500", shares="7")
    rough = {"kind": "bins", "bins": [{"low": "300", "high": "500", "weight": 1}]}
    plan = author.post("/api/markets/units-march/resolve?preview=true", json={"outcome": rough})
    assert plan.json()["payouts"] == [
        {"trader": one.trader, "name": "One", "amount": "3.500000", "refund": "0.000000"}
    ]
    keyless = author.post("/api/markets/units-march/resolve", json={"outcome": "420"})
    assert (refusal(keyless), one.read("markets/units-march")["status"]) == (
        (422, "InvalidInput"),
        "open",
    )
    with one.events("units-march") as events:
        assert author.made("units-march/resolve", outcome="420", as_of=1)["outcome"] == "420"
        event = next(events)[2]
    assert (event["by"], event["name"], event["held"]) == (author.trader, "Author", False)
    assert one.read("markets/units-march")["latest_events"] == [event]


def test_a_refusal_to_resolve_where_it_was_ruled_out_has_the_cut_off(author, one):
    author.did("POST", "markets", **UNITS)
    one.made("units-march/buy", low="400", high="500", shares="7")
    author.made("units-march/rule-out", low=None, high="100")
    problem = author.order("units-march/resolve", outcome="50").json()
    assert (problem["reason"], problem["as_of"]) == ("ruled_out", 1)


def test_a_sheet_is_previewed_and_then_imported(site, store):
    admin = site.member("Boss", role="admin")
    admin.did("POST", "groups", name="R&D / labs")
    text = "name,email,groups\n=Desk,desk@example.com,r&d / labs\nboss,,\n"
    sheet = {"file": base64.b64encode(text.encode()).decode(), "credit": "50"}
    shown = admin.did("POST", "members/import?preview=true", **sheet)["items"]
    assert [(e["name"], e["was"], e["link"]) for e in shown] == [
        ("=Desk", "new", ""),
        ("Boss", "present", None),
    ]
    assert len(admin.read("members")["items"]) == 1
    made = admin.did("POST", "members/import", **sheet)["items"][0]
    assert store.account(made["trader"]).balance == 50
    assert admin.read("groups")["items"][0]["members"] == [
        {"trader": made["trader"], "name": "=Desk"}
    ]
    admin.did("DELETE", "groups/R%26D%20%2F%20labs")
    assert refusal(admin.sent("POST", "members/import", file="?a")) == (422, "InvalidInput")


def html(nodes):
    return "".join(
        each
        if isinstance(each, str)
        else f"<{each.tag}{f' {each.href}' * bool(each.href)}>{html(each.children)}</>"
        for each in nodes
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("**a** _b_ `c*`\nd", "<p><strong>a</> <em>b</> <code>c*</><br></>d</>"),
        ("# a\n- b\n- c", "<h3>a</><ul><li>b</><li>c</></>"),
        ("[a](https://x.test/1)", "<p><a https://x.test/1>a</></>"),
        ("see https://x.test/a_b_c.", "<p>see <a https://x.test/a_b_c>https://x.test/a_b_c</>.</>"),
        ("plan.md & <b>x</b> &amp;", "<p>plan.md & <b>x</b> &amp;</>"),
        (
            "[a](javascript:alert(1)) [b](#/account)",
            "<p>[a](javascript:alert(1)) [b](#/account)</>",
        ),
        ("![a](https://x.test/a.png)", "<p>!<a https://x.test/a.png>a</></>"),
        ("    indented", "<p>indented</>"),
    ],
)
def test_details_take_links_and_simple_markdown(text, expected):
    assert html(parse(text)) == expected


@pytest.mark.parametrize(
    "text", ["*" * 2000 + "word" + "*" * 2000, "> " * 2000 + "word", "- " * 99 + "word"]
)
def test_deep_markdown_is_flattened_and_loses_no_word(text):
    found = html(parse(text))
    assert "word" in found
    assert found.count("</>") <= 13
