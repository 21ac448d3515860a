"""Run every maker and budget on the same traces, and average their errors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from math import nan, sqrt
from numbers import Real

import numpy as np

from treestore.errors import InvalidInput
from treestore.simulation.makers import LEVELS, MAKERS
from treestore.simulation.trace import play
from treestore.simulation.workers import call_all
from treestore.units.numbers import whole

DEFAULT_BUDGETS: tuple[float, ...] = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)

MIN_BUDGET, MAX_BUDGET = 0.001, 1e9
MAX_BUDGETS = 100
MAX_TRACES = 1_000
MAX_TRADES = 100_000


@dataclass(frozen=True)
class Result:
    """KL(clearing price ‖ market price) in nats, on 2^`level` equal intervals, after `trades`.

    `error` is the mean over the traces. `stderr` is its standard error, or 0.0 for one trace.
    """

    maker: str
    budget: float
    trades: int
    level: int
    error: float
    stderr: float


def run(
    budgets: Sequence[float] = DEFAULT_BUDGETS,
    traces: int = 40,
    trades: int = 1000,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> list[Result]:
    """The errors after 0, 1, 2, 5, 10, 20, 50, ... trades and after the last.

    Results are sorted by budget, maker (lmsr4, lmsr8, lcmm), trades and level, and a repeated
    budget runs once. `progress` gets the markets played so far and their total, starting at 0.

    The work runs in new processes, so a script must call this under `if __name__ == "__main__":`.
    """
    budgets = _budgets(budgets)
    traces = whole(traces, "traces", 1, MAX_TRACES)
    counts = _reported_counts(whole(trades, "trades", 1, MAX_TRADES))
    seed = whole(seed, "the seed", 0, 2**64 - 1)

    markets = list(product(budgets, MAKERS))
    calls = [(maker, budget, seed, n, counts) for budget, maker in markets for n in range(traces)]
    played = call_all(play, calls, progress or (lambda done, total: None))

    errors = np.reshape(played, (len(markets), traces, -1))
    means = errors.mean(axis=1)
    stderrs = errors.std(axis=1, ddof=1) / sqrt(traces) if traces > 1 else np.zeros_like(means)
    return [
        Result(maker, budget, count, level, float(mean), float(stderr))
        for ((budget, maker), count, level), mean, stderr in zip(
            product(markets, counts, LEVELS), means.flat, stderrs.flat, strict=True
        )
    ]


def _reported_counts(trades: int) -> list[int]:
    """Counts that are about evenly spaced on a log axis."""
    rungs = (digit * 10**power for power in range(len(str(trades))) for digit in (1, 2, 5))
    return [0, *(count for count in rungs if count < trades), trades]


def _budgets(values: object) -> list[float]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidInput("budgets must be a list of numbers, such as [1, 8]")
    budgets = sorted({_budget(value) for value in values})
    if not 1 <= len(budgets) <= MAX_BUDGETS:
        raise InvalidInput(f"give 1 to {MAX_BUDGETS} budgets, not {len(budgets)}")
    return budgets


def _budget(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InvalidInput(f"a budget must be a number, not {type(value).__name__}")
    try:
        budget = float(value)
    except (OverflowError, ValueError):  # an enormous int, or a signalling NaN
        budget = nan
    if not MIN_BUDGET <= budget <= MAX_BUDGET:
        raise InvalidInput(f"a budget must be from {MIN_BUDGET} to {MAX_BUDGET:,.0f}")
    return budget
