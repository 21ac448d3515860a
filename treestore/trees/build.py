"""Build a whole tree from the shares out, in one pass and O(depth) memory."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from typing import Any

from treestore.trees.lcmm import LcmmTree
from treestore.trees.node import OUT, Node
from treestore.trees.rows import to_row
from treestore.trees.tree import Tree


class SharesOut:
    """The shares out on each tick, read from left to right.

    `steps` holds (tick, change in the shares out from that tick on), in tick order. It has a
    step at each edge of what is ruled out, even one of 0.
    """

    def __init__(self, steps: Iterable[tuple[int, int]], ticks: int) -> None:
        self._steps = iter(steps)
        self._end = (ticks, 0)
        self.shares = 0
        self.until, self._change = next(self._steps, self._end)

    def move_to(self, tick: int) -> None:
        """Make `shares` the holding on ticks [tick, until)."""
        while self.until <= tick:
            self.shares += self._change
            self.until, self._change = next(self._steps, self._end)


def build(tree: Tree, shares_out: SharesOut, runs: int) -> Iterator[tuple[Any, ...]]:
    """Yield every row of a tree with these shares out, and leave its root in the empty `tree`.

    `runs` counts the stretches of equal shares out, each of which is a leaf of the LMSR.
    """

    def subtree(low: int, high: int, leaves: int, level: int) -> Generator[Any, None, Node]:
        """The LCMM's subtree on [low, high), or the LMSR's on the next `leaves` runs from `low`."""
        shares_out.move_to(low)
        fixed = isinstance(tree, LcmmTree)
        if shares_out.until >= high if fixed else leaves == 1:
            end = high if fixed else shares_out.until
            rest = OUT if tree.terms.excludes(low, end) else 0.0
            return Node(low, end, tree.mass.between(low, end), shares=shares_out.shares, rest=rest)
        left = yield from subtree(low, (low + high) // 2, leaves // 2, level + 1)
        right = yield from subtree(left.high, high, leaves - leaves // 2, level + 1)
        node = Node(low, right.high, left.mass + right.mass, split=right.low)
        node.join(left, right)
        tree.refresh(node, level)
        yield to_row(tree, node, level)
        node.unload()
        return node

    tree.root = yield from subtree(0, tree.mass.ticks, runs, 0)
