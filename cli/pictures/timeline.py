"""A market's median and 80% range over time."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from treestore import Market, MarketInfo, Snapshot
from treestore.charts import bins, scales
from treestore.operations.stored import StoredMarket
from treestore.units.grid import on_line

from ..printing import progress
from . import frame
from .frame import MARKET

_POINTS = 2000
_LEAST_SPAN, _LEAST_LAST = timedelta(seconds=1), 0.08


def draw(stored: StoredMarket, log: bool) -> Figure:
    market, grid = Market[Any](stored), stored.definition.grid
    floor = grid.number_at(scales.first_positive(grid)) if log else None
    # Nobody saw the prices between the deals of one transaction, which share a time. But if that
    # is all of them, as after an import, they are all that there is to draw.
    info = market.info()
    by_time = info.deals < 2 or len({next(market.trades(n)).at for n in (0, info.trades - 1)}) > 1
    with progress.watching() as watch:
        snapshots = market.history(_POINTS, by="time" if by_time else "trades", progress=watch)
    xs = _moments(snapshots, info) if by_time else _numbers(snapshots)

    first, last = min(each.q10 for each in snapshots), max(each.q90 for each in snapshots)
    outcomes = frame.OutcomeAxis(first, on_line(last), log)

    def place(point: Fraction) -> Any:
        return outcomes.place(point if floor is None else max(point, floor))

    def line(name: str) -> list[Any]:
        return [place(on_line(getattr(each, name))) for each in [*snapshots, snapshots[-1]]]

    figure = frame.new_figure()
    axes = figure.subplots()
    band: dict[str, Any] = {"color": MARKET, "alpha": 0.2, "linewidth": 0, "label": "80% range"}
    axes.step(xs, line("median"), where="post", color=MARKET, linewidth=1.8, label="median")
    axes.fill_between(xs, line("q10"), line("q90"), step="post", **band)
    if won := bins.winning_tick(grid, info.outcome):
        # Like the quantiles, a tick is drawn at its low end.
        axes.axhline(place(won[0]), **frame.outcome_style(info))

    outcomes.label(axes, "y")
    axes.set(xlim=(xs[0], xs[-1]), xlabel="time (UTC)" if by_time else "trades, all made at once")
    if by_time:
        frame.label_times(axes.xaxis)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    now = snapshots[-1]
    return frame.finish(figure, market, info, [now.q10, now.median, now.q90])


def _moments(snapshots: Sequence[Snapshot], info: MarketInfo) -> list[Any]:
    """Where each begins, and where the last ends. It stands until now, or until trading stopped,
    and is drawn at least long enough to be seen."""
    first, last, now = snapshots[0].at, snapshots[-1].at, datetime.now(UTC)
    stood = now if info.status == "open" or not info.trades else last
    if info.status == "closed" and info.closes_at and info.closes_at <= now:
        stood = info.closes_at
    end = max(stood, last + (last - first) * _LEAST_LAST, first + _LEAST_SPAN)
    return [*(each.at for each in snapshots), end]


def _numbers(snapshots: Sequence[Snapshot]) -> list[Any]:
    return [*(each.seq for each in snapshots), snapshots[-1].seq * (1 + _LEAST_LAST)]
