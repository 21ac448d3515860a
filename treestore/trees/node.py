"""A node of either tree."""

from __future__ import annotations

from math import inf

OUT = -inf  # the `rest` of a node whose ticks are all ruled out


class Node:
    """The ticks [low, high), and the shares sold of exactly that interval (the paper's s or θ).

    `peak + rest` is the value of everything below the node: U in the LCMM, and b·log of the
    children's S over the node's mass in the LMSR. `peak` is the most shares that any one tick
    collects below the node, a whole number. `rest` is at most zero and no larger in size than the
    subtree's worst-case loss. Kept apart, they give the difference of two values to full
    precision, however many shares are out.

    A node whose `rest` is `OUT` has a price of 0, and counts toward no peak. No descent enters it,
    so the shares and values below it mean nothing.

    A leaf has no `split`. A node with a `split` and no children has not been loaded.
    """

    __slots__ = (
        "height",
        "high",
        "left",
        "low",
        "mass",
        "peak",
        "rest",
        "right",
        "shares",
        "split",
    )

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

    @property
    def loaded(self) -> bool:
        """Whether the node's children are in memory."""
        return hasattr(self, "left")
