"""Distributions as callers describe them. Their outcomes are read once there is a market."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sized
from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction
from itertools import islice, pairwise
from math import inf
from typing import Any, Literal, Protocol

from treestore.errors import InvalidInput
from treestore.outcomes import MAX_CHOICES
from treestore.records import Bin
from treestore.units.grid import Point
from treestore.units.messages import shown
from treestore.units.numbers import Number, exact, plain

MAX_POINTS = 20_000  # quantiles or bins, with those of all a mixture's parts counted together
MAX_PARTS = 200
MAX_DEPTH = 10


class Points(Protocol):
    def items(self) -> Iterable[tuple[Any, Any]]: ...


class Distribution(Protocol):
    def cdf(self, x: Any, /) -> Any: ...


@dataclass(frozen=True)
class Prior:
    """A probability distribution: a market's opening prices, or a trader's belief in `bet`.

    Make one with a method below. Each tick gets the probability from its own value up to the next
    tick's, so a date stands for the start of its day. A bet gives what lies beyond the market's
    range to the tick at that end, which such an outcome pays. Opening prices drop that part, unless
    the end is open, and then spread 1% evenly over the range, so that no outcome is free.
    """

    _shape: str
    _parameters: tuple[Any, ...]
    # What the limits count.
    _points: int = field(default=0, compare=False)
    _parts: int = field(default=1, compare=False)
    _depth: int = field(default=0, compare=False)

    @classmethod
    def normal(cls, mean: Point, sd: Number | timedelta) -> Prior:
        """A bell curve. On dates and times, `sd` is a `timedelta`, or on dates a number of days."""
        if isinstance(sd, timedelta):
            _positive(sd / timedelta(days=1), "a normal's sd")
            return cls("normal", (mean, sd))
        return cls("normal", (mean, _positive(sd, "a normal's sd")))

    @classmethod
    def lognormal(cls, median: Point, sigma: Number) -> Prior:
        """The outcome's log is normal. On dates and times, it counts from the market's start."""
        return cls("lognormal", (median, _positive(sigma, "a lognormal's sigma")))

    @classmethod
    def log_uniform(cls) -> Prior:
        """1 to 10 is as likely as 10 to 100. On dates and times, the first tick counts as 1."""
        return cls("log_uniform", ())

    @classmethod
    def quantiles(cls, points: Points, tails: Literal["flat", "thin"] = "flat") -> Prior:
        """`{0.1: 40, 0.9: 70}` says 10% below 40 and 90% below 70.

        `points` is anything with `.items()`, such as a pandas Series, and has up to 20,000.
        Probability is spread evenly between them, so two equal values put a lump on that tick. The
        levels 0 and 1 say that nothing lies beyond. Otherwise each tail runs flat to the end of the
        market's range, or with `tails="thin"`, falls away exponentially from its outer point.
        """
        if tails not in ("flat", "thin"):
            raise InvalidInput(f"tails must be 'flat' or 'thin', not {shown(tails)}")
        given = points.items() if callable(getattr(points, "items", None)) else None
        listed = _listed(given, MAX_POINTS, "quantiles", "points, as in {0.1: 40, 0.9: 70}")
        pairs = sorted(((_level(q, x), x) for q, x in listed), key=lambda pair: pair[0])
        for (q, _), (following, _) in pairwise(pairs):
            if q == following:
                raise InvalidInput(f"the {plain(q)} quantile is given twice")
        return cls("quantiles" if tails == "flat" else "thin_quantiles", tuple(pairs), len(pairs))

    @classmethod
    def bins(cls, bins: Iterable[tuple[Point | None, Point | None, Number] | Bin]) -> Prior:
        """A histogram of up to 20,000 `(low, high, weight)`, or the `Bin`s of `distribution`.

        It is even within each bin, and `None` is that end of the market. Weights may be zero, and
        need not sum to 1. Bins that overlap add up.
        """
        read = []
        for number, each in enumerate(_listed(bins, MAX_POINTS, "histograms", "bins"), 1):
            given = (each.low, each.high, each.price) if isinstance(each, Bin) else each
            low, high, weight = _unpacked(given, f"bin {number}", "low", "high", "weight")
            read.append((_end(low, -inf), _end(high, inf), _weight(weight, f"bin {number}")))
        _require_some([weight for *_, weight in read], "bin")
        return cls("bins", tuple(read), len(read))

    @classmethod
    def samples(cls, values: Iterable[Point]) -> Prior:
        """From 2 to 1,000,000 draws, such as an array or a Series.

        It is smoothed, so that a bet does not stake all on the ticks that were drawn. Beyond each
        of the outermost draws it leaves a thin tail, of about one draw's weight.
        """
        from treestore.units.draws import read_draws  # NumPy is slow to load

        return cls("samples", (read_draws(values),))

    @classmethod
    def cdf(cls, f: Callable[[Any], Any] | Distribution) -> Prior:
        """From a function, or anything with a `.cdf`, such as a frozen SciPy distribution.

        It is called with a float, and gives the probability of that or less. On dates or times
        it is called with one of those, and gives the probability of an earlier one.
        """
        if not callable(function := getattr(f, "cdf", f)):
            raise InvalidInput(f"cdf takes a function, or something with a .cdf, not {shown(f)}")
        return cls("cdf", (function,))

    @classmethod
    def choices(cls, weights: Points) -> Prior:
        """`{"north": 0.2, "south": 0.8}`, for a market on `Choices`. A choice that is left out has
        no weight, and the weights need not sum to 1."""
        given = weights.items() if callable(getattr(weights, "items", None)) else None
        listed = _listed(given, MAX_CHOICES, "choices", "weights, as in {'yes': 0.7, 'no': 0.3}")
        read = [(name, _weight(weight, shown(name))) for name, weight in listed]
        _require_some([weight for _, weight in read], "choice")
        return cls("choices", tuple(read), len(read))

    @classmethod
    def joint(cls, /, *, correlation: Number = 0, **axes: Prior) -> Prior:
        """A prior for each axis of a `Joint`, by name, joined by a Gaussian copula. A `correlation`
        lies between -1 and 1, and needs two axes that have an order."""
        if len(axes) != 2 or not all(isinstance(each, Prior) for each in axes.values()):
            raise InvalidInput("a joint prior takes a Prior for each of two axes, by name")
        if not (abs(lean := exact(correlation, "correlation")) < 1 and abs(float(lean)) < 1):
            raise InvalidInput(f"correlation must be above -1 and below 1, not {plain(lean)}")
        return _made_of("joint", (tuple(axes.items()), lean), [*axes.values()])

    @classmethod
    def joint_samples(cls, /, **axes: Iterable[Point]) -> Prior:
        """From paired draws, such as an ensemble's: as many of each axis, by name. They are
        smoothed as in `samples`, and keep the way that the two move together."""
        from treestore.units.draws import PairedDraws

        if len(axes) != 2:
            raise InvalidInput("joint_samples takes the draws of each of two axes, by name")
        return cls("joint_samples", (PairedDraws(axes),))

    @classmethod
    def mixture(cls, parts: Iterable[tuple[Number, Prior]]) -> Prior:
        """Up to 200 `(weight, prior)`, such as scenarios. The weights need not sum to 1."""
        read = []
        for number, each in enumerate(_listed(parts, MAX_PARTS, "mixtures", "parts"), 1):
            weight, prior = _unpacked(each, f"part {number}", "weight", "prior")
            if not isinstance(prior, Prior):
                raise InvalidInput(f"part {number} must be (weight, prior), not {shown(each)}")
            read.append((_weight(weight, f"part {number}"), prior))
        _require_some([weight for weight, _ in read], "part")
        return _made_of("mixture", tuple(read), [prior for _, prior in read])

    def within(self, low: Point | None, high: Point | None) -> Prior:
        """The same, given that the outcome is in this interval. `None` leaves that side open."""
        return _made_of("within", (self, _end(low, -inf), _end(high, inf)), [self])

    def __repr__(self) -> str:
        return f"Prior.{self._shape}({', '.join(map(plain, self._parameters))})"


def _made_of(shape: str, parameters: tuple[Any, ...], priors: list[Prior]) -> Prior:
    points, parts = sum(p._points for p in priors), sum(p._parts for p in priors)
    depth = 1 + max(p._depth for p in priors)
    for size, most, what in (
        (points, MAX_POINTS, "quantiles and bins in all"),
        (parts, MAX_PARTS, "parts in all"),
        (depth, MAX_DEPTH, "levels of mixture and within"),
    ):
        if size > most:
            raise InvalidInput(f"a prior has at most {most:,} {what}, and this has {size:,}")
    return Prior(shape, parameters, points, parts, depth)


def _listed(given: object, most: int, whose: str, what: str) -> list[Any]:
    if not isinstance(given, str) and isinstance(given, Iterable):
        too_many = isinstance(given, Sized) and len(given) > most
        if not too_many and 1 <= len(found := list(islice(given, most + 1))) <= most:
            return found
    raise InvalidInput(f"{whose} take 1 to {most:,} {what}")


def _unpacked(given: object, what: str, *names: str) -> list[Any]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else ()
    if len(parts := list(islice(items, len(names) + 1))) != len(names):
        raise InvalidInput(f"{what} must be ({', '.join(names)}), not {shown(given)}")
    return parts


def _end(value: object, endless: float) -> object:
    return None if isinstance(value, float) and value == endless else value


def _level(q: object, value: object) -> Fraction:
    level = exact(q, f"the level of the quantile at {shown(value)}")
    if not 0 <= level <= 1:
        raise InvalidInput(
            f"a quantile's level is a probability from 0 to 1, such as 0.9, not {plain(level)}"
        )
    return level


def _weight(value: object, whose: str) -> Fraction:
    if (weight := exact(value, f"the weight of {whose}")) < 0:
        raise InvalidInput(f"the weight of {whose} is negative: {plain(weight)}")
    return weight


def _require_some(weights: list[Fraction], each: str) -> None:
    if not any(weights):
        raise InvalidInput(f"every {each} has a weight of zero; give one a positive weight")


def _positive(value: object, what: str) -> Fraction:
    number = exact(value, what)
    if number <= 0:
        raise InvalidInput(f"{what} must be positive, not {plain(number)}")
    return number
