"""How two outcomes move together, apart from what each does alone.

A copula here is a square of weights, on an even grid of two normal scores. It is stretched onto
the margins, so those always come out exactly as they were given.
"""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from treestore.pricing.bets.bin_costs import Array

_SIDE, _REACH_SD = 400, 6
_EDGES = np.linspace(-_REACH_SD, _REACH_SD, _SIDE + 1)
_SCORES = (_EDGES[1:] + _EDGES[:-1]) / 2
_BELOW = np.array([*map(NormalDist().cdf, _EDGES[1:-1])])


def gaussian(correlation: float, sd: float = 1, scores: Array = _SCORES) -> Array:
    x, y = scores[:, None] / sd, scores[None, :] / sd
    weights: Array = np.exp(
        -(x**2 + (y - correlation * x) ** 2 / max(1 - correlation**2, 1e-9)) / 2
    )
    return weights / float(weights.sum())


def of_draws(first: Array, second: Array) -> Array:
    """Their ranks, blurred by a kernel that leans as they do, so that it keeps their correlation.
    One more draw's weight is spread as if the two were independent."""
    count, places = len(first), (_places(first), _places(second))
    drawn = np.bincount(places[0] * _SIDE + places[1], minlength=_SIDE**2).reshape(_SIDE, _SIDE)
    varies = all(np.ptp(each) for each in places)
    lean = np.corrcoef(*places)[0, 1] * (count - 1) / (count + 1) if varies else 0
    offsets = np.fft.fftfreq(_SIDE) * 2 * _REACH_SD
    kernel = gaussian(lean, count ** (-1 / 6), offsets)  # Scott's rule
    blurred = np.fft.irfft2(np.fft.rfft2(drawn) * np.fft.rfft2(kernel), drawn.shape)
    weights: Array = np.maximum(blurred, 0) + gaussian(0)
    return weights / (count + 1)


def _places(draws: Array) -> Array:
    """Each one's step of the grid. Equal draws share the middle of their ranks."""
    _, which, counts = np.unique(draws, return_inverse=True, return_counts=True)
    places: Array = np.searchsorted(_BELOW, (counts.cumsum() - counts / 2) / len(draws))[which]
    return places


def joined(copula: Array, rows: Array, columns: Array) -> Array:
    """The table that has these margins. There must be few `rows`."""
    by_row = _stretched(copula.T, copula.sum(axis=1), rows).T
    return _stretched(by_row, copula.sum(axis=0), columns)


def _stretched(weights: Array, own: Array, wanted: Array) -> Array:
    """Cut each line afresh, so that lines which added up to `own` add up to `wanted`."""
    steps = np.arange(_SIDE + 1)
    cuts = np.interp(_running(wanted), _running(own), steps)
    lines = [np.diff(np.interp(cuts, steps, _running(line))) for line in weights]
    return np.maximum(lines, 0)


def _running(weights: Array) -> Array:
    return np.concatenate([[0], weights.cumsum()])
