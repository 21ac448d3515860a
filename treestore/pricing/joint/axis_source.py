"""One axis of a joint market, as a tree of its own.

On an LMSR, the prices along an axis, given any span of the other, are those of an LMSR with the
same b. So a small tree is made to have them, and all that reads or solves on one axis serves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import ceil, exp, inf, log
from typing import TypeVar, cast

from treestore.errors import InvalidInput
from treestore.outcomes import Joint
from treestore.pricing.bets.bin_prices import log_prices
from treestore.pricing.definition import Definition, TreeSource
from treestore.pricing.joint.slices import Slice, read_slice
from treestore.pricing.whole_tree import WholeTree
from treestore.trees.lmsr import LmsrTree
from treestore.trees.mass import Mass, ratio
from treestore.trees.node import OUT, Node
from treestore.trees.queries.cells import cells
from treestore.trees.terms import Terms
from treestore.trees.tree import Tree
from treestore.units.chances import possible
from treestore.units.kinds.joint import JointGrid, Span
from treestore.units.steps import covering

T = TypeVar("T")

MOST_RUNS = 200_000  # whose search paths one read may load: each of 1,000 choices, in every row
_BLUR = 1e-12  # more than the error in a sum of prices


class AxisSource:
    """A `TreeSource`. Each tree has a leaf between every two endpoints, at its true price. One that
    is wider than a tick is marked as not loaded."""

    book = None

    def __init__(self, market: TreeSource, view: Slice) -> None:
        self._market, self._view = market, view
        self.definition = axis_definition(market.definition, view)

    def on_paths(self, endpoints: Iterable[int], compute: Callable[[Tree], T]) -> T:
        view = self._view
        edges = sorted({*view.all, *endpoints})
        groups = runs_between(view, edges)
        return self._market.on_paths(
            paths_to(groups),
            lambda tree: compute(self._tree(tree, edges, group_logs(tree, groups), False)),
        )

    def whole(self, tree: Tree) -> WholeTree:
        """From the joint market's whole tree."""
        grid, axis = self._view.grid, self._view.axis
        starts = {*(node.low for node, _ in cells(tree)), *(tick for tick, _ in tree.mass.steps)}
        inner = (tick % grid.width for tick in starts)
        edges = sorted({*self._view.all, *(range(grid.rows) if axis == grid.row_axis else inner)})
        logs = group_logs(tree, [self._view.runs(*ends) for ends in pairwise(edges)])
        return WholeTree(self.definition, self._tree(tree, edges, logs, True))

    def _tree(self, joint: Tree, edges: list[int], logs: list[float], is_whole: bool) -> Tree:
        view = self._view
        if view.is_rectangle:
            raise InvalidInput("a view that is within a span only trades rectangles; use given")
        require_possible(view, max(logs), *view.all)
        tree = priced_tree(self.definition.mass, joint.liquidity_below[0], edges, logs, is_whole)
        if joint.terms.ruled_out:
            left = view.summed((*run, 1) for run in joint.terms.possible(view.grid.ticks))
            gaps = (leg[:2] for leg in covering(left, *view.all) if not leg[2])
            tree.terms = Terms(1, tuple(end for gap in gaps for end in gap))
        return tree


def axis_definition(market: Definition, view: Slice) -> Definition:
    outcomes = cast("Joint", market.outcomes).axis(view.grid.names[view.axis])
    return replace(
        market,
        outcomes=outcomes,
        grid=view.own_grid,
        make_mass=lambda: _margin(market.mass, view),
        blur=_BLUR,
    )


@lru_cache(maxsize=64)
def _margin(mass: Mass, view: Slice) -> Mass:
    runs = possible(mass.steps, mass.ticks)
    return Mass(view.own_grid.ticks, [(low, each) for low, _, each in view.summed(runs)])


def require_possible(view: Slice, log_price: float, low: int, high: int) -> None:
    if log_price == -inf:
        raise InvalidInput(
            f"{view.say(low, high)} is ruled out, so its price is 0 and it cannot be traded",
            reason="ruled_out",
        )


def runs_between(view: Slice, edges: Sequence[int]) -> list[list[Span]]:
    require_few(view.grid, len(view.runs(0, 1)), len(edges) - 1)
    return [view.runs(*ends) for ends in pairwise(edges)]


def require_few(grid: JointGrid, rows: int, bins: int) -> None:
    """Before cutting so many rows into so many bins."""
    if rows * bins > MOST_RUNS:
        name = grid.names[1 - grid.row_axis]
        raise InvalidInput(
            f"one call can cut {name} into at most {MOST_RUNS // rows:,} parts here; ask for fewer",
            reason="too_large",
        )


def paths_to(groups: Sequence[Sequence[Span]]) -> set[int]:
    return {end for group in groups for run in group for end in run}


def group_logs(tree: Tree, groups: Sequence[Sequence[Span]]) -> list[float]:
    """The log-price of each group of runs, in one walk. No two runs may overlap."""
    edges = sorted({0, tree.mass.ticks, *paths_to(groups)})
    starting_at = dict(zip(edges, log_prices(tree, edges), strict=False))
    return [log_sum([starting_at[low] for low, _ in group]) for group in groups]


def log_sum(logs: Sequence[float]) -> float:
    if len(logs) == 1:
        return logs[0]
    top = max(logs, default=-inf)
    return top if top == -inf else top + log(sum([exp(each - top) for each in logs]))


def priced_tree(
    mass: Mass, b: float, edges: Sequence[int], logs: Sequence[float], is_whole: bool = True
) -> Tree:
    """An LMSR whose bins have prices in these ratios."""
    tree, weights = LmsrTree(mass, b), [mass.between(*ends) for ends in pairwise(edges)]
    lifts = [each - log(ratio(w, mass.total)) for each, w in zip(logs, weights, strict=True)]
    top = max(lifts)

    def subtree(first: int, end: int, level: int) -> Node:
        low, high = edges[first], edges[end]
        if end - first > 1:
            middle = (first + end) // 2
            left, right = subtree(first, middle, level + 1), subtree(middle, end, level + 1)
            node = Node(low, high, left.mass + right.mass, right.low)
            node.join(left, right)
            tree.refresh(node, level)
            return node
        if (value := b * (lifts[first] - top)) == -inf:
            return Node(low, high, weights[first], rest=OUT)
        split = None if is_whole or high - low == 1 else (low + high) // 2
        return Node(low, high, weights[first], split, 0, ceil(value), 0, value - ceil(value))

    tree.root = subtree(0, len(logs), 0)
    return tree


def axes_of(source: TreeSource) -> dict[str, TreeSource]:
    """Each of a joint market's, by name. Any other market is its own, with no name."""
    if not isinstance(grid := source.definition.grid, JointGrid):
        return {"": source}
    return {name: AxisSource(source, read_slice(grid, name, None)) for name in grid.names}
