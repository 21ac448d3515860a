"""Find the trade d that maximises Σ q_i·log(cash + h_i + d_i), for someone who holds h.

`cash` is the bankroll less the cost of d. It may not fall below zero, and d may open no short.

With no fee, costs depend on no path, so the answer is to cash out and bet. With a fee f, the
purchases go first, which pays the least and makes the cost convex: (1 - f)·C(d) + 2f·C(purchases).
With p the prices at the end, p' those after the purchases, and λ the worth of one more unit of
bankroll, the best trade that leaves a given cash has:

    q_i / wealth_i = λ·((1 - f)·p_i + 2f·p'_i)   in each bin that is bought
    q_i / wealth_i = λ·(1 - f)·p_i               in each that is sold in part
    cash + cost    = bankroll

Newton's method solves those, starting from the answer with no fee. More cash is then better just
where Σ q_i / wealth_i is above λ, and a search finds where the two meet. Solving for the cash along
with the rest does not settle: shares of every bin are so nearly the same thing as cash.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from math import inf, log, log1p, sqrt
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from treestore.pricing.bets import kelly
from treestore.pricing.bets.bin_costs import Array, BinCosts

_MOST_STEPS, _MOST_TRIES = 30, 30
_MOST_WORK = 6 * 10**7  # steps times bins squared, since the market is locked meanwhile
_SETTLED, _NOISE = 1e-9, 1e-4
LEAST_IF_SHORT = 1e-9  # of belief; more than elsewhere, as the wealth there is a small difference


class Estimate(NamedTuple):
    shares: Array  # h + d
    cash: float
    log_worth: float = 0  # of λ
    wants_cash: float = 0  # what one more unit of cash would gain, in units of bankroll

    def with_cash(self, cash: float, floor: Array) -> Estimate:
        """With the same wealth, as far as may be."""
        return self._replace(shares=np.maximum(self.shares + (self.cash - cash), floor), cash=cash)


class Costs(Protocol):
    def cost(self, shares: Sequence[int] | Array) -> float: ...


C = TypeVar("C", bound=Costs)


class CashSearch(ABC, Generic[C]):
    """What a solver does once it can find the best trade for a given cash."""

    def __init__(self, costs: C, held: Array, fee: float) -> None:
        self._costs, self._held, self._fee, self._floor = costs, held, fee, np.minimum(held, 0)

    @abstractmethod
    def feeless(self, bankroll: float) -> Estimate | None:
        """The best holding if there were no fee. None if the trader has nothing, or less."""

    @abstractmethod
    def _best_leaving(self, cash: float, bankroll: float, near: Estimate) -> Estimate | None:
        """The best holding that leaves this cash. None if it does not settle, or there is none."""

    def cost(self, shares: Array) -> float:
        """Of coming to hold these."""
        trade = shares - self._held
        net = self._costs.cost(trade)
        bought = self._costs.cost(np.maximum(trade, 0)) if self._fee else net
        return net + self._fee * (2 * bought - net)

    def _first_stride(self, cash: float) -> float:
        """The factor by which the search first moves the cash."""
        return 1.5

    def best(self, bankroll: float, near: Estimate, negligible: float) -> Estimate | None:
        """Search for the cash, until what is left to gain is a `negligible` sum."""
        ends: dict[bool, tuple[float, float]] = {}  # the nearest cash and slope, above and below
        found, cash, stride, last_side = None, near.cash, self._first_stride(near.cash), None
        for _ in range(_MOST_TRIES):
            if estimate := self._best_leaving(cash, bankroll, found or near):
                found, slope = estimate, estimate.wants_cash
            else:  # which it cannot afford. To trade nothing, it always can.
                slope = inf if cash < (found.cash if found else bankroll) else -inf
            if (side := slope < 0) == last_side and (not side) in ends:
                ends[not side] = ends[not side][0], ends[not side][1] / 2  # the Illinois rule
            ends[side], last_side = (cash, slope), side
            (low, rise), (high, fall) = ends.get(False, (0, inf)), ends.get(True, (inf, -inf))
            if (found and abs(found.wants_cash) * (high - low) < negligible) or high - low < 1:
                break
            if len(ends) < 2:
                cash, stride = cash / stride if side else cash * stride, stride**2
                cash = 0 if cash < negligible and side else cash
            elif high > 4 * low > 0 or inf in (rise, -fall):
                cash = sqrt(low * high) or high / 2
            else:
                cash = low + (high - low) * rise / (rise - fall)
        return found


class RebalanceSolver(CashSearch[BinCosts]):
    def __init__(self, costs: BinCosts, beliefs: Sequence[float], held: Array, fee: float) -> None:
        super().__init__(costs, held, fee)
        self._beliefs = np.maximum(beliefs, np.where(held < 0, LEAST_IF_SHORT, kelly.LEAST_BELIEF))
        self._steps_left = _MOST_WORK // costs.bins**2

    def feeless(self, bankroll: float) -> Estimate | None:
        if (worth := bankroll - self._costs.cost(-self._held)) <= 0:
            return None
        others = self._costs.after(-self._held)
        shares, cash = kelly.best_bet(others, self._beliefs.tolist(), worth, 0)
        return Estimate(shares, cash, float(np.log(self._beliefs @ (1 / (cash + shares)))))

    def _best_leaving(self, cash: float, bankroll: float, near: Estimate) -> Estimate | None:
        if cash + self.cost(np.maximum(self._floor, -cash)) >= bankroll:
            return None
        estimate, last_miss = near.with_cash(cash, self._floor), inf
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            for _ in range(min(_MOST_STEPS, self._steps_left)):
                self._steps_left -= 1
                following, miss = self._step(estimate, bankroll)
                if miss < _SETTLED or last_miss / 2 < miss < _NOISE:
                    margin = self._beliefs @ (1 / (cash + estimate.shares))
                    wants_cash = float(margin / np.exp(estimate.log_worth) - 1)
                    return estimate._replace(wants_cash=wants_cash)
                if not miss < inf:
                    break
                estimate, last_miss = following, miss
        return None

    def _step(self, estimate: Estimate, bankroll: float) -> tuple[Estimate, float]:
        """One step, and by how much the estimate missed the conditions before it.

        The unknowns are the change in each bin's shares, and in the log of λ.
        """
        (shares, cash, log_worth, _), held, fee = estimate, self._held, self._fee
        n, wealth = len(shares), cash + shares
        end, midway = (self._costs.at(np.maximum(shares - held, least)) for least in (-inf, 0))
        log_bids = log1p(-fee) + end.log_prices
        spreads = np.logaddexp(0, log(2 * fee) + midway.log_prices - log_bids)  # up to the asks
        edges = np.log(self._beliefs / wealth) - log_worth - log_bids
        spare = bankroll - cash - (1 - fee) * end.cost - 2 * fee * midway.cost
        buying, moving = self._sides(shares, edges, spreads)
        if not moving.any():  # then λ must move, until some bin takes up the slack
            to_buy, to_sell = spreads * (shares == held) - edges, np.where(shares > 0, edges, inf)
            shift = np.copysign((to_buy if spare > 0 else to_sell).min() + 1e-12, spare)
            buying, moving = self._sides(shares, edges + shift, spreads)
        markups, scale = spreads * buying, np.exp(end.log_prices) @ wealth

        slopes, misses = np.ones((n + 1, n + 1)), np.append(edges - markups, spare / scale)
        kept = np.exp(-markups)[:, None]
        slopes[:n, :n] = (
            kept * end.slopes + (1 - kept) * midway.slopes * buying + np.diag(1 / wealth)
        )
        slopes[n] = np.append(np.exp(log_bids + markups) / scale, 0)
        miss, new = float(np.abs(misses[np.append(moving, True)]).max()), shares
        low, high = np.where(buying, held, 0), np.where(buying, inf, held)
        while True:  # each turn stops some bins, at a bound that the step would take them past
            free, step = np.append(moving, True), np.append(np.where(moving, 0, new - shares), 0)
            step[free] = np.linalg.solve(slopes[np.ix_(free, free)], (misses - slopes @ step)[free])
            wanted = shares + kelly.tempered(wealth, step[:n])
            new = np.where(moving, np.clip(wanted, low, high), new)
            going_on = moving & (new == wanted)
            if not going_on.any() or (going_on == moving).all():
                return Estimate(new, cash, log_worth + step[n]), miss
            moving = going_on

    def _sides(self, shares: Array, edges: Array, spreads: Array) -> tuple[Array, Array]:
        """Which bins are being bought, and which move either way. An edge is the log of a share's
        worth over what selling it would bring."""
        held = self._held
        buying = (shares > held) | (shares == held) & (edges > spreads)
        selling = (shares < held) & ((shares > 0) | (edges > 0))
        return buying, buying | selling | (shares == held) & (held > 0) & (edges < 0)
