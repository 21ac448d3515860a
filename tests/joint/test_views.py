"""Views, conditions, words and limits of a joint market."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal as D
from math import log, log2

import pytest

import treestore
from treestore import (
    LCMM,
    Choices,
    Dates,
    InsufficientShares,
    InvalidInput,
    Joint,
    KeyReused,
    Numbers,
    Payoff,
    Prior,
    StakeTooLarge,
    maintenance,
)

MONTHS = Choices(["march", "june"])
LAUNCH = Joint(month=MONTHS, revenue=Numbers(0, 90, 1))
CLIMATE = Joint(heat=Numbers(0, 127, 1, unit="°C"), rain=Numbers(0, 400, 10, open_high=True))


@pytest.fixture
def launch(make, store):
    for trader in "ab":
        store.deposit(trader, 100)
    return make(outcomes=LAUNCH, netted=True, funded=True)


def test_the_worked_figures(make):
    market = make(outcomes=Joint(month=MONTHS, revenue=Numbers(0, 3, 1)))
    orders = [
        lambda: market.buy_payoff(market.cells(month="march", revenue=(2, 3)) * 12, trader="t"),
        lambda: market.on("revenue").buy(1, 3, 6, trader="t"),
        lambda: market.on("revenue", given="june").buy(0, 1, 9, trader="t"),
    ]
    figures = [
        [3.2692, 0.6394, 0.1880, 0.1880, 0.6241, 1 / 3, 1 / 3, 1 / 3],
        [4.8520, 0.6564, 0.1127, 0.2054, 0.6819, 0.2153, 0.3923, 0.3923],
        [2.7329, 0.6564, 0.1127, 0.2054, 0.6819, 0.4030, 0.2985, 0.2985],
    ]
    for order, wanted in zip(orders, figures, strict=True):
        found = [float(order().cost), market.on("month").price("march")]
        found += [b.price for m in MONTHS.names for b in market.on("revenue", m).distribution()]
        assert found == pytest.approx(wanted, abs=5e-5)
    assert [market.outcomes.say(market.outcomes.claim(deal)) for deal in market.deals()] == [
        "12 shares of march and revenue 2 or more",
        "6 shares of revenue 1 or more",
        "9 shares of revenue below 1, if june",
    ]


@pytest.mark.parametrize("shares", ["0.000001", "0.01", 7, 10**8])
@pytest.mark.parametrize(("on", "given"), [("heat", (100, 200)), ("rain", (3, 4))])
def test_a_condition_that_fails_returns_the_cost_to_the_millionth(make, store, on, given, shares):
    market = make(outcomes=CLIMATE, funded=True, netted=True, fee="0.01")
    store.deposit("t", 10**9)
    deal = market.on(on, given).buy(20, 70, shares, trader="t")
    market.resolve({"heat": 90, "rain": "above"})
    assert store.account("t").balance == 10**9 - deal.fee
    assert market.verify() == []


def test_a_conditional_holding_is_sold_at_a_profit_that_is_conditional_too(store, launch):
    june, march = launch.on("revenue", "june"), launch.on("revenue", "march")
    paid = june.buy(45, None, 10, trader="a").cost
    june.buy(45, None, 10, trader="b")
    profit = -june.sell(45, None, trader="a").cost - paid
    assert profit > 1
    assert (june.payoff("a").legs, store.account("a").available) == ((), 100)

    march.buy(0, 30, 5, trader="a")  # beside the debt that the sale has left in march
    assert march.payoff("a") == Payoff([(0, 30, 5)])
    with pytest.raises(InsufficientShares, match="shares of march and revenue below 30"):
        march.sell(0, 30, 6, trader="a")
    assert march.sell(0, 30, trader="a").along == Payoff([(0, 30, -5)])
    launch.resolve({"month": "june", "revenue": 3})
    assert store.account("a").balance == pytest.approx(100 + profit, abs=D("0.00001"))


def test_a_refund_from_another_branch_is_no_holding(launch):
    june = launch.on("revenue", "june")
    launch.on("revenue", "march").buy(0, 45, 10, trader="a")
    with pytest.raises(InsufficientShares):
        june.sell(45, None, trader="a")
    june.buy(45, None, 4, trader="a"), june.buy(0, 45, 1, trader="a")
    assert june.sell(45, None, 4, trader="a").along == Payoff([(45, 90, -4)])


def test_each_branch_may_take_the_whole_stake(make):
    market = make(outcomes=LAUNCH, netted=True, max_stake=5)
    for month in MONTHS.names:
        market.on("revenue", month).buy(0, 10, spend=5, trader="t")
    with pytest.raises(StakeTooLarge):
        market.on("revenue", "june").buy(0, 10, spend=1, trader="t")


def test_a_key_tells_views_apart(launch):
    launch.on("revenue", "june").buy(0, 45, 1, trader="a", key="k")
    for other in {"given": "march"}, {"within": "june"}, {}:
        with pytest.raises(KeyReused):
            launch.on("revenue", **other).buy(0, 45, 1, trader="a", key="k")
    with pytest.raises(KeyReused):
        launch.on("revenue", "june").buy(0, 46, 1, trader="a", key="k")
    assert launch.on("REVENUE", "June").buy(0, 45, 1, trader="a", key="k").repeated


def test_a_limit_order_is_one_run_of_cells(launch):
    order = launch.on("revenue", within="june").place(45, None, 5, limit="0.2", trader="a")
    launch.on("revenue", "june").buy(0, 45, 10, trader="b")
    [filled] = launch.orders(status=None)
    assert (filled.id, filled.filled > 0, launch.verify()) == (order.id, True, [])
    assert LAUNCH.say(LAUNCH.claim(order)) == "5 shares of june and revenue 45 or more"
    for refused, words in [
        (lambda **t: launch.place(launch.cells(revenue=(1, 2)), **t), "one value of month"),
        (lambda **t: launch.on("revenue", "june").place(1, 2, **t), "cannot be given a condition"),
    ]:
        with pytest.raises(InvalidInput, match=words) as caught:
            refused(shares=1, limit="0.1", trader="a")
        assert caught.value.reason == "not_one_run"


def test_a_branch_that_is_ruled_out_or_not_taken_has_no_forecast_or_score(launch):
    launch.on("revenue", "march").buy(0, 45, 10, trader="a")
    launch.on("month").rule_out("march")
    assert [(b.choice, b.price, bool(b.forecast)) for b in launch.summary().branches] == [
        ("march", 0, False),
        ("june", 1, True),
    ]
    assert next(launch.events()).details == {"where": {"month": ("march", "march")}}
    assert len(launch.on("revenue", "march").history()) == 2
    with pytest.raises(InvalidInput, match="march and revenue below 45 is ruled out"):
        launch.on("revenue", "march").buy(0, 45, 1, trader="a")
    with pytest.raises(InvalidInput, match="was ruled out"):
        launch.resolve({"month": "march", "revenue": 1})
    launch.resolve({"month": "june", "revenue": 47})
    assert launch.on("revenue", "june").score().rank == pytest.approx(47.5 / 90)
    with pytest.raises(InvalidInput, match="march did not happen"):
        launch.on("revenue", "march").score()


def test_a_renamed_choice_settles_from_an_older_handle(launch):
    renamed = launch.edit(rename_choice=("JUNE", "july"))
    assert renamed.outcomes.axis("month").names == ("march", "july")
    launch.resolve({"month": "june", "revenue": "47.5"})
    assert renamed.info().outcome == {"month": "july", "revenue": D("47.5")}
    assert renamed.preview("resolve", "Revenue=47.5; month=july").repeated


def test_a_rough_tie_pays_exact_thirds(store, launch):
    cost = launch.on("month").buy("june", shares=3, trader="a").cost
    launch.resolve({"month": Prior.choices({"march": 2, "june": 1}), "revenue": Prior.normal(9, 2)})
    assert store.account("a").balance == 100 - cost + 1


def test_quantiles_on_an_edge_are_those_of_one_axis(make_sandbox):
    joint, alone = make_sandbox(outcomes=LAUNCH), make_sandbox(outcomes=90)
    for view in joint.on("revenue"), joint.on("revenue", "june"):
        assert [view.quantile(n / 10) for n in range(11)] == [
            alone.quantile(n / 10) for n in range(11)
        ]


def test_a_sandbox_trades_as_its_market_would(launch):
    launch.on("revenue", "march").buy(0, 45, 10, trader="a")
    sandbox, belief = launch.sandbox(), Prior.normal(45, 8)
    tried = sandbox.on("revenue", "june").bet(belief, 20)
    assert tried.cost == launch.on("revenue", "june").bet(belief, 20, trader="b").cost
    assert sandbox.on("revenue", "march").trade(0, 45, -10).cost == pytest.approx(
        -D(10 * log((1 + 2.718281828459045) / 2)), abs=D("0.00001")
    )


def test_payoffs_of_cells_add_up_and_survive_a_copy(launch):
    payoff = launch.cells(month="march", revenue=(20, 50)) * 5 - launch.cells(revenue=(40, None))
    outcomes = [("march", 25), ("march", 45), ("june", 45), ("june", "above"), ("june", 0)]
    for each in payoff, copy.deepcopy(payoff), pickle.loads(pickle.dumps(payoff)):
        assert [each.at({"month": m, "revenue": x}) for m, x in outcomes] == [5, 4, -1, -1, 0]
    assert launch.quote_payoff(Payoff(payoff.legs)).payoff == payoff
    assert [LAUNCH.say(claim) for claim in LAUNCH.claims(launch.cells(revenue=(1, 2)))] == [
        "1 share of revenue [1, 2)"
    ]
    with pytest.raises(TypeError):
        payoff.legs[0].low["month"] = "june"


@pytest.mark.anyio
async def test_a_view_has_an_async_twin(astore, launch):
    june = (await astore.market(launch.name)).on("revenue", given="june")
    deal = await june.buy(45, None, 10, trader="a")
    assert float(deal.refund) == pytest.approx(10 * log((1 + 2.718281828459045) / 2), abs=2e-6)
    assert await june.price(45, None) == pytest.approx(1 / (1 + 1 / 2.718281828459045))


def test_a_view_trades_in_a_hosts_transaction(store, engine, launch):
    with engine.connect() as host:
        june = store.using(host).market(launch.name).on("revenue", "june")
        june.rebalance(Prior.normal(60, 5), 10, trader="a")
        assert june.quantile(0.5) > 50
        host.rollback()
    assert launch.info().trades == 0


def test_a_rectangle_reads_only_its_rows_paths(url, make):
    market = make(outcomes=Joint(a=Numbers(0, 20, 1), b=Numbers(0, 5000, 1)))
    market.on("b").buy_payoff(Payoff((n, n + 5, 1) for n in range(0, 4000, 10)), trader="t")

    def rows_read(store):
        before, _ = maintenance.node_rows(opened := store.market(market.name))
        opened.price(opened.cells(a=(2, 12), b=(1234, 3456)))
        return maintenance.node_rows(opened)[0] - before

    with treestore.connect(url) as cold:
        assert 10 < cold.transact(rows_read) <= 2 * 10 * 1.45 * log2(800) + 30


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        ({"a": MONTHS}, "two axes"),
        ({"a": MONTHS, "A": MONTHS}, "different names"),
        ({"a": MONTHS, "b": Numbers(0, 1)}, "b needs a tick"),
        ({"a": MONTHS, "b": LAUNCH}, "b must be Numbers"),
        ({"a": MONTHS, "b=c": MONTHS}, "no '='"),
        ({"a": Choices(["x", "y, b=z"]), "b": MONTHS}, "no choice of a"),
        ({"a": Numbers(0, 201, 1), "b": Numbers(0, 201, 1)}, "201 of a by 201 of b"),
        ({"a": MONTHS, "b": Numbers(0, 500_001, 1)}, "1,000,000 pairs"),
    ],
)
def test_axes_that_cannot_be_joined_are_refused(axes, words):
    with pytest.raises(InvalidInput, match=words):
        Joint(**axes)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.quantile(0.5), "a quantile needs one axis .*'month' or 'revenue'"),
        (lambda m: m.distribution(), "needs one axis"),
        (lambda m: m.price(1, 2), "needs one axis"),
        (lambda m: m.price(m.cells(month="june") * 2), "one share of a rectangle"),
        (lambda m: m.cells(revenue=(50, 20)), "revenue: .* is reversed"),
        (lambda m: m.cells(revenue=90), "revenue: 90 is outside"),
        (lambda m: m.on("month").mean(), "choices have none"),
        (lambda m: m.on("revenue", within="june").quantile(0.5), "only trades rectangles"),
        (
            lambda m: m.on("revenue").quote_bet(
                Prior.joint(a=Prior.log_uniform(), b=Prior.log_uniform()), 1
            ),
            "of two axes",
        ),
        (lambda m: m.resolve({"month": "june"}), "both 'month' and 'revenue'"),
        (lambda m: m.resolve(47), "both 'month' and 'revenue'"),
        (lambda m: m.rule_out(m.cells(revenue=(1, 2)) + m.cells(revenue=(5, 6))), "one rectangle"),
    ],
)
def test_a_call_that_does_not_fit_is_refused(launch, call, words):
    with pytest.raises(InvalidInput, match=words):
        call(launch)


def test_only_an_lmsr_on_two_axes_is_joint(make, market):
    with pytest.raises(InvalidInput, match="needs an LMSR"):
        make(LCMM(budget=10), Joint(a=MONTHS, b=Dates(date(2031, 1, 1), date(2031, 2, 1))))
    with pytest.raises(InvalidInput, match="needs a joint market"):
        market.on("a")


def test_a_crowd_of_conditional_orders_is_made_as_if_one_by_one(store, make):
    market = make(outcomes=LAUNCH, netted=True, funded=True, fee="0.01", max_stake=50)

    def trade(number):
        store.deposit(trader := f"t{number}", 100)
        view = market.on("revenue", MONTHS.names[number % 2])
        deals = [view.buy(number, number + 20, spend=2, trader=trader) for _ in range(5)]
        return [*deals, view.sell(number, number + 20, trader=trader)]

    with ThreadPoolExecutor(12) as pool:
        deals = [deal for some in pool.map(trade, range(12)) for deal in some]
    assert all(deal.refund == deal.cost - deal.fee for deal in deals)
    assert (market.on("month").price("june"), market.verify()) == (pytest.approx(0.5, abs=1e-5), [])


def test_the_widest_market_has_a_summary_and_refuses_finer_cuts(make_sandbox):
    names = Choices(f"c{n}" for n in range(1000))
    market = make_sandbox(outcomes=Joint(who=names, x=Numbers(0, 200, 1)))
    market.on("x", "c5").trade(0, 100, 7)
    assert [b.choice for b in market.summary().branches] == [*names.names[:12]]
    with pytest.raises(InvalidInput, match="cut b into at most 1,000 parts"):
        make_sandbox(outcomes=Joint(a=Numbers(0, 200, 1), b=Numbers(0, 5000, 1))).grid((9, 1001))


def test_a_rebalance_on_the_decision_leaves_a_branchs_refund_alone(launch):
    months, even = launch.on("month"), Prior.choices({"march": 1, "june": 1})
    refund = launch.on("revenue", "june").buy(45, None, 10, trader="a").refund
    assert not months.quote_rebalance(even, 5, trader="a").payoff.legs
    for belief in {"march": 9, "june": 1}, {"march": 1, "june": 9}:
        assert months.rebalance(Prior.choices(belief), 5, trader="a").trades
    assert launch.payoff("a").at({"month": "march", "revenue": 0}) == refund

    launch.cash_out("a")  # which ends that refund, so shares of march can be sold again
    months.buy("march", shares=3, trader="a")
    assert months.rebalance(Prior.choices({"june": 1}), trader="a").along.at("march") == -3
