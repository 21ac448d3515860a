"""Reasons, their marks on the history, and the discussion."""

import re

import pytest
from playwright.sync_api import expect
from tabs import BUY, PHONE, bet, box, button, buy, guess, order_status, pick, say_why, section

from treestore import Choices, Joint, Numbers

COMMENTS = "markets/m1/comments"


def said(member):
    return [(each["text"], each["deal"]) for each in member.read(COMMENTS)["items"]]


def comments(tab):
    return section(tab, "Discussion").locator(".comment")


def marks(tab):
    return section(tab, "History").locator(".mark")


def test_a_reason_outlasts_a_refusal_and_goes_with_one_order(market, visit, one, two):
    tab = visit(one)
    pick(tab, 0, 50, 10)
    say_why(tab, "😀" * 2001)
    expect(section(tab, "Trade")).to_contain_text("1 character over the limit of 2,000")
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("Shorten your reason")

    def overtake(route):
        market.buy(0, 50, 5, trader=two.trader)
        route.continue_()

    say_why(tab, "😀" * 2000)
    tab.route("**/buy", overtake, times=1)
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("The price moved")
    tab.reload()
    expect(box(tab, "Why?")).to_have_value("😀" * 2000)
    buy(tab, 10, 20, 1), buy(tab, 20, 30, 1)
    expect(comments(tab)).to_contain_text(["You bought 1 share of 10 to under 20"])
    assert said(one) == [("😀" * 2000, 2)]


@pytest.mark.slow
def test_every_way_to_trade_takes_one_and_a_resumed_order_keeps_it(market, visit, one):
    tab = visit(one)
    guess(tab, "20", "30", "40"), say_why(tab, "bet"), bet(tab)
    button(tab, "Cash out…").click(), say_why(tab, "out", "Your holdings")
    button(tab, "Cash out for").click()
    expect(order_status(tab)).to_contain_text("You cashed out")
    pick(tab, 10, 20), say_why(tab, "resumed")
    tab.route("**/buy", lambda route: route.abort())
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("may or may not")
    tab.reload(), tab.unroute("**/buy")
    expect(order_status(tab)).to_contain_text("You bought")
    expect(box(tab, "Why?")).to_have_count(0)
    pick(tab, 50, 100), tab.get_by_text("More options").click()
    tab.get_by_label("Wait for a price").check(), box(tab, "Your price, in %").fill("1")
    say_why(tab, "limit"), button(tab, "Offer to buy").click()
    expect(order_status(tab)).to_contain_text("Your order to buy")
    assert [text for text, _ in said(one)] == ["bet", "out", "resumed", "limit"]


@pytest.mark.slow
def test_too_many_reasons_end_the_order(market, visit, one):
    tab = visit(one)
    problem = '{"status": 429, "reason": "comments", "detail": "that is over 30 a minute"}'
    reply = {"status": 429, "content_type": "application/problem+json", "body": problem}
    tab.route("**/buy", lambda route: route.fulfill(**reply))
    pick(tab, 10, 20), say_why(tab, "again"), button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("That is over 30 a minute. Nothing was traded.")
    expect(box(tab, "Why?")).to_have_value("again")


def test_marks_keep_apart_and_lead_to_their_comments(market, visit, one, two):
    for n in range(24):
        two.made("m1/buy", low=n, high=50, shares=1, reason=f"Because **of** {n}." * (n > 0))
    tab = visit(one, **PHONE)
    expect(marks(tab).first).to_have_accessible_name(
        re.compile(r"^\d reasons. Two: Because of 1\.$")
    )
    expect(comments(tab)).to_have_count(10)
    tab.wait_for_function("""() => {
        const all = [...document.querySelectorAll(".mark")].map((m) => m.getBoundingClientRect());
        return all.every((each, at) => !at || each.left >= all[at - 1].right);
    }""")
    assert sum(int(text or 1) for text in marks(tab).all_text_contents()) == 23
    marks(tab).first.press("Enter"), tab.keyboard.press("Tab"), tab.keyboard.press("Enter")
    expect(comments(tab).last).to_contain_text("Because of 1.")
    expect(comments(tab).last).to_be_focused()
    expect(comments(tab).last).to_be_in_viewport()
    assert tab.evaluate("document.documentElement.scrollWidth") == 320


