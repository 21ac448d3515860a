"""Which of many choices a chart has room for. Prices are by name, in the market's order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from treestore import Summary

Prices: TypeAlias = Mapping[str, float]

_SAME = 7  # places to which two prices are level, though a refund that was rounded moves them


def prices_of(forecast: Summary) -> dict[str, float]:
    return {each.low: each.price for each in forecast.bins}


def ranked(prices: Prices) -> list[str]:
    """Likeliest first. Those that are level keep their order."""
    return sorted(prices, key=lambda name: -round(prices[name], _SAME))


def favourites(prices: Prices) -> list[str]:
    best = round(max(prices.values()), _SAME)
    return [name for name, price in prices.items() if round(price, _SAME) == best]


def likeliest(prices: Prices, yes: str | None, most: int, won: str | None) -> list[str]:
    """With the winner, and with one fewer if that leaves a row for all the rest."""
    if yes:
        return sorted(prices, key=lambda name: name != yes)
    if len(order := ranked(prices)) <= most:
        return order
    shown = order[: most - 1]
    return shown if won is None or won in shown else [*shown[:-1], won]


def the_rest(prices: Prices, shown: Sequence[str]) -> tuple[str, float] | None:
    """A label and a price for all that are not shown, if there are any."""
    rest = [price for name, price in prices.items() if name not in shown]
    return (f"the other {len(rest):,}", sum(rest)) if rest else None


def leaders(history: Sequence[Prices], most: int, won: str | None) -> list[str]:
    """The winner, the likeliest at the end, and those that were once highest. Likeliest first."""
    now = ranked(history[-1])
    once = ranked({name: max(prices[name] for prices in history) for name in now})
    kept = [*dict.fromkeys(filter(None, [won, *now[: most // 2], *once]))][:most]
    return [name for name in now if name in kept]
