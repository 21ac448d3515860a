"""One market's public methods. Each reads its arguments and hands over to an operation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, TypeVar, cast

from treestore.operations import audit, status
from treestore.operations.lifecycle import closing, deepening, editing, ruling_out, settling
from treestore.operations.reading import history, listings, past, quotes, scoring, standings
from treestore.operations.reading.following import Follower
from treestore.operations.reading.listings import read_watcher
from treestore.operations.stored import StoredMarket
from treestore.operations.trading import commands, submit, write_path
from treestore.payoffs import Order, Payoff
from treestore.pricing.bets.bet import Bet, Rebalance
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint.slices import read_slice
from treestore.pricing.properties import Properties
from treestore.pricing.quoter import Quoter
from treestore.pricing.sizes import read_size
from treestore.priors import Prior
from treestore.records import (
    Deal,
    Edit,
    Event,
    Imported,
    LimitOrder,
    MarketInfo,
    Payout,
    Position,
    Preview,
    Score,
    Snapshot,
    Standing,
    Trade,
    Watcher,
)
from treestore.sandbox import Sandbox
from treestore.units.grid import Point, V
from treestore.units.money import from_micro
from treestore.units.numbers import Number
from treestore.units.omitted import OMITTED, Omitted
from treestore.units.resting import OrderStatus
from treestore.views import View

if TYPE_CHECKING:
    from treestore.operations.importing.files import Source

R = TypeVar("R")


class MarketProperties(Properties[V]):
    """What is known of a market without asking the server. A `Market` has all of it."""

    def __init__(self, stored: StoredMarket) -> None:
        super().__init__(stored)
        self._stored = stored

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} on {self._grid.range}>"

    @property
    def id(self) -> int:
        """A number that no other market has, and that stays the same when it is renamed."""
        return self._stored.row.id

    @property
    def name(self) -> str:
        """The market's name."""
        return self._stored.row.name

    @property
    def title(self) -> str:
        """The question, in words."""
        return self._definition.title

    @property
    def details(self) -> str:
        """How the question will be judged."""
        return self._definition.details

    @property
    def tags(self) -> tuple[str, ...]:
        """Its labels, such as a season or a team."""
        return self._definition.tags

    @property
    def series(self) -> str | None:
        """The name that it shares with the markets that ask the same thing of other periods."""
        return self._definition.series

    @property
    def period(self) -> date | None:
        """The day that names the week, month or quarter that it is about."""
        return self._definition.period

    @property
    def plan(self) -> V | None:
        """The official figure, which a `Report` compares with the forecast."""
        return cast("V | None", self._definition.plan)

    @property
    def max_stake(self) -> Decimal | None:
        """The most that one trader may stand to lose in it, if there is a limit."""
        most = self._definition.max_stake_micro
        return None if most is None else from_micro(most)

    @property
    def funded(self) -> bool:
        """Whether traders pay from their treestore accounts, and are paid into them."""
        return self._definition.funded

    @property
    def netted(self) -> bool:
        """Whether a trader's trades add up to one payoff, of which they can sell any part."""
        return self._definition.netted


