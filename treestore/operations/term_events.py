"""The events that changed a market's tree, and what they add up to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from treestore.operations.stored import StoredMarket
from treestore.storage.tables import steps
from treestore.storage.tables.events import EventRow
from treestore.storage.tables.steps import Steps
from treestore.trees import changes
from treestore.trees.terms import OPENING, Terms
from treestore.trees.tree import Tree


def terms_after(made: Iterable[EventRow]) -> Terms:
    terms = OPENING
    for event in made:
        if event.kind == "deepen":
            terms = terms.deepened(event.details["factor"])
        else:
            terms = terms.without(event.details["low"], event.details["high"])
    return terms


def apply(tree: Tree, event: EventRow) -> None:
    """To a whole tree."""
    if event.kind == "deepen":
        changes.deepen(tree, event.details["factor"])
    else:
        changes.rule_out(tree, event.details["low"], event.details["high"])


def total(made: Iterable[EventRow], detail: str) -> int:
    return sum(event.details.get(detail, 0) for event in made)


def shares_by_the_log(market: StoredMarket, made: Sequence[EventRow]) -> Steps:
    deepenings = [(e.trades, e.details["factor"]) for e in made if e.kind == "deepen"]
    ticks = market.definition.grid.ticks
    return steps.of_log(market.row, ticks, terms_after(made).ruled_out, deepenings)
