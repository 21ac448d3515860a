"""What a person does on the page."""

import re
from decimal import ROUND_HALF_UP, Decimal

from playwright.sync_api import expect
from support import ROOT

AXE = ROOT / "node_modules/axe-core/axe.min.js"
PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}
BUY, SELL = (re.compile(f"^{verb} .* for ") for verb in ("Buy", "Sell"))
BET = re.compile(r"^Bet \d|^Change my bet, and")
ACCEPT = "The market moved. Accept the new figures"


def button(tab, name):
    return tab.get_by_role("button", name=name)


def section(tab, name):
    return tab.get_by_role("region", name=name)


def link(tab, name):
    return tab.get_by_role("link", name=name)


def fits(tab):
    return tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def upload(tab, text):
    sheet = {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.encode()}
    tab.get_by_label("The sheet").set_input_files(sheet)


def order_status(tab):
    return tab.locator("#order")


def across(tab, part):
    """A point on the chart."""
    tab.locator(".plot").scroll_into_view_if_needed()
    plot = tab.locator(".plot").bounding_box()
    return plot["x"] + plot["width"] * part, plot["y"] + plot["height"] / 2


def drag(tab, start, end):
    tab.mouse.move(*across(tab, start))
    tab.mouse.down()
    tab.mouse.move(*across(tab, end), steps=3)
    tab.mouse.up()


def box(tab, name):
    return tab.get_by_role("textbox", name=name, exact=True)


def fault(tab, name):
    """What is said beside a box."""
    return tab.locator(".field", has=box(tab, name)).locator(".fault")


def figure(tab, card, name):
    return section(tab, card).locator(f"dt:text-is('{name}'):visible + dd")


def to_ranges(tab):
    button(tab, re.compile("^Buy a (range|choice)")).click()


def pick(tab, low, high, shares=None):
    """Type a range, and wait for its quote."""
    to_ranges(tab)
    if button(tab, "A range").last.text_content() == "A range":
        button(tab, "A range").last.click()
    if shares:
        tab.get_by_label("Counted as").select_option("shares")
        box(tab, "Amount").fill(str(shares))
    box(tab, "From").fill(str(low))
    box(tab, "To under").fill(str(high))
    expect(button(tab, BUY)).to_be_visible()


def buy(tab, *order):
    pick(tab, *order)
    button(tab, BUY).click()
    expect(order_status(tab)).to_contain_text("You bought")


def guess(tab, *texts):
    expect(tab.locator(".guesses input")).to_have_count(3)
    for each, text in zip(tab.locator(".guesses input").all(), texts, strict=True):
        each.fill(text)


def bet(tab):
    button(tab, BET).click()
    expect(order_status(tab)).to_contain_text("Your bet is")


def say_why(tab, words, card="Trade"):
    reason = section(tab, card).locator(".reason:visible")
    if reason.get_attribute("open") is None:
        reason.locator("summary").click()
    reason.get_by_role("textbox").fill(words)


def notices(tab):
    return section(tab, "Notices").get_by_role("listitem")


def inbox(tab):
    """Open it, and give its notices. Those on their way come when the page next looks."""
    tab.locator("#inbox").click()
    return notices(tab)


def cents(amount, sign="+"):
    """As the page writes money."""
    rounded = Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)
    return f"{rounded:{sign},}".replace("-", "−") if rounded else "0.00"


def hurry(tab):
    """From now on, what the page waits a second or more for takes a tenth as long."""
    script = """{
        const wait = setTimeout;
        window.setTimeout = (then, ms) => wait(then, ms >= 1000 && ms < 12000 ? ms / 10 : ms);
    }"""
    tab.add_init_script(script)
    tab.evaluate(f"() => {script}")


def axe_faults(tab, ready):
    """What axe-core finds, once the page has these words, with all that is folded laid open."""
    expect(tab.locator("body")).to_contain_text(ready)
    expect(tab.get_by_text("Loading…")).to_have_count(0)
    tab.evaluate(AXE.read_text())
    found = tab.evaluate(
        """() => {
            document.querySelectorAll("details").forEach((each) => (each.open = true));
            document.getAnimations().forEach((each) => each.finish());
            return axe.run().then((result) => result.violations);
        }"""
    )
    return [(ready, each["id"], node["html"][:150]) for each in found for node in each["nodes"]]
