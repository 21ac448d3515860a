"""The stretches into which the loaded part of a tree divides the range."""

from __future__ import annotations

from collections.abc import Iterator

from treestore.trees.node import OUT, Node
from treestore.trees.tree import Tree


def cells(tree: Tree) -> Iterator[tuple[Node, float]]:
    """Each node that is a leaf, ruled out or not loaded, from left to right with its log-price.

    Within a leaf, prices follow the prior.
    """
    ahead = [(tree.root, 0, 0.0)]
    while ahead:
        node, level, log_price = ahead.pop()
        if node.loaded and node.rest != OUT:
            left, right = tree.log_weights(node, level)
            ahead.append((node.right, level + 1, log_price + right))
            ahead.append((node.left, level + 1, log_price + left))
        else:
            yield node, log_price
