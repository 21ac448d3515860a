"""Draw a market's density and CDF. Importing this needs Matplotlib."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable
from datetime import datetime
from fractions import Fraction
from typing import Any

from matplotlib import dates as date_axis
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from treestore import Market
from treestore.backstage import charts

from . import output
from .base import on_dates
from .show import readable

_MARKET, _PRIOR, _OUTCOME = "#1f6fb2", "#7a7a7a", "#c8372d"


def render(market: Market, kind: str) -> bytes:
    info, dates = market.info(), on_dates(market)
    curves = charts.curves(market, info.outcome)
    place, x_label = _axis(curves, dates)
    xs = [place(edge) for edge in curves.edges]

    figure = Figure(figsize=(9, 5.6), dpi=110, layout="constrained")
    density, cdf = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    for series, style in (
        (curves.market, {"color": _MARKET, "label": "market", "linewidth": 1.6}),
        (curves.prior, {"color": _PRIOR, "label": "prior", "linewidth": 1.2, "linestyle": "--"}),
    ):
        density.stairs(series.density, xs, baseline=None, **style)
        cdf.plot(xs, series.below, **style)
        if series is curves.market:
            density.stairs(series.density, xs, fill=True, color=_MARKET, alpha=0.15)
    for axes in density, cdf:
        if curves.outcome is not None:
            start, end = map(place, curves.outcome)
            label = f"outcome {output.text(info.outcome):.30}"
            axes.axvline(start + (end - start) / 2, color=_OUTCOME, label=label)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)

    density.set(ylabel=f"probability per {'day' if dates else 'unit'}", ylim=(0, None))
    density.legend(frameon=False)
    cdf.set(ylabel="probability below", xlabel=x_label, ylim=(0, 1.02), xlim=(xs[0], xs[-1]))
    cdf.yaxis.set_major_formatter(PercentFormatter(1))
    if dates:
        _label_days(cdf.xaxis, int(curves.edges[-1] - curves.edges[0]))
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


def _axis(curves: charts.Curves, dates: bool) -> tuple[Callable[[Fraction], Any], str]:
    """Where a point lies on the x axis, and the axis's label."""
    start, end = curves.edges[0], curves.edges[-1]
    if dates:
        return lambda day: datetime.fromordinal(int(day)), ""
    if end - start > abs(start) / 10**9:
        return float, ""
    # Floats could not tell the two ends apart.
    return lambda point: float(point - start), f"distance from {output.text(curves.first)}"


def _label_days(axis: Any, days: int) -> None:
    dates: Any = date_axis  # which has no annotations
    locator = dates.DayLocator() if days < 8 else dates.AutoDateLocator()
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))
