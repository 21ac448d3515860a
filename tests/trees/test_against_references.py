"""Charges and prices, against makers that share no code with ours.

The cases whose numbers or shapes could strain a row go through the database.
"""

from collections import Counter
from decimal import Decimal as D
from random import Random

import mpmath
import numpy as np
import pytest
from references import DenseLMSR, DirectLCMM, NestedLCMM, PaperLCMM, big
from support import random_interval

from treestore import LCMM, LMSR, Numbers, Order, Prior, Sandbox
from treestore.trees.build import SharesOut
from treestore.trees.check import Row, check
from treestore.trees.rows import children_first, to_row

MILLIONTH = big("1e-6")


def assert_charged(cost, exact, slack=0):
    """Never less than the exact cost, and at most a millionth from it once it is rounded up."""
    assert big(cost) >= exact - slack - big("1e-60")
    assert big(cost) <= (mpmath.ceil((exact + slack) / MILLIONTH) + big("1.000001")) * MILLIONTH


def assert_priced(price, exact, rel=1e-9):
    assert price == pytest.approx(float(exact), rel=rel, abs=1e-290)


def traded(market, *order):
    if isinstance(market, Sandbox):
        return market.trade(*order)
    return market.trade_many([Order(*order, trader="t")])[0]


def faults(market, orders):
    """What `verify` finds, or in a sandbox, what its check of a tree does."""
    if not isinstance(market, Sandbox):
        return market.verify()
    tree, empty, steps = market._source.tree, market._definition.empty_tree(), Counter()
    empty.root.split, empty.root.shares = tree.root.split, tree.root.shares
    for low, high, shares in orders:
        steps.update({low: int(shares * 10**6), high: -int(shares * 10**6)})
    rows = [Row(*to_row(tree, node, level)) for node, level in children_first(tree)]
    rows.sort(key=lambda row: (row.low, -row.high))
    return [*check(empty, rows, SharesOut(sorted(steps.items()), tree.mass.ticks))]


def play(market, reference, orders, probes, value=lambda tick: tick, slack=0, rel=1e-9):
    for (low, high, shares), probe in zip(orders, probes, strict=False):
        ends, before = (value(low), value(high)), reference.price(low, high)
        quoted = market.cost(*ends, shares)
        trade = traded(market, *ends, shares)
        assert trade.cost == quoted
        assert_charged(trade.cost, reference.buy(low, high, shares), slack)
        assert_priced(trade.price_before, before, rel)
        assert_priced(trade.price_after, reference.price(low, high), rel)
        assert_priced(market.price(*map(value, probe)), reference.price(*probe), rel)
    assert faults(market, orders) == []


def random_play(market, reference, ticks, seed, count=25, most=30, **options):
    rng = Random(seed)

    def size():
        micro = max(1, int(most * 10**6 * rng.random() ** rng.choice([1, 1, 12])))
        return D(micro * rng.choice([1, 1, -1])).scaleb(-6)

    orders = [(*random_interval(rng, ticks), size()) for _ in range(count)]
    probes = [random_interval(rng, ticks) for _ in orders]
    play(market, reference, orders, probes, **options)


def levels(liquidity):
    return LCMM(liquidity=dict(enumerate(liquidity, 1)))


# The LMSR rows were published by David Pennock and by Cultivate Labs, to fewer places.
@pytest.mark.parametrize(
    ("ticks", "maker", "trades", "interval", "price"),
    [
        (2, LMSR(liquidity=100), [(0, 1, 10, "5.124947951")], (0, 2), 1),
        (
            *(2, LMSR(liquidity=100)),
            [(0, 1, 50, None), (1, 2, 10, None), (0, 1, -10, "-5.866000793")],
            *((0, 2), 1),
        ),
        (
            *(3, LMSR(liquidity=10)),
            [(0, 1, 10, None), (1, 2, 20, None), (2, 3, 23, None)],
            *((0, 1), 0.135362352),
        ),
        (
            *(4, LCMM(liquidity={1: 1, 2: 1})),
            [(0, 1, 1, "0.333995470"), (1, 3, 2, "1.195121429"), (2, 4, -0.5, "-0.222871698")],
            *((0, 2), 0.584959580),
        ),
        (
            *(256, LCMM(liquidity={4: 9, 8: 2})),
            [
                (90, 110, 10, "1.599278820"),
                (100, 101, 5, "0.160949805"),
                (0, 128, -3, "-1.620727738"),
            ],
            *((96, 112), 0.126647936),
        ),
        (
            *(365, LCMM(liquidity={2: 20, 9: 5})),
            [
                (59, 90, 25, "6.530207779"),
                (80, 81, 4000, "3961.189548510"),
                (80, 81, -4000, "-3961.189548510"),
            ],
            *((59, 90), 0.416451144),
        ),
    ],
)
def test_known_costs(make_sandbox, ticks, maker, trades, interval, price):
    market = make_sandbox(maker, ticks)
    for low, high, shares, cost in trades:
        trade = market.trade(low, high, shares)
        assert cost is None or trade.cost == D(cost).quantize(D("1e-6"), "ROUND_CEILING")
    assert market.price(*interval) == pytest.approx(price, abs=1e-9)


