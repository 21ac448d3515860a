"""The bins that `show` and `plot` draw: round ones, on where the probability is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, floor, log10

from treestore.market import Market
from treestore.pricing import forecast
from treestore.records import Bin
from treestore.units.grid import Grid, Value

_CURVE_BINS = 160
_MOST_TICKS_APART = 400  # so that a year is drawn day by day


@dataclass(frozen=True)
class Series:
    density: list[float]  # in each bin, per unit or per day
    below: list[float]  # the probability below each edge


@dataclass(frozen=True)
class Curves:
    """Points are on the number line, where a day is its ordinal."""

    first: Value  # the first edge, as the market writes it
    edges: list[Fraction]
    market: Series
    prior: Series
    outcome: tuple[Fraction, Fraction] | None  # the ends of the winning tick


def histogram(market: Market, bins: int) -> tuple[list[Bin], tuple[bool, bool]]:
    """About so many round bins, and whether a tail comes before them and after them."""
    grid = market._grid
    inner = _round_edges(grid, *_likely_ticks(market), bins)
    edges = sorted({0, *inner, grid.ticks})
    return forecast.bins(market._source, edges), (inner[0] > 0, inner[-1] < grid.ticks)


def curves(market: Market, outcome: Value | None) -> Curves:
    grid, mass = market._grid, market._definition.mass
    low, high = _likely_ticks(market)
    margin = (high - low) // 4
    won = None if outcome is None else grid.winning_tick(outcome)
    if won is not None:
        low, high = min(low, won), max(high, won + 1)
    low, high = max(low - margin, 0), min(high + margin, grid.ticks)
    step = 1 if high - low <= _MOST_TICKS_APART else -((low - high) // _CURVE_BINS)
    ticks = [*range(low, high, step), high]
    edges, tail = [grid.number_at(tick) for tick in ticks], [0] if low else []

    def series(prices: Sequence[float]) -> Series:
        inside = zip(prices[len(tail) :], pairwise(edges), strict=True)
        density = [price / float(end - start) for price, (start, end) in inside]
        return Series(density, [0, *accumulate(prices)][len(tail) :])

    return Curves(
        grid.value(low),
        edges,
        series(forecast.prices(market._source, [*tail, *ticks])),
        series([mass.between(*pair) / mass.total for pair in pairwise([*tail, *ticks])]),
        None if won is None else (grid.number_at(won), grid.number_at(won + 1)),
    )


def _likely_ticks(market: Market) -> tuple[int, int]:
    """A window on where the probability is. It leaves out more than a prior's 1% uniform floor."""
    low, last = (forecast.quantile_tick(market._source, q) for q in ("0.02", "0.98"))
    margin = (last + 1 - low) // 8 + 1
    return max(low - margin, 0), min(last + 1 + margin, market._grid.ticks)


def _round_edges(grid: Grid, low: int, high: int, bins: int) -> list[int]:
    """Edges at round numbers, for at most about `bins` bins that cover ticks [low, high)."""
    first, last = grid.number_at(low), grid.number_at(high)
    tick, least = (last - first) / (high - low), (last - first) / bins
    unit = Fraction(10) ** floor(log10(least))
    steps = [unit * n for n in (1, 2, 5, 10) if unit * n >= least and unit * n % tick == 0]
    step = steps[0] if steps else ceil(least / tick) * tick  # whole ticks keep the bins even
    marks = (n * step for n in range(floor(first / step), ceil(last / step) + 2))
    ticks = sorted({min(max(grid.locate(mark)[0], 0), grid.ticks) for mark in marks})
    return [t for t, before in zip(ticks, [-1, *ticks], strict=False) if before < high]
