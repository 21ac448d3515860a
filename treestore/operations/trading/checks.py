"""Whether a command may stand: by its own limit, the market's, and its trader's funds."""

from __future__ import annotations

from collections.abc import Sequence

from treestore.errors import InvalidInput, PriceMoved
from treestore.operations import accounts
from treestore.operations.trading import refusals
from treestore.operations.trading.commands import Command
from treestore.operations.trading.draft import Draft
from treestore.operations.trading.plans import Effects
from treestore.pricing.book.matching import Match
from treestore.trees.queries.size_limit import has_room
from treestore.units.money import MICRO, from_micro
from treestore.units.steps import TickLeg, flatten

# A bigint holds nine times as many millionths. Those who leave may take a market to twice this, and
# a node may need twice that. A cash-out's trade may be as large, and so may its fee.
MAX_SHARES_OUT = 10**12
# Shares of all that can win are free to short, so money is no bound. This leaves a market half its
# room even once it is a hundred times as deep.
MAX_SHARES_HELD = 5 * 10**9


def judge(draft: Draft, command: Command, effects: Effects, cost: int, reserve: int) -> None:
    """`reserve` is the change in what its trader must have held back."""
    trader, legs = command.trader, effects.legs
    if command.max_cost_micro is not None:
        require_within(cost, command.max_cost_micro, all(shares < 0 for _, _, shares in legs))
    if not (legs or effects.placed):
        return
    if not command.plan.cashes_out:
        _require_own_room(draft, trader, effects)
    if draft.stakes:
        orders = {order.id: order for order in (draft.reserves.of(trader) if draft.book else ())}
        amended = orders | {order.id: order for _, order in effects.amended}
        draft.stakes.require_room(trader, legs, cost, [*orders.values()], [*amended.values()])
    if draft.definition.funded:
        held = draft.wallets.balances.get(trader)
        if held is None or not accounts.covers(held, cost + reserve):
            raise refusals.too_poor(draft.definition, trader, held, cost, reserve)


def require_room_for(draft: Draft, match: Match) -> None:
    total = 0
    for order, filled in match.fills:
        total += abs(filled.shares_micro)
        require_room(draft, order.low, order.high, order.side * total)


def require_room(draft: Draft, low: int, high: int, shares: int, leaves: bool = False) -> None:
    """A trader who `leaves` only gives up what they hold, which no other may prevent."""
    most = MAX_SHARES_OUT * MICRO
    draft.volume_micro += abs(shares)
    if draft.volume_micro * draft.tree.terms.depth <= most:  # as it nearly always is
        return
    if abs(shares) > 4 * most or not has_room(draft.tree, low, high, shares, most * (1 + leaves)):
        raise InvalidInput(
            f"a market holds at most {MAX_SHARES_OUT:,} shares of an outcome, "
            "long or short; trade fewer",
            reason="too_large",
        )


def _require_own_room(draft: Draft, trader: str, effects: Effects) -> None:
    """The legs are in the draft's holdings already. A new limit order counts as filled, with the
    trader's others on its side."""
    most, legs, offered = MAX_SHARES_HELD * MICRO, effects.legs, list[TickLeg]()
    if effects.placed:
        new = effects.amended[0][1]
        orders = [order for order in (*draft.reserves.of(trader), new) if order.side == new.side]
        legs = [(new.low, new.high, new.shares_micro)]
        offered = [(order.low, order.high, order.left_micro) for order in orders]
    if draft.volume_micro + _size(offered) <= most:  # as it nearly always is
        return
    if trader in draft.most_held:
        draft.most_held[trader] += _size(legs)
        if draft.most_held[trader] + _size(offered) <= most:
            return
    draft.most_held[trader] = _size(held := draft.positions(trader))
    for first, end, shares in flatten(held + offered):
        if abs(shares) > most and any(
            low < end and first < high and size * shares > 0 for low, high, size in legs
        ):
            raise InvalidInput(
                f"a trader holds at most {MAX_SHARES_HELD:,} shares of an outcome, "
                "long or short; trade fewer",
                reason="too_large",
            )


def _size(legs: Sequence[TickLeg]) -> int:
    return sum(abs(shares) for _, _, shares in legs)


def require_within(cost: int, limit: int | None, sells: bool) -> None:
    if limit is None or cost <= limit:
        return
    if sells or (cost <= 0 and limit < 0):
        fault = f"would bring {from_micro(-cost)}, below the limit of {from_micro(-limit)}"
    else:
        fault = f"would cost {from_micro(cost)}, above the limit of {from_micro(limit)}"
    raise PriceMoved(
        f"the trade {fault}; get a new quote",
        cost=from_micro(cost),
        limit=from_micro(limit),
        reason="cost",
    )
