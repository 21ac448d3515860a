"""Prices over time: that of one interval, or a line for each of the likeliest choices."""

from __future__ import annotations

from matplotlib.figure import Figure

from treestore.charts import choices
from treestore.operations.stored import StoredMarket
from treestore.pricing.forecast import tick_prices

from ..printing import layout
from . import frame
from .axes import label_prices
from .frame import MARKET, Subject
from .replay import Replay

# Okabe and Ito's colours, which people who are colour-blind can tell apart.
_COLOURS = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"
_POINTS, _NAME_CHARS = 900, 32  # about one a pixel


def of_interval(stored: StoredMarket, low: int, high: int) -> Figure:
    subject, figure = Subject(stored), frame.new_figure()
    replay, axes = Replay(subject, lambda tree: tree.price(low, high)), figure.subplots()
    replay.step(axes, replay.seen, color=MARKET)
    replay.label(axes)
    label_prices(axes, "y", 1 if subject.grid.yes is not None else max(replay.seen))
    words = layout.shortened(subject.grid.phrase(low, high), 80)
    axes.set_ylabel("probability")
    return subject.finish(figure, f"{frame.percent(replay.seen[-1])} for {words}")


def of_choices(stored: StoredMarket) -> Figure:
    if (yes := stored.definition.grid.yes) is not None:
        return of_interval(stored, yes, yes + 1)
    subject, figure = Subject(stored), frame.new_figure()
    replay, axes = Replay(subject, tick_prices, _POINTS), figure.subplots()
    names, shown = (
        subject.grid.kind.choices,
        choices.leaders(replay.seen, len(_COLOURS), subject.won),
    )
    for rank, (tick, colour) in enumerate(zip(shown, _COLOURS, strict=False)):
        prices = [each[tick] for each in replay.seen]
        name = layout.brief_name(names[tick], names, _NAME_CHARS)
        # The space keeps a name that starts with _ in the legend.
        label = f" {name}: {frame.percent(prices[-1])}{' (outcome)' * (tick == subject.won)}"
        width = 3 if tick == subject.won else 1.8
        replay.step(
            axes, prices, color=colour, label=frame.as_text(label), linewidth=width, zorder=9 - rank
        )
    replay.label(axes)
    label_prices(axes, "y", max(each[tick] for each in replay.seen for tick in shown))
    axes.set_ylabel("probability")
    title = f"{len(shown)} of the {len(names):,} choices" if len(shown) < len(names) else None
    columns = 3 if max(layout.size(names[tick]) for tick in shown) < 18 else 2
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, title=title)
    return subject.finish(figure, frame.lead(subject.grid, replay.seen[-1]))
