"""A prior as opening prices, in their one stored form: a whole weight for each run of ticks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.pieces import weights
from treestore.pricing.beliefs.shapes import shape_of
from treestore.priors import Prior
from treestore.trees.mass import Mass
from treestore.units.grid import Grid
from treestore.units.kinds.joint import JointGrid
from treestore.units.steps import TickLeg, covering

_UNIFORM_SHARE = Fraction(1, 100)  # so that no tick is free, and the loss stays bounded
_OPEN_SHARE = Fraction(1, 20)  # of each open end, with no prior
_MEAN_WEIGHT = 2**48
_MOST_STEPS = 4000  # since every process that opens the market reads them


def as_prior(mass: Mass, grid: Grid) -> Prior:
    """One that opens another market at just these prices, tick for tick."""
    return Prior("opening", (grid.inner, grid.ticks, tuple(mass.steps)))


def _copied(
    grid: Grid, inner: tuple[int, int], ticks: int, steps: Sequence[tuple[int, int]]
) -> Mass:
    """For a shorter month they are cut, and for a longer one the last is drawn out."""
    (first, last), is_open = grid.inner, inner[1] < ticks
    is_other_length = ticks != grid.ticks and grid.kind.name not in ("dates", "times")
    if is_other_length or (first, last < grid.ticks) != (inner[0], is_open):
        raise InvalidInput("the prior is of a market on other outcomes; give another, or None")
    kept = [step for step in steps if step[0] < min(last, inner[1])]
    return Mass(grid.ticks, kept + [(last, steps[-1][1])] * is_open)


def mass_of(prior: Prior | None, grid: Grid) -> Mass:
    if isinstance(prior, Prior) and prior._shape == "opening":
        return _copied(grid, *prior._parameters)
    if isinstance(grid, JointGrid):
        return _joint_mass(prior, grid)
    (first, last), end = grid.inner, grid.ticks
    open_ends = {0: (-1, first)} if first else {}  # each one's tick, and the ticks that it takes
    open_ends |= {last: (last, end + 1)} if last < end else {}
    if prior is None:
        steps = [(first, _MEAN_WEIGHT if open_ends else 1)]
        shares = dict.fromkeys(open_ends, _OPEN_SHARE)
    else:
        laid = weights(shape_of(prior, grid, "prior").pieces, grid)
        runs = _runs(laid, first, last)
        tails = {tick: _total(_runs(laid, *ends)) for tick, ends in open_ends.items()}
        if not (total := _total(runs) + sum(tails.values())):
            raise InvalidInput(f"the prior gives the range {grid.range} no probability; move it")
        few = runs if len(runs) <= _MOST_STEPS else [*_joined(runs, _total(runs))]
        steps, shares = _steps(few), _open_shares(tails, total)
    inside = Mass(last - first, [(low - first, weight) for low, weight in steps]).total
    whole = inside / (1 - sum(shares.values(), Fraction(0)))
    steps += [(tick, round(share * whole)) for tick, share in shares.items()]
    return Mass(end, sorted(steps))


def _joint_mass(prior: Prior | None, grid: JointGrid) -> Mass:
    if prior is not None:
        from treestore.pricing.joint.beliefs import JointBelief  # NumPy is slow to load

        runs = JointBelief(prior, grid, "prior").runs()
        return Mass(grid.ticks, _steps(_runs(runs, 0, grid.ticks)))
    rows, columns = grid.laid_out((mass_of(None, grid.grids[0]), mass_of(None, grid.grids[1])))
    steps = [
        (row * grid.width + start, rows.between(row, row + 1) * weight)
        for row in range(grid.rows)
        for start, weight in columns.steps
    ]
    return Mass(grid.ticks, [next(same) for _, same in groupby(steps, lambda step: step[1])])


def _runs(laid: Sequence[TickLeg], low: int, high: int) -> list[TickLeg]:
    """With the weight of each whole run."""
    return [(start, end, each * (end - start)) for start, end, each in covering(laid, low, high)]


def _total(runs: Sequence[TickLeg]) -> int:
    return sum(weight for *_, weight in runs)


def _steps(runs: Sequence[TickLeg]) -> list[tuple[int, int]]:
    total, ticks, steps = _total(runs), runs[-1][1] - runs[0][0], []
    for low, high, weight in runs:
        density = Fraction(weight * ticks, total * (high - low)) if total else Fraction(1)
        steps.append((low, round(((1 - _UNIFORM_SHARE) * density + _UNIFORM_SHARE) * _MEAN_WEIGHT)))
    return steps


def _open_shares(tails: dict[int, int], total: int) -> dict[int, Fraction]:
    """The prior's own, except that none is free, and the range keeps 1%."""
    shares = {t: max(Fraction(w, total), _UNIFORM_SHARE * _OPEN_SHARE) for t, w in tails.items()}
    excess = max(sum(shares.values()) / (1 - _UNIFORM_SHARE), Fraction(1))
    return {tick: share / excess for tick, share in shares.items()}


def _joined(runs: Sequence[TickLeg], total: int) -> Iterator[TickLeg]:
    """Neighbours that together hold at most 0.05%, as one."""
    start, held = runs[0][0], 0
    for low, _, weight in runs:
        if low > start and (held + weight) * _MOST_STEPS > 2 * total:
            yield start, low, held
            start, held = low, 0
        held += weight
    yield start, runs[-1][1], held
