"""A histogram in round bins, and a density's curve, both on where the probability is."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from math import exp, expm1, log, log1p

from treestore.charts import scales
from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource, current_terms
from treestore.trees.cells import cells
from treestore.trees.tree import Tree
from treestore.units.grid import Grid
from treestore.units.line import ordered

_CURVE_BINS = 1000  # about one a pixel
_NARROW_STEP = 25  # in those bins


@dataclass(frozen=True)
class Series:
    density: list[float]  # in each bin, per unit of the number line or per power of ten
    below: list[float]  # the probability below each edge


@dataclass(frozen=True)
class Curves:
    """Of the range alone, without its open ends. Edges are on the number line."""

    edges: list[Fraction]
    market: Series
    prior: Series


def histogram(prices: TreeSource, bins: int, log: bool, whole: bool = False) -> list[int]:
    """The edges of about so many round bins, of the tails beside them, and of the open ends. Bins
    that are ruled out come as one. They cover what is likely, or the `whole` range."""
    grid = ordered(prices.definition.grid, "a histogram")
    marks = scales.log_edges if log else scales.round_edges
    if whole:
        window = scales.first_positive(grid) if log else grid.inner[0], grid.inner[1]
    else:
        window = scales.likely_ticks(prices, log)
    edges = {0, *grid.inner, *marks(grid, *window, bins), grid.ticks}
    for low, high in current_terms(prices).excluded():
        if inside := {edge for edge in edges - {*grid.inner} if low < edge < high}:
            edges = edges - inside | {low, high}
    return sorted(edges)


def curves(prices: TreeSource, won: Sequence[int], log: bool) -> Curves:
    """The ticks that `won` are kept in view."""
    grid, mass = prices.definition.grid, prices.definition.mass
    low, high = scales.likely_ticks(prices, log)
    samples = (_log_samples if log else _even_samples)(grid, low, high, won)
    ticks = prices.on_paths(samples, lambda tree: _true_edges(tree, samples))
    edges, tail = [grid.number_at(tick) for tick in ticks], [0] if ticks[0] else []
    widths = [_decades(*ends) if log else float(ends[1] - ends[0]) for ends in pairwise(edges)]

    def series(parts: Sequence[float]) -> Series:
        density = [part / width for part, width in zip(parts[len(tail) :], widths, strict=True)]
        return Series(density, [0, *accumulate(parts)][len(tail) :])

    return Curves(
        edges,
        series(forecast.prices(prices, [*tail, *ticks])),
        series([mass.between(*pair) / mass.total for pair in pairwise([*tail, *ticks])]),
    )


def _even_samples(grid: Grid, low: int, high: int, won: Sequence[int]) -> list[int]:
    margin = (high - low) // 4
    low, high = min([low, *won]) - margin, max([high - 1, *won]) + 1 + margin
    return forecast.bin_edges(_CURVE_BINS, max(low, grid.inner[0]), min(high, grid.inner[1]))


def _log_samples(grid: Grid, low: int, high: int, won: Sequence[int]) -> list[int]:
    """Even in their logs, with room on both sides if the range has it."""
    first = scales.first_positive(grid)
    low, high = max(min([low, *won]), first), max([high - 1, *won]) + 1
    room = Fraction(10 ** min(_decades(grid.number_at(low), grid.number_at(high)) / 4, 0.5))
    low = max(scales.tick_from(grid, grid.number_at(low) / room), first)
    high = scales.tick_from(grid, grid.number_at(high) * room)
    start = grid.number_at(low)
    step = _decades(start, grid.number_at(high)) / _CURVE_BINS * log(10)
    rises = (Fraction(expm1(step * i)) for i in range(1, _CURVE_BINS))
    return sorted({low, high, *(min(scales.tick_from(grid, start * (1 + r)), high) for r in rises)})


def _decades(start: Fraction, end: Fraction) -> float:
    return log1p(end / start - 1) / log(10)


def _true_edges(tree: Tree, samples: Sequence[int]) -> list[int]:
    """Edges where the density steps, since a bin that straddled a step would be drawn at a height
    that the forecast never has. Each sample gives way to the largest step of the trades near it."""
    lifts = [(node.low, exp(log_price - log(node.mass))) for node, log_price in cells(tree)]
    best = {i: (0.0, tick) for i, tick in enumerate(samples)}
    for (_, before), (tick, after) in pairwise(lifts):
        i = bisect_left(samples, tick)
        if 0 < i < len(samples):
            i -= tick - samples[i - 1] < samples[i] - tick
            best[i] = max(best[i], (abs(after - before), tick))
    edges = {samples[0], samples[-1], *(tick for step, tick in best.values() if step)}

    # A narrow step of the prior is one bin: on a log axis, its parts would rise like a saw's tooth.
    for start, end in pairwise([*(tick for tick, _ in tree.mass.steps), tree.mass.ticks]):
        inside = range(bisect_left(samples, start), bisect_left(samples, end))
        if len(inside) > _NARROW_STEP:
            edges.update(best[i][1] for i in inside)
        if samples[0] < start < samples[-1]:
            edges.add(start)
    return sorted(edges)
