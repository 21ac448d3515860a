"""Descend by probability instead of by tick."""

from __future__ import annotations

from fractions import Fraction
from math import exp, floor

from treestore.trees.tree import Tree


def quantile(tree: Tree, q: float) -> tuple[int, bool]:
    """The tick t with price[0, t) <= q < price[0, t + 1), and whether that answer is final.

    A descent that meets a node not yet loaded guesses from the prior. Loading the path to the
    guess takes the next descent further.
    """
    node, level = tree.root, 0
    while node.loaded:
        left, right = map(exp, tree.log_weights(node, level))
        if q < left or right == 0:
            node, q = node.left, q / left
        else:
            node, q = node.right, (q - left) / right
        level += 1
    # Dropping the last digits keeps a q that falls on a tick's edge from landing one tick short.
    weight = floor(Fraction(f"{q:.14g}") * node.mass) + 1
    tick = tree.mass.tick_at(node.low, min(weight, node.mass))
    if node.split is None:
        return tick, True
    return max(tick, node.low + 1), False
