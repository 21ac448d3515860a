"""What a person does on the page."""

from playwright.sync_api import expect

PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}


def button(tab, name):
    return tab.get_by_role("button", name=name)


def section(tab, name):
    return tab.get_by_role("region", name=name)


def order_status(tab):
    return tab.locator("#order")


def across(tab, part):
    """A point on the chart."""
    tab.locator(".plot").scroll_into_view_if_needed()
    box = tab.locator(".plot").bounding_box()
    return box["x"] + box["width"] * part, box["y"] + box["height"] / 2


def drag(tab, start, end):
    tab.mouse.move(*across(tab, start))
    tab.mouse.down()
    tab.mouse.move(*across(tab, end), steps=3)
    tab.mouse.up()


def pick(tab, low, high, shares=None):
    """Type a range, and wait for its quote."""
    if shares:
        tab.get_by_label("Counted as").select_option("shares")
        tab.get_by_label("Amount").fill(str(shares))
    tab.get_by_label("From", exact=True).fill(str(low))
    tab.get_by_label("To under", exact=True).fill(str(high))
    expect(button(tab, "Buy for")).to_be_visible()


def buy(tab, *order):
    pick(tab, *order)
    button(tab, "Buy for").click()
    expect(order_status(tab)).to_contain_text("You bought")


def hurry(tab):
    """From now on, what the page waits a second or more for takes a tenth as long."""
    script = """{
        const wait = setTimeout;
        window.setTimeout = (then, ms) => wait(then, ms >= 1000 && ms < 12000 ? ms / 10 : ms);
    }"""
    tab.add_init_script(script)
    tab.evaluate(f"() => {script}")
