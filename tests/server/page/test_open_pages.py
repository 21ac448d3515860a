"""What reaches a page that is open."""

import pytest
from playwright.sync_api import expect
from tabs import (
    BUY,
    button,
    buy,
    hurry,
    pick,
    section,
)

from treestore import Prior
from treestore.team import Team


def test_every_change_reaches_it_and_an_ended_market_offers_no_trade(sql, market, visit, one):
    tab = visit(one)
    buy(tab, 10, 20, 8)
    [trade], banner = market.trades(), tab.locator("main .message")
    paid = f"{trade.cost:.2f}"

    def ended(words):
        expect(banner).to_contain_text(words)
        expect(tab.locator("main").get_by_role("button")).to_have_text(["Post"])

    pick(tab, 30, 40)
    market.close()
    ended("Trading has closed.")
    market.reopen()
    expect(button(tab, BUY)).to_be_enabled()
    market.edit(
        name="new name", title="New title", details="Line 1\nLine 2", closes_at="2999-01-01T00:00Z"
    )
    expect(tab.get_by_role("heading", level=1)).to_have_text("New title")
    expect(tab.locator("main")).to_contain_text("Closes 1 Jan 2999, 05:30")
    assert (tab.locator(".details").inner_text(), tab.url[-11:]) == (
        "Line 1\nLine 2",
        "/new%20name",
    )
    buy(tab, 10, 20, 2)
    sql.execute("UPDATE treestore.market_state SET closes_at = now()")  # as if the time had come
    ended("Trading has closed.")

    market.resolve(15)
    ended("Resolved: 15. Your shares won 10.00")
    expect(tab.locator("#inbox")).to_have_accessible_name("Inbox 1 unread")
    market.unresolve()
    ended("The settlement was undone")
    market.resolve(50, as_of=1)
    ended("Corrected: 50. Orders from")
    ended(f"In all, you lost {paid}.")
    market.unresolve()
    market.resolve(Prior.bins([(15, 25, 1)]))
    ended("Corrected: 15 to under 25. Your shares won 5.00")
    market.unresolve()
    market.void()
    ended(f"cancelled. You were refunded {sum(each.cost for each in market.trades()):.2f}.")
    expect(tab.locator("#wallet b")).to_have_text("100.00")


@pytest.mark.slow
def test_figures_are_marked_stale_until_the_server_is_back(site, store, market, visit, one, two):
    tab = visit(one)
    hurry(tab)
    expect(tab.locator("#stale")).to_be_empty()
    site.stop()
    expect(tab.locator("#stale")).to_contain_text("these figures may be out of date")
    expect(tab.locator("body")).to_have_class("stale")
    market.buy(1, 2, 3, trader=two.trader)
    site.start()
    expect(section(tab, "Latest")).to_contain_text("Two bought 3 shares")
    expect(tab.locator("#stale")).to_be_empty()

    Team(store).remove("One")
    expect(tab.get_by_role("heading", level=1)).to_have_text("You are signed out")
    expect(tab.locator("#wallet")).to_be_hidden()


@pytest.mark.slow
def test_eight_tabs_of_one_browser_all_work(site, make, visit, one, two):
    markets = [make() for _ in range(4)] * 2
    tabs = [visit(one)]
    for market in markets[1:]:
        tabs.append(tab := tabs[0].context.new_page())
        tab.goto(f"{site.address}/#/market/{market.name}")
        expect(section(tab, "Forecast")).to_be_visible()
    for shares, market in enumerate(markets[:4], 2):
        market.buy(1, 2, shares, trader=two.trader)
    for number, tab in enumerate(tabs):
        expect(section(tab, "Latest")).to_contain_text(f"Two bought {2 + number % 4} shares")
        expect(section(tab, "Standings")).to_contain_text("Two")
    buy(tabs[0], 10, 20)
    expect(section(tabs[4], "Latest")).to_contain_text("One bought")