class Market(MarketProperties[V], Quoter[V]):
    """A market, from `Store.market` or `Store.create_market`.

    It checks every answer with the server, so it never goes stale, and threads can share it. Only
    its name, texts, labels, plan and choices' names stay as they were when you got it. An
    interval includes `low` and leaves out `high`, and `None` stands for that end of the market. On
    choices, name one as `low`.
    """

    def on(
        self,
        axis: str,
        given: Point | tuple[Point | None, Point | None] | None = None,
        *,
        within: Point | tuple[Point | None, Point | None] | None = None,
    ) -> View:
        """One axis of a joint market, `given` a choice or a `(low, high)` of the other. An order
        then gets its cost back if that does not happen. With `within` instead, it loses: that view
        prices and trades rectangles, and has no forecast."""
        return View(self._stored, read_slice(self._grid, axis, given, within))

    def buy(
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
        return self._submit(commands.order(self._grid, low, high, size, trader, limit, key))

    def sell(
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
        return self._submit(commands.order(self._grid, low, high, size, trader, limit, key, short))

    def buy_payoff(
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
        return self._submit(
            lambda: commands.payoff(self._grid, payoff, trader, short, max_cost, key)
        )

    def bet(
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
        return self._submit(lambda: commands.bet(Bet(*terms), trader, key, max_cost))

    def rebalance(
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
        return self._submit(lambda: commands.bet(Rebalance(*terms), trader, key, max_cost))

    def quote_rebalance(
        self, belief: Prior, cash: Number = 0, *, trader: str, bins: int | None = None
    ) -> Deal[V]:
        """What `rebalance` would trade now, and its cost. Nothing is traded."""
        wager = Rebalance(self._definition, belief, cash, bins)
        return quotes.rebalance(self._stored, wager, trader)

    def cash_out(
        self, trader: str, *, min_proceeds: Number | None = None, key: str | None = None
    ) -> Deal[V]:
        """Sell all that the trader holds and buy back all that they owe, which frees their reserve.

        It raises `PriceMoved` if that would bring less than `min_proceeds`, which may be negative.
        With nothing held, the deal has no legs. It cancels the trader's limit orders. `key` works
        as in `buy`.
        """
        return self._submit(commands.cash_out(trader, min_proceeds, key))

    def quote_cash_out(self, trader: str, *, min_proceeds: Number | None = None) -> Deal[V]:
        """What `cash_out` would trade now, and its cost. Nothing is traded."""
        return quotes.cash_out(self._stored, trader, min_proceeds)

    def place(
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
        return self._submit(commands.place(self._definition, low, high, *terms))

    def cancel(self, id: int, *, trader: str) -> LimitOrder[V]:
        """End a limit order, and return it as it ended: its `filled` says what traded first.

        One that has ended already is returned as it is. Another trader's raises `NotFound`.
        """
        return self._submit(commands.cancel(id, trader))

    def orders(
        self, trader: str | None = None, status: OrderStatus | None = "open", after: int = 0
    ) -> Iterator[LimitOrder[V]]:
        """Stream the limit orders, by id, after that one. A `status` of None gives them all."""
        return listings.orders(self._stored, trader, status, after)

    def trade_many(self, orders: Iterable[Order]) -> list[Trade[V]]:
        """Fill up to 10,000 orders one after another. If any is refused, none is made."""
        return write_path.trade(self._stored, commands.batch(self._grid, orders), numbered=True)

    def import_orders(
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
        from treestore.operations.importing import files  # slow to load, and seldom needed

        options = files.Options(
            dry_run=dry_run,
            again=again,
            decimal=decimal,
            date_order=date_order,
            encoding=encoding,
            sheet=sheet,
        )
        return files.import_orders(self._stored, path, options, read_watcher(progress))

    def trades(self, after: int = 0, trader: str | None = None) -> Iterator[Trade[V]]:
        """Stream the trade log, oldest first, starting after the trade numbered `after`."""
        return listings.log(self._stored, after, trader)

    def deals(self, after: int = 0, trader: str | None = None) -> Iterator[Deal[V]]:
        """Stream the log with a `Deal` for each order. A buy or a sale is a deal of one trade,
        and so is each fill of a limit order.

        It gives only whole deals: those that start after the trade numbered `after`.
        """
        return listings.deals(self._stored, after, trader)

    def follow(self, after: int = 0) -> Iterator[Trade[V]]:
        """Stream every trade after the one numbered `after`, in order and once, as they commit.

        It waits for more, holding no connection, until the market is resolved or void. It rides
        out a server that is away for up to `timeout_s`. After that, or if the store is closed, it
        raises `Unavailable`.
        """
        return Follower(self._stored, after).items()

    def events(self, after: int = 0) -> Iterator[Event]:
        """Stream each edit, close, deepening, rule-out and settlement, `after` that number."""
        return listings.event_log(self._stored, after)

    def watch(self, after_trade: int = 0, after_event: int = 0) -> Iterator[Trade[V] | Event]:
        """As `follow`, with the events among the trades in their true order. It does not end at a
        settlement. To go on after a restart, give the last `seq` and `number` that you took."""
        return Follower.of_all(self._stored, after_trade, after_event).items()

    def history(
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
        return history.history(self._stored, points, low, high, by, read_watcher(progress))

    def sandbox(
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
        stored, watcher = self._stored, read_watcher(progress)
        if at is None:
            return Sandbox._of(past.reached(stored, None, watcher))
        seq, since, source = past.stage(stored, at, watcher, whole_deal)
        return Sandbox._of(source, (seq, since))

    def positions(self, trader: str | None = None) -> Iterator[Position[V]]:
        """Stream the shares traded of each exact interval, sorted by trader and interval.

        In a netted market these may cancel each other out, so see `payoff`.
        """
        return listings.held(self._stored, trader)

    def payoff(self, trader: str) -> Payoff[V]:
        """What the trader is paid at each outcome: all their trades, added up."""
        return listings.payoff(self._stored, trader)

    def standings(self, trader: str | None = None) -> Iterator[Standing]:
        """Stream the profit of everyone who has ever traded here, best first and then by name."""
        return standings.standings(self._stored, trader)

    def info(self) -> MarketInfo[V]:
        """The market's status and totals."""
        return status.info(self._stored)

    def edit(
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
    ) -> Market[V]:
        """Change what is given, and return a handle with the new name, texts and choices.

        `tags` replaces them all, and `closes_at=None` removes the closing time. The status never
        changes: a closed market stays closed until `reopen`, and a time that has passed is refused.
        `rename_choice` is `(old, new)`. Older handles go on working. Only a scheduled market's
        `opens_at` can change, and None opens it now.

        Before its first trade, it can be made `funded` or `netted`. That cancels its limit orders
        and gives it a new `id`, so older handles then raise `NotFound`.
        """
        given: dict[str, object] = {"name": name, "title": title, "details": details, "tags": tags}
        given |= {"closes_at": closes_at, "rename_choice": rename_choice, "opens_at": opens_at}
        given |= {"series": series, "period": period, "plan": plan}
        return Market(editing.edit(self._stored, given | {"funded": funded, "netted": netted}))

    def edits(self) -> list[Edit]:
        """Every change that an edit has made, and each new closing time."""
        return [edit for event in self.events() for edit in event.edits]

    def deepen(
        self, factor: int, *, max_loss: Number | None = None, key: str | None = None
    ) -> MarketInfo[V]:
        """Multiply the liquidity by a whole `factor` from 2 to 100. No price moves.

        The maker can then lose more, and it is refused if that would pass `max_loss`. Trades wait
        while it rewrites every node. Whoever buys just before it and sells just after gains, so
        do not announce it. Sent again with the same `key`, it changes nothing.
        """
        return deepening.deepen(self._stored, factor, max_loss, key)

    def rule_out(
        self, low: Point | Payoff | None, high: Point | Omitted | None = OMITTED
    ) -> MarketInfo[V]:
        """Say that these outcomes can no longer happen. Their price is 0 for good.

        An order that is wholly among them is refused, and so is resolving there, unless `as_of` is
        earlier. Nobody is paid or charged, and every limit order is cancelled. Repeating it changes
        nothing.
        """
        return ruling_out.rule_out(self._stored, self._grid.runs(low, high))

    def close(self) -> MarketInfo[V]:
        """Stop trading, until `reopen`, and cancel every limit order."""
        return closing.close(self._stored)

    def reopen(self, closes_at: datetime | str | None = None) -> MarketInfo[V]:
        """Resume trading, or change the closing time of a market that is open.

        With no `closes_at`, the market keeps its closing time, unless that has already passed.
        Limit orders that were still open when that time passed are cancelled.
        """
        return closing.reopen(self._stored, closes_at)

    def resolve(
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
        return settling.settle(self._stored, settling.resolving(self._stored, outcome, as_of))

    def void(self) -> MarketInfo[V]:
        """Cancel the market, so that every trader ends with the money that they started with.

        Each gets back what they paid, fees included. A trader whose sales brought in more than
        their purchases cost has to return the difference.
        """
        return settling.settle(self._stored, settling.Request("void"))

    def unresolve(self) -> MarketInfo[V]:
        """Take back the payouts of a `resolve` or a `void`, and leave the market closed.

        An account whose winnings were already spent or withdrawn goes below zero. Any settlement
        that overdraws an account also cancels its limit orders in other funded markets.
        """
        return settling.settle(self._stored, settling.Request("unresolve"))

    def preview(
        self,
        settlement: Literal["resolve", "void", "unresolve"],
        outcome: Point | Prior | None = None,
        *,
        as_of: int | datetime | str | None = None,
    ) -> Preview:
        """What `resolve(outcome)`, `void` or `unresolve` would pay now. Nothing is changed.

        It raises whatever that call would.
        """
        return settling.preview(self._stored, settlement, outcome, as_of)

    def preview_deepen(
        self, factor: int, *, max_loss: Number | None = None, key: str | None = None
    ) -> Preview:
        """As `preview`, for `deepen`."""
        return deepening.preview_deepen(self._stored, factor, max_loss, key)

    def preview_rule_out(
        self, low: Point | Payoff | None, high: Point | Omitted | None = OMITTED
    ) -> Preview:
        """As `preview`, for `rule_out`."""
        return ruling_out.preview_rule_out(self._stored, self._grid.runs(low, high))

    def payouts(self, trader: str | None = None, event: int | None = None) -> Iterator[Payout]:
        """Stream what a resolved or void market paid each trader, by name. Zeros are left out.

        With the number of a resolve, a void or an unresolve, it is what that `event` paid. What an
        unresolve took back is negative.
        """
        return listings.payouts(self._stored, trader, event)

    def score(
        self, at: int | datetime | str | None = None, *, progress: Watcher | None = None
    ) -> Score:
        """How good a resolved market's forecast was, just after the last trade that counted.

        `at` chooses another, as in `sandbox`, whose limit of size it shares.
        """
        return scoring.score(self._stored, at, read_watcher(progress))

    def verify(self, *, progress: Watcher | None = None) -> list[str]:
        """Check the stored prices, positions and money against the trades and the events.

        It returns a line for each fault, up to 100 of each kind, and so nothing for a sound market.
        """
        return audit.verify(self._stored, read_watcher(progress))

    def rebuild(self, *, progress: Watcher | None = None) -> None:
        """Work out the prices, positions and totals again from the log. Trades wait for it."""
        audit.rebuild(self._stored, read_watcher(progress))

    def _quoted(self, work: Callable[[TreeSource], R]) -> R:
        return quotes.with_book(self._stored, work)

    def _at_one_state(self, work: Callable[[TreeSource], R]) -> R:
        return quotes.at_one_state(self._stored, work)

    def _submit(self, order: submit.Buildable[R]) -> R:
        return submit.from_thread(self._stored, order)
