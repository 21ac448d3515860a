"""Trees as flat rows, and back.

A row is an inner node, named by its split point, which no other node shares and no rotation
retires. It carries the shares and value of both its children. So a search path is one row a
level with no siblings to fetch, and leaves need no rows.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from treestore.trees.node import Node
from treestore.trees.tree import Tree


class Row(NamedTuple):
    split: int
    left_split: int | None
    left_height: int
    left_shares: int
    left_peak: int
    left_rest: float
    right_split: int | None
    right_height: int
    right_shares: int
    right_peak: int
    right_rest: float
    # The rest is for whoever reads the table: `attach` has no need of it.
    low: int
    high: int
    left_eta: float | None
    right_eta: float | None


def to_row(tree: Tree, node: Node, level: int) -> tuple[Any, ...]:
    """A node's `Row`, as a plain tuple, which is quicker to make and to print."""
    left, right = node.left, node.right
    return (
        right.low,
        left.split,
        left.height,
        left.shares,
        left.peak,
        left.rest,
        right.split,
        right.height,
        right.shares,
        right.peak,
        right.rest,
        node.low,
        node.high,
        tree.arbitrage(left, level + 1),
        tree.arbitrage(right, level + 1),
    )


def attach(tree: Tree, node: Node, row: Sequence[Any]) -> None:
    """Give `node` the children that its row describes."""
    split = row[0]
    mass = tree.mass.between(node.low, split)
    node.left = Node(node.low, split, mass, row[1], row[2], row[3], row[4], row[5])
    node.right = Node(split, node.high, node.mass - mass, row[6], row[7], row[8], row[9], row[10])


def assemble(tree: Tree, rows: Sequence[Sequence[Any]]) -> None:
    """Fill an empty tree from rows that list parents first. The root's shares are not in them."""
    if not rows:
        return
    root = tree.root
    root.split = rows[0][0]
    graft(tree, [root], rows)
    tree.refresh(root, 0)


def graft(tree: Tree, tops: Iterable[Node], rows: Sequence[Sequence[Any]]) -> None:
    """Load `tops`, and nodes below them, from rows that list parents first."""
    waiting = {top.split: top for top in tops}
    for row in rows:
        node = waiting.pop(row[0])
        attach(tree, node, row)
        waiting[row[1]], waiting[row[6]] = node.left, node.right


def on_paths(root: Node, ticks: Sequence[int]) -> Iterator[tuple[Node, Sequence[int]]]:
    """The root if it is an inner node, and each inner node with some of the sorted `ticks` strictly
    inside it, with those ticks. Each path ends at its first node that is not loaded."""
    ahead = [(root, ticks)]
    while ahead:
        node, inside = ahead.pop()
        if node.split is None:
            continue
        yield node, inside
        if node.loaded:
            if left := inside[: bisect_left(inside, node.split)]:
                ahead.append((node.left, left))
            if right := inside[bisect_right(inside, node.split) :]:
                ahead.append((node.right, right))
