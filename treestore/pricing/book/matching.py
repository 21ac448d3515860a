"""What a taker and the orders that it meets each pay."""

from __future__ import annotations

from collections.abc import Sequence
from math import floor, gcd
from typing import NamedTuple

from treestore.pricing.book.crossing import Offer
from treestore.pricing.book.search import MOST_WORK, Search, drift_after
from treestore.pricing.book.source import FULL_DRIFT, Book
from treestore.pricing.charges import Charge, charge, cost_and_fee
from treestore.trees.queries.solve import shares_for_price
from treestore.units.money import MICRO
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg

_STEPS_OVERDUE = 32


class Match(NamedTuple):
    charges: Sequence[Charge]  # for the taker's legs
    drift: int
    fills: Sequence[tuple[Resting, Charge]] = ()  # oldest first
    marks: Sequence[tuple[int, int]] = ()  # the id and the new mark of orders that were due
    work: int = 0


def meet(book: Book, leg: TickLeg, alone: Charge | None = None) -> Match:
    """For one leg, which is not yet in the tree. `alone` is what the maker would charge."""
    alone = alone or charge(book.reach(()), *leg, book.fee_micro)
    if not book.due(drift := drift_after(book, _move(alone))):
        return Match([alone], drift)
    search = Search(book, [leg]).run()
    if search.filled and _owed(search) > alone.cost_micro - alone.fee_micro:
        search.keep_only_crosses(1)  # what they would save is less than their rounding
    return _match(book, search, [_taker(book, search, leg) if search.filled else alone])


def meet_deal(book: Book, alone: Sequence[Charge]) -> Match:
    """For legs that are in the tree already, at these charges. They share what the book saves."""
    moved = sum(map(_move, alone))
    if not book.due(drift := drift_after(book, moved)):
        return Match(alone, drift)
    search = Search(book, (), moved).run()
    if _owed(search) > 0:
        search.keep_only_crosses(1)
    return _match(book, search, less(alone, -_owed(search), book.fee_micro))


def meet_order(book: Book, order: Resting) -> tuple[Resting, Match]:
    """A new limit order as the taker. Returns it as it is left, with its mark."""
    search = search_to(book, Offer(*order[2:4], order.shares_micro, order.limit_micro / MICRO))

    def taker() -> Charge:
        return _taker(book, search, (order.low, order.high, search.taken))

    def is_within_limit() -> bool:
        _, cost, fee, *_ = taker()
        return bool(search.taken) and cost - fee <= order.cost_of(search.taken)

    if not is_within_limit():  # it gains less than the rounding, so only exact lots can trade
        search.keep_only_crosses(MICRO // gcd(order.limit_micro, MICRO))
        if not is_within_limit():
            search = Search(book, ())
            search.evaluate()
    slack = order.slack(search.result.tree.price(order.low, order.high))
    left = order.after(search.taken)._replace(mark=_mark(search.drift, slack))
    return left, _match(book, search, [taker()] if search.taken else [])


def search_to(book: Book, offer: Offer) -> Search:
    """How much of an offer trades. It starts from what the maker alone would take."""
    alone = shares_for_price(book.reach(()), *offer[:2], offer.price, abs(offer.most))
    return Search(book, ()).run(offer, alone if alone * offer.most > 0 else 0)


def _move(charged: Charge) -> float:
    return abs(charged.price_after - charged.price_before)


def _owed(search: Search) -> int:
    """What the maker is due, less what the fills pay."""
    paid = sum(order.cost_of(shares) for order, shares in search.filled.items())
    return search.result.cost_ceiling - paid


def _prices(book: Book, search: Search, low: int, high: int) -> tuple[float, float]:
    return book.reach(()).price(low, high), search.result.tree.price(low, high)


def _taker(book: Book, search: Search, leg: TickLeg) -> Charge:
    cost, fee = cost_and_fee(_owed(search), leg[2], book.fee_micro)
    return Charge(leg[2], cost, fee, *_prices(book, search, *leg[:2]))


def less(charges: Sequence[Charge], saving: int, fee_rate_micro: int) -> list[Charge]:
    """Each takes a part in step with its room to fall: to a millionth a buy, or 1 a share sold."""
    rooms = [each.cost_micro - each.fee_micro - min(each.shares_micro, 1) for each in charges]
    lowered, total = [], sum(rooms)
    for each, room in zip(charges, rooms, strict=True):
        part = min(saving * room // max(total, 1), room)
        saving, total, bare = saving - part, total - room, each.cost_micro - each.fee_micro - part
        cost, fee = cost_and_fee(bare, each.shares_micro, fee_rate_micro)
        lowered.append(each._replace(cost_micro=cost, fee_micro=fee))
    return lowered


def _mark(drift: int, slack: float) -> int:
    return drift + max(floor(slack * FULL_DRIFT) - 1, 0)


def _match(book: Book, search: Search, charges: Sequence[Charge]) -> Match:
    fills = [
        (order, Charge(n, order.cost_of(n), 0, *_prices(book, search, order.low, order.high)))
        for order, n in sorted(search.filled.items())
    ]
    # An order that the next such trade would look at anyway is spared a write, for a while.
    drift, step = search.drift, search.drift - book.drift
    marks = [
        (order.id, mark)
        for order, slack in search.slacks.items()
        if (mark := _mark(drift, slack)) > drift + step
        or order.mark < drift - _STEPS_OVERDUE * step
    ]
    return Match(charges, drift, fills, marks, MOST_WORK - search.work)
