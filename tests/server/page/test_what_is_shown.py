"""The page shows what really happened."""

import pytest
from playwright.sync_api import expect
from tabs import BUY, button, cents, figure, inbox, pick, section

from treestore import LMSR, Choices, Numbers, Prior


def test_no_case_lies_among_what_is_ruled_out(market, visit, one):
    cost = market.buy(10, 20, 30, trader=one.trader).cost
    market.rule_out(None, 25)
    tab = visit(one)
    expect(tab.locator(".strip p")).to_contain_text(f"{cents(-cost)} to {cents(-cost)}")
    expect(section(tab, "Your holdings")).to_contain_text("10 to under 20, which is ruled out")
    pick(tab, 20, 30, 1)
    assert tab.locator(".strip rect.gain").count() == 0


def test_a_refund_is_no_winning(make, visit, one, two):
    market = make(LMSR(liquidity=50), Choices(["yes", "no"]), title="Will it close?")
    market.buy("no", to_price=0.6, trader=two.trader)
    market.buy("yes", spend=90, trader=one.trader)
    market.resolve("yes", as_of=1)
    tab = visit(one)
    expect(tab.locator("main .message")).to_contain_text(
        "on did not count, and were refunded. You were refunded 90.00. In all, you broke even."
    )
    expect(tab.locator(".choice")).to_have_text(["yespaid 1.00 a share40%", "no60%"])
    expect(section(tab, "Your holdings").locator("dd")).to_have_text(["90.00", "90.00", "0.00"])
    expect(section(tab, "Your holdings").locator(".activity")).to_contain_text("of yes, for 90.00")
    expect(section(tab, "Latest").locator("li", has_text="Refunded")).to_contain_text(["One"])
    expect(section(tab, "History").locator(".scale")).to_contain_text("60%")
    tab.locator("#wallet").click()
    expect(section(tab, "Statement").locator("td p")).to_contain_text(
        ["Refund of orders after the cut-off", "shares of yes Refunded", "Credit"]
    )
    expect(section(tab, "Statement").get_by_role("link")).to_have_text(["Will it close?"] * 2)


def test_the_headline_is_the_result_once_there_is_one(make, visit, one):
    make().resolve(Prior.bins([(10, 20, 1)]))
    (tie := make(outcomes=Choices(["red", "green", "blue"]))).buy(
        "blue", shares=9, trader=one.trader
    )
    tie.resolve(Prior.choices({"red": 1, "green": 1}))
    make().void()
    make().resolve(Prior.normal("70.5", 5))
    make(outcomes=Numbers(1, 10**7, tick=1), prior=Prior.log_uniform())
    tab = visit(one, None)
    tab.get_by_label("Status").select_option("Any")
    expect(tab.locator(".headline")).to_have_count(5)
    assert sorted(tab.locator(".headline").all_text_contents()) == [
        "10 to under 20 was the outcome",
        "3,400 best guess · 80% from 5 to 2.25M",
        "Cancelled and every order refunded",
        "about 70 was the outcome",
        "red and green tied",
    ]


def test_holdings_and_standings_move_together(market, visit, one, two):
    market.buy(10, 20, 30, trader=one.trader)
    tab = visit(one)
    expect(figure(tab, "Your holdings", "Profit, if sold now")).to_have_text("0.00")
    market.buy(10, 20, 20, trader=two.trader)
    [standing] = market.standings(one.trader)
    both = tab.wait_for_function(
        """(profit) => document.querySelector(".mine .figure").textContent === profit
            && document.querySelector(".side dd:last-child").textContent""",
        arg=cents(standing.profit),
    )
    assert both.json_value() == cents(standing.profit)


def test_a_market_that_is_not_funded_paid_nobody_here(make, visit, one):
    market = make(funded=False)
    market.buy(10, 20, 8, trader=one.trader)
    tab = visit(one)
    expect(tab.locator("main .message")).to_contain_text("traded elsewhere")
    expect(section(tab, "Trade")).to_be_hidden()
    market.resolve(15)
    expect(tab.locator("main .message")).to_have_text(
        "Resolved: 15. In all, you made 6.84. "
        "That is settled elsewhere, and not in your account here."
    )


def test_a_partial_loss_is_told_as_a_loss(market, visit, one):
    market.buy(0, 50, 2, trader=one.trader), market.buy(60, 90, 20, trader=one.trader)
    tab = visit(one)
    market.resolve(15)
    expect(tab.locator(".message.bad")).to_contain_text("won 2.00. In all, you lost")
    expect(inbox(tab).and_(tab.locator(".bad"))).to_contain_text("you lost")


@pytest.mark.parametrize(
    "reply",
    [
        {"status": 401, "content_type": "text/plain", "body": "Unauthorized"},
        {"status": 403, "content_type": "text/html", "body": "A proxy's sign-in"},
        {"status": 302, "headers": {"Location": "/oauth2/start"}},
    ],
)
def test_a_proxys_expired_session_is_no_outage(market, visit, one, reply):
    tab, accepted = visit(one), set()

    def expired(route):
        accepted.add(route.request.headers["accept"])
        route.fulfill(**reply)

    tab.route("**/api/me/**", expired)
    tab.locator("#wallet").click()
    expect(tab.get_by_role("heading", level=1)).to_have_text("You are signed out")
    expect(tab.locator("#stale")).to_be_empty()
    assert accepted == {"application/json"}


def test_signing_in_names_the_member_explains_a_refusal_and_keeps_the_market(
    site, market, new_tab, one
):
    first = new_tab()
    first.goto(f"{site.address}/#/market/m1")
    expect(first.get_by_role("heading", level=1)).to_have_text("You are signed out")
    tab = first.context.new_page()
    tab.goto(one.link)
    expect(tab.locator("main")).to_contain_text("This link is for One.")
    refused = site.client().post("/api/session", headers={"Origin": "http://a.test"})
    for reply, words in (
        ({"content_type": "application/problem+json", "body": refused.text}, "Host header"),
        ({"content_type": "text/html", "body": "No"}, "refused this, with 403"),
    ):
        tab.route("**/session", lambda route, _, r=reply: route.fulfill(status=403, **r), times=1)
        button(tab, "Sign in").click()
        expect(tab.get_by_role("alert")).to_contain_text(words)
    button(tab, "Sign in").click()
    pick(tab, 10, 20)
    expect(button(tab, BUY)).to_be_enabled()
