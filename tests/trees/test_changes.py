"""Deepening and ruling out, on trees in memory, beside the 80-digit references."""

from itertools import product
from random import Random

import pytest
from references import DenseLMSR, NestedLCMM
from support import random_interval

from treestore.trees import changes
from treestore.trees.lcmm import LcmmTree
from treestore.trees.lmsr import LmsrTree
from treestore.trees.mass import Mass
from treestore.trees.queries.cells import cells
from treestore.trees.queries.quantile import quantile
from treestore.trees.terms import Terms

TICKS, LEVELS, GONE = 64, [3e6, 0, 2e6, 1e6, 0, 5e5], -(10**30)


def test_ruled_out_stretches_join_as_sets_do():
    spans = [(low, high) for low in range(6) for high in range(low + 1, 7)]
    for first, second, third in product(spans, spans, spans[::4]):
        terms = Terms().without(*first).without(*second).without(*third)
        out = {tick for span in (first, second, third) for tick in range(*span)}
        assert terms.ruled_out == tuple(t for t in range(7) if (t in out) != (t - 1 in out))
        assert {t for span in terms.possible(6) for t in range(*span)} == {*range(6)} - out
        assert [terms.excludes(*span) for span in spans] == [{*range(*s)} <= out for s in spans]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_lmsr", [True, False])
def test_trades_and_rotations_around_what_is_ruled_out(is_lmsr, seed):
    rng, out = Random(seed), set()
    if is_lmsr:
        tree, reference = LmsrTree(Mass(TICKS), 4e6), DenseLMSR(TICKS, 4e6)
    else:
        tree, reference = LcmmTree(Mass(TICKS), LEVELS), NestedLCMM(TICKS, LEVELS)
    for step in range(45):
        low, high = random_interval(rng, TICKS)
        if step % 9 == 8:
            high = min(high, low + 12)
            out |= {*range(low, high)}
            changes.rule_out(tree, low, high)
            reference.trades.append((low, high, GONE))
        elif step == 20:
            changes.deepen(tree, 3)
            reference.deepen(3)
            reference.trades = [(a, b, 3 * n) for a, b, n in reference.trades]
        else:  # some so large that the ticks ruled out would otherwise hold the peak
            shares = rng.choice([1, -1]) * rng.choice([999, 3 * 10**6, 10**10])
            cost = tree.effect(low, high, shares).cost
            assert cost == pytest.approx(float(reference.buy(low, high, shares)), abs=1e-3)
            tree.add(low, high, shares)
        assert all(tree.price(tick, tick + 1) == 0 for tick in out)
        assert not out & {quantile(tree, q)[0] for q in (0, 0.5, 1 - 1e-16)}
    never = (range(z.low, z.high) for z, log_price in cells(tree) if log_price == -float("inf"))
    assert {tick for ticks in never for tick in ticks} == out
    assert tree.price(7, 40) == pytest.approx(float(reference.price(7, 40)), rel=1e-9)
