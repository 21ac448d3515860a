"""One axis of a joint market, as a market of its own kind."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from typing import Literal, TypeVar

from treestore.operations.lifecycle import ruling_out
from treestore.operations.reading import history, listings, past, quotes, scoring
from treestore.operations.reading.listings import quietly, read_watcher
from treestore.operations.stored import StoredMarket
from treestore.operations.trading import commands, submit
from treestore.payoffs import Payoff
from treestore.pricing.bets.bet import Bet, Rebalance
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint.axis_source import AxisSource
from treestore.pricing.joint.quoter import ViewProperties, ViewQuoter
from treestore.pricing.joint.slices import Slice
from treestore.pricing.sizes import read_size
from treestore.pricing.whole_tree import WholeTree
from treestore.priors import Prior
from treestore.records import Deal, LimitOrder, MarketInfo, Preview, Score, Snapshot, Watcher
from treestore.units.grid import Point, V
from treestore.units.numbers import Number
from treestore.units.omitted import OMITTED, Omitted

R = TypeVar("R")


class StoredView(ViewProperties[V]):
    def __init__(self, stored: StoredMarket, view: Slice) -> None:
        super().__init__(stored, view)
        self._stored = stored

    @property
    def name(self) -> str:
        """The joint market's name."""
        return self._stored.row.name


class View(StoredView[V], ViewQuoter[V]):
    """One `axis` of a joint market, from `Market.on`. Its methods are a market's, in that axis's
    own terms. Its orders give a `Deal` on the joint market, whose `along` is in the axis's terms.
    """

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
    ) -> Deal:
        """As `Market.buy`. A `spend` or a `to_price` is sized as if there were no limit orders."""
        size = read_size(1, shares, spend, to_price, min_shares)
        limit = commands.read_max_cost(max_cost)
        along = commands.order(self._grid, low, high, size, trader, limit, key)
        return self._submit(commands.on_view(self._view, along))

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
    ) -> Deal:
        """As `Market.sell`. Given a condition that fails, the proceeds are taken back."""
        size = read_size(-1, shares, None, to_price)
        limit = commands.read_min_proceeds(min_proceeds)
        along = commands.order(self._grid, low, high, size, trader, limit, key, short)
        return self._submit(commands.on_view(self._view, along))

    def buy_payoff(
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
        return self._submit(lambda: commands.on_view(self._view, commands.payoff(*terms)))

    def bet(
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
    ) -> Deal:
        """As `Market.rebalance`. It leaves the refunds of conditional orders alone."""
        terms = self._stored.definition, belief, cash, bins, self._view
        return self._submit(lambda: commands.bet(Rebalance(*terms), trader, key, max_cost))

    def quote_rebalance(
        self, belief: Prior, cash: Number = 0, *, trader: str, bins: int | None = None
    ) -> Deal:
        """As `Market.quote_rebalance`."""
        wager = Rebalance(self._stored.definition, belief, cash, bins, self._view)
        return quotes.rebalance(self._stored, wager, trader)

    def place(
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
        return self._submit(commands.place(self._stored.definition, *terms, expires_at, key))

    def payoff(self, trader: str) -> Payoff[V]:
        """What the trader holds along this axis, and can sell, at the least."""
        return listings.payoff_on(self._stored, self._view, trader)

    def history(
        self,
        points: int = 100,
        low: Point | None = None,
        high: Point | None = None,
        by: Literal["trades", "time"] = "trades",
        *,
        progress: Watcher | None = None,
    ) -> list[Snapshot[V]]:
        """As `Market.history`."""
        watcher = read_watcher(progress)
        return history.history(self._stored, points, low, high, by, watcher, self._view)

    def score(
        self, at: int | datetime | str | None = None, *, progress: Watcher | None = None
    ) -> Score:
        """As `Market.score`. A view whose condition did not happen has none."""
        return scoring.score(self._stored, at, read_watcher(progress), view=self._view)

    def rule_out(self, low: Point | None, high: Point | Omitted | None = OMITTED) -> MarketInfo:
        """As `Market.rule_out`, where the other axis is as given."""
        return ruling_out.rule_out(self._stored, self._view.runs(*self._grid.interval(low, high)))

    def preview_rule_out(
        self, low: Point | None, high: Point | Omitted | None = OMITTED
    ) -> Preview:
        """As `Market.preview_rule_out`."""
        runs = self._view.runs(*self._grid.interval(low, high))
        return ruling_out.preview_rule_out(self._stored, runs)

    def _whole_joint(self) -> WholeTree:
        return past.reached(self._stored, None, quietly)

    def _quoted(self, work: Callable[[TreeSource], R]) -> R:
        return quotes.with_book(self._stored, work)

    def _at_one_state(self, work: Callable[[TreeSource], R]) -> R:
        return quotes.at_one_state(self._stored, lambda joint: work(AxisSource(joint, self._view)))

    def _submit(self, order: submit.Buildable[R]) -> R:
        return submit.from_thread(self._stored, order)
