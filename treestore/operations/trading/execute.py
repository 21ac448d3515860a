"""Make a command on a draft: its key, its legs, the book that they meet, and the payment."""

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
    NotFound,
    PriceMoved,
)
from treestore.operations.book import StoredBook
from treestore.operations.trading import checks, refusals, resting_fills
from treestore.operations.trading.commands import Command
from treestore.operations.trading.draft import Draft
from treestore.operations.trading.plans import Effects
from treestore.pricing.book.matching import Match, meet, meet_deal
from treestore.pricing.charges import Charge, charge
from treestore.pricing.legs import require_possible
from treestore.storage.tables.trades import REFUND, TradeRow
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg

REFUSALS = (
    *(InvalidInput, NotFound, KeyReused, MarketClosed),
    *(PriceMoved, InsufficientShares, InsufficientFunds),
)


class Filled(NamedTuple):
    trades: Sequence[TradeRow]
    repeated: bool = False  # its key had made them before
    went_short: bool = False  # known only of a trader who is watched
    order: Resting | None = None  # that it placed or cancelled


class Alone(enum.Enum):
    """Why a shared draft will not take a command, which its caller must then make alone."""

    BUSY_ACCOUNT = enum.auto()
    UNSHARED = enum.auto()  # it is too long, an owner is busy, or it may be why its batch failed


def expect(draft: Draft, command: Command, legs: Sequence[TickLeg]) -> None:
    """Have the draft's next load take what the trader holds, if a rule will look at that."""
    plan, trader, holdings = command.plan, command.trader, draft.holdings
    if draft.stakes:
        draft.stakes.expect(trader, legs)
    for low, high, shares in legs:
        holdings.expect(trader, low, high)
        if shares < 0 and (
            draft.definition.funded or not command.may_short or command.imported or plan.sells_all
        ):
            holdings.watched.add(trader)


def fill(draft: Draft, command: Command) -> Filled | Alone:
    """It may raise one of `REFUSALS`, which leaves a shared draft as it was."""
    plan, trader, key = command.plan, command.trader, command.key
    if first := draft.by_key.get(key):
        return _repeat(draft, command, first)
    if plan.needs_open_market:
        draft.market.require_open(draft.state)
    if trader in draft.wallets.busy:
        return Alone.BUSY_ACCOUNT
    require_possible(draft.definition.grid, draft.tree, plan.foreseen)
    effects = plan.effects(draft, trader)
    if not draft.takes(len(effects.legs)):
        return Alone.UNSHARED
    try:
        filled = _trade(draft, command, effects)
    except resting_fills.OwnersBusy:
        if not draft.shared:
            raise
        return Alone.UNSHARED
    order_id = effects.order_id
    if key is not None and filled.trades:
        draft.by_key[key] = filled.trades[0]
    elif key is not None:  # as `trades.by_key` would give it
        keyed = key, command.stored_text(0, order_id), draft.state.now
        draft.by_key[key] = TradeRow(0, trader, 0, 0, 0, 0, 0, 0, 0, None, *keyed)
        draft.empty_deals.append(draft.by_key[key])
    return filled._replace(order=draft.open_book()[order_id]) if order_id else filled


def _repeat(draft: Draft, command: Command, first: TradeRow) -> Filled:
    if order_id := command.order_placed(first):
        return Filled((), repeated=True, order=draft.open_book().find(order_id))
    if (count := command.trades_made(first)) is None:
        owner = f"trade {first.seq}" if first.seq else "an order that made no trades"
        raise KeyReused(f"key {first.key!r} belongs to {owner}, a different request; use a new key")
    rows = draft.logged(first.seq, count) if count > 1 else [first] * count
    return Filled([row._replace(repeated=True) for row in rows], repeated=True)


