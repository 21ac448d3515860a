"""What some markets' scores say together, and how much of that could be luck."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import exp, lgamma, log, log1p
from statistics import fmean
from typing import Any, Literal, NamedTuple

import numpy as np

from treestore.errors import InvalidInput
from treestore.records import Score

_UNLIKELY = 0.05  # on each side, so that what lies between happens nine times in ten
_SAME = 1e-9  # a gain that is only floats' noise
_POOLS = 0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1
_LEAST_PRICE, _SEASONS = 1e-9, 4000


class Coverage(NamedTuple):
    chance: float
    markets: int
    inside: float
    least: float
    most: float


class Improvement(NamedTuple):
    factor: float
    better: int
    worse: int
    beyond_luck: bool


class PriceBand(NamedTuple):
    low: float
    high: float
    choices: int
    expected: float
    happened: float


class Confidence(NamedTuple):
    markets: int
    pools: list[PriceBand]
    verdict: Literal["overconfident", "underconfident"] | None


class SeriesErrors(NamedTuple):
    series: str
    markets: int
    median_error: float
    plan_error: float


class Plans(NamedTuple):
    markets: int
    better: int
    worse: int
    beyond_luck: bool
    series: list[SeriesErrors]


class Report:
    """How good some forecasts were, from the `scores` that `Store.scores` gives.

    `improvement` has `factor`, the geometric mean of the outcome's price over its opening price,
    how many markets did `better` and `worse` than they opened, and whether that is `beyond_luck`.
    It is None with no scores.

    `choices` is None with no market on choices. It has how many such `markets` there are, a
    `verdict` of overconfident, underconfident or None, and `pools`. In each pool, so many `choices`
    had prices from `low` to `high`, which add up to `expected`, and so many `happened`.

    `plans` is None unless some of the `markets` have a plan and an exact outcome. It has in how
    many the median did `better` and `worse` than the plan, and whether that is `beyond_luck`, by a
    sign test. Each of its `series` has so many `markets`, and the means of both errors.
    """

    def __init__(self, scores: Iterable[Score]) -> None:
        self.scores = list(scores)
        self.improvement = _improvement(self.scores) if self.scores else None
        self.choices = _confidence(
            [each for each in self.scores if each.rank is None and each.ticks]
        )
        self.plans = _plans([each for each in self.scores if each.plan_error is not None])

    def coverage(self, chance: float) -> Coverage:
        """Of so many `markets` with ranges, how many had the outcome `inside` their central range
        of that `chance`. Perfect forecasts give from `least` to `most`, nine times in ten. An
        outcome whose tick lies across the range's edge counts in part."""
        if not 0 < chance < 1:
            raise InvalidInput(f"chance must be above 0 and below 1, not {chance}")
        return _coverage([each for each in self.scores if each.rank is not None], chance)


def _coverage(scores: Sequence[Score], chance: float) -> Coverage:
    """A rank is spread evenly over its tick's price, as in Czado, Gneiting and Held (2009), and so
    perfect forecasts give `chance` on average, on any grid."""
    inside = sum(_part_inside(each.rank or 0, each.probability, chance) for each in scores)
    parts = [_possible_parts(each, chance) for each in scores]
    is_coarse = any(len(each) > 2 for each in parts)
    usual = _usual_sum(parts) if is_coarse else _usual(len(scores), chance)
    return Coverage(chance, len(scores), *map(_without_noise, (inside, *usual)))


def _part_inside(rank: float, price: float, chance: float) -> float:
    from_middle, half = abs(rank - 0.5), price / 2
    if half < _SAME:
        return float(from_middle <= chance / 2)
    overlap = min(from_middle + half, chance / 2) - max(from_middle - half, -chance / 2)
    return max(overlap, 0) / price


def _possible_parts(score: Score, chance: float) -> list[tuple[float, float]]:
    """What the market could have counted for, each with its price."""
    parts = ((_part_inside(low + price / 2, price, chance), price) for low, price, _ in score.ticks)
    split = [(part, price) for part, price in parts if _SAME < part < 1 - _SAME]
    hit = max(chance - sum(part * price for part, price in split), 0)
    return [*split, (1, hit), (0, max(1 - hit - sum(price for _, price in split), 0))]


