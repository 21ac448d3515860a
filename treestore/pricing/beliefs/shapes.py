"""Read each shape of `Prior` into pieces, given a market's grid."""

from __future__ import annotations

from collections.abc import Callable
from datetime import timedelta
from fractions import Fraction
from math import erf, inf, sqrt
from typing import TYPE_CHECKING, Any, NamedTuple

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.functions import GivenCdf
from treestore.pricing.beliefs.pieces import Curve, Piece, Place, clipped, normalised
from treestore.pricing.beliefs.quantiles import between, read_points
from treestore.priors import Prior
from treestore.units.grid import Grid
from treestore.units.kinds.choices import ChoiceGrid
from treestore.units.messages import shown
from treestore.units.numbers import log_of, plain
from treestore.units.ordered_grid import OrderedGrid, ordered

if TYPE_CHECKING:
    from treestore.units.draws import Draws

_SEGMENTS = 192  # at least; halving makes up to twice as many
_GIVEN_SEGMENTS = 512  # more, since it may have gaps and lumps
_REACH_SD = 6
_ONE = Fraction(1)


class Shape(NamedTuple):
    pieces: list[Piece]  # whose weights sum to 1
    # The same however its values were written. Keys are stored with it, so it can never change.
    identity: str


def shape_of(prior: object, grid: Grid, what: str) -> Shape:
    """`what` names it in a refusal."""
    if not isinstance(prior, Prior):
        raise InvalidInput(f"{what} must be a Prior, such as Prior.normal(...), not {shown(prior)}")
    if grid.kind.axes:
        raise grid.without_order(f"that {what}")
    if (shape := prior._shape).startswith("joint"):
        raise InvalidInput(f"the {what} is of two axes, and this is on {grid.kind.name} alone")
    if shape == "opening":
        raise InvalidInput(f"the {what} is a question's opening prices, which only open a market")
    if shape not in ("choices", "bins", "mixture", "within"):
        ordered(grid, f"a {what} that is {shape.replace('_', ' ')}")
    pieces, terms = _READERS[shape](grid, what, *prior._parameters)
    return Shape(pieces, " ".join([shape, *map(str, terms)]))


_Read = tuple[list[Piece], list[Any]]  # the pieces, and the terms of the identity


