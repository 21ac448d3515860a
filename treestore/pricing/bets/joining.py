"""Join neighbouring bins, first those that lose least of Σ q·log(q/p), a small bankroll's gain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush
from math import floor, fsum, inf, log
from typing import Final, final

from treestore.trees.queries.solve import log_add

_FINEST_LOSS: Final = 1e-13  # losses are rounded to it, so that floats' last digits do not decide


@final
class Bins:
    """Adjacent bins, each with its probability by the belief and its log-price."""

    def __init__(
        self, edges: Sequence[int], beliefs: Sequence[float], log_prices: Sequence[float]
    ) -> None:
        self._edges, self._beliefs, self._log_prices = list(edges), list(beliefs), list(log_prices)
        self._gains = [
            _gain(q, log_price) for q, log_price in zip(beliefs, log_prices, strict=True)
        ]
        # Bin n starts at edge n. One that is joined to the bin before it has nothing after it.
        self._before, self._after = list(range(-1, len(edges))), list(range(1, len(edges)))

    def gain(self) -> float:
        return fsum(self._gains)

    def join(self, weights: Mapping[int, float], bins: int, least_loss: float = -inf) -> list[int]:
        """Returns the edges that are left.

        Only an edge with a weight can go, and what it loses is multiplied by that. They go until
        there are no more than `bins`, and none that would lose under `least_loss`.
        """
        edges, count = self._edges, len(self._gains)
        removable = {n: weights[edges[n]] for n in range(1, count) if edges[n] in weights}
        losses = {n: self._loss(n, weight) for n, weight in removable.items()}
        queue = [(loss, n) for n, loss in losses.items()]
        heapify(queue)
        while queue and (count > bins or queue[0][0] < least_loss):
            loss, n = heappop(queue)
            if self._after[n] and losses[n] == loss:  # or else it is out of date
                count -= 1
                for neighbour in self._remove(n):
                    if neighbour in removable:
                        losses[neighbour] = self._loss(neighbour, removable[neighbour])
                        heappush(queue, (losses[neighbour], neighbour))
        return [edges[n] for n, after in enumerate(self._after) if after] + edges[-1:]

    def _both(self, n: int) -> tuple[float, float]:
        """The belief and the log-price of a bin together with the one before it."""
        m, beliefs, log_prices = self._before[n], self._beliefs, self._log_prices
        return beliefs[m] + beliefs[n], log_add(log_prices[m], log_prices[n])

    def _loss(self, n: int, weight: float) -> float:
        belief, log_price = self._both(n)
        loss = self._gains[self._before[n]] + self._gains[n] - _gain(belief, log_price)
        return floor(loss * weight / _FINEST_LOSS + 0.5) * _FINEST_LOSS

    def _remove(self, n: int) -> list[int]:
        """Remove edge n, and return those on either side."""
        before, after, (belief, log_price) = self._before[n], self._after[n], self._both(n)
        self._beliefs[before], self._log_prices[before] = belief, log_price
        self._gains[before], self._gains[n] = _gain(belief, log_price), 0.0
        self._after[before], self._before[after], self._after[n] = after, before, 0
        return [before, after]


def _gain(belief: float, log_price: float) -> float:
    return belief * (log(belief) - log_price) if belief and log_price > -inf else 0.0
