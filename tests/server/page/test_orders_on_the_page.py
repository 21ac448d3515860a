"""An order is made once, and only when it is meant."""

import re

import pytest
from playwright.sync_api import expect
from support import wait_until
from tabs import (
    BET,
    BUY,
    button,
    buy,
    guess,
    hurry,
    order_status,
    pick,
    section,
)


def lose_answers(tab, keys):
    """Each order reaches the server, and commits."""

    def lose(route):
        keys.append(route.request.headers["idempotency-key"])
        route.fetch()
        route.abort()

    tab.context.route("**/buy", lose)


@pytest.mark.slow
@pytest.mark.parametrize("then", ["wait", "reload", "another tab"])
def test_an_answer_that_is_lost_is_asked_for_until_it_comes(market, visit, one, then):
    tab, keys = visit(one), []
    hurry(tab)
    buy(tab, 1, 2, 1)
    lose_answers(tab, keys)
    pick(tab, 10, 20, 7)
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("may or may not have been made")
    assert "You bought" not in tab.locator("body").inner_text()
    while len(keys) < 6:
        tab.wait_for_timeout(100)
    assert (len(set(keys)), market.info().trades) == (1, 2)

    pick(tab, 30, 40, 1)
    expect(button(tab, BUY)).to_be_disabled()
    button(tab, BUY).click(force=True)
    if then == "reload":
        tab.reload()
    elif then == "another tab":
        address, (tab, old) = tab.url, (tab.context.new_page(), tab)
        tab.goto(address)
        old.close()
    tab.context.unroute("**/buy")
    expect(order_status(tab)).to_contain_text("You bought 7 shares of 10 to under 20")
    buy(tab, 10, 20, 7)
    wait_until(lambda: market.info().trades == 3)
    assert [trade.shares for trade in market.trades()] == [1, 7, 7]


@pytest.mark.slow
@pytest.mark.parametrize(
    "reply",
    [
        {"status": 429, "content_type": "application/problem+json", "body": '{"status": 429}'},
        {"status": 403, "content_type": "text/html", "body": "A proxy's own page"},
        {"status": 200, "content_type": "text/html", "body": "A hotel's sign-in"},
    ],
)
def test_a_reply_that_says_nothing_of_the_order_does_not_end_it(market, visit, one, reply):
    tab = visit(one)
    hurry(tab)
    tab.route("**/buy", lambda route: (route.fetch(), route.fulfill(**reply)), times=2)
    buy(tab, 10, 20, 7)
    assert market.info().trades == 1


@pytest.mark.slow
@pytest.mark.parametrize("arrived", [True, False])
def test_an_old_order_is_looked_up_and_never_made_late(market, visit, one, arrived):
    tab = visit(one)
    lose_answers(tab, []) if arrived else tab.context.route("**/buy", lambda route: route.abort())
    pick(tab, 10, 20)
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("may or may not have been made")
    address = tab.url
    tab.goto("about:blank")
    tab.context.unroute("**/buy")
    tab.add_init_script("{ const now = Date.now; Date.now = () => now() + 3_600_000; }")
    tab.goto(address)
    expect(order_status(tab)).to_contain_text("You bought" if arrived else "never arrived")
    assert market.info().trades == arrived


def test_enter_in_a_field_trades_nothing_and_a_second_click_nothing_more(market, visit, one):
    tab, sent = visit(one), []
    tab.on("request", lambda r: re.search("/(buy|payoff)$", r.url) and sent.append(r.url))

    def press_everything(name):
        for each in section(tab, "Trade").get_by_role("textbox").all():
            each.press("Enter")
        expect(button(tab, name)).to_be_enabled()
        before = len(sent)
        for _ in range(3):  # wherever the button has moved to
            section(tab, "Trade").locator(".primary:visible").click(force=True)
            tab.wait_for_timeout(400)
        expect(order_status(tab)).to_contain_text("Dismiss")
        return before, len(sent)

    pick(tab, 10, 20)
    assert press_everything(BUY) == (0, 1)
    expect(section(tab, "Your holdings")).to_be_visible()
    button(tab, "Say what you think").click()
    guess(tab, "40", "50", "60")
    assert press_everything(BET) == (1, 2)
    assert market.info().deals == 2


def test_a_move_of_under_a_cent_is_taken_and_a_larger_one_is_named(market, visit, one, two):
    tab = visit(one)

    def overtake(shares):
        def first(route):
            market.buy(0, 50, shares, trader=two.trader)
            route.continue_()

        tab.route("**/buy", first, times=1)
        pick(tab, 0, 50, 10)
        quoted = market.cost(0, 50, 10)
        button(tab, f"Buy 10 shares for {quoted:.2f}").click()
        return quoted

    quoted = overtake("0.04")
    expect(order_status(tab)).to_contain_text("You bought 10 shares")
    [trade] = market.trades(trader=one.trader)
    assert 0.009 < trade.cost - quoted < 0.01

    quoted = overtake("0.2")
    expect(order_status(tab)).to_contain_text("The price moved")
    now = f"{market.cost(0, 50, 10):.2f}"
    assert now != f"{quoted:.2f}"
    expect(order_status(tab)).to_contain_text(f"would now cost {now}. Nothing was traded.")
    button(tab, f"Buy 10 shares for {now}").click()
    expect(order_status(tab)).to_contain_text(f"for {now}.")


def test_it_speaks_a_traders_language(make, visit, one):
    market = make(max_stake=5)
    market.rule_out(90, None)
    tab = visit(one)

    def in_other_words(route):
        reply = route.fetch()
        route.fulfill(response=reply, body=re.sub('"detail":"[^"]*"', '"detail":"?"', reply.text()))

    tab.route("**/quote", in_other_words)
    panel = section(tab, "Trade")
    pick(tab, 10, 11, "0.1")
    expect(button(tab, BUY)).to_have_text("Buy 0.1 shares for less than 0.01")
    buy(tab, 10, 11, 1)
    expect(order_status(tab)).to_contain_text("You bought 1 share of 10, for 0.01.")
    pick(tab, 10, 50, 20)
    expect(panel).to_contain_text("You may risk 4.99 more here")
    expect(button(tab, BUY)).to_be_disabled()
    for label, typed, words in (
        ("Amount", "500", "You have 99.99 available, which is"),
        ("Amount", "2B", "That is more than one order can trade."),
        ("Amount", "lots", "Give an amount above zero."),
        ("Amount", "1", "1 share of"),
        ("From", "95", "A range must end after it starts."),
        ("To under", "97", "That has been ruled out"),
    ):
        tab.get_by_label(label, exact=True).fill(typed)
        expect(panel).to_contain_text(words)
        assert not re.search(r"member-|\[|max_|\.0{6}|\b1 shares", tab.locator("body").inner_text())
    expect(panel.locator(".primary:visible")).to_be_disabled()
