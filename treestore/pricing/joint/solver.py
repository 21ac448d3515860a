"""The best trade on an LMSR, in time that is linear in the bins.

The conditions are those of `rebalance_solver`. Here a bin's price depends only on its own shares
and on one sum, so each bin's wealth w solves w·exp(w/b) = q/p times a figure that all share. That
is Lambert's W, and one search finds the figure.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, log, log1p

import numpy as np

from treestore.pricing.bets.bin_costs import Array
from treestore.pricing.bets.rebalance_solver import CashSearch, Estimate

_MOST_STEPS, _SETTLED = 100, 1e-14


class LmsrCosts:
    def __init__(self, log_prices: Array, b: float) -> None:
        self.log_prices, self.b, self.bins = log_prices - _log_sum(log_prices), b, len(log_prices)

    def cost(self, shares: Sequence[int] | Array) -> float:
        rises = np.asarray(shares, float) / self.b
        if np.abs(rises).max() < 1:
            return self.b * log1p(float(np.exp(self.log_prices) @ np.expm1(rises)))
        return self.b * _log_sum(self.log_prices + rises)

    def after(self, shares: Array) -> LmsrCosts:
        return LmsrCosts(self.log_prices + shares / self.b, self.b)


class LmsrSolver(CashSearch[LmsrCosts]):
    """No belief may be zero."""

    def __init__(self, costs: LmsrCosts, beliefs: Array, held: Array, fee: float) -> None:
        super().__init__(costs, held, fee)
        self._beliefs, self._log_odds = beliefs, np.log(beliefs) - costs.log_prices

    def feeless(self, bankroll: float) -> Estimate | None:
        if (worth := bankroll - self._costs.cost(-self._held)) <= 0:
            return None
        alone = LmsrSolver(self._costs.after(-self._held), self._beliefs, 0 * self._held, 0)
        wealth = alone._spending(0, worth, log(worth) + worth / self._costs.b, 0)[0]
        cash = float(wealth.min())
        return Estimate(wealth - cash, cash, -log(worth))

    def _first_stride(self, cash: float) -> float:
        """A huge bankroll spends only a few b."""
        return 1 + min(0.5, self._costs.b / max(cash, 1))

    def _best_leaving(self, cash: float, bankroll: float, near: Estimate) -> Estimate | None:
        if cash + self.cost(np.maximum(self._floor, -cash)) >= bankroll:
            return None
        costs, fee, shares = self._costs, self._fee, near.with_cash(cash, self._floor).shares
        log_worth = near.log_worth
        for _ in range(2):  # the spread depends on what is sold, but only a little
            net = costs.cost(trade := shares - self._held) / costs.b
            sold = net - costs.cost(np.maximum(trade, 0)) / costs.b
            spread = log1p(2 * fee / (1 - fee) * np.exp(sold))
            shares, scale = self._spending(cash, bankroll, net - log1p(-fee) - log_worth, spread)
            log_worth = costs.cost(shares - self._held) / costs.b - log1p(-fee) - scale
        margin = float(self._beliefs @ (1 / np.maximum(cash + shares, 1e-300)))
        return Estimate(shares, cash, log_worth, margin * float(np.exp(-log_worth)) - 1)

    def _spending(
        self, cash: float, bankroll: float, scale: float, spread: float
    ) -> tuple[Array, float]:
        """The holding that leaves this cash, and the log of the figure that gives it. A purchase is
        judged at a price that is higher by the `spread`, in logs."""
        costs, held, fee, b = self._costs, self._held, self._fee, self._costs.b
        levels, low, high, stride = self._log_odds - log(b) + (cash + held) / b, -inf, inf, 1.0
        for _ in range(_MOST_STEPS):
            bought = b * _omega(levels + (scale - spread)) - cash
            kept = b * _omega(levels + scale) - cash if spread else bought
            shares = np.maximum(bought, np.clip(kept, self._floor, held))
            spare = bankroll - cash - self.cost(shares)
            if abs(spare) < _SETTLED * (abs(bankroll) + cash) + 0.1:
                break
            low, high = (scale, high) if spare > 0 else (low, scale)
            moving = (shares != held) & (shares != self._floor)
            prices = np.exp(costs.after(shares - held).log_prices[moving])
            wealth, fees = cash + shares[moving], np.sign(shares - held)[moving] * fee
            slope = float(prices * (1 + fees) @ (b * wealth / (b + wealth)))
            step = spare / slope if slope else inf
            if not low < scale + step < high or (abs(step) > stride and high - low == inf):
                stride *= 4
                step = np.copysign(stride, spare) if high - low == inf else (low + high) / 2 - scale
            if scale == (scale := scale + step):
                break
        return shares, scale


def _omega(x: Array) -> Array:
    """The w with w + log w = x, which is Wright's form of Lambert's W."""
    x = np.maximum(x, -700)
    soft = np.logaddexp(0, x)
    w: Array = soft * (1 - np.log1p(soft) / (2 + soft))  # Winitzki's, which is within 2%
    for _ in range(3):
        w = w * (1 + (x - w - np.log(w)) / (1 + w))
    return w


def _log_sum(logs: Array) -> float:
    return float((top := logs.max()) + np.log(np.exp(logs - top).sum()))
