"""Real Chromium. Each page must reach only the server, and raise no error and no dialog."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed (Debian: chromium)")
    with sync_playwright() as playwright:
        # Chromium's own look-ups of its maker's hosts fail at once, with no query sent.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[offline])


@pytest.fixture
def new_tab(browser, site):
    """In a browser of its own."""
    contexts, faults = [], []

    def new_tab(**screen):
        contexts.append(context := browser.new_context(**{"timezone_id": "Asia/Kolkata"} | screen))
        context.set_default_timeout(60_000)
        context.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r))
        context.on("weberror", lambda error: faults.append(error.error.stack))
        context.on("dialog", lambda dialog: faults.append(dialog))
        context.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        return context.new_page()

    yield new_tab
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def visit(site, new_tab):
    """Sign a member in by their link, and open a market."""

    def visit(member, market="m1", **screen):
        tab = new_tab(**screen)
        tab.goto(member.link)
        tab.get_by_role("button", name="Sign in").click()
        if market:
            expect(tab.get_by_role("heading", name="Markets")).to_be_visible()
            tab.goto(f"{site.address}/#/market/{market}")
            expect(tab.locator(".headline")).to_have_count(1)
            expect(tab.get_by_role("region", name="Forecast")).to_be_visible()
        else:
            expect(tab.get_by_role("heading", name="Markets")).to_be_visible()
        return tab

    return visit


@pytest.fixture
def boss(site):
    return site.member("Boss", 1000, role="admin")
