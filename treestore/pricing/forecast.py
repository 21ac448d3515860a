"""Read a market's prices as a probability distribution."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice, pairwise
from math import exp, floor, log10

from treestore.errors import InvalidInput, Unavailable
from treestore.pricing.definition import TreeSource, current_terms
from treestore.records import Bin
from treestore.trees.queries import quantile as descent
from treestore.trees.queries.cells import cells
from treestore.trees.queries.mean import estimate
from treestore.trees.tree import Tree
from treestore.units.grid import Grid, Value
from treestore.units.messages import shown
from treestore.units.numbers import exact, plain, whole
from treestore.units.ordered_grid import OrderedGrid, ordered

MAX_BINS = 10_000
QUANTILES = 0.1, 0.5, 0.9  # the median, and the 80% range
_MOST_LOADS = 1000
_MEAN_ERROR = 1 / 1001  # of a standard deviation; under a thousandth, to leave room for rounding
_MEAN_DIGITS = 9  # past the first of the standard deviation
_FIRST_MEAN_PATHS, _MORE_MEAN_PATHS, _MOST_MEAN_LOADS = 1000, 3000, 100


def bin_edges(bins: int, low: int, high: int) -> list[int]:
    """Edges of bins as even as the grid allows, and at most one bin a tick."""
    count = min(bins, high - low)
    return [low + (high - low) * i // count for i in range(count + 1)]


def even_edges(grid: Grid, bins: object, low: int, high: int) -> list[int]:
    """As `bin_edges`, with one more bin for each open end. Each choice has its own."""
    first, last = max(low, grid.inner[0]), min(high, grid.inner[1])
    count = whole(bins, "bins", 1, MAX_BINS)
    inner = bin_edges(count if grid.has_order else grid.ticks, first, last) if first < last else []
    return sorted({low, *inner, high})


def given_edges(grid: OrderedGrid, edges: object) -> list[int]:
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise InvalidInput(f"edges must be a list of endpoints, not {shown(edges)}")
    points = list(islice(edges, MAX_BINS + 2))
    if not 2 <= len(points) <= MAX_BINS + 1:
        raise InvalidInput(f"give from 2 to {MAX_BINS + 1:,} edges")
    ends = {0: 0, len(points) - 1: grid.ticks}
    ticks = [
        ends[i] if point is None and i in ends else grid.tick(point, "edge")
        for i, point in enumerate(points)
    ]
    for low, high in pairwise(ticks):
        if low >= high:
            first, second = plain(grid.value(low)), plain(grid.value(high))
            raise InvalidInput(f"edges must rise, and {first} is followed by {second}")
    return ticks


def prices(market: TreeSource, edges: Sequence[int]) -> list[float]:
    """The price between each pair of rising ticks, from one load."""
    return market.on_paths(edges, lambda tree: [tree.price(*pair) for pair in pairwise(edges)])


def price(tree: Tree, runs: Iterable[tuple[int, int]]) -> float:
    return min(sum(tree.price(low, high) for low, high in runs), 1.0)


def bins(market: TreeSource, edges: Sequence[int]) -> list[Bin]:
    span = market.definition.grid.span
    priced = zip(pairwise(edges), prices(market, edges), strict=True)
    return [Bin(*span(low, high), price) for (low, high), price in priced]


def tick_prices(tree: Tree) -> list[float]:
    """Of every tick of a small, whole tree, in one walk."""
    return [
        exp(log_price) * tree.mass.between(tick, tick + 1) / node.mass
        for node, log_price in cells(tree)
        for tick in range(node.low, node.high)
    ]


def quantile_tick(market: TreeSource, q: object) -> int:
    probability = exact(q, "q")
    if not 0 <= probability <= 1:
        raise InvalidInput(f"q is a probability from 0 to 1, not {plain(probability)}")
    if probability in (0, 1):  # every tick that is left has a price, though a float may not show it
        left = current_terms(market).possible(market.definition.grid.ticks)
        return left[-1][1] - 1 if probability else left[0][0]
    return quantile_ticks(market, [float(probability)])[0]


def quantile_ticks(market: TreeSource, probabilities: Sequence[float]) -> list[int]:
    """Each load takes the whole paths to the best guesses so far, so each answer comes from one
    statement's snapshot, whatever is traded in between."""
    found: dict[float, int] = {}
    guesses, blur = (
        {q: [market.definition.grid.ticks // 2] for q in probabilities},
        market.definition.blur,
    )

    def descend(tree: Tree) -> None:
        for q in list(guesses):
            tick, final = descent.quantile(tree, q + blur)
            guesses[q] = [tick, *_around(tree, tick)] if blur else [tick]
            if final:
                found[q] = guesses.pop(q)[0]

    for _ in range(_MOST_LOADS):
        market.on_paths([tick for each in guesses.values() for tick in each], descend)
        if not guesses:
            return [found[q] for q in probabilities]
    raise Unavailable("the quantile kept moving while it was read; ask again, or run verify")


def _around(tree: Tree, tick: int) -> tuple[int, int, int]:
    """A view's tree has only the edges that are asked for. These keep a guess in its bracket, and
    halve that."""
    node = tree.root
    while node.loaded:
        node = node.left if tick < node.right.low else node.right
    return node.low, (node.low + node.high) // 2, node.high


def mean(market: TreeSource) -> Value:
    """As with quantiles, each load takes all the paths so far, and the last alone answers."""
    grid = ordered(market.definition.grid, "a mean")
    ticks = set(bin_edges(_FIRST_MEAN_PATHS, 0, grid.ticks))
    for _ in range(_MOST_MEAN_LOADS):
        found = market.on_paths(ticks, estimate)
        spread = max(found.least_sd, 1)
        if found.error <= spread * _MEAN_ERROR:
            return _rounded(grid, found.mean, spread)
        ticks |= found.ticks_to_load(_MORE_MEAN_PATHS)
    raise Unavailable("the mean kept moving while it was read; ask again, or run verify")


def _rounded(grid: OrderedGrid, tick: Fraction, spread: float) -> Value:
    tick = min(max(tick, Fraction(0)), Fraction(grid.ticks - 1))
    origin, step = grid.number_at(0), grid.step
    size = log10(spread) + log10(step.numerator) - log10(step.denominator)
    return grid.rounded(origin + tick * step, _MEAN_DIGITS - floor(size))
