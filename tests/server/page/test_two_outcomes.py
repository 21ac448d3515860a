"""Joint markets on the page: a decision's branches, and a heat map."""

import re
from decimal import Decimal
from math import exp, log
from random import Random

import pytest
from playwright.sync_api import expect
from tabs import (
    AXE,
    BET,
    BUY,
    PHONE,
    SELL,
    axe_faults,
    bet,
    box,
    button,
    buy,
    cents,
    figure,
    fits,
    guess,
    inbox,
    order_status,
    section,
)

from treestore import Choices, Dates, Joint, Numbers, Prior

pytestmark = pytest.mark.slow

LAUNCH = Joint(month=Choices(["March", "June"]), revenue=Numbers(0, 100, tick=1))
# Each tick has a bin of its own, so a tenth of the map is a tick.
WEATHER = Joint(heat=Numbers(10, 20, tick=1), rain=Numbers(0, 100, tick=10, unit="mm"))


def cost(shares, price, liquidity=10):
    """Of an LMSR's shares, by hand."""
    return liquidity * log(1 - price + price * exp(shares / liquidity))


def money(amount):
    return cents(amount, "")


def group(tab, name, card="Trade"):
    return section(tab, card).get_by_role("group", name=name, exact=True)


def branch(tab, name):
    return section(tab, "Comparison").get_by_role("button", name=re.compile(f"^{name} "))


def on_map(tab, across, up):
    tab.locator(".plot").scroll_into_view_if_needed()
    plot = tab.locator(".plot").bounding_box()
    return plot["x"] + plot["width"] * across, plot["y"] + plot["height"] * (1 - up)


@pytest.fixture
def enter(visit):
    """Sign in, and open the only market. It has two headlines, where `visit` waits for one."""

    def enter(member, **screen):
        tab = visit(member, None, **screen)
        tab.locator(".tile").click()
        expect(section(tab, "Forecast")).to_be_visible()
        return tab

    return enter


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["wide", "phone"])
def test_a_decision_from_the_question_to_the_payout(store, visit, enter, boss, one, screen):
    admin = visit(boss, None, **screen)
    admin.get_by_role("link", name="Ask a question").click()
    box(admin, "Your question").fill("When should we launch?")
    admin.get_by_label("Its answer is").select_option("compare")
    admin.get_by_label("The options").fill("March\nJune")
    box(admin, "Low guess").fill("30"), box(admin, "High guess").fill("60")
    names = box(admin, "A short name for it")
    names.first.fill("month"), button(admin, "Open the question").click()
    expect(names.last).to_be_focused()
    names.last.fill("revenue"), admin.reload()
    expect(admin.locator(".opening")).to_contain_text("80% from 30 to 60")
    assert fits(admin)
    button(admin, "Open the question").click()
    expect(section(admin, "Comparison")).to_contain_text("No difference")
    expect(section(admin, "Comparison")).to_contain_text("turned down is never tested")
    [market] = store.markets()

    tab = enter(one, **screen)
    branch(tab, "March").click(), guess(tab, "25", "30", "35")
    branch(tab, "June").click()
    expect(section(tab, "Trade")).to_contain_text("If it is not June, these trades are undone")
    guess(tab, "55", "60", "65"), bet(tab)
    in_june = 100 - store.account(one.trader).balance
    march, june = (market.on("revenue", given=each).quantile(0.5) for each in ("March", "June"))
    assert (march, market.on("month").price("June")) == (45, pytest.approx(0.5, abs=1e-4))
    expect(branch(tab, "June")).to_contain_text(f"{june - march} higher than if March")
    expect(section(tab, "Latest")).to_contain_text(f"One bet {money(in_june)} on revenue, if June")
    expect(section(tab, "History")).to_contain_text("80% range")

    branch(tab, "March").click()  # what was typed there has waited
    expect(box(tab, "Best guess")).to_have_value("30")
    expect(section(tab, "Trade")).to_contain_text("Worst case")
    best = figure(tab, "Trade", "Best case").text_content()
    tab.get_by_text("Profit at each outcome").click()
    luckiest = section(tab, "Trade").get_by_role("row", name=best).first.inner_text().split()[0]
    button(tab, BET).click()
    expect(section(tab, "Latest")).to_contain_text("on revenue, if March")
    held = section(tab, "Your holdings").get_by_role("row", name="March")
    expect(held.get_by_role("cell").last).to_have_text(best)
    assert fits(tab)

    button(admin, "Resolve…").click()
    admin.get_by_label("What happened").select_option("March"), box(admin, "Outcome").fill(luckiest)
    button(admin, f"Resolve: March and revenue {luckiest}").click()
    expect(tab.locator("main > [role=status]")).to_contain_text(
        f"Resolved: March and revenue {luckiest}. Your shares won"
    )
    assert cents(store.account(one.trader).balance - 100) == best  # June cost nothing
    expect(branch(tab, "June")).to_contain_text("did not happen")


