"""Copy a tree's search paths, so that work on them leaves the tree as it was."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

from treestore.trees.node import Node
from treestore.trees.rows import onward
from treestore.trees.tree import Tree


def copy_paths(tree: Tree, endpoints: Iterable[int], share_rest: bool = False) -> Tree:
    """A tree with its own nodes on the paths to these ticks, and their children.

    The other nodes are left out, as if the paths had been loaded from rows, unless the two trees
    are to share them. No trade on these endpoints changes one.
    """

    def twin(z: Node) -> Node:
        made = Node(z.low, z.high, z.mass, z.split, z.height, z.shares, z.peak, z.rest)
        if share_rest and z.loaded:
            made.left, made.right = z.left, z.right
        return made

    copied = copy(tree)
    copied.root, copied.touched = twin(tree.root), {}
    ahead = [(tree.root, copied.root, sorted({t for t in endpoints if 0 < t < tree.mass.ticks}))]
    while ahead:
        node, made, ticks = ahead.pop()
        if node.loaded:
            made.left, made.right = twin(node.left), twin(node.right)
            for child, inside in onward(node, ticks):
                ahead.append((child, made.left if child is node.left else made.right, inside))
    return copied
