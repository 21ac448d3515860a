"""Payoffs on a market's grid, and what they cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from treestore.errors import InvalidInput
from treestore.payoffs import MAX_LEGS, Payoff, from_ticks, to_ticks
from treestore.pricing.book.matching import meet_deal
from treestore.pricing.book.source import Book
from treestore.pricing.charges import Charge, charge, total, trade
from treestore.pricing.definition import TreeSource
from treestore.pricing.refunds import Bundle
from treestore.records import Deal, Quote, Trade
from treestore.trees.copies import copy_paths
from treestore.trees.queries.sequence_costs import cost_ceilings
from treestore.trees.rows import unload_below
from treestore.trees.tree import Tree
from treestore.units.grid import Grid
from treestore.units.messages import shown
from treestore.units.money import from_micro, shares_micro
from treestore.units.numbers import whole
from treestore.units.ordered_grid import OrderedGrid
from treestore.units.steps import TickLeg

_LEGS_AT_ONCE = 50


def on_grid(grid: Grid, payoff: Payoff) -> list[TickLeg]:
    if not isinstance(payoff, Payoff):
        raise InvalidInput(f"expected a Payoff([(low, high, shares), ...]), not {shown(payoff)}")
    if len(payoff.legs) > MAX_LEGS:
        raise InvalidInput(
            f"a deal has at most {MAX_LEGS:,} legs, and this payoff comes to "
            f"{len(payoff.legs):,}; buy it in parts"
        )
    return to_ticks(grid, payoff)


def cheapest_first(legs: list[TickLeg], fee_rate_micro: int) -> list[TickLeg]:
    """The order that pays the least in fees: purchases, and then sales."""
    return sorted(legs, key=lambda leg: leg[2] < 0) if fee_rate_micro else legs


def as_quote(charged: Charge) -> Quote:
    shares, cost, fee, before, after = charged
    return Quote(from_micro(shares), from_micro(cost), from_micro(fee), before, after)


def as_deal(
    grid: Grid,
    legs: Iterable[TickLeg],
    cost: int,
    fee: int,
    trades: Iterable[Trade] = (),
    repeated: bool = False,
    refund: int = 0,
) -> Deal:
    amounts = from_micro(cost), from_micro(fee)
    return Deal(
        from_ticks(grid, legs), *amounts, tuple(trades), repeated, refund=from_micro(refund)
    )


def endpoints(legs: Iterable[TickLeg]) -> set[int]:
    return {tick for low, high, _ in legs for tick in (low, high)}


def require_possible(grid: Grid, tree: Tree, legs: Sequence[TickLeg]) -> None:
    """Refuse an order that is wholly on outcomes that are ruled out."""
    if tree.terms.ruled_out and legs and all(tree.terms.excludes(*leg[:2]) for leg in legs):
        what = grid.label(*legs[0][:2]) if len(legs) == 1 else "every leg of that payoff"
        raise InvalidInput(
            f"{what} is ruled out, so its price is 0 and it cannot be traded", reason="ruled_out"
        )


def _in_turn(tree: Tree, legs: Sequence[TickLeg], rate: int, unloading: bool) -> tuple[int, int]:
    """A few at a time, since compiled code gives no turn to other threads, or to Ctrl-C."""
    cost = fee = 0
    for first in range(0, len(legs), _LEGS_AT_ONCE):
        if unloading:
            unload_below(tree, legs[first][0])
        part = trade(tree, legs[first : first + _LEGS_AT_ONCE], rate)
        cost, fee = cost + part[0], fee + part[1]
    return cost, fee


def rehearse(tree: Tree, legs: Sequence[TickLeg], fee_rate_micro: int) -> tuple[int, int]:
    """The cost and the fee of trading these legs in turn. The tree is left as it was."""
    if (ceilings := cost_ceilings(tree, legs)) is not None:
        return total(ceilings, legs, fee_rate_micro)
    return _in_turn(copy_paths(tree, endpoints(legs)), legs, fee_rate_micro, unloading=False)


def with_book(book: Book, deal: Bundle) -> tuple[int, int]:
    """The cost and the fee of a deal, whose legs are left in the book's tree."""
    return _each_charged(book.reach(endpoints(deal.legs)), book, deal, book.fee_micro)


def _each_charged(tree: Tree, book: Book | None, deal: Bundle, rate: int) -> tuple[int, int]:
    charges = list[Charge]()
    for leg in deal.legs:
        charges.append(charge(tree, *leg, rate))
        tree.add(*leg)
    charges = deal.rounded_once(charges, rate)
    met = deal.less_fees(meet_deal(book, charges).charges if book and charges else charges)
    return sum(each.cost_micro for each in met), sum(each.fee_micro for each in met)


def quote(market: TreeSource, deal: Bundle, closing: bool = False) -> Deal:
    """With no book, the nodes that legs in order make are dropped once passed.

    Only a cash-out's, which are `closing`, may all be ruled out.
    """
    grid, rate, legs = market.definition.grid, market.definition.fee_micro, deal.legs

    def compute(tree: Tree) -> Deal:
        if not closing:
            require_possible(grid, tree, legs)
        if book := market.book:
            cost, fee = with_book(book, deal)
        elif deal.refund:
            cost, fee = _each_charged(tree, None, deal, rate)
        else:
            cost, fee = _in_turn(tree, legs, rate, unloading=legs == sorted(legs))
        return as_deal(grid, legs, cost, fee, refund=deal.refund)

    return market.on_paths(endpoints(legs), compute)


def ramp(grid: OrderedGrid, start: object, end: object, shares: object, steps: object) -> Payoff:
    """Even steps, each of which rises where the straight line is halfway up it."""
    foot = grid.inner[0] if start is None else grid.tick(start, "start")
    top = grid.inner[1] if end is None else grid.tick(end, "end")
    if foot == top:
        raise InvalidInput("a ramp's start and end must differ; for a single step, buy an interval")
    height, width = shares_micro(shares), abs(top - foot)
    count, sign = min(whole(steps, "steps", 1, MAX_LEGS), width), 1 if height > 0 else -1
    legs = []
    for step in range(1, count + 1):
        rise = sign * (abs(height) * step // count - abs(height) * (step - 1) // count)
        distance = -(-(2 * step - 1) * width // (2 * count))
        ends = (foot + distance, grid.ticks) if top > foot else (0, foot - distance + 1)
        legs.append((*ends, rise))
    return from_ticks(grid, legs)
