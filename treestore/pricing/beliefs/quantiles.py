"""A distribution through some quantiles: even between them, and with a tail beyond each end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import expm1, inf
from typing import TypeAlias

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.pieces import Curve, Piece, Place
from treestore.units.numbers import log_of, plain
from treestore.units.ordered_grid import OrderedGrid

Quantile: TypeAlias = tuple[Fraction, Fraction]  # a level, and a place on the number line

_REACH, _SEGMENTS = 20, 64  # a thin tail ends where e^-20 of it is left


def read_points(grid: OrderedGrid, given: Iterable[tuple[Fraction, object]]) -> list[Quantile]:
    points = [(q, grid.number(x, f"the {plain(q)} quantile")) for q, x in given]
    for (q, x), (later, further) in pairwise(points):
        if further < x:
            raise InvalidInput(
                f"the quantiles cross: the {plain(later)} quantile, {grid.shown(further)}, "
                f"is below the {plain(q)} quantile, {grid.shown(x)}"
            )
    return points


def between(grid: OrderedGrid, points: Sequence[Quantile], thin: bool) -> list[Piece]:
    """A tail stays on the grid, unless its point is already beyond it. A flat one takes an open end
    as one more tick, and a thin one runs on into it."""
    if thin and len(points) < 2:
        raise InvalidInput("thin tails need two quantiles or more, to say how fast they fall")
    (below, first), (up_to, last) = points[0], points[-1]
    lower = Piece(min(grid.number_at(0), first), first, below)
    upper = Piece(last, max(grid.number_at(grid.ticks), last), 1 - up_to)
    if thin and lower.weight:
        lower = Piece(
            -inf if grid.open_low else lower.low, first, below, _falling(grid, points, -1)
        )
    if thin and upper.weight:
        curve = _falling(grid, [(1 - q, x) for q, x in reversed(points)], 1)
        upper = Piece(last, inf if grid.open_high else upper.high, upper.weight, curve)
    inner = (Piece(low, high, later - q) for (q, low), (later, high) in pairwise(points))
    return [piece for piece in (lower, *inner, upper) if piece.weight]


def _falling(grid: OrderedGrid, inward: Sequence[Quantile], side: int) -> Curve:
    """The exponential through the outer two values. Each point has the probability beyond it."""
    tail, outer = inward[0]
    scales = (abs(x - outer) / Fraction(log_of(q / tail)) for q, x in inward if x != outer)
    scale = next(scales, grid.step)

    def score(x: Place) -> float:
        steps = x if isinstance(x, float) else (x - outer) / scale
        return float(min(max(steps, -_REACH), _REACH))

    return Curve(score, lambda steps: -side * expm1(-side * steps), _SEGMENTS)
