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
from math import ceil, exp, expm1, log, log1p
from typing import Final, final

from mypy_extensions import mypyc_attr

from treestore.trees.mass import Mass, ratio
from treestore.trees.node import OUT, Node
from treestore.trees.terms import OPENING, Terms

# The allowance for float error in a cost: this fraction of the terms that it was made from, and
# at most half a unit. The tests hold it against 80-digit arithmetic at the limits of size.
_RELATIVE_ERROR: Final = 2.0**-49
_MOST_ERROR: Final = 0.5
_NO_PEAK: Final = -(2**100)  # stands for that of a node which is ruled out


@final
@mypyc_attr(acyclic=True)
class Effect:
    """What a trade does. Its exact cost is within `error` of `whole + part`."""

    def __init__(self, whole: int, part: float, error: float, before: float, after: float) -> None:
        self.whole, self.part, self.error = whole, part, error
        self.price_before, self.price_after = before, after

    @property
    def cost(self) -> float:
        return self.whole + self.part

    @property
    def cost_ceiling(self) -> int:
        """The least whole number that the exact cost is sure not to pass."""
        return self.whole + ceil(self.part + self.error)


class Tree(ABC):
    """One market's state, whole or in part."""

    def __init__(self, mass: Mass, liquidity_below: list[float]) -> None:
        self.mass = mass
        self.liquidity_below = liquidity_below  # the paper's B_k, by level
        self.terms, self._opening_below = OPENING, liquidity_below
        self.root = Node(0, mass.ticks, mass.total)
        self.size = 0  # how many of its nodes are loaded

    @abstractmethod
    def split_point(self, leaf: Node, low: int, high: int) -> int:
        """Where a leaf divides when the interval [low, high) covers part of it."""

    @abstractmethod
    def restore(self, node: Node, level: int) -> None:
        """Make an inner node sound again after a change below it."""

    @abstractmethod
    def arbitrage(self, node: Node, level: int) -> float | None:
        """The paper's η for a node, if this maker has one."""

    @abstractmethod
    def most_nodes(self, endpoints: int) -> int:
        """The most inner nodes that trades on so many distinct inner ticks can make."""

    def adopt(self, terms: Terms) -> None:
        """Take the terms that its nodes were made under."""
        if terms.depth != self.terms.depth:
            self.liquidity_below = [b * terms.depth for b in self._opening_below]
        self.terms = terms

    @property
    def value(self) -> int:
        """V(root), to the nearest whole number."""
        return self.root.shares + self.root.peak + round(self.root.rest)

    @property
    def value_ceiling(self) -> int:
        """A whole number that V(root) is sure not to pass."""
        return self.root.shares + self.root.peak + ceil(self.root.rest * (1 - _RELATIVE_ERROR))

    def divide(self, leaf: Node, low: int, high: int) -> None:
        """Give a leaf that the interval [low, high) covers in part two empty children."""
        leaf.split = split = self.split_point(leaf, low, high)
        mass = self.mass.between(leaf.low, split)
        leaf.join(Node(leaf.low, split, mass), Node(split, leaf.high, leaf.mass - mass))

    def refresh(self, node: Node, level: int) -> None:
        """Recompute a node's height and value from its children, so that nothing can drift."""
        left, right = node.left, node.right
        node.height = 1 + (left.height if left.height > right.height else right.height)
        top_l = _NO_PEAK if left.rest == OUT else left.shares + left.peak
        top_r = _NO_PEAK if right.rest == OUT else right.shares + right.peak
        node.peak = peak = top_l if top_l > top_r else top_r
        if peak == _NO_PEAK:
            node.peak, node.rest = 0, OUT
            return
        self.weigh(node, level)
        # The sum is at least the peak tick's share of the mass, so it cannot underflow.
        node.rest = self.liquidity_below[level] * log(node.left_weight + node.right_weight)

    def weigh(self, node: Node, level: int) -> None:
        """Note each child's w·exp(V/B), with the node's peak taken out of V."""
        left, right, b = node.left, node.right, self.liquidity_below[level]
        peak = node.peak
        node.left_weight = node.left_prior * exp((left.shares + left.peak - peak + left.rest) / b)
        node.right_weight = node.right_prior * exp(
            (right.shares + right.peak - peak + right.rest) / b
        )
        node.weighed = True

    def log_weights(self, node: Node, level: int) -> tuple[float, float]:
        """The log-prices of an inner node's children, given the node."""
        left, right, b = node.left, node.right, self.liquidity_below[level]
        return (
            log(node.left_prior)
            + (left.shares + left.peak - node.peak + (left.rest - node.rest)) / b,
            log(node.right_prior)
            + (right.shares + right.peak - node.peak + (right.rest - node.rest)) / b,
        )

    def price(self, low: int, high: int) -> float:
        """The price of ticks [low, high): a sum over its cover, in which nothing cancels."""
        return self._price(self.root, 0, low, high)

    def _price(self, node: Node, level: int, low: int, high: int) -> float:
        if low <= node.low and node.high <= high:
            return 1.0
        if node.split is None:
            return ratio(self.mass.between(max(low, node.low), min(high, node.high)), node.mass)
        if not node.weighed:
            self.weigh(node, level)
        x, y, split = node.left_weight, node.right_weight, node.right.low
        in_l = self._price(node.left, level + 1, low, high) if low < split and x else 0.0
        in_r = self._price(node.right, level + 1, low, high) if high > split and y else 0.0
        return (x * in_l + y * in_r) / (x + y)

    def effect(self, low: int, high: int, shares: int) -> Effect:
        """The cost of `shares` of ticks [low, high), and the price either side. Changes nothing.

        The cost is the change in V(root), which the paper writes C(θ + s·1_I) - C(θ).
        """
        root, below = self.root, self.liquidity_below
        size = abs(float(shares))
        if low == root.low and high == root.high:
            return Effect(shares, 0.0, 0.0, 1.0, 1.0)

        peak, rest, change, before, after = self._traded(root, 0, low, high, shares)
        terms = min(size, below[0]) * (1 - (rest + root.rest) / below[0])
        error = min(terms * _RELATIVE_ERROR, _MOST_ERROR)
        if size < below[0]:
            return Effect(0, change, error, before, after)
        return Effect(peak - root.shares - root.peak, rest - root.rest, error, before, after)

    def _traded(
        self, node: Node, level: int, low: int, high: int, shares: int
    ) -> tuple[int, float, float, float, float]:
        """What the trade makes of a node that it covers in part: the whole and the float part
        of its new V, the change in V, and the interval's price given the node, before and
        after. A child outside the interval stays as it is, and one inside takes the shares."""
        if node.split is None:
            node = node.copy()
            self.divide(node, low, high)
        if not node.weighed:
            self.weigh(node, level)
        left, right, b = node.left, node.right, self.liquidity_below[level]
        split, left_top, right_top = left.high, left.shares + left.peak, right.shares + right.peak
        if (left_is_out := left.rest == OUT) or split <= low:
            left_peak, left_rest = _NO_PEAK if left_is_out else left_top, left.rest
            left_change = left_before = left_after = 0.0
        elif low <= left.low and split <= high:
            left_peak, left_rest, left_change = left_top + shares, left.rest, float(shares)
            left_before = left_after = 1.0
        else:
            left_peak, left_rest, left_change, left_before, left_after = self._traded(
                left, level + 1, low, high, shares
            )
        if (right_is_out := right.rest == OUT) or high <= split:
            right_peak, right_rest = _NO_PEAK if right_is_out else right_top, right.rest
            right_change = right_before = right_after = 0.0
        elif low <= split and right.high <= high:
            right_peak, right_rest, right_change = right_top + shares, right.rest, float(shares)
            right_before = right_after = 1.0
        else:
            right_peak, right_rest, right_change, right_before, right_after = self._traded(
                right, level + 1, low, high, shares
            )

        old_left, old_right = node.left_weight, node.right_weight
        peak = left_peak if left_peak > right_peak else right_peak
        new_left = node.left_prior * exp((left_peak - peak + left_rest) / b)
        new_right = node.right_prior * exp((right_peak - peak + right_rest) / b)
        old_total, new_total = old_left + old_right, new_left + new_right

        rest = b * log(new_total)
        if abs(float(shares)) < b:  # V barely changes, so subtracting would lose digits
            left_growth = old_left * expm1(left_change / b) if left_change else 0.0
            right_growth = old_right * expm1(right_change / b) if right_change else 0.0
            change = b * log1p((left_growth + right_growth) / old_total)
        else:
            change = peak - node.peak + (rest - node.rest)
        before = (old_left * left_before + old_right * right_before) / old_total
        after = (new_left * left_after + new_right * right_after) / new_total
        return node.shares + peak, rest, change, before, after

    def add(self, low: int, high: int, shares: int) -> None:
        """Add `shares` to the cover of ticks [low, high), and restore the nodes above it."""
        if low <= 0 and self.root.high <= high:
            self.root.shares += shares
        else:
            self._add(self.root, 0, low, high, shares)

    def _add(self, node: Node, level: int, low: int, high: int, shares: int) -> None:
        """For a node that the interval covers in part."""
        if node.split is None:
            self.divide(node, low, high)
            self.size += 1
        split = node.right.low
        if low < split:
            if low <= node.low and split <= high:
                node.left.shares += shares
            elif node.left.rest != OUT:
                self._add(node.left, level + 1, low, high, shares)
        if high > split:
            if low <= split and node.high <= high:
                node.right.shares += shares
            elif node.right.rest != OUT:
                self._add(node.right, level + 1, low, high, shares)
        node.changed = True
        self.restore(node, level)
