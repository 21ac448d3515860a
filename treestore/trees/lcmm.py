"""The multi-resolution LCMM: one LMSR for each level of a fixed tree, kept free of arbitrage."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from math import log
from typing import final

from treestore.trees.mass import Mass, ratio
from treestore.trees.node import OUT, Node
from treestore.trees.tree import Tree


def depth(ticks: int) -> int:
    """The level at which every node is one tick: ceil(log2 ticks)."""
    return (ticks - 1).bit_length()


def level_of(split: int, ticks: int) -> int:
    """The level of the node that divides at this inner tick."""
    low, high, level = 0, ticks, 0
    while (middle := (low + high) // 2) != split:
        low, high, level = (low, middle, level + 1) if split < middle else (middle, high, level + 1)
    return level


def loss_per_liquidity(mass: Mass, level: int) -> float:
    """A bound on one level's worst-case loss with b_k = 1, exact under a uniform prior."""
    return log(ratio(mass.total, mass.least(max(1, mass.ticks >> level))))


def decaying_liquidity(levels: int) -> dict[int, float]:
    """The default schedule, unscaled: b_k = 1/(k(k+1)(k+2)), and the whole tail at the last level.

    Σ k·b_k converges, so the loss is bounded at any depth. The decay is slow enough that deep
    levels keep liquidity worth trading against.
    """
    schedule = {k: 1 / (k * (k + 1) * (k + 2)) for k in range(1, levels)}
    return {**schedule, levels: 1 / (2 * levels * (levels + 1))}


@final
class LcmmTree(Tree):
    """Operations take O(log N) for N ticks. Nodes come into being as trades reach them.

    `liquidity` holds the paper's b_k for levels 1 to the depth. Only the last must be positive.
    """

    def __init__(self, mass: Mass, liquidity: Sequence[float]) -> None:
        super().__init__(mass, list(accumulate(reversed(liquidity)))[::-1])
        self._liquidity = list(liquidity)

    def __getnewargs__(self) -> tuple[Mass, list[float]]:
        return self.mass, self._liquidity

    def split_point(self, leaf: Node, low: int, high: int) -> int:
        return (leaf.low + leaf.high) // 2

    def most_nodes(self, endpoints: int) -> int:
        by_level = (min(2**level, endpoints) for level in range(len(self._liquidity)))
        return min(sum(by_level), self.mass.ticks - 1)

    def restore(self, node: Node, level: int) -> None:
        # U is the minimum over the subtree's η, so recomputing it is what removes the arbitrage.
        self.refresh(node, level)

    def arbitrage(self, node: Node, level: int) -> float:
        """The minimising η_z = (b_k·U/B_k - θ) / B_(k-1)."""
        below = self.liquidity_below
        if not 0 < level < len(below) or node.rest == OUT:
            return 0.0
        share = self._liquidity[level - 1] / self._opening_below[level]
        return (share * (node.peak + node.rest) - node.shares) / below[level - 1]
