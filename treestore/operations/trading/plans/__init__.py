"""How a command finds its legs: from an interval and a size, a payoff, a belief or what is held."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from treestore.operations.trading.draft import SHORT_WRITE_LEGS, Draft
from treestore.operations.trading.refusals import cannot_sell_all
from treestore.pricing.bets.bet import Bet, Rebalance
from treestore.pricing.book.matching import Match
from treestore.pricing.definition import Definition
from treestore.pricing.refunds import Bundle
from treestore.pricing.sizes import WHOLE_HOLDING, Size, shares_for
from treestore.records import Deal
from treestore.storage.driver.queries import Query
from treestore.storage.tables import positions, trades
from treestore.storage.tables.markets import MarketRow
from treestore.units.money import MAX_SHARES_MICRO
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg, flatten


class Effects(NamedTuple):
    """What a command comes to. `amended` has its trader's limit orders, as they are and will be."""

    legs: Sequence[TickLeg]
    amended: Sequence[tuple[Resting | None, Resting]] = ()
    match: Match | None = None  # if the plan has met the book already
    order_id: int | None = None  # of the limit order that its caller gets
    refund_legs: int = 0

    @classmethod
    def of(cls, deal: Bundle) -> Effects:
        return cls(deal.legs, refund_legs=deal.refund_legs)

    @property
    def bundle(self) -> Bundle:
        return Bundle(self.legs, self.refund_legs)

    @property
    def placed(self) -> int | None:
        """The id of the limit order that it places."""
        return self.order_id if self.amended and not self.amended[0][0] else None


class Plan(ABC):
    """The write path goes by these traits, so each kind of plan says only how it differs."""

    is_deal = True  # its caller gets a `Deal`, and its legs are judged as one
    most_legs: int | None = None  # None if only the market can tell
    # The legs that are known before the lock, to load with it. Only a size's sign counts.
    foreseen: Sequence[TickLeg] = ()
    ends: tuple[int, ...] = ()  # which a key is compared by, beside the `text`
    sale: TickLeg | None = None  # if it is one sale of a given size
    sells_all = False  # of an interval
    cashes_out = False
    needs_open_market = True
    is_piecemeal = False  # it may write before it is sure to stand
    # Then it goes alone, or a batch would hold its other traders' accounts meanwhile.
    is_slow_to_solve = False

    @abstractmethod
    def effects(self, draft: Draft, trader: str) -> Effects:
        """Once the market is locked. It may load more, and may refuse."""

    def finish(self, deal: Deal, legs: Sequence[TickLeg]) -> Deal:
        """Add what only the plan knows to the deal that it made."""
        return deal

    @abstractmethod
    def text(self, max_cost_micro: int | None) -> str:
        """What is stored with a key, and compared when the key comes again. It can never change."""


class IntervalPlan(Plan):
    """A buy or a sale."""

    is_deal, most_legs = False, 1

    def __init__(self, low: int, high: int, size: Size) -> None:
        self.ends, self.size, self.sells_all = (low, high), size, size == WHOLE_HOLDING
        self.foreseen = [(low, high, -1 if size.sells else 1)]
        if (shares := size.shares_micro or 0) < 0:
            self.sale = low, high, shares

    def effects(self, draft: Draft, trader: str) -> Effects:
        (low, high), rate = self.ends, draft.definition.fee_micro
        if not self.sells_all:
            shares = shares_for(draft.tree, draft.book, low, high, self.size, rate)
            return Effects([(low, high, shares)])
        held = draft.holdings.least(trader, low, high) or 0
        if not 0 < held <= MAX_SHARES_MICRO:
            raise cannot_sell_all(draft, trader, low, high, held)
        return Effects([(low, high, -held)])

    def text(self, max_cost_micro: int | None) -> str:
        shares, spend, to_price, side, least = self.size
        parts = [f"shares {shares}"] * (shares is not None)
        parts += [f"spend {spend}"] * (spend is not None)
        parts += [f"{'buy' if side > 0 else 'sell'} to {to_price!r}"] * (to_price is not None)
        parts += [f"min {least}"] * (least is not None)
        return _with_limit(" ".join(parts) or "sell all", max_cost_micro)


class PayoffPlan(Plan):
    def __init__(self, legs: Sequence[TickLeg]) -> None:
        self.foreseen, self.most_legs = legs, len(legs)

    def effects(self, draft: Draft, trader: str) -> Effects:
        return Effects(self.foreseen)

    def text(self, max_cost_micro: int | None) -> str:
        numbers = " ".join(str(n) for leg in self.foreseen for n in leg)
        return _with_limit(f"payoff {_digest(numbers)}", max_cost_micro)


class BetPlan(Plan):
    """A bet or a rebalance. Legs that were `prepared` stand for as long as the tree has that
    `stamp`, since no holding changes unless the tree does."""

    def __init__(self, bet: Bet, max_cost_micro: int | None) -> None:
        self.bet, self.rebalances, self._limit = bet, isinstance(bet, Rebalance), max_cost_micro
        self.most_micro = min(n for n in (bet.bankroll_micro, max_cost_micro) if n is not None)
        self.most_legs = None if self.rebalances else bet.most_legs
        self.is_slow_to_solve = self.rebalances or bet.most_legs > SHORT_WRITE_LEGS
        self.stamp: int | None = None
        self.prepared = Effects(())

    def effects(self, draft: Draft, trader: str) -> Effects:
        if draft.is_at(self.stamp):
            return self.prepared
        held = held_for(self.bet, draft.tx.ask, draft.market.row, trader)
        return Effects.of(self.bet.bundle(draft, held))

    def finish(self, deal: Deal, legs: Sequence[TickLeg]) -> Deal:
        return self.bet.finish(deal, legs)

    def text(self, max_cost_micro: int | None) -> str:
        kind = "rebalance" if self.rebalances else "bet"
        return _with_limit(f"{kind} {_digest(self.bet.identity)}", self._limit)


def held_for(
    bet: Bet, ask: Callable[[Query[Any]], Any], market: MarketRow, trader: str
) -> list[TickLeg]:
    """As it is stored, which is all of it, since a rebalance is never in a batch."""
    if not isinstance(bet, Rebalance):
        return []
    return bet.holding(
        ask(positions.of_one(market, trader)), lambda: ask(trades.refunds(market, trader))
    )


class CashOutPlan(Plan):
    cashes_out = True

    def effects(self, draft: Draft, trader: str) -> Effects:
        legs = closing_legs(draft.definition, draft.positions(trader))
        return Effects(legs, cancelling(draft, trader) if draft.book else ())

    def text(self, max_cost_micro: int | None) -> str:
        return _with_limit("cash out", max_cost_micro)


def cancelling(draft: Draft, trader: str) -> list[tuple[Resting, Resting]]:
    """All of a trader's open orders."""
    return [(order, order._replace(status="cancelled")) for order in draft.reserves.of(trader)]


def closing_legs(market: Definition, held: Sequence[TickLeg]) -> list[TickLeg]:
    """The trades that leave nothing of these positions. Unless the market is netted, each is closed
    as it was opened. One may be larger than an order may be."""
    legs = flatten(held) if market.netted else held
    return [(low, high, -shares) for low, high, shares in legs]


def _with_limit(text: str, max_cost_micro: int | None) -> str:
    return text if max_cost_micro is None else f"{text} max {max_cost_micro}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
