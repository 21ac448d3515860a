"""Find the x that minimises C(θ + Σ x_j·1_j) - Σ π_j·x_j, with each x_j from 0 to its offer's most.

It is an active-set method, in whole millionths. An offer whose price is past its limit trades
against the maker alone. That fills most. The rest are partial, and their prices must equal their
limits. Loops among them are crossed away, which leaves equations that Newton's method can solve.

No step loses, so the answer is safe wherever it stops.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import sqrt

from treestore.pricing.book.crossing import Crossing, Offer
from treestore.trees.queries.curvature import leans
from treestore.trees.queries.solve import shares_for_price
from treestore.trees.tree import Tree

CLOSE_ENOUGH = 1e-9  # of a price to a limit
_MOST_ROUNDS, _MOST_NEWTON_STEPS, _MOST_PROBES = 100, 60, 60
_RIDGE = 1e-12
_NO_LOSS = -1e-3  # in millionths, given the error of the floats


class Solver(Crossing):
    """It trades on the tree, which must have the offers' paths. `work` is how many more descents
    of that it may make."""

    def __init__(self, tree: Tree, offers: Sequence[Offer], sizes: Sequence[int], work: int):
        super().__init__(offers, tree.mass.ticks)
        self._tree, self.work = tree, work
        self._move_to(dict(enumerate(sizes)))

    def solve(self) -> None:
        partial, seen = list[int](), set[int]()
        for _ in range(_MOST_ROUNDS):
            for number in self._out_of_place(partial):
                if self.work > 0 and not self._meet_the_maker(number):
                    self.cross(number, partial)
                    self.work -= len(partial) // 8
                    partial = [*filter(self.is_partial, [*partial, number])]
            partial = self._balance(partial)
            if (state := hash(tuple(self.sizes))) in seen or self.work <= 0:
                return
            seen.add(state)

    def gap(self, number: int) -> float:
        """What buying one more share would gain."""
        low, high, _, limit = self.offers[number]
        self.work -= 1
        return limit - self._tree.price(low, high)

    def _out_of_place(self, partial: Sequence[int]) -> list[int]:
        """The other offers that may move, furthest first."""
        gaps = {n: self.gap(n) for n in sorted({*range(len(self.offers))}.difference(partial))}
        may_move = (
            number
            for number, gap in gaps.items()
            if self.is_partial(number) or (abs(gap) > CLOSE_ENOUGH and self.room(number, gap))
        )
        return sorted(may_move, key=lambda number: -abs(gaps[number]))

    def _meet_the_maker(self, number: int) -> bool:
        """Trade an offer alone. Returns whether it is at a bound, and gains by staying there."""
        low, high, _, limit = self.offers[number]
        way = 1 if self.gap(number) > 0 else -1
        if not (room := self.room(number, way)):
            return True
        whole = way * (limit - self._tree.effect(low, high, way * room).price_after) >= 0
        shares = way * room if whole else shares_for_price(self._tree, low, high, limit, room)
        self.work -= 1 if whole else 8
        self._move_to({number: self.sizes[number] + shares})
        return whole

    def _balance(self, partial: list[int]) -> list[int]:
        """Bring their prices to their limits together. Returns those that are still partial."""
        steps_left = _MOST_NEWTON_STEPS + len(partial)
        while len(partial) > 1 and self.work > 0 and (steps_left := steps_left - 1):
            if not self._advance(partial, [*map(self.gap, partial)]):
                break
            partial = [*filter(self.is_partial, partial)]
        if len(partial) == 1 and self._meet_the_maker(partial[0]):
            return []
        return partial

    def _advance(self, partial: Sequence[int], gaps: Sequence[float]) -> bool:
        """Take as much of Newton's step as gains. Returns whether that was worth taking."""
        rows = [leans(self._tree, *self.offers[number][:2]) for number in partial]
        self.work -= 4 * len(rows)
        grains = (sum(lean * lean for lean in row.values()) for row in rows)  # a millionth's move
        if all(abs(gap) <= CLOSE_ENOUGH + grain for gap, grain in zip(gaps, grains, strict=True)):
            return False
        steps = dict(zip(partial, self._newton(rows, gaps), strict=True))
        longest, start = max(map(abs, steps.values())), {n: self.sizes[n] for n in partial}
        first_slope = sum(gap * step for gap, step in zip(gaps, steps.values(), strict=True))
        if not (longest > 1 and first_slope > 0):
            return False
        rooms = {number: self.room(number, step) for number, step in steps.items()}

        def sizes_at(part: float) -> dict[int, int]:
            return {
                n: start[n] + round(max(-rooms[n], min(part * step, rooms[n])))
                for n, step in steps.items()
            }

        most = min(1.0, *(rooms[n] / abs(step) for n, step in steps.items() if step))
        short, part, far, gain = 0.0, most, most, 0.0
        for _ in range(_MOST_PROBES):
            gain += self._move_to(sizes_at(part))
            slope = sum(self.gap(n) * step for n, step in steps.items()) / first_slope
            if (slope >= 0 and part == most) or (abs(slope) < 0.5 and gain > _NO_LOSS):
                return True
            short, far = (part, far) if slope > 0 else (short, part)
            if (far - short) * longest < 1:
                break
            part = sqrt(short * far) or far / 8  # a step can be too long by many powers of ten
        self._move_to(sizes := sizes_at(short))
        return sizes != start

    def _newton(self, rows: Sequence[dict[int, float]], gaps: Sequence[float]) -> list[float]:
        import numpy as np  # slow to load, and most matches have no need of it

        columns = {split: at for at, split in enumerate({s: 0 for row in rows for s in row})}
        factor = np.zeros((len(rows), len(columns)))
        for dense, row in zip(factor, rows, strict=True):
            dense[[columns[split] for split in row]] = [*row.values()]
        slopes = factor @ factor.T
        slopes += np.diag(_RIDGE * (slopes.diagonal() + _RIDGE / self._tree.liquidity_below[0]))
        self.work -= factor.size * len(rows) // 100_000
        return [*map(float, np.linalg.solve(slopes, gaps))]

    def _move_to(self, sizes: Mapping[int, int]) -> float:
        """Returns what that gains."""
        gain = 0.0
        for number, size in sizes.items():
            low, high, _, limit = self.offers[number]
            shares, self.sizes[number] = size - self.sizes[number], size
            gain += limit * shares - self._tree.effect(low, high, shares).cost
            self._tree.add(low, high, shares)
        self.work -= 2 * len(sizes)
        return gain
