"""Turn a tree's exact cost into a charge: rounded toward the maker, with the fee on top."""

from __future__ import annotations

from typing import NamedTuple

from treestore.errors import InvalidInput
from treestore.money import MAX_SHARES, MAX_SHARES_MICRO, MICRO, from_micro
from treestore.orders import Size
from treestore.trees import solve
from treestore.trees.tree import Tree


class Charge(NamedTuple):
    shares_micro: int
    cost_micro: int
    fee_micro: int
    price_before: float
    price_after: float


def charge(tree: Tree, low: int, high: int, shares: int, fee_rate_micro: int) -> Charge:
    effect = tree.effect(low, high, shares)
    # A share is worth between 0 and 1, and no purchase is free.
    least, most = (1, shares) if shares > 0 else (shares, 0)
    cost = min(max(effect.cost_ceiling, least), most)
    fee = -(-abs(cost) * fee_rate_micro // MICRO)
    return Charge(shares, cost + fee, fee, effect.price_before, effect.price_after)


def shares_for(tree: Tree, low: int, high: int, size: Size, fee_rate_micro: int) -> int:
    """The signed shares that a size comes to, on the paths already loaded."""
    if size.spend_micro is not None:
        return _shares_for_spend(tree, low, high, size.spend_micro, fee_rate_micro)
    if size.to_price is not None:
        return _shares_for_price(tree, low, high, size.to_price, size.side)
    assert size.shares_micro is not None
    return size.shares_micro


def _shares_for_spend(tree: Tree, low: int, high: int, spend: int, fee_rate_micro: int) -> int:
    before_fee = spend * MICRO // (MICRO + fee_rate_micro)
    if not before_fee:
        raise InvalidInput(f"{from_micro(spend)} does not cover the least cost and fee; spend more")
    shares = solve.largest(
        lambda shares: charge(tree, low, high, shares, fee_rate_micro).cost_micro <= spend,
        solve.estimate_for_cost(tree, low, high, min(before_fee, MAX_SHARES_MICRO)),
        MAX_SHARES_MICRO + 1,
    )
    if shares > MAX_SHARES_MICRO:
        raise InvalidInput(f"that buys more than an order's {MAX_SHARES:,} shares; spend less")
    return shares


def _shares_for_price(tree: Tree, low: int, high: int, target: float, side: int) -> int:
    """The most shares that do not take the price past the target."""
    if high - low == tree.mass.ticks:
        raise InvalidInput("the whole range is always priced at 1; choose a narrower interval")
    now = tree.price(low, high)
    way = 1 if target > now else -1
    shares = 0
    if target != now:
        shares = solve.largest(
            lambda n: way * (target - tree.effect(low, high, way * n).price_after) >= 0,
            abs(solve.estimate_for_price(tree, low, high, target)),
            MAX_SHARES_MICRO + 1,
        )
    if not shares:
        raise InvalidInput(f"the price is {now:.9g}, already as near {target} as a trade can get")
    if side == -way:
        raise InvalidInput(
            f"the price is {now:.6g}, so {'a buy' if side > 0 else 'a sale'} cannot take it to "
            f"{target}; {'sell' if side > 0 else 'buy'} instead"
        )
    if shares > MAX_SHARES_MICRO:
        raise InvalidInput(
            f"a price of {target} is more than an order's {MAX_SHARES:,} shares away; aim nearer"
        )
    return way * shares
