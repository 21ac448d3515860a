"""Read a market's prices as a probability distribution."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from treestore.errors import InvalidInput, Unavailable
from treestore.pricing.definition import TreeSource
from treestore.records import Bin
from treestore.trees import quantile as descent
from treestore.trees.tree import Tree
from treestore.units.numbers import exact, plain, whole

MAX_BINS = 10_000
_MOST_LOADS = 1000


def bin_edges(bins: object, low: int, high: int) -> list[int]:
    """Edges of bins as even as the grid allows, and at most one bin a tick."""
    count = min(whole(bins, "bins", 1, MAX_BINS), high - low)
    return [low + (high - low) * i // count for i in range(count + 1)]


def prices(market: TreeSource, edges: Sequence[int]) -> list[float]:
    """The price between each pair of rising ticks, from one load."""
    return market.on_paths(edges, lambda tree: [tree.price(*pair) for pair in pairwise(edges)])


def bins(market: TreeSource, edges: Sequence[int]) -> list[Bin]:
    value = market.definition.grid.value
    priced = zip(pairwise(edges), prices(market, edges), strict=True)
    return [Bin(value(low), value(high), price) for (low, high), price in priced]


def quantile_tick(market: TreeSource, q: object) -> int:
    probability = exact(q, "q")
    if not 0 <= probability <= 1:
        raise InvalidInput(f"q is a probability from 0 to 1, not {plain(probability)}")
    if probability in (0, 1):  # every tick has some price, though a float may not show it
        return int(probability) * (market.definition.grid.ticks - 1)
    return quantile_ticks(market, [float(probability)])[0]


def quantile_ticks(market: TreeSource, probabilities: Sequence[float]) -> list[int]:
    """Each load takes the whole paths to the best guesses so far, so each answer comes from one
    statement's snapshot, whatever is traded in between."""
    found: dict[float, int] = {}
    guesses = dict.fromkeys(probabilities, market.definition.grid.ticks // 2)

    def descend(tree: Tree) -> None:
        for q in list(guesses):
            guesses[q], final = descent.quantile(tree, q)
            if final:
                found[q] = guesses.pop(q)

    for _ in range(_MOST_LOADS):
        market.on_paths(guesses.values(), descend)
        if not guesses:
            return [found[q] for q in probabilities]
    raise Unavailable("the quantile kept moving while it was read; ask again, or run verify")