def _without_noise(count: float) -> float:
    return round(count) if round(count, 6) == round(count) else round(count, 6)


def _improvement(scores: Sequence[Score]) -> Improvement:
    """If the openings were right, the product of the ratios reaches 20 at most one time in 20. If
    the forecasts were, so does its inverse."""
    gains = [each.gain for each in scores]
    better, worse = sum(gain > _SAME for gain in gains), sum(gain < -_SAME for gain in gains)
    return Improvement(exp(fmean(gains)), better, worse, abs(sum(gains)) >= -log(_UNLIKELY))


def _plans(scores: Sequence[Score]) -> Plans | None:
    """Errors are averaged only within a series, since two series may have different units."""
    if not scores:
        return None
    errors: dict[str | None, list[tuple[Any, Any]]] = {}
    for each in scores:
        errors.setdefault(each.series, []).append((each.median_error, each.plan_error))
    pairs = [pair for each in errors.values() for pair in each]
    better, worse = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
    least, most = _usual(better + worse, 0.5)
    series = [
        SeriesErrors(name, len(errors[name]), *map(fmean, zip(*errors[name], strict=True)))
        for name in sorted(filter(None, errors))
    ]
    return Plans(len(scores), better, worse, not least <= better <= most, series)


def _confidence(markets: Sequence[Score]) -> Confidence | None:
    if not markets:
        return None
    pooled: dict[int, list[tuple[float, float]]] = {}
    for _, price, paid in (tick for market in markets for tick in market.ticks):
        if price or paid:  # or it was ruled out, and no forecast
            # A yes and its no, at 60% and 40%, go alike to the pool that is nearer to even.
            pool = bisect_right(_POOLS, price + (0.5 - price) / 10_000)
            pooled.setdefault(pool, []).append((price, paid))
    pools = [
        PriceBand(_POOLS[n - 1], _POOLS[n], len(pairs), *map(sum, zip(*pairs, strict=True)))
        for n, pairs in sorted(pooled.items())
    ]
    return Confidence(len(markets), pools, _verdict(markets))


def _verdict(markets: Sequence[Score]) -> Literal["overconfident", "underconfident"] | None:
    """One test of all the pools: whether the winners were more of a surprise, or less, than the
    prices themselves foretold."""

    def surprise(price: float) -> float:
        return -log(max(price, _LEAST_PRICE))

    found = sum(paid * surprise(price) for each in markets for _, price, paid in each.ticks)
    least, most = _usual_sum([[(surprise(p), p) for _, p, _ in each.ticks] for each in markets])
    if found > most + 1e-6:
        return "overconfident"
    return "underconfident" if found < least - 1e-6 else None


def _usual(tries: int, chance: float) -> tuple[int, int]:
    """The central part of the binomial distribution."""

    def probability(k: int) -> float:
        ways = lgamma(tries + 1) - lgamma(k + 1) - lgamma(tries - k + 1)
        return exp(ways + k * log(chance) + (tries - k) * log1p(-chance))

    up_to = list(accumulate(map(probability, range(tries + 1))))
    return bisect_left(up_to, _UNLIKELY), bisect_left(up_to, 1 - _UNLIKELY)


def _usual_sum(markets: Sequence[Sequence[tuple[float, float]]]) -> tuple[float, float]:
    """The same for a sum of one value from each market, of which each has its price. Upsets are too
    rare for a bell curve, so it plays many seasons, and always the same ones."""
    random, sums = np.random.default_rng(0), np.zeros(_SEASONS)
    for possible in markets:
        values, prices = np.array(possible).T
        sums += random.choice(values, _SEASONS, p=prices / prices.sum())
    least, most = np.quantile(sums, [_UNLIKELY, 1 - _UNLIKELY], method="inverted_cdf")
    return float(least), float(most)
