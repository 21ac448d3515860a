"""A question that is asked every week: opened, traded, settled and reported, with no shell."""

import csv
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from playwright.sync_api import expect
from tabs import PHONE, axe_faults, bet, box, button, fault, fits, guess, link, section, upload

from treestore import Choices, Joint, Numbers

UNITS = Numbers(0, 200, tick=1, unit="crates")
FIRST = date(2200, 1, 6)


@pytest.fixture
def weeks(make):
    """A series called sales, with a period for each of these outcomes."""

    def weeks(*outcomes, plans=(), **terms):
        days = [FIRST + timedelta(weeks=n) for n in range(len(outcomes))]
        return [
            make(
                outcomes=each,
                title=f"Sales in the week of {day}",
                series="sales",
                period=day,
                plan=dict(enumerate(plans)).get(n),
                **terms,
            )
            for n, (day, each) in enumerate(zip(days, outcomes, strict=True))
        ]

    return weeks


def periods(tab):
    return section(tab, "One period").get_by_role("combobox").first


def cells(tab, row):
    return tab.get_by_role("row", name=row).get_by_role("cell")


def test_a_series_is_asked_extended_changed_and_cut_short(site, store, visit, boss):
    tab = visit(boss, None, timezone_id="Europe/London")
    link(tab, "Ask a question").click()
    box(tab, "Your question").fill("Sales in the week of {period}?")
    box(tab, "Low guess").fill("80"), box(tab, "High guess").fill("120")
    box(tab, "The plan, if there is one").fill("105")
    tab.get_by_label("Repeat").select_option("week")
    tab.get_by_label("The first period starts").fill("2200-03-24")
    box(tab, "How many periods").fill("2"), box(tab, "Its name, in links").fill("sales")
    tab.get_by_label("Trading opens").fill("2200-03-24T09:00")
    tab.get_by_label("Trading closes").fill("2200-03-23T17:00")
    expect(section(tab, "When")).to_contain_text("That must be after it opens.")
    tab.get_by_label("Trading closes").fill("2200-03-28T17:00")
    tab.reload()
    expect(cells(tab, "2200-03-31")).to_contain_text(["31 Mar 2200, 09:00", "4 Apr 2200, 17:00"])
    assert axe_faults(tab, "2 new periods") == []
    button(tab, "Schedule 2 periods").dblclick()

    button(tab, "Extend the series…").click()
    tab.get_by_label("Add periods that start by").fill("2200-04-20")
    button(tab, "Add 2 periods").click()
    expect(periods(tab).get_by_role("option")).to_have_count(4)
    button(tab, "Delete…").click(), button(tab, "Delete it").click()
    expect(periods(tab).get_by_role("option")).to_have_count(3)
    expect(section(tab, "One period")).to_contain_text("Trading opens 31 Mar 2200, 09:00")

    link(tab, "Change…").click()
    box(tab, "Low guess").fill("800"), box(tab, "High guess").fill("1200")
    button(tab, "Fit the range to it").click(), button(tab, "Save the changes").click()
    expect(link(tab, "7 Apr →")).to_be_visible()
    markets = store.markets(series="sales")
    assert [(each.period.day, each.plan) for each in markets] == [(31, 105), (7, None), (14, None)]
    assert markets[0].price(800, 1200) == pytest.approx(0.8, abs=0.02)
    assert markets[1].price(80, 120) == pytest.approx(0.8, abs=0.02)


