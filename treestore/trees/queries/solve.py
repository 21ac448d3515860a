"""Find the size of a trade from what it should cost, or from the price that it should leave."""

from __future__ import annotations

from collections.abc import Callable
from math import exp, expm1, inf, isfinite, log, log1p

from treestore.trees.lmsr import LmsrTree
from treestore.trees.mass import ratio
from treestore.trees.node import OUT, Node
from treestore.trees.tree import Effect, Tree

_SECANT_STEPS = 12


def log_prices(tree: Tree, low: int, high: int) -> tuple[float, float]:
    """The logs of the price of ticks [low, high) and of the rest, which outlast underflow."""

    def within(node: Node, level: int) -> tuple[float, float]:
        if low <= node.low and node.high <= high:
            return 0.0, -inf
        if high <= node.low or node.high <= low or node.rest == OUT:
            return -inf, 0.0
        if node.split is None:
            inside = tree.mass.between(max(low, node.low), min(high, node.high))
            return log(ratio(inside, node.mass)), log(ratio(node.mass - inside, node.mass))
        x, y = tree.log_weights(node, level)
        in_l, out_l = within(node.left, level + 1)
        in_r, out_r = within(node.right, level + 1)
        return log_add(x + in_l, y + in_r), log_add(x + out_l, y + out_r)

    return within(tree.root, 0)


def estimate_for_cost(tree: Tree, low: int, high: int, cost: int) -> float:
    """About how many shares `cost` buys. The LMSR's closed form starts the LCMM's search."""
    b = tree.liquidity_below[0]
    inside, outside = log_prices(tree, low, high)
    shares = cost + b * log_add(0.0, outside - inside + log(-expm1(-cost / b)))
    return _refine(tree, low, high, shares, lambda effect: log(effect.cost / cost))


def estimate_for_price(tree: Tree, low: int, high: int, price: float) -> float:
    """About how many shares, of either sign, take an interval that is not certain to `price`."""
    inside, outside = log_prices(tree, low, high)
    shares = tree.liquidity_below[0] * (_logit(price) - (inside - outside))
    return _refine(
        tree, low, high, shares, lambda effect: _logit(effect.price_after) - _logit(price)
    )


def shares_for_price(tree: Tree, low: int, high: int, target: float, most: int) -> int:
    """The most shares, of either sign, that do not take an uncertain interval past the target."""
    if target == (now := tree.price(low, high)):
        return 0
    way = 1 if target > now else -1
    return way * largest(
        lambda n: way * (target - tree.effect(low, high, way * n).price_after) >= 0,
        abs(estimate_for_price(tree, low, high, target)),
        most,
    )


def largest(fits: Callable[[int], bool], guess: float, limit: int) -> int:
    """The largest size in 0..limit that `fits`, where 0 fits and so does all below a fit.

    Two calls when `guess` is right, and O(log of its error) otherwise.
    """
    good, bad = 0, limit + 1
    size, step = int(min(max(guess, 1), limit)), 1
    while bad - good > 1:
        if fits(size):
            good, size = size, size + step
        else:
            bad, size = size, size - step
        step *= 4
        if not good < size < bad:
            size = (good + bad) // 2
    return good


def _refine(
    tree: Tree, low: int, high: int, shares: float, miss: Callable[[Effect], float]
) -> float:
    """Improve an estimate by secant steps. Giving up is safe: `largest` has the last word."""
    if isinstance(tree, LmsrTree):
        return shares
    size, last = round(shares), None
    for _ in range(_SECANT_STEPS):
        try:
            error = miss(tree.effect(low, high, size))
            step = size / 2 if last is None else error * (size - last[0]) / (error - last[1])
        except (ValueError, ZeroDivisionError):  # a price that floats cannot tell from 0 or 1
            size //= 2
            continue
        if not isfinite(step) or abs(step) < 1:
            break
        last = size, error
        # The answer has the sign of the estimate and is no larger.
        size = round(size - step) if 0 < (size - step) / shares <= 1 else size // 2
    return size


def log_add(x: float, y: float) -> float:
    if x < y:
        x, y = y, x
    return x if y == -inf else x + log1p(exp(y - x))


def _logit(price: float) -> float:
    return log(price) - log1p(-price)
