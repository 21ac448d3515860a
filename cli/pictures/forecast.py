"""A market's density and CDF, beside its prior's."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from treestore import Market
from treestore.charts import bins
from treestore.operations.stored import StoredMarket

from . import frame
from .frame import MARKET, PRIOR


def draw(stored: StoredMarket, log: bool) -> Figure:
    market: Market = Market(stored)
    info = market.info()
    curves = bins.curves(stored, info.outcome, log)
    outcomes = frame.OutcomeAxis(curves.first, curves.edges[-1], log)
    xs = [*map(outcomes.place, curves.edges)]

    figure = frame.new_figure()
    density, cdf = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    for series, style in (
        (curves.market, {"color": MARKET, "label": "market", "linewidth": 1.6}),
        (curves.prior, {"color": PRIOR, "label": "prior", "linewidth": 1.2, "linestyle": "--"}),
    ):
        density.stairs(series.density, xs, baseline=None, **style)
        cdf.plot(xs, series.below, **style)
    density.stairs(curves.market.density, xs, fill=True, color=MARKET, alpha=0.15)
    if curves.outcome is not None:
        for axes in density, cdf:
            axes.axvline(outcomes.middle(curves.outcome), **frame.outcome_style(info))

    unit = "power of ten" if log else stored.definition.grid.unit
    peak = max(curves.market.density)
    top = max(peak, min(max(curves.prior.density), 2 * peak)) or 1  # the prior may run off the top
    density.set(ylabel=f"probability per {unit}", ylim=(0, 1.08 * top))
    density.legend(frameon=False)
    outcomes.label(cdf, "x")
    cdf.set(ylabel="probability below", ylim=(0, 1.02), xlim=(xs[0], xs[-1]))
    cdf.yaxis.set_major_formatter(PercentFormatter(1))
    return frame.finish(figure, market, info, [market.quantile(q) for q in (0.1, 0.5, 0.9)])
