"""Trees as flat rows, and back.

A row is an inner node, named by its split point, which no other node shares and no rotation
retires. It carries the shares and value of both its children. So a search path is one row a
level with no siblings to fetch, and leaves need no rows.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from treestore.trees.node import Node
from treestore.trees.tree import Tree

# As `to_row` gives it. One that was read has nothing between the children and the place.
Placed: TypeAlias = tuple[Any, ...]
Tip: TypeAlias = tuple[Node, list[int]]  # a node that is not loaded, and the ticks inside it


def to_row(tree: Tree, node: Node, level: int) -> Placed:
    """The split, five values of each child, four for whoever reads the table, and the place."""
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
        node.place,
    )


def attach(tree: Tree, node: Node, row: Placed) -> None:
    """Give `node` the children that its row describes."""
    split: int = row[0]
    mass = tree.mass.between(node.low, split)
    node.join(
        Node(node.low, split, mass, row[1], row[2], row[3], row[4], row[5]),
        Node(split, node.high, node.mass - mass, row[6], row[7], row[8], row[9], row[10]),
    )
    node.place = row[-1]
    tree.size += 1


def inner_ticks(tree: Tree, endpoints: Iterable[int]) -> list[int]:
    """Those that have a search path, in order."""
    return sorted({tick for tick in endpoints if 0 < tick < tree.mass.ticks})


def partition_ticks(ticks: list[int], first: int, end: int, split: int) -> tuple[int, int]:
    """Where the sorted ticks[first:end] stop being below a split, and where they are above it."""
    if first == end or ticks[end - 1] < split:
        return end, end
    if ticks[first] > split:
        return first, first
    below = bisect_left(ticks, split, first, end)
    return below, below + 1 if ticks[below] == split else below


def extend(
    tree: Tree,
    starts: Iterable[Tip],
    take: Callable[[int, None], Placed | None],
    taken: dict[int, Placed],
) -> list[Tip]:
    """Follow the paths down from these nodes, loading as it goes. Returns where the rows ran out.

    `take` is like a dictionary's `pop`, so a damaged tree cannot lead round in a circle. The rows
    that it gives go into `taken`.
    """
    missing: list[Tip] = []
    ahead = [(top, ticks, 0, len(ticks)) for top, ticks in starts]
    while ahead:
        node, ticks, first, end = ahead.pop()
        while (split := node.split) is not None:
            if not node.loaded:
                if (row := take(split, None)) is None:
                    missing.append((node, ticks[first:end]))
                    break
                taken[split] = row
                attach(tree, node, row)
            if first == end:
                break
            if ticks[end - 1] < split:
                node = node.left
            elif ticks[first] > split:
                node = node.right
            else:
                below, above = partition_ticks(ticks, first, end, split)
                if first < below:
                    ahead.append((node.left, ticks, first, below))
                if above < end:
                    ahead.append((node.right, ticks, above, end))
                break
    return missing


def attach_each(tree: Tree, waiting: dict[int, Node], rows: Iterable[Placed]) -> None:
    """Load rows that come after their parents'. `waiting` has the unloaded nodes, by split."""
    for row in rows:
        node = waiting.pop(row[0])
        attach(tree, node, row)
        if node.left.split is not None:
            waiting[node.left.split] = node.left
        if node.right.split is not None:
            waiting[node.right.split] = node.right


def unload_below(tree: Tree, tick: int) -> None:
    """Let go of the nodes that no trade from this tick up can need."""
    node = tree.root
    while node.loaded and node.low < tick:
        if node.right.low > tick:
            node = node.left
        else:
            node.left.unload()
            node = node.right


def children_first(tree: Tree, only_changed: bool = False) -> list[tuple[Node, int]]:
    """Every loaded node and its level, each before its parent."""
    found: list[tuple[Node, int]] = []
    _gather(tree.root, 0, only_changed, found)
    return found


def _gather(node: Node, level: int, only_changed: bool, found: list[tuple[Node, int]]) -> None:
    if node.changed if only_changed else node.loaded:
        _gather(node.left, level + 1, only_changed, found)
        _gather(node.right, level + 1, only_changed, found)
        found.append((node, level))
