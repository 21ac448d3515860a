"""A market's density and CDF, beside its prior's. An open end stands apart, as a bar."""

from __future__ import annotations

import textwrap
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from treestore import Market, Outcomes, Sandbox

from ..printing.focus import Focus
from ..printing.forecasts import headline
from ..printing.outcomes import open_ends, say_quantile, whole_interval
from . import frame
from .axes import OutcomeAxis, label_prices
from .frame import MARKET, OUTCOME, PRIOR, Subject

_PRIOR: dict[str, Any] = {"color": PRIOR, "linewidth": 1.2, "linestyle": "--"}


def draw(focus: Focus, log: bool) -> Figure:
    subject, market, outcomes = Subject(focus, log), focus.view, focus.outcomes
    prior = subject.opening()
    won = subject.won if subject.won and None not in subject.won else ()
    rough = subject.rough_outcome()
    bins = market.density(log=log, including=subject.marked())
    edges = [bins[0].low, *(each.high for each in bins)]
    axis = OutcomeAxis(outcomes, edges[0], edges[-1], log)
    xs, (unit, size) = [*map(axis.place, edges)], axis.density_unit()
    first, last = whole_interval(outcomes)
    tail = [None] * (edges[0] != first)

    def curves(source: Market | Sandbox) -> tuple[list[float], list[float]]:
        """The density in each bin, and the probability below each edge."""
        found = source.distribution(edges=tail + edges)
        heights = [size * b.price / axis.width(b.low, b.high) for b in found[len(tail) :]]
        return heights, [0, *accumulate(each.price for each in found)][len(tail) :]

    (now, below), (opening, below_at_first) = curves(market), curves(prior)
    open_low, open_high = first is None, last is None
    figure, widths = frame.new_figure(), [1] * open_low + [9] + [1] * open_high
    cells = figure.add_gridspec(2, len(widths), width_ratios=widths, height_ratios=[3, 2])
    density = figure.add_subplot(cells[0, int(open_low)])
    cdf = figure.add_subplot(cells[1, int(open_low)], sharex=density)
    for heights, sums, style in (
        (now, below, {"color": MARKET, "label": "market", "linewidth": 1.6}),
        (opening, below_at_first, {**_PRIOR, "label": "prior"}),
    ):
        density.stairs(heights, xs, baseline=None, **style)
        cdf.plot(xs, sums, **style)
    density.stairs(now, xs, fill=True, color=MARKET, alpha=0.15)
    for axes in density, cdf:
        if won:
            axes.axvline(axis.middle(*won), **subject.outcome_style())
        if rough:
            axes.axvspan(axis.place(rough[0]), axis.place(rough[1]), **frame.ROUGHLY)
    for end in open_ends(outcomes):
        place = cells[:, -1 if end[1] is None else 0]
        _open_end(figure.add_subplot(place), subject, end, prior.price(*end))

    top = max(max(now), min(max(opening), 2 * max(now))) or 1  # the prior may run off the top
    density.set(ylabel=f"probability per {unit}", ylim=(0, 1.08 * top))
    density.tick_params(labelbottom=False)
    density.legend(frameon=False)
    axis.label(cdf, "x", focus.axis)
    density.xaxis.get_offset_text().set_visible(False)
    cdf.set(ylabel="probability below", xlim=(xs[0], xs[-1]))
    cdf.set_xlabel("; ".join(filter(None, [cdf.get_xlabel(), *_end_ticks(outcomes, edges, below)])))
    label_prices(cdf, "y")
    return subject.finish(figure, headline(outcomes, market.summary()))


def _end_ticks(outcomes: Outcomes, edges: list[Any], below: list[float]) -> list[str]:
    """What the closed ends that are in view stand for, if they have enough to be seen."""
    first, last = whole_interval(outcomes)
    ends = [("first", "below")] * (edges[0] == first and below[1] > 0.005)
    if edges[-1] == last and below[-1] - below[-2] > 0.005:
        ends.append(("last", "above"))
    return [frame.as_text(f"the {which} tick is {say_quantile(outcomes, x)}") for which, x in ends]


def _open_end(axes: Axes, subject: Subject, end: tuple[Any, Any], opening: float) -> None:
    price, has_won = subject.view.price(*end), subject.won == end
    colour = OUTCOME if has_won else MARKET
    bar = axes.bar([0], [price], color=colour, alpha=0.6, width=0.7)
    axes.bar_label(bar, [frame.percent(price)], padding=2, weight="bold", size=9)
    axes.hlines(opening, -0.45, 0.45, **_PRIOR)
    words = textwrap.fill(subject.outcomes.say_interval(*end), 11, break_on_hyphens=False)
    axes.set_xticks([0], [words + "\n(outcome)" * has_won], size=9, parse_math=False)
    axes.set(xlim=(-0.5, 0.5))
    label_prices(axes, "y")
