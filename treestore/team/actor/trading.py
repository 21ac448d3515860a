"""A member's own money, holdings and orders."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping
from itertools import islice
from typing import Any, Literal, cast

from treestore.errors import KeyReused
from treestore.market import Market
from treestore.operations import accounts
from treestore.operations.trading import commands
from treestore.payoffs import Payoff
from treestore.priors import Prior
from treestore.records import (
    Deal,
    Entry,
    LimitOrder,
    Standing,
    Status,
    Trade,
)
from treestore.storage.tables import ledger, trades
from treestore.team import comments, stakes, viewing
from treestore.team.actor.base import AsyncActorBase, T, read_limit
from treestore.team.reading import activity, endings, listing, many_markets
from treestore.team.results import (
    Activity,
    Holdings,
    LastBet,
    Listed,
    Profile,
    TeamMarket,
)
from treestore.units.numbers import Number, read_seq
from treestore.units.resting import OrderStatus


class AsyncTradingCalls(AsyncActorBase):
    async def search(
        self,
        text: str = "",
        status: Status | None = None,
        tag: str | None = None,
        sort: Literal["closing", "new", "active"] | None = None,
        mine: Literal["held", "untraded", "judged"] | None = None,
        series: str | None = None,
    ) -> list[Listed]:
        """The markets with all these words in their titles or names, as `GET /markets` has them."""
        return await self._read(listing.search, text, status, tag, sort, mine, series)

    async def profile(self) -> Profile:
        """Their money."""
        held = await self._ask(lambda: ledger.balance(self.trader))
        return Profile(accounts.as_account(held), held.entries)

    async def statement(self, after: int = 0, limit: int = 100) -> list[Entry]:
        return await self._read(many_markets.statement, after, read_limit(limit))

    async def activity(self, before: int | None = None, limit: int = 100) -> list[Activity]:
        """Their statement by orders, newest first. It ends early, after 10,000 entries."""
        end = 2**63 - 1 if before is None else read_seq(before)
        return await self._read(activity.activity, end, read_limit(limit))

    async def portfolio(self) -> list[Standing]:
        return await self._read(many_markets.portfolio)

    async def holdings(self, market: str | TeamMarket, **view: Any) -> Holdings:
        """What they hold there, what they paid, and what it is worth. On a view, the last two leave
        out what other branches' bets would refund."""
        return await self._read_in(
            market, lambda m: endings.holdings(m, self.trader, viewing.view_in(m, view))
        )

    async def last_bet(self, market: str | TeamMarket, **view: Any) -> LastBet:
        """What `keep_belief` was last given there, or it raises `NotFound`."""
        return await self._read_in(
            market, lambda m: stakes.last_bet(m, self.trader, viewing.view_in(m, view))
        )

    async def has_used(self, market: str | TeamMarket, key: str) -> bool:
        """Whether they have made an order there with this key."""
        keys = [self._rights.stored_key(key) or ""]
        return bool(await self._ask_in(market, lambda row: trades.by_key(row, keys)))

    async def orders(
        self,
        market: str | TeamMarket,
        status: OrderStatus | None = "open",
        after: int = 0,
        limit: int = 100,
    ) -> list[LimitOrder]:
        def read(found: Market) -> list[LimitOrder]:
            theirs = islice(found.orders(self.trader, status, after), read_limit(limit))
            return [self._rights.seen(order) for order in theirs]

        return await self._read_in(market, read)

    async def quote_rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        made = await self._call_in(market, "quote_rebalance", *args, **terms, trader=self.trader)
        return cast("Deal", made)

    async def quote_stake(
        self,
        market: str | TeamMarket,
        belief: Prior,
        stake: Number,
        bins: int | None = None,
        **view: Any,
    ) -> Deal:
        """The rebalance, or if it is not netted the bet, that leaves at most `stake` at risk there
        in all, or in that branch."""

        def read(found: Market) -> Deal:
            return stakes.quote(
                found, self.trader, belief, stake, bins, viewing.view_in(found, view)
            )

        return await self._read_in(market, read, is_long=True)

    async def quote_cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return await (await self._open(market)).quote_cash_out(self.trader, **terms)

    async def buy(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade | Deal:
        """This, and every call on an interval or a belief, may name a view of a joint market, with
        `on` and `given` or `within`. It then gives what a `View` would. Any order may have a
        `reason`, which becomes a comment on its deal."""
        return cast("Trade | Deal", await self._order(market, "buy", *args, **terms))

    async def sell(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade | Deal:
        return cast("Trade | Deal", await self._order(market, "sell", *args, **terms))

    async def buy_payoff(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", await self._order(market, "buy_payoff", *args, **terms))

    async def take_stake(
        self,
        market: str | TeamMarket,
        payoff: Payoff,
        *,
        max_cost: Number | None = None,
        key: str | None = None,
        reason: str | None = None,
        **view: Any,
    ) -> Deal:
        """Trade exactly the payoff that `quote_stake` gave, or on a view, its `along`."""
        if viewing.view_in(found := await self._seen(market), view):
            terms = {"max_cost": max_cost, "key": key, "reason": reason}
            return await self.buy_payoff(found, payoff, **terms, **view)

        async def trade(trader: str, key: str | None) -> Deal:
            terms = found._definition, payoff, trader, max_cost, key
            return await (await self._open(found))._submit(
                lambda: commands.quoted_rebalance(*terms)
            )

        return await self._signed(found, key, reason, trade)

    async def keep_belief(
        self,
        market: str | TeamMarket,
        deal: Deal,
        belief: Mapping[str, object],
        *,
        stake: Number | None = None,
        cash: Number = 0,
        **view: Any,
    ) -> None:
        """Keep any JSON as the belief of their deal, with its `stake`, or the `cash` it added."""
        kept = self._rights.trader_in(await self._seen(market)), deal, belief, stake, cash
        await self._read_in(market, lambda m: stakes.keep(m, *kept, viewing.view_in(m, view)))

    async def bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", await self._order(market, "bet", *args, **terms))

    async def rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return cast("Deal", await self._order(market, "rebalance", *args, **terms))

    async def cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return cast("Deal", await self._order(market, "cash_out", **terms))

    async def place(self, market: str | TeamMarket, *args: Any, **terms: Any) -> LimitOrder:
        return cast("LimitOrder", await self._order(market, "place", *args, **terms))

    async def cancel(self, market: str | TeamMarket, id: int) -> LimitOrder:
        trader = self._rights.trader_in(found := await self._seen(market))
        return self._rights.seen(await (await self._open(found)).cancel(id, trader=trader))

    async def _order(
        self,
        market: str | TeamMarket,
        call: str,
        /,
        *args: Any,
        key: str | None = None,
        reason: str | None = None,
        **terms: Any,
    ) -> Any:
        found = await self._seen(market)

        async def trade(trader: str, key: str | None) -> Any:
            return await self._call_in(found, call, *args, **terms, trader=trader, key=key)

        return await self._signed(found, key, reason, trade)

    async def _signed(
        self,
        market: TeamMarket,
        key: str | None,
        reason: str | None,
        trade: Callable[[str, str | None], Awaitable[T]],
    ) -> T:
        rights = self._rights
        trader, stored_key = rights.trader_in(market), rights.stored_key(key)
        if text := comments.read_reason(reason):
            await self._in_team(comments.require_room_for_reason, market, key)
        try:
            made: Any = await trade(trader, stored_key)
        except KeyReused:  # whose own words have the stored key
            raise KeyReused(f"key {key!r} was used for a different order; use a new one") from None
        if text:
            await self._in_team(comments.write_reason, market, text, key, made)
        return cast("T", rights.seen_deal(made) if isinstance(made, Deal) else rights.seen(made))
