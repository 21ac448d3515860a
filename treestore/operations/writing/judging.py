"""Whether a command may stand: by its own limit, the market's, and its trader's funds."""

from __future__ import annotations

from treestore.errors import InvalidInput, PriceMoved
from treestore.operations import accounts
from treestore.operations.writing import shortfalls
from treestore.operations.writing.commands import Command
from treestore.operations.writing.draft import Draft
from treestore.operations.writing.plans import Course
from treestore.pricing.book.matching import Match
from treestore.trees.extent import has_room
from treestore.units.money import MICRO, from_micro

# A bigint holds nine times as many millionths. A node may need two of those, and a cash-out's trade
# four, with as many again for its fee.
MAX_SHARES_OUT = 10**12


def judge(draft: Draft, command: Command, course: Course, cost: int, reserve: int) -> None:
    """`reserve` is the change in what its trader must have held back."""
    trader, legs = command.trader, course.legs
    if command.max_cost_micro is not None:
        require_within(cost, command.max_cost_micro, all(shares < 0 for _, _, shares in legs))
    if not (legs or course.placed):
        return
    if draft.stakes:
        orders = {order.id: order for order in (draft.pledges.of(trader) if draft.book else ())}
        amended = orders | {order.id: order for _, order in course.amended}
        draft.stakes.require_room(trader, legs, cost, [*orders.values()], [*amended.values()])
    if draft.definition.funded:
        held = draft.wallets.balances.get(trader)
        if held is None or not accounts.covers(held, cost + reserve):
            raise shortfalls.too_poor(draft.definition, trader, held, cost, reserve)


def require_room_for(draft: Draft, match: Match) -> None:
    total = 0
    for order, filled in match.fills:
        total += abs(filled.shares_micro)
        require_room(draft, order.low, order.high, order.side * total)


def require_room(draft: Draft, low: int, high: int, shares: int) -> None:
    most = MAX_SHARES_OUT * MICRO
    draft.volume_micro += abs(shares)
    if draft.volume_micro * draft.tree.terms.depth <= most:  # as it nearly always is
        return
    if abs(shares) > 4 * most or not has_room(draft.tree, low, high, shares, most):
        raise InvalidInput(
            f"a market holds at most {MAX_SHARES_OUT:,} shares of an outcome, "
            "long or short; trade fewer"
        )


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