def test_a_range_in_a_branch_is_bought_sold_and_refunded(store, make, enter, one):
    market = make(outcomes=LAUNCH)
    tab = enter(one)
    branch(tab, "June").click(), tab.reload()
    expect(branch(tab, "June")).to_have_attribute("aria-pressed", "true")
    buy(tab, 40, "", 10)
    words = f"10 shares of revenue 40 or more, if June, for {money(cost(10, 0.6))}"
    expect(order_status(tab)).to_contain_text(words)
    expect(section(tab, "Latest")).to_contain_text(words)
    expect(tab.get_by_text("More options")).to_be_hidden()
    row = section(tab, "Your holdings").get_by_role("row")
    expect(row.nth(1).get_by_role("cell")).to_have_text(["March", "0.00", "0.00"])
    expect(row.nth(2).get_by_role("cell")).to_have_text(
        ["June", cents(-cost(10, 0.6)), cents(10 - cost(10, 0.6))]
    )
    tab.get_by_label("Look at").select_option("decision")
    expect(section(tab, "Trade")).to_contain_text("you give up the refund")
    branch(tab, "June").click()
    button(tab, "Sell some of revenue 40 or more, if June").click()
    box(tab, "Shares to sell").fill("4"), button(tab, "Sell 4 shares").click()
    expect(figure(tab, "Your holdings", "Put in, net")).to_have_text(money(cost(6, 0.6)))

    market.resolve({"month": "March", "revenue": 50})
    expect(section(tab, "Forecast")).to_contain_text("not taken, so its trades were undone")
    assert abs(store.account(one.trader).balance - 100) < Decimal("0.0001")
    tab.locator("#wallet").click()
    expect(section(tab, "Statement")).to_contain_text(
        "Sold 4 shares of revenue 40 or more, if June"
    )


def test_a_bet_on_a_branch_is_kept_and_changed_and_leaves_the_other_alone(store, make, enter, one):
    market = make(outcomes=LAUNCH, max_stake=20)
    tab = enter(one)
    for name, guesses in {"March": ("20", "30", "40"), "June": ("50", "60", "70")}.items():
        branch(tab, name).click(), guess(tab, *guesses), box(tab, "Stake").fill("20")
        button(tab, BET).click()
        expect(section(tab, "Latest")).to_contain_text(f"on revenue, if {name}")
    march = market.on("revenue", given="March").price(20, 40)
    tab.reload()
    expect(box(tab, "Best guess")).to_have_value("60")
    box(tab, "Stake").fill("5"), button(tab, "Change my bet, and get").click()
    expect(section(tab, "Latest")).to_contain_text("from their bet on revenue, if June")
    assert market.on("revenue", given="March").price(20, 40) == pytest.approx(march)
    worst = section(tab, "Your holdings").get_by_role("row", name="June").get_by_role("cell").nth(1)
    expect(worst).to_have_text(re.compile(r"^−(5\.00|4\.\d\d)$"))
    shown = worst.inner_text()
    market.resolve({"month": "June", "revenue": 0})
    assert cents(store.account(one.trader).balance - 100) == shown


