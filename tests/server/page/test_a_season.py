"""Finding one's way among many markets, and axe-core on every screen."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect
from routes import QUESTION
from tabs import (
    AXE,
    BET,
    BUY,
    PHONE,
    axe_faults,
    box,
    button,
    guess,
    inbox,
    order_status,
    pick,
    section,
)

from treestore import Choices, Dates, Prior


def test_the_list_is_searched_sorted_narrowed_and_marked(sql, make, visit, one):
    soon, later = (datetime.now(UTC) + timedelta(hours=n) for n in (30.9, 300))
    make(title="Sales", tags=["w10"], closes_at=later).buy(1, 2, 1, trader=one.trader)
    make(title="Hires", tags=["w2"], closes_at=soon)
    make(title="Sales abroad", tags=["w2"]), make(title="Old sales").close()
    sql.execute("UPDATE treestore.market SET created_at = now() - interval '9 d' WHERE name < 'm3'")
    tab = visit(one, None)
    titles = tab.locator(".tile h2")
    expect(titles).to_have_text(["Hires", "Sales", "Sales abroad"])
    marks = ["Closes in 30 hours", "Open", "You hold shares", "Open", "New"]
    expect(tab.locator(".tile .badge")).to_have_text(marks)
    expect(tab.get_by_label("Tag").locator("option")).to_have_text(["Any", "w2", "w10"])
    (search := tab.get_by_label("Search")).press_sequentially("sal")
    expect(titles).to_have_text(["Sales", "Sales abroad"])
    expect(search).to_be_focused()
    for label, option, found in (
        ("Status", "Any", ["Sales", "Sales abroad", "Old sales"]),
        ("Order", "Newest", ["Old sales", "Sales abroad", "Sales"]),
        ("Mine", "Not yet traded", ["Old sales", "Sales abroad"]),
        ("Tag", "w2", ["Sales abroad"]),
    ):
        tab.get_by_label(label).select_option(option)
        expect(titles).to_have_text(found)
    tab.reload()
    expect(titles).to_have_text(["Sales abroad"])


@pytest.mark.slow
def test_back_finds_the_place_and_twenty_results_are_told(site, store, make, visit, one):
    markets = [make(title=f"Week {n}") for n in range(70)]
    store.deposit(one.trader, 100)
    for market in markets[:21]:
        market.bet(Prior.normal(30, 9), 2, trader=one.trader)
    tab = visit(one, None, **PHONE)
    button(tab, "Show more").click()
    expect(tab.locator(".tile")).to_have_count(70)
    (left := tab.locator(".tile").nth(65)).click()
    expect(section(tab, "Forecast")).to_be_visible()
    tab.go_back()
    expect(left).to_be_in_viewport()
    expect(left).to_be_focused()

    for n, market in enumerate(markets[:20]):
        market.resolve(30 if n % 2 else 90)
    site.team.post_notices()
    expect(inbox(tab).filter(has_text="Resolved")).to_have_count(20)
    tab.locator("#wallet").click()
    expect(section(tab, "Still in play").get_by_role("link")).to_have_text(["Week 20"])
    expect(section(tab, "Settled").get_by_role("link")).to_have_count(20)
    expect(section(tab, "Statement").locator("td p", has_text="Bet")).to_have_count(21)


@pytest.mark.slow
@pytest.mark.parametrize("screen", [{"color_scheme": "light"}, {"color_scheme": "dark", **PHONE}])
def test_axe_finds_nothing(site, make, new_tab, one, two, screen):
    if not AXE.exists():
        pytest.skip("axe-core is not installed (make lint)")
    soon = datetime.now(UTC) + timedelta(hours=9)
    numbers = make(title="Sales", tags=["a"], details="As audited.", closes_at=soon)
    choices = make(outcomes=Choices([f"choice {n}" for n in range(20)]))
    dates = make(outcomes=Dates("2027-01-01", "2027-07-01", open_high=True))
    won, lost, void = make(), make(outcomes=Choices(["yes", "no"])), make()
    for who in one, two:
        for market in numbers, won, void:
            market.bet(Prior.normal(30, 5), 5, trader=who.trader)
        (
            choices.buy("choice 1", spend=3, trader=who.trader),
            lost.buy("no", spend=3, trader=who.trader),
        )
    numbers.place(70, 80, 5, limit="0.01", trader=one.trader)
    choices.rule_out("choice 2"), dates.rule_out(None, "2027-02-01")
    tab, faults = new_tab(**screen), []

    def check(ready):
        faults.extend(axe_faults(tab, ready))

    def go(address, ready):
        tab.goto(f"{site.address}/#/{address}")
        check(ready)

    go("", "You are signed out")
    go("join/none", "This link no longer works")
    go(one.link.partition("#/")[2], "This link is for")
    button(tab, "Sign in").click()
    check("Sales")
    won.buy(1, 2, 1, trader=one.trader), won.resolve(30, as_of=won.info().trades - 1)
    lost.resolve("yes"), void.void(), site.team.post_notices(), tab.reload()
    go("?status=all", "Cancelled")
    go("inbox", "you lost")
    go("unsubscribe/none", "Stop these mails?")
    two.made("m1/buy", low=60, high=70, shares=1, reason="See [this](https://example.com).")
    one.did("POST", "markets/m1/comments", text="- I\n- doubt it")
    go("market/m1", "Your open orders")
    tab.locator(".mark").click(), button(tab, "Delete…").click()
    check("Two: See this.")
    button(tab, "Never mind").click()
    guess(tab, "40", "30", "200")
    check("That is under your low guess")
    guess(tab, "40", "50", "60")
    check("Best case")
    numbers.buy(45, 55, 20, trader=two.trader)
    check("The market moved")
    pick(tab, 10, 20)
    button(tab, "Cash out…").click()
    check("Cash out for")
    button(tab, BUY).click()
    check("You bought")
    tab.get_by_label("Wait for a price").check(), box(tab, "Your price, in %").fill("1")
    box(tab, "From").fill("10"), box(tab, "To under").fill("20")
    check("Offer to buy")
    go("market/m2", "Ruled out")
    button(tab, "Say what you think").click(), box(tab, "choice 0").fill("50")
    expect(button(tab, BET)).to_be_visible()
    check("Worst case")
    for address, ready in {
        "market/m3": "Early guess",
        "market/m4": "Your shares won",
        "market/m5": "you lost",
        "market/m6": "You were refunded",
        "market/none": "No such market",
        "account": "Winnings",
        "calibration": "Did trading help?",
        "leaderboard": "Rank",
    }.items():
        go(address, ready)
    expect(order_status(tab)).to_be_empty()

    site.team.add_group("finance")
    site.team.edit_member("One", role="admin", groups=["finance"])
    two.did("POST", "proposals", **QUESTION)
    tab.reload()
    for address, ready in {
        "to-do": "Is it so?",
        "people": "Invite someone",
        f"people/{two.trader}": "Give credit",
        "groups": "The record",
        "refused/not_invited": "has not been invited",
        "ask": "Your question",
    }.items():
        go(address, ready)
    box(tab, "Low guess").fill("3"), box(tab, "High guess").fill("40")
    check("It opens at")
    go("market/m1", "Run this question")
    button(tab, "Resolve…").click(), box(tab, "Outcome").fill("30")
    check("This pays")
    button(tab, "Never mind").click(), button(tab, "Edit…").click()
    check("Save the changes")
    site.stop(), tab.evaluate("dispatchEvent(new Event('online'))")
    check("these figures may be out of date")
    assert faults == []
