"""One market's public methods."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import islice, pairwise

from treestore import audit, forecast, lifecycle, trading
from treestore.book import Book
from treestore.errors import InvalidInput
from treestore.makers import LCMM, LMSR
from treestore.money import ceil_micro, from_micro
from treestore.orders import MAX_BATCH, Order, read_max_cost, read_order, read_request, read_size
from treestore.outcomes import Dates, Numbers, Point
from treestore.pricing import Charge, charge, shares_for
from treestore.records import Bin, MarketInfo, Payout, Position, Quote, Trade
from treestore.storage import settlements, trades
from treestore.storage.trades import TradeRow
from treestore.trees.tree import Tree
from treestore.values import Number, clean_name, moment, shown, whole


class Market:
    """A handle on a market, from `Store.market` or `Store.create_market`.

    It holds only the fixed definition, so it can be kept and shared between threads. An interval
    is [low, high), and `None` is that end of the market.
    """

    def __init__(self, book: Book) -> None:
        self._book = book
        self._grid = book.definition.grid

    def __repr__(self) -> str:
        return f"<Market {self.name!r} on {self._grid.range}>"

    @property
    def name(self) -> str:
        """The market's name."""
        return self._book.row.name

    @property
    def title(self) -> str:
        """The question, in words."""
        return self._book.definition.title

    @property
    def outcomes(self) -> Numbers | Dates:
        """The range and its grid."""
        return self._grid.outcomes

    @property
    def maker(self) -> LMSR | LCMM:
        """The market maker, as it was given."""
        return self._book.definition.maker

    @property
    def max_loss(self) -> Decimal:
        """The most that the maker can lose, whatever the trades and the outcome."""
        return from_micro(self._book.definition.max_loss_micro)

    @property
    def fee(self) -> Decimal:
        """The fraction of each trade's cost that is charged on top."""
        return from_micro(self._book.definition.fee_micro)

    @property
    def funded(self) -> bool:
        """Whether trades and payouts move the traders' accounts."""
        return self._book.definition.funded

    def price(self, low: Point | None, high: Point | None) -> float:
        """The market's probability that the outcome lands in the interval."""
        return forecast.prices(self._book, self._grid.interval(low, high))[0]

    def cost(self, low: Point | None, high: Point | None, shares: Number) -> Decimal:
        """What `shares` would cost now, fee included. Negative shares sell."""
        return self.quote(low, high, shares).cost

    def quote(
        self,
        low: Point | None,
        high: Point | None,
        shares: Number | None = None,
        *,
        spend: Number | None = None,
        to_price: Number | None = None,
    ) -> Quote:
        """What a trade would do now. Negative shares, or a lower `to_price`, quote a sale."""
        ticks, size = self._grid.interval(low, high), read_size(0, shares, spend, to_price)
        rate = self._book.definition.fee_micro

        def compute(tree: Tree) -> Charge:
            return charge(tree, *ticks, shares_for(tree, *ticks, size, rate), rate)

        count, cost, fee, before, after = self._book.on_paths(ticks, compute)
        return Quote(from_micro(count), from_micro(cost), from_micro(fee), before, after)

    def buy(
        self,
        low: Point | None,
        high: Point | None,
        shares: Number | None = None,
        *,
        trader: str,
        spend: Number | None = None,
        to_price: Number | None = None,
        max_cost: Number | None = None,
        key: str | None = None,
    ) -> Trade:
        """Buy `shares`, or the most that `spend` pays for, or until the price reaches `to_price`.

        The same `key` and request returns the first trade, and does not trade again.
        """
        size = read_size(1, shares, spend, to_price)
        request = read_request(self._grid, low, high, size, trader, key, read_max_cost(max_cost))
        return self._trade(trading.trade(self._book, [request])[0])

    def sell(
        self,
        low: Point | None,
        high: Point | None,
        shares: Number | None = None,
        *,
        trader: str,
        to_price: Number | None = None,
        short: bool = False,
        min_proceeds: Number | None = None,
        key: str | None = None,
    ) -> Trade:
        """Sell `shares`, or until the price falls to `to_price`, or else the whole holding.

        Selling more than the trader holds of this exact interval needs `short=True`.
        """
        if short not in (True, False):
            raise InvalidInput(f"short must be True or False, not {shown(short)}")
        size = read_size(-1, shares, None, to_price)
        limit = None if min_proceeds is None else -ceil_micro(min_proceeds, "min_proceeds")
        request = read_request(self._grid, low, high, size, trader, key, limit, short)
        return self._trade(trading.trade(self._book, [request])[0])

    def trade_many(self, orders: Iterable[Order]) -> list[Trade]:
        """Fill up to 10,000 orders in turn, all or none, with one load and one write."""
        if not isinstance(orders, Iterable):
            raise InvalidInput(f"trade_many takes a list of Orders, not {shown(orders)}")
        batch = list(islice(orders, MAX_BATCH + 1))
        if len(batch) > MAX_BATCH:
            raise InvalidInput(f"a batch is at most {MAX_BATCH:,} orders; split it")
        requests = []
        for index, order in enumerate(batch):
            try:
                requests.append(read_order(self._grid, order))
            except InvalidInput as refusal:
                raise InvalidInput(f"{_order_at(index)}: {refusal}") from None
        made = trading.trade(self._book, requests, _order_at) if requests else []
        return [self._trade(row) for row in made]

    def trades(self, after: int = 0, trader: str | None = None) -> Iterator[Trade]:
        """Stream the trades with a `seq` above `after`, in order."""
        first = whole(after, "after", 0, 2**63 - 1)
        rows = trades.log(self._book.db, self._book.row, first, _only(trader))
        return (self._trade(row) for row in rows)

    def positions(self, trader: str | None = None) -> Iterator[Position]:
        """Stream what is still held, by trader and interval."""
        rows, value = (
            trades.positions(self._book.db, self._book.row, _only(trader)),
            self._grid.value,
        )
        return (
            Position(name, value(low), value(high), from_micro(shares), from_micro(paid))
            for name, low, high, shares, paid in rows
        )

    def distribution(
        self, bins: int = 20, low: Point | None = None, high: Point | None = None
    ) -> list[Bin]:
        """The prices of up to 10,000 even bins across the interval, and at most one a tick."""
        edges, value = forecast.bin_edges(bins, *self._grid.interval(low, high)), self._grid.value
        priced = zip(pairwise(edges), forecast.prices(self._book, edges), strict=True)
        return [Bin(value(start), value(end), price) for (start, end), price in priced]

    def quantile(self, q: Number) -> Decimal | date:
        """The last tick with at most probability `q` below it. The median is `quantile(0.5)`."""
        return self._grid.value(forecast.quantile_tick(self._book, q))

    def info(self) -> MarketInfo:
        """The market's status and totals."""
        return lifecycle.info(self._book)

    def close(self) -> MarketInfo:
        """Stop trading."""
        return lifecycle.close(self._book)

    def reopen(self, closes_at: datetime | str | None = None) -> MarketInfo:
        """Resume trading, until a new `closes_at` if one is given. One that passed is dropped."""
        deadline = None if closes_at is None else moment(closes_at, "closes_at")
        return lifecycle.reopen(self._book, deadline)

    def resolve(self, outcome: Point) -> MarketInfo:
        """Pay 1 for each share whose interval holds the outcome. Repeating it pays nothing more.

        An outcome beyond the range counts as the first or last tick.
        """
        return lifecycle.settle(self._book, "resolve", self._grid.outcome(outcome))

    def void(self) -> MarketInfo:
        """Return each trader's net payments, fees included. Who sold at a profit pays it back."""
        return lifecycle.settle(self._book, "void")

    def unresolve(self) -> MarketInfo:
        """Reverse a resolve or a void exactly, and leave the market closed.

        An account whose winnings were already withdrawn goes below zero.
        """
        return lifecycle.settle(self._book, "unresolve")

    def payouts(self, trader: str | None = None) -> Iterator[Payout]:
        """Stream the standing settlement's payouts that are not zero, by trader."""
        rows = settlements.payouts(self._book.db, self._book.row, _only(trader))
        return (Payout(name, from_micro(amount)) for name, amount in rows)

    def verify(self) -> list[str]:
        """Check the tree, positions and money against the log. Lists up to 100 faults a check."""
        return audit.verify(self._book)

    def rebuild(self) -> None:
        """Restore the tree, positions and totals from the log. Trades wait until it ends."""
        audit.rebuild(self._book)

    def _trade(self, row: TradeRow) -> Trade:
        seq, trader, low, high, shares, cost, fee, before, after, key, _, at = row
        value = self._grid.value
        return Trade(
            seq,
            trader,
            value(low),
            value(high),
            from_micro(shares),
            from_micro(cost),
            from_micro(fee),
            before,
            after,
            key,
            at,
        )


def book_of(market: Market) -> Book:
    """For the package's own use: the CLI's importer, plots and previews work below `Market`."""
    return market._book


def _only(trader: str | None) -> str | None:
    return None if trader is None else clean_name(trader, "trader")


def _order_at(index: int) -> str:
    return f"order {index + 1}"
