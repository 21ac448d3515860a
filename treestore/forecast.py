"""Read a market's prices as a probability distribution."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, log10

from treestore.book import Book
from treestore.errors import InvalidInput, Unavailable
from treestore.trees import quantile as descent
from treestore.values import exact, plain, whole

MAX_BINS = 10_000
_MOST_LOADS = 1000


def bin_edges(bins: object, low: int, high: int) -> list[int]:
    """Edges of bins as even as the grid allows, and at most one bin a tick."""
    count = min(whole(bins, "bins", 1, MAX_BINS), high - low)
    return [low + (high - low) * i // count for i in range(count + 1)]


def prices(book: Book, edges: Sequence[int]) -> list[float]:
    """The price between each pair of rising ticks, from one load."""
    return book.on_paths(edges, lambda tree: [tree.price(*pair) for pair in pairwise(edges)])


def quantile_tick(book: Book, q: object) -> int:
    probability = exact(q, "q")
    if not 0 <= probability <= 1:
        raise InvalidInput(f"q is a probability from 0 to 1, not {plain(probability)}")
    if probability in (0, 1):  # every tick has some price, though a float may not show it
        return int(probability) * (book.definition.grid.ticks - 1)
    # Each load takes the whole path to the best guess so far, so the answer comes from one
    # statement's snapshot, whatever is traded in between.
    guess = book.definition.grid.ticks // 2
    for _ in range(_MOST_LOADS):
        guess, final = book.on_paths([guess], lambda t: descent.quantile(t, float(probability)))
        if final:
            return guess
    raise Unavailable("the quantile kept moving while it was read; ask again, or run verify")


def likely_ticks(book: Book) -> tuple[int, int]:
    """A window on where the probability is. It leaves out more than a prior's 1% uniform floor."""
    low, high = quantile_tick(book, "0.02"), quantile_tick(book, "0.98") + 1
    margin = (high - low) // 8 + 1
    return max(low - margin, 0), min(high + margin, book.definition.grid.ticks)


def round_edges(book: Book, low: int, high: int, bins: int) -> list[int]:
    """Edges at round numbers, for at most about `bins` bins that cover ticks [low, high)."""
    grid = book.definition.grid
    first, last = grid.number_at(low), grid.number_at(high)
    tick, least = (last - first) / (high - low), (last - first) / bins
    unit = Fraction(10) ** floor(log10(least))
    steps = [unit * n for n in (1, 2, 5, 10) if unit * n >= least and unit * n % tick == 0]
    step = steps[0] if steps else ceil(least / tick) * tick  # whole ticks keep the bins even
    marks = (n * step for n in range(floor(first / step), ceil(last / step) + 2))
    ticks = sorted({min(max(grid.locate(mark)[0], 0), grid.ticks) for mark in marks})
    return [t for t, before in zip(ticks, [-1, *ticks], strict=False) if before < high]
