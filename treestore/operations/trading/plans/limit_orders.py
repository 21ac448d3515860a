"""The plans that place a limit order and cancel one, and the limits on them."""

from __future__ import annotations

from treestore.errors import InvalidInput, NotFound
from treestore.operations.status import require_future
from treestore.operations.trading import refusals
from treestore.operations.trading.draft import Draft
from treestore.operations.trading.plans import Effects, Plan, cancelling
from treestore.pricing.book.matching import meet_order
from treestore.pricing.definition import Definition
from treestore.pricing.sizes import require_uncertain
from treestore.units.money import MICRO, exact_micro, shares_micro
from treestore.units.numbers import plain
from treestore.units.resting import Resting
from treestore.units.times import from_epoch, moment, to_epoch

MOST_A_TRADER, MOST_A_MARKET, LEAST_MICRO = 100, 10_000, MICRO // 100


class PlacePlan(Plan):
    is_deal, most_legs, is_piecemeal = False, 1, True

    def __init__(
        self, low: int, high: int, terms: tuple[int, int, int | None], short: bool, key: str | None
    ) -> None:
        self._terms, self._may_short, self._key = (low, high, *terms), short, key
        self.foreseen = [self._terms[:3]]

    def effects(self, draft: Draft, trader: str) -> Effects:
        (low, high, shares, limit, expires_us), key = self._terms, self._key
        book = draft.open_book()
        require_uncertain(draft.tree, low, high)
        if expires_us is not None:
            require_future(draft.state, from_epoch(expires_us), "expires_at")
        draft.holdings.watched.add(trader)
        draft.reach(())
        last_id, count = book.extent(draft.state.now)
        _require_room(trader, len(draft.reserves.of(trader)), count)
        held = draft.holdings.least(trader, low, high) or 0
        if shares < 0 and held + shares < 0 and not self._may_short:
            raise refusals.too_few(draft, trader, low, high, held)
        terms = low, high, shares, 0, limit
        order = Resting(last_id + 1, trader, *terms, "open", 0, expires_us, key, book.now_us)
        order, match = meet_order(book, order)
        legs = [(low, high, order.filled_micro)] if order.filled_micro else []
        return Effects(legs, [(None, order)], match, order.id)

    def text(self, max_cost_micro: int | None) -> str:
        return "place {} {} shares {} limit {} expires {}".format(*self._terms)


def read_terms(
    market: Definition, shares: object, limit: object, expires_at: object
) -> tuple[int, int, int | None]:
    if not market.netted:
        raise InvalidInput("only a market that was created as netted takes limit orders")
    if abs(size := shares_micro(shares)) < LEAST_MICRO:
        raise InvalidInput(
            f"a limit order is at least {LEAST_MICRO / MICRO} shares, not {plain(shares)}",
            reason="too_small",
        )
    if not 0 < (price := exact_micro(limit, "limit")) < MICRO:
        raise InvalidInput(f"limit is a price above 0 and below 1, such as 0.4, not {plain(limit)}")
    return size, price, None if expires_at is None else to_epoch(moment(expires_at, "expires_at"))


def _require_room(trader: str, theirs: int, everyones: int) -> None:
    if theirs >= MOST_A_TRADER:
        raise InvalidInput(
            f"{trader!r} has {MOST_A_TRADER} open orders in this market, which is the most; "
            "cancel one first",
            reason="too_many_orders",
        )
    if everyones >= MOST_A_MARKET:
        raise InvalidInput(
            f"this market has {MOST_A_MARKET:,} open orders, which is the most; try again later",
            reason="too_many_orders",
        )


class CancelPlan(Plan):
    """One order, which may have ended already. With no id, all of the trader's that are open."""

    is_deal, most_legs, needs_open_market = False, 1, False

    def __init__(self, order_id: int | None) -> None:
        self.order_id = order_id

    def effects(self, draft: Draft, trader: str) -> Effects:
        theirs = cancelling(draft, trader)
        draft.reach(())
        if self.order_id is None:
            return Effects((), theirs)
        order = draft.open_book().find(self.order_id)
        if order is None or order.trader != trader:
            raise NotFound(
                f"{trader!r} has no limit order {self.order_id} in market "
                f"{draft.market.row.name!r}",
                reason="no_order",
            )
        return Effects((), [pair for pair in theirs if pair[0].id == order.id], order_id=order.id)

    def text(self, max_cost_micro: int | None) -> str:
        return "cancel"