def test_the_choice_and_the_outcome_are_traded_alone_too(make, enter, one, two):
    market = make(outcomes=LAUNCH)
    tab = enter(one)
    tab.get_by_label("Look at").select_option("overall"), buy(tab, "", 20, 5)
    expect(order_status(tab)).to_contain_text(f"revenue under 20, for {money(cost(5, 0.2))}")
    tab.get_by_label("Look at").select_option("decision")
    tab.get_by_role("radio", name="June").check()
    tab.get_by_label("Counted as").select_option("shares"), box(tab, "Amount").fill("10")
    button(tab, f"Buy 10 shares for {money(cost(10, 0.5))}").click()
    expect(branch(tab, "June")).to_contain_text("73% chance")  # e / (1 + e)

    tab.get_by_role("radio", name="March").check(), tab.get_by_text("More options").click()
    tab.get_by_label("Wait for a price").check(), box(tab, "Your price, in %").fill("20")
    button(tab, "Offer to buy at 20%").click()
    expect(section(tab, "Your open orders")).to_contain_text("Buy 10 shares of March at 20%")
    market.on("month").buy("June", shares=60, trader=two.trader)
    expect(inbox(tab)).to_contain_text([re.compile("buy 10 shares of .*March.* has filled")])
    tab.go_back()
    button(tab, "Cash out…").click(), button(tab, "Cash out for").click()
    expect(order_status(tab)).to_contain_text("You cashed out")
    assert not market.payoff(one.trader).legs


def test_choices_by_choices_compare_the_chance_of_yes(make, enter, one):
    make(outcomes=Joint(vendor=Choices(["North", "South"]), late=Choices(["Yes", "No"])))
    tab = enter(one)
    branch(tab, "South").click(), button(tab, "Buy a choice").click()
    tab.get_by_role("radio", name="Yes").check()
    tab.get_by_label("Counted as").select_option("shares"), box(tab, "Amount").fill("10")
    button(tab, "Buy 10 shares").click()
    expect(order_status(tab)).to_contain_text("10 shares of late: Yes, if South")
    expect(branch(tab, "South")).to_contain_text("73% 23 points higher than if North chance of Yes")


def test_a_judge_rules_out_renames_and_resolves_roughly(make, enter, boss):
    when = Dates("2200-01-01", "2200-01-31")
    market = make(outcomes=Joint(done=when, plan=Choices(["buy", "biuld", "wait"])))
    tab, run = enter(boss), "Run this question"
    branch(tab, "wait").click(), button(tab, "Rule out…").click()
    group(tab, "plan", run).get_by_role("combobox").select_option("wait")
    button(tab, "Rule out wait").click()
    expect(branch(tab, "wait")).to_be_disabled()
    expect(branch(tab, "buy")).to_have_attribute("aria-pressed", "true")

    button(tab, "Rule out…").click()
    group(tab, "plan", run).get_by_role("combobox").select_option("buy")
    group(tab, "done", run).get_by_label("To under").fill("2200-01-11")
    button(tab, "Rule out done before 11 Jan 2200 and buy").click()
    expect(section(tab, "Latest")).to_contain_text("Ruled out: done before 11 Jan 2200 and buy.")
    expect(branch(tab, "biuld")).to_contain_text("5 days earlier than if buy")

    button(tab, "Edit…").click(), tab.get_by_label("Mend the name of").select_option("biuld")
    box(tab, "Its new name").fill("build"), button(tab, "Save the changes").click()
    expect(branch(tab, "build")).to_contain_text("60% chance")  # 30 days of 50

    button(tab, "Resolve…").click(), tab.get_by_label("What happened").select_option("build")
    tab.get_by_label("Outcome", exact=True).fill("2201-01-05")
    expect(section(tab, run)).to_contain_text("5 Jan 2201 is outside the range")
    tab.get_by_label("The outcome is").select_option("between")
    group(tab, "done", run).get_by_label("From").fill("2200-01-05")
    group(tab, "done", run).get_by_label("To under").fill("2200-01-08")
    button(tab, "Resolve: done 5 Jan to before 8 Jan 2200 and build").click()
    expect(section(tab, "Comparison")).to_contain_text("done 5 Jan to before 8 Jan 2200 and build")
    assert market.info().status == "resolved"


RECTANGLE = "heat 12 to under 16 and rain 50 to under 80 mm"


