"""Slow, plain market makers in 80-digit arithmetic. They share no code with treestore."""

from functools import lru_cache
from itertools import pairwise

import mpmath
import numpy as np
from mpmath import mpf
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

mpmath.mp.dps = 80


def big(value):
    return mpf(str(value))


class DenseLMSR:
    """Hanson's rule on every run of ticks between the endpoints seen so far."""

    def __init__(self, ticks, liquidity, mass=lambda low, high: high - low):
        self.ticks, self.b, self.mass, self.trades = ticks, big(liquidity), mass, []

    def _weights(self, *more):
        edges = sorted({0, self.ticks, *more, *(e for trade in self.trades for e in trade[:2])})
        for low, high in pairwise(edges):
            held = sum(shares for a, b, shares in self.trades if a <= low < b)
            yield low, self.mass(low, high) * mpmath.exp(held / self.b)

    def price(self, low, high):
        weights = list(self._weights(low, high))
        return sum(w for at, w in weights if low <= at < high) / sum(w for _, w in weights)

    def deepen(self, factor):
        self.b *= factor

    def value(self):
        total = sum(w for _, w in self._weights())
        return self.b * mpmath.log(total / self.mass(0, self.ticks))

    def buy(self, low, high, shares):
        before = self.value()
        self.trades.append((low, high, big(shares)))
        return self.value() - before


class PaperLCMM:
    """The paper's Algorithms 3 and 4, line by line, for 2^K ticks and positive b_1..b_K.

    The root has no liquidity and no sibling, so the two steps that would be 0/0 there are left
    out: shares of the root cost 1 each, and it has no arbitrage to remove.
    """

    def __init__(self, liquidity):
        self.b = [mpf(0), *map(big, liquidity)]
        self.K = len(liquidity)
        self.B = [sum(self.b[k + 1 :], mpf(0)) for k in range(self.K + 1)]
        self.theta, self.eta = {}, {}  # by (level, index)

    def _start(self, z):
        return z[1] << (self.K - z[0])

    def _descend(self, alpha):
        z, mu, price = (0, 0), {(0, 0): mpf(1)}, 0
        while self._start(z) != alpha:
            k = z[0] + 1
            left, right = (k, 2 * z[1]), (k, 2 * z[1] + 1)
            e_l, e_r = (
                mpmath.exp((self.theta.get(c, 0) + self.B[k] * self.eta.get(c, 0)) / self.b[k])
                for c in (left, right)
            )
            mu[left], mu[right] = e_l / (e_l + e_r) * mu[z], e_r / (e_l + e_r) * mu[z]
            if alpha < self._start(right):
                z, price = left, price + mu[right]
            else:
                z = right
        return z, mu, price + mu[z]

    def _buy_above(self, alpha, s):
        if alpha == 2**self.K:
            return 0
        if alpha == 0:
            return s
        z, mu, _ = self._descend(alpha)
        b, B, cost = self.b, self.B, 0

        def sibling(y):
            return y[0], y[1] ^ 1

        def remove_arbitrage(y, other):
            nonlocal cost
            k = y[0]
            t = b[k] / B[k - 1] * mpmath.log((1 - mu[y]) / mu[y] * other / (1 - other))
            S = mu[y] * mpmath.exp(t * B[k] / b[k]) + 1 - mu[y]
            S_other = other * mpmath.exp(-t) + 1 - other
            self.eta[y] = self.eta.get(y, 0) + t
            mu[y] *= mpmath.exp(t * B[k] / b[k]) / S
            mu[sibling(y)] /= S
            cost += b[k] * mpmath.log(S) + B[k] * mpmath.log(S_other)

        def add_shares(y):
            nonlocal cost
            k, other = y[0], mu[y]
            S = mu[y] * mpmath.exp(s / b[k]) + 1 - mu[y]
            self.theta[y] = self.theta.get(y, 0) + s
            cost += b[k] * mpmath.log(S)
            mu[y] *= mpmath.exp(s / b[k]) / S
            mu[sibling(y)] /= S
            remove_arbitrage(y, other)

        add_shares(z)
        while z[0] > 0:
            y = z[0] - 1, z[1] // 2
            if z[1] % 2 == 0:
                add_shares(sibling(z))
            if y[0] > 0:
                remove_arbitrage(y, mu[z] + mu[sibling(z)])
            z = y
        return cost

    def price(self, low, high):
        return self._descend(low)[2] - (0 if high == 2**self.K else self._descend(high)[2])

    def buy(self, low, high, shares):
        return self._buy_above(low, big(shares)) + self._buy_above(high, -big(shares))


