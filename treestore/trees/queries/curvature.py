"""How fast one interval's price moves with the shares of another.

Differentiating the formula of `trees.tree` twice gives a sum over the nodes z that both intervals
cover in part. With q the children's prices given z, and a the interval's price given a child, it is

    Σ price(z) · q_left · q_right / B · (a_left - a_right) · (a'_left - a'_right)
"""

from __future__ import annotations

from math import sqrt

from treestore.trees.node import Node
from treestore.trees.tree import Tree


def leans(tree: Tree, low: int, high: int) -> dict[int, float]:
    """By split. That sum is the dot product of two intervals' leans. The tree must divide at their
    ends, as it does once they have been traded."""
    found: dict[int, float] = {}
    _price(tree, tree.root, 0, 1.0, low, high, found)
    return found


def _price(
    tree: Tree, node: Node, level: int, reach: float, low: int, high: int, found: dict[int, float]
) -> float:
    if low <= node.low and node.high <= high:
        return 1.0
    if high <= node.low or node.high <= low or not reach:
        return 0.0
    if not node.weighed:
        tree.weigh(node, level)
    total = node.left_weight + node.right_weight
    left, right = node.left_weight / total, node.right_weight / total
    in_left = _price(tree, node.left, level + 1, reach * left, low, high, found)
    in_right = _price(tree, node.right, level + 1, reach * right, low, high, found)
    spread = sqrt(reach * left * right / tree.liquidity_below[level])
    found[node.right.low] = spread * (in_left - in_right)
    return left * in_left + right * in_right
