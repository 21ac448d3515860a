"""Smooth some draws into quantiles.

A kernel has one width, and so blurs lumps and skewed draws. Here the draws' CDF is drawn straight
wherever chance explains its bends, which keeps as much detail as the draws can show.
"""

from __future__ import annotations

from fractions import Fraction
from math import sqrt
from typing import Any, TypeAlias

import numpy as np

from treestore.pricing.beliefs.quantiles import Quantile
from treestore.units.ordered_grid import OrderedGrid

Array: TypeAlias = np.ndarray[Any, Any]

# m even draws stray from a straight line by more than this times √m about half of the time.
_USUAL_STRAY = 0.83
_TRIED_ON_TICKS = 100


def smoothed(draws: Array, grid: OrderedGrid) -> list[Quantile]:
    """The draws must rise. Each gap between two of them, and each tail, is as likely as another."""
    places = _unrounded(draws, grid)
    return [(Fraction(at + 1, len(places) + 1), _exact(places[at])) for at in _corners(places)]


def _unrounded(draws: Array, grid: OrderedGrid) -> Array:
    """Spread equal draws over what they stand for: a whole tick, or the step they were rounded to.

    If few are equal, those are a real lump, such as the zeros among amounts.
    """
    values, starts, counts = np.unique(draws, return_index=True, return_counts=True)
    tried = values[:: len(values) // _TRIED_ON_TICKS + 1]
    on_ticks = not any(grid.locate(_exact(value))[1] for value in tried)
    tick = width = float(grid.step) if on_ticks else 0.0
    if len(values) > 1 and np.median(counts) > 1:
        kernel = 3 * float(draws.std()) * len(draws) ** -0.2
        width = max(width, min(float(np.median(np.diff(values))), kernel))
    rank = (np.arange(len(draws)) - np.repeat(starts, counts) + 0.5) / np.repeat(counts, counts)
    return np.sort(draws + (tick / 2 + width * (rank - 0.5)))


def _corners(places: Array) -> list[int]:
    """The draws at which the CDF bends. Each span is cut where it strays most, if that is far."""
    corners, spans = {0, len(places) - 1}, [(0, len(places) - 1)]
    while spans:
        first, last = spans.pop()
        gaps, width = last - first, places[last] - places[first]
        if gaps > 1 and width > 0:
            straight = (places[first : last + 1] - places[first]) / width * gaps
            stray = np.abs(straight - np.arange(gaps + 1))
            if stray.max() > _USUAL_STRAY * sqrt(gaps):
                corners.add(corner := first + int(stray.argmax()))
                spans += [(first, corner), (corner, last)]
    return sorted(corners)


def _exact(value: float) -> Fraction:
    return Fraction(repr(float(value)))
