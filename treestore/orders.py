"""Orders as callers write them."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from treestore.units.grid import Point
from treestore.units.numbers import Number
from treestore.units.omitted import OMITTED, Omitted


@dataclass(frozen=True, slots=True)
class Order:
    """One order for `trade_many`. Negative shares sell, even if the trader does not hold them.

    A sale's cost is negative, so `max_cost=-5` asks for proceeds of at least 5.
    """

    low: Point | None
    high: Point | Omitted | None = OMITTED
    shares: Number = 0
    _: KW_ONLY
    trader: str
    max_cost: Number | None = None
    key: str | None = None
