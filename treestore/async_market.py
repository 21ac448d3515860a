"""`Market` for asyncio. Each method has a worker thread call its twin, and holds no rule.

The exceptions are `buy`, `sell` and `follow`, whose callers wait in a line with no thread at all.
"""

from __future__ import annotations

from collections.abc import AsyncGenerator, Callable, Iterable
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Literal, ParamSpec, TypeVar

from treestore.market import Market, MarketTerms
from treestore.operations import grouping, requests
from treestore.operations.catalogue import Keep
from treestore.operations.following import Follower
from treestore.orders import Order
from treestore.payoffs import Payoff
from treestore.priors import Prior
from treestore.records import (
    Bin,
    Deal,
    Edit,
    Imported,
    MarketInfo,
    Payout,
    Position,
    Quote,
    Snapshot,
    Standing,
    Trade,
)
from treestore.sandbox import Sandbox
from treestore.storage.connections.runners import Runner
from treestore.units.grid import Point, V
from treestore.units.numbers import Number

if TYPE_CHECKING:
    from treestore.operations.importing.files import Source

T = TypeVar("T")
P = ParamSpec("P")


def documented_by(twin: type) -> Callable[[type[T]], type[T]]:
    """Give each method that has no docstring its twin's, for `help`."""

    def document(kind: type[T]) -> type[T]:
        for name, method in vars(kind).items():
            if not name.startswith("_") and method.__doc__ is None:
                method.__doc__ = getattr(twin, name).__doc__
        return kind

    return document


