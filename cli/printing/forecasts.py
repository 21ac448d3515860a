"""A forecast in words. It names the library's types, so import it late."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Context, Decimal
from typing import Any

from treestore.charts.choices import favourites
from treestore.units.grid import Grid, Value
from treestore.units.line import Line

from . import output

_EXACT, _THREE_DIGITS, _FOUR_DIGITS = Context(prec=250), Context(prec=3), Context(prec=4)
_MOST_PLACES = 8  # past these, a small number keeps just three digits


def quantiles(grid: Line, ticks: Sequence[int]) -> list[str]:
    values = _readable([*map(grid.value, ticks)])
    return [grid.say_tick(*each) for each in zip(ticks, values, strict=True)]


def likely_range(grid: Line, ticks: Sequence[int], start: str = "") -> str:
    """From the ticks of the `QUANTILES`."""
    low, _, high = quantiles(grid, ticks)
    if ticks[0] != ticks[-1]:
        return f"{start}{low} to {high}"
    return grid.in_tick(ticks[0]) if 0 < ticks[0] < grid.ticks - 1 else low


def mean(grid: Line, ticks: Sequence[int], value: Value) -> str:
    if isinstance(value, datetime) and not grid.step % 60:
        value = (value + timedelta(seconds=30)).replace(second=0, microsecond=0)
    around = [grid.value(ticks[0]), value, grid.value(max(ticks[-1], ticks[0] + 1))]
    words = grid.say(_readable(around)[1])
    return words + ", counting an open end as the range's edge" * bool(grid.open_ticks)


def lead(grid: Grid, prices: Sequence[float]) -> tuple[str, str]:
    """What a market on choices leads with, and a label for that."""
    if (yes := grid.yes) is not None:
        return "chance", f"{output.percent(prices[yes])} {grid.value(yes)}"
    best = favourites(prices)
    price = output.percent(prices[best[0]])
    if len(best) == 1:
        return "favourite", f"{grid.value(best[0])}, at {price}"
    if len(best) == grid.ticks:
        return "favourite", f"none, with all {grid.ticks:,} at {price}"
    names = " and ".join(map(str, map(grid.value, best))) if len(best) == 2 else f"{len(best):,}"
    return "favourite", f"{names} are level, at {price}"


def _readable(points: Sequence[Any]) -> list[Any]:
    """Rising outcomes without the digits that a fine grid would give them."""
    if not isinstance(points[0], Decimal) or points[0] == points[-1]:
        return list(points)
    spread = _EXACT.subtract(points[-1], points[0]).adjusted()
    places = max(4 - spread, 2)
    # Between points on both sides of zero, a tiny one is only noise.
    one_sided = min(points) >= 0 or max(points) <= 0

    def shortened(number: Decimal) -> Decimal:
        if 6 <= number.adjusted() <= spread + 1:
            return _FOUR_DIGITS.plus(number)
        wanted = 2 - number.adjusted() if number and one_sided else 0  # for three digits
        if wanted > max(places, _MOST_PLACES):
            return _THREE_DIGITS.plus(number)
        return Decimal(min(f"{number:f}", f"{number:.{max(places, wanted)}f}", key=len))

    return [*map(shortened, points)]
