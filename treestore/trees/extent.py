"""How far from zero a trade would take the whole numbers in a tree."""

from __future__ import annotations

from copy import copy

from treestore.trees.node import Node
from treestore.trees.tree import Tree


def extent_after(tree: Tree, low: int, high: int, shares: int) -> int:
    """The largest size of the shares and peaks in the rows that it would write. Changes nothing.

    No such number is ever above the tree's volume, which is the sum of all its trades' sizes.
    """

    def copied(node: Node) -> Node:
        twin = copy(node)
        if node.split is not None and (node.low < low < node.high or node.low < high < node.high):
            twin.left, twin.right = copied(node.left), copied(node.right)
        return twin

    trial = copy(tree)
    trial.root, trial.touched = copied(tree.root), {}
    trial.add(low, high, shares)
    sizes = (abs(n) for z in trial.touched for n in (z.left.shares, z.right.shares, z.peak))
    return max(sizes, default=0)
