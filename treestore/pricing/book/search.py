"""Find the orders that fill, and by how much, looking only at those that are due."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import ceil
from typing import NamedTuple

from treestore.pricing.book.crossing import Crossing, Offer
from treestore.pricing.book.solver import CLOSE_ENOUGH, Solver
from treestore.pricing.book.source import FULL_DRIFT, Book
from treestore.trees.copies import copy_paths
from treestore.trees.tree import Tree
from treestore.units.money import MICRO
from treestore.units.resting import Resting
from treestore.units.steps import TickLeg, covering, flatten

MOST_WORK = 400_000  # descents of the tree, for one match
_WIDEST_TIE = 1e-4


class Result(NamedTuple):
    """Of some trades made at once, on a copy of the tree."""

    tree: Tree
    cost_ceiling: int
    moved: float  # no price has moved further


def drift_after(book: Book, moved: float) -> int:
    return book.drift + ceil(min(moved, 1.0) * FULL_DRIFT) + 1


def result_of(tree: Tree, legs: Iterable[TickLeg]) -> Result:
    """Only their sum is traded, less any shares that it has at every outcome. So orders that cross
    cost exactly what they pay, and add no drift.

    Under both makers a buy raises each price inside its interval, and lowers each outside. So it
    moves no interval's price further than its own.
    """
    pieces = covering(flatten(legs), 0, tree.mass.ticks)
    sizes = [shares for _, _, shares in pieces]
    whole = sure = max(min(sizes), 0) + min(max(sizes), 0)
    tree, part, moved = _copy(tree, pieces), 0.0, 0.0
    for low, high, shares in pieces:
        if shares != sure:
            effect = tree.effect(low, high, shares - sure)
            tree.add(low, high, shares - sure)
            whole, part = whole + effect.whole, part + effect.part + effect.error
            moved += abs(effect.price_after - effect.price_before)
    return Result(tree, whole + ceil(part), moved)


def _copy(tree: Tree, intervals: Iterable[TickLeg | Offer]) -> Tree:
    return copy_paths(tree, [tick for each in intervals for tick in each[:2]], share_rest=True)


class Search:
    """For a taker who trades these `legs`, and before them, some that `moved` the book's tree.

    A taker may instead make an offer, of which `taken` shares are then traded.
    """

    def __init__(self, book: Book, legs: Sequence[TickLeg], moved: float = 0.0) -> None:
        self._book, self._legs, self._moved = book, legs, moved
        self._offer: Offer | None = None
        self._in_play: dict[int, Resting] = {}
        self.filled: dict[Resting, int] = {}
        self.taken, self.work, self._tie = 0, MOST_WORK, -CLOSE_ENOUGH

    def run(self, offer: Offer | None = None, taken: int = 0) -> Search:
        """Fills add drift, so it looks again until it finds no more that can fill."""
        if offer:  # then an order whose limit is just the same is in play too
            self._offer, self.taken, self._tie = offer, taken, self._widest_tie()
        self.evaluate()
        while self.work > 0 and (more := self._newly_in_play()):
            self._in_play |= more
            self._solve()
            self.evaluate()
        return self

    def evaluate(self) -> None:
        """Work out the `result` of the fills so far, the `drift`, and the due orders' `slacks`."""
        legs = [*self._legs, *((o.low, o.high, shares) for o, shares in self.filled.items())]
        if self._offer:
            legs.append((*self._offer[:2], self.taken))
        self.result = result_of(tree := self._book.reach(()), legs)
        self.drift = drift_after(self._book, self._moved + self.result.moved)
        due = self._book.due(self.drift + ceil(max(self._tie, 0) * FULL_DRIFT))
        intervals, loaded = {(order.low, order.high) for order in due}, tree.size
        if self._book.reach(tick for ends in intervals for tick in ends).size != loaded:
            self.result = result_of(tree, legs)
        prices = {ends: self.result.tree.price(*ends) for ends in intervals}
        self.slacks = {order: order.slack(prices[order.low, order.high]) for order in due}
        self.work -= len(prices) + 2 * len(legs)

    def keep_only_crosses(self, lot: int) -> None:
        """Start again, with what the offer can trade in whole lots with no help from the maker."""
        queues, offers = self._queues()
        crossing = Crossing(offers, self.result.tree.mass.ticks)
        if self._offer:
            nearest = sorted(range(len(queues)), key=lambda n: self.slacks.get(queues[n][0], 1))
            crossing.cross_at_par(len(queues), nearest, lot)
        self._share_out(queues, crossing.sizes)
        self.evaluate()

    def _widest_tie(self) -> float:
        """How far from its limit rounding can leave the price of an order that is partly filled."""
        return min(1e-7 + 1 / min(self._book.reach(()).liquidity_below), _WIDEST_TIE)

    def _newly_in_play(self) -> dict[int, Resting]:
        near = (order for order, slack in self.slacks.items() if slack < self._tie)
        return {order.id: order for order in near if order.id not in self._in_play}

    def _solve(self) -> None:
        queues, offers = self._queues()
        sizes = [
            sum(abs(self.filled.get(order, 0)) for order in queue) * offer.side
            for queue, offer in zip(queues, offers, strict=False)
        ]
        tree = _copy(self._book.reach(()), [*self._legs, *offers])
        for leg in self._legs:
            tree.add(*leg)
        solver = Solver(tree, offers, sizes + [self.taken] * bool(self._offer), self.work)
        solver.solve()
        if self._offer:
            gaps = {number: abs(solver.gap(number)) for number in range(len(queues))}
            tied = sorted((n for n in gaps if gaps[n] < self._tie), key=gaps.__getitem__)
            solver.cross_at_par(len(queues), tied)
        self.work = solver.work
        self._share_out(queues, solver.sizes)

    def _queues(self) -> tuple[list[list[Resting]], list[Offer]]:
        """Equal orders make one offer, and the taker's comes last. To buy all below a point is to
        sell all above it."""
        ticks, equal = self.result.tree.mass.ticks, dict[tuple[int, ...], list[Resting]]()
        for _, order in sorted(self._in_play.items()):
            terms = order.low, order.high, order.side, order.limit_micro
            if not order.low:
                terms = order.high, ticks, -order.side, MICRO - order.limit_micro
            equal.setdefault(terms, []).append(order)
        offers = [
            Offer(low, high, side * sum(abs(order.left_micro) for order in queue), limit / MICRO)
            for (low, high, side, limit), queue in equal.items()
        ]
        return [*equal.values()], [*offers, self._offer] if self._offer else offers

    def _share_out(self, queues: Sequence[Sequence[Resting]], sizes: Sequence[int]) -> None:
        """The oldest first."""
        self.filled, self.taken = {}, sizes[-1] if self._offer else 0
        for queue, left in zip(queues, map(abs, sizes), strict=False):
            for order in queue:
                if shares := min(left, abs(order.left_micro)):
                    self.filled[order], left = order.side * shares, left - shares
