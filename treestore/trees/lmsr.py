"""The log-time LMSR: an AVL tree whose leaves divide at the endpoints that traders name."""

from __future__ import annotations

from math import log

from treestore.trees.mass import Mass
from treestore.trees.node import Node
from treestore.trees.tree import Tree

# An AVL tree this tall has more than 10^26 leaves.
_MAX_HEIGHT = 128


def loss_per_liquidity(mass: Mass) -> float:
    """The worst-case loss with b = 1: the surprise of the least likely tick."""
    return log(mass.total / mass.least(1))


class LmsrTree(Tree):
    """Operations take O(log n) for n distinct endpoints. `liquidity` is the paper's b."""

    def __init__(self, mass: Mass, liquidity: float) -> None:
        super().__init__(mass, [liquidity] * _MAX_HEIGHT)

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
        r"""The paper's Algorithm 5. The inner node that moves first hands its shares down.

          node                node
          /  \                /  \
         a   inner   →    inner   c
             /  \         /  \
            b    c       a    b
        """
        a, inner = node.left, node.right
        b, c = inner.left, inner.right
        self._hand_down(inner)
        self._join(inner, a, b, level + 1)
        self._join(node, inner, c, level)

    def _rotate_right(self, node: Node, level: int) -> None:
        """The mirror image of `_rotate_left`."""
        inner, c = node.left, node.right
        a, b = inner.left, inner.right
        self._hand_down(inner)
        self._join(inner, b, c, level + 1)
        self._join(node, a, inner, level)

    @staticmethod
    def _hand_down(node: Node) -> None:
        node.left.shares += node.shares
        node.right.shares += node.shares
        node.shares = 0

    def _join(self, node: Node, left: Node, right: Node, level: int) -> None:
        node.left, node.right = left, right
        node.low, node.split, node.high = left.low, right.low, right.high
        node.mass = left.mass + right.mass
        self.touched[node] = level
        self.refresh(node, level)
