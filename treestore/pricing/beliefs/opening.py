"""A prior as opening prices, in their one stored form: a whole weight for each run of ticks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.pieces import weights
from treestore.pricing.beliefs.shapes import shape_of
from treestore.priors import Prior
from treestore.trees.mass import Mass
from treestore.units.grid import Grid
from treestore.units.steps import TickLeg, covering

_UNIFORM_SHARE = Fraction(1, 100)  # so that no tick is free, and the loss stays bounded
_MEAN_WEIGHT = 2**48
_MOST_STEPS = 4000  # since every process that opens the market reads them


def mass_of(prior: Prior | None, grid: Grid) -> Mass:
    if prior is None:
        return Mass(grid.ticks)
    laid = covering(weights(shape_of(prior, grid, "prior").pieces, grid), 0, grid.ticks)
    runs = [(low, high, each * (high - low)) for low, high, each in laid]
    if not (total := sum(weight for *_, weight in runs)):
        raise InvalidInput(f"the prior gives the range {grid.range} no probability; move it")
    steps = []
    for low, high, weight in runs if len(runs) <= _MOST_STEPS else _joined(runs, total):
        density = Fraction(weight * grid.ticks, total * (high - low))
        steps.append((low, round(((1 - _UNIFORM_SHARE) * density + _UNIFORM_SHARE) * _MEAN_WEIGHT)))
    return Mass(grid.ticks, steps)


def _joined(runs: Sequence[TickLeg], total: int) -> Iterator[TickLeg]:
    """Neighbours that together hold at most 0.05%, as one."""
    start = held = 0
    for low, _, weight in runs:
        if low > start and (held + weight) * _MOST_STEPS > 2 * total:
            yield start, low, held
            start, held = low, 0
        held += weight
    yield start, runs[-1][1], held
