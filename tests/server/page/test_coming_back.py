"""The inbox, and the page's part in mail."""

import re

import pytest
from playwright.sync_api import expect
from support import wait_until
from tabs import PHONE, box, button, notices, section


def link_in(mail, screen):
    return re.search(rf"#/{screen}/[^\s>]+", mail.get_body(["plain"]).get_content())[0]


def test_the_inbox_is_the_same_on_every_device(site, market, visit, one, two):
    market.buy(10, 20, 8, trader=one.trader)
    one.did("POST", "markets/m1/comments", text="Why?"), site.team.post_notices()
    two.did("POST", "markets/m1/comments", text="Because."), site.team.post_notices()
    market.resolve(15), site.team.post_notices()
    tab = visit(one, None, **PHONE)
    tab.get_by_role("link", name="Inbox 2 unread").click()
    expect(notices(tab)).to_contain_text(["you made 6.84", "Two"])
    expect(tab.locator("#inbox")).to_have_accessible_name("Inbox")
    expect(tab.locator(".unread")).to_have_count(2)
    expect(tab.locator("main")).to_contain_text("This server sends no mail")
    notices(tab).last.get_by_role("link").click()
    expect(section(tab, "Discussion")).to_be_focused()
    expect(tab.get_by_text("Because.")).to_be_in_viewport()

    market.unresolve(), site.team.post_notices()
    one.link = f"{site.address}/#{one.did('POST', 'me/link')['link'].partition('#')[2]}"
    other = visit(one, None)
    other.get_by_role("link", name="Inbox 1 unread").click()
    expect(notices(other)).to_have_count(3)
    expect(other.locator(".unread")).to_have_count(1)


def test_a_mailed_link_leads_back_to_the_market(smtp, site, market, new_tab, one):
    site.team.edit_member("One", email="one@example.com")
    tab = new_tab()
    tab.goto(f"{site.address}/#/market/m1")
    (address := box(tab, "Your e-mail address")).fill("one"), address.press("Enter")
    expect(tab.locator("main")).to_contain_text("Give an address")
    address.fill("one@example.com"), button(tab, "Email me a sign-in link").click()
    expect(tab.locator("main")).to_contain_text("If that is a member's address, a link is on")
    (tab := tab.context.new_page()).goto(f"{site.address}/{link_in(smtp.wait_for(1)[0], 'join')}")
    button(tab, "Sign in").click()
    expect(section(tab, "Forecast")).to_be_visible()


@pytest.mark.slow
def test_mail_is_chosen_and_stopped(smtp, site, market, visit, new_tab, one):
    tab = visit(one, None)
    tab.locator("#inbox").click()
    expect(tab.locator("main")).to_contain_text("there is no address for you")
    site.team.edit_member("One", email="one@example.com"), tab.reload()
    tab.get_by_text("Mail settings").click()
    tab.get_by_label("Mail me my notices").select_option("As they come")
    tab.get_by_label("weekly digest").uncheck(), button(tab, "Save").click()
    expect(tab.locator("main")).to_contain_text("Saved.")
    chosen = {"email": "one@example.com", "notices": "at_once", "digest": False}
    assert one.read("me/settings") == chosen

    market.buy(10, 20, 8, trader=one.trader), market.resolve(15)
    stranger = new_tab()
    stranger.goto(f"{site.address}/#/unsubscribe/wrong"), button(stranger, "Unsubscribe").click()
    expect(stranger.get_by_role("heading")).to_have_text("This link does not work")
    stranger.goto(f"{site.address}/{link_in(smtp.wait_for(1)[0], 'unsubscribe')}")
    expect(button(stranger, "Unsubscribe")).to_be_visible()
    assert one.read("me/settings") == chosen
    button(stranger, "Unsubscribe").click()
    expect(stranger.get_by_role("heading")).to_have_text("You are unsubscribed")
    assert one.read("me/settings")["notices"] == "never"


@pytest.mark.slow
def test_an_admin_sees_an_invitation_that_is_refused(smtp, site, visit):
    tab, smtp.refuse = visit(admin := site.member("Ada", role="admin"), None), "550 no such user"
    tab.get_by_role("link", name="People").click()
    box(tab, "Name").fill("Bo"), box(tab, "E-mail address, if any").fill("bo@example.com")
    button(tab, "Invite").click()
    expect(tab.locator(".secret")).to_contain_text("is being mailed to bo@example.com")
    wait_until(lambda: admin.read("deliveries")["items"])
    tab.reload()
    expect(section(tab, "Not getting through")).to_contain_text(re.compile("Bo.*no such user"))
    expect(tab.get_by_role("link", name="People 1")).to_be_visible()
