"""What some markets' scores say together, and how much of that could be luck."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from math import ceil, exp, lgamma, log, log1p, sqrt
from statistics import NormalDist, fmean
from typing import NamedTuple

from treestore.records import Score

_UNLIKELY = 0.05  # on each side, so that what lies between happens nine times in ten
_Z = NormalDist().inv_cdf(1 - _UNLIKELY)
_SAME = 1e-9  # a gain that is only floats' noise


class Coverage(NamedTuple):
    """How many outcomes fell in the central range that claims a `chance`. With perfect forecasts it
    would be from `least` to `most`, at least nine times in ten."""

    chance: float
    markets: int
    inside: int
    least: int
    most: int

    def true_rate(self) -> tuple[float, float]:
        """Where the rate over many more markets may lie: Wilson's interval."""
        n, rate = self.markets, self.inside / self.markets
        middle, half = rate + _Z**2 / (2 * n), _Z * sqrt(rate * (1 - rate) / n + (_Z / n) ** 2 / 4)
        return max(middle - half, 0) / (1 + _Z**2 / n), min((middle + half) / (1 + _Z**2 / n), 1)


class Improvement(NamedTuple):
    """`factor` is the geometric mean of the outcome's price over its opening price."""

    factor: float
    better: int
    worse: int
    beyond_luck: bool


def ranks_of(scores: Sequence[Score]) -> list[float]:
    return [each.rank for each in scores if each.rank is not None]


def coverage(ranks: Sequence[float], chance: float) -> Coverage:
    inside = sum(abs(rank - 0.5) <= chance / 2 for rank in ranks)
    return Coverage(chance, len(ranks), inside, *_usual(len(ranks), chance))


def improvement(scores: Sequence[Score]) -> Improvement:
    gains = [each.gain for each in scores]
    better, worse = sum(gain > _SAME for gain in gains), sum(gain < -_SAME for gain in gains)
    least, most = _usual(better + worse, 0.5)
    return Improvement(exp(fmean(gains)), better, worse, not least <= better <= most)


def markets_needed(chance: float, margin: float) -> int:
    """To measure a rate near `chance` to within `margin`."""
    return ceil(chance * (1 - chance) * (_Z / margin) ** 2)


def _usual(tries: int, chance: float) -> tuple[int, int]:
    """The central part of the binomial distribution."""

    def probability(k: int) -> float:
        ways = lgamma(tries + 1) - lgamma(k + 1) - lgamma(tries - k + 1)
        return exp(ways + k * log(chance) + (tries - k) * log1p(-chance))

    up_to = list(accumulate(map(probability, range(tries + 1))))
    return bisect_left(up_to, _UNLIKELY), bisect_left(up_to, 1 - _UNLIKELY)
