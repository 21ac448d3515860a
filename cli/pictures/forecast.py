"""A market's density and CDF, beside its prior's. An open end stands apart, as a bar."""

from __future__ import annotations

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from treestore.charts import bins
from treestore.operations.stored import StoredMarket
from treestore.pricing import forecast
from treestore.units.line import Line, ordered

from . import frame
from .axes import OutcomeAxis, label_prices
from .frame import MARKET, OUTCOME, PRIOR, Subject

_PRIOR: dict[str, Any] = {"color": PRIOR, "linewidth": 1.2, "linestyle": "--"}


def draw(stored: StoredMarket, log: bool) -> Figure:
    subject, grid = Subject(stored), ordered(stored.definition.grid, "a density")
    won = None if subject.won in grid.open_ticks else subject.won
    ticks_won = subject.rough_outcome(log)
    curves = bins.curves(stored, ticks_won if won is None else [won], log)
    outcomes = OutcomeAxis(grid, curves.edges[0], curves.edges[-1], log)
    xs, (unit, size) = [*map(outcomes.place, curves.edges)], outcomes.density_unit()

    figure, widths = frame.new_figure(), [1] * grid.open_low + [9] + [1] * grid.open_high
    cells = figure.add_gridspec(2, len(widths), width_ratios=widths, height_ratios=[3, 2])
    density = figure.add_subplot(cells[0, int(grid.open_low)])
    cdf = figure.add_subplot(cells[1, int(grid.open_low)], sharex=density)
    now, opening = ([size * each for each in s.density] for s in (curves.market, curves.prior))
    for heights, series, style in (
        (now, curves.market, {"color": MARKET, "label": "market", "linewidth": 1.6}),
        (opening, curves.prior, {**_PRIOR, "label": "prior"}),
    ):
        density.stairs(heights, xs, baseline=None, **style)
        cdf.plot(xs, series.below, **style)
    density.stairs(now, xs, fill=True, color=MARKET, alpha=0.15)
    if won is not None:
        for axes in density, cdf:
            axes.axvline(outcomes.middle(won), **subject.outcome_style())
    if rough := [outcomes.place(grid.number_at(tick)) for tick in ticks_won]:
        for axes in density, cdf:
            axes.axvspan(rough[0], rough[1], **frame.ROUGHLY)
    for tick in grid.open_ticks:
        _open_end(figure.add_subplot(cells[:, -1 if tick else 0]), subject, tick)

    top = max(max(now), min(max(opening), 2 * max(now))) or 1  # the prior may run off the top
    density.set(ylabel=f"probability per {unit}", ylim=(0, 1.08 * top))
    density.tick_params(labelbottom=False)
    density.legend(frameon=False)
    outcomes.label(cdf, "x")
    density.xaxis.get_offset_text().set_visible(False)
    cdf.set(ylabel="probability below", xlim=(xs[0], xs[-1]))
    cdf.set_xlabel("; ".join(filter(None, [cdf.get_xlabel(), *_end_ticks(grid, curves)])))
    label_prices(cdf, "y")
    ticks = forecast.quantile_ticks(stored, forecast.QUANTILES)
    return subject.finish(figure, frame.headline(grid, ticks))


def _end_ticks(grid: Line, curves: bins.Curves) -> list[str]:
    """What the closed ends that are in view stand for, if they have enough to be seen."""
    below, last = curves.market.below, grid.ticks - 1
    ends = [("first", 0)] * (curves.edges[0] == grid.number_at(0) and below[1] > 0.005)
    if curves.edges[-1] == grid.number_at(last + 1) and below[-1] - below[-2] > 0.005:
        ends.append(("last", last))
    return [frame.as_text(f"the {which} tick is {grid.say_tick(tick)}") for which, tick in ends]


def _open_end(axes: Axes, subject: Subject, tick: int) -> None:
    [price], mass = (
        forecast.prices(subject.stored, [tick, tick + 1]),
        subject.stored.definition.mass,
    )
    colour = OUTCOME if subject.won == tick else MARKET
    bar = axes.bar([0], [price], color=colour, alpha=0.6, width=0.7)
    axes.bar_label(bar, [frame.percent(price)], padding=2, weight="bold", size=9)
    axes.hlines(mass.between(tick, tick + 1) / mass.total, -0.45, 0.45, **_PRIOR)
    words = textwrap.fill(subject.grid.phrase(tick, tick + 1), 11, break_on_hyphens=False)
    axes.set_xticks([0], [words + "\n(outcome)" * (subject.won == tick)], size=9, parse_math=False)
    axes.set(xlim=(-0.5, 0.5))
    label_prices(axes, "y")
