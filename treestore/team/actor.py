"""What one member can do. `tools/twins.py` writes the blocking form from this."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Awaitable, Callable, Collection, Iterable, Mapping
from contextlib import aclosing
from datetime import datetime
from itertools import islice
from typing import Any, Literal, TypeVar

from treestore.aio.twins import AsyncMarket, AsyncStore
from treestore.errors import KeyReused
from treestore.market import Market, MarketProperties
from treestore.operations import accounts
from treestore.operations.trading import commands
from treestore.payoffs import Payoff
from treestore.priors import Prior
from treestore.records import (
    Bin,
    Deal,
    Entry,
    Event,
    LimitOrder,
    MarketInfo,
    Quote,
    Rank,
    Snapshot,
    Standing,
    Status,
    Summary,
    Trade,
)
from treestore.report import Report
from treestore.storage.driver.queries import Query
from treestore.storage.tables import ledger, markets, trades
from treestore.storage.tables.markets import MarketRow
from treestore.store import Store
from treestore.team import members, stakes, tables
from treestore.team.permissions import Rights
from treestore.team.reading import activity, endings, listing, notices
from treestore.team.results import (
    Activity,
    Holdings,
    LastBet,
    Listed,
    Notice,
    Profile,
    Settlement,
    TeamMarket,
    Version,
)
from treestore.units.numbers import Number, read_seq, whole
from treestore.units.resting import OrderStatus

T = TypeVar("T")

_MOST_ITEMS, _MOST_TRADES = 10_000, 1000  # in a page


class AsyncActor:
    """Someone who can see and do only what they may, from a team's `acting_as` or `authenticate`.

    `trader` is their id, and `name` what others call them. A call that is not described is the
    store's or the market's, with no `trader`. One on a market takes that first, by its name or as
    a `TeamMarket`. Lists are whole, or have a `limit`. An actor's keys, of up to 128 characters,
    are their own, and nobody else is shown them. A second after a member is removed, every call
    raises `Forbidden`.
    """

    def __init__(self, store: AsyncStore, rights: Rights, name: str = "") -> None:
        self._store, self._rights, self.name = store, rights, name

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or '(an audience)'}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AsyncActor):
            return NotImplemented
        return other._store is self._store and other._rights == self._rights

    def __hash__(self) -> int:
        return hash(self._rights)

    @property
    def trader(self) -> str:
        return self._rights.owner

    @property
    def audience(self) -> AsyncActor:
        """An actor who sees the same markets, and owns nothing. It is equal for all who see the
        same, so what it reads can be shared among them, with it as the key."""
        return AsyncActor(self._store, self._rights.audience)

    # What everyone in an audience sees

    async def market(self, market: str | TeamMarket) -> TeamMarket:
        """That market, with its name and its texts as they are now."""

        def find(store: Store) -> TeamMarket:
            if not isinstance(market, MarketProperties):
                return TeamMarket(store.market(market)._stored)
            if not (rows := store._db.ask(markets.with_id(market.id))):
                raise markets.gone(market._stored.row)
            return TeamMarket(store._market(rows[0])._stored)

        return await self._read(find)

    async def markets(
        self, status: Status | None = None, tag: str | None = None
    ) -> list[TeamMarket]:
        found = await self._read(lambda store: store.markets(status, tag))
        return [TeamMarket(each._stored) for each in found]

    async def versions(self, ids: Collection[int]) -> dict[int, Version]:
        """Of the markets with these ids, in one statement. One that is deleted is left out."""
        wanted = [whole(each, "an id", 0, 2**63 - 1) for each in ids]
        return await self._read(lambda store: store._db.ask(tables.versions(wanted)))

    async def version(self) -> Version:
        """The sum of every market's."""
        return await self._read(lambda store: store._db.ask(tables.version_of_all()))

    async def names(self, traders: Iterable[str]) -> dict[str, str | None]:
        """What to call each. A trader who is no member goes by their id, and one who is erased has
        no name."""
        wanted = set(traders)
        return await self._read(lambda store: members.names_of(store._db, wanted))

    async def leaderboard(self, tag: str | None = None) -> list[Rank]:
        return await self._read(lambda store: list(store.leaderboard(tag)))

    async def report(self, tag: str | None = None, when: Number = 1) -> Report:
        """Of the store's `scores`."""
        return await self._read(lambda store: Report(store.scores(tag, when)))

    async def info(self, market: str | TeamMarket) -> MarketInfo:
        return await (await self._open(market)).info()

    async def opened_at(self, market: str | TeamMarket) -> datetime:
        return await self._ask_in(market, markets.opened_at)

    async def settlement(self, market: str | TeamMarket) -> Settlement | None:
        """None until it is resolved or void."""
        return await self._read_in(market, endings.settlement)

    async def summary(
        self, market: str | TeamMarket, bins: int = 20, *, at: int | None = None, **terms: Any
    ) -> Summary:
        """Now, or as in the sandbox `at` a trade."""
        if at is None:
            return await (await self._open(market)).summary(bins, **terms)
        return await self._read_in(
            market, lambda found: found.sandbox(at).summary(bins, **terms), is_long=True
        )

    async def price(self, market: str | TeamMarket, *args: Any, **terms: Any) -> float:
        return await (await self._open(market)).price(*args, **terms)

    async def distribution(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Bin]:
        return await (await self._open(market)).distribution(*args, **terms)

    async def history(self, market: str | TeamMarket, *args: Any, **terms: Any) -> list[Snapshot]:
        return await (await self._open(market)).history(*args, **terms)

    async def standings(self, market: str | TeamMarket) -> list[Standing]:
        return await self._read_in(market, lambda found: list(found.standings()))

    async def events(self, market: str | TeamMarket, after: int = 0) -> list[Event]:
        return await self._read_in(market, lambda found: list(found.events(after)))

    async def deals(self, market: str | TeamMarket, after: int = 0, limit: int = 100) -> list[Deal]:
        """The list ends early, once it has 1,000 trades."""

        def read(found: Market) -> list[Deal]:
            page, trades = list[Deal](), 0
            for deal in islice(found.deals(after), _count(limit)):
                page.append(self._rights.seen_deal(deal))
                if (trades := trades + len(deal.trades)) >= _MOST_TRADES:
                    break
            return page

        return await self._read_in(market, read)

    async def watch(
        self, market: str | TeamMarket, after_trade: int = 0, after_event: int = 0
    ) -> AsyncGenerator[Trade | Event, None]:
        log: Any = (await self._open(market)).watch(after_trade, after_event)
        async with aclosing(log):
            async for item in log:
                await self._check()
                yield self._rights.seen(item) if isinstance(item, Trade) else item

    async def quote(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Quote:
        return await (await self._open(market)).quote(*args, **terms)

    async def quote_bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return await (await self._open(market)).quote_bet(*args, **terms)

    async def quote_payoff(self, market: str | TeamMarket, payoff: Payoff) -> Deal:
        return await (await self._open(market)).quote_payoff(payoff)

    # What is their own

    async def search(
        self,
        text: str = "",
        status: Status | None = None,
        tag: str | None = None,
        sort: Literal["closing", "new", "active"] | None = None,
        mine: Literal["held", "untraded"] | None = None,
    ) -> list[Listed]:
        """The markets with all these words in their titles or names, as `GET /markets` has them."""
        wanted = self.trader, text, status, tag, sort, mine
        return await self._read(lambda store: listing.search(store, *wanted))

    async def profile(self) -> Profile:
        """Their money."""
        held = await self._read(lambda store: store._db.ask(ledger.balance(self.trader)))
        return Profile(accounts.as_account(held), held.entries)

    async def statement(self, after: int = 0, limit: int = 100) -> list[Entry]:
        most = _count(limit)
        found = await self._read(lambda store: [*islice(store.statement(self.trader, after), most)])
        return [self._rights.seen(entry) for entry in found]

    async def activity(self, before: int | None = None, limit: int = 100) -> list[Activity]:
        """Their statement by orders, newest first. It ends early, after 10,000 entries."""
        wanted = self.trader, 2**63 - 1 if before is None else read_seq(before), _count(limit)
        return await self._read(lambda store: activity.activity(store, *wanted))

    async def notices(self) -> list[Notice]:
        """The latest 100 of each kind, newest first."""
        return await self._read(lambda store: notices.notices(store, self.trader))

    async def portfolio(self) -> list[Standing]:
        return await self._read(lambda store: store.portfolio(self.trader))

    async def holdings(self, market: str | TeamMarket) -> Holdings:
        """What they hold there, what they paid, and what it is worth."""
        return await self._read_in(market, lambda found: endings.holdings(found, self.trader))

    async def last_bet(self, market: str | TeamMarket) -> LastBet:
        """What `keep_belief` was last given there, or it raises `NotFound`."""
        return await self._read_in(market, lambda found: stakes.last_bet(found, self.trader))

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
            theirs = islice(found.orders(self.trader, status, after), _count(limit))
            return [self._rights.seen(order) for order in theirs]

        return await self._read_in(market, read)

    async def quote_rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return await (await self._open(market)).quote_rebalance(*args, **terms, trader=self.trader)

    async def quote_stake(
        self, market: str | TeamMarket, belief: Prior, stake: Number, bins: int = 50
    ) -> Deal:
        """The rebalance, or if it is not netted the bet, that leaves at most `stake` at risk there
        in all."""
        wanted = self.trader, belief, stake, bins
        return await self._read_in(market, lambda found: stakes.quote(found, *wanted), is_long=True)

    async def quote_cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return await (await self._open(market)).quote_cash_out(self.trader, **terms)

    async def buy(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade:
        return self._rights.seen(await self._order(market, AsyncMarket.buy, *args, **terms))

    async def sell(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Trade:
        return self._rights.seen(await self._order(market, AsyncMarket.sell, *args, **terms))

    async def buy_payoff(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        deal = await self._order(market, AsyncMarket.buy_payoff, *args, **terms)
        return self._rights.seen_deal(deal)

    async def take_stake(
        self,
        market: str | TeamMarket,
        payoff: Payoff,
        *,
        max_cost: Number | None = None,
        key: str | None = None,
    ) -> Deal:
        """Trade exactly the payoff that `quote_stake` gave."""

        async def trade(found: AsyncMarket, trader: str, key: str | None) -> Deal:
            terms = found._definition, payoff, trader, max_cost, key
            return await found._submit(lambda: commands.quoted_rebalance(*terms))

        return self._rights.seen_deal(await self._order(market, trade, key=key))

    async def keep_belief(
        self,
        market: str | TeamMarket,
        deal: Deal,
        belief: Mapping[str, object],
        *,
        stake: Number | None = None,
        cash: Number = 0,
    ) -> None:
        """Keep any JSON as the belief of their deal, with its `stake`, or the `cash` it added."""
        kept = self._rights.trader_in(await self._open(market)), deal, belief, stake, cash
        await self._read_in(market, lambda found: stakes.keep(found, *kept))

    async def bet(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        return self._rights.seen_deal(await self._order(market, AsyncMarket.bet, *args, **terms))

    async def rebalance(self, market: str | TeamMarket, *args: Any, **terms: Any) -> Deal:
        deal = await self._order(market, AsyncMarket.rebalance, *args, **terms)
        return self._rights.seen_deal(deal)

    async def cash_out(self, market: str | TeamMarket, **terms: Any) -> Deal:
        return self._rights.seen_deal(await self._order(market, AsyncMarket.cash_out, **terms))

    async def place(self, market: str | TeamMarket, *args: Any, **terms: Any) -> LimitOrder:
        return self._rights.seen(await self._order(market, AsyncMarket.place, *args, **terms))

    async def cancel(self, market: str | TeamMarket, id: int) -> LimitOrder:
        found = await self._open(market)
        return self._rights.seen(await found.cancel(id, trader=self._rights.trader_in(found)))

    # Every call above comes through these.

    async def _check(self) -> None:
        if self._rights.are_stale:
            await self._store._call(lambda store: self._rights.check(store._db))

    async def _read(self, work: Callable[[Store], T]) -> T:
        await self._check()
        return await self._store._call(work)

    async def _open(self, market: str | TeamMarket) -> AsyncMarket:
        await self._check()
        found = market if isinstance(market, TeamMarket) else await self.market(market)
        return self._store._market(found._stored.row)

    async def _read_in(
        self, market: str | TeamMarket, work: Callable[[Market], T], is_long: bool = False
    ) -> T:
        """A long one takes its turn with that market's other long reads."""
        stored = (await self._open(market))._stored
        queue = stored.computing_queue if is_long else None
        return await self._store._call(lambda store: work(store._market(stored.row)), queue)

    async def _ask_in(self, market: str | TeamMarket, query: Callable[[MarketRow], Query[T]]) -> T:
        return await self._read_in(market, lambda m: m._stored.db.ask(query(m._stored.row)))

    async def _order(
        self,
        market: str | TeamMarket,
        call: Callable[..., Awaitable[T]],
        /,
        *args: Any,
        key: str | None = None,
        **terms: Any,
    ) -> T:
        found = await self._open(market)
        trader, stored_key = self._rights.trader_in(found), self._rights.stored_key(key)
        try:
            return await call(found, *args, **terms, trader=trader, key=stored_key)
        except KeyReused:  # whose own words have the stored key
            raise KeyReused(f"key {key!r} was used for a different order; use a new one") from None


def _count(limit: object) -> int:
    return whole(limit, "limit", 1, _MOST_ITEMS)
