"""An interval as it is typed: LOW and HIGH, or on choices, one name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from ..printing.markets import grid_for
from .session import Session

if TYPE_CHECKING:
    from treestore import Market

Sizes = Mapping[str, str | None]  # an order's numbers as typed, by their keywords in the library


def with_shares(market: Market, high: str | None, typed: Sizes) -> tuple[str | None, Sizes]:
    """On choices, a lone argument after the first is the shares, whatever it looks like."""
    if typed["shares"] is None and not grid_for(market).has_order:
        return None, {**typed, "shares": high}
    return high, typed


def read_interval(
    session: Session, market: Market, low: str, high: str | None, typed: Sizes | None = None
) -> tuple[tuple[Any, Any], dict[str, Any]]:
    """The interval's ends, and the order's other numbers."""
    grid, typed = grid_for(market), typed or {}
    if high is None and grid.has_order:
        raise click.UsageError("Missing argument 'HIGH'. For the market's end, give max.")
    names = {key: "SHARES" if key == "shares" else f"--{key}".replace("_", "-") for key in typed}
    ends = (
        [("LOW", low), ("HIGH", high)]
        if grid.has_order
        else [("CHOICE", low), ("CHOICE", high or low)]
    )
    values = session.values([(names[key], typed[key]) for key in typed], ends, kind=grid.kind)
    first, last = (end is not None for end in grid.span(0, grid.ticks))  # None if it is open
    words = {
        ("LOW", "min"): market.outcomes.low if first else None,
        ("LOW", "max"): market.outcomes.high,
        ("HIGH", "min"): market.outcomes.low,
        ("HIGH", "max"): market.outcomes.high if last else None,
    }

    def end(what: str, text: Any) -> Any:
        word = what, text.strip().lower()
        return words[word] if word in words else values.point(text, what)

    terms = {key: values.optional(text, names[key]) for key, text in typed.items()}
    return (end(*ends[0]), end(*ends[1])), terms