@documented_by(Market)
class AsyncMarket(MarketTerms[V]):
    """A market, from an `AsyncStore`. It has all that a `Market` has, with the same arguments.

    Read what streams with `async for`, and await every other method but `ramp`.
    """

    def __init__(self, market: Market[V], runner: Runner) -> None:
        super().__init__(market._stored)
        self._twin, self._runner = market, runner

    async def price(self, low: Point | None, high: Point | None) -> float:
        return await self._read(self._twin.price, low, high)

    async def cost(self, low: Point | None, high: Point | None, shares: Number) -> Decimal:
        return await self._read(self._twin.cost, low, high, shares)

    async def quote(
        self,
        low: Point | None,
        high: Point | None,
        shares: Number | None = None,
        *,
        spend: Number | None = None,
        to_price: Number | None = None,
    ) -> Quote:
        return await self._read(self._twin.quote, low, high, shares, spend=spend, to_price=to_price)

    async def distribution(
        self,
        bins: int = 20,
        low: Point | None = None,
        high: Point | None = None,
        edges: Iterable[Point | None] | None = None,
    ) -> list[Bin[V]]:
        return await self._read(self._twin.distribution, bins, low, high, edges)

    async def quantile(self, q: Number) -> V:
        return await self._read(self._twin.quantile, q)

    async def mean(self) -> V:
        return await self._compute(self._twin.mean)

    async def quote_payoff(self, payoff: Payoff[V]) -> Deal[V]:
        return await self._read(self._twin.quote_payoff, payoff)

    async def quote_bet(self, belief: Prior, bankroll: Number, bins: int = 50) -> Deal[V]:
        return await self._compute(self._twin.quote_bet, belief, bankroll, bins)

    async def buy(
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
        min_shares: Number | None = None,
    ) -> Trade[V]:
        terms = shares, spend, to_price, min_shares, max_cost
        order = requests.read_buy(self._grid, low, high, trader, key, *terms)
        return await grouping.place(self._runner.task(), self._stored, order)

    async def sell(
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
    ) -> Trade[V]:
        terms = shares, to_price, short, min_proceeds
        order = requests.read_sale(self._grid, low, high, trader, key, *terms)
        return await grouping.place(self._runner.task(), self._stored, order)

    async def buy_payoff(
        self,
        payoff: Payoff[V],
        *,
        trader: str,
        short: bool = False,
        max_cost: Number | None = None,
        key: str | None = None,
    ) -> Deal[V]:
        return await self._write(
            self._twin.buy_payoff, payoff, trader=trader, short=short, max_cost=max_cost, key=key
        )

    async def bet(
        self,
        belief: Prior,
        bankroll: Number,
        *,
        trader: str,
        bins: int = 50,
        key: str | None = None,
    ) -> Deal[V]:
        return await self._write(
            self._twin.bet, belief, bankroll, trader=trader, bins=bins, key=key
        )

    async def cash_out(
        self, trader: str, *, min_proceeds: Number | None = None, key: str | None = None
    ) -> Deal[V]:
        return await self._write(self._twin.cash_out, trader, min_proceeds=min_proceeds, key=key)

    async def trade_many(self, orders: Iterable[Order]) -> list[Trade[V]]:
        return await self._write(self._twin.trade_many, orders)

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
    ) -> Imported:
        return await self._write(
            self._twin.import_orders,
            path,
            dry_run=dry_run,
            again=again,
            decimal=decimal,
            date_order=date_order,
            encoding=encoding,
            sheet=sheet,
        )

    def trades(self, after: int = 0, trader: str | None = None) -> AsyncGenerator[Trade[V], None]:
        return self._runner.stream(self._twin.trades(after, trader))

    def follow(self, after: int = 0) -> AsyncGenerator[Trade[V], None]:
        return Follower(self._stored, after).trades(self._runner.task)

    async def history(
        self, points: int = 100, low: Point | None = None, high: Point | None = None
    ) -> list[Snapshot[V]]:
        return await self._compute(self._twin.history, points, low, high)

    async def sandbox(self, at: int | datetime | str | None = None) -> Sandbox[V]:
        return await self._compute(self._twin.sandbox, at)

    def positions(self, trader: str | None = None) -> AsyncGenerator[Position[V], None]:
        return self._runner.stream(self._twin.positions(trader))

    async def payoff(self, trader: str) -> Payoff[V]:
        return await self._read(self._twin.payoff, trader)

    def standings(self, trader: str | None = None) -> AsyncGenerator[Standing, None]:
        return self._runner.stream(self._twin.standings(trader), self._computing)

    async def info(self) -> MarketInfo[V]:
        return await self._read(self._twin.info)

    async def edit(
        self,
        *,
        name: str | Keep = Keep.UNCHANGED,
        title: str | Keep = Keep.UNCHANGED,
        closes_at: datetime | str | Keep | None = Keep.UNCHANGED,
    ) -> AsyncMarket[V]:
        edited = await self._write(self._twin.edit, name=name, title=title, closes_at=closes_at)
        return AsyncMarket(edited, self._runner)

    async def edits(self) -> list[Edit]:
        return await self._read(self._twin.edits)

    async def close(self) -> MarketInfo[V]:
        return await self._write(self._twin.close)

    async def reopen(self, closes_at: datetime | str | None = None) -> MarketInfo[V]:
        return await self._write(self._twin.reopen, closes_at)

    async def resolve(self, outcome: Point) -> MarketInfo[V]:
        return await self._write(self._twin.resolve, outcome)

    async def void(self) -> MarketInfo[V]:
        return await self._write(self._twin.void)

    async def unresolve(self) -> MarketInfo[V]:
        return await self._write(self._twin.unresolve)

    def payouts(self, trader: str | None = None) -> AsyncGenerator[Payout, None]:
        return self._runner.stream(self._twin.payouts(trader))

    async def verify(self) -> list[str]:
        return await self._compute(self._twin.verify)

    async def rebuild(self) -> None:
        await self._write(self._twin.rebuild)

    async def _read(self, method: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._runner.run(partial(method, *args, **kwargs))

    async def _write(self, method: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._runner.run(partial(method, *args, **kwargs), self._stored.queue)

    async def _compute(self, method: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._runner.run(partial(method, *args, **kwargs), self._computing)

    @property
    def _computing(self) -> tuple[str, int]:
        """A queue for long reads. Each thread that computes takes turns with the event loop."""
        return "computing", self._stored.row.id
