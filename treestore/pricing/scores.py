"""How good a forecast was, given the outcome. For a rough outcome, the figures are averages."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import exp, inf, log
from typing import NamedTuple

from treestore.records import Score
from treestore.trees.queries.cells import cells
from treestore.trees.queries.solve import log_add
from treestore.trees.tree import Tree
from treestore.units.chances import CERTAIN, Chances
from treestore.units.grid import Grid
from treestore.units.ordered_grid import OrderedGrid

_LUMP = 0.02  # a tick's price, from which it matters to a test of calibration


class _Stretch(NamedTuple):
    """Ticks that are all alike. The figures are of all of them together."""

    ticks: int
    log_price: float
    log_opening_price: float
    chance: int  # that the outcome is among them, out of `CERTAIN`


def score(name: str, grid: Grid, tree: Tree, outcome: Chances) -> Score:
    """The tree must be whole."""
    won = opened = -inf  # the logs of the winning tick's price, and of its opening price
    rank = error = below = 0.0
    reached, ticks = 0, list[tuple[float, float, float]]()
    for each in _stretches(tree, outcome):
        price, chance = exp(each.log_price), each.chance / CERTAIN
        if chance:
            weight = log(chance) - log(each.ticks)
            won = log_add(won, weight + each.log_price)
            opened = log_add(opened, weight + each.log_opening_price)
        rank += chance * (below + price / 2)
        if grid.has_order:
            error += _ranked_error(each.ticks, below, price, reached, each.chance)
        else:
            error += ((price - chance) ** 2 - chance**2) / each.ticks + chance
        if (one := price / each.ticks) >= _LUMP or grid.kind.choices:
            ticks += [(below + n * one, one, chance / each.ticks) for n in range(each.ticks)]
        below, reached = below + price, reached + each.chance
    if isinstance(grid, OrderedGrid):
        figures = min(rank, 1.0), max(error, 0) * float(grid.step)
        return Score(name, exp(won), won - opened, *figures, tuple(ticks))
    return Score(
        name,
        exp(won),
        won - opened,
        None,
        max(error, 0.0),
        tuple(ticks) if grid.kind.choices else (),
    )


def _stretches(tree: Tree, outcome: Chances) -> Iterator[_Stretch]:
    mass, starts = tree.mass, [tick for tick, _ in outcome]
    knots = sorted({*starts, *(tick for tick, _ in mass.steps)})
    for node, log_price in cells(tree):
        inside = knots[bisect_right(knots, node.low) : bisect_left(knots, node.high)]
        for low, high in pairwise([node.low, *inside, node.high]):
            weight, each = mass.between(low, high), outcome[bisect_right(starts, low) - 1][1]
            log_prices = log_price + log(weight / node.mass), log(weight / mass.total)
            yield _Stretch(high - low, *log_prices, each * (high - low))


def _ranked_error(ticks: int, below: float, price: float, reached: int, chance: int) -> float:
    """Σ (F - G)² + G·(1 - G) over some ticks, on which the forecast's CDF F rises evenly from
    `below`, and the outcome's G from `reached`."""
    first, second = ticks + 1, (ticks + 1) * (2 * ticks + 1)  # for Σ i / ticks, and Σ (i / ticks)²
    gap, growth = below - reached / CERTAIN, price - chance / CERTAIN
    error = gap * gap * ticks + 2 * gap * growth * (first / 2) + growth**2 * (second / (6 * ticks))
    if not chance and (not reached or reached / CERTAIN == 1):
        return error
    mean, mean_square = Fraction(first, 2), Fraction(second, 6 * ticks)
    start, rise = Fraction(reached, CERTAIN), Fraction(chance, CERTAIN)
    doubt = start * (1 - start) * ticks + rise * (1 - 2 * start) * mean - rise**2 * mean_square
    return error + float(doubt)
