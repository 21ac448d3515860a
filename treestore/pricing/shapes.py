"""Lay a `Prior` on a grid, in its one stored form: a piecewise-linear CDF with exact knots."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from math import erf, inf, log, log1p, sqrt
from typing import Any, TypeAlias

from treestore.errors import InvalidInput
from treestore.priors import Prior
from treestore.trees.mass import Mass
from treestore.units.grid import Grid
from treestore.units.messages import shown
from treestore.units.numbers import plain

Knots: TypeAlias = Mapping[int, float | Fraction]  # the CDF at some ticks, on any scale

_SEGMENTS = 192  # at least; halving makes up to twice as many
_REACH_SD = 6.0
_UNIFORM_SHARE = Fraction(1, 100)  # so that no tick is free, and the loss stays bounded
_MEAN_WEIGHT = 2**48


def mass_of(prior: Prior | None, grid: Grid) -> Mass:
    if prior is None:
        return Mass(grid.ticks)
    cdf = [(tick, Fraction(value)) for tick, value in knots_of(prior, grid, "prior")]
    if (total := cdf[-1][1] - cdf[0][1]) <= 0:
        raise InvalidInput(f"the prior gives the range {grid.range} no probability; move it")
    steps = []
    for (start, below), (end, up_to) in pairwise(cdf):
        density = max(up_to - below, Fraction(0)) / total * grid.ticks / (end - start)
        blended = (1 - _UNIFORM_SHARE) * density + _UNIFORM_SHARE
        steps.append((start, round(blended * _MEAN_WEIGHT)))
    return Mass(grid.ticks, steps)


def knots_of(prior: Prior, grid: Grid, what: str) -> list[tuple[int, float | Fraction]]:
    """The CDF from the first tick to the last, on any scale. `what` names it in a refusal."""
    if not isinstance(prior, Prior):
        raise InvalidInput(f"{what} must be a Prior, such as Prior.normal(...), not {shown(prior)}")
    return sorted(_SHAPES[prior._shape](grid, what, *prior._parameters).items())


def full_scale(prior: Prior) -> tuple[float, float] | None:
    """Where its knots' CDF starts and ends, if that may be beyond a market's range."""
    reach = erf(_REACH_SD / sqrt(2))
    return (-reach, reach) if prior._shape in ("normal", "lognormal") else None


def identity(prior: Prior, grid: Grid) -> str:
    """The same text however its values were written. It is stored, so it can never change."""
    values: tuple[Any, ...] = prior._parameters
    if prior._shape == "quantiles":
        values = tuple(each for q, x in values for each in (q, grid.number(x, "a quantile")))
    elif values:
        values = grid.number(values[0], "the middle"), values[1]
    return " ".join([prior._shape, *map(str, values)])


def _normal(grid: Grid, what: str, mean: object, sd: Fraction) -> Knots:
    middle = grid.number(mean, f"the {what}'s mean")
    return _bell(grid, lambda x: (x - middle) / sd)


def _lognormal(grid: Grid, what: str, median: object, sigma: Fraction) -> Knots:
    zero = grid.log_zero(first_counts_as=0)
    middle = grid.number(median, f"the {what}'s median") - zero
    if middle <= 0:
        raise InvalidInput(f"a lognormal {what}'s median must be {grid.above_zero}")
    return _bell(grid, lambda x: _log((x - zero) / middle) / float(sigma))


def _log_uniform(grid: Grid, what: str) -> Knots:
    low = grid.number_at(0)
    zero = grid.log_zero(first_counts_as=1)
    if low <= zero:
        raise InvalidInput(f"a log-uniform {what} needs a range above zero, not {grid.range}")
    return _trace(grid, lambda x: _log((x - zero) / (low - zero)))


def _quantiles(grid: Grid, what: str, *points: tuple[Fraction, object]) -> Knots:
    knots = {0: Fraction(0)}
    for q, x in points:
        tick, _ = grid.locate(grid.number(x, "a quantile"))
        if not max(knots) < tick < grid.ticks:
            raise InvalidInput(
                f"the {plain(q)} quantile, {plain(x)}, must lie inside {grid.range}, "
                "and at least a tick above the one before"
            )
        knots[tick] = q
    return {**knots, grid.ticks: Fraction(1)}


def _bell(grid: Grid, score: Callable[[Fraction], float | Fraction]) -> Knots:
    scores = _trace(grid, lambda x: float(min(max(score(x), -_REACH_SD), _REACH_SD)))
    return {tick: erf(z / sqrt(2)) for tick, z in scores.items()}


def _trace(grid: Grid, rising: Callable[[Fraction], float]) -> dict[int, float]:
    """A rising function at enough ticks that it rises little, or only one tick, between them."""
    values = {tick: rising(grid.number_at(tick)) for tick in (0, grid.ticks)}
    most = (values[grid.ticks] - values[0]) / _SEGMENTS
    spans = [(0, grid.ticks)]
    while spans:
        low, high = spans.pop()
        if high - low > 1 and values[high] - values[low] > most:
            middle = (low + high) // 2
            values[middle] = rising(grid.number_at(middle))
            spans += [(low, middle), (middle, high)]
    return values


def _log(ratio: Fraction) -> float:
    if ratio <= 0:
        return -inf
    near_one = abs(ratio - 1) < 0.5
    return log1p(ratio - 1) if near_one else log(ratio.numerator) - log(ratio.denominator)


_SHAPES: dict[str, Callable[..., Knots]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "log_uniform": _log_uniform,
    "quantiles": _quantiles,
}