@pytest.mark.parametrize("ticks", [2, 3, 7, 365, 1000, 2**19, 2**256])
def test_lmsr_is_the_dense_lmsr(make_sandbox, ticks):
    random_play(make_sandbox(LMSR(liquidity=10), ticks), DenseLMSR(ticks, 10), ticks, seed=ticks)


def test_and_so_is_a_stored_one_of_the_most_ticks(make):
    ticks = 2**256
    random_play(make(LMSR(liquidity=10), ticks), DenseLMSR(ticks, 10), ticks, seed=ticks)


@pytest.mark.parametrize(
    "order",
    [
        range(1, 33),
        range(32, 0, -1),
        [t for pair in zip(range(1, 17), range(63, 47, -1), strict=True) for t in pair],
        [30, 10, 20, 5, 8],
        [10, 30, 20, 40, 35],
    ],
    ids=["rising", "falling", "zigzag", "left-right", "right-left"],
)
def test_rotations_keep_prices_and_balance(make, sql, order):
    orders = [(0, t, 1 + t % 7) if t % 2 else (t, 64, 3 - t % 5 or 1) for t in order]
    probes = [(t - 1, t + 1) for t in order]
    play(make(outcomes=64), DenseLMSR(64, 10), orders, probes)

    children = {
        split: (left, right)
        for split, left, right in sql.execute(
            "SELECT split, left_split, right_split FROM treestore.node"
        )
    }

    def height(split):
        if split is None:
            return 0
        left, right = map(height, children[split])
        assert abs(left - right) <= 1
        return 1 + max(left, right)

    [(root,)] = sql.execute("SELECT root_split FROM treestore.market_state")
    assert sorted(children) == sorted(order)
    assert root != order[0]
    assert height(root) < 1.4405 * np.log2(len(order) + 2)  # the AVL bound


@pytest.mark.parametrize("depth", [1, 2, 4, 7])
def test_lcmm_is_the_papers_algorithm(make_sandbox, depth):
    liquidity = [Random(depth + k).choice([0.5, 1, 3, 8]) for k in range(depth)]
    for reference in PaperLCMM(liquidity), NestedLCMM(2**depth, liquidity):
        random_play(
            make_sandbox(levels(liquidity), 2**depth), reference, 2**depth, seed=depth, most=5
        )


@pytest.mark.parametrize("ticks", [4, 5, 8, 11])
def test_lcmm_is_the_minimum_over_eta(make_sandbox, ticks):
    liquidity = [2, 1, 3, 1.5][: (ticks - 1).bit_length()]
    market, direct = make_sandbox(levels(liquidity), ticks), DirectLCMM(ticks, liquidity)
    random_play(market, direct, ticks, seed=ticks, count=8, most=3, slack=1e-10, rel=1e-6)


@pytest.mark.parametrize(
    ("ticks", "liquidity"),
    [(365, [0, 20, *[0] * 6, 5]), (1000, [*[0] * 9, 4]), (2**19, [3, 0, 1] * 6 + [0.5])],
)
def test_lcmm_levels_may_have_no_liquidity(make_sandbox, ticks, liquidity):
    random_play(
        make_sandbox(levels(liquidity), ticks), NestedLCMM(ticks, liquidity), ticks, 1, count=15
    )


