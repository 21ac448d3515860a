"""Find the shares s >= 0 of some bins that maximise Σ q_i·log(bankroll - cost + s_i).

Call the bankroll that is left `cash`, so that a bin's wealth is cash + s_i. With p the prices after
the bet, f the fee and λ the worth of one more unit of bankroll, the best bet has:

    q_i / wealth_i = λ(1 + f)·p_i      in each bin that is bought, and no more in the others
    Q / cash + λf  = λ(1 + f)·P        for Q and P summed over the bins that are not bought
    cash + cost    = bankroll

The problem is concave, so these decide it. Newton's method solves their logs, which are nearly
linear in the shares even where a price is e^-1000 and the objective itself looks flat. It starts
from a guess. If it does not settle, it starts from no shares, and if need be first solves for a
belief part of the way from the market's, and goes on from there.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import inf, log
from typing import NamedTuple

import numpy as np

from treestore.pricing.bets.bin_costs import Array, BinCosts, Reading

_MOST_STEPS, _MOST_STAGES = 20, 60
_MOST_WORK = 5 * 10**6  # stages times bins squared, since the market is locked meanwhile
_SETTLED, _NOISE = 1e-9, 1e-4  # a miss that is small enough, and one that may be floats' fault
LEAST_BELIEF = 1e-12  # in any bin, so that a little cash is always left


class Solution(NamedTuple):
    shares: Array
    cash: float


def best_bet(costs: BinCosts, beliefs: Sequence[float], bankroll: float, fee: float) -> Solution:
    """Were the stages to run out, this would be the best bet for the last belief reached."""
    with np.errstate(all="ignore"):
        bet = Solution(np.zeros(costs.bins), bankroll)
        reading = costs.at(bet.shares)
        market, own = reading.log_prices, np.log(np.maximum(beliefs, LEAST_BELIEF))

        def toward(goal: float) -> _Problem:
            blend = goal * own + (1 - goal) * market
            return _Problem(costs, blend - np.logaddexp.reduce(blend), bankroll, fee)

        guess = _guess(reading, own, bankroll)
        if solved := toward(1).solve(guess, costs.at(guess.shares)):
            return solved[0]
        reached, stride = 0.0, 1.0
        for _ in range(min(_MOST_STAGES, _MOST_WORK // costs.bins**2)):
            goal = min(reached + stride, 1)
            if (solved := toward(goal).solve(bet, reading)) is None:
                stride = (goal - reached) / 2
                continue
            (bet, reading), reached, stride = solved, goal, 2 * stride
            if reached == 1:
                break
    return bet


def _guess(opening: Reading, log_beliefs: Array, bankroll: float) -> Solution:
    """With no fee, a bin's wealth is bankroll·q/p at its last price. This takes each price to rise
    only with its own bin's shares, and as fast as it starts to."""
    depths = -np.expm1(opening.log_prices) / np.diag(opening.slopes)
    reach = np.logaddexp(0, log(bankroll) + log_beliefs - opening.log_prices - np.log(depths))
    wealth = depths * reach * (1 - np.log1p(reach) / (2 + reach))  # Winitzki's form of Lambert's W
    return Solution(wealth - wealth.min(), float(wealth.min()))


class _Problem(NamedTuple):
    costs: BinCosts
    log_beliefs: Array
    bankroll: float
    fee: float

    def solve(self, bet: Solution, reading: Reading) -> tuple[Solution, Reading] | None:
        last_miss = inf
        with suppress(np.linalg.LinAlgError):
            for _ in range(_MOST_STEPS):
                following, miss = self._step(bet, reading)
                if miss < _SETTLED or last_miss / 2 < miss < _NOISE:
                    return bet, reading
                if not miss < inf:
                    break
                bet, reading, last_miss = following, self.costs.at(following.shares), miss
        return None

    def _step(self, bet: Solution, reading: Reading) -> tuple[Solution, float]:
        """One step, and by how much the bet missed the conditions before it.

        There is a row for each condition. The unknowns are the change in each bin's shares, in the
        log of the cash, and in the log of λ.
        """
        shares, cash = bet
        n, wealth, markup = len(shares), cash + shares, 1 + self.fee
        # λ = Σ q_i / wealth_i, so a bin's edge is positive just where buying more of it gains.
        log_worth = np.logaddexp.reduce(self.log_beliefs - np.log(wealth)) + log(markup)
        wanted = self.log_beliefs - np.log(wealth) - log_worth  # the log-prices that would be best
        slopes, misses = np.zeros((n + 2, n + 2)), np.zeros(n + 2)
        slopes[:n, :n] = reading.slopes + np.diag(1 / wealth)
        slopes[:n, n], slopes[:n, n + 1] = cash / wealth, 1
        misses[:n] = edges = wanted - reading.log_prices
        spent = cash + markup * reading.cost
        slopes[n + 1, :n] = markup * np.exp(reading.log_prices) / spent
        slopes[n + 1, n], misses[n + 1] = cash / spent, np.log(self.bankroll / spent)

        bought = (shares > 0) | (edges > 0)
        if bought.all():  # which would only turn cash into shares of everything
            bought[np.argmin(np.where(shares > shares.min(), inf, edges))] = False
        slopes[n], misses[n] = self._unbought(reading, np.log(cash) + log_worth, ~bought)
        miss = float(np.abs(misses[np.append(bought, [True, True])]).max())
        while True:  # each turn gives up some bins, whose shares the step would take below zero
            free = np.append(bought, [True, True])
            step = np.append(np.where(bought, 0, -shares), [0, 0])
            step[free] = np.linalg.solve(slopes[np.ix_(free, free)], (misses - slopes @ step)[free])
            more_cash = tempered(cash, cash * step[n])
            new = shares + (tempered(wealth, step[:n] + cash * step[n]) - more_cash)
            if (new[bought] > 0).all():
                left = max(cash + float(more_cash), cash * LEAST_BELIEF)
                return Solution(np.where(bought, new, 0), left), miss
            bought &= new > 0
            slopes[n], misses[n] = self._unbought(reading, np.log(cash) + log_worth, ~bought)

    def _unbought(
        self, reading: Reading, log_cash_worth: float, bins: Array
    ) -> tuple[Array, float]:
        """The slopes and the miss of the second condition."""
        log_price = np.logaddexp.reduce(reading.log_prices[bins])
        log_cash = np.logaddexp.reduce(self.log_beliefs[bins]) - log_cash_worth
        log_both = np.logaddexp(log_cash, np.log(self.fee / (1 + self.fee)))
        by_shares = np.exp(reading.log_prices[bins] - log_price) @ reading.slopes[bins]
        return np.append(by_shares, [np.exp(log_cash - log_both)] * 2), log_both - log_price


def tempered(wealth: Array | float, change: Array | float) -> Array:
    """A step's change in wealth. A fall is taken in logs, so that wealth stays positive."""
    return np.where(change < 0, wealth * np.expm1(change / wealth), change)
