"""Turn a tree's exact cost into a charge: rounded toward the maker, with the fee on top."""

from __future__ import annotations

from typing import NamedTuple

from treestore.records import Quote
from treestore.trees.tree import Tree
from treestore.units.money import MICRO, from_micro


class Charge(NamedTuple):
    shares_micro: int
    cost_micro: int
    fee_micro: int
    price_before: float
    price_after: float

    def as_quote(self) -> Quote:
        shares, cost, fee, before, after = self
        return Quote(from_micro(shares), from_micro(cost), from_micro(fee), before, after)


def charge(tree: Tree, low: int, high: int, shares: int, fee_rate_micro: int) -> Charge:
    effect = tree.effect(low, high, shares)
    # A share is worth between 0 and 1, and no purchase is free.
    least, most = (1, shares) if shares > 0 else (shares, 0)
    cost = min(max(effect.cost_ceiling, least), most)
    fee = -(-abs(cost) * fee_rate_micro // MICRO)
    return Charge(shares, cost + fee, fee, effect.price_before, effect.price_after)