@pytest.mark.slow
def test_a_branch_marks_only_the_deals_that_moved_it(site, make, visit, one):
    make(outcomes=Joint(month=Choices(["March", "June"]), revenue=Numbers(0, 100, tick=1)))
    tab = visit(one, None)
    tab.goto(f"{site.address}/#/market/m1")
    for month in "March", "June":
        tab.get_by_label("Look at").select_option(f"if {month}")
        pick(tab, 10, 20), say_why(tab, f"Slow in {month}"), button(tab, BUY).click()
        expect(marks(tab)).to_have_accessible_name(f"You: Slow in {month}")


def test_news_leaves_alone_what_is_being_written(market, visit, one, two):
    one.did("POST", COMMENTS, text="Mine")
    theirs = [two.did("POST", COMMENTS, text=f"Theirs {n}")["id"] for n in range(9)]
    tab = visit(one, **PHONE)
    expect(section(tab, "Trade")).to_contain_text("These start at")  # so all above has settled
    box(tab, "Your comment").fill("A *draft*")
    button(tab, "Edit").click()
    (editor := box(tab, "Edit your comment")).press("ArrowLeft")
    top = editor.bounding_box()["y"]
    tab.evaluate("document.body.style.overflowAnchor = 'none'")  # as in Safari
    two.did("POST", COMMENTS, text="Long\n\n" * 9), two.did("POST", COMMENTS, text="Short")
    two.did("PATCH", f"{COMMENTS}/{theirs[1]}", text="Mended")
    two.did("DELETE", f"{COMMENTS}/{theirs[0]}")
    expect(comments(tab)).to_contain_text(["Short", "Long", "Mended"])
    expect(section(tab, "Discussion")).not_to_contain_text("Theirs 0")
    assert editor.bounding_box()["y"] == pytest.approx(top, abs=2)
    tab.keyboard.type("!"), button(tab, "Save").click()
    expect(comments(tab).last).to_contain_text(re.compile("edited.*Min!e"))

    tab.reload()
    tab.route("**/comments", lambda route: (route.fetch(), route.abort()), times=1)
    button(tab, "Post").dblclick()
    expect(section(tab, "Discussion")).to_contain_text("It is safe to try again")
    button(tab, "Post").click()
    expect(box(tab, "Your comment")).to_be_empty()
    expect(comments(tab).locator("em")).to_have_text(["draft"])
    button(tab, "Delete…").first.click(), button(tab, "Delete it").click()
    expect(comments(tab).first).to_contain_text("Short")
    assert len(said(one)) == 11


@pytest.mark.slow
def test_each_role_in_an_anonymous_market(site, visit):
    judge, viewer = site.member("Judge", role="author"), site.member("Viewer", role="viewer")
    writer, outcomes = site.member("Writer"), {"kind": "choices", "names": ["a", "b"]}
    judge.did("POST", "markets", name="m1", title="Which?", outcomes=outcomes, anonymous=True)
    writer.made("m1/buy", low="a", high="a", shares=5, reason="<b>Rude</b>")
    reading, judging = visit(viewer), visit(judge)
    expect(comments(reading)).to_contain_text(re.compile("^Someone bought 5 .*<b>Rude</b>"))
    expect(section(reading, "Discussion").get_by_role("button")).to_have_count(0)
    expect(section(judging, "Discussion")).to_contain_text("without your name")
    assert "Writer" not in reading.content() + judging.content()
    button(judging, "Remove…").click(), button(judging, "Remove it").click()
    expect(section(reading, "Discussion")).to_contain_text("Nobody has said anything yet.")
    expect(marks(reading)).to_have_count(0)


@pytest.mark.slow
def test_earlier_ones_load_and_stay_in_a_tab_with_no_stream(monkeypatch, market, visit, one, two):
    monkeypatch.setattr("treestore.team.comments.MOST_A_MINUTE", 1000)
    two.made("m1/buy", low=1, high=9, shares=1, reason="The first")
    for n in range(205):
        two.did("POST", COMMENTS, text=f"Number {n}")
    tab = visit(one)
    tab.route("**/stream?*", lambda route: route.abort()), tab.reload()
    button(tab, "Show earlier comments").click()
    expect(comments(tab)).to_have_count(40)
    button(tab, "Look for earlier reasons").click()
    marks(tab).click(), section(tab, "History").locator(".reasons button").click()
    expect(comments(tab)).to_have_count(206)
    two.did("POST", COMMENTS, text="The last"), two.did("PATCH", f"{COMMENTS}/1", text="Mended")
    expect(comments(tab)).to_contain_text(["The last", "Mended"])
    expect(button(tab, "earlier")).to_have_count(0)
