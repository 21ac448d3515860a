"""The LMSR's closed form must round as real trades do, or decline."""

from random import Random

import pytest
from support import random_interval

from treestore.trees.changes import rule_out
from treestore.trees.lcmm import LcmmTree
from treestore.trees.lmsr import LmsrTree
from treestore.trees.mass import Mass
from treestore.trees.queries.sequence_costs import cost_ceilings


def traded(tree, legs):
    ceilings = []
    for leg in legs:
        ceilings.append(tree.effect(*leg).cost_ceiling)
        tree.add(*leg)
    return ceilings


def some_legs(rng, ticks, count, most):
    sizes = (rng.choice([-1, 1]) * (1 + int(most * rng.random() ** 4)) for _ in range(count))
    return [(*random_interval(rng, ticks), size) for size in sizes]


@pytest.mark.parametrize("ticks", [50, 2**20, 2**256])
@pytest.mark.parametrize(("b", "least_answered"), [(1e4, 100), (1e9, 100), (1e13, 0), (1e16, 0)])
def test_an_answer_is_what_trading_charges(ticks, b, least_answered):
    rng, answered = Random(ticks), 0
    tree = LmsrTree(Mass(ticks, [(0, 3), (ticks // 3, 1000), (ticks // 2, 1)]), b)
    traded(tree, some_legs(rng, ticks, 30, 5 * b))
    rule_out(tree, ticks // 10, ticks // 9)
    for _ in range(200):
        legs = some_legs(rng, ticks, rng.randint(1, 8), b * rng.choice([1e-6, 0.1, 1]))
        foreseen = cost_ceilings(tree, legs)
        assert foreseen in (traded(tree, legs), None)
        answered += foreseen is not None
        traded(tree, [(low, high, -shares) for low, high, shares in legs])
    assert answered > least_answered


def test_it_declines_what_only_trading_can_tell():
    tree = LmsrTree(Mass(100), 1e6)
    assert cost_ceilings(tree, [(0, 50, 1000)]) == [501]  # 10^6 · log((1 + e^0.001) / 2) = 500.125
    assert cost_ceilings(tree, [(0, 100, 1000)]) is None  # exactly a whole number
    assert cost_ceilings(tree, [(0, 50, 10**6 + 1)]) is None
    assert cost_ceilings(tree, [(0, 50, 1000)] * 101) is None
    assert cost_ceilings(LcmmTree(Mass(4), [1e6, 1e6]), [(0, 1, 1000)]) is None
