"""An interval as it is typed: LOW and HIGH, or on choices, one name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from treestore import Outcomes

from ..printing.outcomes import has_order
from .context import CliContext

if TYPE_CHECKING:
    from treestore.text import TypedValues

Sizes = Mapping[str, str | None]  # an order's numbers as typed, by their keywords in the library


def with_shares(outcomes: Outcomes, high: str | None, typed: Sizes) -> tuple[str | None, Sizes]:
    """On choices, a lone argument after the first is the shares, whatever it looks like."""
    if typed["shares"] is None and not has_order(outcomes):
        return None, {**typed, "shares": high}
    return high, typed


def read_interval(
    cli: CliContext, outcomes: Outcomes, low: str, high: str | None, typed: Sizes | None = None
) -> tuple[tuple[Any, Any], dict[str, Any]]:
    """The interval's ends, and the order's other numbers."""
    typed = typed or {}
    if high is None and has_order(outcomes):
        raise click.UsageError("Missing argument 'HIGH'. For the market's end, give max.")
    ends = (
        [("LOW", low), ("HIGH", high)]
        if has_order(outcomes)
        else [("CHOICE", low), ("CHOICE", high or low)]
    )
    values = cli.values([(option_of(key), text) for key, text in typed.items()], ends, on=outcomes)
    first, last = (not getattr(outcomes, f"open_{end}", False) for end in ("low", "high"))
    words = {
        ("LOW", "min"): outcomes.low if first else None,
        ("LOW", "max"): outcomes.high,
        ("HIGH", "min"): outcomes.low,
        ("HIGH", "max"): outcomes.high if last else None,
    }

    def end(what: str, text: Any) -> Any:
        word = what, text.strip().lower()
        return words[word] if word in words else values.point(text, what)

    return (end(*ends[0]), end(*ends[1])), read_amounts(values, typed)


def is_span(text: str) -> bool:
    from treestore.text import TypedShape

    return TypedShape.is_span(text)


def option_of(keyword: str) -> str:
    return "SHARES" if keyword == "shares" else f"--{keyword}".replace("_", "-")


def read_amounts(values: TypedValues, typed: Sizes) -> dict[str, Any]:
    return {
        k: text if text is None else values.number(text, option_of(k)) for k, text in typed.items()
    }
