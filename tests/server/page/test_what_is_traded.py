"""What is traded is what the member meant, and what they were shown."""

import re
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from playwright.sync_api import expect
from tabs import (
    ACCEPT,
    BET,
    BUY,
    SELL,
    across,
    bet,
    box,
    button,
    cents,
    drag,
    fault,
    figure,
    guess,
    order_status,
    pick,
    section,
    to_ranges,
)

from treestore import LMSR, Choices, Numbers, Times

YES_NO = Choices(["yes", "no"])


def test_a_bet_that_is_overtaken_trades_nothing_and_never_the_other_side(make, visit, one, two):
    market = make(LMSR(liquidity=100), YES_NO)
    tab = visit(one)
    box(tab, "yes").fill("55"), box(tab, "Stake").fill("100")
    expect(button(tab, BET)).to_have_text(re.compile(r"Bet 5\.\d\d on yes"))

    def overtake(route):
        market.buy("yes", to_price=0.75, trader=two.trader)
        route.continue_()

    tab.route("**/payoff", overtake, times=1)
    button(tab, BET).click()
    expect(order_status(tab)).to_contain_text("Nothing was traded")
    button(tab, ACCEPT).click()
    expect(button(tab, BET)).to_contain_text(" on no")
    assert [*market.trades(trader=one.trader)] == []
    shown = figure(tab, "Trade", "Costs now").inner_text()
    bet(tab)
    [trade] = market.trades(trader=one.trader)
    assert (trade.low, cents(trade.cost, "")) == ("no", shown)


def test_a_payout_that_falls_takes_another_click(market, visit, one, two):
    tab = visit(one)
    pick(tab, 10, 12)
    expect(button(tab, BUY)).to_have_text("Buy 44.65 shares for 10.00")  # 10·ln(1 + 50(e - 1))
    market.buy(10, 12, 40, trader=two.trader)
    button(tab, ACCEPT).click()
    expect(button(tab, BUY)).to_contain_text("Buy 14.")
    assert market.info().traders == 1


def test_a_rule_out_changes_no_bet_under_the_pointer(market, visit, one):
    tab = visit(one)
    guess(tab, "20", "40", "60")
    expect(button(tab, BET)).to_be_enabled()
    market.rule_out(25, 38)
    button(tab, ACCEPT).click()
    bet(tab)
    assert market.payoff(one.trader).at(30) == 0 < market.payoff(one.trader).at(40)


def test_the_belief_and_the_whole_stake_outlast_a_reload(make, visit, one):
    market = make(LMSR(liquidity=100), YES_NO)
    tab = visit(one)
    for label, typed in [("Stake", "$80"), ("yes", "70%")]:
        box(tab, label).fill(typed)
    bet(tab)
    box(tab, "yes").fill("80")
    bet(tab)
    tab.reload()
    for label, value in ("yes", "80"), ("no", "20"), ("Stake", "80"):
        expect(box(tab, label)).to_have_value(value)
    button(tab, "Check it at today's prices").click()
    expect(section(tab, "Trade")).to_contain_text("suits this belief already")
    box(tab, "Stake").fill("90")
    bet(tab)
    assert [(each.low, each.shares > 0) for each in market.trades()] == [("yes", True)] * 3
    box(tab, "Stake").fill("10")
    bet(tab)
    assert 5 < sum(each.cost for each in market.trades()) <= 10


def test_three_guesses_come_back_as_they_were_and_a_programs_belief_does_not(make, visit, one):
    make(outcomes=Numbers(0, 1, open_high=True))
    tab = visit(one)
    guess(tab, "0.123", "0.2", "0.4567")
    box(tab, "Chance of 1 or more").fill("12.5")
    bet(tab)
    tab.reload()
    for label, value in (
        ("Low guess", "0.123"),
        ("High guess", "0.4567"),
        ("Chance of 1 or more", "12.5"),
    ):
        expect(box(tab, label)).to_have_value(value)
    assert not re.search(r"\d{8}|≈", section(tab, "Your holdings").text_content())

    one.made("m1/rebalance", belief={"kind": "normal", "mean": "0.7", "sd": "0.1"})
    tab.reload()
    box(tab, "Stake").fill("50")
    expect(section(tab, "Trade")).to_contain_text("These start at the market's view")


