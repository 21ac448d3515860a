"""The descent that both makers share.

For a node z at level k, with B the liquidity below that level and w a child's share of z's mass:

    V(z) = shares(z) + U(z)
    U(z) = B · log(w_left · exp(V(left)/B) + w_right · exp(V(right)/B)),  and 0 at a leaf
    price(child) / price(z) = w · exp((V(child) - U(z)) / B)

The cost function is V(root). With one B at every level this is the LMSR.

Each operation visits only the nodes that have an endpoint strictly inside them, so it works on a
tree of which just those search paths are loaded, in time proportional to their length.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import ceil, exp, expm1, log, log1p
from typing import NamedTuple

from treestore.trees.mass import Mass
from treestore.trees.node import Node

# The allowance for float error in a cost: this fraction of the terms that it was made from, and
# at most half a unit. The tests hold it against 80-digit arithmetic at the limits of size.
_RELATIVE_ERROR = 2.0**-49
_MOST_ERROR = 0.5


class Effect(NamedTuple):
    """What a trade does. Its exact cost is within `error` of `whole + part`."""

    whole: int
    part: float
    error: float
    price_before: float
    price_after: float

    @property
    def cost(self) -> float:
        return self.whole + self.part

    @property
    def cost_ceiling(self) -> int:
        """The least whole number that the exact cost is sure not to pass."""
        return self.whole + ceil(self.part + self.error)


class Tree(ABC):
    """One market's state, whole or in part."""

    def __init__(self, mass: Mass, liquidity_below: Sequence[float]) -> None:
        self.mass = mass
        self.liquidity_below = liquidity_below  # the paper's B_k, by level
        self.root = Node(0, mass.ticks, mass.total)
        self.touched: dict[Node, int] = {}  # the inner nodes that changed, and their levels

    @abstractmethod
    def split_point(self, leaf: Node, low: int, high: int) -> int:
        """Where a leaf divides when the interval [low, high) covers part of it."""

    @abstractmethod
    def restore(self, node: Node, level: int) -> None:
        """Make an inner node sound again after a change below it."""

    @abstractmethod
    def arbitrage(self, node: Node, level: int) -> float | None:
        """The paper's η for a node, if this maker has one."""

    def halves(self, leaf: Node, split: int) -> tuple[Node, Node]:
        """The two empty leaves that `leaf` would divide into."""
        mass = self.mass.between(leaf.low, split)
        return Node(leaf.low, split, mass), Node(split, leaf.high, leaf.mass - mass)

    def refresh(self, node: Node, level: int) -> None:
        """Recompute a node's height and value from its children, so that nothing can drift."""
        left, right, b = node.left, node.right, self.liquidity_below[level]
        top_l, top_r = left.shares + left.peak, right.shares + right.peak
        node.peak = peak = top_l if top_l > top_r else top_r
        # The sum is at least the peak tick's share of the mass, so it cannot underflow.
        node.rest = b * log(
            left.mass / node.mass * exp((top_l - peak + left.rest) / b)
            + right.mass / node.mass * exp((top_r - peak + right.rest) / b)
        )
        node.height = 1 + (left.height if left.height > right.height else right.height)

    def log_weights(self, node: Node, level: int) -> tuple[float, float]:
        """The log-prices of an inner node's children, given the node."""
        left, right, b = node.left, node.right, self.liquidity_below[level]
        return (
            log(left.mass / node.mass)
            + (left.shares + left.peak - node.peak + (left.rest - node.rest)) / b,
            log(right.mass / node.mass)
            + (right.shares + right.peak - node.peak + (right.rest - node.rest)) / b,
        )

    def price(self, low: int, high: int) -> float:
        """The price of ticks [low, high): a sum over its cover, in which nothing cancels."""
        below = self.liquidity_below

        def within(node: Node, level: int) -> float:
            if low <= node.low and node.high <= high:
                return 1.0
            split = node.split
            if split is None:
                return self.mass.between(max(low, node.low), min(high, node.high)) / node.mass
            left, right, b = node.left, node.right, below[level]
            x = left.mass / node.mass * exp((left.shares + left.peak - node.peak + left.rest) / b)
            y = (
                right.mass
                / node.mass
                * exp((right.shares + right.peak - node.peak + right.rest) / b)
            )
            in_l = within(left, level + 1) if low < split else 0.0
            in_r = within(right, level + 1) if high > split else 0.0
            return (x * in_l + y * in_r) / (x + y)

        return within(self.root, 0)

    def effect(self, low: int, high: int, shares: int) -> Effect:
        """The cost of `shares` of ticks [low, high), and the price either side. Changes nothing.

        The cost is the change in V(root), which the paper writes C(θ + s·1_I) - C(θ).
        """
        root, below = self.root, self.liquidity_below
        added, size = float(shares), abs(float(shares))
        if low == root.low and high == root.high:
            return Effect(shares, 0.0, 0.0, 1.0, 1.0)

        def traded(node: Node, level: int) -> tuple[int, float, float, float, float]:
            """What the trade makes of a node: the whole and the float part of its new V, the
            change in V, and the interval's price given the node, before and after."""
            start, end = node.low, node.high
            if high <= start or end <= low:  # outside the interval
                return node.shares + node.peak, node.rest, 0.0, 0.0, 0.0
            if low <= start and end <= high:  # in its cover, so it takes the shares
                return node.shares + node.peak + shares, node.rest, added, 1.0, 1.0
            if node.split is None:
                left, right = self.halves(node, self.split_point(node, low, high))
            else:
                left, right = node.left, node.right
            b, level = below[level], level + 1
            left_peak, left_rest, left_change, left_before, left_after = traded(left, level)
            right_peak, right_rest, right_change, right_before, right_after = traded(right, level)

            # A child's weight is w·exp(V/B), with the node's peak taken out of V.
            mass, peak = node.mass, node.peak
            left_prior, right_prior = left.mass / mass, right.mass / mass
            old_left = left_prior * exp((left.shares + left.peak - peak + left.rest) / b)
            old_right = right_prior * exp((right.shares + right.peak - peak + right.rest) / b)
            peak = left_peak if left_peak > right_peak else right_peak
            new_left = left_prior * exp((left_peak - peak + left_rest) / b)
            new_right = right_prior * exp((right_peak - peak + right_rest) / b)
            old_total, new_total = old_left + old_right, new_left + new_right

            rest = b * log(new_total)
            if size < b:  # the old and new V are nearly equal, so subtracting would lose digits
                left_growth = old_left * expm1(left_change / b) if left_change else 0.0
                right_growth = old_right * expm1(right_change / b) if right_change else 0.0
                change = b * log1p((left_growth + right_growth) / old_total)
            else:
                change = peak - node.peak + (rest - node.rest)
            before = (old_left * left_before + old_right * right_before) / old_total
            after = (new_left * left_after + new_right * right_after) / new_total
            return node.shares + peak, rest, change, before, after

        peak, rest, change, before, after = traded(root, 0)
        terms = min(size, below[0]) * (1 - (rest + root.rest) / below[0])
        error = min(terms * _RELATIVE_ERROR, _MOST_ERROR)
        if size < below[0]:
            return Effect(0, change, error, before, after)
        return Effect(peak - root.shares - root.peak, rest - root.rest, error, before, after)

    def add(self, low: int, high: int, shares: int) -> None:
        """Add `shares` to the cover of ticks [low, high), and restore the nodes above it."""
        touched, restore = self.touched, self.restore

        def descend(node: Node, level: int) -> None:
            if low <= node.low and node.high <= high:
                node.shares += shares
                return
            split = node.split
            if split is None:
                node.split = split = self.split_point(node, low, high)
                node.left, node.right = self.halves(node, split)
            if low < split:
                descend(node.left, level + 1)
            if high > split:
                descend(node.right, level + 1)
            touched[node] = level
            restore(node, level)

        descend(self.root, 0)
