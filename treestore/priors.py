"""Opening prices, and their one stored form: a piecewise-linear CDF with exact knots."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from math import erf, inf, log, log1p, sqrt
from typing import TypeAlias

from treestore.errors import InvalidInput
from treestore.outcomes import Grid, Point
from treestore.trees.mass import Mass
from treestore.values import Number, exact, plain, shown

Knots: TypeAlias = Mapping[int, float | Fraction]  # the CDF at some ticks, on any scale

MAX_QUANTILES = 1000
_SEGMENTS = 192  # at least; halving makes up to twice as many
_REACH_SD = 6.0
_UNIFORM_SHARE = Fraction(1, 100)  # so that no tick is free, and the loss stays bounded
_MEAN_WEIGHT = 2**48


@dataclass(frozen=True)
class Prior:
    """A market's opening prices: a distribution cut to its range, and blended with 1% uniform.

    Make one with a class method. On dates, a date stands for the start of its day.
    """

    _shape: str
    _parameters: tuple[object, ...]

    @classmethod
    def normal(cls, mean: Point, sd: Number | timedelta) -> Prior:
        """A bell curve. On dates, `sd` is in days, or a `timedelta`."""
        spread = sd / timedelta(days=1) if isinstance(sd, timedelta) else sd
        return cls("normal", (mean, _positive(spread, "the prior's sd")))

    @classmethod
    def lognormal(cls, median: Point, sigma: Number) -> Prior:
        """The log of the outcome is normal. On dates, that is of the days since the first."""
        return cls("lognormal", (median, _positive(sigma, "the prior's sigma")))

    @classmethod
    def log_uniform(cls) -> Prior:
        """Every doubling is as likely. On dates, the first day counts as day 1."""
        return cls("log_uniform", ())

    @classmethod
    def quantiles(cls, points: Mapping[Number, Point] | Mapping[float, Point]) -> Prior:
        """`{q: x}` puts probability q below x, spread evenly between the points."""
        if not isinstance(points, Mapping) or not 1 <= len(points) <= MAX_QUANTILES:
            raise InvalidInput(
                f"quantiles take 1 to {MAX_QUANTILES:,} points, as in {{0.1: 40, 0.9: 70}}"
            )
        pairs = [(exact(q, "a quantile's probability"), x) for q, x in points.items()]
        if not all(0 < q < 1 for q, _ in pairs) or len({q for q, _ in pairs}) < len(pairs):
            raise InvalidInput("quantiles' probabilities must differ, and lie between 0 and 1")
        return cls("quantiles", tuple(sorted(pairs, key=lambda pair: pair[0])))

    def __repr__(self) -> str:
        return f"Prior.{self._shape}({', '.join(map(plain, self._parameters))})"


def _positive(value: object, what: str) -> Fraction:
    number = exact(value, what)
    if number <= 0:
        raise InvalidInput(f"{what} must be positive, not {plain(number)}")
    return number


def mass_of(prior: Prior | None, grid: Grid) -> Mass:
    if prior is None:
        return Mass(grid.ticks)
    if not isinstance(prior, Prior):
        raise InvalidInput(f"prior must be a Prior, such as Prior.normal(...), not {shown(prior)}")
    knots = _SHAPES[prior._shape](grid, *prior._parameters)
    cdf = sorted((tick, Fraction(value)) for tick, value in knots.items())
    total = cdf[-1][1] - cdf[0][1]
    if total <= 0:
        raise InvalidInput(f"the prior gives the range {grid.range} no probability; move it")
    steps = []
    for (start, below), (end, up_to) in pairwise(cdf):
        density = max(up_to - below, Fraction(0)) / total * grid.ticks / (end - start)
        blended = (1 - _UNIFORM_SHARE) * density + _UNIFORM_SHARE
        steps.append((start, round(blended * _MEAN_WEIGHT)))
    return Mass(grid.ticks, steps)


def _normal(grid: Grid, mean: object, sd: Fraction) -> Knots:
    middle = grid.number(mean, "the prior's mean")
    return _bell(grid, lambda x: (x - middle) / sd)


def _lognormal(grid: Grid, median: object, sigma: Fraction) -> Knots:
    zero = grid.number_at(0) if grid.dates else Fraction(0)
    middle = grid.number(median, "the prior's median") - zero
    if middle <= 0:
        floor = "after the market's first day" if grid.dates else "positive"
        raise InvalidInput(f"a lognormal prior's median must be {floor}")
    return _bell(grid, lambda x: _log((x - zero) / middle) / float(sigma))


def _log_uniform(grid: Grid) -> Knots:
    low = grid.number_at(0)
    zero = low - 1 if grid.dates else Fraction(0)
    if low <= zero:
        raise InvalidInput(f"a log-uniform prior needs a range above zero, not {grid.range}")
    return _trace(grid, lambda x: _log((x - zero) / (low - zero)))


def _quantiles(grid: Grid, *points: tuple[Fraction, object]) -> Knots:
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
