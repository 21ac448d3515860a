"""Trees as flat rows, and back.

A row is an inner node, named by its split point, which no other node shares and no rotation
retires. It carries the shares and value of both its children. So a search path is one row a
level with no siblings to fetch, and leaves need no rows.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from treestore.trees.node import Node
from treestore.trees.tree import Tree

R = TypeVar("R", bound=Sequence[Any])
Tip: TypeAlias = tuple[Node, list[int]]  # a node that is not loaded, and the ticks inside it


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


def to_row(tree: Tree, node: Node, level: int, place: object = None) -> tuple[Any, ...]:
    """A node's `Row` and then where that is stored, as a plain tuple, which is quicker to make."""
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
        place,
    )


def attach(tree: Tree, node: Node, row: Sequence[Any]) -> None:
    """Give `node` the children that its row describes."""
    split = row[0]
    mass = tree.mass.between(node.low, split)
    node.left = Node(node.low, split, mass, row[1], row[2], row[3], row[4], row[5])
    node.right = Node(split, node.high, node.mass - mass, row[6], row[7], row[8], row[9], row[10])


def tips(top: Node, ticks: list[int]) -> list[Tip]:
    """The nodes at which the paths from `top` to the sorted `ticks` leave what is loaded."""
    found, ahead = [], [(top, ticks)]
    while ahead:
        node, inside = ahead.pop()
        if node.loaded:
            ahead += onward(node, inside)
        elif node.split is not None:
            found.append((node, inside))
    return found


def extend(
    tree: Tree, starts: Iterable[Tip], take: Callable[[int, None], R | None], taken: dict[int, R]
) -> list[Tip]:
    """Load the paths down from these tips, and return where the rows ran out.

    `take` is like a dictionary's `pop`, so a damaged tree cannot lead round in a circle. The rows
    that it gives go into `taken`.
    """
    missing, ahead = [], list(starts)
    while ahead:
        node, inside = ahead.pop()
        first, last = (inside[0], inside[-1]) if inside else (node.low, node.high)
        while (split := node.split) is not None:
            if (row := take(split, None)) is None:
                missing.append((node, inside))
                break
            taken[split] = row
            attach(tree, node, row)
            if last < split:
                node = node.left
            elif first > split:
                node = node.right
            else:
                ahead += onward(node, inside)
                break
    return missing


def onward(node: Node, ticks: list[int]) -> list[Tip]:
    """The children that have some of the ticks strictly inside them."""
    split = node.right.low
    left, right = ticks[: bisect_left(ticks, split)], ticks[bisect_right(ticks, split) :]
    return [side for side in ((node.left, left), (node.right, right)) if side[1]]


def attach_all(tree: Tree, rows: Iterable[Row]) -> None:
    """Load an empty tree from all its rows, each before its children and the left ones first."""
    ahead = [tree.root]
    for row in rows:
        node = ahead.pop()
        if node is tree.root:
            node.split = row.split
        if (node.low, node.split, node.high) != (row.low, row.split, row.high):
            raise LookupError("a row is out of place")
        attach(tree, node, row)
        ahead += [child for child in (node.right, node.left) if child.split is not None]
    if tree.root.loaded:
        if ahead:
            raise LookupError("a node has no row")
        tree.refresh(tree.root, 0)


def unload_below(tree: Tree, tick: int) -> None:
    """Let go of the nodes that no trade from this tick up can need."""
    node = tree.root
    tree.touched.clear()
    while node.loaded and node.low < tick:
        if node.right.low > tick:
            node = node.left
            continue
        if node.left.loaded:
            del node.left.left, node.left.right
        node = node.right


def children_first(tree: Tree) -> list[tuple[Node, int]]:
    """Every loaded node and its level, each before its parent."""
    found = [(tree.root, 0)] if tree.root.loaded else []
    for node, level in found:
        if (left := node.left).split and left.loaded:
            found.append((left, level + 1))
        if (right := node.right).split and right.loaded:
            found.append((right, level + 1))
    return found[::-1]