def _normal(grid: OrderedGrid, what: str, mean: object, spread: Fraction | timedelta) -> _Read:
    middle, sd = grid.number(mean, f"the {what}'s mean"), grid.spread(spread, "a normal's sd")
    (shift, per), (width, parts) = middle.as_integer_ratio(), sd.as_integer_ratio()

    def z(x: Fraction) -> float:
        """(x - middle) / sd, which in fractions takes five times as long."""
        top, bottom = x.as_integer_ratio()
        top, bottom = (top * per - shift * bottom) * parts, bottom * per * width
        return top / bottom if abs(top) < _REACH_SD * bottom else _REACH_SD * (top // abs(top))

    return _bell(z), [middle, sd]


def _lognormal(grid: OrderedGrid, what: str, median: object, sigma: Fraction) -> _Read:
    zero, middle = grid.log_zero(first_counts_as=0), grid.number(median, f"the {what}'s median")
    if middle <= zero:
        raise InvalidInput(f"a lognormal {what}'s median must be {grid.above_zero}")
    return _bell(lambda x: log_of((x - zero) / (middle - zero)) / float(sigma)), [middle, sigma]


def _cdf(grid: OrderedGrid, what: str, function: Callable[[Any], Any]) -> _Read:
    given = GivenCdf(function, grid, what)
    return _bell(given.normal_score, _GIVEN_SEGMENTS), given.landmarks()


def _bell(z: Callable[[Fraction], Place], segments: int = _SEGMENTS) -> list[Piece]:
    def score(x: Place) -> float:
        return float(min(max(x if isinstance(x, float) else z(x), -_REACH_SD), _REACH_SD))

    return [Piece(-inf, inf, _ONE, Curve(score, lambda z: erf(z / sqrt(2)), segments))]


def _log_uniform(grid: OrderedGrid, what: str) -> _Read:
    low, zero = grid.start, grid.log_zero(first_counts_as=1)
    if low <= zero:
        raise InvalidInput(f"a log-uniform {what} needs a range above zero, not {grid.range}")
    curve = Curve(lambda x: log_of((Fraction(x) - zero) / (low - zero)), float, _SEGMENTS)
    return [Piece(low, grid.end, _ONE, curve)], []


def _quantiles(
    grid: OrderedGrid, what: str, *given: tuple[Fraction, object], thin: bool = False
) -> _Read:
    points = read_points(grid, given)
    return between(grid, points, thin), [each for point in points for each in point]


def _samples(grid: OrderedGrid, what: str, draws: Draws) -> _Read:
    from treestore.pricing.beliefs.samples import smoothed

    places, digest = draws.on(grid.kind.name, what)
    return between(grid, smoothed(places, grid), thin=True), [digest]


def _choices(grid: Grid, what: str, *weights: tuple[object, Fraction]) -> _Read:
    if not isinstance(grid, ChoiceGrid):
        raise InvalidInput(f"the {what} is of choices, and the market is on {grid.kind.name}")
    pieces: dict[int, Piece] = {}
    for name, weight in weights:
        if (tick := grid.tick(name)) in pieces:
            raise InvalidInput(f"the {what} names {shown(grid.value(tick))} twice")
        pieces[tick] = Piece(Fraction(tick), Fraction(tick + 1), weight)
    found = normalised(sorted(pieces.values()))
    return found, [each for piece in found for each in (piece.low, piece.weight)]


def _bins(grid: Grid, what: str, *bins: tuple[object, object, Fraction]) -> _Read:
    first, end, pieces = grid.number_at(0), grid.number_at(grid.ticks), []
    for number, (*ends, weight) in enumerate(bins, 1):
        low, high = _interval(grid, f"bin {number}", *ends)
        if low == -inf:  # which may leave the bin wholly beyond the range
            low = first if first < high else high - 1
        pieces.append(Piece(low, max(end, low) if high == inf else high, weight))
    pieces = normalised(pieces)
    return pieces, [each for piece in pieces for each in piece[:3]]


def _mixture(grid: Grid, what: str, *parts: tuple[Fraction, Prior]) -> _Read:
    pieces, terms, total = [], [], sum(weight for weight, _ in parts)
    for number, (weight, prior) in enumerate(parts, 1):
        try:
            part = shape_of(prior, grid, what)
        except InvalidInput as refusal:
            raise InvalidInput(f"part {number}: {refusal}") from refusal.__cause__
        pieces += normalised(part.pieces, weight / total)
        terms += [weight / total, f"({part.identity})"]
    return pieces, terms


def _within(grid: Grid, what: str, prior: Prior, *ends: object) -> _Read:
    whole, (low, high) = shape_of(prior, grid, what), _interval(grid, "within", *ends)
    if not (pieces := normalised(list(clipped(whole.pieces, low, high)))):
        raise InvalidInput(
            f"the {what} has no probability within [{', '.join(map(plain, ends))}); widen either"
        )
    return pieces, [low, high, f"({whole.identity})"]


def _interval(grid: Grid, what: str, *ends: object) -> tuple[Place, Place]:
    if not isinstance(grid, OrderedGrid):
        first, end = grid.interval(*ends)
        return grid.number_at(first), grid.number_at(end)
    low = -inf if ends[0] is None else grid.number(ends[0], f"{what}: low")
    high = inf if ends[1] is None else grid.number(ends[1], f"{what}: high")
    if low >= high:
        label, fault = ", ".join(map(plain, ends)), "empty" if low == high else "reversed"
        raise InvalidInput(f"{what}: [{label}) is {fault}; low must be below high")
    return low, high


_READERS: dict[str, Callable[..., _Read]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "log_uniform": _log_uniform,
    "quantiles": _quantiles,
    "thin_quantiles": lambda *given: _quantiles(*given, thin=True),
    "bins": _bins,
    "samples": _samples,
    "cdf": _cdf,
    "choices": _choices,
    "mixture": _mixture,
    "within": _within,
}
