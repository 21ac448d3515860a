"""Deepen a tree, or rule some of its ticks out."""

from __future__ import annotations

from treestore.trees.node import OUT, Node
from treestore.trees.rows import children_first
from treestore.trees.tree import Tree


def deepen(tree: Tree, factor: int) -> None:
    """Multiply the liquidity, and with it every value that is loaded, so that no price moves."""
    tree.adopt(tree.terms.deepened(factor))
    for node in [tree.root, *(c for z, _ in children_first(tree) for c in (z.left, z.right))]:
        node.shares *= factor
        node.peak *= factor
        node.rest *= factor
        node.weighed = False


def rule_out(tree: Tree, low: int, high: int) -> None:
    """Make V minus infinity on the cover of ticks [low, high). Some other tick must be left."""

    def mark(node: Node, level: int) -> None:
        if low <= node.low and node.high <= high:
            node.peak, node.rest = 0, OUT
        elif low < node.high and node.low < high and node.rest != OUT:
            mark(node.left, level + 1)
            mark(node.right, level + 1)
            node.changed = True
            tree.refresh(node, level)

    tree.add(low, high, 0)  # which divides the leaves at both ends
    mark(tree.root, 0)
    tree.adopt(tree.terms.without(low, high))
