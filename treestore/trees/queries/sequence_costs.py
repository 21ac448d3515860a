"""What some trades in turn would cost on an LMSR, from its prices alone.

A trade of s shares at a price of p costs b·log(1 + p·(exp(s/b) - 1)), and multiplies the weights of
its ticks by exp(s/b). That needs no nodes to be copied or changed. Its last digits differ from a
real trade's, so it answers only where they cannot change the rounding.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, expm1, log1p
from typing import Final

from treestore.trees.lmsr import LmsrTree
from treestore.trees.tree import Tree

_MOST_LEGS: Final = 100
# For each share. It is many times the error here, and the allowance in `Effect`, together.
_MARGIN: Final = 2.0**-36


def cost_ceilings(tree: Tree, legs: Sequence[tuple[int, int, int]]) -> list[int] | None:
    """The `cost_ceiling` that each leg would have, or None if only trading them can tell."""
    if not isinstance(tree, LmsrTree) or len(legs) > _MOST_LEGS:
        return None
    edges = sorted({leg[0] for leg in legs} | {leg[1] for leg in legs} | {0, tree.mass.ticks})
    cell_at = {edge: number for number, edge in enumerate(edges)}
    weights = [tree.price(edges[n], edges[n + 1]) for n in range(len(edges) - 1)]
    b, ceilings = tree.liquidity_below[0], []
    for low, high, shares in legs:
        size, first, end = float(shares), cell_at[low], cell_at[high]
        if abs(size) > b:  # which would magnify the error in a price
            return None
        growth, total, inside = expm1(size / b), sum(weights), 0.0
        for cell in range(first, end):
            inside += weights[cell]
            weights[cell] *= 1 + growth
        cost, margin = b * log1p(inside / total * growth), abs(size) * _MARGIN
        if (ceiling := ceil(cost + margin)) != ceil(cost - margin):
            return None
        ceilings.append(ceiling)
    return ceilings
