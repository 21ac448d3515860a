"""The mean tick, from part of a tree, with a bound on what the rest could change."""

from __future__ import annotations

from fractions import Fraction
from math import exp, fsum, sqrt
from typing import NamedTuple

from treestore.trees.node import Node
from treestore.trees.queries.cells import cells
from treestore.trees.tree import Tree


class Estimate(NamedTuple):
    mean: Fraction
    least_sd: float  # the standard deviation is no smaller
    doubts: list[tuple[Node, float]]  # the nodes not loaded, and how far each could move the mean

    @property
    def error(self) -> float:
        return fsum(doubt for _, doubt in self.doubts)

    def ticks_to_load(self, count: int) -> set[int]:
        """About `count` ticks whose paths cut the error most.

        Cutting a node into k even parts divides its doubt by k, so k goes by its square root.
        """
        share, ticks = count / fsum(sqrt(doubt) for _, doubt in self.doubts), set[int]()
        for node, doubt in sorted(self.doubts, key=lambda each: -each[1]):
            assert node.split is not None
            width = node.high - node.low
            parts = min(round(sqrt(doubt) * share), width)
            ticks.update([node.split], (node.low + width * i // parts for i in range(1, parts)))
            if len(ticks) >= count:
                break
        return ticks


def estimate(tree: Tree) -> Estimate:
    """Exact for the leaves. A node that is not loaded is taken to follow the prior."""
    priced = [(node, exp(log_price)) for node, log_price in cells(tree)]
    total = fsum(price for _, price in priced)
    # Floats measure from the likeliest cell, since a tick may have more digits than they do.
    likeliest = max(priced, key=lambda cell: cell[1])[0]
    origin = tree.mass.moments(likeliest.low, likeliest.high)[0] // likeliest.mass

    parts = []
    for node, price in priced:
        first, second = tree.mass.moments(node.low, node.high)
        middle = (first - origin * node.mass) / node.mass
        variance = (second * node.mass - first * first) / (node.mass * node.mass)
        parts.append((node, price / total, middle, variance))
    mean = fsum(price * middle for _, price, middle, _ in parts)

    squares, doubts = 0.0, []
    for node, price, middle, variance in parts:
        if node.split is None:
            squares += price * (variance + (middle - mean) ** 2)
        else:
            low, last = node.low - origin, node.high - 1 - origin
            squares += price * max(low - mean, mean - last, 0) ** 2
            doubts.append((node, price * max(middle - low, last - middle)))
    least_sd = sqrt(squares) - fsum(doubt for _, doubt in doubts)
    return Estimate(origin + Fraction(mean), max(least_sd, 0), doubts)
