"""Limit orders on the page."""

import re
from datetime import timedelta
from decimal import Decimal
from math import exp, log

from playwright.sync_api import expect
from tabs import (
    BUY,
    PHONE,
    button,
    cents,
    figure,
    inbox,
    order_status,
    pick,
    section,
)


def offer(tab, percent):
    if not tab.get_by_label("Wait for a price").is_visible():
        tab.get_by_text("More options").click()
    tab.get_by_label("Wait for a price").check()
    tab.get_by_label("Your price").fill(percent)


def test_an_order_waits_fills_while_the_page_is_open_and_is_cancelled(market, visit, one, two):
    tab = visit(one, **PHONE)
    pick(tab, 50, 100)
    offer(tab, "100")
    expect(section(tab, "Trade")).to_contain_text("above 0% and below 100%")
    offer(tab, "40%")
    expect(section(tab, "Trade")).to_contain_text("It fills if the chance falls to 40%")
    tab.get_by_label("Expires").select_option("in a day")
    button(tab, "Offer to buy at 40%").click()
    expect(order_status(tab)).to_contain_text("Your order to buy 25 shares")
    [order] = market.orders()
    assert (order.low, order.high, order.shares, order.limit) == (50, 100, 25, Decimal("0.4"))
    assert timedelta(hours=23) < order.expires_at - order.at <= timedelta(1)

    market.buy(0, 50, 12, trader=two.trader)
    expect(section(tab, "Your open orders")).to_contain_text("7.95 shares filled")
    expect(section(tab, "Your holdings")).to_contain_text("7.95 shares")
    market.buy(0, 50, 5, trader=two.trader)
    expect(section(tab, "Your open orders")).to_contain_text("12.95 shares filled")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 320
    button(tab, "Cancel: Buy 25 shares").click()
    expect(order_status(tab)).to_contain_text("That order is cancelled. 12.95 shares had filled.")
    expect(section(tab, "Your open orders")).to_be_hidden()
    expect(tab.locator(".side")).to_be_focused()


def test_what_is_on_offer_cannot_be_sold_again(market, visit, one):
    market.buy(0, 50, 10, trader=one.trader)
    market.place(20, 30, -6, limit="0.9", trader=one.trader)
    tab = visit(one)
    button(tab, "Sell some of").click()
    tab.get_by_label("Shares to sell").fill("5")
    expect(section(tab, "Trade")).to_contain_text("only 4 shares of that, counting what you have")
    tab.get_by_label("Shares to sell").fill("")
    offer(tab, "85.5")
    button(tab, "Offer to sell at 85.5%").click()
    expect(order_status(tab)).to_contain_text("Your order to sell 4 shares")
    assert [(order.shares, order.limit) for order in market.orders()][1] == (-4, Decimal("0.855"))


def test_a_cancel_that_comes_too_late_says_so(market, visit, one, two):
    market.place(50, 100, 1, limit="0.4", trader=one.trader)
    tab = visit(one)

    def fill_first(route):
        market.buy(0, 50, 12, trader=two.trader)
        route.continue_()

    tab.route("**/orders/1", fill_first)
    button(tab, "Cancel: Buy").click()
    expect(order_status(tab)).to_contain_text("That order had filled already.")


def test_a_cancel_does_not_wait_for_another_order(market, visit, one):
    market.place(50, 100, 1, limit="0.4", trader=one.trader)
    tab = visit(one)
    tab.route("**/buy", lambda route: route.abort())
    tab.route("**/orders/1", lambda route: route.abort(), times=1)
    pick(tab, 10, 20)
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("may or may not have been made")
    button(tab, "Cancel: Buy").click()
    expect(order_status(tab)).to_contain_text(re.compile("may or may not.*That order is cancelled"))
    assert [*market.orders()] == []


def test_a_quote_goes_when_the_order_behind_it_is_cancelled(market, visit, one, two):
    market.place(0, 50, -40, limit="0.5", trader=two.trader, short=True)
    tab = visit(one)
    pick(tab, 0, 50, 30)
    expect(figure(tab, "Trade", "Costs")).to_have_text("15.00")
    market.cancel(1, trader=two.trader)
    expect(figure(tab, "Trade", "Costs")).to_have_text(cents(10 * log((1 + exp(3)) / 2), ""))


def test_an_expiry_and_a_cancel_by_the_market_are_told(site, sql, market, visit, one):
    for limit in "0.3", "0.4":
        market.place(50, 100, 1, limit=limit, trader=one.trader, expires_at="2200-01-01T00:00Z")
    tab = visit(one)
    sql.execute("UPDATE treestore.limit_order SET expires_at = now() WHERE id = 1")
    market.rule_out(None, 10)
    site.team.post_notices()
    expect(inbox(tab)).to_contain_text(["40% was cancelled", "30% has expired"])
