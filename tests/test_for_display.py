"""What the library gives a program that shows markets to people."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from math import exp, log

import pytest
from scipy.stats import norm
from support import contents

from treestore import (
    LCMM,
    LMSR,
    Choices,
    Dates,
    InvalidInput,
    Meter,
    Numbers,
    PriceMoved,
    Prior,
    Sandbox,
    Times,
)
from treestore.text import TypedValues, read_belief

REVENUE = Numbers(2_000_000, 8_000_000, 10_000, open_high=True, unit="$")
NOON = datetime(2027, 3, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("outcomes", "outcome", "tick", "words", "paid"),
    [
        (REVENUE, 4_215_000, (4_210_000, 4_220_000), "$4.215M", "[$4.21M, $4.22M)"),
        (REVENUE, "above", (8_000_000, None), "$8M or more", "$8M or more"),
        (REVENUE, "5", (2_000_000, 2_010_000), "$5", "below $2.01M"),
        (
            Dates("2027-03-01", "2027-04-01"),
            "2030-01-01",
            (date(2027, 3, 31), date(2027, 4, 1)),
            "2030-01-01",
            "2027-03-31 or later",
        ),
        (
            Times(NOON, NOON + timedelta(1), timedelta(hours=1)),
            "2027-03-01T15:30+01:00",
            (NOON.replace(hour=14), NOON.replace(hour=15)),
            "2027-03-01 14:30 UTC",
            "[2027-03-01 14:00, 15:00) UTC",
        ),
        (Choices(["North", "South"]), " south", ("South", "South"), "South", "South"),
    ],
)
def test_an_outcome_has_a_tick_and_words(outcomes, outcome, tick, words, paid):
    assert (outcomes.tick_of(outcome), outcomes.say(outcome)) == (tick, words)
    assert outcomes.say_interval(*tick, paid=True) == paid
    with pytest.raises(InvalidInput):
        outcomes.say(Decimal("NaN"))


def test_a_summary_has_round_bins_and_the_quantiles():
    even = Sandbox(Numbers(0, 1000, 1), LMSR(budget=9)).summary(10, whole=True)
    assert (even.q10, even.median, even.q90) == pytest.approx((100, 500, 900), abs=1)
    assert [(b.low, b.price) for b in even.whole_range] == [
        (100 * n, pytest.approx(0.1)) for n in range(10)
    ]
    wide = Sandbox(Numbers(1, 10**6, 1), LMSR(budget=9), prior=Prior.log_uniform())
    assert (even.spans_powers, wide.summary().spans_powers) == (False, True)
    assert [each.low for each in wide.summary(6).bins] == [10**n for n in range(6)]
    assert wide.summary(6, log=False).bins[1].low >= 10**5


def test_on_choices_it_has_each_and_there_is_no_density():
    box = Sandbox(Choices([*"abcd"]), LMSR(budget=9))
    assert (box.summary().median, [each.low for each in box.summary(2).bins]) == (None, [*"abcd"])
    for refused in box.density, lambda: box.summary(log=True), lambda: box.summary(0):
        with pytest.raises(InvalidInput):
            refused()


def test_a_density_steps_where_it_was_traded_and_keeps_a_value_in_view():
    box = Sandbox(Numbers(0, 10**6, 1), LMSR(liquidity=10))
    box.trade(400_003, 400_507, 130)
    assert box.density()[-1].high < 900_000 < (bins := box.density(including=[900_000]))[-1].high
    assert all(left.high == right.low for left, right in pairwise(bins))
    [peak] = [each for each in box.density() if each.low == 400_003]
    total = 504 * exp(13) + 10**6 - 504
    assert peak.price / float(peak.high - peak.low) == pytest.approx(exp(13) / total)


def test_liquidity_and_what_a_belief_leaves_beyond_the_range():
    box = Sandbox(Numbers(0, 64, 1), LMSR(budget=20))
    assert box.liquidity == pytest.approx(20 / log(64))
    assert Sandbox(Numbers(0, 64, 1), LCMM(liquidity={2: 3, 6: 4})).liquidity == 7
    tails = norm.cdf(0, 40, 30), norm.sf(64, 40, 30)
    assert box.beyond(Prior.normal(40, 30)) == pytest.approx(tails, abs=1e-3)


def test_previews_change_nothing_and_know_a_repeat(sql, market):
    before = contents(sql)
    plan = market.preview_deepen(3, key="k")
    assert (plan.repeated, float(plan.max_loss)) == (False, pytest.approx(30 * log(100)))
    assert (market.preview_rule_out(0, 10).repeated, contents(sql)) == (False, before)
    assert market.deepen(3, key="k").max_loss == plan.max_loss
    market.rule_out(0, 10)
    assert market.preview_deepen(3, key="k").repeated
    assert market.preview_rule_out(2, 5).repeated
    with pytest.raises(InvalidInput, match="every outcome"):
        market.preview_rule_out(10, None)


def test_a_sandbox_of_the_past_says_where_it_is_from(market):
    deal = market.buy_payoff(market.ramp(0, 30, 3, steps=3), trader="t")
    assert market.sandbox(1).origin == (1, deal.trades[0].at)
    assert market.sandbox(1, whole_deal=True).origin[0] == len(deal.trades) > 1


def test_an_overview_has_each_markets_properties_and_info(store, make):
    make(tags=["x"], title="First").buy(0, 100, 2, trader="t"), make()
    [(market, info)] = store.overview("x")
    assert (market.title, market.id, info.collected, info.traders) == (
        "First",
        store.market("m1").id,
        2,
        1,
    )
    assert [info.traders for _, info in store.overview(count_traders=False)] == [0, 0]


def test_a_cash_out_is_quoted_against_its_limit_and_a_meter_names_whose_orders_were_met(make):
    market = make(netted=True)
    market.buy(None, None, 5, trader="t")
    with pytest.raises(PriceMoved):
        market.quote_cash_out("t", min_proceeds="5.01")
    for _ in range(2):
        market.place(0, 50, -1, limit="0.51", trader="owner", short=True)
    with Meter() as meter:
        market.quote(0, 50, 9)
    measured_s = meter.matching_s
    market.quote(0, 50, 9)
    assert meter.matching_s == measured_s
    assert (meter.orders, [each.id for each in market.orders(after=1)]) == ({"owner": 2}, [2])


def test_typed_values_settle_each_other_and_a_file_gives_a_belief(tmp_path):
    values = TypedValues([("stake", "1.200"), ("fee", "0,5")], [("low", "$4,2M")], on=REVENUE)
    assert (values.number("1.200", "stake"), values.point("$4,2M", "low")) == (1200, 4_200_000)
    (file := tmp_path / "belief.csv").write_text("quantile,value\n10%,3M\n90%,6M\n")
    shape, rows, _ = read_belief(str(file), REVENUE)
    assert (shape, [(float(q), x) for q, x in rows]) == ("quantiles", [(0.1, 3e6), (0.9, 6e6)])
    for mistake in {"on": "choices"}, {"decimal": "dot"}:
        with pytest.raises(InvalidInput, match="must be"):
            TypedValues(**mistake)
