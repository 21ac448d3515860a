"""The likeliest choices as bars, with their opening prices."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..printing import choices, forecasts, layout
from ..printing.focus import Focus
from ..printing.outcomes import choices_of, yes_of
from . import frame
from .axes import label_prices
from .frame import MARKET, OUTCOME, Subject

_MOST_BARS, _LEAST_ROWS, _NAME_CHARS = 20, 4, 44


def draw(focus: Focus) -> Figure:
    subject, names, yes = Subject(focus), choices_of(focus.outcomes), yes_of(focus.outcomes)
    prices, opening = (choices.prices_of(m.summary()) for m in (focus.view, subject.opening()))
    shown = choices.likeliest(prices, yes, _MOST_BARS, won := subject.outcome)
    now, before = ([each[name] for name in shown] for each in (prices, opening))
    colours = [OUTCOME if name == won else MARKET for name in shown]
    rows = [(layout.brief_name(name, names, _NAME_CHARS), prices[name]) for name in shown]
    if rest := choices.the_rest(prices, shown):
        rows.append(rest)  # whose bar would dwarf the others

    figure, places = frame.new_figure(), range(len(shown))
    axes = figure.subplots()
    axes.barh(places, now, color=colours, height=0.7, alpha=0.85)
    marks = axes.vlines(before, [y - 0.45 for y in places], [y + 0.45 for y in places], "#333333")
    axes.set_yticks(range(len(rows)), [name for name, _ in rows], parse_math=False)
    for y, (_, price) in enumerate(rows):
        axes.text(1.01, y, frame.percent(price), va="center", transform=axes.get_yaxis_transform())
    if won is not None:
        axes.get_yticklabels()[shown.index(won)].set(color=OUTCOME, weight="bold")
    spare = max(_LEAST_ROWS - len(rows), 0) / 2
    axes.set(ylim=(len(rows) - 0.4 + spare, -0.6 - spare), xlabel="probability")
    label_prices(axes, "x", 1 if yes else max(*now, *before))

    marks.set(label="opening price")
    handles = [Patch(color=MARKET, label="market"), marks]
    handles += [Patch(color=OUTCOME, label="outcome")] * (won is not None)
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    subject.finish(figure, forecasts.lead_line(subject.outcomes, prices))
    axes.grid(False, axis="y")
    return figure
