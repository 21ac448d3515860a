"""A whole tree in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from treestore.pricing.definition import Definition
from treestore.trees.copies import copy_paths
from treestore.trees.tree import Tree

T = TypeVar("T")


class WholeTree:
    """A `TreeSource` that hands out just the paths that a stored market would load, so that every
    answer is worked out from the same nodes."""

    book = None

    def __init__(self, definition: Definition, tree: Tree | None = None) -> None:
        self.definition, self.tree = definition, tree or definition.empty_tree()
        self._shared = False

    def on_paths(self, endpoints: Iterable[int], compute: Callable[[Tree], T]) -> T:
        return compute(copy_paths(self.tree, endpoints))

    def add(self, low: int, high: int, shares: int) -> None:
        if self._shared:
            self.tree = copy_paths(self.tree, (low, high), share_rest=True)
        self.tree.add(low, high, shares)

    def copy(self) -> WholeTree:
        """The two share their nodes, and from now on each copies those that it changes."""
        copied = WholeTree(self.definition, self.tree)
        self._shared = copied._shared = True
        return copied
