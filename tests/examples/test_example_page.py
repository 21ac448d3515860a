"""The example's page, in real Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import treestore

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = "<script>alert(1)</script>"

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed (Debian: chromium)")
expect.set_options(timeout=60_000)


@pytest.fixture
def open_tab(start_app):
    """Each tab must reach only the app, and raise no error and no dialog."""
    address, faults = start_app(), []
    with sync_playwright() as playwright:
        # Chromium's own look-ups of its maker's hosts fail at once, with no query sent.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[offline])

        def open_tab(trader, **screen):
            tab = browser.new_page(**screen)
            tab.set_default_timeout(60_000)
            tab.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent))
            tab.on("pageerror", lambda error: faults.append(error))
            tab.on("dialog", lambda dialog: faults.append(dialog))
            tab.goto(address)
            expect(tab.locator("#buy")).to_contain_text("Buy for")
            tab.get_by_label("Name").fill(trader)
            return tab

        yield open_tab
        browser.close()
    assert faults == []


@pytest.fixture
def market(open_tab, empty_url):
    with treestore.connect(empty_url) as store:
        yield store.markets()[0]


def heights(tab):
    return tab.eval_on_selector_all("#chart span", "bars => bars.map(bar => bar.style.height)")


def across(tab, value):
    box = tab.locator("#chart").bounding_box()
    return box["x"] + box["width"] * (value - 4000) / 1200, box["y"] + box["height"] / 2


def test_a_trade_in_one_tab_moves_the_other(open_tab, market):
    mine, other = open_tab(MARKUP), open_tab("watcher")
    before = heights(other)
    mine.mouse.move(*across(mine, 4890))
    mine.mouse.down()
    mine.mouse.move(*across(mine, 4710), steps=5)
    mine.mouse.up()
    mine.get_by_label("Shares").fill("60")
    cost = market.cost(4700, 4900, 60)
    expect(mine.locator("#quote")).to_contain_text(f"cost {cost:.2f}, and pay 60.00")
    mine.locator("#buy").click()
    expect(mine.locator("#message")).to_contain_text("You bought 60 shares of 4,700 to 4,900")

    expect(other.locator("#summary")).to_contain_text(f"median is {market.quantile(0.5):,}")
    expect(other.get_by_role("cell", name=MARKUP)).to_be_visible()
    assert other.locator("body script").count() == 0
    assert float(heights(other)[40][:-1]) > float(before[40][:-1])
    expect(mine.locator("#wallet")).to_have_text(f"{100 - cost:.2f}")

    mine.get_by_label("Up to").fill("4800")
    mine.get_by_label("Shares").fill("25")
    mine.locator("#sell").click()
    expect(mine.locator("#holdings li")).to_have_text(
        ["35 shares of 4,700 to 4,800", "60 shares of 4,800 to 4,900"]
    )
    market.resolve(4850)
    paid = sum(trade.cost for trade in market.trades(trader=MARKUP))
    expect(mine.locator(".mine td").last).to_have_text(f"{60 - paid:.2f}")
    expect(other.locator("#summary")).to_contain_text("The outcome was 4,850.")


def test_it_works_by_keyboard_and_refuses_in_plain_words(open_tab, market):
    tab = open_tab("typist")
    tab.locator("#chart").focus()
    for key in "ArrowLeft", "ArrowLeft", "ArrowDown", "Tab", "Tab", "Tab":
        tab.keyboard.press(key)
    tab.keyboard.type("900\n")
    message = tab.locator("#message")
    expect(message).to_have_text(re.compile(r"That costs [\d.]+, and your wallet has 100.00."))
    for keys, answer in (
        (["5", "Tab", "Tab", "Enter"], "You can sell only what you hold"),
        (["5", "Enter"], "You bought 5 shares of 4,560 to 4,740"),
        (["6", "Tab", "Tab", "Enter"], "You hold only 5 shares"),
    ):
        expect(tab.locator("[aria-disabled=true]")).to_have_count(0)
        tab.get_by_label("Shares").press("ControlOrMeta+a")
        for key in keys:
            tab.keyboard.press(key)
        expect(message).to_contain_text(answer)
    assert [(t.low, t.high, t.shares) for t in market.trades(trader="typist")] == [(4560, 4740, 5)]


def test_it_fits_a_phone_and_a_lost_answer_trades_once(open_tab, market):
    tab = open_tab("W" * 40, viewport={"width": 320, "height": 640}, has_touch=True, is_mobile=True)
    tab.touchscreen.tap(*across(tab, 4510))
    expect(tab.locator("#quote")).to_contain_text("4,500 to 4,520")
    tab.route("**/trade", lambda route: (route.fetch(), route.abort()), times=1)
    tab.locator("#buy").tap()
    expect(tab.locator("#message")).to_contain_text("You bought 20 shares")
    [trade] = market.trades(trader="W" * 40)
    expect(tab.locator("#wallet")).to_have_text(f"{100 - trade.cost:.2f}")
    expect(tab.locator(".mine")).to_be_visible()
    assert tab.evaluate("document.documentElement.scrollWidth") == 320


def test_enter_in_the_name_field_buys_nothing(open_tab, market):
    tab = open_tab("typist")
    tab.get_by_label("Name").press("Enter")
    tab.get_by_label("Shares").fill("3")
    tab.locator("#buy").click()
    expect(tab.locator("#message")).to_contain_text("You bought 3 shares")
    assert [trade.shares for trade in market.trades(trader="typist")] == [3]


@pytest.mark.parametrize("reloaded", [False, True])
def test_an_answer_that_is_lost_for_long_is_asked_for_again(open_tab, market, reloaded):
    tab = open_tab("patient")
    tab.evaluate("() => { const wait = setTimeout; setTimeout = (then) => wait(then); }")
    tab.route("**/trade", lambda route: (route.fetch(), route.abort()))
    tab.locator("#buy").click()
    expect(tab.locator("#message")).to_contain_text("No answer came")
    expect(tab.locator("[aria-disabled=true]")).to_have_count(0)
    tab.unroute("**/trade")
    if reloaded:
        tab.reload()
    for bought in 1, 2:
        tab.locator("#buy").click()
        expect(tab.locator("#message")).to_contain_text("You bought 20 shares")
        expect(tab.locator("#holdings")).to_contain_text(f"{20 * bought} shares")
        expect(tab.locator("[aria-disabled=true]")).to_have_count(0)
        assert len(list(market.trades(trader="patient"))) == bought
