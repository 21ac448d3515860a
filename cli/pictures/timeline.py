"""A market's median and 80% range over time. An open end's price has a panel of its own."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from ..printing.focus import Focus
from ..printing.forecasts import headline
from ..printing.outcomes import end_of, open_ends, say_quantile, whole_interval
from . import frame
from .axes import OutcomeAxis, label_prices
from .frame import MARKET, OUTCOME, PRIOR, Subject
from .time_axis import TimeAxis


def draw(focus: Focus, log: bool) -> Figure:
    subject, outcomes, ends = Subject(focus, log), focus.outcomes, open_ends(focus.outcomes)
    pasts = [TimeAxis(subject, *end) for end in ends] or [TimeAxis(subject)]
    past, floor = pasts[0], subject.floor
    tenths, medians, ninetieths = zip(*((s.q10, s.median, s.q90) for s in past.seen), strict=True)
    axis = OutcomeAxis(outcomes, max(min(tenths), floor), max(*ninetieths, floor), log)

    def places(*values: Any) -> list[Any]:
        """A tick is drawn at its low end, and an open end where it meets the range."""
        return [axis.place(max(value, floor)) for value in values]

    open_low, open_high = (end is None for end in whole_interval(outcomes))
    figure, heights = frame.new_figure(), [1] * open_high + [4] + [1] * open_low
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    axes = panels[int(open_high)]
    band: dict[str, Any] = {"color": MARKET, "alpha": 0.2, "linewidth": 0, "label": "80% range"}
    past.step(axes, places(*medians), color=MARKET, label="median")
    axes.fill_between(past.xs, places(*tenths), places(*ninetieths), step="post", **band)
    if subject.won and None not in subject.won:
        axes.axhline(*places(subject.won[0]), **subject.outcome_style())
    if rough := places(*subject.rough_outcome()):
        axes.axhspan(rough[0], rough[1], **frame.ROUGHLY)
    for value in sorted({min(tenths), max(ninetieths)}):
        if end_of(outcomes, value):
            words = frame.as_text(say_quantile(outcomes, value))
            axes.axhline(*places(value), color=PRIOR, linewidth=0.8, linestyle=":", label=words)
    for end, its in zip(ends, pasts, strict=False):
        panel, has_won = panels[0 if end[1] is None else -1], subject.won == end
        its.step(panel, its.prices, color=OUTCOME if has_won else MARKET)
        words = f"{outcomes.say_interval(*end)}: {frame.percent(its.prices[-1])}"
        panel.set_title(words + ", and the outcome" * has_won, loc="left", size=9, parse_math=False)
        label_prices(panel, "y", max(its.prices))

    axis.label(axes, "y", focus.axis)
    past.label(panels[-1])
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return subject.finish(figure, headline(outcomes, past.seen[-1]))