def test_a_member_goes_through_the_open_periods_on_one_screen(site, weeks, visit, one):
    first, second, closed, last = weeks(*[UNITS] * 4, plans=[110, 120])
    first.resolve(150), closed.close()
    tab = visit(one, None, color_scheme="dark", **PHONE)
    expect(tab.locator(".tile")).to_contain_text(["2 open"])
    with tab.expect_download() as saved:
        link(tab, "Download the forecasts").click()
    rows = csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines())
    assert [row["market"] for row in rows] == [second.name, last.name]

    tab.locator(".tile").click()
    expect(section(tab, "Forecast").last).to_contain_text("The plan: 120 crates")
    guess(tab, "20", "30", "40"), bet(tab)
    button(tab, "Next open period: 27 Jan 2200").click()
    expect(tab.get_by_role("heading", name="week of 2200-01-27")).to_be_visible()
    guess(tab, "160", "170", "180"), bet(tab)
    assert second.price(20, 40) > 0.1 < last.price(160, 180)  # each had a tenth

    tab.reload()
    expect(periods(tab)).to_have_value(last.name)
    assert axe_faults(tab, "Your holdings") == []
    assert fits(tab)
    expect(cells(tab, "6 Jan 2200")).to_contain_text(["110", "150"])
    # The outcome, and the plan below it, stand where the scale says.
    top, *_, bottom = map(int, tab.locator(".scale span").all_inner_texts())
    for shape, value in (".dot", 150), (".plan", 110):
        y = tab.locator(f".columns {shape}").first.evaluate("line => line.points[0].y")
        assert top - y / 100 * (top - bottom) == pytest.approx(value)


def test_a_judge_settles_several_periods_at_once_or_none(site, weeks, visit, boss, one):
    markets = weeks(*[UNITS] * 3)
    for market in markets:
        market.buy(100, 110, 7, trader=one.trader), market.close()
    tab = visit(boss, None)
    tab.goto(f"{site.address}/#/series/sales?run=settle")
    box(tab, "6 Jan 2200").evaluate(
        """box => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", "105\\r\\nlots\\r\\n1050\\r\\n");
            box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
        }"""
    )
    expect(fault(tab, "13 Jan 2200")).to_have_text("Give a number in crates.")
    box(tab, "13 Jan 2200").fill("")
    run = section(tab, "Run this series")
    expect(cells(run, "20 Jan 2200")).to_contain_text(["That is above its range."])
    box(tab, "20 Jan 2200").fill("109")
    tab.reload()
    assert axe_faults(tab, "This pays 14.00 in all") == []

    def overtaken(route):
        markets[2].resolve(50), route.continue_()

    tab.route("**/api/outcomes", overtaken, times=1)
    with tab.expect_response("**/api/outcomes"):
        button(tab, "Resolve 2 periods").click()
    assert markets[0].info().status == "closed"
    button(tab, "Resolve 1 period").click()
    expect(run).to_contain_text("Resolved 1 period.")
    assert [each.info().outcome for each in markets] == [105, None, 50]


def test_periods_of_other_kinds_each_have_a_chart(site, weeks, visit, boss):
    sides = Choices(["<b>Up</b>", "Down"])
    weeks(UNITS, Numbers(0, 9, tick=1, unit="$"), sides, Joint(way=sides, sold=UNITS))
    tab = visit(boss, None)
    tab.locator(".tile").click()
    expect(section(tab, "The forecasts").get_by_role("heading")).to_have_text(
        ["In crates", "In $", "Choices", "way", "sold, in crates"]
    )
    button(tab, "Settle periods…").click()
    tab.get_by_label("27 Jan 2200, way").select_option("<b>Up</b>")
    expect(section(tab, "Run this series")).to_contain_text("Give both, or neither.")
    box(tab, "27 Jan 2200, sold").fill("12"), button(tab, "Resolve 1 period").click()
    assert axe_faults(tab, "Resolved 1 period.") == []
    expect(cells(tab, "27 Jan 2200").last).to_have_text("<b>Up</b> and sold 12 crates")


def test_a_market_comes_to_life_when_it_opens_and_can_be_asked_again(store, make, visit, boss):
    opens_at = datetime(2200, 1, 1, tzinfo=UTC)
    market = make(outcomes=UNITS, title="How many?", tags=["fruit"], opens_at=opens_at, plan=90)
    tab = visit(boss)
    expect(tab.locator("main")).to_contain_text("Trading opens 1 Jan 2200, 05:30")
    expect(section(tab, "Trade")).to_be_hidden()
    market.edit(opens_at=datetime.now(UTC) + timedelta(seconds=2))
    expect(section(tab, "Trade")).to_be_visible()

    link(tab, "Ask again").click()
    expect(box(tab, "Your question")).to_have_value("How many?")
    box(tab, "Your question").fill("How many next?"), button(tab, "Open the question").click()
    expect(section(tab, "Run this question")).to_be_visible()
    again = store.market("how-many-next")
    assert (again.outcomes, list(again.tags), again.plan) == (UNITS, ["fruit"], None)


