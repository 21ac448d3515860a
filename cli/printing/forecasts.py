"""A forecast in words."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Context, Decimal
from typing import Any

from treestore import Joint, Outcomes, Snapshot, Summary

from . import layout, output
from .choices import Prices, favourites, prices_of, ranked
from .outcomes import branching, choices_of, end_of, has_order, open_ends, say_quantile, yes_of

_EXACT, _THREE_DIGITS, _FOUR_DIGITS = Context(prec=250), Context(prec=3), Context(prec=4)
_NAME_CHARS = 16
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


def headline(outcomes: Outcomes, forecast: Summary | Snapshot) -> str:
    median = quantiles(outcomes, forecast)[1]
    return f"median {median}; 80% {likely_range(outcomes, forecast, 'from ')}"


def lead_line(outcomes: Outcomes, prices: Prices) -> str:
    label, words = lead(outcomes, prices)
    return words if yes_of(outcomes) else f"{label}: {words}"


def correlation(value: float | None) -> str:
    return "none" if value is None else f"{round(value, 2) + 0:.2f}"


def comparison(outcomes: Joint, summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each branch: its chance, its forecast, and how that differs from the
    first. On choices it compares yes, or else the favourite over all the branches."""
    by, of = branching(outcomes)
    axis = outcomes.axes[of]
    first, base = next((b.choice, b.forecast) for b in summary.branches if b.forecast)
    against = f"against {layout.brief_name(first, choices_of(outcomes.axes[by]), _NAME_CHARS)}"
    if has_order(axis):
        headings = ["median", against, "80% range"]
    else:
        choice = yes_of(axis) or ranked(prices_of(summary.axes[of]))[0]
        headings = [f" {layout.brief_name(choice, choices_of(axis), _NAME_CHARS)}", against]

    def cells(forecast: Summary | None) -> list[str]:
        if forecast is None:
            return ["ruled out", *[""] * (len(headings) - 1)]
        if has_order(axis):
            change = _difference(axis, base.median, forecast.median) * (forecast is not base)
            return [quantiles(axis, forecast)[1], change, likely_range(axis, forecast)]
        price = prices_of(forecast)[choice]
        change = f"{points(price - prices_of(base)[choice])} points" * (forecast is not base)
        return [output.percent(price), change]

    rows = [[output.percent(each.price), *cells(each.forecast)] for each in summary.branches]
    return ["chance", *headings], rows


def points(change: float) -> str:
    return f"{round(100 * change, 1) + 0:+.1f}"


def _difference(outcomes: Outcomes, base: Any, value: Any) -> str:
    """A median in an open end may be anywhere beyond it."""
    beyond = [None in outcomes.tick_of(each) for each in (base, value)]
    if value == base:
        return "unknown" if any(beyond) else "the same"
    low, high = sorted(max(each, outcomes.low) for each in (base, value))
    if outcomes.kind == "numbers":
        size = outcomes.say(_EXACT.subtract(high, low))
    elif outcomes.kind == "dates":
        size = output.plural((high - low).days, "day")
    else:
        size = outcomes.say(high - low)
    return f"{'+' if value > base else '-'}{size}{' at least' * any(beyond)}"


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