@pytest.mark.parametrize(
    ("outcomes", "cases"),
    [
        (
            Numbers(2_000_000, 8_000_000, tick=1000, unit="$", open_high=True),
            {
                **dict.fromkeys(["$4.2M", "4.2 million", "4,200,000", "4 200 000"], "about $4.2M,"),
                **dict.fromkeys(["0.005bn", "5000k", "5.000.000", "５M"], "about $5M,"),
                "6": "This market runs from $2M to $8M.",
                "9M": "counts all of $8M or more as one outcome",
                "2.5M": "That is under your low guess.",
                **dict.fromkeys(["€5M", "4 5M", "five", "5MB"], "Give a number in $."),
            },
        ),
        (
            Numbers(1, "1.3"),
            {"1,085": "about 1.085,", "1,1": "about 1.1,", "1085": "runs from 1 to 1.3"},
        ),
        (Numbers(0, 5000), {"1,085": "That could be either", "1085": "about 1,085,"}),
        (Numbers(0, 10, tick="0.1", unit="$M"), {"$4.2M": "about 4.2 $M,", "4bn": "in $M"}),
    ],
)
def test_a_guess_is_read_or_refused_and_never_replaced(make, visit, one, outcomes, cases):
    make(outcomes=outcomes)
    tab, width = visit(one), outcomes.high - outcomes.low
    ends = [f"{outcomes.low + width * Decimal(part):f}" for part in ("0.2", "0.9")]
    for typed, words in cases.items():
        guess(tab, ends[0], "", ends[1])
        expect(fault(tab, "Best guess")).not_to_be_empty()
        box(tab, "Best guess").fill(typed), box(tab, "Stake").focus()
        if words.startswith("about"):
            expect(section(tab, "Trade")).to_contain_text(words)
        else:
            expect(fault(tab, "Best guess")).to_contain_text(words)
            expect(button(tab, BET)).to_have_count(0)
        assert [each.input_value() for each in tab.locator(".guesses input").all()] == [
            ends[0],
            typed,
            ends[1],
        ]


def test_a_phones_keypad_can_type_what_a_box_shows(make, visit, one):
    ranges = [Numbers(0, 9000, tick=1), Numbers(0, 10**7, tick=1), Numbers(-50, 50, tick="0.5")]
    tab = visit(one, None)
    for market in [make(outcomes=each) for each in ranges]:
        tab.goto(f"{tab.url.partition('#')[0]}#/market/{market.name}")
        expect(tab.get_by_role("heading", level=1)).to_have_text(market.name)
        low = box(tab, "Low guess")
        is_plain = bool(re.fullmatch(r"[\d.]+", low.input_value()))
        assert (low.get_attribute("inputmode") == "decimal") == is_plain == (market.name == "m1")


def test_an_end_between_ticks_is_refused_and_one_tick_is_called_what_it_is(make, visit, one):
    make(outcomes=Numbers(0, 100, tick=10))
    tab = visit(one)
    pick(tab, 20, 30)
    expect(section(tab, "Trade")).to_contain_text("shares of 20 to under 30")
    for typed, words in (
        ("24", "nearest are 20 and 30"),
        ("20.5", "nearest are"),
        ("-5", "runs from"),
    ):
        box(tab, "From").fill(typed), box(tab, "Amount").focus()
        expect(fault(tab, "From")).to_contain_text(words)
        expect(box(tab, "From")).to_have_value(typed)
        expect(button(tab, BUY)).to_have_count(0)


def test_one_number_of_a_count(make, visit, one):
    market, tab = make(outcomes=10), visit(one)
    to_ranges(tab)
    box(tab, "From").fill("2"), box(tab, "To under").fill("2")
    expect(fault(tab, "To under")).to_contain_text("For only 2, choose “One number”")
    button(tab, "One number").click()
    box(tab, "Exactly").fill("2")
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("shares of 2, for")
    assert [(each.low, each.high) for each in market.trades()] == [(2, 3)]


