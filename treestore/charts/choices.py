"""Which of many choices a chart has room for."""

from __future__ import annotations

from collections.abc import Sequence

from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource
from treestore.units.grid import Grid

_SAME = 9  # places to which two prices are level


def prices_of(market: TreeSource) -> list[float]:
    return forecast.prices(market, range(market.definition.grid.ticks + 1))


def ranked(prices: Sequence[float]) -> list[int]:
    """The ticks, likeliest first. Those that are level keep their order."""
    return sorted(range(len(prices)), key=lambda tick: -round(prices[tick], _SAME))


def favourites(prices: Sequence[float]) -> list[int]:
    best = round(max(prices), _SAME)
    return [tick for tick, price in enumerate(prices) if round(price, _SAME) == best]


def likeliest(grid: Grid, prices: Sequence[float], most: int, won: int | None) -> list[int]:
    """With the winner, and with one fewer if that leaves a row for all the rest."""
    if grid.yes is not None:
        return [grid.yes, 1 - grid.yes]
    if len(order := ranked(prices)) <= most:
        return order
    shown = order[: most - 1]
    return shown if won is None or won in shown else [*shown[:-1], won]


def the_rest(prices: Sequence[float], shown: Sequence[int]) -> tuple[str, float] | None:
    """A label and a price for all that are not shown, if there are any."""
    rest = [price for tick, price in enumerate(prices) if tick not in shown]
    return (f"the other {len(rest):,}", sum(rest)) if rest else None


def leaders(history: Sequence[Sequence[float]], most: int, won: int | None) -> list[int]:
    """The winner, the likeliest at the end, and those that were once highest. Likeliest first."""
    now, peaks = ranked(history[-1]), [max(each) for each in zip(*history, strict=True)]
    wanted = [won, *now[: most // 2], *sorted(now, key=lambda tick: -round(peaks[tick], _SAME))]
    kept = list(dict.fromkeys(tick for tick in wanted if tick is not None))[:most]
    return [tick for tick in now if tick in kept]
