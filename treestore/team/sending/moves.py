"""How far a forecast has moved, and that in words."""

from __future__ import annotations

from datetime import datetime
from itertools import accumulate
from typing import Any, NamedTuple

from treestore.operations.reading import past
from treestore.operations.reading.listings import quietly
from treestore.operations.stored import StoredMarket
from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint.axis_source import axes_of
from treestore.storage.tables import trades
from treestore.team import words
from treestore.units.grid import Grid

_DECILES = [n / 10 for n in range(1, 10)]


class Axis(NamedTuple):
    """A forecast on one axis, as JSON: the `prices` between its `edges`. Those are at its
    `deciles`, or with none, around each choice."""

    deciles: list[int]
    edges: list[int]
    prices: list[float]


class Move(NamedTuple):
    """`size` is the most that the chance has changed of a choice, or of lying below some decile."""

    size: float
    text: str


def now(source: TreeSource) -> list[Axis]:
    def read(axis: TreeSource) -> Axis:
        grid = axis.definition.grid
        deciles = forecast.quantile_ticks(axis, _DECILES) if grid.has_order else []
        inner = {*deciles, *(tick + 1 for tick in deciles)} or range(grid.ticks)
        edges = sorted({0, *inner, grid.ticks})
        return Axis(deciles, edges, forecast.prices(axis, edges))

    return [read(axis) for axis in axes_of(source).values()]


def at(market: StoredMarket, when: datetime) -> list[Axis]:
    """Or as it opened, if that was later. It replays the log, if there has been a trade since."""
    then, latest = trades.last_seq(market.row, when), trades.last_seq(market.row)
    market.db.read(lambda tx: tx.send(then, latest))
    if then.result == latest.result:
        return now(market)
    return now(past.stage(market, when, quietly).source)


def since(market: StoredMarket, before: list[Any]) -> Move:
    """On a joint market, that of the axis which has moved more."""
    axes = zip(axes_of(market).items(), before, strict=True)
    return max(_move(axis, Axis(*old), name) for (name, axis), old in axes)


def _move(axis: TreeSource, old: Axis, name: str) -> Move:
    grid, prices = axis.definition.grid, forecast.prices(axis, old.edges)
    changes, of = [b - a for a, b in zip(old.prices, prices, strict=True)], name and f" of {name}"
    if not grid.has_order:
        choices = [each.casefold() for each in grid.kind.choices]
        tick = max(range(len(changes)), key=lambda tick: abs(changes[tick]) + changes[tick] * 1e-6)
        tick = choices.index("yes") if sorted(choices) == ["no", "yes"] else tick
        was, is_now = words.percent(old.prices[tick]), words.percent(prices[tick])
        text = f"The chance of “{grid.kind.choices[tick]}” went from {was} to {is_now}."
        return Move(abs(changes[tick]), text)
    low, median, high = (_say(grid, t) for t in forecast.quantile_ticks(axis, forecast.QUANTILES))
    was_low, was, was_high = (_say(grid, old.deciles[place]) for place in (0, 4, 8))
    if was == median:
        text = f"The 80% range{of} was {was_low} to {was_high}, and is now {low} to {high}."
    else:
        text = f"The median{of} went from {was} to {median}, with 80% from {low} to {high}."
    return Move(max(map(abs, accumulate(changes))), text)


def _say(grid: Grid, tick: int) -> str:
    """An end tick is also all that lies beyond it."""
    is_end = tick in (0, grid.ticks - 1)
    return grid.phrase(tick, tick + 1) if is_end else grid.say(grid.value(tick))
