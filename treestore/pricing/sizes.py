"""How large an order is: in shares, by what it spends, or by the price that it leaves."""

from __future__ import annotations

from typing import NamedTuple

from treestore.errors import InvalidInput
from treestore.pricing.charges import Charge, charge
from treestore.pricing.definition import TreeSource
from treestore.records import Quote
from treestore.trees import solve
from treestore.trees.tree import Tree
from treestore.units.money import (
    MAX_SHARES,
    MAX_SHARES_MICRO,
    MICRO,
    floor_micro,
    from_micro,
    shares_micro,
)
from treestore.units.numbers import exact, plain


class Size(NamedTuple):
    """At most one of these is set. With none, the whole holding is sold."""

    shares_micro: int | None = None
    spend_micro: int | None = None
    to_price: float | None = None
    side: int = 0  # the way `to_price` must go: 1 to buy, -1 to sell, 0 for either


def read_size(side: int, shares: object, spend: object, to_price: object) -> Size:
    """The size of a buy (side 1), a sale (-1) or a quote (0, whose shares carry their sign)."""
    given = (shares is not None) + (spend is not None) + (to_price is not None)
    if given > 1 and side < 0:
        raise InvalidInput("give shares or to_price, not both")
    if given != 1 and side >= 0:
        raise InvalidInput("give exactly one of shares, spend and to_price")
    if shares is not None:
        micro = shares_micro(shares)
        if side and micro < 0:
            other = "to sell, use sell" if side > 0 else "a sale of 5 is written 5"
            raise InvalidInput(f"shares must be positive; {other}")
        return Size(shares_micro=micro * (side or 1))
    if spend is not None:
        micro = floor_micro(spend, "spend")
        if micro <= 0:
            raise InvalidInput(f"spend must be at least 0.000001, not {plain(spend)}")
        return Size(spend_micro=micro)
    if to_price is not None:
        price = exact(to_price, "to_price")
        if not 0 < float(price) < 1:
            raise InvalidInput(
                f"to_price {plain(price)} is out of reach; no trade takes a price to 0, 1 or beyond"
            )
        return Size(to_price=float(price), side=side)
    return Size()


def quote(market: TreeSource, low: int, high: int, size: Size) -> Quote:
    rate = market.definition.fee_micro

    def compute(tree: Tree) -> Charge:
        return charge(tree, low, high, shares_for(tree, low, high, size, rate), rate)

    shares, cost, fee, before, after = market.on_paths((low, high), compute)
    return Quote(from_micro(shares), from_micro(cost), from_micro(fee), before, after)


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
