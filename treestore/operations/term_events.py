"""The events that changed a market's tree, and what they add up to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from treestore.operations.stored import StoredMarket
from treestore.storage.tables import steps
from treestore.storage.tables.events import EventRow
from treestore.storage.tables.steps import Steps
from treestore.trees import changes
from treestore.trees.terms import OPENING, Terms
from treestore.trees.tree import Tree
from treestore.units.grid import Grid
from treestore.units.kinds.joint import JointGrid, Span


def as_details(grid: Grid, runs: Sequence[Span]) -> dict[str, Any]:
    """How an event stores the least interval, or rectangle, that holds these runs."""
    if isinstance(grid, JointGrid):
        return {"runs": grid.runs_of(grid.bounds(runs))}
    return {"low": runs[0][0], "high": runs[-1][1]}


def runs_of(event: EventRow) -> list[Span]:
    return event.details.get("runs") or [(event.details["low"], event.details["high"])]


def without(terms: Terms, runs: Iterable[Span]) -> Terms:
    for low, high in runs:
        terms = terms.without(low, high)
    return terms


def terms_after(made: Iterable[EventRow]) -> Terms:
    terms = OPENING
    for event in made:
        if event.kind == "deepen":
            terms = terms.deepened(event.details["factor"])
        else:
            terms = without(terms, runs_of(event))
    return terms


def apply(tree: Tree, event: EventRow) -> None:
    """To a whole tree."""
    if event.kind == "deepen":
        changes.deepen(tree, event.details["factor"])
    else:
        for low, high in runs_of(event):
            changes.rule_out(tree, low, high)


def total(made: Iterable[EventRow], detail: str) -> int:
    return sum(event.details.get(detail, 0) for event in made)


def shares_by_the_log(market: StoredMarket, made: Sequence[EventRow]) -> Steps:
    deepenings = [(e.trades, e.details["factor"]) for e in made if e.kind == "deepen"]
    ticks = market.definition.grid.ticks
    return steps.of_log(market.row, ticks, terms_after(made).ruled_out, deepenings)
