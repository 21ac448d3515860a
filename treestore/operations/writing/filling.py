"""The rules of a trade, applied to a draft: keys, status, short sales, limits, stakes and funds."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import NamedTuple

from treestore.errors import (
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    KeyReused,
    MarketClosed,
    PriceMoved,
)
from treestore.operations import accounts
from treestore.operations.writing import shortfalls
from treestore.operations.writing.commands import Command
from treestore.operations.writing.draft import Draft
from treestore.operations.writing.plans import Interval
from treestore.pricing.charges import charge
from treestore.pricing.legs import endpoints, require_possible
from treestore.pricing.sizes import WHOLE_HOLDING
from treestore.storage.tables.trades import TradeRow
from treestore.trees.copies import Checkpoint
from treestore.trees.extent import has_room
from treestore.units.money import MICRO, from_micro
from treestore.units.steps import TickLeg

# A bigint holds nine times as many millionths. A node may need two of those, and a cash-out's trade
# four, with as many again for its fee.
MAX_SHARES_OUT = 10**12

REFUSALS = InvalidInput, KeyReused, MarketClosed, PriceMoved, InsufficientShares, InsufficientFunds


class Filled(NamedTuple):
    trades: Sequence[TradeRow]
    repeated: bool = False  # its key had made them before
    went_short: bool = False  # known only of a trader who is watched


class Alone(enum.Enum):
    """Why a shared draft will not take a command, which its caller must then make alone."""

    BUSY_ACCOUNT = enum.auto()
    UNSHARED = enum.auto()  # it is too long, or its group failed and it may be the cause


def expect(draft: Draft, command: Command, legs: Sequence[TickLeg]) -> None:
    """Have the draft's next load take what the trader holds, if a rule will look at that."""
    plan, trader, holdings = command.plan, command.trader, draft.holdings
    if draft.stakes:
        draft.stakes.expect(trader, legs)
    for low, high, shares in legs:
        holdings.expect(trader, low, high)
        if shares < 0 and (
            draft.definition.funded
            or not command.may_short
            or command.imported
            or (isinstance(plan, Interval) and plan.size == WHOLE_HOLDING)
        ):
            holdings.watched.add(trader)


def fill(draft: Draft, command: Command) -> Filled | Alone:
    """It may raise one of `REFUSALS`, which leaves a shared draft as it was."""
    if first := draft.by_key.get(command.key):
        return _repeat(draft, command, first)
    draft.market.require_open(draft.state)
    if command.trader in draft.busy:
        return Alone.BUSY_ACCOUNT
    require_possible(draft.definition.grid, draft.tree, command.plan.foreseen)
    legs = command.plan.legs(draft, command.trader)
    if legs is None or not draft.takes(len(legs)):
        return Alone.UNSHARED
    filled = _trade(draft, command, legs)
    draft.made += filled.trades
    draft.seq += len(legs)
    if command.key is not None and legs:
        draft.by_key[command.key] = filled.trades[0]
    elif command.key is not None:  # as `trades.by_key` would give it
        keyed = command.key, command.stored_text(0), draft.state.now
        draft.by_key[command.key] = TradeRow(0, command.trader, 0, 0, 0, 0, 0, 0, 0, None, *keyed)
        draft.empty_deals.append(draft.by_key[command.key])
    return filled


def _repeat(draft: Draft, command: Command, first: TradeRow) -> Filled:
    if (count := command.trades_made(first)) is None:
        owner = f"trade {first.seq}" if first.seq else "a deal that made no trades"
        raise KeyReused(f"key {first.key!r} belongs to {owner}, a different request; use a new key")
    rows = draft.logged(first.seq, count) if count > 1 else [first] * count
    return Filled([row._replace(repeated=True) for row in rows], repeated=True)


def _trade(draft: Draft, command: Command, legs: Sequence[TickLeg]) -> Filled:
    """A trade for each leg, judged as one. The first carries the key, and the rest its seq."""
    trader, tree, holdings = command.trader, draft.tree, draft.holdings
    key, request = command.key, command.key and command.stored_text(len(legs))
    made, cost, reserve, went_short, before = list[TradeRow](), 0, 0, False, None
    part, is_deal = draft.legs_per_part, command.is_deal
    if is_deal:
        expect(draft, command, legs)
    try:
        for number, (low, high, shares) in enumerate(legs):
            draft.tx.caller.check()
            if is_deal and not number % part:
                if number:
                    draft.turn()
                draft.reach(legs[number : number + part])
                before = Checkpoint(tree, endpoints(legs)) if draft.shared else None
            held = holdings.least(trader, low, high) if shares < 0 else None
            if held is not None and held + shares < 0:
                if not command.may_short:
                    raise shortfalls.too_few(draft.definition, trader, low, high, held)
                went_short = True
            _require_room(draft, low, high, shares)
            priced = charge(tree, low, high, shares, draft.definition.fee_micro)
            seq, deal = draft.seq + number + 1, made[0].seq if made else None
            made.append(
                TradeRow(seq, trader, low, high, *priced, deal, key, request, draft.state.now)
            )
            key, request, cost = None, None, cost + priced.cost_micro
            reserve += holdings.add(trader, low, high, shares)
            if is_deal:
                tree.add(low, high, shares)

        if command.max_cost_micro is not None:
            require_within(cost, command.max_cost_micro, all(shares < 0 for _, _, shares in legs))
        if draft.stakes and made:
            draft.stakes.require_room(trader, legs, cost)
        if draft.definition.funded and made:
            _pay(draft, trader, made, cost, reserve)
    except REFUSALS:
        for trade in made if draft.shared else ():
            holdings.add(trader, trade.low, trade.high, -trade.shares_micro)
        if before:
            before.undo()
        raise
    if draft.stakes:
        draft.stakes.add(trader, legs, cost)
    if not is_deal:  # only now that nothing can refuse it, which saves the checkpoint
        tree.add(*legs[0])
    return Filled(made, False, went_short)


def _require_room(draft: Draft, low: int, high: int, shares: int) -> None:
    most = MAX_SHARES_OUT * MICRO
    draft.volume_micro += abs(shares)
    if draft.volume_micro * draft.tree.terms.depth <= most:  # as it nearly always is
        return
    if abs(shares) > 4 * most or not has_room(draft.tree, low, high, shares, most):
        raise InvalidInput(
            f"a market holds at most {MAX_SHARES_OUT:,} shares of an outcome, "
            "long or short; trade fewer"
        )


def _pay(draft: Draft, trader: str, made: list[TradeRow], cost: int, reserve: int) -> None:
    held = draft.balances.get(trader)
    if held is None or not accounts.covers(held, cost + reserve):
        raise shortfalls.too_poor(draft.definition, trader, held, cost, reserve)
    # Proceeds and a freed reserve come first, so that no line of a statement is overdrawn.
    in_turn = sorted(made, key=lambda trade: trade.cost_micro > 0)
    for trade in in_turn:
        change = reserve if trade is in_turn[0 if reserve < 0 else -1] else 0
        posting = accounts.move(trader, held, "trade", -trade.cost_micro, change)
        draft.postings.append(posting._replace(market_id=draft.market.row.id, reference=trade.seq))
        held = accounts.after(posting)
    draft.balances[trader] = held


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
