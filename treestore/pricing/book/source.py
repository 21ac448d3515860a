"""A market's open limit orders, wherever they are kept."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

from treestore.trees.tree import Tree
from treestore.units.resting import Resting

FULL_DRIFT = 10**9  # of a price that goes from 0 to 1


class Book(Protocol):
    """No price moves by more than the drift grows, so an order cannot fill before its mark."""

    @property
    def drift(self) -> int: ...

    @property
    def fee_micro(self) -> int: ...

    def due(self, drift: int) -> list[Resting]:
        """The open orders whose marks are no later than this."""

    def reach(self, endpoints: Iterable[int]) -> Tree:
        """The market's one tree, with the search paths to these ticks too."""