def test_default_schedule_and_split_spend_the_budget_as_stated(make_sandbox):
    shape = [big(1) / (k * (k + 1) * (k + 2)) for k in range(1, 8)]
    shape.append(big(1) / 4 - sum(shape))  # the whole series sums to a quarter
    scale = 50 / sum(b * k * mpmath.log(2) for k, b in enumerate(shape, 1))
    default = [b * scale for b in shape]
    split = [0, 0, 0, 10 / mpmath.log(16), 0, 0, 0, 40 / mpmath.log(256)]
    for maker, liquidity in (
        (LCMM(budget=50), default),
        (
            LCMM(budget=50, split={4: 0.2, 8: 0.8}),
            split,
        ),
    ):
        market = make_sandbox(maker, 256)
        assert market.max_loss == 50
        random_play(market, NestedLCMM(256, liquidity), 256, seed=2, count=10, slack=1e-12)


@pytest.mark.parametrize("kind", ["lmsr", "lcmm"])
def test_intervals_of_1e_30(make, kind):
    ticks, at, liquidity = 10**30, 10**30 // 3, [0.25] * 100
    maker, reference = {
        "lmsr": (LMSR(liquidity=2), DenseLMSR(ticks, 2)),
        "lcmm": (levels(liquidity), NestedLCMM(ticks, liquidity)),
    }[kind]
    orders = [(at, at + 1, 1), (at, at + 1, 150), (at - 1, at + 2, 20), (0, 1, 3), (0, at, -4)]
    probes = [(at, at + 1), (at + 1, at + 2), (ticks - 1, ticks), (0, 1), (at, ticks)]
    play(make(maker, Numbers(0, 1)), reference, orders, probes, lambda tick: f"{tick}e-30")


@pytest.mark.parametrize("kind", ["lmsr", "lcmm"])
@pytest.mark.parametrize(("b", "most"), [(10**9, 10**9), (10**8, 10**9), (0.001, 10**9), (1, 50)])
def test_charges_hold_at_the_limits_of_size(make, kind, b, most):
    ticks, liquidity = 2**12, [0, 0, b, *[0] * 8, b]
    maker, reference = {
        "lmsr": (LMSR(liquidity=b), DenseLMSR(ticks, b)),
        "lcmm": (levels(liquidity), NestedLCMM(ticks, liquidity)),
    }[kind]
    random_play(make(maker, ticks), reference, ticks, seed=3, count=20, most=most)


@pytest.mark.parametrize("kind", ["lmsr", "lcmm"])
def test_a_prior_takes_the_place_of_width(make_sandbox, kind):
    def mass(low, high):
        pieces = [(0, 20, "0.1"), (20, 30, "0.7"), (30, 100, "0.2")]
        shaped = sum(big(p) * max(0, min(high, b) - max(low, a)) / (b - a) for a, b, p in pieces)
        return big("0.99") * shaped + big("0.01") * (high - low) / 100

    liquidity = [2, 0, 1, 1, 0, 0, 3]
    maker, reference = {
        "lmsr": (LMSR(liquidity=10), DenseLMSR(100, 10, mass)),
        "lcmm": (levels(liquidity), NestedLCMM(100, liquidity, mass)),
    }[kind]
    market = make_sandbox(maker, prior=Prior.quantiles({0.1: 20, 0.8: 30}))
    random_play(market, reference, 100, seed=4, slack=1e-12)


def test_stored_theta_and_eta_leave_no_arbitrage(make, sql):
    liquidity, rng = [2, 1, 3, 1.5], Random(5)
    market, paper = make(levels(liquidity), 16), DirectLCMM(16, liquidity)
    for _ in range(20):
        market.trade_many([Order(*random_interval(rng, 16), rng.uniform(-3, 5), trader="t")])
        theta, eta = {}, {}
        for low, split, high, *stored in sql.execute(
            """SELECT low::int, split::int, high::int, left_shares_micro, left_eta,
                      right_shares_micro, right_eta FROM treestore.node"""
        ):
            theta[low, split], eta[low, split], theta[split, high], eta[split, high] = stored
        state = [theta.get(z[1:], 0) / 1e6 for z in paper.nodes]
        _, mu = paper.direct_sum(state + paper.A @ [eta.get(y[1:], 0) for y in paper.inner])
        assert np.abs(paper.A.T @ mu).max() < 1e-12
    assert list(mu[-16:]) == pytest.approx([market.price(t, t + 1) for t in range(16)], rel=1e-9)
