"""The log-time LMSR: an AVL tree whose leaves divide at the endpoints that traders name."""

from __future__ import annotations

from math import log
from typing import Final, final

from treestore.trees.mass import Mass, ratio
from treestore.trees.node import Node
from treestore.trees.tree import Tree

# An AVL tree this tall has more than 10^26 leaves.
_MAX_HEIGHT: Final = 128


def loss_per_liquidity(mass: Mass) -> float:
    """The worst-case loss with b = 1: the surprise of the least likely tick."""
    return log(ratio(mass.total, mass.least(1)))


@final
class LmsrTree(Tree):
    """Operations take O(log n) for n distinct endpoints. `liquidity` is the paper's b."""

    def __init__(self, mass: Mass, liquidity: float) -> None:
        super().__init__(mass, [liquidity] * _MAX_HEIGHT)

    def __getnewargs__(self) -> tuple[Mass, float]:
        return self.mass, self._opening_below[0]

    def split_point(self, leaf: Node, low: int, high: int) -> int:
        return low if low > leaf.low else high

    def most_nodes(self, endpoints: int) -> int:
        return min(endpoints, self.mass.ticks - 1)

    def arbitrage(self, node: Node, level: int) -> None:
        return None

    def restore(self, node: Node, level: int) -> None:
        left, right = node.left, node.right
        lean = right.height - left.height
        if lean > 1:
            if right.left.height > right.right.height:
                self._rotate_right(right, level + 1)
            self._rotate_left(node, level)
        elif lean < -1:
            if left.right.height > left.left.height:
                self._rotate_left(left, level + 1)
            self._rotate_right(node, level)
        else:
            self.refresh(node, level)

    def _rotate_left(self, node: Node, level: int) -> None:
        r"""The paper's Algorithm 5.

          node                node
          /  \                /  \
         a   inner   →    inner   c
             /  \         /  \
            b    c       a    b
        """
        a, inner = node.left, node.right
        b, c = inner.left, inner.right
        self._prepare_rotation(node, inner)
        self._join(inner, a, b, level + 1)
        self._join(node, inner, c, level)

    def _rotate_right(self, node: Node, level: int) -> None:
        """The mirror image of `_rotate_left`."""
        inner, c = node.left, node.right
        a, b = inner.left, inner.right
        self._prepare_rotation(node, inner)
        self._join(inner, b, c, level + 1)
        self._join(node, a, inner, level)

    def _prepare_rotation(self, node: Node, inner: Node) -> None:
        """The node that moves hands its shares down. The two swap splits, and so their rows."""
        inner.left.shares += inner.shares
        inner.right.shares += inner.shares
        inner.shares = 0
        node.place, inner.place = inner.place, node.place

    def _join(self, node: Node, left: Node, right: Node, level: int) -> None:
        node.low, node.split, node.high = left.low, right.low, right.high
        node.mass, node.changed = left.mass + right.mass, True
        node.join(left, right)
        self.refresh(node, level)
