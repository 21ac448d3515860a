"""A question's life, and people, with no shell."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from oidc_provider_mock import run_server_in_thread
from playwright.sync_api import expect
from sites import Site
from tabs import PHONE, bet, box, button, cents, fits, guess, link, section, upload

from treestore import Choices, Dates, Numbers
from treestore.server import OpenId
from treestore.team import Question

pytestmark = pytest.mark.slow

MILLIONS = Numbers(2_000_000, 8_000_000, 10_000)


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["wide", "phone"])
def test_from_an_invitation_to_a_payout(site, store, visit, new_tab, boss, screen):
    admin = visit(boss, None, **screen)
    link(admin, "People").click()
    box(admin, "Name").fill("Sales Desk")
    button(admin, "Invite").click()
    invitation = box(admin, "Sign-in link for Sales Desk").input_value()
    assert fits(admin)

    link(admin, "Markets").click(), link(admin, "Ask a question").click()
    box(admin, "Your question").fill("What will revenue be?")
    box(admin, "Low guess").fill("4M"), box(admin, "High guess").fill("6.5M")
    admin.get_by_label("How it will be judged").fill("As **audited**: https://example.com/q3 <b>x")
    admin.reload()
    expect(admin.locator(".opening")).to_contain_text("80% from 4M to 6.5M")
    expect(section(admin, "Suggested terms")).to_contain_text("may risk up to 100.00")
    assert fits(admin)
    button(admin, "Open the question").dblclick()
    expect(section(admin, "Run this question")).to_contain_text("so you cannot trade in it")
    expect(section(admin, "Trade")).to_be_hidden()
    [market] = store.markets()
    assert (market.funded, market.netted, market.max_stake) == (True, True, 100)

    desk = new_tab(**screen)
    desk.goto(invitation), button(desk, "Sign in").click(), link(desk, "What will revenue").click()
    judged = section(desk, "How it is judged")
    expect(judged.locator(".details")).to_have_text("As audited: https://example.com/q3 <b>x")
    expect(judged.locator("strong")).to_have_text("audited")
    expect(link(desk, "example.com")).to_have_attribute("rel", "noopener noreferrer")
    expect(section(desk, "Run this question")).to_be_hidden()
    guess(desk, "5M", "5.3M", "5.6M"), bet(desk)

    button(admin, "Close trading…").click(), button(admin, "Close trading now").click()
    link(admin, "To do 1").click()
    section(admin, "Closed, and waiting").get_by_role("link").click()
    button(admin, "Resolve…").click(), box(admin, "Outcome").fill("5.35M")
    trader = site.team.member("Sales Desk").trader
    [won] = [n for low, high, n in market.payoff(trader).legs if low <= 5_350_000 < high]
    expect(admin.get_by_role("row", name="Sales Desk").first).to_contain_text(cents(won, ""))
    assert fits(admin)
    button(admin, "Resolve: 5.35M").dblclick()
    expect(section(desk, "Latest")).to_contain_text("Resolved: 5.35M. By Boss, who held no shares.")
    assert [(p.trader, p.amount) for p in market.payouts()] == [(trader, won)]
    assert [each.kind for each in market.events()] == ["close", "resolve"]


@pytest.mark.parametrize(
    ("unit", "low", "high"),
    [
        ("", "2", "8"),
        ("%", "2", "5"),
        ("$", "-2000000", "5000000"),
        ("", "1.05", "1.2"),
        ("", "10", "400"),
    ],
)
def test_a_question_opens_at_its_guess(site, store, visit, boss, unit, low, high):
    tab = visit(boss, None)
    link(tab, "Ask a question").click(), box(tab, "Your question").fill("How much?")
    (
        box(tab, "Unit, if any").fill(unit),
        box(tab, "Low guess").fill(low),
        box(tab, "High guess").fill(high),
    )
    button(tab, "Open the question").click()
    expect(section(tab, "Run this question")).to_be_visible()
    [market] = store.markets()
    for end, chance in (Decimal(low), 0.1), (Decimal(high), 0.9):
        assert (
            market.price(None, end) - 0.02
            < chance
            < market.price(None, end + market.outcomes.tick) + 0.02
        )
    assert (market.outcomes.open_high, market.outcomes.open_low) == (
        True,
        low in ("-2000000", "1.05"),
    )


def test_a_when_question_rules_out_its_past_by_the_askers_clock(site, visit, boss):
    tab, today = visit(boss, None), datetime.now(UTC).date()
    link(tab, "Ask a question").click(), box(tab, "Your question").fill("When?")
    tab.get_by_label("Its answer is").select_option("dates")
    tab.get_by_label("Early guess").fill(str(today + timedelta(30)))
    tab.get_by_label("Late guess").fill(str(today + timedelta(20)))
    button(tab, "Open the question").click()
    expect(tab.get_by_label("Late guess")).to_be_focused()
    tab.get_by_label("Late guess").fill(str(today + timedelta(80)))
    button(tab, "Open the question").click()
    expect(section(tab, "How it is judged")).to_contain_text("Time that has passed is ruled out")
    market = site.team.market("when")
    assert (market.rule_out_past, market.outcomes.open_high) == (True, True)
    assert market.zone in ("Asia/Kolkata", "Asia/Calcutta")


def test_a_slip_in_the_outcome_is_pointed_out_and_a_preview_follows_the_market(
    site, store, visit, boss, one
):
    site.team.ask(Question("Revenue?", MILLIONS, "m1"))
    tab = visit(boss)
    button(tab, "Resolve…").click(), box(tab, "Outcome").fill("5.3")
    run = section(tab, "Run this question")
    expect(run).to_contain_text("5.3 is outside the range of 2M to 8M")
    box(tab, "Outcome").fill("5.3M")
    expect(run).to_contain_text("Nobody is paid.")
    expect(run).not_to_contain_text("outside")
    one.made("m1/buy", low="5000000", high="6000000", shares="12")
    expect(run).to_contain_text("This pays 12.00 in all to 1 trader.")
    store.market("m1").resolve(5_300_000)
    store.withdraw(one.trader, store.account(one.trader).available)
    button(tab, "Undo the settlement…").click()
    expect(run).to_contain_text("It overdraws One")
    button(tab, "Never mind").click()
    assert store.market("m1").info().status == "resolved"


def test_resolving_to_a_day_that_has_passed_offers_a_refund(site, store, visit, boss, one, two):
    first = date(2200, 1, 1)
    site.team.ask(Question("When?", Dates(first, date(2200, 1, 11)), "m1", rule_out_past=True))
    one.made("m1/buy", low="2200-01-01", high="2200-01-02", shares="9")
    site.team.rule_out_past(datetime(2200, 1, 3, tzinfo=UTC))
    late = two.made("m1/buy", low="2200-01-05", high="2200-01-06", shares="9")["cost"]
    tab = visit(boss)
    button(tab, "Resolve…").click(), tab.get_by_label("Outcome", exact=True).fill(str(first))
    button(tab, "Resolve: 1 Jan 2200, with refunds").click()
    expect(tab.locator("main")).to_contain_text("did not count, and were refunded")
    paid = {each.trader: each.amount for each in store.market("m1").payouts()}
    assert paid == {one.trader: 9, two.trader: Decimal(late)}


def test_a_lost_answer_is_sent_again_and_does_nothing_more(site, store, visit, boss):
    site.team.ask(Question("Revenue?", MILLIONS, "m1"))
    tab = visit(boss)
    button(tab, "Deepen…").click()
    tab.route("**/deepen", lambda route: (route.fetch(), route.abort()), times=1)
    button(tab, "Make it 2 times as deep").click()
    expect(section(tab, "Run this question")).to_contain_text("The server did not answer")
    button(tab, "Make it 2 times as deep").click()
    expect(button(tab, "Deepen…")).to_be_visible()
    assert store.market("m1").info().depth == 2


def test_a_proposal_is_reviewed_or_declined(site, store, visit, boss, one):
    member, admin = visit(one, None), visit(boss, None)
    for title in "Which vendor?", "Silly?":
        member.goto(f"{site.address}/#/ask")
        box(member, "Your question").fill(title)
        member.get_by_label("Its answer is").select_option("choices")
        member.get_by_label("The choices").fill("North\nSouth\nOther")
        box(member, "North").fill("60"), button(member, "Propose it").click()
        expect(section(member, "Waiting for an author")).to_contain_text(title)
    link(admin, "To do").click()
    admin.get_by_text("Decline…").first.click()
    box(admin, "Tell them why, if you like").fill("Asked already")
    button(admin, "Decline it").click()
    expect(link(admin, "Review and open")).to_have_count(1)
    link(admin, "Review and open").click()
    box(admin, "Your question").fill("Who wins the contract?")
    button(admin, "Approve and open it").click()
    expect(admin.locator(".headline")).to_contain_text("North leads, at 60%")
    member.reload()
    expect(section(member, "Decided")).to_contain_text("Silly? – Declined by Boss: “Asked already”")
    assert [each.title for each in store.markets()] == ["Who wins the contract?"]


def test_an_edit_mends_a_choice_and_makes_a_market_private(site, store, make, visit, boss, one):
    make(outcomes=Choices(["north", "suoth"]), funded=False, title="Which?")
    site.team.add_group("finance"), site.team.edit_member("Boss", join=["finance"])
    tab, outsider = visit(boss), visit(one)
    button(tab, "Edit…").click()
    store.market("m1").edit(details="Added meanwhile.")
    (
        tab.get_by_label("Mend the name of").select_option("suoth"),
        box(tab, "Its new name").fill("south"),
    )
    tab.get_by_label("Let it be traded here").check()
    tab.get_by_label("Who can see it").select_option("finance")
    button(tab, "Save the changes").click()
    expect(tab.locator(".state")).to_contain_text("Only finance")
    expect(section(tab, "Trade")).to_be_visible()
    expect(section(tab, "Latest")).to_contain_text("“suoth” is now “south”")
    expect(outsider.get_by_role("heading", name="No such market")).to_be_visible()
    assert store.market("m1").details == "Added meanwhile."


def test_a_viewer_follows_an_anonymous_market(site, visit, one):
    site.team.ask(Question("Late?", Choices(["Yes", "No"]), "m1", anonymous=True))
    tab = visit(site.member("Board", role="viewer"))
    one.made("m1/buy", low="Yes", shares="4")
    expect(section(tab, "Latest")).to_contain_text("Someone bought 4 shares of Yes")
    expect(section(tab, "Standings")).to_contain_text("anonymous")
    expect(section(tab, "Trade")).to_be_hidden()
    expect(tab.get_by_role("navigation").get_by_role("link")).to_have_count(3)


def test_an_admin_imports_changes_credits_and_erases(site, store, visit, boss):
    tab, team = visit(boss, None), site.team
    tab.goto(f"{site.address}/#/groups")
    box(tab, "Its name").fill("finance"), box(tab, "Its name").press("Enter")
    expect(section(tab, "finance")).to_contain_text("0 members")
    link(tab, "All people").click(), tab.get_by_text("Import a sheet").click()
    for text in "name,role\n=Desk,chief\n", "name,email,groups\n=Desk,desk@example.com,Finance\n":
        upload(tab, text)
        expect(tab.locator("main")).to_contain_text(
            "Line 2, role" if "chief" in text else "Member, Finance"
        )
    button(tab, "Add 1 member").click()
    with tab.expect_download() as saved:
        link(tab, "Download the links").click()
    row = saved.value.path().read_text("utf-8-sig").splitlines()[1]
    assert team.sign_in(re.fullmatch('"\'=Desk","desk@example.com","(.*)"', row)[1])

    link(tab, "=Desk").click()
    details = section(tab, "Details")  # the list, until it goes, has a box that mentions roles
    details.get_by_label("Role").select_option("author"), details.get_by_label("finance").uncheck()
    button(tab, "Save").click(), expect(details).to_contain_text("Saved.")
    box(tab, "Amount").fill("25"), button(tab, "Give credit").dblclick()
    expect(section(tab, "Credit")).to_contain_text("Gave 25.00.")
    desk = team.member("=Desk")
    assert (desk.role, desk.groups, store.account(desk.trader).balance) == ("author", (), 1025)
    button(tab, "Erase…").click(), button(tab, "Erase them for good").click()
    expect(section(tab, "Members")).to_contain_text("1 member")
    link(section(tab, "Members"), "Boss").click()
    button(tab, "Remove…").click(), button(tab, "Remove them").click()
    expect(section(tab, "Access")).to_contain_text("That is the last admin")
    assert [(each.name, each.removed) for each in team.members()] == [("Boss", False), (None, True)]


def test_a_member_makes_and_ends_a_token(site, visit, one):
    tab = visit(one, None)
    tab.locator("#wallet").click(), tab.get_by_text("A token for a program").click()
    box(tab, "What it is for").fill("dashboard"), button(tab, "Make a token").click()
    dashboard = site.client(box(tab, "Your token").input_value())
    assert dashboard.read("me")["may"] == []
    button(tab, "End dashboard").click()
    expect(button(tab, "End dashboard")).to_have_count(0)
    assert dashboard.get("/api/me").status_code == 401


@pytest.mark.filterwarnings("ignore::DeprecationWarning:authlib")
def test_a_company_account_leads_back_to_the_market_that_was_asked_for(url, store, market, new_tab):
    with run_server_in_thread() as provider:
        issuer = f"http://127.0.0.1:{provider.server_port}"
        with Site(url, store, oidc=OpenId(issuer, "treestore", "secret")) as site:
            site.team.add("Desk", email="desk@example.com")
            tab = new_tab()
            form = '<form method="post"><input name="sub"></form>'  # its own loads others' styles
            tab.route(
                "**/oauth2/authorize?*",
                lambda r: (
                    r.fulfill(body=form, content_type="text/html")
                    if r.request.method == "GET"
                    else r.continue_()
                ),
            )
            tab.goto(f"{site.address}/#/market/m1")
            for who in "stranger@example.com", "desk@example.com":
                expect(link(tab, "Sign in with your company account")).to_have_attribute(
                    "href", "api/oidc"
                )
                expect(link(tab, "Sign in with your company account")).to_be_visible()
                tab.goto(
                    tab.request.get(f"{site.address}/api/oidc", max_redirects=0).headers["location"]
                )
                tab.locator("input").fill(who), tab.keyboard.press("Enter")
                expect(tab.locator("main")).to_contain_text(
                    "has not been invited" if "stranger" in who else "Standings"
                )
            expect(tab.locator("#wallet")).to_contain_text("Desk")