def test_chances_stay_as_they_were_set_and_are_what_is_bet(make, visit, one):
    market, tab = make(outcomes=Choices([*"abcd"])), visit(one)

    def shown(*values):
        for name, value in zip("abc", values, strict=False):
            expect(box(tab, name)).to_have_value(value)

    for name, value in zip("abcd", ["50", "30", "15", "5"], strict=True):
        tab.get_by_role("slider", name=name, exact=True).fill(value)
    shown("50", "30", "15")
    market.rule_out("d")
    expect(tab.locator(".chance :disabled")).to_have_count(2)
    expect(section(tab, "Trade")).to_contain_text("These add up to 95%, not 100%.")
    button(tab, "Scale them").click()
    shown("52.6", "31.6", "15.8")
    box(tab, "c").fill("20")
    shown("50", "30", "20")
    bet(tab)
    weights = one.read("markets/m1/belief")["belief"]["weights"]
    assert [*map(float, weights.values())] == [0.5, 0.3, 0.2, 0]


def test_the_night_that_the_clocks_change(make, visit, one):
    back = make(outcomes=Times("2027-10-30T22:00Z", "2027-10-31T05:00Z"))
    make(outcomes=Times("2027-03-27T22:00Z", "2027-03-28T05:00Z"))
    tab = visit(one, timezone_id="Europe/London")
    middle = tab.get_by_role("slider", name="Best guess")
    expect(middle).to_have_attribute("aria-valuetext", "31 Oct, 01:30 GMT")
    box(tab, "Best guess").focus(), box(tab, "Stake").fill("5")
    expect(middle).to_have_attribute("aria-valuetext", "31 Oct, 01:30 GMT")

    to_ranges(tab)
    box(tab, "From").fill("2027-10-31T01:30"), box(tab, "To before").fill("2027-10-31T02:00")
    expect(fault(tab, "From").get_by_role("button")).to_contain_text(["01:30 BST", "01:30 GMT"])
    button(tab, "01:30 GMT").click()
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("31 Oct, 01:30 GMT to before 31 Oct, 02:00 GMT")
    assert [each.low for each in back.trades()] == [datetime(2027, 10, 31, 1, 30, tzinfo=UTC)]

    tab.goto(tab.url.replace("m1", "m2"))
    expect(tab.get_by_role("heading", level=1)).to_have_text("m2")
    box(tab, "From").fill("2027-03-28T01:30")
    expect(fault(tab, "From")).to_contain_text("that the clocks do not skip")


def test_a_figure_that_is_shown_can_be_typed(store, market, visit, one):
    market.buy(10, 20, "39.706", trader=one.trader)
    store.withdraw(one.trader, store.account(one.trader).balance - Decimal("55.186"))
    tab = visit(one)
    pick(tab, 60, 70)
    box(tab, "Amount").fill(tab.locator("#wallet b").inner_text())
    expect(button(tab, "for 55.19")).to_be_enabled()
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("You bought")
    button(tab, "Sell some of 10 to under 20").click()
    box(tab, "Shares to sell").fill("39.71")
    button(tab, SELL).click()
    expect(order_status(tab)).to_contain_text("You sold")
    assert market.payoff(one.trader).at(15) == 0


def test_the_limit_on_a_stake_is_told_before_the_click(make, visit, one):
    market = make(max_stake=8)
    market.place(50, 100, 10, limit="0.3", trader=one.trader)
    tab = visit(one)
    expect(box(tab, "Stake")).to_have_value("8")
    guess(tab, "10", "12", "14")
    expect(figure(tab, "Trade", "Costs now")).to_have_text("5.00")
    box(tab, "Stake").fill("9")
    expect(fault(tab, "Stake")).to_contain_text("risk at most 8.00")
    pick(tab, 10, 20)
    expect(section(tab, "Trade")).to_contain_text("You may risk 5.00 more here")
    expect(button(tab, BUY)).to_be_disabled()


def test_a_belief_that_the_markets_bars_would_hide_is_shown_close_up(make, visit, one):
    make(outcomes=Numbers(1, 10**7, tick=1))
    tab = visit(one)
    guess(tab, "100", "500", "5,000")
    high = tab.wait_for_function("""() => {
        const [a, b, c] = [...document.querySelectorAll(".handle")].map((e) => +e.ariaValueNow);
        return b - a > 5 && c - b > 5 && c / 100;
    }""").json_value()
    drag(tab, high, high - 0.05)
    assert 500 < int(box(tab, "High guess").input_value().replace(",", "")) < 5000
    expect(box(tab, "Low guess")).to_have_value("100")

    best = figure(tab, "Trade", "Best case").inner_text()
    tab.get_by_label("Whole range").check()
    tab.mouse.move(*across(tab, 0.005))
    expect(tab.locator(".readout")).to_contain_text(f"your profit −10.00 to {best}")
