"""The table of forecasts, the plan against the median, and what is banked. On an LMSR with b = 10,
10·ln k shares make their interval k times as likely against the rest."""

import csv
import io
from datetime import date, timedelta
from decimal import Decimal
from math import log

import pytest
from support import age

from treestore import Choices, Dates, InvalidInput, Joint, Numbers, Prior, Report, Score
from treestore.text import forecasts_csv

YES_OR_NO = Choices(["yes", "no"])


def lift(market, low, high, times):
    market.buy(low, high, round(10 * log(times), 6), trader="t")


def test_a_row_has_the_range_and_its_change_over_a_week(store, sql, make):
    market = make(outcomes=101, title="Sales?", series="s", period="2027-01-04", plan=60)
    lift(market, 0, 50, 2)  # weights of 2 on 50 ticks and 1 on 51: half of 151 is in tick 37
    age(sql, 8)
    assert [(each.median, each.change) for each in store.forecasts()] == [(37, 0)]
    lift(market, 50, 101, 6)  # now 2 and 6, of 406: 40.6, 203 and 365.4 are in 20, 67 and 94
    [row] = store.forecasts("open", series="s")
    assert (row.market, row.title, row.period, row.plan) == ("m1", "Sales?", date(2027, 1, 4), 60)
    assert (row.low, row.median, row.high, row.change, row.traders) == (20, 67, 94, 30, 1)
    assert (row.favourite, row.chance, row.outcome, row.axis) == (None,) * 4
    assert [
        *store.forecasts("closed"),
        *store.forecasts(tag="t"),
        *store.forecasts(series="x"),
    ] == []

    market.resolve("12.5", as_of=1)
    [row] = store.forecasts()
    assert (row.status, row.median, row.change, row.outcome) == ("resolved", 37, 0, Decimal("12.5"))


def test_choices_dates_and_each_axis_of_a_joint_market(store, make):
    make(outcomes=YES_OR_NO).buy("no", shares=round(10 * log(3), 6), trader="t")
    make(outcomes=Dates("2027-01-01", "2027-01-10")).rule_out(None, "2027-01-05")
    make(outcomes=Joint(go=YES_OR_NO, units=Numbers(0, 9, 1))).resolve({"go": "no", "units": 7})
    choice, day, first, second = store.forecasts()
    assert (choice.favourite, choice.median) == ("no", None)
    assert (choice.chance, choice.change) == pytest.approx((0.75, 0.25))
    assert (day.median, day.change) == (date(2027, 1, 7), 2)
    assert (first.axis, first.outcome, first.chance) == ("go", "no", 0.5)
    assert (second.axis, second.outcome, second.median) == ("units", 7, 4)


def test_the_csv_keeps_text_as_text_and_numbers_as_numbers(store, make):
    lift(make(outcomes=101, title='=1+1, "a"; b'), 0, 50, 2)
    make(outcomes=Choices(["-x", "y"]))
    plain = forecasts_csv(store.forecasts())
    first, second = csv.DictReader(io.StringIO(plain.decode("ascii")))
    assert list(first)[:12] == (
        [
            "market",
            "title",
            "status",
            "period",
            "low",
            "median",
            "high",
            "favourite",
            "chance",
            "change",
            "outcome",
            "traders",
        ]
    )
    assert (first["title"], first["change"]) == ('\'=1+1, "a"; b', "-13")
    assert (second["favourite"], second["low"], second["high"]) == ("'-x", "", "")
    make(title="Umsätze")
    assert "Umsätze" in forecasts_csv(store.forecasts()).removeprefix(b"\xef\xbb\xbf").decode()
    assert forecasts_csv(store.forecasts()).startswith(b"\xef\xbb\xbfmarket,")


def test_both_errors_at_a_time_before_trading_ended(store, sql, make):
    market = make(outcomes=101, series="s", plan=45)
    lift(market, 0, 50, 2)
    age(sql, 5)
    lift(market, 50, 101, 6)
    market.resolve(70), make(plan=1).resolve("above")

    def errors(**when):
        return [(s.median, s.median_error, s.plan_error) for s in store.scores(series="s", **when)]

    assert errors() == errors(before=timedelta(0)) == [(67, 3, 25)]
    assert errors(before=timedelta(days=4)) == [(37, 33, 25)]
    assert errors(before=timedelta(days=6)) == errors(before=timedelta.max) == []
    assert Report(store.scores()).plans[:3] == (1, 1, 0)
    sql.execute("UPDATE treestore.market_state SET closes_at = now() - interval '2 days'")
    assert errors(before=timedelta(days=2)) == [(37, 33, 25)]
    assert errors(before=timedelta(days=4)) == []
    for bad in {"before": 3}, {"before": timedelta(-1)}, {"before": timedelta(1), "when": 0.5}:
        with pytest.raises(InvalidInput, match="before"):
            store.scores(**bad)


def test_trading_ends_before_a_refunded_trade_and_a_rough_outcome_has_no_errors(store, make):
    market, rough = make(outcomes=101, plan=45), make(plan=45)
    lift(market, 0, 50, 2), lift(market, 50, 101, 6)
    market.resolve(70, as_of=1), rough.resolve(Prior.bins([(1, 9, 1)]))
    first, second = store.scores(before=timedelta(0))
    assert (first.median, second.plan, second.plan_error) == (37, 45, None)


@pytest.mark.parametrize(("better", "is_sure"), [(8, False), (9, True), (2, False), (1, True)])
def test_the_sign_test_and_the_means_of_each_series(better, is_sure):
    """Of ten tosses, 9 or more are heads 1.1% of the time, and 8 or more 5.5%."""
    errors = [(1, 3)] * better + [(3, 1)] * (10 - better) + [(2, 2)]
    plans = Report(
        Score("m", 0.1, 0, 0.5, 1, series="s" if n else None, median_error=a, plan_error=b)
        for n, (a, b) in enumerate(errors)
    ).plans
    assert plans[:4] == (11, better, 10 - better, is_sure)
    assert plans.series == [("s", 10, (31 - 2 * better) / 10, (9 + 2 * better) / 10)]


@pytest.mark.parametrize("netted", [True, False])
def test_what_no_outcome_can_undo_is_banked(store, make, netted):
    market, settled = make(netted=netted), make()

    def mine():
        [found] = market.standings("me")
        assert found.banked + found.at_risk == found.profit
        return found.banked

    paid = market.buy(0, 50, 10, trader="me").cost
    market.buy(0, 50, 30, trader="other")
    assert mine() == 0  # though it shows a profit
    got = -market.sell(0, 50, 9, trader="me").cost
    assert mine() == got - paid > 0
    market.rule_out(50, None)
    assert mine() == got - paid + 1

    lost = market.buy(0, 10, 5, trader="loser").cost
    market.rule_out(0, 10)
    lost += settled.buy(0, 10, 5, trader="loser").cost
    settled.resolve(50)
    [rank] = (each for each in store.leaderboard() if each.trader == "loser")
    assert (rank.banked, rank.at_risk) == (-lost, 0)
