"""A joint market's forecast: a table of prices, and its margins and branches."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from heapq import nlargest
from itertools import accumulate, pairwise
from math import exp, sqrt
from operator import mul
from statistics import NormalDist
from typing import Any

from treestore.errors import InvalidInput
from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint.axis_source import AxisSource, group_logs, paths_to, require_few
from treestore.pricing.joint.slices import Slice
from treestore.records import Branch, PriceGrid, Summary
from treestore.units.grid import Grid
from treestore.units.kinds.joint import JointGrid
from treestore.units.messages import shown

MOST_BRANCHES = 12
_MOST_HEAT_BINS = 40  # of each axis, in a summary


def even_grid(market: TreeSource, grid: JointGrid, bins: object) -> PriceGrid:
    counts = bins if isinstance(bins, tuple | list) else (bins, bins)
    if len(counts) != 2:
        raise InvalidInput(f"bins is a count for each axis, such as (40, 40), not {shown(bins)}")
    each = zip(grid.grids, counts, strict=True)
    return _table(market, grid, [forecast.even_edges(g, n, 0, g.ticks) for g, n in each])


def summary(
    market: TreeSource, grid: JointGrid, bins: int, of_axis: Callable[[TreeSource, int], Summary]
) -> Summary:
    by_choice = next((n for n in (0, 1) if not grid.grids[n].has_order), None)
    bins = min(bins, _MOST_HEAT_BINS) if by_choice is None else bins

    def of_view(axis: int, across: tuple[int, int]) -> Summary:
        return of_axis(AxisSource(market, Slice(grid, axis, across)), bins)

    margins = [of_view(n, grid.whole[1 - n]) for n in (0, 1)]
    branches, table = list[Branch](), None
    if by_choice is None:
        each = zip(grid.grids, margins, strict=True)
        edges = [[*(g.low_tick(one.low) for one in margin.bins), g.ticks] for g, margin in each]
        table = _table(market, grid, edges)
    else:
        choices = margins[by_choice].bins
        level = [round(each.price, 7) for each in choices]  # a refund's rounding must not decide
        for n in sorted(nlargest(MOST_BRANCHES, range(len(choices)), level.__getitem__)):
            given = of_view(1 - by_choice, (n, n + 1)) if choices[n].price else None
            branches.append(Branch(choices[n].low, choices[n].price, given))
    axes = dict(zip(grid.names, margins, strict=True))
    return Summary(None, None, None, [], [], False, axes, branches, table)


def _table(market: TreeSource, grid: JointGrid, edges: Sequence[Sequence[int]]) -> PriceGrid:
    require_few(grid, grid.rows, len(edges[1 - grid.row_axis]) - 1)
    groups = [grid.runs_of((a, b)) for a in pairwise(edges[0]) for b in pairwise(edges[1])]
    flat = [*map(exp, market.on_paths(paths_to(groups), lambda tree: group_logs(tree, groups)))]
    width = len(edges[1]) - 1
    prices = [flat[start : start + width] for start in range(0, len(flat), width)]
    first, second = map(_shown_edges, grid.grids, edges)
    correlation = _correlation(prices) if all(each.has_order for each in grid.grids) else None
    return PriceGrid((grid.names[0], grid.names[1]), (first, second), prices, correlation)


def _shown_edges(grid: Grid, edges: Sequence[int]) -> list[Any]:
    lows = [grid.span(*ends)[0] for ends in pairwise(edges)]
    return [*lows, grid.span(*edges[-2:])[1]] if grid.has_order else lows


def _correlation(prices: list[list[float]]) -> float:
    first, second = _scores([*map(sum, prices)]), _scores([*map(sum, zip(*prices, strict=True))])
    together = sum(x * sum(map(mul, row, second)) for x, row in zip(first, prices, strict=True))
    return min(max(together, -1.0), 1.0)


def _scores(prices: list[float]) -> list[float]:
    """Each bin's place on a bell curve, scaled to a mean of 0 and a variance of 1."""
    middles = (end - price / 2 for end, price in zip(accumulate(prices), prices, strict=True))
    scores = [NormalDist().inv_cdf(min(max(each, 1e-15), 1 - 1e-15)) for each in middles]
    mean = sum(map(mul, prices, scores))
    sd = sqrt(sum(p * (z - mean) ** 2 for p, z in zip(prices, scores, strict=True)))
    return [(z - mean) / sd if sd > 1e-9 else 0.0 for z in scores]
