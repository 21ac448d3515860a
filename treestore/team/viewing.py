"""Any call on an interval or a belief may name a view: `on`, with `given` or `within`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from treestore.errors import InvalidInput
from treestore.market import MarketProperties
from treestore.pricing.joint.slices import Slice, read_slice

WORDS = "on", "given", "within"


def view_in(market: MarketProperties, terms: Mapping[str, Any]) -> Slice | None:
    on, given, within = _named(terms)
    return None if on is None else read_slice(market._grid, on, given, within)


def split(market: Any, terms: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A market, blocking or async, or the view of it that these terms name. And the other terms."""
    on, given, within = _named(terms)
    rest = {name: value for name, value in terms.items() if name not in WORDS}
    return market if on is None else market.on(on, given, within=within), rest


def _named(terms: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    on, given, within = map(terms.get, WORDS)
    if on is None and (given is not None or within is not None):
        raise InvalidInput("given and within are of the other axis; name this one with on")
    return on, given, within