def by_mouse(tab):
    tab.mouse.move(*on_map(tab, 0.55, 0.55)), tab.mouse.down()
    tab.mouse.move(*on_map(tab, 0.25, 0.75), steps=3), tab.mouse.up()


def by_touch(tab):
    """Mostly upward, which on any other chart scrolls the page."""
    touch = tab.context.new_cdp_session(tab)
    path = [(0.25, 0.55), (0.25, 0.65), (0.25, 0.75), (0.4, 0.75), (0.55, 0.75)]
    for step, (x, y) in enumerate([on_map(tab, *each) for each in path]):
        event = {"type": "touchMove" if step else "touchStart", "touchPoints": [{"x": x, "y": y}]}
        touch.send("Input.dispatchTouchEvent", event)
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def by_keyboard(tab):
    """The first key picks the middle cell, which then goes by way of a corner."""
    tab.get_by_role("application").focus()
    for key, times in ("Left", 10), ("Down", 10), ("Right", 2), ("Up", 5):
        for _ in range(times):
            tab.keyboard.press(f"Arrow{key}")
    for key in "Right", "Right", "Right", "Up", "Up", "Up", "Down":
        tab.keyboard.press(f"Shift+Arrow{key}")


def by_typing(tab):
    for name, ends in {"heat": ("12", "16"), "rain": ("50", "80")}.items():
        for label, text in zip(("From", "To under"), ends, strict=True):
            box(group(tab, name), label).fill(text)


@pytest.mark.parametrize("choose", [by_mouse, by_touch, by_keyboard, by_typing])
def test_a_rectangle_is_bought_and_sold(make, enter, one, choose):
    market = make(outcomes=WEATHER)
    tab = enter(one, **(PHONE if choose is by_touch else {}))
    button(tab, "Buy a rectangle").click()
    tab.get_by_label("Counted as").select_option("shares"), box(tab, "Amount").fill("20")
    choose(tab)
    expect(section(tab, "Trade")).to_contain_text(f"20 shares of {RECTANGLE}")
    expect(box(group(tab, "rain"), "To under")).to_have_value("80")
    paid = cost(20, 0.4 * 0.3)
    expect(tab.locator(".strip")).to_contain_text(f"{cents(-paid)} to {cents(20 - paid)}")
    button(tab, BUY).click()
    expect(section(tab, "Latest")).to_contain_text(f"20 shares of {RECTANGLE}, for {money(paid)}")
    price = market.price(market.cells(heat=(12, 16), rain=(50, 80)))
    assert price == pytest.approx(0.12 * exp(2) / (0.88 + 0.12 * exp(2)))
    assert fits(tab)
    button(tab, f"Sell some of {RECTANGLE}").click(), button(tab, SELL).click()
    expect(order_status(tab)).to_contain_text(f"You sold 20 shares of {RECTANGLE}")
    assert not market.payoff(one.trader).legs


def test_the_map_is_darkest_where_it_is_likeliest_and_has_a_table(make, enter, one, two):
    market = make(outcomes=WEATHER)
    market.buy_payoff(market.cells(heat=(18, 20), rain=(0, 10)) * 30, trader=two.trader)
    tab = enter(one)
    tab.mouse.move(*on_map(tab, 0.95, 0.05))
    chance = exp(3) / (98 + 2 * exp(3))
    expect(tab.locator(".readout")).to_have_text(
        f"heat 19 or more and rain under 10 mm: {chance:.0%}"
    )
    darkest = tab.locator(".plot .shade[style*='--depth: 1;']")
    plot, found = tab.locator(".plot").bounding_box(), darkest.bounding_box()
    corner = found["x"], found["y"], found["width"]
    assert corner == pytest.approx((*on_map(tab, 0.8, 0.1), plot["width"] / 5), abs=2)
    expect(section(tab, "Forecast")).to_contain_text("When heat is higher, rain tends to be lower")
    tab.get_by_text("The map as a table").click()
    chances = section(tab, "Forecast").locator("td.figure").all_inner_texts()
    assert sum(float(each.rstrip("%")) for each in chances) == pytest.approx(100, abs=2)


