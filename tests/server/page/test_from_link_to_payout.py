"""Two members, on each kind of question."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from playwright.sync_api import expect
from scipy import stats
from tabs import (
    BET,
    BUY,
    SELL,
    bet,
    box,
    button,
    buy,
    cents,
    drag,
    figure,
    guess,
    inbox,
    order_status,
    section,
    to_ranges,
)

from treestore import LCMM, Choices, Dates, Numbers, Times

# The outcomes; a range as it is typed, stored and said; an outcome in it; and a belief elsewhere.
ORDERED = {
    "numbers": (
        Numbers(0, 8_000_000, tick=1000, unit="$", open_high=True),
        ["$1.5M", "2,000,000"],
        (1_500_000, 2_000_000),
        "$1.5M to under $2M",
        (1_750_500, "$1,750,500"),
        ["5.2M", "5.5M", "5.8M"],
    ),
    "no tick": (
        Numbers(-1, 1, unit="%"),
        ["-0,5", "-0.123456789012345678901"],
        (Decimal("-0.5"), Decimal("-0.123456789012345678901")),
        "−0.5% to under ≈−0.123%",
        ("-0.25", "−0.25%"),
        ["0.2", "0.3", "0.6"],
    ),
    "dates": (
        Dates("2027-01-01", "2027-07-01", open_high=True),
        ["2027-07-01", ""],
        (date(2027, 7, 1), None),
        "1 Jul 2027 or later",
        ("above", "1 Jul 2027 or later"),
        ["2027-02-01", "2027-03-01", "2027-03-20"],
    ),
    "times": (  # the browser is five and a half hours ahead
        Times("2027-01-01T00:00Z", "2027-01-02T00:00Z"),
        ["2027-01-01T07:30", "2027-01-01T09:00"],
        (datetime(2027, 1, 1, 2, tzinfo=UTC), datetime(2027, 1, 1, 3, 30, tzinfo=UTC)),
        "1 Jan, 07:30 to before 1 Jan, 09:00",
        ("2027-01-01T03:00Z", "1 Jan, 08:30"),
        ["2027-01-01T18:00", "2027-01-01T20:00", "2027-01-01T23:00"],
    ),
}


def settle(market, members, tabs, outcome, words):
    """The first spent 10 on what happens, and the second bet against it."""
    [trade], [deal] = (
        market.trades(trader=members[0].trader),
        market.deals(trader=members[1].trader),
    )
    expect(section(tabs[0], "Latest")).to_contain_text(re.compile(f"Two b.* {deal.cost:.2f}"))
    expect(section(tabs[1], "Standings")).to_contain_text("One")
    assert (round(trade.cost, 4), deal.payoff.at(outcome)) == (10, 0)

    market.resolve(outcome)
    won, lost, made = (cents(n, "") for n in (trade.shares, deal.cost, trade.shares - trade.cost))
    expect(tabs[0].locator("main .message")).to_have_text(
        f"Resolved: {words}. Your shares won {won}. In all, you made {made}."
    )
    expect(tabs[1].locator("main .message")).to_contain_text(
        f"won nothing. In all, you lost {lost}."
    )
    for tab, change in zip(tabs, [trade.shares - trade.cost, -deal.cost], strict=True):
        expect(tab.locator("#wallet b")).to_have_text(f"{100 + change:.2f}")
        expect(section(tab, "Trade")).to_be_hidden()
    for tab, told in zip(tabs, [f"you made {made}", f"you lost {lost}"], strict=True):
        expect(inbox(tab)).to_contain_text([told])
    return trade


@pytest.mark.slow
@pytest.mark.parametrize("kind", ORDERED)
def test_ordered_outcomes(make, visit, one, two, kind):
    outcomes, typed, stored, said, (outcome, words), belief = ORDERED[kind]
    market = make(LCMM(budget=100) if kind == "dates" else None, outcomes)
    tabs = visit(one), visit(two)
    to_ranges(tabs[0])
    for end, text in zip(tabs[0].locator(".pair input").all(), typed, strict=False):
        end.fill(text)
    expect(section(tabs[0], "Trade")).to_contain_text(f"shares of {said}")
    button(tabs[0], BUY).click()
    expect(section(tabs[1], "Latest")).to_contain_text(f"shares of {said}, for 10.00")

    guess(tabs[1], *belief)
    for slider in tabs[1].locator(".chance [type=range]:visible").all():
        slider.fill("0")
    bet(tabs[1])
    trade = settle(market, [one, two], tabs, outcome, words)
    assert (trade.low, trade.high) == stored


@pytest.mark.slow
@pytest.mark.parametrize("names", [["Yes", "No"], ["__proto__", "<b>south</b>", "10"]])
def test_choices(make, visit, one, two, names):
    market, tabs = make(outcomes=Choices(names)), [visit(one), visit(two)]
    to_ranges(tabs[0])
    tabs[0].get_by_role("radio", name=names[1]).check()
    button(tabs[0], BUY).click()
    expect(section(tabs[1], "Latest")).to_contain_text(f"shares of {names[1]}, for 10.00")
    tabs[1].get_by_role("slider", name=names[0]).fill("90")
    bet(tabs[1])
    assert market.payoff(two.trader).at(names[0]) > 0
    assert settle(market, [one, two], tabs, names[1], names[1]).low == names[1]


def test_the_belief_that_is_sent_has_the_quantiles_that_were_given(make, visit, one):
    make(outcomes=Numbers(0, 10_000, tick=1, open_high=True))
    tab = visit(one)
    guess(tab, "100", "400", "1600")
    tab.get_by_role("slider", name="Chance of 10,000 or more").fill("20")
    with tab.expect_request(
        lambda r: "quote-stake" in r.url and r.post_data_json["stake"] == "5"
    ) as sent:
        tab.get_by_label("Stake").fill("5")
    *bins, beyond = sent.value.post_data_json["belief"]["bins"]
    assert (beyond["low"], beyond["high"], float(beyond["weight"])) == ("10000", None, 0.2)
    truth, below = (
        stats.lognorm(s=1.0817, loc=0.5, scale=400),
        0,
    )  # ln 4 over the normal's 90% point
    for each in bins:
        below += float(each["weight"]) / 0.8
        if 100 <= (edge := int(each["high"])) <= 1601:
            assert below == pytest.approx(truth.cdf(edge), abs=0.001)
    assert below == pytest.approx(1)


def test_drag_change_your_mind_sell_part_and_cash_out(market, visit, one):
    tab = visit(one)
    to_ranges(tab)
    drag(tab, 0.39, 0.21)
    expect(section(tab, "Trade")).to_contain_text("shares of 20 to under 40")
    button(tab, BUY).click()
    button(tab, "Sell some of 20 to under 40").click()
    tab.get_by_label("From", exact=True).fill("30")
    tab.get_by_label("Shares to sell").fill("99")
    expect(section(tab, "Trade")).to_contain_text("You hold only 22.61 shares of that.")
    tab.get_by_label("Shares to sell").fill("5")
    button(tab, SELL).click()
    expect(tab.locator(".legs b")).to_have_text(["20 to under 30", "30 to under 40"])
    assert [(t.low, t.high, round(t.shares)) for t in market.trades()] == [
        (20, 40, 23),
        (30, 40, -5),
    ]

    button(tab, "Say what you think").click()
    expect(box(tab, "Stake")).to_be_visible()
    drag(tab, 0.3, 0.8)
    tab.get_by_text("Profit at each outcome", exact=True).click()
    best = figure(tab, "Trade", "Best case").inner_text()
    button(tab, BET).click()
    expect(order_status(tab)).to_contain_text("Your bet is changed")
    payoff, [standing] = market.payoff(one.trader), market.standings()
    assert payoff.at(80) > payoff.at(25)
    assert best == f"{max(leg.shares for leg in payoff.legs) - standing.paid:+.2f}"

    button(tab, "Cash out…").click()
    button(tab, f"Cash out for {standing.value:.2f}").click()
    expect(order_status(tab)).to_contain_text("You cashed out")
    assert not market.payoff(one.trader).legs

    tab.locator("#wallet").click()
    rows = section(tab, "Statement").locator("tbody tr")
    amounts = [
        f"{-deal.cost:+z.2f}".replace("-", "−").replace("+0.00", "0.00") for deal in market.deals()
    ]
    expect(rows.locator("td:nth-child(2)")).to_have_text([*amounts[::-1], "+100.00"])
    button(tab, "Sign out").click()
    expect(tab.get_by_role("heading", level=1)).to_have_text("You are signed out")
    tab.goto(one.link)
    expect(tab.get_by_role("heading", level=1)).to_have_text("This link no longer works")


def test_a_market_that_is_not_netted_sells_whole_positions(make, visit, one):
    market = make(netted=False)
    tab = visit(one)
    buy(tab, 10, 30, 4)
    market.buy(20, 40, 3, trader=one.trader)
    button(tab, "Sell some of 20 to under 40").click()
    tab.get_by_label("From", exact=True).fill("25")
    expect(section(tab, "Trade")).to_contain_text("You can sell only what you hold")
    tab.get_by_label("From", exact=True).fill("20")
    button(tab, SELL).click()
    expect(tab.locator(".legs b")).to_have_text(["10 to under 30"])
