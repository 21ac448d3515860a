"""Legs on choices, or on cells: (first, last, shares), where (None, None) is every choice.

Only a market knows the order of its choices. Without its grid, each leg stays as it was written.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

from treestore.errors import InvalidInput
from treestore.units.grid import Grid
from treestore.units.messages import shown
from treestore.units.names import folded
from treestore.units.steps import TickLeg, flatten, shares_at

NamedLeg: TypeAlias = tuple[Any, Any, int]  # in millionths


def on_ticks(legs: Iterable[NamedLeg], grid: Grid) -> list[TickLeg]:
    return flatten((*grid.interval(first, last), shares) for first, last, shares in legs)


def summed(legs: Iterable[NamedLeg], grid: Grid | None) -> list[NamedLeg]:
    if grid:
        return [(*grid.span(low, high), shares) for low, high, shares in on_ticks(legs, grid)]
    sums: dict[tuple[str, str], NamedLeg] = {}
    for first, last, shares in legs:
        ends = first, first if last is None else last
        key = folded(ends[0] or ""), folded(ends[1] or "")
        *spelled, before = sums.get(key, (*ends, 0))
        sums[key] = spelled[0], spelled[1], before + shares
    return [leg for _, leg in sorted(sums.items()) if leg[2]]


def held_at(legs: Iterable[NamedLeg], grid: Grid | None, choice: object) -> int:
    if grid:
        return shares_at(on_ticks(legs, grid), [grid.winning_tick(grid.outcome(choice))])[0]
    if not isinstance(choice, str):
        raise InvalidInput(f"this payoff's outcome is a choice, not {shown(choice)}")
    held = 0
    for first, last, shares in legs:
        if first is not None and folded(first) != folded(last):
            raise InvalidInput(
                f"only a market knows what lies from {shown(first)} to {shown(last)}; "
                "ask the payoff that its quote_payoff gives"
            )
        held += shares * (first is None or folded(first) == folded(choice))
    return held
