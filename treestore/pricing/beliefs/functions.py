"""A CDF that a caller gave as a function, checked as it is called."""

from __future__ import annotations

import numbers
from bisect import bisect_left
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from statistics import NormalDist
from typing import Any

from treestore.errors import InvalidInput
from treestore.pricing.beliefs.pieces import trace
from treestore.units.messages import shown
from treestore.units.ordered_grid import OrderedGrid

_NOISE = 1e-6  # as of a 32-bit float
_LEAST = 1e-15  # which has a finite score, well past any that is used
_PROBES = 64


class GivenCdf:
    def __init__(self, function: Callable[[Any], Any], grid: OrderedGrid, what: str) -> None:
        self._function, self._grid, self._what = function, grid, what
        self._seen = list[tuple[Any, float, Fraction]]()  # argument, probability and place; rising
        for probe in range(_PROBES + 1):  # so that a fall shows, even where nothing rises
            self._below(grid.number_at(grid.ticks * probe // _PROBES))

    def normal_score(self, x: Fraction) -> float:
        """The point of a standard normal with as much below it. That gives the tails detail."""
        return NormalDist().inv_cdf(min(max(self._below(x), _LEAST), 1 - _LEAST))

    def landmarks(self) -> list[str]:
        """Enough of its values to tell it from another, less the digits that machines differ in."""
        values = trace(self._grid, lambda x: round(self._below(x), 9), 16)
        return [f"{tick} {value:.9f}" for tick, value in sorted(values.items())]

    def _below(self, x: Fraction) -> float:
        argument, seen = self._grid.just_below(x), self._seen
        at = bisect_left(seen, (argument,))
        if at < len(seen) and seen[at][0] == argument:
            return seen[at][1]
        try:
            value = self._call(argument, x)
        except InvalidInput:
            if x > self._grid.start:
                raise
            value = 0.0  # a root or a log has no value below a range that starts at zero
        seen.insert(at, (argument, value, x))
        for left in range(max(at - 1, 0), min(at + 1, len(seen) - 1)):
            (_, before, low), (_, after, high) = seen[left : left + 2]
            if after < before - _NOISE:
                raise InvalidInput(
                    f"the {self._what}'s CDF falls, from {before:.6g} at {self._grid.shown(low)} "
                    f"to {after:.6g} at {self._grid.shown(high)}; is it a density?"
                )
        return value

    def _call(self, argument: object, x: Fraction) -> float:
        try:
            given = self._function(argument)
            value = given.item() if hasattr(given, "item") else given  # as of an array of one
        except Exception as error:
            raise self._refusal(f"raised {shown(error)}", x) from error
        if isinstance(value, numbers.Real | Decimal) and abs(float(value) - 0.5) <= 0.5 + _NOISE:
            return min(max(float(value), 0), 1)
        raise self._refusal(f"gave {shown(value)}, which is no probability,", x)

    def _refusal(self, fault: str, x: Fraction) -> InvalidInput:
        return InvalidInput(f"the {self._what}'s CDF {fault} at {self._grid.shown(x)}")
