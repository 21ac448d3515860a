"""A market's median and 80% range over time."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from treestore import Market, Snapshot
from treestore.charts import bins, scales
from treestore.operations.stored import StoredMarket
from treestore.units.grid import on_line

from ..printing import progress
from . import frame
from .frame import MARKET

_POINTS = 2000
_LEAST_SPAN = timedelta(seconds=1)


def draw(stored: StoredMarket, log: bool) -> Figure:
    market, grid = Market[Any](stored), stored.definition.grid
    floor = grid.number_at(scales.first_positive(grid)) if log else None
    with progress.watching() as watch:
        info, snapshots = market.info(), market.history(_POINTS, progress=watch)
    # Nobody saw the prices between the trades of one transaction, which share a time. But if that
    # is all of them, as after an import, they are all that there is to draw.
    by_time = len(snapshots) < 3 or snapshots[1].at != snapshots[-1].at
    if by_time:
        snapshots = list({each.at: each for each in snapshots}.values())
    xs = _moments(snapshots, by_time)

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


def _moments(snapshots: Sequence[Snapshot], by_time: bool) -> list[Any]:
    """Where each begins, and where the last ends: far enough on that it can be seen."""
    first, last = snapshots[0], snapshots[-1]
    if not by_time:
        return [*(each.seq for each in snapshots), last.seq * 1.08]
    rest = (last.at - first.at) * 0.08 if last.seq else datetime.now(UTC) - last.at
    return [*(each.at for each in snapshots), max(last.at + rest, first.at + _LEAST_SPAN)]
