"""Every invariant of a stored tree, checked in one pass and O(depth) memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from math import isclose

from treestore.trees.build import SharesOut
from treestore.trees.lcmm import LcmmTree
from treestore.trees.node import Node
from treestore.trees.rows import Row, attach
from treestore.trees.tree import Tree

# Servers with different maths libraries may share a market, and differ in the last bits.
_TOLERANCE = 1e-11


def check(
    tree: Tree,
    rows: Iterable[Row],
    shares_out: SharesOut,
    name: Callable[[int, int], str] = "[{}, {})".format,
) -> Iterator[str]:
    """Yield a line for each fault in `rows`, and leave the root's value in `tree`.

    `tree` holds only its root's split and shares. `rows` come by `low`, then by `high` falling,
    which is a sound tree's pre-order. `holdings` is what the leaves must add up to.
    """
    stream = iter(rows)
    row = next(stream, None)

    def strays(before: tuple[int, int] | None) -> Iterator[str]:
        nonlocal row
        while row is not None and (before is None or (row.low, -row.high) < before):
            yield f"node {name(row.low, row.high)} cannot be reached from the root"
            row = next(stream, None)

    def visit(node: Node, level: int, shares: int) -> Iterator[str]:
        nonlocal row
        shares += node.shares
        if node.split is None:
            if node.height or node.peak or node.rest:
                yield f"leaf {name(node.low, node.high)} has a height or a value, and no children"
            shares_out.move_to(node.low)
            if shares_out.shares != shares or shares_out.until < node.high:
                yield f"the shares on {name(node.low, node.high)} differ from the trade log's"
            return
        yield from strays((node.low, -node.high))
        if row is None or (row.low, row.split, row.high) != (node.low, node.split, node.high):
            yield f"node {name(node.low, node.high)} is missing, or has the wrong interval"
            return
        mine, row = row, next(stream, None)
        if not node.low < node.split < node.high or level >= len(tree.liquidity_below):
            yield f"node {name(node.low, node.high)} has an impossible split"
            return
        attach(tree, node, mine)
        for fault in _faults(tree, node, level, mine):
            yield f"node {name(node.low, node.high)} {fault}"
        yield from visit(node.left, level + 1, shares)
        yield from visit(node.right, level + 1, shares)
        del node.left, node.right

    yield from visit(tree.root, 0, 0)
    yield from strays(None)


def _faults(tree: Tree, node: Node, level: int, row: Row) -> Iterator[str]:
    """What is wrong with one inner node, given its children."""
    if isinstance(tree, LcmmTree):
        if node.split != (node.low + node.high) // 2:
            yield "is not split in the middle"
    elif abs(node.left.height - node.right.height) > 1:
        yield "is out of balance"
    for child, stored in (node.left, row.left_eta), (node.right, row.right_eta):
        eta = tree.arbitrage(child, level + 1)
        if eta is not None and (stored is None or not isclose(eta, stored, rel_tol=_TOLERANCE)):
            yield "leaves arbitrage: a child's η is wrong"

    height, peak, rest = node.height, node.peak, node.rest
    try:
        tree.refresh(node, level)
    except (OverflowError, ValueError):
        yield "has a child whose value is impossible"
        return
    if node is tree.root:  # its summary is stored nowhere
        return
    if node.height != height:
        yield f"has height {height}, where its children make it {node.height}"
    slack = _TOLERANCE * tree.liquidity_below[level]
    if node.peak != peak or not isclose(node.rest, rest, rel_tol=_TOLERANCE, abs_tol=slack):
        yield "has a value that its children do not add up to"
