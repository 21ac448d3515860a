"""What every picture shares: its colours, its headings, and its file."""

from __future__ import annotations

import io
import textwrap
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from treestore import Joint

from ..printing import layout, output
from ..printing.focus import Focus
from ..printing.markets import status

MARKET, PRIOR, OUTCOME = "#1f6fb2", "#7a7a7a", "#c8372d"
SHADES = LinearSegmentedColormap.from_list("shades", ["white", "#9cc4e4", MARKET, "#0b2f55"])
ROUGHLY: dict[str, Any] = {"color": OUTCOME, "alpha": 0.25, "lw": 0, "label": "outcome, roughly"}


class Subject:
    """The market, or the view of one, that a picture is of."""

    def __init__(self, focus: Focus, log: bool = False) -> None:
        outcomes, self.focus, self.view = focus.outcomes, focus, focus.view
        self.market, self.outcomes, self.info = focus.market, outcomes, focus.market.info()
        self.outcome = focus.outcome(self.info.outcome)
        # The ends of the tick that won, and the least outcome that the axis can show.
        self.won: tuple[Any, Any] | None = None
        if not isinstance(outcomes, Joint):
            self.won = None if self.outcome is None else outcomes.tick_of(self.outcome)
            self.floor = outcomes.tick_of(0)[1] if log and not outcomes.low else outcomes.low

    def opening(self) -> Any:
        return self.focus.of(self.market.sandbox(0))

    def marked(self) -> list[Any]:
        """The values that an axis must reach, to show the outcome."""
        return [self.won[0]] if self.won and None not in self.won else self.rough_outcome()

    def rough_ends(self) -> tuple[Any, Any]:
        last = [each for each in self.market.events() if each.kind == "resolve"][-1]
        return self.focus.rough_outcome(last.details)

    def rough_outcome(self) -> list[Any]:
        """The ends of one, inside the range. There are none if it says too little."""
        if self.info.status != "resolved" or self.info.outcome is not None:
            return []
        whole = [self.floor, self.outcomes.high]
        ends = zip(self.rough_ends(), whole, strict=True)
        clipped = [edge if end is None else max(end, self.floor) for end, edge in ends]
        return [] if clipped == whole else clipped

    def outcome_style(self) -> dict[str, Any]:
        words = layout.shortened(self.outcomes.say(self.outcome), 30)
        return {"color": OUTCOME, "label": as_text(f"outcome {words}")}

    def finish(self, figure: Figure, headline: str) -> Figure:
        headline = f"{self.focus.heading}: {headline}" if self.focus.axis else headline
        state = layout.shortened(status(self.market.outcomes, self.info), 60)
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
