"""Lay a joint `Prior` on its grid: as a belief, as opening prices, or as a rough outcome."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from hashlib import sha256
from itertools import pairwise
from typing import Any, Self

import numpy as np

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.belief import Belief, all_ruled_out
from treestore.pricing.bets.bin_costs import Array
from treestore.pricing.joint import copulas
from treestore.priors import Prior
from treestore.trees.terms import OPENING, Terms
from treestore.units.draws import PairedDraws, places_on
from treestore.units.grid import Grid
from treestore.units.kinds.choices import ChoiceGrid
from treestore.units.kinds.joint import JointGrid
from treestore.units.messages import shown
from treestore.units.ordered_grid import OrderedGrid
from treestore.units.steps import TickLeg, covering

MOST_EDGES = 6000  # that are looked at. A grid with no more cells is seen whole.
_MOST_ROUGH_RUNS = 50_000
_SAME, _SHARP, _WHOLE_WEIGHT = 1e-9, 4, 2**60


class JointBelief:
    """The chance of every cell. As on one axis, opening prices drop what is beyond a closed end,
    and a belief gives it to the tick there."""

    def __init__(self, prior: object, grid: JointGrid, what: str = "belief") -> None:
        self._what, self._grid, self.terms = what, grid, OPENING
        table, self.identity = self._table(prior)
        self.chances: Array = table.ravel() / table.sum()

    def given(self, terms: Terms) -> Self:
        if not terms.ruled_out:
            return self
        rest = copy(self)
        rest.chances, rest.terms = self.chances.copy(), terms
        for low, high in terms.excluded():
            rest.chances[low:high] = 0
        if not (total := rest.chances.sum()):
            raise all_ruled_out(self._what)
        rest.chances /= total
        return rest

    def masses(self, edges: Sequence[int]) -> list[float]:
        """The edges run from the first cell to the end."""
        masses: list[float] = np.add.reduceat(self.chances, edges[:-1]).tolist()
        return masses

    def expected_micro(self, legs: Iterable[TickLeg]) -> int:
        below = np.concatenate([[0], self.chances.cumsum()])
        return round(sum(shares * float(below[high] - below[low]) for low, high, shares in legs))

    def fine_edges(self) -> list[int]:
        """Closest where it is likeliest, and at its sharpest steps and each row's start."""
        chances, ticks = self.chances, self._grid.ticks
        if ticks <= MOST_EDGES:
            return [*range(ticks + 1)]
        low, high = np.minimum(chances[1:], chances[:-1]), np.maximum(chances[1:], chances[:-1])
        steps = np.flatnonzero(high > _SHARP * low)
        sharp = steps[np.argsort(-high[steps], kind="stable")[: MOST_EDGES // 6]] + 1
        detail = np.cbrt(chances)
        detail = (detail + detail.mean() / 10).cumsum()
        count = MOST_EDGES - len(sharp) - self._grid.rows
        even = np.searchsorted(detail, np.linspace(0, detail[-1], count, endpoint=False))
        return sorted({*range(0, ticks + 1, self._grid.width), *sharp.tolist(), *even.tolist()})

    def runs(self) -> list[TickLeg]:
        """With a whole weight for each cell of a run, and few enough to store."""
        chances = self.chances
        steps = np.flatnonzero(np.abs(np.diff(chances)) > _SAME * chances[1:]) + 1
        edges = [0, *steps.tolist(), len(chances)] if len(steps) < MOST_EDGES else self.fine_edges()
        each = zip(pairwise(edges), self.masses(edges), strict=True)
        return [(a, b, round(mass / (b - a) * _WHOLE_WEIGHT)) for (a, b), mass in each]

    def _table(self, prior: object) -> tuple[Array, str]:
        shape, given = (prior._shape, prior._parameters) if isinstance(prior, Prior) else ("", ())
        if shape == "joint":
            return self._of_margins(dict(given[0]), float(given[1]))
        if shape == "joint_samples":
            return self._of_draws(given[0])
        if shape != "mixture":
            first, second = map(shown, self._grid.names)
            raise InvalidInput(
                f"a joint market's {self._what} is of both {first} and {second}, as Prior.joint "
                "makes it" + "; or bet on one axis" * (self._what == "belief")
            )
        total, mixed, terms = sum(weight for weight, _ in given), np.zeros(1), []
        for weight, part in given:
            table, identity = self._table(part)
            mixed = mixed + table * (float(weight / total) / table.sum())
            terms.append(f"{weight / total} ({identity})")
        return mixed, f"mixture {' '.join(terms)}"

    def _of_margins(self, priors: dict[str, Prior], correlation: float) -> tuple[Array, str]:
        grid = self._grid
        first, second = map(self._margin, (0, 1), grid.by_axis(priors, f"the {self._what}"))
        rows, columns = (_dense(each) for each in grid.laid_out((first, second)))
        identity = f"joint ({first.identity}) ({second.identity}) {correlation!r}"
        if not correlation:
            return np.outer(rows, columns), identity
        if not all(each.has_order for each in grid.grids):
            raise InvalidInput(
                "a correlation needs two axes that have an order; for a belief in each choice, "
                "bet given that choice, or mix one joint prior for each"
            )
        return copulas.joined(copulas.gaussian(correlation), rows, columns), identity

    def _of_draws(self, draws: PairedDraws) -> tuple[Array, str]:
        grid = self._grid
        given = grid.by_axis(draws.values, f"the {self._what}")
        places = [*map(self._places, (0, 1), given)]
        pairs = np.array(places, "<f8")[:, np.lexsort(places)] + 0.0
        identity = f"joint_samples {sha256(pairs.tobytes()).hexdigest()}"
        if not (on_choices := [n for n in (0, 1) if not grid.grids[n].has_order]):
            margins = [_dense(self._margin(n, Prior.samples(given[n]))) for n in (0, 1)]
            copula = copulas.of_draws(*grid.laid_out((places[0], places[1])))
            return copulas.joined(copula, *grid.laid_out((margins[0], margins[1]))), identity
        axis = on_choices[0]
        table = self._by_choice(axis, places[axis], given[1 - axis], places[1 - axis])
        return table if axis == grid.row_axis else table.T, identity

    def _by_choice(self, axis: int, choices: Array, values: Any, places: Array) -> Array:
        """Each choice has its own draws, and a part of one more that is like all of them."""
        own, other = self._grid.grids[axis], self._grid.grids[1 - axis]
        listed = [*values]

        def smoothed(drawn: Array) -> Array:
            if not other.has_order:
                counts = np.bincount(places[drawn].astype(int), minlength=other.ticks)
                return (counts + 1 / other.ticks) / (len(drawn) + 1)
            return _dense(self._margin(1 - axis, Prior.samples([listed[n] for n in drawn])))

        pooled, order = smoothed(np.arange(len(choices))), np.argsort(choices, kind="stable")
        groups = np.split(order, np.searchsorted(choices[order], np.arange(1, own.ticks)))
        lines = (len(each) * (smoothed(each) if len(each) > 1 else pooled) for each in groups)
        return np.array([line + pooled / own.ticks for line in lines])

    def _places(self, axis: int, values: Any) -> Array:
        name, grid = self._grid.names[axis], self._grid.grids[axis]
        try:
            if isinstance(grid, ChoiceGrid):
                return np.array([grid.tick(each) for each in values], float)
            return places_on(values, grid.kind.name, self._what)
        except InvalidInput as refusal:
            raise InvalidInput(f"{name}: {refusal}") from None

    def _margin(self, axis: int, prior: Prior) -> Belief:
        name, grid = self._grid.names[axis], self._grid.grids[axis]
        try:
            return Belief(
                _in_range(prior, grid) if self._what == "prior" else prior, grid, self._what
            )
        except InvalidInput as refusal:
            raise InvalidInput(f"{name}: {refusal}") from refusal.__cause__


def rough_outcome(grid: JointGrid, given: object) -> Belief:
    """From a joint prior, or from a value or a prior for each axis. Those multiply exactly."""
    if isinstance(given, Prior):
        return Belief.of_runs(JointBelief(given, grid, "outcome").runs(), "outcome")
    first, second = map(_known, grid.names, grid.grids, grid.by_axis(given, "the outcome"))
    rows, columns = grid.laid_out((first, second))
    if sum(high - low for low, high, _ in rows) * len(columns) > _MOST_ROUGH_RUNS:
        raise InvalidInput("that outcome is too rough on both axes to pay; narrow one, or use bins")
    runs = [
        (start + low, start + high, weight * each)
        for first_row, end, weight in rows
        for start in range(first_row * grid.width, end * grid.width, grid.width)
        for low, high, each in columns
    ]
    return Belief.of_runs(covering(runs, 0, grid.ticks), "outcome")


def _known(name: str, grid: Grid, given: object) -> list[TickLeg]:
    if isinstance(given, Prior):
        return [run for run in Belief(given, grid, f"outcome of {name}").runs if run[2]]
    tick = grid.winning_tick(grid.outcome(given, name))
    return [(tick, tick + 1, 1)]


def _in_range(prior: Prior, grid: Grid) -> Prior:
    if not isinstance(grid, OrderedGrid):
        return prior
    low, high = map(grid.value, grid.inner)
    return prior.within(None if grid.open_low else low, None if grid.open_high else high)


def _dense(belief: Belief) -> Array:
    return np.repeat([each / belief.total for *_, each in belief.runs], np.diff(belief.knots))
