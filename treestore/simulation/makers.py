"""The three market makers under comparison, each sized to lose at most the same budget."""

from __future__ import annotations

from treestore.trees import lcmm, lmsr
from treestore.trees.mass import Mass
from treestore.trees.tree import Tree
from treestore.units.money import MICRO

COARSE, FINE = LEVELS = 4, 8
PRECISION = {"lmsr4": COARSE, "lmsr8": FINE, "lcmm": FINE}  # a market has 2^precision ticks
MAKERS = tuple(PRECISION)


def open_market(maker: str, budget: float) -> Tree:
    """A market at uniform prices whose worst-case loss is `budget`."""
    mass, budget_micro = Mass(2 ** PRECISION[maker]), budget * MICRO
    if maker != "lcmm":
        return lmsr.LmsrTree(mass, budget_micro / lmsr.loss_per_liquidity(mass))
    liquidity = [
        budget_micro / len(LEVELS) / lcmm.loss_per_liquidity(mass, level) if level in LEVELS else 0
        for level in range(1, FINE + 1)
    ]
    return lcmm.LcmmTree(mass, liquidity)