def _trade(draft: Draft, command: Command, effects: Effects) -> Filled:
    """A trade for each leg, judged as one, and then the fills of the orders that they meet."""
    trader, tree, holdings = command.trader, draft.tree, draft.holdings
    legs, amended, match, *_ = effects
    charges, went_short = list[Charge](), False
    part, is_deal = draft.legs_per_part, command.plan.is_deal
    if is_deal:
        expect(draft, command, legs)
        if amended:
            draft.reach(())
    with draft.undone_if_refused():
        reserve = sum(draft.amend(*pair) for pair in amended) if amended else 0
        for number, (low, high, shares) in enumerate(legs):
            draft.tx.caller.check()
            if is_deal and not number % part:
                if number:
                    draft.turn()
                draft.reach(legs[number : number + part])
                draft.save_tree(legs)
            held = holdings.least(trader, low, high) if shares < 0 else None
            if held is not None and held + shares < 0:
                if not command.may_short:
                    raise refusals.too_few(draft, trader, low, high, held)
                went_short = True
            checks.require_room(draft, low, high, shares, command.only_leaves(shares))
            charges.append(charge(tree, low, high, shares, draft.definition.fee_micro))
            reserve += draft.hold(trader, low, high, shares)
            if is_deal:
                tree.add(low, high, shares)

        charges = effects.bundle.rounded_once(charges, draft.definition.fee_micro)
        if draft.book and legs and not match:
            match = _meet(draft.book, command, legs, charges)
        made = _lines(draft, command, effects, match.charges if match else charges)
        checks.judge(draft, command, effects, sum(trade.cost_micro for trade in made), reserve)
        if match and match.fills:
            checks.require_room_for(draft, match)
            resting_fills.prepare(draft, match)
    _enter(draft, command, effects, made, reserve)
    if match:
        resting_fills.apply(draft, match, draft.seq - len(made) + 1)
    return Filled(made, False, went_short)


def _enter(
    draft: Draft, command: Command, effects: Effects, made: list[TradeRow], reserve: int
) -> None:
    """Once nothing can refuse it. A lone leg is added only now, which saves a checkpoint."""
    for _, order in effects.amended:
        draft.reserves.put(order)
    if draft.definition.funded:
        _pay(draft, command.trader, made, reserve, "place" if effects.placed else "cancel")
    if draft.stakes:
        draft.stakes.add(command.trader, effects.legs, sum(trade.cost_micro for trade in made))
    if made and not command.plan.is_deal:
        draft.tree.add(*effects.legs[0])
    draft.made += made
    draft.seq += len(made)


def _meet(
    book: StoredBook, command: Command, legs: Sequence[TickLeg], alone: list[Charge]
) -> Match:
    book.ignored = command.trader if command.plan.cashes_out else None
    try:
        return meet_deal(book, alone) if command.plan.is_deal else meet(book, legs[0], alone[0])
    finally:
        book.ignored = None


def _lines(
    draft: Draft, command: Command, effects: Effects, charges: Sequence[Charge]
) -> list[TradeRow]:
    """The first carries the key, and the rest its seq."""
    first, placed, made = draft.seq + 1, effects.placed, list[TradeRow]()
    deal, key = None, command.key
    request = key and command.stored_text(len(charges), placed)
    for (low, high, _), priced in zip(effects.legs, effects.bundle.less_fees(charges), strict=True):
        if len(charges) - len(made) <= effects.refund_legs:
            request = REFUND
        asked = deal, key, request, draft.state.now, placed
        made.append(TradeRow(first + len(made), command.trader, low, high, *priced, *asked))
        deal, key, request = first, None, None
    return made


def _pay(draft: Draft, trader: str, made: list[TradeRow], reserve: int, otherwise: str) -> None:
    """With no trade, a change in the reserve is an entry of the kind `otherwise`."""
    post, market_id = draft.wallets.post, draft.market.row.id
    if reserve and not made:
        post(trader, otherwise, 0, reserve, market_id)
    # Proceeds and a freed reserve come first, so that no line of a statement is overdrawn.
    in_turn = sorted(made, key=lambda trade: trade.cost_micro > 0)
    for trade in in_turn:
        change = reserve if trade is in_turn[0 if reserve < 0 else -1] else 0
        post(trader, "trade", -trade.cost_micro, change, market_id, trade.seq)
