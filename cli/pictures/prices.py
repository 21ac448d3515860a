"""Prices over time: that of one interval, or a line for each of the likeliest choices."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from ..printing import choices, forecasts, layout
from ..printing.focus import Focus
from ..printing.outcomes import choices_of, yes_of
from . import frame
from .axes import label_prices
from .frame import MARKET, Subject
from .time_axis import TimeAxis

# Okabe and Ito's colours, which people who are colour-blind can tell apart.
_COLOURS = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"
_POINTS, _NAME_CHARS = 900, 32  # about one a pixel


def of_interval(focus: Focus, low: Any, high: Any) -> Figure:
    subject, figure = Subject(focus), frame.new_figure()
    past, axes = TimeAxis(subject, low, high), figure.subplots()
    past.step(axes, past.prices, color=MARKET)
    past.label(axes)
    label_prices(axes, "y", 1 if yes_of(focus.outcomes) else max(past.prices))
    words = layout.shortened(focus.outcomes.say_interval(low, high, paid=True), 80)
    axes.set_ylabel("probability")
    return subject.finish(figure, f"{frame.percent(past.prices[-1])} for {words}")


def of_choices(focus: Focus) -> Figure:
    if yes := yes_of(focus.outcomes):
        return of_interval(focus, yes, yes)
    subject, figure = Subject(focus), frame.new_figure()
    past, axes = TimeAxis(subject, points=_POINTS), figure.subplots()
    names, seen = choices_of(focus.outcomes), [each.prices for each in past.seen]
    shown = choices.leaders(seen, len(_COLOURS), won := subject.outcome)
    for rank, (choice, colour) in enumerate(zip(shown, _COLOURS, strict=False)):
        prices, name = (
            [each[choice] for each in seen],
            layout.brief_name(choice, names, _NAME_CHARS),
        )
        # The space keeps a name that starts with _ in the legend.
        label = f" {name}: {frame.percent(prices[-1])}{' (outcome)' * (choice == won)}"
        width = 3 if choice == won else 1.8
        past.step(
            axes, prices, color=colour, label=frame.as_text(label), linewidth=width, zorder=9 - rank
        )
    past.label(axes)
    label_prices(axes, "y", max(each[choice] for each in seen for choice in shown))
    axes.set_ylabel("probability")
    title = f"{len(shown)} of the {len(names):,} choices" if len(shown) < len(names) else None
    columns = 3 if max(map(layout.size, shown)) < 18 else 2
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, title=title)
    return subject.finish(figure, forecasts.lead_line(focus.outcomes, seen[-1]))
