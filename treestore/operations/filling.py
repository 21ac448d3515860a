"""The rules of a trade, applied in memory: keys, status, short sales, limits and funds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from treestore.errors import (
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    PriceMoved,
    TreestoreError,
)
from treestore.operations import accounts
from treestore.operations.holdings import Holdings
from treestore.operations.requests import IMPORTED, Request, key_reused
from treestore.operations.stored import StoredMarket
from treestore.pricing.charges import charge
from treestore.pricing.sizes import WHOLE_HOLDING, shares_for
from treestore.storage.tables import ledger, markets
from treestore.storage.tables.trades import TradeRow
from treestore.trees.extent import has_room
from treestore.trees.tree import Tree
from treestore.units.money import MAX_SHARES, MAX_SHARES_MICRO, MICRO, from_micro
from treestore.units.steps import TickLeg

# A bigint holds nine times as many millionths. A node may need two of those, and a cash-out's trade
# four, with as many again for its fee.
MAX_SHARES_OUT = 10**12


class Attempt(NamedTuple):
    """The order being filled, for whoever has to explain its refusal."""

    trader: str
    legs: Sequence[TickLeg]
    cost_micro: int = 0


@dataclass
class Batch:
    """What was loaded, kept current as each order is filled.

    A refused order leaves it as it was, unless that order had several legs.
    """

    market: StoredMarket
    tree: Tree
    state: markets.State
    by_key: dict[str | None, TradeRow]
    holdings: Holdings
    balances: dict[str, ledger.Balance]
    held_elsewhere: set[str]  # traders whose accounts could not be locked without waiting
    made: list[TradeRow] = field(default_factory=list)
    postings: list[ledger.Posting] = field(default_factory=list)
    short_sales: list[TradeRow] = field(default_factory=list)  # among those whose holding is known
    attempt: Attempt | None = None
    volume_micro: int = 0  # at least that of the trades made

    def fill(self, request: Request) -> TradeRow:
        trader, low, high, size, may_short, limit, key, imported = request
        if first := self.by_key.get(key):
            if not request.made(first):
                raise key_reused(first)
            return first._replace(repeated=True)
        self.market.require_open(self.state)
        if size == WHOLE_HOLDING:
            shares = -self._whole_holding(trader, low, high)
        else:
            shares = shares_for(self.tree, low, high, size, self.market.definition.fee_micro)
        terms = None if key is None else request.terms() + IMPORTED * imported
        return self.fill_legs(trader, [(low, high, shares)], may_short, limit, key, terms)[0]

    def fill_legs(
        self,
        trader: str,
        legs: Sequence[TickLeg],
        may_short: bool,
        max_cost_micro: int | None,
        key: str | None,
        terms: str | None,
    ) -> list[TradeRow]:
        """A trade for each leg, judged as one. The first carries the key."""
        self.attempt = Attempt(trader, legs)
        rate, made, reserve = self.market.definition.fee_micro, list[TradeRow](), 0
        short_sales = []
        for low, high, shares in legs:
            if made:  # the last leg reaches the tree only when nothing can refuse it
                self.tree.add(*legs[len(made) - 1])
            held = self.holdings.least(trader, low, high) if shares < 0 else None
            goes_short = held is not None and held + shares < 0
            if goes_short and not may_short:
                raise self._too_few(trader, low, high, held or 0)
            self._require_room(low, high, shares)
            seq = self.state.trades + len(self.made) + len(made) + 1
            priced = charge(self.tree, low, high, shares, rate)
            keyed = (None, None) if made else (key, terms)
            made.append(TradeRow(seq, trader, low, high, *priced, *keyed, self.state.now))
            if goes_short:
                short_sales.append(made[-1])
            reserve += self.holdings.add(trader, low, high, shares)

        cost = sum(trade.cost_micro for trade in made)
        try:
            if max_cost_micro is not None:
                require_within(cost, max_cost_micro, all(shares < 0 for _, _, shares in legs))
            if self.market.definition.funded:
                self.attempt = Attempt(trader, legs, cost)
                self._pay(trader, made, cost, reserve)
        except TreestoreError:
            for low, high, shares in legs:
                self.holdings.add(trader, low, high, -shares)
            raise
        self.tree.add(*legs[-1])
        if key is not None:
            self.by_key[key] = made[0]
        self.made += made
        self.short_sales += short_sales
        return made

    def _require_room(self, low: int, high: int, shares: int) -> None:
        most = MAX_SHARES_OUT * MICRO
        self.volume_micro += abs(shares)
        if self.state.volume_micro + self.volume_micro <= most:  # as it nearly always is
            return
        if abs(shares) > 4 * most or not has_room(self.tree, low, high, shares, most):
            raise InvalidInput(
                f"a market holds at most {MAX_SHARES_OUT:,} shares of an outcome, "
                "long or short; trade fewer"
            )

    def _whole_holding(self, trader: str, low: int, high: int) -> int:
        held = self.holdings.least(trader, low, high) or 0
        if held > MAX_SHARES_MICRO:
            raise InvalidInput(f"an order is at most {MAX_SHARES:,} shares; sell it in parts")
        if held > 0:
            return held
        self.attempt = Attempt(trader, [(low, high, -1)])
        if held < 0:
            label, owed = self.market.definition.grid.label(low, high), from_micro(-held)
            if self.market.definition.netted:
                short = f"as many as {owed} shares in part of {label}"
                remedy = "buy that part back, or cash out"
            else:
                short, remedy = f"{owed} shares of {label}", f"buy {owed} shares of it"
            raise InsufficientShares(
                f"{trader!r} is short {short}, and so has none to sell; "
                f"to close that position, {remedy}",
                held=from_micro(held),
            )
        raise self._too_few(trader, low, high, held)

    def _too_few(self, trader: str, low: int, high: int, held: int) -> InsufficientShares:
        label = self.market.definition.grid.label(low, high)
        if self.market.definition.netted:
            has = f"as few as {from_micro(held)} shares in part of {label}"
        else:
            has = f"{from_micro(held)} shares of exactly {label}"
        return InsufficientShares(
            f"{trader!r} holds {has}; to sell more, give the size and allow a short sale",
            held=from_micro(held),
        )

    def _pay(self, trader: str, made: list[TradeRow], cost: int, reserve: int) -> None:
        if trader not in self.balances:
            raise InsufficientFunds(
                f"{trader!r} has no account; deposit first",
                available=from_micro(0),
                needed=from_micro(max(cost + reserve, 0)),
            )
        held = self.balances[trader]
        accounts.require_funds(trader, held, cost + reserve)
        # Proceeds and a freed reserve come first, so that no line of a statement is overdrawn.
        in_turn = sorted(made, key=lambda trade: trade.cost_micro > 0)
        for trade in in_turn:
            change = reserve if trade is in_turn[0 if reserve < 0 else -1] else 0
            posting = accounts.move(trader, held, "trade", -trade.cost_micro, change)
            self.postings.append(
                posting._replace(market_id=self.market.row.id, reference=trade.seq)
            )
            held = accounts.after(posting)
        self.balances[trader] = held


def require_within(cost: int, limit: int | None, sells: bool) -> None:
    if limit is None or cost <= limit:
        return
    if sells or (cost <= 0 and limit < 0):
        fault = f"would bring {from_micro(-cost)}, below the limit of {from_micro(-limit)}"
    else:
        fault = f"would cost {from_micro(cost)}, above the limit of {from_micro(limit)}"
    raise PriceMoved(
        f"the trade {fault}; get a new quote", cost=from_micro(cost), limit=from_micro(limit)
    )
