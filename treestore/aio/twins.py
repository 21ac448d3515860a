"""The engine's async classes. Do not edit: `make generated` writes this file."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from treestore.aio.market import MarketBase, ViewBase
from treestore.aio.store import StoreBase
from treestore.aio.tasks import TaskCaller
from treestore.makers import LCMM, LMSR
from treestore.market import Market, MarketProperties
from treestore.operations.trading import commands
from treestore.outcomes import Outcomes
from treestore.payoffs import Order, Payoff
from treestore.pricing.bets.bet import Bet, Rebalance
from treestore.pricing.sizes import read_size
from treestore.priors import Prior
from treestore.records import (
    Account,
    Bin,
    Deal,
    Edit,
    Entry,
    Event,
    Forecast,
    Imported,
    LimitOrder,
    MarketInfo,
    Payout,
    Position,
    Preview,
    PriceGrid,
    Quote,
    Rank,
    Score,
    Snapshot,
    Standing,
    Status,
    Summary,
    Trade,
    Watcher,
)
from treestore.sandbox import Sandbox
from treestore.storage.tables.markets import MarketRow
from treestore.store import Store
from treestore.units.grid import Point, V
from treestore.units.numbers import Number
from treestore.units.omitted import OMITTED, Omitted
from treestore.units.resting import OrderStatus

if TYPE_CHECKING:
    from treestore.operations.importing.files import Source


class AsyncView(ViewBase[V]):
    """A `View` of an `AsyncMarket`."""

    async def price(
        self, low: Point | Payoff | None, high: Point | Omitted | None = OMITTED
    ) -> float:
        """The market's probability that the outcome lands in the interval, or in some `cells`."""
        return await self._call(lambda twin: twin.price(low, high))

    async def cost(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
    ) -> Decimal:
        """What `shares` would cost now, fee included. Negative shares are a sale."""
        return await self._call(lambda twin: twin.cost(low, high, shares))

    async def quote(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        spend: Number | None = None,
        to_price: Number | None = None,
    ) -> Quote:
        """What a trade would cost now, and how it would move the price. Nothing is traded.

        Size it as for `buy`. Negative shares, or a `to_price` below the price, quote a sale. A
        market's quotes count its limit orders.
        """
        return await self._call(
            lambda twin: twin.quote(low, high, shares, spend=spend, to_price=to_price)
        )

    async def distribution(
        self,
        bins: int = 20,
        low: Point | None = None,
        high: Point | None = None,
        edges: Iterable[Point | None] | None = None,
    ) -> list[Bin[V]]:
        """The forecast as a histogram: the interval cut into even bins, each with its price.

        There may be up to 10,000 bins. You get fewer than `bins` if the interval has fewer ticks.
        An open end is one more bin, and each choice has its own. For uneven bins, give their rising
        `edges` instead, such as `[None, 10, 100, None]`.
        """
        return await self._call(lambda twin: twin.distribution(bins, low, high, edges))

    async def quantile(self, q: Number) -> V:
        """The value that the outcome falls below with probability `q`, rounded down to a tick.

        `quantile(0.5)` is the median, and `quantile(0.9)` is exceeded one time in ten. In an open
        end it is the market's `high`, or one tick below its `low`.
        """
        return await self._call(lambda twin: twin.quantile(q))

    async def mean(self) -> V:
        """The expected outcome, with each tick counted as its low end.

        The error is at most a thousandth of the forecast's standard deviation, or of a tick if that
        is larger. A date is then rounded to the nearest day, and a time to the second or finer.
        An open end counts as its `quantile` does, so the true mean may lie further that way.
        """
        return await self._call(lambda twin: twin.mean(), self._computing)

    async def summary(
        self, bins: int = 20, *, log: bool | None = None, whole: bool = False
    ) -> Summary[V]:
        """The forecast at a glance: its median, its 80% range, and about so many round `bins`.

        With `log` those go by powers of ten, as they do by default if the forecast spans several.
        With `whole`, it has bins of the whole range too.
        """
        return await self._call(lambda twin: twin.summary(bins, log=log, whole=whole))

    async def density(self, *, log: bool = False, including: Iterable[Point] = ()) -> list[Bin[V]]:
        """About 1,000 bins for drawing a curve, with edges where the density steps. They cover
        where the outcome is likely, and the values that you are `including`, but no open end."""
        return await self._call(
            lambda twin: twin.density(log=log, including=including), self._computing
        )

    async def grid(self, bins: tuple[int, int] = (40, 40)) -> PriceGrid:
        """A joint market's forecast as a table, with each axis cut as `distribution` would. The
        shorter axis's ticks, times the longer's bins, may come to 200,000."""
        return await self._call(lambda twin: twin.grid(bins), self._computing)

    async def quote_payoff(self, payoff: Payoff[V]) -> Deal[V]:
        """What `buy_payoff` would cost now. Each leg moves the price of the next, so this is not
        the sum of the legs' separate costs."""
        return await self._call(lambda twin: twin.quote_payoff(payoff))

    async def quote_bet(self, belief: Prior, bankroll: Number, bins: int | None = None) -> Deal[V]:
        """What `bet` would buy now, and its cost. Nothing is traded."""
        return await self._call(
            lambda twin: twin.quote_bet(belief, bankroll, bins), self._computing
        )

    async def buy(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        trader: str,
        spend: Number | None = None,
        to_price: Number | None = None,
        max_cost: Number | None = None,
        key: str | None = None,
        min_shares: Number | None = None,
    ) -> Deal:
        """As `Market.buy`. A `spend` or a `to_price` is sized as if there were no limit orders."""
        size = read_size(1, shares, spend, to_price, min_shares)
        limit = commands.read_max_cost(max_cost)
        along = commands.order(self._grid, low, high, size, trader, limit, key)
        return await self._submit(commands.on_view(self._view, along))

    async def sell(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        trader: str,
        to_price: Number | None = None,
        short: bool = False,
        min_proceeds: Number | None = None,
        key: str | None = None,
    ) -> Deal:
        """As `Market.sell`. Given a condition that fails, the proceeds are taken back."""
        size = read_size(-1, shares, None, to_price)
        limit = commands.read_min_proceeds(min_proceeds)
        along = commands.order(self._grid, low, high, size, trader, limit, key, short)
        return await self._submit(commands.on_view(self._view, along))

    async def buy_payoff(
        self,
        payoff: Payoff[V],
        *,
        trader: str,
        short: bool = False,
        max_cost: Number | None = None,
        key: str | None = None,
    ) -> Deal:
        """As `Market.buy_payoff`."""
        terms = self._grid, payoff, trader, short, max_cost, key
        return await self._submit(lambda: commands.on_view(self._view, commands.payoff(*terms)))

    async def bet(
        self,
        belief: Prior,
        bankroll: Number,
        *,
        trader: str,
        bins: int | None = None,
        key: str | None = None,
        max_cost: Number | None = None,
    ) -> Deal:
        """As `Market.bet`."""
        terms = self._stored.definition, belief, bankroll, bins, self._view
        return await self._submit(lambda: commands.bet(Bet(*terms), trader, key, max_cost))

    async def rebalance(
        self,
        belief: Prior,
        cash: Number = 0,
        *,
        trader: str,
        bins: int | None = None,
        key: str | None = None,
        max_cost: Number | None = None,
    ) -> Deal:
        """As `Market.rebalance`. It leaves the refunds of conditional orders alone."""
        terms = self._stored.definition, belief, cash, bins, self._view
        return await self._submit(lambda: commands.bet(Rebalance(*terms), trader, key, max_cost))

    async def quote_rebalance(
        self, belief: Prior, cash: Number = 0, *, trader: str, bins: int | None = None
    ) -> Deal:
        """As `Market.quote_rebalance`."""
        return await self._call(
            lambda twin: twin.quote_rebalance(belief, cash, trader=trader, bins=bins),
            self._computing,
        )

    async def place(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        limit: Number,
        trader: str,
        short: bool = False,
        expires_at: datetime | str | None = None,
        key: str | None = None,
    ) -> LimitOrder:
        """As `Market.place`, if that is one run of cells, and has no `given`."""
        terms = *commands.one_run(self._view, low, high), shares, limit, trader, short
        return await self._submit(commands.place(self._stored.definition, *terms, expires_at, key))

    async def payoff(self, trader: str) -> Payoff[V]:
        """What the trader holds along this axis, and can sell, at the least."""
        return await self._call(lambda twin: twin.payoff(trader))

    async def history(
        self,
        points: int = 100,
        low: Point | None = None,
        high: Point | None = None,
        by: Literal["trades", "time"] = "trades",
        *,
        progress: Watcher | None = None,
    ) -> list[Snapshot[V]]:
        """As `Market.history`."""
        return await self._call(
            lambda twin: twin.history(points, low, high, by, progress=progress), self._computing
        )

    async def score(
        self, at: int | datetime | str | None = None, *, progress: Watcher | None = None
    ) -> Score:
        """As `Market.score`. A view whose condition did not happen has none."""
        return await self._call(lambda twin: twin.score(at, progress=progress), self._computing)

    async def rule_out(
        self, low: Point | None, high: Point | Omitted | None = OMITTED
    ) -> MarketInfo:
        """As `Market.rule_out`, where the other axis is as given."""
        return await self._call(lambda twin: twin.rule_out(low, high), self._writing)

    async def preview_rule_out(
        self, low: Point | None, high: Point | Omitted | None = OMITTED
    ) -> Preview:
        """As `Market.preview_rule_out`."""
        return await self._call(lambda twin: twin.preview_rule_out(low, high))


