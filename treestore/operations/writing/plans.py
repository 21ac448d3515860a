"""How a command finds its legs: from an interval and a size, a payoff, a belief or what is held."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from treestore.operations.writing.draft import Draft
from treestore.operations.writing.shortfalls import cannot_sell_all
from treestore.pricing.bets.bet import Bet, Rebalance
from treestore.pricing.book.matching import Match
from treestore.pricing.definition import Definition
from treestore.pricing.sizes import WHOLE_HOLDING, Size, shares_for
from treestore.units.money import MAX_SHARES_MICRO
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg, flatten


class Course(NamedTuple):
    """What a command comes to. `amended` has its trader's limit orders, as they are and will be."""

    legs: Sequence[TickLeg]
    amended: Sequence[tuple[Resting | None, Resting]] = ()
    match: Match | None = None  # if the plan has met the book already

    @property
    def placed(self) -> int | None:
        """The id of the limit order that it places."""
        return self.amended[0][1].id if self.amended and not self.amended[0][0] else None


class Plan(Protocol):
    @property
    def most_legs(self) -> int | None:
        """None if only the market can tell."""

    @property
    def foreseen(self) -> Sequence[TickLeg]:
        """The legs that are known before the lock, to load with it. Only a size's sign counts."""

    def course(self, draft: Draft, trader: str) -> Course:
        """Once the market is locked. It may load more, and may refuse."""

    def text(self, max_cost_micro: int | None) -> str:
        """What is stored with a key, and compared when the key comes again. It can never change."""


class Interval(NamedTuple):
    """A buy or a sale. Every other plan in this file makes a deal."""

    low: int
    high: int
    size: Size

    @property
    def most_legs(self) -> int:
        return 1

    @property
    def foreseen(self) -> list[TickLeg]:
        return [(self.low, self.high, -1 if self.size.sells else 1)]

    def course(self, draft: Draft, trader: str) -> Course:
        low, high, size = self
        if size != WHOLE_HOLDING:
            rate = draft.definition.fee_micro
            return Course([(low, high, shares_for(draft.tree, draft.book, low, high, size, rate))])
        held = draft.holdings.least(trader, low, high) or 0
        if not 0 < held <= MAX_SHARES_MICRO:
            raise cannot_sell_all(draft, trader, low, high, held)
        return Course([(low, high, -held)])

    def text(self, max_cost_micro: int | None) -> str:
        shares, spend, to_price, side, least = self.size
        parts = [f"shares {shares}"] * (shares is not None)
        parts += [f"spend {spend}"] * (spend is not None)
        parts += [f"{'buy' if side > 0 else 'sell'} to {to_price!r}"] * (to_price is not None)
        parts += [f"min {least}"] * (least is not None)
        return _with_limit(" ".join(parts) or "sell all", max_cost_micro)


class GivenLegs(NamedTuple):
    foreseen: Sequence[TickLeg]

    @property
    def most_legs(self) -> int:
        return len(self.foreseen)

    def course(self, draft: Draft, trader: str) -> Course:
        return Course(self.foreseen)

    def text(self, max_cost_micro: int | None) -> str:
        numbers = " ".join(str(n) for leg in self.foreseen for n in leg)
        return _with_limit(f"payoff {_digest(numbers)}", max_cost_micro)


class Wager(NamedTuple):
    bet: Bet
    stamp: int | None = None  # of the tree on which it was worked out beforehand
    prepared: Sequence[TickLeg] = ()
    foreseen: Sequence[TickLeg] = ()

    @property
    def most_legs(self) -> int:
        return self.bet.bins

    def course(self, draft: Draft, trader: str) -> Course:
        return Course(self.prepared if draft.is_at(self.stamp) else self.bet.legs(draft))

    def text(self, max_cost_micro: int | None) -> str:
        return f"bet {_digest(self.bet.identity)}"


class Rebalancing(NamedTuple):
    bet: Rebalance
    stamp: int | None = None  # as in a `Wager`. No holding changes unless the tree does.
    prepared: Sequence[TickLeg] = ()
    foreseen: Sequence[TickLeg] = ()
    most_legs: None = None

    def course(self, draft: Draft, trader: str) -> Course:
        if draft.is_at(self.stamp):
            return Course(self.prepared)
        return Course(self.bet.legs(draft, flatten(draft.positions(trader))))

    def text(self, max_cost_micro: int | None) -> str:
        return f"rebalance {_digest(self.bet.identity)}"


class CashOut(NamedTuple):
    foreseen: Sequence[TickLeg] = ()
    most_legs: None = None

    def course(self, draft: Draft, trader: str) -> Course:
        legs = closing_legs(draft.definition, draft.positions(trader))
        return Course(legs, cancelling(draft, trader) if draft.book else ())

    def text(self, max_cost_micro: int | None) -> str:
        return _with_limit("cash out", max_cost_micro)


def cancelling(draft: Draft, trader: str) -> list[tuple[Resting, Resting]]:
    """All of a trader's open orders."""
    return [(order, order._replace(status="cancelled")) for order in draft.pledges.of(trader)]


def closing_legs(market: Definition, held: Sequence[TickLeg]) -> list[TickLeg]:
    """The trades that leave nothing of these positions. One may be larger than an order may be."""
    legs = flatten(held) if market.netted else held
    return [(low, high, -shares) for low, high, shares in legs]


def _with_limit(text: str, max_cost_micro: int | None) -> str:
    return text if max_cost_micro is None else f"{text} max {max_cost_micro}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
