"""Turn a tree's exact cost into a charge: rounded toward the maker, with the fee on top."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from treestore.trees.tree import Tree
from treestore.units.money import MICRO
from treestore.units.steps import TickLeg


class Charge(NamedTuple):
    shares_micro: int
    cost_micro: int
    fee_micro: int
    price_before: float
    price_after: float


def charge(tree: Tree, low: int, high: int, shares: int, fee_rate_micro: int) -> Charge:
    effect = tree.effect(low, high, shares)
    cost, fee = cost_and_fee(effect.cost_ceiling, shares, fee_rate_micro)
    return Charge(shares, cost, fee, effect.price_before, effect.price_after)


def trade(tree: Tree, legs: Sequence[TickLeg], fee_rate_micro: int) -> tuple[int, int]:
    """Add these legs to the tree in turn, and return their cost and their fee."""
    ceilings = []
    for low, high, shares in legs:
        ceilings.append(tree.effect(low, high, shares).cost_ceiling)
        tree.add(low, high, shares)
    return total(ceilings, legs, fee_rate_micro)


def total(ceilings: list[int], legs: Sequence[TickLeg], fee_rate_micro: int) -> tuple[int, int]:
    """The cost and the fee of some legs, given each one's `cost_ceiling`."""
    costs = fees = 0
    for number, ceiling in enumerate(ceilings):
        cost, fee = cost_and_fee(ceiling, legs[number][2], fee_rate_micro)
        costs, fees = costs + cost, fees + fee
    return costs, fees


def cost_and_fee(ceiling: int, shares: int, fee_rate_micro: int) -> tuple[int, int]:
    # A share is worth between 0 and 1, and no purchase is free.
    least, most = (1, shares) if shares > 0 else (shares, 0)
    cost = min(max(ceiling, least), most)
    fee: int = -(-abs(cost) * fee_rate_micro // MICRO)
    return cost + fee, fee
