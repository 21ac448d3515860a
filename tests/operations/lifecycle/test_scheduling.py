"""A market that opens later, and the labels of a series."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from support import contents

from treestore import Choices, Dates, InvalidInput, MarketClosed, Order, Prior

LATER, LATEST = datetime(2100, 1, 4, 9, tzinfo=UTC), datetime(2100, 1, 8, 17, tzinfo=UTC)


def test_no_order_is_taken_until_it_opens_with_no_write(store, sql, make):
    market = make(opens_at=LATER, closes_at=LATEST, netted=True)
    info, before = market.info(), contents(sql)
    assert (info.status, info.opens_at, info.closes_at) == ("scheduled", LATER, LATEST)
    assert [len(store.markets(each)) for each in ("scheduled", "open")] == [1, 0]
    for order in (
        lambda: market.buy(1, 2, 1, trader="t"),
        lambda: market.bet(Prior.normal(30, 5), 5, trader="t"),
        lambda: market.place(1, 2, 1, limit="0.001", trader="t"),
        lambda: market.trade_many([Order(1, 2, 1, trader="t")]),
    ):
        with pytest.raises(MarketClosed, match="until it opens") as refusal:
            order()
        assert refusal.value.reason == "scheduled"
    assert (contents(sql), market.verify()) == (before, [])
    assert market.price(0, 25) == pytest.approx(0.25)
    assert market.history()[0].at == LATER

    [[opened]] = sql.execute(
        "UPDATE treestore.market_state SET opens_at = now() RETURNING opens_at"
    )
    assert market.history()[0].at == opened
    assert (market.buy(1, 2, 1, trader="t").seq, store.markets("open")[0].name) == (1, "m1")


def test_one_that_was_to_open_in_the_past_opens_when_it_is_created(make):
    began = datetime.now(UTC) - timedelta(hours=1)
    market = make(opens_at="2001-01-01T00:00Z")
    assert (market.info().status, market.history()[0].at > began) == ("open", True)


def test_it_always_closes_after_it_opens(make):
    market = make(opens_at=LATER, closes_at=LATEST)
    for change in (
        lambda: make(opens_at=LATER, closes_at=LATER),
        lambda: market.edit(opens_at=LATEST),
        lambda: market.edit(closes_at=LATER),
        lambda: market.reopen(LATER),
    ):
        with pytest.raises(InvalidInput, match="close after it opens"):
            change()
    week = timedelta(days=7)
    info = market.edit(opens_at=LATER + week, closes_at=LATEST + week).info()
    assert (info.status, info.opens_at) == ("scheduled", LATER + week)


def test_closing_and_reopening_keep_the_opening_time(sql, make):
    market = make(opens_at=LATER)
    assert (market.close().status, market.reopen().status) == ("closed", "scheduled")
    assert market.reopen(LATEST).status == "scheduled"
    assert [event.kind for event in market.events()] == ["close", "reopen", "edit"]
    market.edit(closes_at=None)
    sql.execute("UPDATE treestore.market_state SET opens_at = now()")
    assert market.info().status == "open"


def test_only_a_scheduled_market_gets_another_opening_time(make):
    market = make(opens_at=LATER)
    assert market.edit(opens_at=None).info().status == "open"
    assert [(each.field, each.before) for each in market.edits()] == [("opens_at", LATER)]
    with pytest.raises(InvalidInput, match="opening time is fixed") as refusal:
        market.edit(opens_at=LATER)
    assert refusal.value.reason == "opened"


def test_series_period_and_plan_are_kept_and_can_be_edited(store, make):
    make(series=" sales ", period="2027-01-04", plan="41.25"), make(series="costs"), make()
    [found] = store.markets(series="sales")
    assert (found.series, found.period, found.plan) == ("sales", date(2027, 1, 4), Decimal("41.25"))
    found.resolve(3)
    edited = found.edit(series=None, period=date(2027, 1, 11), plan=250)
    assert (edited.series, edited.period, edited.plan) == (None, date(2027, 1, 11), 250)
    assert store.markets(series="sales") == []
    assert make(outcomes=Dates("2027-01-01", "2027-02-01"), plan="2027-01-20").plan.day == 20


@pytest.mark.parametrize(
    "terms",
    [
        {"plan": "above"},
        {"plan": "yes", "outcomes": Choices(["yes", "no"])},
        {"period": "next week"},
        {"series": ""},
        {"opens_at": "2100-01-04 09:00"},
    ],
)
def test_bad_labels_are_refused(store, make, terms):
    with pytest.raises(InvalidInput):
        make(**terms)
    assert store.markets() == []
