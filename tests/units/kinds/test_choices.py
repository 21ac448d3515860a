"""Markets on named outcomes."""

import copy
import math
import pickle
from decimal import Decimal as D

import pytest

from treestore import (
    LCMM,
    LMSR,
    Bin,
    Choices,
    InsufficientShares,
    InvalidInput,
    Numbers,
    Order,
    Payoff,
    Prior,
    Sandbox,
)

VENDORS = Choices(["north", "south", "in-house"])


@pytest.fixture
def vendor(make):
    return make(outcomes=VENDORS, netted=True)


def box(names=VENDORS.names, **terms):
    return Sandbox(Choices(names), LMSR(liquidity=10), **terms)


def test_a_choice_is_bought_priced_and_paid_by_its_name(store, vendor):
    trade = vendor.buy(" SOUTH", shares=10, trader="t")
    assert (trade.low, trade.high) == ("south", "south")
    assert float(trade.cost) == pytest.approx(10 * math.log((2 + math.e) / 3), abs=1e-6)
    assert vendor.price("south") == vendor.price("south", None) == trade.price_after
    assert vendor.price("north", "south") == pytest.approx((1 + math.e) / (2 + math.e))
    assert vendor.distribution(2)[2] == Bin("in-house", "in-house", pytest.approx(1 / (2 + math.e)))
    vendor.trade_many([Order("north", shares=2, trader="t")])
    vendor.sell("south", shares=3, trader="t")
    with pytest.raises(InsufficientShares, match=r"holds 2\.000000 shares of north;"):
        vendor.sell("north", shares=3, trader="t")
    assert store.market(vendor.name).outcomes == VENDORS
    assert vendor.resolve("South") == vendor.resolve("south")
    assert (vendor.info().outcome, next(vendor.payouts()).amount) == ("south", 7)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("yes,no", "a list of names"),
        (["only"], "from 2 to 1,000"),
        (map(str, range(10**9)), "from 2 to 1,000"),
        (["In house", "in\u00a0 HOUSE"], "are the same"),
        (["inhouse", "in house"], "are the same"),
        (["Straße", "STRASSE"], "are the same"),
        (["é", "e\u0301"], "are the same"),
        (["a", " "], "choice 2 must have 1 to 200"),
        (["a", 10], "choice 2 must be text"),
        (["a", "b\x1b[2J"], "unprintable"),
    ],
)
def test_bad_names_are_refused(names, cause):
    with pytest.raises(InvalidInput, match=cause):
        Choices(names)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.price("suoth"), "not a choice; did you mean 'south'"),
        (lambda m: m.snap("7"), "they are 'north', 'south', 'in-house'"),
        (lambda m: m.snap("above"), "not a choice"),
        (lambda m: m.price(1), "a choice is a name"),
        (lambda m: m.price(None, "south"), "a choice is a name"),
        (lambda m: m.quote("south", 10), "as in shares=10"),
        (lambda m: m.price("south", "north"), "'south' comes after 'north'"),
        (lambda m: m.price("in-house", "north"), "'in-house' comes after 'north'"),
        (lambda m: m.mean(), "a mean needs outcomes that have an order"),
        (lambda m: m.quantile(0), "have an order"),
        (lambda m: m.ramp("north", "south", 1), "have an order"),
        (lambda m: m.distribution(edges=["north", "south"]), "have an order"),
        (lambda m: m.bet(Prior.normal(1, 1), 1), "have an order"),
        (lambda m: m.bet(Prior.choices({"nroth": 1}), 1), "did you mean 'north'"),
        (lambda m: m.bet(Prior.choices({"north": 1, "North": 1}), 1), "names 'north' twice"),
        (lambda m: Prior.choices({"north": -1}), "negative"),
        (lambda m: Prior.choices({"north": 0}), "weight of zero"),
        (lambda m: m.buy_payoff(Payoff([(0, 1, 1)])), "a choice is a name"),
        (lambda m: Sandbox(VENDORS, LCMM(budget=1)), "the LCMM needs"),
        (lambda m: Sandbox(Numbers(0, 9), m.maker, prior=Prior.choices({"1": 1})), "on numbers"),
    ],
)
def test_what_makes_no_sense_is_refused(call, cause):
    with pytest.raises(InvalidInput, match=cause):
        call(box())


def test_a_prior_gives_a_choice_that_it_leaves_out_only_the_floor():
    opened = box(prior=Prior.choices({"north": 1, "South": 3}))
    expected = [0.99 * weight + 0.01 / 3 for weight in (0.25, 0.75, 0)]
    assert [each.price for each in opened.distribution()] == pytest.approx(expected)


