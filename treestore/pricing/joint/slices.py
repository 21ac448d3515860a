"""Where a view lies on a joint grid: along one axis, and across a span of the other."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from treestore.errors import InvalidInput
from treestore.units.grid import Grid
from treestore.units.kinds.joint import Box, JointGrid, Span, joint
from treestore.units.steps import TickLeg, flatten


class Slice(NamedTuple):
    grid: JointGrid
    axis: int
    across: Span
    is_rectangle: bool = False  # then its orders lose if the outcome is outside `across`

    @property
    def own_grid(self) -> Grid:
        return self.grid.grids[self.axis]

    @property
    def is_conditional(self) -> bool:
        return not self.is_rectangle and self.across != self.grid.whole[1 - self.axis]

    @property
    def text(self) -> str:
        """Keys and beliefs are stored with it, so it can never change."""
        how = "within" if self.is_rectangle else "given"
        return f"on {self.axis} {how} {self.across[0]} {self.across[1]}"

    @property
    def runs_per_leg(self) -> int:
        """How many runs of cells one interval of the axis may come to."""
        return (
            len(self.runs(0, 1)) if self.axis != self.grid.row_axis else len(self.runs(*self.all))
        )

    @property
    def all(self) -> Span:
        return 0, self.own_grid.ticks

    def box(self, low: int, high: int) -> Box:
        return (self.across, (low, high)) if self.axis else ((low, high), self.across)

    def runs(self, low: int, high: int) -> list[Span]:
        return self.grid.runs_of(self.box(low, high))

    def refunded(self) -> list[Span]:
        """Where its orders get their cost back."""
        return self.grid.outside(self.box(*self.all)) if self.is_conditional else []

    def spread(self, along: Iterable[TickLeg]) -> list[TickLeg]:
        """Legs on the axis, as flat legs on the cells."""
        return flatten((*run, n) for low, high, n in along for run in self.runs(low, high))

    def along(self, legs: Iterable[TickLeg]) -> list[TickLeg]:
        """The inverse of `spread`. It ignores whatever is outside the slice."""
        return self._replace(across=(self.across[0], self.across[0] + 1)).summed(legs)

    def summed(self, legs: Iterable[TickLeg]) -> list[TickLeg]:
        """For each tick of the axis, the sum of these legs over its cells in the slice."""
        (first, end), axis, found = self.across, self.axis, list[TickLeg]()
        for low, high, each in legs:
            for box in self.grid.pieces(low, high):
                if (cells := min(box[1 - axis][1], end) - max(box[1 - axis][0], first)) > 0:
                    found.append((*box[axis], each * cells))
        return flatten(found)

    def say(self, low: int, high: int) -> str:
        return self.grid.say_box(self.box(low, high))


def read_slice(grid: Grid, axis: object, given: object, within: object = None) -> Slice:
    cells = joint(grid, "a view on one axis")
    if given is not None and within is not None:
        raise InvalidInput("give given or within, not both")
    number = cells.axis(axis)
    across = cells.span_on(1 - number, within if given is None else given)
    return Slice(cells, number, across, within is not None and across != cells.whole[1 - number])
