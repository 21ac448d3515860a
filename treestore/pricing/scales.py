"""Where a chart looks, and its round marks: even ones, or powers of ten."""

from __future__ import annotations

from fractions import Fraction
from math import ceil, floor, log10

from treestore.errors import InvalidInput
from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource, current_terms
from treestore.units.grid import Grid
from treestore.units.kinds.numbers import NumberGrid
from treestore.units.ordered_grid import OrderedGrid, ordered

_TAIL = 0.02  # left out on each side; more than a prior's 1% uniform floor
_LEAST_LOG_SPAN, _FIRST_BAR = 100, 10
_SLIVER = Fraction(1, 10**6)
_LEADS = tuple(map(Fraction, ["1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8"])), (1, 2, 5)


def likely_ticks(market: TreeSource, log: bool) -> tuple[int, int]:
    """A window on where the probability is, inside the range."""
    grid = market.definition.grid
    (start, end), (low, last) = grid.inner, _inner_quantiles(market, _TAIL, 1 - _TAIL)
    if log:
        first = first_positive(grid)
        return min(max(low, first), end - 1), min(max(last, first) + 1, end)
    margin = (last + 1 - low) // 8 + 1
    return max(low - margin, start), min(last + 1 + margin, end)


def _inner_quantiles(market: TreeSource, *levels: float) -> list[int]:
    """Given that the outcome is in no open end."""
    grid = market.definition.grid
    (start, end), below, inside = grid.inner, 0.0, 1.0
    if end - start < grid.ticks:
        found = forecast.prices(market, sorted({0, start, end}))
        below, inside = sum(found[:-1]), found[-1]
    ticks = forecast.quantile_ticks(market, [min(below + q * inside, 1) for q in levels])
    return [min(max(tick, start), end - 1) for tick in ticks]


def calls_for_log(market: TreeSource) -> bool:
    """Whether the forecast spans powers of ten, and an even axis would crush half of it."""
    grid = market.definition.grid
    if not grid.may_be_log:
        return False
    low, median, high = _inner_quantiles(market, _TAIL, 0.5, 1 - _TAIL)
    span = grid.number_at(high) / grid.number_at(max(low, first_positive(grid)))
    return span >= _LEAST_LOG_SPAN and (median - low) * _FIRST_BAR < high - low


def first_positive(grid: Grid) -> int:
    """The first tick that a log scale can show."""
    if not grid.may_be_log:
        raise InvalidInput(f"a log scale needs a range of numbers from 0 up, not {grid.range}")
    return (first := grid.inner[0]) + (not grid.number_at(first))


def histogram(market: TreeSource, bins: int, log: bool, whole: bool = False) -> list[int]:
    """The edges of about so many round bins, of the tails beside them, and of the open ends. Bins
    that are ruled out come as one. They cover what is likely, or the `whole` range."""
    grid = ordered(market.definition.grid, "a histogram")
    if whole:
        window = first_positive(grid) if log else grid.inner[0], grid.inner[1]
    else:
        window = likely_ticks(market, log)
    marks = (_log_edges if log else _round_edges)(grid, *window, bins)
    edges = {0, *grid.inner, *marks, grid.ticks}
    for low, high in current_terms(market).excluded():
        if inside := {edge for edge in edges - {*grid.inner} if low < edge < high}:
            edges = edges - inside | {low, high}
    return sorted(edges)


def _round_edges(grid: OrderedGrid, low: int, high: int, bins: int) -> list[int]:
    """Edges at round numbers, for at most about `bins` bins that cover ticks [low, high)."""
    start, end = grid.inner
    marks = grid.round_marks(grid.number_at(low), grid.number_at(high), bins)
    ticks = sorted({min(max(grid.locate(mark)[0], start), end) for mark in marks})
    return [t for t, before in zip(ticks, [-1, *ticks], strict=False) if before < high]


def _log_edges(grid: Grid, low: int, high: int, bins: int) -> list[int]:
    """The same at powers of ten, and if there are few of those, at round multiples of them too."""
    first, last = floor(log10(grid.number_at(low))), ceil(log10(grid.number_at(high)))
    stride = max(ceil((last - first) / bins), 1)
    leads = next((each for each in _LEADS if len(each) * max(last - first, 2) <= bins), (1,))
    powers = range(first - first % stride, last + stride, stride)
    ticks = sorted({tick_from(grid, lead * Fraction(10) ** p) for p in powers for lead in leads})
    start = max((t for t in ticks if t <= low), default=low)
    end = min((t for t in ticks if t >= high), default=high)
    return sorted({start, end, *(t for t in ticks if start < t < end)})


def rounder(grid: Grid, edges: list[int]) -> list[int]:
    """Move each that has needless digits to a round number, by at most a quarter of the way to its
    nearest neighbour. The edges must rise."""
    if not isinstance(grid, NumberGrid):
        return edges
    first, last = grid.inner
    open_ends = {first, last} - {0, grid.ticks}

    def moved(before: int, tick: int, after: int) -> int | None:
        """None for a sliver, such as those that close in on a lump or an open end."""
        gap, number = min(tick - before, after - tick) * grid.step, grid.number_at(tick)
        if tick in grid.inner:
            return tick
        if number % _SLIVER and (
            gap < _SLIVER * abs(number)
            or any(abs(tick - end) < _SLIVER * (last - first) for end in open_ends)
        ):
            return None
        unit = Fraction(10) ** floor(log10(gap / 2))
        near, rest = grid.locate(round(number / unit) * unit)
        return tick if rest or not number % (unit / 10) else near

    return [*edges[:1], *filter(None, map(moved, edges, edges[1:], edges[2:])), *edges[1:][-1:]]


def tick_from(grid: Grid, number: Fraction) -> int:
    """The first edge of a tick that is not below `number`, or else the end of the range."""
    tick, rest = grid.locate(number)
    return min(max(tick + bool(rest), grid.inner[0]), grid.inner[1])
