"""The nodes at which a bet's bins branch apart, as the tables that `BinCosts` computes on."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import Final, final

from treestore.pricing.bets.bin_prices import log_prices
from treestore.trees.lmsr import LmsrTree
from treestore.trees.node import OUT, Node
from treestore.trees.queries.solve import log_add
from treestore.trees.tree import Tree

_NONE: Final = 0  # the parts that stand for a probability of 0, and of 1
_ALL: Final = 1


@final
class _Branch:
    """A node that meets the bins `first` to `last`. One that meets a single bin has no children."""

    def __init__(self, first: int, last: int) -> None:
        self.first, self.last, self.slot, self.first_part = first, last, first, _ALL
        self.children: list[_Branch] = []
        self.log_weights = 0.0, 0.0

    def part(self, number: int) -> int:
        return self.first_part + number - self.first if self.first <= number <= self.last else _NONE


@final
class BranchNodes:
    """Made from a tree that has the paths to `edges`, which run from its first tick to its last.

    Each bin and then each branch has a slot for its value. A part is the probability of one bin,
    given one branch. Where there are two lists, they are for the left child and the right.
    """

    def __init__(self, tree: Tree, edges: Sequence[int]) -> None:
        self._tree, self._edges = tree, list(edges)
        self._by_level: list[list[_Branch]] = []
        if isinstance(tree, LmsrTree):
            self._halve(log_prices(tree, edges), 0, 0, len(edges) - 2)
        else:
            self._visit(tree.root, 0, 0, len(edges) - 2)
        # By branch, deepest first.
        self.liquidity: list[float] = []
        self.log_weights: list[list[float]] = [[], []]
        self.children: list[list[int]] = [[], []]
        self.spans: list[int] = []
        # By part.
        self.bins: list[int] = []
        self.child_parts: list[list[int]] = [[], []]
        self.levels: list[tuple[slice, slice]] = []  # the branches and the parts of each
        for level in range(len(self._by_level) - 1, -1, -1):
            branches, parts = len(self.spans), len(self.bins)
            for branch in self._by_level[level]:
                self._add(branch, level)
            self.levels.append((slice(branches, len(self.spans)), slice(parts, len(self.bins))))

    def _new_branch(self, level: int, first: int, last: int) -> _Branch:
        if level == len(self._by_level):
            self._by_level.append([])
        self._by_level[level].append(branch := _Branch(first, last))
        return branch

    def _halve(self, logs: list[float], level: int, first: int, last: int) -> tuple[_Branch, float]:
        """A branch and its log-price. An LMSR's costs do not depend on its shape, so this one is
        balanced over the bins, and has few levels."""
        if first == last:
            return _Branch(first, first), logs[first]
        branch, middle = self._new_branch(level, first, last), (first + last) // 2
        left, below = self._halve(logs, level + 1, first, middle)
        right, above = self._halve(logs, level + 1, middle + 1, last)
        branch.children = [left, right]
        branch.log_weights = -log_add(0.0, above - below), -log_add(0.0, below - above)
        return branch, log_add(below, above)

    def _visit(self, node: Node, level: int, first: int, last: int) -> _Branch:
        if first == last or node.rest == OUT:
            return _Branch(first, first)
        branch, edges = self._new_branch(level, first, last), self._edges
        if node.split is None:
            node, middle = node.copy(), edges[(first + last + 1) // 2]
            self._tree.divide(node, middle, middle)
        branch.log_weights, split = self._tree.log_weights(node, level), node.right.low
        at = bisect_right(edges, split, first, last + 1) - 1
        branch.children = [
            self._visit(node.left, level + 1, first, at - 1 if edges[at] == split else at),
            self._visit(node.right, level + 1, at, last),
        ]
        return branch

    def _add(self, branch: _Branch, level: int) -> None:
        branch.slot, branch.first_part = len(self._edges) - 1 + len(self.spans), 2 + len(self.bins)
        self.liquidity.append(self._tree.liquidity_below[level])
        self.spans.append(branch.last + 1 - branch.first)
        self.log_weights[0].append(branch.log_weights[0])
        self.log_weights[1].append(branch.log_weights[1])
        for side, child in enumerate(branch.children):
            self.children[side].append(child.slot)
            for number in range(branch.first, branch.last + 1):
                self.child_parts[side].append(child.part(number))
        self.bins.extend(range(branch.first, branch.last + 1))
