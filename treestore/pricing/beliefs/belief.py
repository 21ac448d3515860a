"""A prior as a trader's belief: the chance that each tick is the one that pays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import accumulate, pairwise
from math import fsum

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.masses import masses_between
from treestore.pricing.beliefs.pieces import weights
from treestore.pricing.beliefs.shapes import shape_of
from treestore.priors import Prior
from treestore.trees.terms import OPENING, Terms
from treestore.units.chances import CERTAIN, Chances
from treestore.units.grid import Grid
from treestore.units.steps import TickLeg, covering, flatten, shares_at

_SHARP, _FAINT = 4, 1e-6  # a jump in density, and a probability too small to mind one for


class Belief:
    """It is flat between its knots. An outcome beyond the range is paid to the tick at that end,
    so that tick has its probability."""

    def __init__(self, prior: Prior, grid: Grid, what: str = "belief") -> None:
        self._what, self.terms = what, OPENING
        shape, end = shape_of(prior, grid, what), grid.ticks
        laid, self.identity = weights(shape.pieces, grid), shape.identity
        below, above = shares_at(laid, (-1, end))
        self._lay(covering(flatten([*laid, (0, 1, below), (end - 1, end, above)]), 0, end))
        self.beyond = below / self.total, above / self.total

    @classmethod
    def of_runs(cls, runs: list[TickLeg], what: str) -> Belief:
        """From the weight of each tick in some runs, which cover the range."""
        belief = cls.__new__(cls)
        belief._what, belief.terms, belief.beyond = what, OPENING, (0.0, 0.0)
        belief._lay(runs)
        return belief

    def given(self, terms: Terms) -> Belief:
        """The same, given that the outcome is none of those that are ruled out."""
        if not terms.ruled_out:
            return self
        edges, rest = sorted({*self.knots, *terms.ruled_out}), copy(self)
        each = zip(pairwise(edges), shares_at(self.runs, edges), strict=False)
        runs = [(*ends, 0 if terms.excludes(*ends) else weight) for ends, weight in each]
        if not any(weight for *_, weight in runs):
            raise all_ruled_out(self._what)
        rest._lay(runs)
        rest.terms = terms
        return rest

    def chances(self) -> Chances:
        return [(low, each * CERTAIN // self.total) for low, _, each in self.runs]

    def _lay(self, runs: list[TickLeg]) -> None:
        sums = [0, *accumulate(each * (high - low) for low, high, each in runs)]
        self.runs, self.total = runs, sums[-1]
        self.knots = [*(low for low, _, _ in runs), runs[-1][1]]
        self._cdf = [each / sums[-1] for each in sums]

    def masses(self, edges: Sequence[int]) -> list[float]:
        return masses_between(self.knots, self._cdf, edges)

    def expected_micro(self, legs: Iterable[TickLeg]) -> int:
        """What these legs pay, on average."""
        return round(fsum(shares * self.masses([low, high])[0] for low, high, shares in legs))

    def sharp_edges(self, most: int) -> list[int]:
        """Where it jumps, as around a lump, or where it ends. The weightiest come first."""
        jumps, masses = [], [high - low for low, high in pairwise(self._cdf)]
        for at, (left, right) in enumerate(pairwise(each for *_, each in self.runs)):
            mass = masses[at + (right > left)]
            if max(left, right) > _SHARP * min(left, right) and mass > _FAINT:
                jumps.append((-mass, self.knots[at + 1]))
        return [tick for _, tick in sorted(jumps)[:most]]


def all_ruled_out(what: str) -> InvalidInput:
    return InvalidInput(
        f"the {what} gives all its probability to what is ruled out", reason="ruled_out"
    )
