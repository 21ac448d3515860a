"""A trader with utility -exp(-wealth), and the search for that trader's best trade.

Holdings count only through the *valuation*, belief · exp(-holdings) normalised: the prices at
which the trader would not trade. Buying s shares of an interval valued at q is worth as much as a
sure gain of

    -log(1 - q + q·exp(-s)) - cost(s).

That is concave in s. It peaks where the price meets the valuation, whose log-odds fall by s.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from math import exp, expm1, inf, log, log1p
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from treestore.simulation.beliefs import Floats
from treestore.trees.queries.solve import log_add, log_prices
from treestore.trees.tree import Tree
from treestore.units.money import MICRO

# Outside these, a float price is too close to certain to give its log-odds.
_LEAST_PRICE, _MOST_PRICE = 1e-300, 1 - 1e-12
# Bisection alone would reach one millionth of a share in fewer.
_MOST_STEPS = 100


class Choice(NamedTuple):
    """A trade of ticks [low, high), and the sure `gain` that its trader would swap it for."""

    low: int
    high: int
    shares_micro: int
    gain: float


class Trader:
    """`log_belief` has one entry for each of the market's ticks."""

    def __init__(self, log_belief: Floats) -> None:
        self._log_belief = log_belief
        self._holdings_micro = np.zeros(len(log_belief), dtype=np.int64)

    def choose(self, tree: Tree, intervals: Sequence[tuple[int, int]]) -> Choice | None:
        """The best size of the best interval, or None if no trade gains anything.

        This is branch and bound. Only the search with the highest ceiling advances, so a search
        that ends while on top has beaten all that the others could still find.
        """
        # An empty interval and the whole market are both certain, and so not worth a trade.
        risky = [
            pair for pair in dict.fromkeys(intervals) if 0 < pair[1] - pair[0] < tree.root.high
        ]
        searches = [
            _search(tree, low, high, valuation)
            for (low, high), valuation in zip(risky, self._valuations(risky), strict=True)
        ]
        for _, choice in heapq.merge(*searches, key=itemgetter(0), reverse=True):
            if choice is not None:
                return choice if choice.shares_micro else None
        return None

    def buy(self, tree: Tree, low: int, high: int, shares_micro: int) -> None:
        """Make a trade. Cash is not tracked: under this utility it changes no later choice."""
        tree.add(low, high, shares_micro)
        self._holdings_micro[low:high] += shares_micro

    def _valuations(self, intervals: Sequence[tuple[int, int]]) -> list[float]:
        """The log-odds of each interval's valuation."""
        log_weights = self._log_belief - self._holdings_micro / MICRO
        weights = np.maximum(np.exp(log_weights - log_weights.max()), _LEAST_PRICE)
        ticks, ends = np.arange(len(weights)), np.array(intervals).reshape(-1, 2)
        inside = (ends[:, :1] <= ticks) & (ticks < ends[:, 1:])
        # Both sides are summed outright, as differences of a running total cancel in the tails.
        odds = (weights * inside).sum(axis=1) / (weights * ~inside).sum(axis=1)
        valuations: list[float] = np.log(odds).tolist()
        return valuations


def _search(
    tree: Tree, low: int, high: int, valuation: float
) -> Iterator[tuple[float, Choice | None]]:
    """Yield falling ceilings on one interval's gain, the last of them with its best trade.

    From any state, neither maker is more liquid than an LMSR with the root's liquidity. What that
    LMSR would still offer has a closed form, which caps both the gain and the size left to find.
    `valuation` and `odds` are the trader's and the market's log-odds.
    """
    liquidity = tree.liquidity_below[0] / MICRO
    price = tree.price(low, high)
    if _LEAST_PRICE < price < _MOST_PRICE:
        odds = _log_odds(price)
    else:
        log_inside, log_outside = log_prices(tree, low, high)
        odds = log_inside - log_outside

    size, gain, ceiling, odds_known = 0, 0.0, inf, True
    best_size, best_gain = size, gain
    too_few, too_many = -inf, inf
    last_size, last_reach = size, 0.0
    for _ in range(_MOST_STEPS):
        left = valuation - size / MICRO
        reach = (left - odds) * liquidity / (1 + liquidity)
        if odds_known:
            lmsr_cost = liquidity * _log_mean_exp(odds, reach / liquidity)
            ceiling = min(ceiling, gain - _log_mean_exp(left, -reach) - lmsr_cost)
        yield ceiling, None

        if reach > 0:
            too_few = size
        else:
            too_many = size
        # A secant step, held to the LMSR's direction and to no more than its length.
        damping = (size - last_size) / MICRO / (last_reach - reach) if last_reach != reach else 0
        step = round(reach * MICRO * (damping if 0 < damping < 1 else 1))
        if step == 0 or too_many - too_few <= 1:
            break
        last_size, last_reach = size, reach
        size = size + step if too_few < size + step < too_many else int(too_few + too_many) // 2

        effect = tree.effect(low, high, size)
        gain = -_log_mean_exp(valuation, -size / MICRO) - effect.cost / MICRO
        odds_known = _LEAST_PRICE < effect.price_after < _MOST_PRICE
        odds = _log_odds(min(max(effect.price_after, _LEAST_PRICE), _MOST_PRICE))
        if gain > best_gain:
            best_size, best_gain = size, gain
    yield best_gain, Choice(low, high, best_size, best_gain)


def _log_odds(price: float) -> float:
    return log(price / (1 - price))


def _log_mean_exp(log_odds: float, x: float) -> float:
    """log(1 - p + p·exp(x)) for the p with these log-odds, without overflow or cancellation."""
    if abs(x) < 1 and abs(log_odds) < 700:
        return log1p(expm1(x) / (1 + exp(-log_odds)))
    return log_add(0.0, log_odds + x) - log_add(0.0, log_odds)
