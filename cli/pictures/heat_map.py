"""A joint market on two ordered axes, with each axis's own forecast along its side."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from treestore import Joint, Market, Outcomes, Summary

from ..printing import forecasts
from ..printing.focus import Focus
from ..printing.outcomes import on_axis
from . import frame
from .axes import OutcomeAxis
from .frame import MARKET, OUTCOME, PRIOR, Subject

_BINS = 130
_TAIL_PART = 1 / 14  # of an axis


class _Side:
    """One axis. A tail, which is open or far wider than the other bins, gets a band of its own."""

    def __init__(self, subject: Subject, edges: Sequence[Any], log: bool) -> None:
        self.subject, self.spans = subject, [*pairwise(edges)]
        self.tails = [at for at in (0, -1) if self._is_tail(at, log)]
        inner = edges[0 in self.tails : len(edges) - (-1 in self.tails)]
        self._first, self._last = inner[0], inner[-1]
        self.axis = OutcomeAxis(subject.outcomes, self._first, self._last, log)
        self.places = [self.axis.number(edge) for edge in inner]
        start, end = self.places[0], self.places[-1]
        if log:
            outer = start / (end / start) ** _TAIL_PART, end * (end / start) ** _TAIL_PART
        else:
            outer = start - (end - start) * _TAIL_PART, end + (end - start) * _TAIL_PART
        self.places = [outer[0]] * (0 in self.tails) + self.places + [outer[1]] * (-1 in self.tails)
        widths = [self.axis.width(*span) for span in pairwise(inner)]
        usual = sorted(widths)[len(widths) // 2]
        band = [max(sum(widths) * _TAIL_PART, usual)]  # so that no box seems to have over 100%
        widths = band * (0 in self.tails) + widths + band * (-1 in self.tails)
        self.sizes = [each / usual for each in widths]

    def _is_tail(self, at: int, log: bool) -> bool:
        span, outcomes = self.spans[at], self.subject.outcomes
        if None in span or (log and span[0] < self.subject.floor):
            return True
        if len(self.spans) < 5:
            return False
        line = OutcomeAxis(outcomes, outcomes.low, outcomes.high, log)
        return line.width(*span) > 3 * line.width(*self.spans[2 if at == 0 else -3])

    def place(self, value: Any, at: int) -> float:
        """What lies in a tail is drawn at its band's outer edge, which is the end `at`."""
        if value is None or not self._first <= value <= self._last:
            return self.places[at if value is None else 0 if value < self._first else -1]
        return self.axis.number(value)

    def outcome(self) -> tuple[float, float]:
        span = self.subject.won or self.subject.rough_ends()
        low, high = self.place(span[0], 0), self.place(span[1], -1)
        return min(low, self.axis.number(self._last)), max(high, self.axis.number(self._first))

    def draw(self, axes: Axes, margin: Axes, which: str, prices: Sequence[float]) -> None:
        heights = [price / size for price, size in zip(prices, self.sizes, strict=True)]
        way: Any = "vertical" if which == "x" else "horizontal"
        margin.stairs(heights, self.places, orientation=way, fill=True, color=MARKET, alpha=0.2)
        margin.stairs(heights, self.places, orientation=way, baseline=None, color=MARKET)
        margin.set(**{f"{'y' if which == 'x' else 'x'}lim": (0, 1.08 * max(heights))})
        margin.set_axis_off()
        axes.set(**{f"{which}lim": (self.places[0], self.places[-1])})
        self.axis.label(axes, which, str(self.subject.focus.axis))
        # A band is not to scale, so no value is written beside it.
        start, end = map(self.axis.number, (self._first, self._last))
        line = getattr(axes, f"{which}axis")
        line.set_ticks([each for each in line.get_majorticklocs() if start <= each <= end])
        for at in self.tails:
            inside = start if at == 0 else end
            (axes.axvline if which == "x" else axes.axhline)(inside, color=PRIOR, lw=0.8, ls=":")
            words = self.subject.outcomes.say_interval(*self.spans[at], paid=True)
            middle = (inside + self.places[at]) / 2
            where = (middle, 0.5) if which == "x" else (0.5, middle)
            axes.text(
                *where,
                f"{words}: {frame.percent(prices[at])}",
                transform=getattr(axes, f"get_{which}axis_transform")(),
                rotation=90 * (which == "x"),
                bbox={"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 1},
                ha="center",
                va="center",
                size=8,
                parse_math=False,
            )


def draw(market: Market, outcomes: Joint, log: bool | None) -> Figure:
    summary, subject = market.summary(_BINS, log=log), Subject(Focus(market))
    assert (grid := summary.grid) is not None
    logs = [summary.axes[name].spans_powers if log is None else log for name in outcomes.axes]
    if not any(logs) and all(
        _fills(its, summary.axes[name]) for name, its in outcomes.axes.items()
    ):
        grid = market.grid((_BINS, _BINS))  # which is finer
    x, y = (
        _Side(Subject(Focus(market, name), is_log), edges, is_log)
        for name, edges, is_log in zip(outcomes.axes, grid.edges, logs, strict=True)
    )
    figure = frame.new_figure()
    figure.set_figheight(7)
    cells = figure.add_gridspec(2, 3, width_ratios=[28, 5, 1], height_ratios=[1, 5])
    axes = figure.add_subplot(cells[1, 0])
    rows = [*zip(*grid.prices, strict=True)]
    shades = [
        [price / (wide * tall) for price, wide in zip(row, x.sizes, strict=True)]
        for row, tall in zip(rows, y.sizes, strict=True)
    ]
    mesh = axes.pcolormesh(x.places, y.places, shades, cmap=frame.SHADES, vmin=0, rasterized=True)
    key = figure.colorbar(mesh, figure.add_subplot(cells[1, 2]), format=FuncFormatter(_percent))
    key.set_label("probability of a box")
    x.draw(axes, figure.add_subplot(cells[0, 0], sharex=axes), "x", [*map(sum, grid.prices)])
    y.draw(axes, figure.add_subplot(cells[1, 1], sharey=axes), "y", [*map(sum, rows)])
    if subject.info.status == "resolved":
        _outcome(axes, x, y)

    medians = (
        f"{name} {forecasts.quantiles(its, summary.axes[name])[1]}"
        for name, its in outcomes.axes.items()
    )
    together = forecasts.correlation(grid.correlation)
    subject.finish(figure, f"medians: {' and '.join(medians)}; correlation {together}")
    key.ax.grid(False)
    return figure


def _percent(price: float, _: object) -> str:
    return f"{100 * price:.3g}%"


def _fills(outcomes: Outcomes, forecast: Summary) -> bool:
    """Whether it would be large enough to see, in a picture of the whole range."""
    likely = on_axis(forecast.q90) - on_axis(forecast.q10)
    return likely >= (on_axis(outcomes.high) - on_axis(outcomes.low)) / 8


def _outcome(axes: Axes, x: _Side, y: _Side) -> None:
    across, up = x.outcome(), y.outcome()
    if x.subject.won:
        axes.plot(
            sum(across) / 2,
            sum(up) / 2,
            "X",
            color=OUTCOME,
            mec="white",
            ms=12,
            zorder=5,
            label="outcome",
        )
    else:
        style: dict[str, Any] = {"facecolor": (OUTCOME, 0.3), "edgecolor": OUTCOME, "lw": 2}
        axes.fill_between(across, *up, label=frame.ROUGHLY["label"], **style)
    axes.figure.legend(loc="outside lower center", frameon=False)