class NestedLCMM:
    """The LCMM's closed form, for the deep trees, empty levels and huge orders that the other two
    cannot take. The tests hold it against both of them first."""

    def __init__(self, ticks, liquidity, mass=lambda low, high: high - low):
        self.ticks, self.mass, self.trades = ticks, mass, []
        self.B = [sum(map(big, liquidity[k:])) for k in range(len(liquidity))]

    def _value(self, low, high, level, trades, asked):
        """A node's value, and the price of the `asked` interval given the node."""
        held = sum(s for a, b, s in trades if a <= low and high <= b)
        inside = [t for t in trades if low < t[0] < high or low < t[1] < high]
        if not inside:
            start, end = max(low, asked[0]), min(high, asked[1])
            return held, mpf(self.mass(start, end)) / self.mass(low, high) if start < end else 0
        total = price = 0
        for a, b in pairwise([low, (low + high) // 2, high]):
            value, part = self._value(a, b, level + 1, inside, asked)
            weight = self.mass(a, b) * mpmath.exp(value / self.B[level]) / self.mass(low, high)
            total, price = total + weight, price + weight * part
        return held + self.B[level] * mpmath.log(total), price / total

    def price(self, low, high):
        return self._value(0, self.ticks, 0, self.trades, (low, high))[1]

    def deepen(self, factor):
        self.B = [factor * b for b in self.B]

    def value(self):
        return self._value(0, self.ticks, 0, self.trades, (0, 0))[0]

    def buy(self, low, high, shares):
        before = self.value()
        self.trades.append((low, high, big(shares)))
        return self.value() - before


class DirectLCMM:
    """The paper's definition, C(θ) = min over η of the levels' summed costs, solved numerically.

    For small trees with positive b_k. A one-tick node above the last level is its own only child.
    """

    def __init__(self, ticks, liquidity, mass=lambda low, high: high - low):
        self.b = np.array([0.0, *liquidity])
        row, self.nodes = [(0, ticks)], []
        for level in range(1, len(self.b)):
            cuts = [sorted({low, (low + high) // 2, high}) for low, high in row]
            row = [piece for cut in cuts for piece in pairwise(cut)]
            self.nodes += [(level, low, high) for low, high in row]
        self.inner = [y for y in self.nodes if y[0] < len(liquidity)]
        self.A = np.array([[self._entry(z, y) for y in self.inner] for z in self.nodes])
        self.levels = np.array([z[0] for z in self.nodes])
        self.log_mass = np.log([mass(low, high) / mass(0, ticks) for _, low, high in self.nodes])
        self.theta, self.value = np.zeros(len(self.nodes)), 0.0
        self.mu = np.exp(self.log_mass)

    def _entry(self, z, y):
        if z == y:
            return self.b[z[0] + 1 :].sum()
        return -self.b[z[0]] if z[0] > y[0] and y[1] <= z[1] and z[2] <= y[2] else 0.0

    def direct_sum(self, state):
        """The summed cost of the separate level markets in this state, and their prices."""
        cost, mu = 0.0, np.zeros(len(state))
        for k in range(1, len(self.b)):
            at = self.levels == k
            scores = state[at] / self.b[k] + self.log_mass[at]
            cost += self.b[k] * logsumexp(scores)
            mu[at] = softmax(scores)
        return cost, mu

    def _ticks(self, low, high):
        return np.array([k == len(self.b) - 1 and low <= a < high for k, a, _ in self.nodes])

    def price(self, low, high):
        return self.mu[self._ticks(low, high)].sum()

    def buy(self, low, high, shares):
        def objective(eta):
            cost, mu = self.direct_sum(self.theta + self.A @ eta)
            return cost, self.A.T @ mu

        self.theta += float(shares) * self._ticks(low, high)
        best = minimize(objective, np.zeros(len(self.inner)), jac=True, options={"gtol": 1e-11})
        before = self.value
        self.value, self.mu = self.direct_sum(self.theta + self.A @ best.x)
        return self.value - before


class DenseFloats:
    """Either maker's cost of any shares of every tick, in floats, quick enough for an optimiser.

    `liquidity` is the LMSR's b, or a list of the LCMM's b_k.
    """

    def __init__(self, ticks, liquidity):
        self.held, self.liquidity = np.zeros(ticks), liquidity

    def _value(self, shares, low, high, level):
        """The value of ticks [low, high), and each one's price given that it is among them."""
        if not isinstance(self.liquidity, list):
            b = self.liquidity
            total = np.logaddexp.reduce(shares / b)
            return b * total, np.exp(shares / b - total)
        if high - low == 1:
            return shares[low], np.ones(1)
        b, cuts = sum(self.liquidity[level:]), list(pairwise([low, (low + high) // 2, high]))
        values, prices = zip(*(self._value(shares, *cut, level + 1) for cut in cuts), strict=True)
        scores = np.array(values) / b + np.log([(z - a) / (high - low) for a, z in cuts])
        total = np.logaddexp(*scores)
        parts = [np.exp(score - total) * p for score, p in zip(scores, prices, strict=True)]
        return b * total, np.concatenate(parts)

    def cost(self, shares):
        """What these shares cost, and the prices that they leave."""
        after, prices = self._value(self.held + shares, 0, len(shares), 0)
        return after - self._value(self.held, 0, len(shares), 0)[0], prices


class DenseLevels:
    """Either maker on 2^K equally likely ticks, in floats, quick enough for a million trades.

    `liquidity` is b_1..b_K. An LMSR is the case in which only the last is not zero.
    """

    def __init__(self, liquidity):
        self.held, self.below = np.zeros(2 ** len(liquidity)), np.cumsum(liquidity[::-1])
        self.value = 0.0

    def buy(self, low, high, shares):
        self.held[low:high] += shares
        values = self.held
        for b in self.below:
            values = b * (np.logaddexp(values[::2] / b, values[1::2] / b) - np.log(2))
        before, self.value = self.value, float(values[0])
        return self.value - before


def best_kelly_gain(market, belief, bankroll, fee, near):
    """The most expected log growth that SLSQP finds, from nothing and from just short of `near`."""
    base = market._value(market.held, 0, len(belief), 0)[0]
    depth = np.sum(market.liquidity)
    unit = min(depth, bankroll)

    @lru_cache(4)
    def state(x):
        value, prices = market._value(market.held + unit * np.array(x), 0, len(belief), 0)
        return bankroll - (1 + fee) * (value - base), (1 + fee) * prices

    def loss(x):
        cash, prices = state(tuple(x))
        wealth = np.maximum(cash + unit * x, 1e-12 * bankroll)
        slope = belief / wealth - (belief / wealth).sum() * prices
        return -belief @ np.log(wealth / bankroll) * bankroll / unit, -slope * bankroll

    solvent = {
        "type": "ineq",
        "fun": lambda x: state(tuple(x))[0] / bankroll - 1e-9,
        "jac": lambda x: -state(tuple(x))[1] * unit / bankroll,
    }
    gains = [0.0]
    for start in np.zeros(len(belief)), 0.97 * near / unit:
        terms = {"bounds": [(0, None)] * len(belief), "options": {"maxiter": 80, "ftol": 1e-10}}
        x = minimize(loss, start, jac=True, method="SLSQP", constraints=solvent, **terms).x
        shrink = 1e-6
        while state(tuple(x))[0] <= 0:  # it may end a little outside its constraint
            x, shrink = x / (1 + shrink), 2 * shrink
        gains.append(-loss(x)[0] * unit / bankroll)
    return max(gains)


def best_match(market, taken, book):
    """The least that a taker can pay for some shares of each tick, by L-BFGS-B. `book` has each
    resting order's (low, high, signed shares, limit)."""
    ticks = np.arange(len(taken))
    covers = np.array([(low <= ticks) & (ticks < high) for low, high, _, _ in book], float)
    limits = np.array([limit for *_, limit in book], float)

    def paid(fills):
        cost, prices = market.cost(taken + fills @ covers)
        return cost - limits @ fills, covers @ prices - limits

    if not book:
        return market.cost(taken)[0]
    bounds = [(min(0, float(shares)), max(0, float(shares))) for _, _, shares, _ in book]
    terms = {"bounds": bounds, "options": {"ftol": 0, "gtol": 1e-11, "maxiter": 2000}}
    return minimize(paid, np.zeros(len(book)), jac=True, method="L-BFGS-B", **terms).fun


def legs_cost(market, trade, fee):
    """Of trading each tick in turn, with a fee on each."""
    ends = [
        0,
        *(market.cost(np.append(trade[:n], 0 * trade[n:]))[0] for n in range(1, len(trade) + 1)),
    ]
    return ends[-1] + fee * np.abs(np.diff(ends)).sum()


def best_rebalance(market, belief, held, cash, fee, near):
    """The most expected log wealth that SLSQP finds, from no trade and from just short of `near`.

    Its variables are the purchases and the sales of each tick, and the cash that is left.
    """
    n, unit = len(belief), np.abs(held).max()

    def trade(x):
        return unit * (x[:n] - x[n:-1])

    def loss(x):
        wealth = np.maximum(unit * x[-1] + held + trade(x), 1e-9)
        slope = -belief * unit / wealth
        return -belief @ np.log(wealth), np.concatenate([slope, -slope, [slope.sum()]])

    def spare(x):
        return (cash - legs_cost(market, trade(x), fee)) / unit - x[-1]

    bounds = [(0, None)] * n + [(0, max(h, 0) / unit) for h in held] + [(0, None)]
    found = [-np.inf]
    for start in 0 * near, 0.97 * near / unit:
        x = np.concatenate([np.maximum(start, 0), np.maximum(-start, 0), [0]])
        x[-1] = max(spare(x), 1e-3)
        terms = {"bounds": bounds, "options": {"maxiter": 60, "ftol": 1e-11}}
        within = {"type": "ineq", "fun": spare}
        x = minimize(loss, x, jac=True, method="SLSQP", constraints=within, **terms).x
        left = cash - legs_cost(market, trade(x), fee)
        if left > -1e-7 and (wealth := left + held + trade(x)).min() > 0:
            found.append(belief @ np.log(wealth))
    return max(found)
