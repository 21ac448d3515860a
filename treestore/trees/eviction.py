"""Keep a tree in memory within a bound, by letting go of its lowest nodes, which are least used."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Final

from treestore.trees.node import Node
from treestore.trees.rows import Placed, to_row
from treestore.trees.tree import Tree

_ROWS_AT_ONCE: Final = 1000


def least_height(counts: Mapping[int, int], most: int) -> int:
    """The lowest height from which up there are at most so many nodes, given how many have each."""
    for height in sorted(counts, reverse=True):
        if (most := most - counts[height]) < 0:
            return height + 1
    return 0


def shed(tree: Tree, most: int) -> Iterator[list[Placed]]:
    """Unload all but the tallest nodes, and at most so many of those. It gives the rows of the
    ones that had changed, some at a time."""
    counts: dict[int, int] = {}
    _count(tree.root, counts)
    least = least_height(counts, most)
    tree.size = sum(count for height, count in counts.items() if height >= least)
    rows: list[Placed] = []
    ahead = [(tree.root, 0)] if tree.root.loaded else []
    while ahead:
        node, level = ahead.pop()
        if node.right.loaded:
            ahead.append((node.right, level + 1))
        if node.left.loaded:
            ahead.append((node.left, level + 1))
        if node.height < least:
            if node.changed:
                rows.append(to_row(tree, node, level))
            node.unload()
        if len(rows) == _ROWS_AT_ONCE:
            yield rows
            rows = []
    if rows:
        yield rows


def _count(node: Node, counts: dict[int, int]) -> None:
    if node.loaded:
        counts[node.height] = counts.get(node.height, 0) + 1
        _count(node.left, counts)
        _count(node.right, counts)
