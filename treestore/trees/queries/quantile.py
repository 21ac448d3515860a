"""Descend by probability instead of by tick."""

from __future__ import annotations

from fractions import Fraction
from math import floor

from treestore.trees.tree import Tree


def quantile(tree: Tree, q: float) -> tuple[int, bool]:
    """The tick t with price[0, t) <= q < price[0, t + 1), and whether that answer is final.

    A descent that meets a node not yet loaded guesses from the prior. Loading the path to the
    guess takes the next descent further.
    """
    node, level = tree.root, 0
    while node.loaded:
        if not node.weighed:
            tree.weigh(node, level)
        total = node.left_weight + node.right_weight
        left, right = node.left_weight / total, node.right_weight / total
        if q < left or right == 0:
            node, q = node.left, q / left
        else:
            node, q = node.right, (q - left) / right
        level += 1
    tick = tree.mass.tick_at(node.low, min(_part_of(node.mass, q) + 1, node.mass))
    if node.split is None:
        return tick, True
    return max(tick, node.low + 1), False


def _part_of(mass: int, q: float) -> int:
    """Rounded down. Dropping q's last digits keeps one on a tick's edge from falling short."""
    if mass < 2**40 and q < 1:
        whole, doubt = int(part := q * mass), mass * 1e-13
        if doubt < part - whole < 1 - doubt:  # too far from an edge for those digits to matter
            return whole
    return floor(Fraction(f"{q:.14g}") * mass)
