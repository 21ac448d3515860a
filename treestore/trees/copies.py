"""Copy a tree's search paths, to work apart from the tree, or to put them back afterwards."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

from treestore.trees.node import Node
from treestore.trees.rows import inner_ticks, partition_ticks
from treestore.trees.tree import Tree


def copy_paths(tree: Tree, endpoints: Iterable[int], share_rest: bool = False) -> Tree:
    """A tree with its own nodes on the paths to these ticks, and their children.

    The other nodes are left out, as if the paths had been loaded from rows, unless the two trees
    are to share them. No trade on these endpoints changes one.
    """
    copied, ticks = copy(tree), inner_ticks(tree, endpoints)
    copied.root = tree.root.copy()
    _copy_children(copied.root, ticks, 0, len(ticks), share_rest)
    return copied


def _copy_children(node: Node, ticks: list[int], first: int, end: int, share_rest: bool) -> None:
    if not node.loaded:
        return
    node.left, node.right = left, right = node.left.copy(), node.right.copy()
    below, above = partition_ticks(ticks, first, end, right.low)
    if first < below:
        _copy_children(left, ticks, first, below, share_rest)
    elif not share_rest:
        left.unload()
    if above < end:
        _copy_children(right, ticks, above, end, share_rest)
    elif not share_rest:
        right.unload()


class Checkpoint:
    """Can undo any trades on these endpoints. Trading them back would restore the prices, but keep
    the splits and the rotations."""

    def __init__(self, tree: Tree, endpoints: Iterable[int]) -> None:
        self._tree, self._saved = tree, copy_paths(tree, endpoints, share_rest=True)

    def undo(self) -> None:
        self._tree.root, self._tree.size = self._saved.root, self._saved.size
