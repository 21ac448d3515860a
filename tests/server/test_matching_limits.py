"""The time that goes on limit orders is charged to their owners, and only in their market."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from sites import refusal
from support import held, wait_for_a_blocked_session

from treestore import metering
from treestore.operations import book
from treestore.server import limits, matching_limits

QUOTE = {"low": "0", "high": "50", "shares": "0.01"}
BET = {"belief": {"kind": "normal", "mean": 30, "sd": 5}, "bankroll": "1"}
BID = {"low": "1", "high": "2", "shares": "1", "limit": "0.001"}


@pytest.fixture
def clock(monkeypatch):
    """On it, only looking at limit orders takes time: 10 s for each call. It notes each pause."""
    clock = SimpleNamespace(now=0, pauses=[], monotonic=lambda: clock.now)
    report = book.StoredBook.report

    def slowly(self, meter):
        clock.now += 10 * bool(self._looked_at)
        report(self, meter)

    async def sleep(seconds):
        clock.pauses.append(seconds)

    for module in limits, book, metering:
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(book.StoredBook, "report", slowly)
    monkeypatch.setattr(matching_limits, "asyncio", SimpleNamespace(Lock=asyncio.Lock, sleep=sleep))
    monkeypatch.setattr(limits, "WORK_S_IN_A_BURST", 15)
    return clock


@pytest.fixture
def crowded(make, market, two):
    """Two's orders are at the price in m1, and m2 has none."""
    make()
    for low in range(50, 62):
        market.place(low, low + 20, 1, limit="0.199999", trader=two.trader)
    return market


def test_a_bystander_is_slowed_only_there_and_never_refused(crowded, one, clock):
    for _ in range(6):
        one.made("m1/quote", **QUOTE), one.made("m1/quote-bet", **BET)
    assert (clock.now, len(clock.pauses) > 8) == (120, True)
    clock.pauses.clear()
    assert one.made("m2/quote", **QUOTE)["cost"] == one.made("m2/buy", **QUOTE)["cost"]
    assert one.made("m2/bet", **BET)["trades"]
    assert one.made("m1/buy", **QUOTE)["seq"] == 1
    assert clock.pauses == []
    sweep = {**QUOTE, "shares": "50", "max_cost": "0"}
    assert {refusal(one.order("m1/buy", **sweep)) for _ in range(3)} == {(409, "PriceMoved")}
    assert clock.pauses


def test_an_owners_own_slow_calls_count_in_that_market(crowded, two, clock):
    replies = [two.order("m1/buy", **QUOTE) for _ in range(4)]
    assert [reply.status_code for reply in replies] == [200, 200, 429, 429]
    assert "your limit orders" in replies[-1].json()["detail"]
    assert two.made("m2/buy", **QUOTE)["seq"] == 1
    assert two.delete("/api/markets/m1/orders/12").json()["status"] == "cancelled"
    clock.now += int(replies[-1].headers["retry-after"])
    assert two.made("m1/buy", **QUOTE)


def test_others_calls_stop_an_owner_only_from_adding_orders(crowded, one, two, clock):
    for _ in range(18):
        one.made("m1/quote", **QUOTE)
    refused = two.order("m1/orders", **BID)
    assert refusal(refused) == (429, "TooManyRequests")
    assert int(refused.headers["retry-after"]) <= 40  # for one call, however many there were
    assert two.made("m2/orders", **BID)["status"] == "open"
    assert two.made("m1/buy", **QUOTE)


def test_a_few_orders_never_count_against_their_owner(market, one, two, clock):
    market.place(50, 70, 1, limit="0.199999", trader=two.trader)
    for _ in range(6):
        one.made("m1/quote", **QUOTE)
    assert (clock.now, two.made("m1/orders", **BID)["status"]) == (60, "open")


def test_waiting_for_a_market_is_no_costly_work(url, sql, market, one, clock):
    with ThreadPoolExecutor() as pool:
        with held(url, market):
            bet = pool.submit(one.made, "m1/bet", **BET)
            wait_for_a_blocked_session(sql)
            clock.now += 100
        assert bet.result()["trades"]
    assert one.made("m1/quote-bet", **BET)
