"""How far from zero a trade would take the whole numbers in a tree."""

from __future__ import annotations

from treestore.trees.copies import copy_paths
from treestore.trees.tree import Tree


def extent_after(tree: Tree, low: int, high: int, shares: int) -> int:
    """The largest size of the shares and peaks in the rows that it would write. Changes nothing.

    No such number is ever above the tree's volume, which is the sum of all its trades' sizes.
    """
    trial = copy_paths(tree, (low, high))
    trial.add(low, high, shares)
    sizes = (abs(n) for z in trial.touched for n in (z.left.shares, z.right.shares, z.peak))
    return max(sizes, default=0)
