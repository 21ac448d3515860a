"""The main path in Firefox, through Mozilla's own driver. Playwright needs a patched build."""

import shutil
import socket

import pytest
from marionette_driver import By, Wait, errors
from marionette_driver.marionette import Marionette
from tabs import cents

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")


class Tab:
    def __init__(self, driver):
        self.driver = driver

    def find(self, path):
        def shown(driver):
            return next((e for e in driver.find_elements(By.XPATH, path) if e.is_displayed()), None)

        stale = errors.StaleElementException
        return Wait(self.driver, 120, ignored_exceptions=stale).until(shown, message=path)

    def press(self, words):
        self.find(f"//button[starts-with(., '{words}')][not(@aria-disabled='true')]").click()

    def box(self, label):
        return self.find(f"//input[@id=//label[.='{label}']/@for]")

    def type(self, label, text):
        self.box(label).clear(), self.box(label).send_keys(text)

    def sees(self, words):
        return self.find(f"//*[self::p or self::li or self::span][contains(., '{words}')]")


@pytest.fixture
def tab(tmp_path):
    if not FIREFOX:
        pytest.skip("Firefox is not installed (Debian: firefox-esr)")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    offline = {"network.dns.disabled": True, "network.proxy.type": 0}
    terms = {"workspace": str(tmp_path), "gecko_log": str(tmp_path), "startup_timeout": 300}
    driver = Marionette(bin=FIREFOX, port=port, headless=True, prefs=offline, **terms)
    try:
        driver.start_session()
        yield Tab(driver)
    finally:
        driver.cleanup()


@pytest.mark.slow
def test_from_link_to_payout(store, market, tab, one, two):
    tab.driver.navigate(one.link)
    tab.sees("This link is for One")
    tab.press("Sign in")
    tab.find("//a[h2='m1']").click()
    for label, text in ("Low guess", "20"), ("Best guess", "30"), ("High guess", "45"):
        tab.type(label, text)
    tab.sees("You say about 30, and 80% from 20 to 45")
    tab.press("Bet ")
    tab.sees("Your bet is placed")

    tab.driver.refresh()
    assert tab.box("High guess").get_property("value") == "45"
    market.buy(60, 70, 5, trader=two.trader)
    tab.sees("Two bought 5 shares")
    tab.type("Stake", "$15")
    tab.press("Change my bet, and pay")
    tab.sees("Your bet is changed")
    tab.press("Buy a range")
    tab.type("From", "80"), tab.type("To under", "90")
    tab.sees("shares of 80 to under 90")
    tab.find("//button[@class='primary'][contains(., ' for 10.00')]").click()
    tab.sees("You bought")

    market.resolve(30)
    assert len([*market.deals(trader=one.trader)]) == 3
    made = store.account(one.trader).balance - 100
    tab.sees(f"In all, you {'made' if made > 0 else 'lost'} {cents(abs(made), '')}")
    tab.find("//a[@id='wallet']").click()
    tab.sees("Winnings")
