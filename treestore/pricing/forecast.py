"""Read a market's prices as a probability distribution."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from treestore.errors import InvalidInput, Unavailable
from treestore.pricing.definition import TreeSource
from treestore.records import Bin
from treestore.trees import quantile as descent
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
    # Each load takes the whole path to the best guess so far, so the answer comes from one
    # statement's snapshot, whatever is traded in between.
    guess = market.definition.grid.ticks // 2
    for _ in range(_MOST_LOADS):
        guess, final = market.on_paths([guess], lambda t: descent.quantile(t, float(probability)))
        if final:
            return guess
    raise Unavailable("the quantile kept moving while it was read; ask again, or run verify")