class AsyncMarket(MarketBase[V]):
    """A market, from an `AsyncStore`. It has all that a `Market` has, with the same arguments.

    Read what streams with `async for`, and await all other methods but `beyond`, `cells`, `on`,
    `ramp` and `snap`.
    """

    async def price(
        self, low: Point | Payoff | None, high: Point | Omitted | None = OMITTED
    ) -> float:
        """The market's probability that the outcome lands in the interval, or in some `cells`."""
        return await self._call(lambda twin: twin.price(low, high))

    async def cost(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
    ) -> Decimal:
        """What `shares` would cost now, fee included. Negative shares are a sale."""
        return await self._call(lambda twin: twin.cost(low, high, shares))

    async def quote(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        spend: Number | None = None,
        to_price: Number | None = None,
    ) -> Quote:
        """What a trade would cost now, and how it would move the price. Nothing is traded.

        Size it as for `buy`. Negative shares, or a `to_price` below the price, quote a sale. A
        market's quotes count its limit orders.
        """
        return await self._call(
            lambda twin: twin.quote(low, high, shares, spend=spend, to_price=to_price)
        )

    async def distribution(
        self,
        bins: int = 20,
        low: Point | None = None,
        high: Point | None = None,
        edges: Iterable[Point | None] | None = None,
    ) -> list[Bin[V]]:
        """The forecast as a histogram: the interval cut into even bins, each with its price.

        There may be up to 10,000 bins. You get fewer than `bins` if the interval has fewer ticks.
        An open end is one more bin, and each choice has its own. For uneven bins, give their rising
        `edges` instead, such as `[None, 10, 100, None]`.
        """
        return await self._call(lambda twin: twin.distribution(bins, low, high, edges))

    async def quantile(self, q: Number) -> V:
        """The value that the outcome falls below with probability `q`, rounded down to a tick.

        `quantile(0.5)` is the median, and `quantile(0.9)` is exceeded one time in ten. In an open
        end it is the market's `high`, or one tick below its `low`.
        """
        return await self._call(lambda twin: twin.quantile(q))

    async def mean(self) -> V:
        """The expected outcome, with each tick counted as its low end.

        The error is at most a thousandth of the forecast's standard deviation, or of a tick if that
        is larger. A date is then rounded to the nearest day, and a time to the second or finer.
        An open end counts as its `quantile` does, so the true mean may lie further that way.
        """
        return await self._call(lambda twin: twin.mean(), self._computing)

    async def summary(
        self, bins: int = 20, *, log: bool | None = None, whole: bool = False
    ) -> Summary[V]:
        """The forecast at a glance: its median, its 80% range, and about so many round `bins`.

        With `log` those go by powers of ten, as they do by default if the forecast spans several.
        With `whole`, it has bins of the whole range too.
        """
        return await self._call(lambda twin: twin.summary(bins, log=log, whole=whole))

    async def density(self, *, log: bool = False, including: Iterable[Point] = ()) -> list[Bin[V]]:
        """About 1,000 bins for drawing a curve, with edges where the density steps. They cover
        where the outcome is likely, and the values that you are `including`, but no open end."""
        return await self._call(
            lambda twin: twin.density(log=log, including=including), self._computing
        )

    async def grid(self, bins: tuple[int, int] = (40, 40)) -> PriceGrid:
        """A joint market's forecast as a table, with each axis cut as `distribution` would. The
        shorter axis's ticks, times the longer's bins, may come to 200,000."""
        return await self._call(lambda twin: twin.grid(bins), self._computing)

    async def quote_payoff(self, payoff: Payoff[V]) -> Deal[V]:
        """What `buy_payoff` would cost now. Each leg moves the price of the next, so this is not
        the sum of the legs' separate costs."""
        return await self._call(lambda twin: twin.quote_payoff(payoff))

    async def quote_bet(self, belief: Prior, bankroll: Number, bins: int | None = None) -> Deal[V]:
        """What `bet` would buy now, and its cost. Nothing is traded."""
        return await self._call(
            lambda twin: twin.quote_bet(belief, bankroll, bins), self._computing
        )

    def on(
        self,
        axis: str,
        given: Point | tuple[Point | None, Point | None] | None = None,
        *,
        within: Point | tuple[Point | None, Point | None] | None = None,
    ) -> AsyncView:
        """One axis of a joint market, `given` a choice or a `(low, high)` of the other. An order
        then gets its cost back if that does not happen. With `within` instead, it loses: that view
        prices and trades rectangles, and has no forecast."""
        return AsyncView(Market(self._stored).on(axis, given, within=within), self._runner)

    async def buy(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        trader: str,
        spend: Number | None = None,
        to_price: Number | None = None,
        max_cost: Number | None = None,
        key: str | None = None,
        min_shares: Number | None = None,
    ) -> Trade[V]:
        """Buy `shares`, or as many as `spend` pays for, or until the price reaches `to_price`.

        With `to_price` and one of the others, it buys that much, but stops early at the price.
        It raises `PriceMoved` if it would cost more than `max_cost`, or get fewer than
        `min_shares`. So guard `shares` with the first, and `spend` with the second.

        Sending the same order again with the same `key` returns the first trade, and does not
        trade twice.
        """
        size = read_size(1, shares, spend, to_price, min_shares)
        limit = commands.read_max_cost(max_cost)
        return await self._submit(commands.order(self._grid, low, high, size, trader, limit, key))

    async def sell(
        self,
        low: Point | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        trader: str,
        to_price: Number | None = None,
        short: bool = False,
        min_proceeds: Number | None = None,
        key: str | None = None,
    ) -> Trade[V]:
        """Sell `shares`, or until the price falls to `to_price`, or until the first of the two.

        With neither it sells all that is held. Selling more than that needs `short=True`. In a
        netted market, what is held is the least that the trader's payoff pays anywhere in the
        interval. In any other, it is their shares of this exact interval. It raises `PriceMoved`
        if the sale would bring less than `min_proceeds`.
        """
        size = read_size(-1, shares, None, to_price)
        limit = commands.read_min_proceeds(min_proceeds)
        return await self._submit(
            commands.order(self._grid, low, high, size, trader, limit, key, short)
        )

    async def buy_payoff(
        self,
        payoff: Payoff[V],
        *,
        trader: str,
        short: bool = False,
        max_cost: Number | None = None,
        key: str | None = None,
    ) -> Deal[V]:
        """Buy a whole payoff, as one trade for each leg, all or none. A negative leg is a sale.

        `max_cost` and the trader's funds are judged on the total, so the sales can pay for the
        purchases. Selling what is not held needs `short=True`. `key` works as in `buy`.
        """
        return await self._submit(
            lambda: commands.payoff(self._grid, payoff, trader, short, max_cost, key)
        )

    async def bet(
        self,
        belief: Prior,
        bankroll: Number,
        *,
        trader: str,
        bins: int | None = None,
        key: str | None = None,
        max_cost: Number | None = None,
    ) -> Deal[V]:
        """Buy the payoff that grows `bankroll` fastest if `belief` is right: the Kelly bet.

        It buys outcomes that the belief finds likelier than the market does, in up to `bins` legs
        (2 to 1,000), or one for each choice. By default that is 50, and a joint bet takes as few as
        keep 97% of its gain. It costs at most `bankroll`, and has no legs if there is nothing to
        gain. It ignores what the trader already holds; `rebalance` does not. `key` and `max_cost`
        work as in `buy`.
        """
        terms = self._definition, belief, bankroll, bins
        return await self._submit(lambda: commands.bet(Bet(*terms), trader, key, max_cost))

    async def rebalance(
        self,
        belief: Prior,
        cash: Number = 0,
        *,
        trader: str,
        bins: int | None = None,
        key: str | None = None,
        max_cost: Number | None = None,
    ) -> Deal[V]:
        """The Kelly bet for a trader who already holds a payoff, and may add `cash` to it.

        It trades only the difference, costs at most `cash`, and opens no short. What is held may
        have up to 1,000 legs. It keeps their edges, and adds those of a bet in `bins` that are
        worth it. The market must be netted. `key` and `max_cost` work as in `buy`.
        """
        terms = self._definition, belief, cash, bins
        return await self._submit(lambda: commands.bet(Rebalance(*terms), trader, key, max_cost))

    async def quote_rebalance(
        self, belief: Prior, cash: Number = 0, *, trader: str, bins: int | None = None
    ) -> Deal[V]:
        """What `rebalance` would trade now, and its cost. Nothing is traded."""
        return await self._call(
            lambda twin: twin.quote_rebalance(belief, cash, trader=trader, bins=bins),
            self._computing,
        )

    async def cash_out(
        self, trader: str, *, min_proceeds: Number | None = None, key: str | None = None
    ) -> Deal[V]:
        """Sell all that the trader holds and buy back all that they owe, which frees their reserve.

        It raises `PriceMoved` if that would bring less than `min_proceeds`, which may be negative.
        With nothing held, the deal has no legs. It cancels the trader's limit orders. `key` works
        as in `buy`.
        """
        return await self._submit(commands.cash_out(trader, min_proceeds, key))

    async def quote_cash_out(self, trader: str, *, min_proceeds: Number | None = None) -> Deal[V]:
        """What `cash_out` would trade now, and its cost. Nothing is traded."""
        return await self._call(
            lambda twin: twin.quote_cash_out(trader, min_proceeds=min_proceeds), self._computing
        )

    async def place(
        self,
        low: Point | Payoff | None,
        high: Point | Omitted | None = OMITTED,
        shares: Number | None = None,
        *,
        limit: Number,
        trader: str,
        short: bool = False,
        expires_at: datetime | str | None = None,
        key: str | None = None,
    ) -> LimitOrder[V]:
        """Offer to buy `shares` at a price of `limit` or less. Negative shares offer to sell, at
        `limit` or more. The market must be netted.

        What can fill at once does, as any trade would, and pays the fee on top. The rest waits,
        and fills at exactly `limit`, with no fee, as others' trades bring the price there.

        An order is at least 0.01 shares, and a limit has up to 6 places. A trader may have 100
        open in a market, and a market 10,000. `short` works as in `sell`. Sending the same order
        again with the same `key` returns the first, as it now stands.
        """
        terms = shares, limit, trader, short, expires_at, key
        return await self._submit(commands.place(self._definition, low, high, *terms))

    async def cancel(self, id: int, *, trader: str) -> LimitOrder[V]:
        """End a limit order, and return it as it ended: its `filled` says what traded first.

        One that has ended already is returned as it is. Another trader's raises `NotFound`.
        """
        return await self._submit(commands.cancel(id, trader))

    def orders(
        self, trader: str | None = None, status: OrderStatus | None = "open", after: int = 0
    ) -> AsyncGenerator[LimitOrder[V], None]:
        """Stream the limit orders, by id, after that one. A `status` of None gives them all."""
        return self._stream(lambda twin: twin.orders(trader, status, after))

    async def trade_many(self, orders: Iterable[Order]) -> list[Trade[V]]:
        """Fill up to 10,000 orders one after another. If any is refused, none is made."""
        return await self._call(lambda twin: twin.trade_many(orders), self._writing)

    async def import_orders(
        self,
        path: Source,
        *,
        dry_run: bool = False,
        again: bool = False,
        decimal: Literal["point", "comma"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        progress: Watcher | None = None,
    ) -> Imported:
        """Trade the orders in a CSV, TSV or xlsx file, all or none, as `treestore import` does.

        `path` may also be a file open in binary mode, such as an upload. The keywords are that
        command's options, and messages name them as it does: `--date-order` is `date_order`.
        """
        return await self._call(
            lambda twin: twin.import_orders(
                path,
                dry_run=dry_run,
                again=again,
                decimal=decimal,
                date_order=date_order,
                encoding=encoding,
                sheet=sheet,
                progress=progress,
            ),
            self._writing,
        )

    def trades(self, after: int = 0, trader: str | None = None) -> AsyncGenerator[Trade[V], None]:
        """Stream the trade log, oldest first, starting after the trade numbered `after`."""
        return self._stream(lambda twin: twin.trades(after, trader))

    def deals(self, after: int = 0, trader: str | None = None) -> AsyncGenerator[Deal[V], None]:
        """Stream the log with a `Deal` for each order. A buy or a sale is a deal of one trade,
        and so is each fill of a limit order.

        It gives only whole deals: those that start after the trade numbered `after`.
        """
        return self._stream(lambda twin: twin.deals(after, trader))

    def events(self, after: int = 0) -> AsyncGenerator[Event, None]:
        """Stream each edit, close, deepening, rule-out and settlement, `after` that number."""
        return self._stream(lambda twin: twin.events(after))

    async def history(
        self,
        points: int = 100,
        low: Point | Payoff | None = None,
        high: Point | None = None,
        by: Literal["trades", "time"] = "trades",
        *,
        progress: Watcher | None = None,
    ) -> list[Snapshot[V]]:
        """How the forecast moved, and with it the price of the interval, if you give one.

        There are up to `points` snapshots (2 to 10,000), from the opening to the last trade, and
        none falls inside a deal. They are spread evenly over the deals. With `by="time"` they are
        the forecasts that stood at even times, and one that stood at several of those comes once.
        If a rule-out came after the last trade, the last snapshot is from after that.

        It replays the whole log in memory, and so refuses a market that may have over 2,000,000
        nodes. On choices there are no more snapshots than hold a million prices in all.
        """
        return await self._call(
            lambda twin: twin.history(points, low, high, by, progress=progress), self._computing
        )

    async def sandbox(
        self,
        at: int | datetime | str | None = None,
        *,
        whole_deal: bool = False,
        progress: Watcher | None = None,
    ) -> Sandbox[V]:
        """A copy of the market's prices, in memory, where trades change nothing stored.

        It is of the market now, or just after the trade numbered `at` (0 is the opening), or at
        that time. A deal's prices are those after its last trade; nobody saw the ones between.
        With `whole_deal`, a seq stands for the end of its deal. It has the same limit of size as
        `history`.
        """
        return await self._call(
            lambda twin: twin.sandbox(at, whole_deal=whole_deal, progress=progress), self._computing
        )

    def positions(self, trader: str | None = None) -> AsyncGenerator[Position[V], None]:
        """Stream the shares traded of each exact interval, sorted by trader and interval.

        In a netted market these may cancel each other out, so see `payoff`.
        """
        return self._stream(lambda twin: twin.positions(trader))

    async def payoff(self, trader: str) -> Payoff[V]:
        """What the trader is paid at each outcome: all their trades, added up."""
        return await self._call(lambda twin: twin.payoff(trader))

    def standings(self, trader: str | None = None) -> AsyncGenerator[Standing, None]:
        """Stream the profit of everyone who has ever traded here, best first and then by name."""
        return self._stream(lambda twin: twin.standings(trader), self._computing)

    async def info(self) -> MarketInfo[V]:
        """The market's status and totals."""
        return await self._call(lambda twin: twin.info())

    async def edit(
        self,
        *,
        name: str | Omitted = OMITTED,
        title: str | Omitted = OMITTED,
        closes_at: datetime | str | Omitted | None = OMITTED,
        details: str | Omitted = OMITTED,
        tags: Iterable[str] | Omitted = OMITTED,
        rename_choice: tuple[str, str] | Omitted = OMITTED,
        funded: bool | Omitted = OMITTED,
        netted: bool | Omitted = OMITTED,
        opens_at: datetime | str | Omitted | None = OMITTED,
        series: str | Omitted | None = OMITTED,
        period: date | str | Omitted | None = OMITTED,
        plan: Point | Omitted | None = OMITTED,
    ) -> AsyncMarket[V]:
        """Change what is given, and return a handle with the new name, texts and choices.

        `tags` replaces them all, and `closes_at=None` removes the closing time. The status never
        changes: a closed market stays closed until `reopen`, and a time that has passed is refused.
        `rename_choice` is `(old, new)`. Older handles go on working. Only a scheduled market's
        `opens_at` can change, and None opens it now.

        Before its first trade, it can be made `funded` or `netted`. That cancels its limit orders
        and gives it a new `id`, so older handles then raise `NotFound`.
        """
        return AsyncMarket(
            await self._call(
                lambda twin: twin.edit(
                    name=name,
                    title=title,
                    closes_at=closes_at,
                    details=details,
                    tags=tags,
                    rename_choice=rename_choice,
                    funded=funded,
                    netted=netted,
                    opens_at=opens_at,
                    series=series,
                    period=period,
                    plan=plan,
                ),
                self._writing,
            ),
            self._runner,
        )

    async def edits(self) -> list[Edit]:
        """Every change that an edit has made, and each new closing time."""
        return await self._call(lambda twin: twin.edits())

    async def deepen(
        self, factor: int, *, max_loss: Number | None = None, key: str | None = None
    ) -> MarketInfo[V]:
        """Multiply the liquidity by a whole `factor` from 2 to 100. No price moves.

        The maker can then lose more, and it is refused if that would pass `max_loss`. Trades wait
        while it rewrites every node. Whoever buys just before it and sells just after gains, so
        do not announce it. Sent again with the same `key`, it changes nothing.
        """
        return await self._call(
            lambda twin: twin.deepen(factor, max_loss=max_loss, key=key), self._writing
        )

    async def rule_out(
        self, low: Point | Payoff | None, high: Point | Omitted | None = OMITTED
    ) -> MarketInfo[V]:
        """Say that these outcomes can no longer happen. Their price is 0 for good.

        An order that is wholly among them is refused, and so is resolving there, unless `as_of` is
        earlier. Nobody is paid or charged, and every limit order is cancelled. Repeating it changes
        nothing.
        """
        return await self._call(lambda twin: twin.rule_out(low, high), self._writing)

    async def close(self) -> MarketInfo[V]:
        """Stop trading, until `reopen`, and cancel every limit order."""
        return await self._call(lambda twin: twin.close(), self._writing)

    async def reopen(self, closes_at: datetime | str | None = None) -> MarketInfo[V]:
        """Resume trading, or change the closing time of a market that is open.

        With no `closes_at`, the market keeps its closing time, unless that has already passed.
        Limit orders that were still open when that time passed are cancelled.
        """
        return await self._call(lambda twin: twin.reopen(closes_at), self._writing)

    async def resolve(
        self, outcome: Point | Prior, *, as_of: int | datetime | str | None = None
    ) -> MarketInfo[V]:
        """Pay 1 for each share whose interval holds the outcome. Repeating it pays nothing more.

        An outcome beyond the range counts as the first or last tick, open or not. If that is all
        that is known, give "below" or "above". A date that never came is "above". On a joint
        market, give a `dict` with the outcome of each axis.

        If the outcome is known only roughly, give a `Prior`. Each share then pays the probability
        that this gives its interval, among the outcomes that are not ruled out. Each trader's sum
        rounds down.

        `as_of` is a trade's `seq` or a time. Later trades do not count, and are refunded as by
        `void`. A `seq` inside a deal stands for the end of that deal, with the fills that it made.
        """
        return await self._call(lambda twin: twin.resolve(outcome, as_of=as_of), self._writing)

    async def void(self) -> MarketInfo[V]:
        """Cancel the market, so that every trader ends with the money that they started with.

        Each gets back what they paid, fees included. A trader whose sales brought in more than
        their purchases cost has to return the difference.
        """
        return await self._call(lambda twin: twin.void(), self._writing)

    async def unresolve(self) -> MarketInfo[V]:
        """Take back the payouts of a `resolve` or a `void`, and leave the market closed.

        An account whose winnings were already spent or withdrawn goes below zero. Any settlement
        that overdraws an account also cancels its limit orders in other funded markets.
        """
        return await self._call(lambda twin: twin.unresolve(), self._writing)

    async def preview(
        self,
        settlement: Literal["resolve", "void", "unresolve"],
        outcome: Point | Prior | None = None,
        *,
        as_of: int | datetime | str | None = None,
    ) -> Preview:
        """What `resolve(outcome)`, `void` or `unresolve` would pay now. Nothing is changed.

        It raises whatever that call would.
        """
        return await self._call(
            lambda twin: twin.preview(settlement, outcome, as_of=as_of), self._computing
        )

    async def preview_deepen(
        self, factor: int, *, max_loss: Number | None = None, key: str | None = None
    ) -> Preview:
        """As `preview`, for `deepen`."""
        return await self._call(
            lambda twin: twin.preview_deepen(factor, max_loss=max_loss, key=key), self._computing
        )

    async def preview_rule_out(
        self, low: Point | Payoff | None, high: Point | Omitted | None = OMITTED
    ) -> Preview:
        """As `preview`, for `rule_out`."""
        return await self._call(lambda twin: twin.preview_rule_out(low, high))

    def payouts(
        self, trader: str | None = None, event: int | None = None
    ) -> AsyncGenerator[Payout, None]:
        """Stream what a resolved or void market paid each trader, by name. Zeros are left out.

        With the number of a resolve, a void or an unresolve, it is what that `event` paid. What an
        unresolve took back is negative.
        """
        return self._stream(lambda twin: twin.payouts(trader, event))

    async def score(
        self, at: int | datetime | str | None = None, *, progress: Watcher | None = None
    ) -> Score:
        """How good a resolved market's forecast was, just after the last trade that counted.

        `at` chooses another, as in `sandbox`, whose limit of size it shares.
        """
        return await self._call(lambda twin: twin.score(at, progress=progress), self._computing)

    async def verify(self, *, progress: Watcher | None = None) -> list[str]:
        """Check the stored prices, positions and money against the trades and the events.

        It returns a line for each fault, up to 100 of each kind, and so nothing for a sound market.
        """
        return await self._call(lambda twin: twin.verify(progress=progress), self._computing)

    async def rebuild(self, *, progress: Watcher | None = None) -> None:
        """Work out the prices, positions and totals again from the log. Trades wait for it."""
        return await self._call(lambda twin: twin.rebuild(progress=progress), self._writing)


class AsyncStore(StoreBase):
    """From `connect_async`. It has all that a `Store` has, and its markets are async too.

    Read what streams with `async for`, and await every other method but `using`.
    """

    async def migrate(self) -> None:
        """Create treestore's tables, or upgrade them. Several servers may call this at once."""
        return await self._call(lambda twin: twin.migrate())

    async def distribute(self) -> None:
        """Spread the markets over the workers of a Citus cluster, with all that they hold.

        Call it on the coordinator, after `migrate`. It does all or nothing, and is safe to repeat.
        Reads and trades wait while it copies the rows.
        """
        return await self._call(lambda twin: twin.distribute())

    async def create_market(
        self,
        name: str,
        outcomes: Outcomes[V],
        maker: LMSR | LCMM,
        *,
        title: str = "",
        prior: Prior | None = None,
        fee: Number = 0,
        funded: bool = False,
        closes_at: datetime | str | None = None,
        netted: bool = False,
        details: str = "",
        tags: Iterable[str] = (),
        max_stake: Number | None = None,
        opens_at: datetime | str | None = None,
        series: str | None = None,
        period: date | str | None = None,
        plan: Point | None = None,
    ) -> AsyncMarket[V]:
        """Open a market, at the prices that `prior` gives, or else with every tick equally likely.

        `fee` is a fraction of each trade's cost, such as 0.01. In a `funded` market, traders pay
        from their treestore accounts. Otherwise you keep the money, and treestore tells you the
        amounts. Trading stops by itself at `closes_at`. `details` says how the question will be
        judged, in up to 10,000 characters.

        Most new markets should be `netted`: a trader's trades then add up to one payoff, of which
        they can sell any part. Otherwise each exact interval is held, and sold, separately.

        Up to 20 `tags` label it, as with a season. `max_stake` is the most that one trader
        may stand to lose in it. Past that, an order that adds to the risk raises `StakeTooLarge`.

        Until `opens_at` it is scheduled, and orders raise `MarketClosed`. Markets that ask one
        thing of several periods share a `series`, and each has its `period`. `plan` is the official
        figure, for a report to compare with.
        """
        return AsyncMarket(
            await self._call(
                lambda twin: twin.create_market(
                    name,
                    outcomes,
                    maker,
                    title=title,
                    prior=prior,
                    fee=fee,
                    funded=funded,
                    closes_at=closes_at,
                    netted=netted,
                    details=details,
                    tags=tags,
                    max_stake=max_stake,
                    opens_at=opens_at,
                    series=series,
                    period=period,
                    plan=plan,
                )
            ),
            self._runner,
        )

    async def market(self, name: str) -> AsyncMarket:
        """The market of that name."""
        return AsyncMarket(await self._call(lambda twin: twin.market(name)), self._runner)

    async def markets(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> list[AsyncMarket]:
        """Every market by name, or those with this `status`, `tag` or `series`."""
        return [
            AsyncMarket(each, self._runner)
            for each in await self._call(lambda twin: twin.markets(status, tag, series))
        ]

    def forecasts(
        self, status: Status | None = None, tag: str | None = None, series: str | None = None
    ) -> AsyncGenerator[Forecast, None]:
        """Stream the forecast of each of those `markets`, as the rows of one table."""
        return self._stream(lambda twin: twin.forecasts(status, tag, series), "computing")

    async def overview(
        self, tag: str | None = None, *, count_traders: bool = True
    ) -> list[tuple[MarketProperties, MarketInfo]]:
        """Every market by name, or each with this `tag`, with its `info`, in a few statements.

        Counting the traders reads all their positions. Without that, `traders` is 0.
        """
        return await self._call(lambda twin: twin.overview(tag, count_traders=count_traders))

    async def delete_market(self, name: str) -> None:
        """Remove a market that has no trades, and free its name. One with trades is refused."""
        return await self._call(lambda twin: twin.delete_market(name), self._market_queue(name))

    async def deposit(self, trader: str, amount: Number, key: str | None = None) -> Account:
        """Add money to a trader's account. Sent again with the same `key`, it adds nothing."""
        return await self._call(
            lambda twin: twin.deposit(trader, amount, key), self._account_queue(trader)
        )

    async def withdraw(self, trader: str, amount: Number, key: str | None = None) -> Account:
        """Take out money that is available. Sent again with the same `key`, it takes nothing."""
        return await self._call(
            lambda twin: twin.withdraw(trader, amount, key), self._account_queue(trader)
        )

    async def account(self, trader: str) -> Account:
        """A trader's money for funded markets. It is all zero before the first deposit."""
        return await self._call(lambda twin: twin.account(trader))

    def accounts(self) -> AsyncGenerator[tuple[str, Account], None]:
        """Stream every trader who has an account, with that account, sorted by name."""
        return self._stream(lambda twin: twin.accounts())

    def statement(self, trader: str, after: int = 0) -> AsyncGenerator[Entry, None]:
        """Stream the changes to an account, oldest first, starting after the entry `after`."""
        return self._stream(lambda twin: twin.statement(trader, after))

    async def portfolio(self, trader: str) -> list[Standing]:
        """How a trader is doing in each market that they have ever traded in, sorted by name."""
        return await self._call(lambda twin: twin.portfolio(trader))

    def leaderboard(
        self, tag: str | None = None, *, progress: Watcher | None = None
    ) -> AsyncGenerator[Rank, None]:
        """Stream the sum of each trader's standings in every market, or in those with this `tag`.

        The best come first, and those who are level come by name.
        """
        return self._stream(lambda twin: twin.leaderboard(tag, progress=progress), "computing")

    async def scores(
        self,
        tag: str | None = None,
        when: Number = 1,
        *,
        series: str | None = None,
        before: timedelta | None = None,
        progress: Watcher | None = None,
    ) -> list[Score]:
        """The score of each resolved market, or of each with this `tag` or `series`, by name.

        `when` is a fraction of the time from a market's opening to its last trade that counted.
        Or score each so long `before` its trading ended, and leave out those not yet open then.
        """
        return await self._call(
            lambda twin: twin.scores(tag, when, series=series, before=before, progress=progress),
            "computing",
        )

    async def rename_trader(self, old: str, new: str) -> None:
        """Change a trader's name everywhere, all or nothing. To erase one, give a random id.

        It raises `AlreadyExists` if `new` has an account or has traded. Trades in the trader's
        markets wait for it. Keys repeat under the new name. A deposit or a withdrawal that is sent
        again with its key under the old name moves nothing.
        """
        return await self._call(lambda twin: twin.rename_trader(old, new), "renaming")

    def _market(self, row: MarketRow) -> AsyncMarket:
        blocking = Store(self._runner.database(TaskCaller()), self._shared)
        return AsyncMarket(blocking._market(row), self._runner)
