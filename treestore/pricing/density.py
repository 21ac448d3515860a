"""Edges for drawing a forecast's density, close together where the probability is."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import exp, expm1, log, log1p

from treestore.pricing import forecast, scales
from treestore.pricing.definition import TreeSource
from treestore.trees.queries.cells import cells
from treestore.trees.tree import Tree
from treestore.units.grid import Grid

_CURVE_BINS = 1000  # about one a pixel
_NARROW_STEP = 25  # in those bins


def curve_edges(market: TreeSource, kept: Sequence[int], log: bool) -> list[int]:
    """Some ticks are `kept` in view, however unlikely they are."""
    low, high = scales.likely_ticks(market, log)
    sample = _log_samples if log else _even_samples
    samples = sample(market.definition.grid, low, high, kept)
    return market.on_paths(samples, lambda tree: _true_edges(tree, samples))


def _even_samples(grid: Grid, low: int, high: int, kept: Sequence[int]) -> list[int]:
    margin = (high - low) // 4
    low, high = min([low, *kept]) - margin, max([high - 1, *kept]) + 1 + margin
    return forecast.bin_edges(_CURVE_BINS, max(low, grid.inner[0]), min(high, grid.inner[1]))


def _log_samples(grid: Grid, low: int, high: int, kept: Sequence[int]) -> list[int]:
    """Even in their logs, with room on both sides if the range has it."""
    first = scales.first_positive(grid)
    low, high = max(min([low, *kept]), first), max([high - 1, *kept]) + 1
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
