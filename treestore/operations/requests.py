"""Orders once they are checked, in ticks and millionths."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from treestore.errors import InvalidInput, KeyReused
from treestore.orders import Order
from treestore.pricing.sizes import Size, read_size
from treestore.storage.tables.trades import TradeRow
from treestore.units.grid import Grid
from treestore.units.messages import shown
from treestore.units.money import ceil_micro, floor_micro, shares_micro
from treestore.units.names import clean_name, read_key
from treestore.units.numbers import flag

MAX_BATCH = 10_000
# Ends the stored terms of an imported trade, except those of the first release.
IMPORTED = " imported"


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
        shares, spend, to_price, side, least = self.size
        parts = [f"shares {shares}"] * (shares is not None)
        parts += [f"spend {spend}"] * (spend is not None)
        parts += [f"{'buy' if side > 0 else 'sell'} to {to_price!r}"] * (to_price is not None)
        parts += [f"min {least}"] * (least is not None)
        return with_limit(" ".join(parts) or "sell all", self.max_cost_micro)


def with_limit(terms: str, max_cost_micro: int | None) -> str:
    return terms if max_cost_micro is None else f"{terms} max {max_cost_micro}"


def key_reused(first: TradeRow) -> KeyReused:
    owner = f"trade {first.seq}" if first.seq else "a deal that made no trades"
    return KeyReused(f"key {first.key!r} belongs to {owner}, a different request; use a new key")


def read_request(
    grid: Grid,
    low: object,
    high: object,
    size: Size,
    trader: object,
    key: object,
    max_cost_micro: int | None,
    short: object = True,
) -> Request:
    first, end = grid.interval(low, high)
    name = clean_name(trader, "trader")
    return Request(name, first, end, size, flag(short, "short"), max_cost_micro, read_key(key))


def read_buy(
    grid: Grid,
    low: object,
    high: object,
    trader: object,
    key: object,
    shares: object,
    spend: object,
    to_price: object,
    min_shares: object,
    max_cost: object,
) -> Request:
    size = read_size(1, shares, spend, to_price, min_shares)
    return read_request(grid, low, high, size, trader, key, read_max_cost(max_cost))


def read_sale(
    grid: Grid,
    low: object,
    high: object,
    trader: object,
    key: object,
    shares: object,
    to_price: object,
    short: object,
    min_proceeds: object,
) -> Request:
    size = read_size(-1, shares, None, to_price)
    return read_request(grid, low, high, size, trader, key, read_min_proceeds(min_proceeds), short)


def read_max_cost(max_cost: object) -> int | None:
    return None if max_cost is None else floor_micro(max_cost, "max_cost")


def read_min_proceeds(min_proceeds: object) -> int | None:
    """As a limit on the cost, which for a sale is negative."""
    return None if min_proceeds is None else -ceil_micro(min_proceeds, "min_proceeds")


def read_batch(grid: Grid, orders: Iterable[Order]) -> list[Request]:
    if not isinstance(orders, Iterable):
        raise InvalidInput(f"trade_many takes a list of Orders, not {shown(orders)}")
    batch = list(islice(orders, MAX_BATCH + 1))
    if len(batch) > MAX_BATCH:
        raise InvalidInput(f"a batch is at most {MAX_BATCH:,} orders; split it")
    requests = []
    for index, order in enumerate(batch):
        try:
            requests.append(_read_order(grid, order))
        except InvalidInput as refusal:
            raise InvalidInput(f"{place_in_batch(index)}: {refusal}") from None
    return requests


def place_in_batch(index: int) -> str:
    return f"order {index + 1}"


def _read_order(grid: Grid, order: Order) -> Request:
    if not isinstance(order, Order):
        raise InvalidInput(f"expected an Order, not {shown(order)}")
    size, limit = Size(shares_micro(order.shares)), read_max_cost(order.max_cost)
    return read_request(grid, order.low, order.high, size, order.trader, order.key, limit)
