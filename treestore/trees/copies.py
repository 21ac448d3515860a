"""Copy a tree's search paths, to work apart from the tree, or to put them back afterwards."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy

from treestore.trees.node import Node
from treestore.trees.rows import onward
from treestore.trees.tree import Tree


def copy_paths(tree: Tree, endpoints: Iterable[int], share_rest: bool = False) -> Tree:
    """A tree with its own nodes on the paths to these ticks, and their children.

    The other nodes are left out, as if the paths had been loaded from rows, unless the two trees
    are to share them. No trade on these endpoints changes one.
    """
    copied = copy(tree)
    copied.root, copied.touched = _twin(tree.root, share_rest), {}
    ahead = [(tree.root, copied.root, sorted({t for t in endpoints if 0 < t < tree.mass.ticks}))]
    while ahead:
        node, made, ticks = ahead.pop()
        if node.loaded:
            made.left, made.right = _twin(node.left, share_rest), _twin(node.right, share_rest)
            for child, inside in onward(node, ticks):
                ahead.append((child, made.left if child is node.left else made.right, inside))
    return copied


def checkpoint(tree: Tree, endpoints: Iterable[int]) -> Callable[[], None]:
    """Returns how to undo any trades on these endpoints. Trading them back would restore the
    prices, but keep the splits and the rotations."""
    touched, saved = dict(tree.touched), [(tree.root, _twin(tree.root, True))]
    ahead = [(tree.root, sorted({t for t in endpoints if 0 < t < tree.mass.ticks}))]
    while ahead:
        node, ticks = ahead.pop()
        if node.loaded:
            saved += [(child, _twin(child, True)) for child in (node.left, node.right)]
            ahead += onward(node, ticks)

    def undo() -> None:
        tree.touched = touched
        for node, was in saved:
            for field in Node.__slots__:
                if hasattr(was, field):
                    setattr(node, field, getattr(was, field))
                elif hasattr(node, field):
                    delattr(node, field)

    return undo


def _twin(z: Node, with_children: bool) -> Node:
    made = Node(z.low, z.high, z.mass, z.split, z.height, z.shares, z.peak, z.rest)
    if with_children and z.loaded:
        made.left, made.right = z.left, z.right
    return made
