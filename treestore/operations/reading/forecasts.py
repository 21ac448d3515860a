"""Many markets' forecasts, as the rows of one table. It takes no lock."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from treestore.errors import InvalidInput, NotFound
from treestore.operations import status, term_events
from treestore.operations.reading import past
from treestore.operations.reading.listings import quietly
from treestore.operations.stored import StoredMarket, status_of
from treestore.pricing import forecast
from treestore.pricing.definition import TreeSource
from treestore.pricing.joint.axis_source import axes_of
from treestore.records import Forecast
from treestore.storage.tables import markets, positions, trades
from treestore.storage.tables.markets import Summary
from treestore.units.numbers import to_decimal

_WEEK = timedelta(days=7)
_PLACES = 9  # of a chance; the rest is the noise of floats


class _Figures(NamedTuple):
    low: Any = None
    median: Any = None
    high: Any = None
    favourite: Any = None
    chance: float | None = None
    change: Decimal | float | None = None


def of_all(found: Iterable[StoredMarket]) -> Iterator[Forecast]:
    for market in found:
        with suppress(NotFound):  # it has been deleted since it was listed
            yield from _rows(market)


def _rows(market: StoredMarket) -> list[Forecast]:
    row, defined = market.row, market.definition
    summary, traders = markets.summary(row), positions.count_traders(row)
    market.db.read(lambda tx: tx.send(summary, traders, last=True))
    now, outcome = summary.result, status.outcome_of(market, summary.result)
    latest, earlier = _sources(market, now)
    before = axes_of(earlier) if earlier else {}
    return [
        Forecast(
            market=row.name,
            title=defined.title,
            status=status_of(now.state),
            period=defined.period,
            **_figures(axis, axis if earlier is latest else before.get(name))._asdict(),
            outcome=outcome[name] if isinstance(outcome, dict) else outcome,
            traders=traders.result,
            series=defined.series,
            plan=defined.plan,
            axis=name or None,
        )
        for name, axis in axes_of(latest).items()
    ]


def _sources(market: StoredMarket, now: Summary) -> tuple[TreeSource, TreeSource | None]:
    """The last forecast that counts, and that of a week ago. It replays only a log that has grown
    since, and one that is too long for that has no second."""
    week_ago = now.state.now - _WEEK
    with market.db.snapshot() as tx:
        then = tx.ask(trades.last_seq(market.row, week_ago))
        terms = term_events.terms_after(past.changes_by(tx, market, then, week_ago))
    has_stood = (then, terms) == (now.state.trades, now.terms)
    try:
        latest = market if now.as_of is None else past.reached(market, now.as_of, quietly)
        if has_stood or (now.as_of is not None and now.as_of <= then):
            return latest, latest
        return latest, past.reached(market, week_ago, quietly)
    except InvalidInput:
        return market, None


def _figures(axis: TreeSource, earlier: TreeSource | None) -> _Figures:
    if axis.definition.grid.has_order:
        return _on_a_range(axis, earlier)
    return _on_choices(axis, earlier)


def _on_choices(axis: TreeSource, earlier: TreeSource | None) -> _Figures:
    def chances(source: TreeSource) -> list[float]:
        return [round(each, _PLACES) for each in forecast.prices(source, range(grid.ticks + 1))]

    grid, change = axis.definition.grid, None
    prices = chances(axis)
    tick = prices.index(chance := max(prices))
    if earlier:
        was = prices if earlier is axis else chances(earlier)
        change = round(chance - was[tick], _PLACES)
    return _Figures(favourite=grid.value(tick), chance=chance, change=change)


def _on_a_range(axis: TreeSource, earlier: TreeSource | None) -> _Figures:
    grid, change = axis.definition.grid, None
    low, median, high = forecast.quantile_ticks(axis, forecast.QUANTILES)
    if earlier:
        [was] = [median] if earlier is axis else forecast.quantile_ticks(earlier, [0.5])
        change = to_decimal(grid.number_at(median) - grid.number_at(was))
    return _Figures(grid.value(low), grid.value(median), grid.value(high), change=change)