def test_a_belief_on_both_axes_is_bet_kept_and_paid_as_shown(store, make, enter, one):
    market = make(outcomes=WEATHER)
    tab = enter(one)
    guess(group(tab, "heat"), "12", "15", "18"), guess(group(tab, "rain"), "20", "50", "80")
    tab.get_by_label("How they move together").fill("-0.8")
    expect(section(tab, "Trade")).to_contain_text("When heat is higher, rain is usually lower")
    bet(tab)
    against, along = (
        market.price(market.cells(heat=(15, None), rain=rain)) for rain in ((None, 50), (50, None))
    )
    assert against > 1.5 * along
    tab.reload()
    expect(tab.get_by_label("How they move together")).to_have_value("-0.8")
    expect(box(group(tab, "rain"), "High guess")).to_have_value("80")
    expect(tab.locator(".strip")).to_contain_text("Your profit")
    tab.mouse.move(*on_map(tab, 0.65, 0.35))
    expect(tab.locator(".readout")).to_contain_text("heat 16 and rain 30 to under 40 mm")
    shown = tab.locator(".readout").inner_text().rpartition(" ")[2]
    market.resolve({"heat": 16, "rain": 35})
    expect(section(tab, "Latest")).to_contain_text("Resolved: heat 16 and rain 35 mm.")
    assert cents(store.account(one.trader).balance - 100) == shown


def test_a_belief_is_moved_on_the_map_by_a_tap_and_by_keys(make, enter, one):
    make(outcomes=WEATHER)
    tab = enter(one, **PHONE)
    heat, rain = (box(group(tab, name), "Best guess") for name in ("heat", "rain"))
    expect(heat).to_be_visible()
    tab.touchscreen.tap(*on_map(tab, 0.25, 0.7))
    expect(heat).to_have_value("12"), expect(rain).to_have_value("70")
    tab.get_by_role("application").focus()
    tab.keyboard.press("ArrowRight"), tab.keyboard.press("ArrowDown")
    expect(heat).to_have_value("13"), expect(rain).to_have_value("60")
    expect(section(tab, "Trade")).to_contain_text("If your best guesses come true: +")


def test_a_file_of_paired_draws_is_a_belief(make, enter, one):
    market, draw = make(outcomes=WEATHER), Random(1).gauss
    tab = enter(one)
    tab.get_by_text("Use an ensemble's draws").click()
    tab.get_by_label("Or paste them").fill("12,80\n13,lots")
    expect(section(tab, "Trade")).to_contain_text("Line 2: “lots” will not do for rain.")
    rows = "".join(f"{n},{draw(80, 5):.1f},{draw(12, 0.5):.2f}\n" for n in range(300))
    sheet = {
        "name": "runs.csv",
        "mimeType": "text/csv",
        "buffer": f"run,Rain,heat\n{rows}".encode(),
    }
    tab.get_by_label("A CSV file").set_input_files(sheet)
    expect(section(tab, "Trade")).to_contain_text("Your belief is your 300 draws.")
    bet(tab)
    assert market.price(market.cells(heat=(11, 13), rain=(70, 90))) > 0.3  # from 0.04


def test_two_outcomes_are_proposed_and_approved(site, store, visit, boss, one):
    tab = visit(one, None)
    tab.get_by_role("link", name="Propose a question").click()
    box(tab, "Your question").fill("Next summer?")
    tab.get_by_label("Its answer is").select_option("pair")
    for heading, texts in {
        "first": ("heat", "14.5", "19.5"),
        "second": ("rain", "300", "700"),
    }.items():
        side = group(tab, f"The {heading} outcome", "The question")
        for label, text in zip(
            ("A short name for it", "Low guess", "High guess"), texts, strict=True
        ):
            box(side, label).fill(text)
    tab.get_by_label("How they move together").fill("-0.6")
    button(tab, "Propose it").click()
    expect(section(tab, "Waiting for an author")).to_contain_text("For rain, on ranges from 0 to")
    admin = visit(boss, None)
    admin.get_by_role("link", name="To do").click()
    admin.get_by_role("link", name="Review and open").click()
    button(admin, "Approve and open it").click()
    expect(section(admin, "Forecast")).to_contain_text("rain is usually lower")
    [market] = store.markets()
    assert market.on("rain").price(300, 700) == pytest.approx(0.8, abs=0.03)
    assert market.on("heat").price("14.5", "19.5") == pytest.approx(0.8, abs=0.03)


