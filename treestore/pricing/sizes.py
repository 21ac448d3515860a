"""How large an order is: in shares, by what it spends, or by the price that it leaves."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from treestore.errors import InvalidInput, PriceMoved, TreestoreError
from treestore.pricing.book.crossing import Offer
from treestore.pricing.book.matching import meet, search_to
from treestore.pricing.book.search import MOST_WORK
from treestore.pricing.book.source import Book
from treestore.pricing.charges import Charge, charge
from treestore.pricing.definition import TreeSource
from treestore.pricing.legs import as_quote, require_possible
from treestore.records import Quote
from treestore.trees.queries import solve
from treestore.trees.tree import Tree
from treestore.units.money import (
    MAX_SHARES,
    MAX_SHARES_MICRO,
    MICRO,
    ceil_micro,
    floor_micro,
    from_micro,
    shares_micro,
)
from treestore.units.numbers import exact, plain

_MOST_NEWTON_STEPS = 20


class Size(NamedTuple):
    """Shares or a spend, a price to stop at, or both. With none, the whole holding is sold."""

    shares_micro: int | None = None
    spend_micro: int | None = None
    to_price: float | None = None
    side: int = 0  # the way `to_price` must go: 1 to buy, -1 to sell, 0 for either
    least_micro: int | None = None  # the fewest shares to accept

    @property
    def sells(self) -> bool:
        return self.side < 0 or (self.shares_micro or 0) < 0 or self == WHOLE_HOLDING


WHOLE_HOLDING = Size()


def read_size(
    side: int, shares: object, spend: object, to_price: object, min_shares: object = None
) -> Size:
    """The size of a buy (side 1), a sale (-1) or a quote (0, whose shares carry their sign)."""
    if shares is not None and spend is not None:
        raise InvalidInput("give shares or spend, not both")
    if side >= 0 and shares is None and spend is None and to_price is None:
        raise InvalidInput("give the order's size as shares, spend or to_price")
    count = None if shares is None else _read_shares(shares, side)
    money = None if spend is None else _read_spend(spend)
    least = None if min_shares is None else _read_least(min_shares, count, money, to_price)
    if to_price is None:
        return Size(count, money, None, 0, least)
    price = exact(to_price, "to_price")
    if not 0 < float(price) < 1:
        raise InvalidInput(
            f"to_price {plain(price)} is out of reach; no trade takes a price to 0, 1 or beyond"
        )
    if amount := count or money:
        side = 1 if amount > 0 else -1
    return Size(count, money, float(price), side, least)


def _read_shares(shares: object, side: int) -> int:
    micro = shares_micro(shares)
    if side and micro < 0:
        other = "to sell, use sell" if side > 0 else "a sale of 5 is written 5"
        raise InvalidInput(f"shares must be positive; {other}")
    return micro * (side or 1)


def _read_spend(spend: object) -> int:
    if (micro := floor_micro(spend, "spend")) <= 0:
        raise InvalidInput(f"spend must be at least 0.000001, not {plain(spend)}")
    return micro


def _read_least(min_shares: object, count: int | None, money: int | None, to_price: object) -> int:
    if money is None and to_price is None:
        raise InvalidInput("min_shares guards spend or to_price; to guard shares, give max_cost")
    if (least := ceil_micro(min_shares, "min_shares")) < 0:
        raise InvalidInput(f"min_shares cannot be negative, and is {plain(min_shares)}")
    if count is not None and least > count:
        raise InvalidInput("min_shares is more than shares, so the order could never be filled")
    return least


def quote(market: TreeSource, low: int, high: int, size: Size) -> Quote:
    rate = market.definition.fee_micro

    def compute(tree: Tree) -> Charge:
        require_possible(market.definition.grid, tree, [(low, high, 0)])
        leg = low, high, shares_for(tree, market.book, low, high, size, rate)
        return meet(market.book, leg).charges[0] if market.book else charge(tree, *leg, rate)

    return as_quote(market.on_paths((low, high), compute))


def shares_for(
    tree: Tree, book: Book | None, low: int, high: int, size: Size, fee_rate_micro: int
) -> int:
    """The signed shares that a size comes to, on the paths already loaded."""
    shares = size.shares_micro
    if size.spend_micro is not None:
        shares = _shares_for_spend(tree, low, high, size.spend_micro, fee_rate_micro)
        if book:
            shares = _shares_with_book(book, low, high, size.spend_micro, shares)
    if size.to_price is not None:
        require_uncertain(tree, low, high)
        reach = solve.shares_for_price(tree, low, high, size.to_price, MAX_SHARES_MICRO + 1)
        if book:  # orders whose limit is exactly that price are filled too
            endless = (size.side or (1 if reach >= 0 else -1)) * (MAX_SHARES_MICRO + 1)
            reach = search_to(book, Offer(low, high, shares or endless, size.to_price)).taken
        if not reach or reach * size.side < 0:
            raise _price_passed(tree.price(low, high), reach, size)
        shares = reach if shares is None else min(shares, reach, key=abs)
    assert shares is not None
    if abs(shares) > MAX_SHARES_MICRO:
        most = f"more than an order's {MAX_SHARES:,} shares"
        if size.spend_micro is not None:
            raise InvalidInput(f"that buys {most}; spend less", reason="too_large")
        raise InvalidInput(
            f"a price of {size.to_price} is {most} away; aim nearer", reason="too_large"
        )
    if size.least_micro is not None and shares < size.least_micro:
        raise PriceMoved(
            f"the trade would get {from_micro(shares)} shares, below the limit of "
            f"{from_micro(size.least_micro)}; get a new quote",
            reason="min_shares",
        )
    return shares


def _shares_for_spend(tree: Tree, low: int, high: int, spend: int, fee_rate_micro: int) -> int:
    before_fee = spend * MICRO // (MICRO + fee_rate_micro)
    if not before_fee:
        raise InvalidInput(f"{from_micro(spend)} does not cover the least cost and fee; spend more")
    return solve.largest(
        lambda shares: charge(tree, low, high, shares, fee_rate_micro).cost_micro <= spend,
        solve.estimate_for_cost(tree, low, high, min(before_fee, MAX_SHARES_MICRO)),
        MAX_SHARES_MICRO + 1,
    )


def _shares_with_book(book: Book, low: int, high: int, spend: int, alone: int) -> int:
    """What `spend` buys with the book. `alone` is what it buys from the maker, never more."""
    work = 0

    @cache
    def charged(shares: int) -> Charge:
        nonlocal work
        match = meet(book, (low, high, shares))
        work += match.work
        return match.charges[0]

    def fits(more: int) -> bool:
        return work < 2 * MOST_WORK and charged(alone + more).cost_micro <= spend

    # The cost is convex, so the first step goes too far, and the others come back from there.
    shares, most, rate = alone, MAX_SHARES_MICRO + 1, 1 + book.fee_micro / MICRO
    for _ in range(_MOST_NEWTON_STEPS):
        _, cost, _, _, price = charged(shares)
        if abs(spend - cost) <= 1 or work > MOST_WORK:
            break
        shares = max(int(min(shares + (spend - cost) / rate / max(price, 1e-18), most)), alone)
    return alone + solve.largest(fits, shares - alone, most - alone)


def require_uncertain(tree: Tree, low: int, high: int) -> None:
    if high - low == tree.mass.ticks:
        raise InvalidInput(
            "the whole range is always priced at 1; choose a narrower interval", reason="certain"
        )
    if tree.terms.ruled_out and tree.terms.without(low, high).excludes(0, tree.mass.ticks):
        raise InvalidInput(
            "all else is ruled out, so that is always priced at 1; choose less", reason="certain"
        )


def _price_passed(now: float, reach: int, size: Size) -> TreestoreError:
    """A price that is the order's whole size is a mistake here. One that limits it has moved."""
    target, buys = size.to_price, size.side > 0
    if size.shares_micro or size.spend_micro or size.least_micro:
        where = "at or above" if buys else "at or below"
        return PriceMoved(
            f"the price is {now:.6g}, already {where} {target}; get a new quote", reason="to_price"
        )
    if not reach:
        return InvalidInput(f"the price is {now:.9g}, already as near {target} as a trade can get")
    return InvalidInput(
        f"the price is {now:.6g}, so {'a buy' if buys else 'a sale'} cannot take it to "
        f"{target}; {'sell' if buys else 'buy'} instead"
    )
