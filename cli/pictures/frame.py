"""What every picture shares: its colours, headings, axis of outcomes, and file."""

from __future__ import annotations

import io
import textwrap
import warnings
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from matplotlib import dates as date_axis
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from treestore import Market, MarketInfo
from treestore.units.grid import on_line

from ..printing import output
from ..printing.markets import one_tick, readable

MARKET, PRIOR, OUTCOME = "#1f6fb2", "#7a7a7a", "#c8372d"
_dates: Any = date_axis  # which has no annotations


class OutcomeAxis:
    """Lays out the outcomes from `first` to `end`. A day is given as itself, or as its ordinal."""

    def __init__(self, first: Decimal | date, end: Fraction, log: bool) -> None:
        self._first, self._start, self._end, self._log = first, on_line(first), end, log
        # Floats could not tell the two ends apart.
        self._relative = not log and 0 < end - self._start <= abs(self._start) / 10**9

    def place(self, point: Fraction | Decimal | date) -> Any:
        number = on_line(point)
        if isinstance(self._first, date):
            return datetime.fromordinal(int(number))
        return float(number - self._start * self._relative)

    def middle(self, ends: tuple[Fraction, Fraction]) -> Any:
        start, end = map(self.place, ends)
        return start + (end - start) / 2

    def label(self, axes: Axes, which: str) -> None:
        axis = getattr(axes, f"{which}axis")
        if isinstance(self._first, date):
            few = self._end - self._start < 8
            label_times(axis, _dates.DayLocator() if few else None)
        elif self._log:
            axes.set(**{f"{which}scale": "log"})
        else:
            axis.set_major_formatter(formatter := ScalarFormatter(useOffset=False))
            formatter.set_powerlimits((-5, 9))
            if self._relative:
                axis.set_label_text(f"distance from {output.text(self._first)}")


def label_times(axis: Any, locator: Any = None) -> None:
    locator = locator or _dates.AutoDateLocator(minticks=3, maxticks=8, tz="UTC")
    axis.set_major_locator(locator)
    formatter = _dates.ConciseDateFormatter(locator, tz="UTC")
    formatter.formats[-1] = formatter.zero_formats[-1] = "%H:%M:%S.%f"  # not seconds alone
    formatter.offset_formats[-1] = formatter.offset_formats[-2]
    axis.set_major_formatter(formatter)


def outcome_style(info: MarketInfo) -> dict[str, Any]:
    return {"color": OUTCOME, "label": f"outcome {output.text(info.outcome):.30}"}


def new_figure() -> Figure:
    return Figure(figsize=(9, 5.6), dpi=110, layout="constrained")


def finish(
    figure: Figure, market: Market, info: MarketInfo, quantiles: list[Decimal | date]
) -> Figure:
    """Add the headings, with the forecast's 10%, 50% and 90% points."""
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    tenth, median, ninetieth = readable(quantiles)
    summary = f"{info.status}, {output.plural(info.deals, 'deal')}"
    spread = quantiles[0] != quantiles[-1]
    span = f"from {tenth} to {ninetieth}" if spread else one_tick(market, quantiles[0])
    subtitle = f"median {median}; 80% {span}; {summary}"
    figure.axes[0].set_title(textwrap.fill(subtitle, 100), size=10)
    title = textwrap.fill(market.title or market.name, 80)
    figure.suptitle(title, weight="bold", parse_math=False, usetex=False)
    return figure


def render(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught, rc_context({"svg.fonttype": "none"}):
        warnings.simplefilter("always")
        figure.savefig(picture, format=kind)
    if kind == "png" and any("Glyph" in str(warning.message) for warning in caught):
        output.note("The font lacks some of the title's characters; an SVG file would keep them.")
    return picture.getvalue()