def test_a_bet_treats_each_of_many_choices_apart():
    weights = {f"team {n}": 1 + n * 37 % 11 for n in range(120)}
    many, total = box(list(weights)), sum(weights.values())
    many.bet(Prior.choices(weights), 10**7)
    expected = [weight / total for weight in weights.values()]
    assert [each.price for each in many.distribution()] == pytest.approx(expected, rel=1e-3)


def test_other_priors_that_need_no_order_work():
    other = box(prior=Prior.choices({"north": 1}))
    only_south = Prior.choices({"north": 1, "south": 1}).within("south", "in-house")
    believer = box()
    believer.bet(Prior.mixture([(1, Prior.bins(other.distribution())), (1, only_south)]), 10**7)
    assert believer.price("south") == pytest.approx(0.5 + 0.01 / 6, abs=1e-4)


def test_a_key_knows_a_belief_however_it_was_written(vendor):
    first = vendor.bet(Prior.choices({"north": 1, "south": 3}), 5, trader="t", key="k")
    same = Prior.choices({"SOUTH": 0.75, "in-house": 0, "north": 0.25})
    assert vendor.bet(same, 5, trader="t", key="k").trades == first.trades


def test_payoffs_on_choices_add_compare_and_travel():
    apart = Payoff([("south", "south", 5), ("north", None, 2), ("North", "North", 3)])
    joined = box().quote_payoff(apart).payoff
    assert (joined.legs, len(apart.legs)) == ((("north", "south", 5),), 2)
    assert len({apart, joined, pickle.loads(pickle.dumps(joined)), copy.deepcopy(joined)}) == 1
    assert joined == Payoff([("north", "south", 5)]) != apart * 2
    assert joined not in (Payoff([("east", None, 5)]), Payoff([(1, 2, 5)]), Payoff([]))
    less = -joined * 0.5 + Payoff([(None, None, 1)])
    assert [less.at(name) for name in VENDORS.names] == [-1.5, -1.5, 1]
    assert [(apart + Payoff([(None, None, 1)])).at(name) for name in VENDORS.names] == [6, 6, 1]
    with pytest.raises(InvalidInput, match="did you mean 'south'"):
        joined.at("suoth")
    with pytest.raises(InvalidInput, match="only a market knows"):
        Payoff([("north", "in-house", 1)]).at("south")


@pytest.mark.parametrize(
    ("legs", "pays"),
    [
        ([("10", "10", 1)], [1, 0, 0, 0]),
        ([("10", None, 1)], [1, 0, 0, 0]),
        ([("10", "20", 1), ("20", "30", 1)], [1, 2, 1, 0]),
        ([("10.0", None, 1), ("20", None, 1)], [0, 1, 0, 1]),
    ],
)
def test_a_choice_that_looks_like_a_number_stays_a_name(legs, pays):
    names = ["10", "20", "30", "10.0"]
    bought = box(names).buy_payoff(Payoff(legs)).payoff
    assert [bought.at(name) for name in names] == pays


@pytest.mark.parametrize(("ends", "cause"), [(("5", "5"), "empty"), (("x", None), "finite number")])
def test_names_are_refused_on_numbers(ends, cause):
    with pytest.raises(InvalidInput, match=cause):
        Sandbox(Numbers(0, 9), LMSR(budget=1)).quote_payoff(Payoff([(*ends, 1)]))


def test_a_history_has_every_price_and_no_quantiles(make):
    market = make(outcomes=VENDORS, prior=Prior.choices({"north": 2, "south": 1, "in-house": 1}))
    market.buy("north", shares=10, trader="t")
    opening, last = market.history(low="north")
    weights = [math.e * (0.495 + 0.01 / 3), *[0.2475 + 0.01 / 3] * 2]
    assert list(last.prices) == list(VENDORS.names)
    assert list(last.prices.values()) == pytest.approx([w / sum(weights) for w in weights])
    assert (last.q10, last.median, last.q90) == (None, None, None)
    assert opening.price == pytest.approx(opening.prices["north"])
    assert len({opening, last}) == 2
    assert make().history()[0].prices == {}


def test_a_history_of_many_choices_is_bounded(make, monkeypatch):
    monkeypatch.setattr("treestore.operations.reading.history._MOST_PRICES", 12)
    market = make(outcomes=VENDORS)
    market.trade_many([Order("north", shares=1, trader="t")] * 9)
    assert [each.seq for each in market.history(100)] == [0, 3, 6, 9]


@pytest.mark.anyio
async def test_with_asyncio(astore):
    market = await astore.create_market("v", VENDORS, LMSR(liquidity=10), details="As signed.")
    trade = await market.buy("south", shares=10, trader="t")
    assert (await market.price("south"), market.snap("SOUTH")) == (trade.price_after, "south")
    assert ((await market.resolve("south")).paid_out, market.details) == (D(10), "As signed.")
