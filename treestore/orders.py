"""Orders as callers write them, and the checked requests that they become."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, NamedTuple

from treestore.errors import InvalidInput
from treestore.money import floor_micro, shares_micro
from treestore.outcomes import Grid, Point
from treestore.values import Number, clean_name, exact, plain, shown

if TYPE_CHECKING:
    from treestore.storage.trades import TradeRow

MAX_BATCH = 10_000
# Ends the stored terms of an imported trade, except those of the first release.
IMPORTED = " imported"


@dataclass(frozen=True, slots=True)
class Order:
    """One order of a batch. Negative shares sell, and may go short.

    A sale's cost is negative, so `max_cost=-5` asks for proceeds of at least 5.
    """

    low: Point | None
    high: Point | None
    shares: Number
    _: KW_ONLY
    trader: str
    max_cost: Number | None = None
    key: str | None = None


class Size(NamedTuple):
    """At most one of these is set. With none, the whole holding is sold."""

    shares_micro: int | None = None
    spend_micro: int | None = None
    to_price: float | None = None
    side: int = 0  # the way `to_price` must go: 1 to buy, -1 to sell, 0 for either


class Request(NamedTuple):
    trader: str
    low: int
    high: int
    size: Size
    may_short: bool
    max_cost_micro: int | None
    key: str | None
    imported: bool = False

    def made(self, trade: TradeRow) -> bool:
        """Whether a trade with this request's key was made by the same request."""
        terms = str(trade.request).removesuffix(IMPORTED)
        return (trade.trader, trade.low, trade.high, terms) == (*self[:3], self.terms())

    def terms(self) -> str:
        """What, with the trader and the interval, makes two uses of a key the same request.

        This text is stored with the trade, so its form can never change.
        """
        size = self.size
        if size.shares_micro is not None:
            terms = f"shares {size.shares_micro}"
        elif size.spend_micro is not None:
            terms = f"spend {size.spend_micro}"
        elif size.to_price is not None:
            terms = f"{'buy' if size.side > 0 else 'sell'} to {size.to_price!r}"
        else:
            terms = "sell all"
        return terms if self.max_cost_micro is None else f"{terms} max {self.max_cost_micro}"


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


def read_request(
    grid: Grid,
    low: object,
    high: object,
    size: Size,
    trader: object,
    key: object,
    max_cost_micro: int | None,
    may_short: bool = True,
) -> Request:
    first, end = grid.interval(low, high)
    name = clean_name(trader, "trader")
    return Request(name, first, end, size, may_short, max_cost_micro, read_key(key))


def read_key(key: object) -> str | None:
    return None if key is None else clean_name(key, "key")


def read_max_cost(max_cost: object) -> int | None:
    return None if max_cost is None else floor_micro(max_cost, "max_cost")


def read_order(grid: Grid, order: Order) -> Request:
    if not isinstance(order, Order):
        raise InvalidInput(f"expected an Order, not {shown(order)}")
    size, limit = Size(shares_micro(order.shares)), read_max_cost(order.max_cost)
    return read_request(grid, order.low, order.high, size, order.trader, order.key, limit)
