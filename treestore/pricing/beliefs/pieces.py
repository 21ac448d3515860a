"""Every distribution as a sum of pieces of the number line, and those as weights of ticks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple, TypeAlias

from treestore.units.grid import Grid
from treestore.units.steps import TickLeg, flatten

Place: TypeAlias = Fraction | float  # on the number line. The only floats are its two ends.

# Whole numbers add and cancel exactly, however the pieces' widths differ. These leave a float's
# digits to the faintest tick of the finest grid.
_FIXED_ONE, _WHOLE_WEIGHT = 2**900, 2**1200


class Curve(NamedTuple):
    """A CDF, on any scale: chance(score(x)). Both rise. It counts as straight wherever the score
    rises by less than one part in `segments`, so the score says where detail is wanted."""

    score: Callable[[Place], float]
    chance: Callable[[float], float]
    segments: int


class Piece(NamedTuple):
    """Some probability in [low, high), spread evenly or by a curve. With no width it is a lump."""

    low: Place
    high: Place
    weight: Fraction
    curve: Curve | None = None

    def rising(self, x: Place) -> Fraction:
        return Fraction(self.curve.chance(self.curve.score(x)) if self.curve else x)


def normalised(pieces: Sequence[Piece], total: Fraction = Fraction(1)) -> list[Piece]:
    """With weights that sum to `total`, unless there are none."""
    scale = total / (sum(piece.weight for piece in pieces) or 1)
    return [each._replace(weight=each.weight * scale) for each in pieces if each.weight and scale]


def clipped(pieces: Iterable[Piece], low: Place, high: Place) -> Iterator[Piece]:
    """What they have in [low, high)."""
    for piece in pieces:
        first, end = max(piece.low, low), min(piece.high, high)
        if (first, end) == piece[:2] and first < high:
            yield piece
        elif first < end and (whole := piece.rising(piece.high) - piece.rising(piece.low)):
            share = (piece.rising(end) - piece.rising(first)) / whole
            yield Piece(first, end, piece.weight * max(share, Fraction(0)), piece.curve)


def weights(pieces: Iterable[Piece], grid: Grid) -> list[TickLeg]:
    """(low, high, the weight of each tick in it), in order, and with the zeros left out.

    The ticks -1 and `grid.ticks` stand for all that is below the range, and above it.
    """
    return flatten(leg for piece in pieces for leg in _laid(piece, grid))


def trace(grid: Grid, rising: Callable[[Fraction], float], segments: int) -> dict[int, float]:
    """A rising function at enough ticks that it rises little, or only one tick, between them."""
    values = {tick: rising(grid.number_at(tick)) for tick in (0, grid.ticks)}
    most = max(values[grid.ticks] - values[0], 0) / segments
    spans = [(0, grid.ticks)]
    while spans:
        low, high = spans.pop()
        if high - low > 1 and values[high] - values[low] > most:
            middle = (low + high) // 2
            # Held between its neighbours, since a float's noise could otherwise split every span.
            values[middle] = min(max(rising(grid.number_at(middle)), values[low]), values[high])
            spans += [(low, middle), (middle, high)]
    return values


def _laid(piece: Piece, grid: Grid) -> Iterator[TickLeg]:
    low, high, weight, curve = piece
    first, last = _tick_of(low, grid), _tick_of(high, grid)
    total = weight.numerator * _WHOLE_WEIGHT // weight.denominator
    if first == last:
        yield first, first + 1, total
        return
    places = {first: low, first + 1: grid.number_at(first + 1), last: grid.number_at(last)}
    cdf: dict[int, Fraction | float] = {}
    if curve:
        covers = first < 0 and last == grid.ticks  # so no point needs comparing, which is slow
        score = curve.score if covers else lambda x: curve.score(min(max(x, low), high))
        scores = trace(grid, score, curve.segments)
        cdf = {t: curve.chance(score) for t, score in scores.items() if first < t <= last}
    cdf = {t: piece.rising(x) for t, x in (places | {last + 1: high}).items()} | cdf
    knots = sorted((tick, int(value * _FIXED_ONE)) for tick, value in cdf.items())
    if not (whole := knots[-1][1] - knots[0][1]):  # too narrow for its curve to show
        yield from _laid(Piece(low, high, weight), grid)
        return
    for (start, below), (end, up_to) in pairwise(knots):
        yield start, end, total * max(up_to - below, 0) // (whole * (end - start))


def _tick_of(x: Place, grid: Grid) -> int:
    if isinstance(x, float):
        return grid.ticks if x == inf else -1
    return min(max(grid.locate(x)[0], -1), grid.ticks)
