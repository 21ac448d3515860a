"""The cost of any shares of some bins, and the prices that they leave, as arrays.

It is the formula of `trees.tree` again, on the changes in V, a level of the tree at a time.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from copy import copy
from itertools import groupby
from math import log
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from treestore.trees.node import OUT, Node
from treestore.trees.tree import Tree

Array: TypeAlias = NDArray[Any]

_NONE, _ALL = 0, 1  # the parts that stand for a probability of 0, and of 1


class Reading(NamedTuple):
    cost: float
    log_prices: Array
    slopes: Array  # [i, j] is how fast bin i's log-price rises with the shares of bin j


class _Fork:
    """A node that meets more than one bin. A child that meets only one is that bin's number."""

    __slots__ = ("bins", "children", "first_part", "level", "log_weights", "slot")
    children: tuple[_Fork | int, _Fork | int]
    log_weights: tuple[float, float]
    slot: int  # of its value; the bins' own come first
    first_part: int  # a part is the probability of one bin, given one fork

    def __init__(self, level: int, bins: range) -> None:
        self.level, self.bins = level, bins


class Surface:
    """Made from a tree that has the paths to `edges`, which run from its first tick to its last."""

    def __init__(self, tree: Tree, edges: Sequence[int]) -> None:
        self.bins = len(edges) - 1
        forks = sorted(_forks(tree, edges), key=lambda fork: -fork.level)
        parts = 2
        for slot, fork in enumerate(forks, self.bins):
            fork.slot, fork.first_part, parts = slot, parts, parts + len(fork.bins)

        # By fork, deepest first. Where there are two rows, they are the left child and the right.
        self._liquidity = np.array([tree.liquidity_below[fork.level] for fork in forks])
        self._log_weights = np.array([fork.log_weights for fork in forks]).T
        self._children = np.array(
            [[c if isinstance(c, int) else c.slot for c in fork.children] for fork in forks]
        ).T
        # By part.
        self._fork = np.array([n for n, fork in enumerate(forks) for _ in fork.bins])
        self._bin = np.array([each for fork in forks for each in fork.bins])
        self._child_parts = np.array(
            [[_part(f.children[side], each) for f in forks for each in f.bins] for side in (0, 1)]
        )
        self._levels = []
        for _, same in groupby(forks, lambda fork: fork.level):
            row = list(same)
            own = slice(row[0].slot - self.bins, row[-1].slot - self.bins + 1)
            end = row[-1].first_part + len(row[-1].bins)
            self._levels.append((own, slice(row[0].first_part - 2, end - 2)))

        # Most forks have one edge in them, and so only four slopes. The others share a matrix.
        spans = np.array([len(fork.bins) for fork in forks])
        pairs = np.flatnonzero(spans[self._fork] == 2).reshape(-1, 2)
        self._narrow = pairs[:, [0, 0, 1, 1]].ravel(), pairs[:, [0, 1, 0, 1]].ravel()
        self._wide = np.flatnonzero(spans[self._fork] > 2)
        self._wide_rows = np.cumsum(spans > 2)[self._fork[self._wide]] - 1

    def cost(self, shares: Sequence[int] | Array) -> float:
        lift = max(-min(shares), 0)  # shares of every bin cost 1 each, and move no price
        with np.errstate(divide="ignore", under="ignore"):
            return float(self._values(np.array(shares, float) + lift)[-1] - lift)

    def after(self, shares: Array) -> Surface:
        """At the prices that these shares would leave."""
        moved = copy(self)
        with np.errstate(divide="ignore", under="ignore"):
            moved._log_weights = self._log_weights_at(self._values(shares - shares.min()))
        return moved

    def _log_weights_at(self, values: Array) -> Array:
        left, right = values[self._children]
        lean = self._log_weights[0] - self._log_weights[1] + (left - right) / self._liquidity
        log_weights: Array = -np.logaddexp(0, np.array([-lean, lean]))
        return log_weights

    def _values(self, shares: Array) -> Array:
        """The rise in V of each bin and fork. No share may be negative, so nothing cancels."""
        liquidity = self._liquidity
        values = np.concatenate([shares, np.empty(len(liquidity))])
        for own, _ in self._levels:
            rise = values[self._children[:, own]] / liquidity[own]
            growth = self._log_weights[:, own] + rise + np.log(-np.expm1(-rise))
            values[self.bins :][own] = liquidity[own] * np.logaddexp(0, np.logaddexp(*growth))
        return values

    def at(self, shares: Array) -> Reading:
        """Logs are used throughout, since a price may be e^-1000."""
        n, liquidity, lift = self.bins, self._liquidity, max(-shares.min(), 0)
        values = self._values(shares + lift)
        log_weights = self._log_weights_at(values)
        by_part = log_weights[:, self._fork]
        log_parts = np.concatenate([[-np.inf, 0], np.empty(len(self._fork))])
        for _, parts in self._levels:
            terms = by_part[:, parts] + log_parts[self._child_parts[:, parts]]
            log_parts[2:][parts] = np.logaddexp(*terms)
        log_reach = np.zeros(len(values))
        for own, _ in reversed(self._levels):
            log_reach[self._children[:, own]] = log_reach[n:][own] + log_weights[:, own]

        # A bin's log-price moves with each fork's lean, and each lean with the shares.
        log_prices, below = log_parts[-n:], log_parts[self._child_parts]
        through = log_reach[n:][self._fork] + by_part + below - log_prices[self._bin]
        pulls = np.exp(through + by_part[::-1])
        leans = (np.exp(below[0]) - np.exp(below[1])) / liquidity[self._fork]
        slopes = self._slopes(pulls[0] - pulls[1], leans)
        return Reading(float(values[-1] - lift), log_prices, slopes)

    def _slopes(self, pulls: Array, leans: Array) -> Array:
        dense = np.zeros((2, self._wide_rows.max(initial=-1) + 1, self.bins))
        dense[:, self._wide_rows, self._bin[self._wide]] = pulls[self._wide], leans[self._wide]
        slopes: Array = dense[0].T @ dense[1]
        rows, columns = self._narrow
        np.add.at(slopes, (self._bin[rows], self._bin[columns]), pulls[rows] * leans[columns])
        return slopes


def _forks(tree: Tree, edges: Sequence[int]) -> list[_Fork]:
    forks: list[_Fork] = []

    def visit(node: Node, level: int, first: int, last: int) -> _Fork | int:
        if first == last or node.rest == OUT:
            return first
        forks.append(fork := _Fork(level, range(first, last + 1)))
        if node.split is None:
            middle = edges[(first + last + 1) // 2]
            left, right = tree.halves(node, tree.split_point(node, middle, middle))
            fork.log_weights = log(left.mass / node.mass), log(right.mass / node.mass)
        else:
            left, right, fork.log_weights = node.left, node.right, tree.log_weights(node, level)
        at = bisect_right(edges, right.low, first, last + 1) - 1
        fork.children = (
            visit(left, level + 1, first, at - (edges[at] == right.low)),
            visit(right, level + 1, at, last),
        )
        return fork

    visit(tree.root, 0, 0, len(edges) - 2)
    return forks


def _part(child: _Fork | int, number: int) -> int:
    if isinstance(child, int):
        return _ALL if child == number else _NONE
    return child.first_part + number - child.bins.start if number in child.bins else _NONE
