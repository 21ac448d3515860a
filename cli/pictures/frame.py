"""What every picture shares: its colours, its headings, and its file."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from treestore import Market, MarketInfo
from treestore.charts.scales import first_positive
from treestore.operations.stored import StoredMarket
from treestore.units.grid import Grid
from treestore.units.line import Line

from ..printing import forecasts, layout, output
from ..printing.markets import status

MARKET, PRIOR, OUTCOME = "#1f6fb2", "#7a7a7a", "#c8372d"
ROUGHLY: dict[str, Any] = {"color": OUTCOME, "alpha": 0.25, "lw": 0, "label": "outcome, roughly"}


class Subject:
    """The market that a picture is of."""

    def __init__(self, stored: StoredMarket) -> None:
        self.stored, self.grid = stored, stored.definition.grid
        self.market: Market = Market(stored)
        self.info: MarketInfo = self.market.info()
        self.won = None if self.info.outcome is None else self.grid.winning_tick(self.info.outcome)

    def rough_outcome(self, log: bool) -> list[int]:
        """The ticks at the ends of one, inside the range. There are none if it says too little."""
        if self.info.status != "resolved" or self.won is not None:
            return []
        details = [each for each in self.market.events() if each.kind == "resolve"][-1].details
        ends, (first, last) = self.grid.ends(details["low"], details["high"]), self.grid.inner
        first = first_positive(self.grid) if log else first
        clipped = [min(max(tick, first), last) for tick in ends]
        return [] if clipped == [first, last] else clipped

    def outcome_style(self) -> dict[str, Any]:
        assert self.info.outcome is not None
        words = layout.shortened(self.grid.say(self.info.outcome), 30)
        return {"color": OUTCOME, "label": as_text(f"outcome {words}")}

    def finish(self, figure: Figure, headline: str) -> Figure:
        state = layout.shortened(status(self.grid, self.info), 60)
        subtitle = f"{headline}; {state}, {output.plural(self.info.deals, 'deal')}"
        return finish(figure, self.market.title or self.market.name, subtitle)


def finish(figure: Figure, title: str, subtitle: str) -> Figure:
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    title, subtitle = textwrap.fill(title, 80), textwrap.fill(subtitle, 110)
    # Only the title has room made for it, so empty lines hold the subtitle's.
    room = figure.suptitle(
        title + "\n" * (1 + subtitle.count("\n")), weight="bold", parse_math=False
    )
    below: dict[str, Any] = {"ha": "center", "va": "bottom", "size": 10, "parse_math": False}
    figure.add_artist(Annotation(subtitle, (0.5, 0), xycoords=room, **below)).set_in_layout(False)
    return figure


def headline(grid: Line, ticks: Sequence[int]) -> str:
    """From the ticks of the 10%, 50% and 90% points."""
    median = forecasts.quantiles(grid, ticks)[1]
    return f"median {median}; 80% {forecasts.likely_range(grid, ticks, 'from ')}"


def lead(grid: Grid, prices: Sequence[float]) -> str:
    label, words = forecasts.lead(grid, prices)
    return words if grid.yes is not None else f"{label}: {words}"


def percent(price: float) -> str:
    return "<0.01%" if price < 0.0001 else output.percent(price)


def as_text(words: str) -> str:
    """Matplotlib would take what stands between two dollar signs for a formula."""
    return words.replace("$", r"\$")


def new_figure() -> Figure:
    return Figure(figsize=(9, 5.6), dpi=110, layout="constrained")


def render(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught, rc_context({"svg.fonttype": "none"}):
        warnings.simplefilter("always")
        figure.savefig(picture, format=kind)
    if kind == "png" and any("Glyph" in str(warning.message) for warning in caught):
        output.note("The font lacks some of the characters; an SVG file would keep them.")
    return picture.getvalue()
