"""A forecast in words."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Context, Decimal
from typing import Any

from treestore import Outcomes, Snapshot, Summary

from . import output
from .choices import Prices, favourites
from .outcomes import end_of, open_ends, say_quantile, yes_of

_EXACT, _THREE_DIGITS, _FOUR_DIGITS = Context(prec=250), Context(prec=3), Context(prec=4)
_MOST_PLACES = 8  # past these, a small number keeps just three digits


def quantiles(outcomes: Outcomes, forecast: Summary | Snapshot) -> list[str]:
    values = forecast.q10, forecast.median, forecast.q90
    return [say_quantile(outcomes, *each) for each in zip(values, _readable(values), strict=True)]


def likely_range(outcomes: Outcomes, forecast: Summary | Snapshot, start: str = "") -> str:
    low, _, high = quantiles(outcomes, forecast)
    if forecast.q10 != forecast.q90:
        return f"{start}{low} to {high}"
    if end_of(outcomes, forecast.q10):
        return low
    if outcomes.kind == "dates":
        return f"on {low}"
    return f"within {outcomes.say_interval(*outcomes.tick_of(forecast.q10))}"


def mean(outcomes: Outcomes, forecast: Summary, value: Any) -> str:
    if isinstance(value, datetime) and not outcomes.as_dict()["tick"] % 60:
        value = (value + timedelta(seconds=30)).replace(second=0, microsecond=0)
    end = forecast.q90 if forecast.q90 > forecast.q10 else outcomes.tick_of(forecast.q10)[1]
    words = outcomes.say(_readable([forecast.q10, value, forecast.q90 if end is None else end])[1])
    return words + ", counting an open end as the range's edge" * bool(open_ends(outcomes))


def lead(outcomes: Outcomes, prices: Prices) -> tuple[str, str]:
    """What a market on choices leads with, and a label for that."""
    if yes := yes_of(outcomes):
        return "chance", f"{output.percent(prices[yes])} {yes}"
    best = favourites(prices)
    price = output.percent(prices[best[0]])
    if len(best) == 1:
        return "favourite", f"{best[0]}, at {price}"
    if len(best) == len(prices):
        return "favourite", f"none, with all {len(prices):,} at {price}"
    names = " and ".join(best) if len(best) == 2 else f"{len(best):,}"
    return "favourite", f"{names} are level, at {price}"


def _readable(points: Sequence[Any]) -> list[Any]:
    """Rising outcomes without the digits that fine ticks would give them."""
    if not isinstance(points[0], Decimal) or points[0] == points[-1]:
        return list(points)
    spread = _EXACT.subtract(points[-1], points[0]).adjusted()
    places = max(4 - spread, 2)
    # Between points on both sides of zero, a tiny one is only noise.
    one_sided = min(points) >= 0 or max(points) <= 0

    def shortened(number: Decimal) -> Decimal:
        if 6 <= number.adjusted() <= spread + 1:
            return _FOUR_DIGITS.plus(number)
        wanted = 2 - number.adjusted() if number and one_sided else 0  # for three digits
        if wanted > max(places, _MOST_PLACES):
            return _THREE_DIGITS.plus(number)
        return Decimal(min(f"{number:f}", f"{number:.{max(places, wanted)}f}", key=len))

    return [*map(shortened, points)]
