"""What a market charges for each of some adjacent bins, and how deep it is between them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from math import inf, log, log2

from treestore.trees.lcmm import LcmmTree, level_of
from treestore.trees.mass import ratio
from treestore.trees.node import Node
from treestore.trees.queries.solve import log_add
from treestore.trees.tree import Tree


def edge_weights(tree: Tree, edges: Sequence[int], bankroll: int) -> dict[int, float]:
    """The shares that a difference in price is worth at each inner edge. The LCMM is deepest at its
    coarse splits, so a bet's payoff jumps most at those."""
    if not isinstance(tree, LcmmTree):
        return dict.fromkeys(edges[1:-1], 1.0)
    size = 2.0 ** round(log2(bankroll))  # roughly, so that paying a fee changes no edge
    depths = [min(b, size) for b in tree.liquidity_below]
    return {e: (depths[level_of(e, tree.mass.ticks)] / depths[0]) ** 2 for e in edges[1:-1]}


def log_prices(tree: Tree, edges: Sequence[int]) -> list[float]:
    """Of every bin, in one walk."""
    found = [-inf] * (len(edges) - 1)
    _visit(tree, list(edges), found, tree.root, 0, 0.0, 0, len(found))
    return found


def _visit(
    tree: Tree,
    edges: list[int],
    found: list[float],
    node: Node,
    level: int,
    log_price: float,
    first: int,
    end: int,
) -> None:
    """Add a node's price to the bins that it meets, which are those from `first` to `end`."""
    if log_price == -inf:
        return
    if end - first == 1:
        found[first] = log_add(found[first], log_price)
    elif node.split is not None:
        (left, right), split = tree.log_weights(node, level), node.split
        below, above = bisect_left(edges, split, first, end), bisect_right(edges, split, first, end)
        _visit(tree, edges, found, node.left, level + 1, log_price + left, first, below)
        _visit(tree, edges, found, node.right, level + 1, log_price + right, above - 1, end)
    else:
        for at in range(first, end):
            part = tree.mass.between(max(edges[at], node.low), min(edges[at + 1], node.high))
            found[at] = log_add(found[at], log_price + log(ratio(part, node.mass)))