def test_two_long_ranges_of_days_are_refused_with_a_remedy(visit, boss):
    tab = visit(boss, None)
    tab.get_by_role("link", name="Ask a question").click()
    tab.get_by_label("Its answer is").select_option("pair")
    for name in "first", "second":
        side = group(tab, f"The {name} outcome", "The question")
        (
            box(side, "A short name for it").fill(name),
            side.get_by_label("It is").select_option("dates"),
        )
        side.get_by_label("Early guess").fill("2020-01-01")
        side.get_by_label("Late guess").fill("2020-03-01")
    expect(section(tab, "The question")).to_contain_text("shorten a range")
    tab.get_by_text("Change these now").click()
    ends = group(tab, "The range of the second outcome", "Suggested terms")
    ends.get_by_label("From").fill("2019-12-01"), ends.get_by_label("Up to").fill("2020-05-01")
    expect(tab.locator(".opening")).to_contain_text("It opens at")


def test_every_list_takes_a_joint_market_and_names_stay_text(site, store, make, visit, one):
    long = "<img src alt>" + "W" * 25
    options = Choices([f"{long} {n}" for n in range(14)])
    decision = make(outcomes=Joint(**{long: options, "cost": Numbers(0, 50, tick=1)}))
    pair = make(outcomes=Joint(**{long: Numbers(0, 9, tick=1), "#b": Numbers(0, 9, tick=1)}))
    decision.on("cost", given=f"{long} 3").bet(Prior.normal(10, 3), 5, trader=one.trader)
    pair.buy_payoff(pair.cells(**{long: (1, 3)}) * 5, trader=one.trader)
    pair.resolve({long: 2, "#b": 4})
    tab = visit(one, None, **PHONE)
    for address, words in {
        "?status=all": f"{long} 2 and #b 4",
        "market/m1": "These are the 12 likeliest of 14.",
        "market/m2": "Your shares won 5.00",
        "account": f"Bet on cost, if {long} 3",
        "calibration": "Did trading help?",
    }.items():
        tab.goto(f"{site.address}/#/{address}")
        expect(tab.locator("main")).to_contain_text(words)
        expect(tab.get_by_text("Loading…")).to_have_count(0)
        assert fits(tab), address
        assert tab.locator("img").count() == 1  # the logo


@pytest.mark.parametrize("screen", [{"color_scheme": "light"}, {"color_scheme": "dark", **PHONE}])
def test_axe_finds_nothing(site, make, visit, boss, screen):
    if not AXE.exists():
        pytest.skip("axe-core is not installed (make lint)")
    three = Joint(month=Choices(["March", "June", "Never"]), revenue=Numbers(0, 100, tick=1))
    decision, pair = make(outcomes=three), make(outcomes=WEATHER)
    decision.on("revenue", given="March").buy(40, None, 10, trader=boss.trader)
    decision.on("month").rule_out("Never")
    pair.buy_payoff(pair.cells(heat=(12, 16), rain=(50, 80)) * 9, trader=boss.trader)
    tab = visit(boss, None, **screen)
    faults = axe_faults(tab, "if March")
    tab.goto(f"{site.address}/#/market/m1")
    guess(tab, "40", "50", "60")
    faults += axe_faults(tab, "Worst case")
    button(tab, "Resolve…").click()
    faults += axe_faults(tab, "What happened")
    tab.goto(f"{site.address}/#/market/m2")
    tab.get_by_label("How they move together").fill("0.5")
    faults += axe_faults(tab, "Worst case")
    button(tab, "Buy a rectangle").click(), by_typing(tab), button(tab, "Rule out…").click()
    faults += axe_faults(tab, "Pays, if right")
    pair.resolve({"heat": 13, "rain": 55})
    faults += axe_faults(tab, "Your shares won")
    tab.goto(f"{site.address}/#/ask")
    for kind, ready in {"compare": "What it affects", "pair": "The second outcome"}.items():
        tab.get_by_label("Its answer is").select_option(kind)
        faults += axe_faults(tab, ready)
    assert faults == []
