"""Draw a market's density and CDF. Importing this needs Matplotlib."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

from matplotlib import dates as date_axis
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from treestore import Market, forecast
from treestore.market import book_of
from treestore.outcomes import Grid

from . import output
from .show import readable

_BINS = 160
_MOST_TICKS_APART = 400  # so that a year is drawn day by day
_MARKET, _PRIOR, _OUTCOME = "#1f6fb2", "#7a7a7a", "#c8372d"


def render(market: Market, kind: str) -> bytes:
    book, info = book_of(market), market.info()
    grid, mass = book.definition.grid, book.definition.mass
    low, high = forecast.likely_ticks(book)
    margin = (high - low) // 4
    outcome = None if info.outcome is None else grid.winning_tick(info.outcome)
    if outcome is not None:
        low, high = min(low, outcome), max(high, outcome + 1)
    low, high = max(low - margin, 0), min(high + margin, grid.ticks)
    step = 1 if high - low <= _MOST_TICKS_APART else -((low - high) // _BINS)
    edges = [*range(low, high, step), high]

    below = [0] if low else []
    prices = forecast.prices(book, [*below, *edges])
    opening = [mass.between(*pair) / mass.total for pair in pairwise([*below, *edges])]
    widths = [float(grid.number_at(b) - grid.number_at(a)) for a, b in pairwise(edges)]
    place, x_label = _axis(grid, low, high)
    xs = [place(edge) for edge in edges]

    figure = Figure(figsize=(9, 5.6), dpi=110, layout="constrained")
    density, cdf = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    for shares, style in (
        (prices, {"color": _MARKET, "label": "market", "linewidth": 1.6}),
        (opening, {"color": _PRIOR, "label": "prior", "linewidth": 1.2, "linestyle": "--"}),
    ):
        heights = [p / width for p, width in zip(shares[len(below) :], widths, strict=True)]
        density.stairs(heights, xs, baseline=None, **style)
        cdf.plot(xs, [0, *accumulate(shares)][len(below) :], **style)
        if shares is prices:
            density.stairs(heights, xs, fill=True, color=_MARKET, alpha=0.15)
    for axes in density, cdf:
        if outcome is not None:
            middle = place(outcome) + (place(outcome + 1) - place(outcome)) / 2
            axes.axvline(middle, color=_OUTCOME, label=f"outcome {output.text(info.outcome):.30}")
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)

    density.set(ylabel=f"probability per {'day' if grid.dates else 'unit'}", ylim=(0, None))
    density.legend(frameon=False)
    cdf.set(ylabel="probability below", xlabel=x_label, ylim=(0, 1.02), xlim=(xs[0], xs[-1]))
    cdf.yaxis.set_major_formatter(PercentFormatter(1))
    if grid.dates:
        _label_days(cdf.xaxis, high - low)
    else:
        cdf.ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 9))

    tenth, median, ninetieth = readable([market.quantile(q) for q in (0.1, 0.5, 0.9)])
    summary = f"{info.status}, {output.plural(info.trades, 'trade')}"
    subtitle = f"median {median}; 80% from {tenth} to {ninetieth}; {summary}"
    density.set_title(textwrap.fill(subtitle, 100), size=10)
    title = textwrap.fill(market.title or market.name, 80)
    figure.suptitle(title, weight="bold", parse_math=False, usetex=False)

    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught, rc_context({"svg.fonttype": "none"}):
        warnings.simplefilter("always")
        figure.savefig(picture, format=kind)
    if kind == "png" and any("Glyph" in str(warning.message) for warning in caught):
        output.note("The font lacks some of the title's characters; an SVG file would keep them.")
    return picture.getvalue()


def _axis(grid: Grid, low: int, high: int) -> tuple[Callable[[int], Any], str]:
    """Where a tick lies on the x axis, and the axis's label."""
    if grid.dates:
        first = datetime.fromordinal(int(grid.number_at(0)))
        return lambda tick: first + timedelta(days=tick), ""
    start, end = grid.number_at(low), grid.number_at(high)
    if end - start > abs(start) / 10**9:
        origin, label = Fraction(0), ""
    else:  # floats could not tell the two ends apart
        origin, label = start, f"distance from {output.text(grid.value(low))}"
    return lambda tick: float(grid.number_at(tick) - origin), label


def _label_days(axis: Any, days: int) -> None:
    dates: Any = date_axis  # which has no annotations
    locator = dates.DayLocator() if days < 8 else dates.AutoDateLocator()
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))