def test_sheets_are_previewed_with_every_fault_named(site, store, visit, boss):
    tab = visit(boss, None, **PHONE)
    link(tab, "Upload a sheet").click()
    head = "name,title,from,to,tick\n"
    upload(tab, f"{head}a,Apples?,0,ten,1\nb,Pears?,0,10,1\nc,Plums?,9,3,1\n")
    expect(tab.get_by_role("group", name="Faults").locator("td:first-child")).to_contain_text(
        [re.compile(r"\b2\b"), re.compile(r"\b4\b")]
    )
    assert axe_faults(tab, "2 faults") == []
    upload(tab, f"{head}a,Apples?,0,10,1\nb,Pears?,0,10,1\n")
    expect(button(tab, "Open 2 questions")).to_be_visible()
    assert (fits(tab), store.markets()) == (True, [])
    button(tab, "Open 2 questions").click()
    expect(tab.locator("main")).to_contain_text("Opened 2 questions.")

    button(tab, "Outcomes").click()
    expect(section(tab, "A sheet of outcomes")).to_be_visible()
    upload(tab, "market,outcome\na,\nb,4\n"), button(tab, "Resolve 1 question").click()
    expect(tab.locator("main")).to_contain_text("Resolved 1 question.")
    assert [each.info().outcome for each in store.markets()] == [None, 4]


def test_a_top_up_whose_answer_is_lost_pays_once(site, store, visit, boss, one):
    site.team.add_group("sales")
    desk = site.member("Desk", groups=["sales"])
    tab = visit(boss, None)
    link(tab, "People").click(), tab.get_by_text("Top up everyone").click()
    box(tab, "Credit for each").fill("25"), tab.get_by_label("Who gets it").select_option("sales")
    tab.route("**/api/credit", lambda route: (route.fetch(), route.abort()), times=1)
    button(tab, "Top up").dblclick()
    expect(tab.locator("main")).to_contain_text("The server did not answer")
    tab.reload()
    tab.get_by_text("Top up everyone").click(), button(tab, "Top up").click()
    expect(tab.locator("main")).to_contain_text("That had gone through already")
    box(tab, "Credit for each").fill("25"), tab.get_by_label("Who gets it").select_option("")
    button(tab, "Top up").click()
    expect(tab.locator("main")).to_contain_text("Gave 25.00 each to 3 members.")
    assert [store.account(each.trader).balance for each in (desk, one)] == [150, 125]


def test_the_report_weighs_the_plan_and_the_leaderboard_what_is_banked(site, weeks, visit, one):
    # Nobody moves the first two, so their medians stay in the middle of 0 to 200.
    first, second, third = weeks(*[Numbers(0, 201, tick=1, unit="crates")] * 3, plans=[70, 125])
    first.resolve(110), second.resolve(120)
    cost = third.buy(0, 100, 10, trader=one.trader).cost
    third.resolve(5)
    tab = visit(one, None)
    link(tab, "Calibration").click()
    assert axe_faults(tab, "nearer than the plan in 1 of 2 markets, and further in 1.") == []
    plans = section(tab, "Did the market beat the plan?")
    expect(plans.get_by_role("row").nth(1).get_by_role("cell")).to_contain_text(
        ["2", "15 crates", "22.5 crates", "Market"]
    )
    tab.get_by_label("Forecasts").select_option("week")
    expect(tab.locator("main")).to_contain_text("leaves out 3 markets that had not opened")

    link(tab, "Leaderboard").click()
    won = f"+{Decimal(10) - cost:.2f}"
    expect(cells(tab, "One")).to_have_text(["1", "One", "1", won, "0.00", won])
