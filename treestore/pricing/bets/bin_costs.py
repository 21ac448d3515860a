"""The cost of any shares of some bins, and the prices that they leave, as arrays.

It is the formula of `trees.tree` again, on the changes in V, a level of the tree at a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from treestore.pricing.bets.branch_nodes import BranchNodes

Array: TypeAlias = NDArray[Any]


class Reading(NamedTuple):
    cost: float
    log_prices: Array
    slopes: Array  # [i, j] is how fast bin i's log-price rises with the shares of bin j


class BinCosts:
    """Its arrays are the tables of `BranchNodes`."""

    def __init__(self, branches: BranchNodes) -> None:
        self.bins = branches.spans[-1]
        self._liquidity = np.array(branches.liquidity)
        self._log_weights = np.array(branches.log_weights)
        self._children, spans = np.array(branches.children), np.array(branches.spans)
        # The branch and the bin of each part.
        self._branch, self._bin = np.repeat(np.arange(len(spans)), spans), np.array(branches.bins)
        self._child_parts, self._levels = np.array(branches.child_parts), branches.levels

        # Most branches have one edge in them, and so only four slopes. The others share a matrix.
        pairs = np.flatnonzero(spans[self._branch] == 2).reshape(-1, 2)
        self._narrow = pairs[:, [0, 0, 1, 1]].ravel(), pairs[:, [0, 1, 0, 1]].ravel()
        self._wide = np.flatnonzero(spans[self._branch] > 2)
        self._wide_rows = np.cumsum(spans > 2)[self._branch[self._wide]] - 1

    def cost(self, shares: Sequence[int] | Array) -> float:
        lift = max(-min(shares), 0)  # shares of every bin cost 1 each, and move no price
        with np.errstate(divide="ignore", under="ignore"):
            return float(self._values(np.array(shares, float) + lift)[-1] - lift)

    def after(self, shares: Array) -> BinCosts:
        """At the prices that these shares would leave."""
        moved = copy(self)
        with np.errstate(divide="ignore", under="ignore"):
            moved._log_weights = self._log_weights_at(self._values(shares - shares.min()))
        return moved

    def _log_weights_at(self, values: Array) -> Array:
        left, right = values[self._children]
        lean = self._log_weights[0] - self._log_weights[1] + (left - right) / self._liquidity
        log_weights: Array = -np.logaddexp(0, np.array([-lean, lean]))
        return log_weights

    def _values(self, shares: Array) -> Array:
        """The rise in V of each bin and branch. No share may be negative, so nothing cancels."""
        liquidity = self._liquidity
        values = np.concatenate([shares, np.empty(len(liquidity))])
        for own, _ in self._levels:
            rise = values[self._children[:, own]] / liquidity[own]
            growth = self._log_weights[:, own] + rise + np.log(-np.expm1(-rise))
            values[self.bins :][own] = liquidity[own] * np.logaddexp(0, np.logaddexp(*growth))
        return values

    def at(self, shares: Array) -> Reading:
        """Logs are used throughout, since a price may be e^-1000."""
        n, liquidity, lift = self.bins, self._liquidity, max(-shares.min(), 0)
        values = self._values(shares + lift)
        log_weights = self._log_weights_at(values)
        by_part = log_weights[:, self._branch]
        log_parts = np.concatenate([[-np.inf, 0], np.empty(len(self._branch))])
        for _, parts in self._levels:
            terms = by_part[:, parts] + log_parts[self._child_parts[:, parts]]
            log_parts[2:][parts] = np.logaddexp(*terms)
        log_reach = np.zeros(len(values))
        for own, _ in reversed(self._levels):
            log_reach[self._children[:, own]] = log_reach[n:][own] + log_weights[:, own]

        # A bin's log-price moves with each branch's lean, and each lean with the shares.
        log_prices, below = log_parts[-n:], log_parts[self._child_parts]
        through = log_reach[n:][self._branch] + by_part + below - log_prices[self._bin]
        pulls = np.exp(through + by_part[::-1])
        leans = (np.exp(below[0]) - np.exp(below[1])) / liquidity[self._branch]
        slopes = self._slopes(pulls[0] - pulls[1], leans)
        return Reading(float(values[-1] - lift), log_prices, slopes)

    def _slopes(self, pulls: Array, leans: Array) -> Array:
        dense = np.zeros((2, self._wide_rows.max(initial=-1) + 1, self.bins))
        dense[:, self._wide_rows, self._bin[self._wide]] = pulls[self._wide], leans[self._wide]
        slopes: Array = dense[0].T @ dense[1]
        rows, columns = self._narrow
        np.add.at(slopes, (self._bin[rows], self._bin[columns]), pulls[rows] * leans[columns])
        return slopes
