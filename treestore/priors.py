"""Distributions as callers describe them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

from treestore.errors import InvalidInput
from treestore.units.grid import Point
from treestore.units.numbers import Number, exact, plain

MAX_QUANTILES = 1000


@dataclass(frozen=True)
class Prior:
    """A probability distribution: a market's opening prices, or a trader's belief in `bet`.

    Make one with a method below. Each tick gets the probability from its own value up to the next
    tick's, so a date stands for the start of its day. A bet gives what lies beyond the market's
    range to the tick at that end, which such an outcome pays. Opening prices drop that part, and
    then spread 1% evenly over the range, so that no outcome is free.
    """

    _shape: str
    _parameters: tuple[object, ...]

    @classmethod
    def normal(cls, mean: Point, sd: Number | timedelta) -> Prior:
        """A bell curve. On dates, `sd` is in days, or a `timedelta`."""
        spread = sd / timedelta(days=1) if isinstance(sd, timedelta) else sd
        return cls("normal", (mean, _positive(spread, "a normal's sd")))

    @classmethod
    def lognormal(cls, median: Point, sigma: Number) -> Prior:
        """The outcome's log is normal. On dates, it counts the days since the market's first."""
        return cls("lognormal", (median, _positive(sigma, "a lognormal's sigma")))

    @classmethod
    def log_uniform(cls) -> Prior:
        """1 to 10 is as likely as 10 to 100. On dates, the market's first day counts as day 1."""
        return cls("log_uniform", ())

    @classmethod
    def quantiles(cls, points: Mapping[Number, Point] | Mapping[float, Point]) -> Prior:
        """`{0.1: 40, 0.9: 70}` says 10% below 40 and 90% below 70.

        Probability is spread evenly between the points, and from the outer ones to the ends of the
        market's range. So on a wide range, add points such as 0.001 and 0.999 to thin the tails.
        """
        if not isinstance(points, Mapping) or not 1 <= len(points) <= MAX_QUANTILES:
            raise InvalidInput(
                f"quantiles take 1 to {MAX_QUANTILES:,} points, as in {{0.1: 40, 0.9: 70}}"
            )
        pairs = [(exact(q, "a quantile's probability"), x) for q, x in points.items()]
        if not all(0 < q < 1 for q, _ in pairs) or len({q for q, _ in pairs}) < len(pairs):
            raise InvalidInput("quantiles' probabilities must differ, and lie between 0 and 1")
        return cls("quantiles", tuple(sorted(pairs, key=lambda pair: pair[0])))

    def __repr__(self) -> str:
        return f"Prior.{self._shape}({', '.join(map(plain, self._parameters))})"


def _positive(value: object, what: str) -> Fraction:
    number = exact(value, what)
    if number <= 0:
        raise InvalidInput(f"{what} must be positive, not {plain(number)}")
    return number
