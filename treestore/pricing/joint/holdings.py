"""What a payoff on a joint market comes to along one axis.

Bets on other branches leave their refunds on this one. Those pay the same all along the axis, so
they are money and no holding, and each line of cells is measured from its own least.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from treestore.pricing.joint.slices import Slice
from treestore.units.steps import TickLeg

if TYPE_CHECKING:
    from treestore.pricing.bets.bin_costs import Array


class Held(NamedTuple):
    along: list[TickLeg]  # the least that is held at each tick
    base: int  # what is paid beside that, at the least


def held_on(
    view: Slice, legs: Iterable[TickLeg], to_sell: bool = False, kept: Sequence[TickLeg] = ()
) -> Held:
    """`to_sell` asks what can be sold with no new debt, which may take in that money. What is
    `kept` is no holding either: refunds that look like shares of this axis."""
    import numpy as np  # which is slow to load

    lines = _lines(view, legs)
    bases = lines.min(axis=1, keepdims=True)
    if to_sell or not view.is_conditional:  # then the whole axis is a holding, as in any market
        bases = np.minimum(bases, 0)
    least = (lines - bases).min(axis=0)
    if kept:
        refunds = np.maximum(_lines(view, kept), 0)
        least = np.maximum(least - (refunds - refunds.min(axis=1, keepdims=True)).min(axis=0), 0)
    starts = np.flatnonzero(np.diff(least, prepend=-1))
    found = zip(
        starts.tolist(), [*starts[1:].tolist(), len(least)], least[starts].tolist(), strict=True
    )
    return Held([leg for leg in found if leg[2]], int(bases.min()))


def _lines(view: Slice, legs: Iterable[TickLeg]) -> Array:
    """What they pay along the axis, for each tick across it."""
    import numpy as np

    grid = view.grid
    changes = np.zeros(grid.ticks + 1, np.int64)
    for low, high, shares in legs:
        changes[low] += shares
        changes[high] -= shares
    table = changes[:-1].cumsum().reshape(grid.rows, grid.width)
    return (table.T if view.axis == grid.row_axis else table)[slice(*view.across)]
