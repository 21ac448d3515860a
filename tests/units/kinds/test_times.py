"""Markets on moments."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from scipy import stats

from treestore import LMSR, Dates, InvalidInput, Payoff, Prior, Sandbox, Times

PARIS, HOUR = ZoneInfo("Europe/Paris"), timedelta(hours=1)
START = datetime(2027, 5, 1, tzinfo=UTC)
DAY = Times(START, START + 24 * HOUR)


def box(outcomes=DAY, **terms):
    return Sandbox(outcomes, LMSR(liquidity=10), **terms)


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 28, 23), (10, 31, 25)])
def test_a_day_on_which_the_clocks_change_has_its_true_hours(month, day, hours):
    midnight = datetime(2027, month, day, tzinfo=PARIS)
    bins = box(Times(midnight, midnight + timedelta(days=1), HOUR)).distribution(100)
    assert [each.high - each.low for each in bins] == [HOUR] * hours
    assert {each.low.tzinfo for each in bins} == {UTC}


def test_the_hour_that_happens_twice_is_two_ticks(store, make):
    outcomes = Times("2027-10-31T00:00+02:00", "2027-10-31T06:00+01:00", HOUR)
    market, two = make(outcomes=outcomes), datetime(2027, 10, 31, 2, tzinfo=PARIS)
    market.buy(two, two.replace(fold=1), 3, trader="summer")
    market.buy(two.replace(fold=1), two.replace(hour=3), 5, trader="winter")
    info = market.resolve(two.replace(minute=30, microsecond=7, fold=1))
    assert [(each.trader, each.amount) for each in market.payouts()] == [("winter", 5)]
    assert info.outcome == datetime(2027, 10, 31, 1, 30, 0, 7, tzinfo=UTC)
    assert store.market(market.name).outcomes == outcomes


def test_a_tick_may_be_a_microsecond_and_the_range_the_calendar(store, make):
    outcomes = Times("0001-01-01T00:00Z", "9999-12-31T00:00Z", timedelta(microseconds=1))
    start = datetime(9000, 1, 1, microsecond=999_999, tzinfo=UTC)
    trade = make(outcomes=outcomes).buy(start, start + outcomes.tick, 1, trader="t")
    assert (trade.low, trade.high) == (start, datetime(9000, 1, 1, second=1, tzinfo=UTC))
    assert store.market("m1").outcomes == outcomes


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Times("2027-05-01T00:00", DAY.high), "low .* needs a time zone"),
        (lambda: Times(date(2027, 5, 1), DAY.high), "must be a time"),
        (lambda: Times(START, DAY.high, 60), "must be a timedelta"),
        (lambda: Times(START, DAY.high, -HOUR), "positive, not -1h"),
        (lambda: Times(START, DAY.high, 7 * HOUR), "of 7h; end it at 2027-05-01 21:00 UTC or"),
        (lambda: Times("0001-01-01T00:00Z", START, open_low=True), "past the year 1"),
        (lambda: box().price("2027-05-01T10:00:30Z", None), "nearest ticks are 2027-05-01 10:00"),
        (lambda: box().price(START), "give the interval's high too"),
        (lambda: box().snap("2027-05-01"), "needs a time zone"),
        (lambda: box(prior=Prior.normal(START, 2)), "must be a timedelta"),
        (lambda: box(prior=Prior.samples([START.date()] * 2)), "each with its zone"),
        (lambda: Payoff([(START, date(2027, 6, 1), 1)]), "on times or on dates"),
    ],
)
def test_what_is_no_exact_moment_is_refused(call, cause):
    with pytest.raises(InvalidInput, match=cause):
        call()


NOON, BELL = START + 12 * HOUR, stats.norm(12, 2)
DRAWS = [START + float(BELL.ppf((n + 0.5) / 500)) * HOUR for n in range(500)]


@pytest.mark.parametrize(
    "belief",
    [
        Prior.normal(NOON.astimezone(PARIS), 2 * HOUR),
        Prior.cdf(lambda time: BELL.cdf((time - START) / HOUR)),
        Prior.samples(pd.Series(DRAWS).dt.tz_convert(PARIS)),
        Prior.quantiles({n / 50: START + BELL.ppf(n / 50) * HOUR for n in range(1, 50)}, "thin"),
    ],
)
def test_every_belief_reads_times(belief):
    market = box(prior=belief)
    for hour in 9, 12, 14:
        below = market.price(None, START + hour * HOUR)
        assert below == pytest.approx(0.99 * BELL.cdf(hour) + 0.01 * hour / 24, abs=0.02)
    assert abs(market.mean() - NOON) < timedelta(minutes=3)


def test_samples_with_a_zone_still_count_as_their_days_on_dates():
    late = [datetime(2027, 5, 2, 0, 30, tzinfo=PARIS)] * 50  # the 1st in UTC
    days = box(Dates("2027-05-01", "2027-05-04"), prior=Prior.samples(late))
    assert days.quantile(0.5) == date(2027, 5, 2)


def test_payoffs_ramps_and_snapping():
    ramp = box().ramp(NOON, "2027-05-01T16:00+02:00", 4, steps=2)
    assert [ramp.at(NOON + n * HOUR) for n in (0, 1, 2)] == [0, 2, 4]
    assert Payoff([("2027-05-01T14:00+02:00", None, 1)]).legs == ((NOON, None, 1),)
    assert box().snap("2027-05-01T14:00:59.9+02:00") == NOON
