"""Whether a trade would take the whole numbers in a tree too far from zero."""

from __future__ import annotations

from treestore.trees.copies import copy_paths
from treestore.trees.rows import children_first
from treestore.trees.tree import Tree


def has_room(tree: Tree, low: int, high: int, shares: int, most: int) -> bool:
    """Whether the trade keeps each extent within `most`, or at least takes it no further.

    It changes nothing. No extent is ever above the sum of the sizes of all the tree's trades.
    """
    trial = copy_paths(tree, (low, high))
    before = _extents(trial, most)
    trial.add(low, high, shares)
    return all(
        new <= max(old, most) for old, new in zip(before, _extents(trial, most), strict=True)
    )


def _extents(tree: Tree, most: int) -> tuple[int, int, int]:
    """The most shares out of any one tick, of the whole range, and of a loaded node.

    A short of the whole range costs nothing, so it must not use up the room of other traders. Nor
    must closing it piece by piece, which leaves as many shares again in the nodes.
    """
    root = tree.root
    inner = (z for z, _ in children_first(tree))
    sizes = (abs(n) for z in inner for n in (z.left.shares, z.right.shares, z.peak))
    whole = abs(root.shares)
    return root.shares + root.peak, whole, max(sizes, default=0) - min(whole, most)
