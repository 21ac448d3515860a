"""Every screen: by keyboard, on a phone, in the dark, mounted in a host, and with hostile text."""

from urllib.parse import quote

from fastapi import FastAPI
from playwright.sync_api import expect
from sites import served
from tabs import (
    BET,
    BUY,
    PHONE,
    across,
    button,
    buy,
    order_status,
    section,
    to_ranges,
)

import treestore
from treestore import LMSR, Choices, Numbers
from treestore.server import create_app

MARKUP = "<img src=x onerror=alert(1)>"


def test_every_screen_fits_a_phone_in_the_dark_and_text_stays_text(site, store, visit):
    long = MARKUP + "W" * 150
    member = site.member(long, 10**9)
    terms = {"title": long, "details": long, "tags": [long], "funded": True, "netted": True}
    for name, outcomes, ends in (
        (long, Numbers(0, 100, tick=1, unit="<b>units</b>"), (10, 20)),
        ("choices", Choices([long, "b"]), (long, long)),
    ):
        market = store.create_market(name, outcomes, LMSR(liquidity=10**6), **terms)
        market.buy(*ends, 10**7, trader=member.trader)
    store.create_market("ended", Numbers(0, 9), LMSR(budget=1), **terms).resolve(3)
    tab = visit(member, None, color_scheme="dark", **PHONE)
    for address, words in {
        "?status=all": "leads, at",
        f"market/{quote(long, safe='')}": "You hold 1 position",
        "market/choices": "You hold 1 position",
        "market/ended": "Resolved: 3.",
        "market/none": "No such market",
        "account": "Credit",
        "leaderboard": "Rank",
        "calibration": "held the outcome in 1 of 1 market.",
    }.items():
        tab.goto(f"{site.address}/#/{address}")
        expect(tab.locator("main")).to_contain_text(words)
        expect(tab.get_by_text("Loading…")).to_have_count(0)
        assert tab.evaluate("document.documentElement.scrollWidth") == 320, address
        assert tab.locator("img").count() == 1  # the logo
        assert address == "market/none" or MARKUP in tab.locator("main").inner_text()
    expect(tab.locator("html")).to_have_css("background-color", "rgb(17, 19, 24)")


def test_a_finger_that_scrolls_leaves_the_range_alone(market, visit, one):
    tab = visit(one, **PHONE)
    to_ranges(tab)
    touch = tab.context.new_cdp_session(tab)

    def swipe(start, right, down):
        x, y = across(tab, start)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 8]):
            point = {"x": x + right * step / 8, "y": y + down * step / 8}
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def ends():
        return [tab.get_by_label(name, exact=True).input_value() for name in ("From", "To under")]

    swipe(0.21, across(tab, 0.39)[0] - across(tab, 0.21)[0], 5)
    expect(tab.get_by_label("To under", exact=True)).to_have_value("40")
    swipe(0.7, 20, -150)
    expect(tab.locator("header")).not_to_be_in_viewport()
    assert ends() == ["20", "40"]


def test_it_works_by_keyboard_alone(market, new_tab, one):
    tab = new_tab()

    def reach(target, *keys):
        expect(target).to_be_enabled()
        for _ in range(40):
            if target.evaluate("element => element === document.activeElement"):
                break
            tab.keyboard.press("Tab")
        expect(target).to_be_focused()
        for key in keys:
            tab.keyboard.press(key)

    tab.goto(one.link)
    reach(button(tab, "Sign in"), "Enter")
    reach(tab.get_by_role("link", name="m1"), "Enter")
    reach(button(tab, "Buy a range"), "Space")
    reach(tab.get_by_label("From", exact=True), *"20", "Tab", *"30")
    reach(tab.get_by_role("slider", name="End of the range"), "ArrowRight", "ArrowRight")
    reach(button(tab, BUY), "Enter")
    expect(order_status(tab)).to_contain_text("shares of 20 to under 34")
    expect(section(tab, "Your holdings")).to_be_visible()
    reach(button(tab, "Say what you think"), "Space")
    reach(tab.get_by_role("slider", name="Best guess"), *["ArrowRight"] * 5)
    reach(button(tab, BET), "Enter")
    expect(order_status(tab)).to_contain_text("Your bet is changed")
    expect(section(tab, "Trade").locator(".primary:visible")).to_be_focused()
    reach(button(tab, "Cash out…"), "Enter")
    reach(button(tab, "Cash out for"), "Enter")
    expect(order_status(tab)).to_contain_text("You cashed out")
    expect(tab.locator(".side:focus, .side :focus")).to_be_visible()
    assert market.info().deals == 3


def test_it_works_where_a_host_mounts_it(url, store, market, new_tab):
    host, own = FastAPI(), treestore.connect_async(url)
    host.mount(
        "/team/markets", create_app(own, trader_of=lambda request: request.cookies.get("who"))
    )
    store.deposit("u-17", 50)
    with served(host, store=own) as address:
        tab = new_tab()
        tab.goto(f"{address}/team/markets")
        expect(tab.get_by_role("heading", level=1)).to_have_text("You are signed out")
        tab.context.add_cookies([{"name": "who", "value": "u-17", "url": address}])
        tab.reload()
        tab.get_by_role("link", name="m1").click()
        buy(tab, 10, 20)
        expect(section(tab, "Standings")).to_contain_text("u-17")
        tab.locator("#wallet").click()
        expect(section(tab, "Statement")).to_contain_text("Credit")
        expect(button(tab, "Sign out")).to_have_count(0)
        tab.close()


def test_calibration_counts_part_of_a_tick_and_judges_choices(site, make, visit, one):
    for n in range(6):
        market = make(outcomes=Choices(["yes", "no"]), funded=False)
        market.buy("yes", to_price=0.99, trader="t"), market.resolve("yes" if n < 4 else "no")
    for outcome in 0, 1, 2:
        make(outcomes=3).resolve(outcome)
    tab = visit(one, None)
    tab.goto(f"{site.address}/#/calibration")
    for words in "in 1.5 of 3 markets", "6 markets on choices were overconfident", "did worse":
        expect(tab.locator("main")).to_contain_text(words)
    expect(tab.get_by_role("row", name="95 to 100%").get_by_role("cell")).to_contain_text(
        ["6", "5.9", "4"]
    )
