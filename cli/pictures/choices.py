"""The likeliest choices as bars, with their opening prices."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from treestore.charts import choices
from treestore.operations.stored import StoredMarket
from treestore.pricing.whole_tree import WholeTree

from ..printing import layout
from . import frame
from .axes import label_prices
from .frame import MARKET, OUTCOME, Subject

_MOST_BARS, _LEAST_ROWS, _NAME_CHARS = 20, 4, 44


def draw(stored: StoredMarket) -> Figure:
    subject, names = Subject(stored), stored.definition.grid.kind.choices
    prices, opening = choices.prices_of(stored), choices.prices_of(WholeTree(stored.definition))
    shown = choices.likeliest(subject.grid, prices, _MOST_BARS, subject.won)
    now, before = ([each[tick] for tick in shown] for each in (prices, opening))
    colours = [OUTCOME if tick == subject.won else MARKET for tick in shown]
    rows = [(layout.brief_name(names[tick], names, _NAME_CHARS), prices[tick]) for tick in shown]
    if rest := choices.the_rest(prices, shown):
        rows.append(rest)  # whose bar would dwarf the others

    figure, places = frame.new_figure(), range(len(shown))
    axes = figure.subplots()
    axes.barh(places, now, color=colours, height=0.7, alpha=0.85)
    marks = axes.vlines(before, [y - 0.45 for y in places], [y + 0.45 for y in places], "#333333")
    axes.set_yticks(range(len(rows)), [name for name, _ in rows], parse_math=False)
    for y, (_, price) in enumerate(rows):
        axes.text(1.01, y, frame.percent(price), va="center", transform=axes.get_yaxis_transform())
    if subject.won is not None:
        axes.get_yticklabels()[shown.index(subject.won)].set(color=OUTCOME, weight="bold")
    spare = max(_LEAST_ROWS - len(rows), 0) / 2
    axes.set(ylim=(len(rows) - 0.4 + spare, -0.6 - spare), xlabel="probability")
    label_prices(axes, "x", max(*now, *before) if subject.grid.yes is None else 1)

    marks.set(label="opening price")
    handles = [Patch(color=MARKET, label="market"), marks]
    handles += [Patch(color=OUTCOME, label="outcome")] * (subject.won is not None)
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    subject.finish(figure, frame.lead(subject.grid, prices))
    axes.grid(False, axis="y")
    return figure
