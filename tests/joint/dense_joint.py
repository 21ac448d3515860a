"""A joint market as two-dimensional arrays, and axes of every kind. It imports only public names,
and uses them only to say what it wants."""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal as D

import numpy as np

from treestore import Choices, Dates, Joint, Numbers, Prior, Times

_START = datetime(2031, 3, 1, tzinfo=UTC)
_POINTS = {
    "numbers": lambda n: D(n) / 2 - 1,
    "dates": lambda n: date(2031, 2, 26) + timedelta(n),
    "times": lambda n: _START + timedelta(hours=n),
}
KINDS = [*_POINTS, "choices"]


def logsumexp(logs):
    return np.logaddexp.reduce(logs, axis=None)


class Axis:
    """So many ticks, of which the first and the last may be open ends."""

    def __init__(self, kind, ticks, open_low=False, open_high=False):
        self.ticks, self.is_ordered = ticks, kind != "choices"
        self.prior = np.ones(ticks) / ticks
        if not self.is_ordered:
            self.values = [f"c{n}" for n in range(ticks)]
            self.outcomes = Choices(self.values)
            return
        self.values = [_POINTS[kind](n) for n in range(ticks + 1)]
        ends = self.values[open_low], self.values[ticks - open_high]
        is_open = {"open_low": open_low, "open_high": open_high}
        tick = {"numbers": ["0.5"], "dates": [], "times": [timedelta(hours=1)]}[kind]
        self.outcomes = {"numbers": Numbers, "dates": Dates, "times": Times}[kind](
            *ends, *tick, **is_open
        )
        self.prior[:] = (1 - 0.05 * (open_low + open_high)) / (ticks - open_low - open_high)
        self.prior[[0] * open_low + [-1] * open_high] = 0.05

    def ends(self, span):
        low, high = span.start, span.stop
        if not self.is_ordered:
            return self.values[low], self.values[high - 1]
        return self.values[low] if low else None, self.values[high] if high < self.ticks else None

    def span(self, rng):
        return slice(*sorted(rng.sample(range(self.ticks + 1), 2)))

    def belief(self, weights):
        return Prior.bins([(*self.ends(slice(n, n + 1)), w) for n, w in enumerate(weights)])


class DenseJoint:
    def __init__(self, a, b, liquidity, fee=0):
        self.axes, self.liquidity, self.fee = {"a": a, "b": b}, liquidity, fee
        self.outcomes = Joint(a=a.outcomes, b=b.outcomes)
        self.log_prior = np.log(np.outer(a.prior, b.prior))
        self.sold = np.zeros(self.log_prior.shape)
        self.held, self.paid = defaultdict(lambda: np.zeros(self.sold.shape)), defaultdict(D)

    @property
    def possible(self):
        return self.log_prior > -np.inf

    def prices(self):
        logs = self.log_prior + self.sold / self.liquidity
        return np.exp(logs - logsumexp(logs))

    def cost(self, payoff, given=True):
        """Before the fee, and with only the cells that are `given` possible."""
        logs = np.where(given, self.log_prior + self.sold / self.liquidity, -np.inf)
        return self.liquidity * (logsumexp(logs + payoff / self.liquidity) - logsumexp(logs))

    def fee_on(self, payoff):
        """Purchases go first, and then sales."""
        return self.fee * (2 * self.cost(np.maximum(payoff, 0)) - self.cost(payoff))

    def box(self, **spans):
        inside = np.zeros(self.sold.shape, bool)
        inside[spans.get("a", slice(None)), spans.get("b", slice(None))] = True
        return inside

    def cell(self, i, j):
        return {"a": self.axes["a"].values[i], "b": self.axes["b"].values[j]}

    def table(self, payoff):
        cells = np.ndindex(self.sold.shape)
        return np.reshape([float(payoff.at(self.cell(*at))) for at in cells], self.sold.shape)

    def trade(self, trader, payoff, cost):
        self.sold += payoff
        self.held[trader] += payoff
        self.paid[trader] += cost

    def deepen(self, factor):
        self.sold, self.liquidity = self.sold * factor, self.liquidity * factor
