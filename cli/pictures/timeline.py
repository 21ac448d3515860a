"""A market's median and 80% range over time. An open end's price has a panel of its own."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from treestore.charts import scales
from treestore.operations.stored import StoredMarket
from treestore.pricing.forecast import QUANTILES
from treestore.trees.quantile import quantile
from treestore.trees.tree import Tree
from treestore.units.line import ordered

from . import frame
from .axes import OutcomeAxis, label_prices
from .frame import MARKET, OUTCOME, PRIOR, Subject
from .replay import Replay


def draw(stored: StoredMarket, log: bool) -> Figure:
    subject, grid = Subject(stored), ordered(stored.definition.grid, "a median")
    floor = scales.first_positive(grid) if log else grid.inner[0]

    def look(tree: Tree) -> tuple[list[int], dict[int, float]]:
        ticks = [quantile(tree, q)[0] for q in QUANTILES]
        return ticks, {tick: tree.price(tick, tick + 1) for tick in grid.open_ticks}

    replay = Replay(subject, look)
    tenths, medians, ninetieths = zip(*(ticks for ticks, _ in replay.seen), strict=True)
    first, last = (grid.number_at(max(tick, floor)) for tick in (min(tenths), max(ninetieths)))
    outcomes = OutcomeAxis(grid, first, last, log)

    def places(*ticks: int) -> list[Any]:
        """A tick is drawn at its low end, and an open end where it meets the range."""
        return [outcomes.place(grid.number_at(max(tick, floor))) for tick in ticks]

    figure, heights = frame.new_figure(), [1] * grid.open_high + [4] + [1] * grid.open_low
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    axes = panels[int(grid.open_high)]
    band: dict[str, Any] = {"color": MARKET, "alpha": 0.2, "linewidth": 0, "label": "80% range"}
    replay.step(axes, places(*medians), color=MARKET, label="median")
    axes.fill_between(replay.xs, places(*tenths), places(*ninetieths), step="post", **band)
    if subject.won is not None and subject.won not in grid.open_ticks:
        axes.axhline(*places(subject.won), **subject.outcome_style())
    if rough := places(*subject.rough_outcome(log)):
        axes.axhspan(rough[0], rough[1], **frame.ROUGHLY)
    for tick in {0, grid.ticks - 1} & {*tenths, *ninetieths}:
        words = frame.as_text(grid.say_tick(tick))
        axes.axhline(*places(tick), color=PRIOR, linewidth=0.8, linestyle=":", label=words)
    for tick in grid.open_ticks:
        panel, prices = panels[0 if tick else -1], [each[tick] for _, each in replay.seen]
        replay.step(panel, prices, color=OUTCOME if subject.won == tick else MARKET)
        words = f"{grid.say_tick(tick)}: {frame.percent(prices[-1])}"
        words += ", and the outcome" * (subject.won == tick)
        panel.set_title(words, loc="left", size=9, parse_math=False)
        label_prices(panel, "y", max(prices))

    outcomes.label(axes, "y")
    replay.label(panels[-1])
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return subject.finish(figure, frame.headline(grid, replay.seen[-1][0]))
