"""Every invariant of a stored tree, checked in one pass and O(depth) memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from math import isclose
from typing import NamedTuple

from treestore.trees.build import SharesOut
from treestore.trees.lcmm import LcmmTree
from treestore.trees.node import OUT, Node
from treestore.trees.rows import attach
from treestore.trees.tree import Tree

# Servers with different maths libraries may share a market, and differ in the last bits.
_TOLERANCE = 1e-11


class Row(NamedTuple):
    """As `to_row` gives it."""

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
    low: int
    high: int
    left_eta: float | None
    right_eta: float | None
    place: bytes | None = None


def check(
    tree: Tree,
    rows: Iterable[Row],
    shares_out: SharesOut,
    name: Callable[[int, int], str] = "[{}, {})".format,
) -> Iterator[str]:
    """Yield a line for each fault in `rows`, and leave the root's value in `tree`.

    `tree` holds only its terms, and its root's split and shares. `rows` come by `low`, then by
    `high` falling, which is a sound tree's pre-order. The leaves must add up to `shares_out`.
    """
    stream = iter(rows)
    row = next(stream, None)

    def unreachable(before: tuple[int, int] | None) -> Iterator[str]:
        nonlocal row
        while row is not None and (before is None or (row.low, -row.high) < before):
            yield f"node {name(row.low, row.high)} cannot be reached from the root"
            row = next(stream, None)

    def visit(node: Node, level: int, shares: int, is_out: bool) -> Iterator[str]:
        nonlocal row
        shares += node.shares
        if not is_out and (is_out := node.rest == OUT) != tree.terms.excludes(node.low, node.high):
            fault = "is ruled out" if is_out else "has a price"
            yield f"node {name(node.low, node.high)} {fault}, which the events do not bear out"
        if node.split is None:
            if node.height or (not is_out and (node.peak or node.rest)):
                yield f"leaf {name(node.low, node.high)} has a height or a value, and no children"
            shares_out.move_to(node.low)
            if not is_out and (shares_out.shares != shares or shares_out.until < node.high):
                yield f"the shares on {name(node.low, node.high)} differ from the trade log's"
            return
        yield from unreachable((node.low, -node.high))
        if row is None or (row.low, row.split, row.high) != (node.low, node.split, node.high):
            yield f"node {name(node.low, node.high)} is missing, or has the wrong interval"
            return
        mine, row = row, next(stream, None)
        if not node.low < node.split < node.high or level >= len(tree.liquidity_below):
            yield f"node {name(node.low, node.high)} has an impossible split"
            return
        attach(tree, node, mine)
        for fault in chain(
            _shape_faults(tree, node), () if is_out else _value_faults(tree, node, level, mine)
        ):
            yield f"node {name(node.low, node.high)} {fault}"
        yield from visit(node.left, level + 1, shares, is_out)
        yield from visit(node.right, level + 1, shares, is_out)
        node.unload()

    yield from visit(tree.root, 0, 0, False)
    yield from unreachable(None)


def _shape_faults(tree: Tree, node: Node) -> Iterator[str]:
    """What is wrong with one inner node, given its children. The root's height is not stored."""
    if isinstance(tree, LcmmTree):
        if node.split != (node.low + node.high) // 2:
            yield "is not split in the middle"
    elif abs(node.left.height - node.right.height) > 1:
        yield "is out of balance"
    height = 1 + max(node.left.height, node.right.height)
    if node.height != height and node is not tree.root:
        yield f"has height {node.height}, where its children make it {height}"


def _value_faults(tree: Tree, node: Node, level: int, row: Row) -> Iterator[str]:
    for child, stored in (node.left, row.left_eta), (node.right, row.right_eta):
        eta = tree.arbitrage(child, level + 1)
        if eta is not None and (stored is None or not isclose(eta, stored, rel_tol=_TOLERANCE)):
            yield "leaves arbitrage: a child's η is wrong"

    peak, rest = node.peak, node.rest
    try:
        tree.refresh(node, level)
    except (OverflowError, ValueError):
        yield "has a child whose value is impossible"
        return
    if node is tree.root:  # its summary is stored nowhere
        return
    slack = _TOLERANCE * tree.liquidity_below[level]
    if node.peak != peak or not isclose(node.rest, rest, rel_tol=_TOLERANCE, abs_tol=slack):
        yield "has a value that its children do not add up to"
