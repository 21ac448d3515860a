"""A node of either tree."""

from __future__ import annotations

from math import inf
from typing import Final, final

from mypy_extensions import mypyc_attr

from treestore.trees.mass import EXACT_AS_FLOAT, ratio

OUT: Final = -inf  # the `rest` of a node whose ticks are all ruled out


# The garbage collector then never walks a tree, which would double the time to grow a large one.
@final
@mypyc_attr(acyclic=True)
class Node:
    """The ticks [low, high), and the shares sold of exactly that interval (the paper's s or θ).

    `peak + rest` is the value of everything below the node: U in the LCMM, and b·log of the
    children's S over the node's mass in the LMSR. `peak` is the most shares that any one tick
    collects below the node, a whole number. `rest` is at most zero and no larger in size than the
    subtree's worst-case loss. Kept apart, they give the difference of two values to full
    precision, however many shares are out.

    A node whose `rest` is `OUT` has a price of 0, and counts toward no peak. No descent enters it,
    so the shares and values below it mean nothing.

    A leaf has no `split`. A node that has one has its children in memory only if it is `loaded`.
    """

    __slots__ = (
        "changed",
        "height",
        "high",
        "left",
        "left_prior",
        "left_weight",
        "loaded",
        "low",
        "mass",
        "peak",
        "place",
        "rest",
        "right",
        "right_prior",
        "right_weight",
        "shares",
        "split",
        "weighed",
    )
    __deletable__ = ("left", "right")

    left: Node
    right: Node

    def __init__(
        self,
        low: int,
        high: int,
        mass: int,
        split: int | None = None,
        height: int = 0,
        shares: int = 0,
        peak: int = 0,
        rest: float = 0.0,
    ) -> None:
        self.low = low
        self.high = high
        self.mass = mass
        self.split = split
        self.height = height
        self.shares = shares
        self.peak = peak
        self.rest = rest
        self.loaded = self.weighed = False
        self.left_prior = self.right_prior = 0.0  # each child's share of the mass
        self.left_weight = self.right_weight = 0.0  # see `Tree.weigh`
        self.changed = False  # since its row was read; if so, all the nodes above it are too
        self.place: bytes | None = None  # where that row was

    def __getnewargs__(self) -> tuple[int, int, int]:
        """A compiled class cannot be copied or unpickled without its arguments."""
        return self.low, self.high, self.mass

    def join(self, left: Node, right: Node) -> None:
        """Take these children, whose masses add up to its own."""
        self.left, self.right, mass = left, right, self.mass
        self.loaded, self.weighed = True, False
        if mass <= EXACT_AS_FLOAT:  # which saves plain Python two calls
            self.left_prior, self.right_prior = left.mass / mass, right.mass / mass
        else:
            self.left_prior, self.right_prior = ratio(left.mass, mass), ratio(right.mass, mass)

    def unload(self) -> None:
        if self.loaded:
            self.loaded = self.changed = self.weighed = False
            del self.left, self.right

    def copy(self) -> Node:
        """A copy, with the same children."""
        z = Node(
            self.low,
            self.high,
            self.mass,
            self.split,
            self.height,
            self.shares,
            self.peak,
            self.rest,
        )
        if self.loaded:
            z.left, z.right, z.loaded, z.weighed = self.left, self.right, True, self.weighed
            z.left_prior, z.right_prior = self.left_prior, self.right_prior
            z.left_weight, z.right_weight = self.left_weight, self.right_weight
            z.changed, z.place = self.changed, self.place
        return z
