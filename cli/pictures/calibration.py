"""How often outcomes fell in the markets' ranges, and how much each improved on its opening."""

from __future__ import annotations

from collections.abc import Sequence
from math import exp
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from treestore import Report, Score

from ..printing import layout, output
from ..printing.scores import RANGES, tenths, times
from . import frame
from .frame import MARKET, OUTCOME, PRIOR

_STEPS, _MOST_NAMED, _NAME_CHARS = 20, 30, 22


def draw(report: Report, heading: str) -> Figure:
    figure, ranks, choices = frame.new_figure(), report.coverage(0.5).markets, report.choices
    if ranks and choices:
        figure.set_figwidth(figure.get_figwidth() * 1.4)
    panels = figure.subplots(1, 1 + bool(ranks) + bool(choices), squeeze=False)[0]
    if ranks:
        _ranges(panels[0], report, ranks)
    if choices:
        _choices(panels[-2], choices)
    _gains(panels[-1], report.scores)
    return frame.finish(figure, "Were the forecasts any good?", heading)


def _ranges(axes: Axes, report: Report, markets: int) -> None:
    found = [report.coverage(step / _STEPS) for step in range(1, _STEPS)]
    claimed = [0, *(each.chance for each in found), 1]
    inside, least, most = (
        [0, *(getattr(each, count) / markets for each in found), 1]
        for count in ("inside", "least", "most")
    )
    axes.fill_between(claimed, least, most, color=PRIOR, alpha=0.18, lw=0, label="usual, by luck")
    axes.plot([0, 1], [0, 1], color=PRIOR, linestyle="--", linewidth=1.2, label="perfect")
    axes.plot(claimed, inside, color=MARKET, linewidth=2, label="these markets")
    for each in (report.coverage(chance) for chance in RANGES):
        place = each.chance, each.inside / each.markets
        axes.plot(*place, "o", color=MARKET, clip_on=False)
        offset = (8, -12) if 0.05 < place[1] <= each.chance or place[1] > 0.95 else (-42, 8)
        words = f"{tenths(each.inside)} of {each.markets:,}"
        axes.annotate(words, place, offset, textcoords="offset points", color=MARKET, weight="bold")
    axes.text(0.03, 0.97, "ranges too wide", color=PRIOR, va="top", size=9)
    axes.text(0.97, 0.03, "ranges too narrow", color=PRIOR, ha="right", size=9)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="the chance that a range claimed")
    axes.set(ylabel="how often the outcome fell in it")
    axes.set_title(f"Calibration, of {output.plural(markets, 'market')} with ranges", size=10)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=3, frameon=False, fontsize=8)


def _choices(axes: Axes, found: Any) -> None:
    axes.plot([0, 1], [0, 1], color=PRIOR, linestyle="--", linewidth=1.2)
    for pool in found.pools:
        place = pool.expected / pool.choices, pool.happened / pool.choices
        axes.plot(*place, "o", color=MARKET, clip_on=False)
        words, is_left = f"{tenths(pool.happened)} of {pool.choices:,}", place[0] < 0.7
        offset = 6 if is_left else -6, 4 if place[1] < 0.9 else -11
        side = "left" if is_left else "right"
        axes.annotate(words, place, offset, textcoords="offset points", ha=side, size=8)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="a choice's price", ylabel="how often it happened")
    markets = output.plural(found.markets, "market")
    axes.set_title(f"Choices, in {markets}: {found.verdict or 'no fault'}", size=10)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(PercentFormatter(1))


def _gains(axes: Axes, scores: Sequence[Score]) -> None:
    ordered = sorted(scores, key=lambda each: each.gain)
    factors, places = [exp(max(each.gain, -30)) for each in ordered], range(len(ordered))
    colours = [MARKET if factor >= 1 else OUTCOME for factor in factors]
    axes.hlines(places, 1, factors, colours, linewidth=min(200 / len(ordered), 9))
    axes.axvline(1, color=PRIOR, linewidth=1)
    axes.set(xscale="log")
    axes.set(xlabel="the outcome's price over its opening price", ylim=(-1, len(ordered)))
    if max(factors) / min(*factors, 1) < 100:
        axes.set_xticks([x * 10**p for p in range(-3, 3) for x in (1, 2, 5)], minor=False)
    axes.set(xlim=(min(*factors, 0.6) / 1.25, max(*factors, 2) * 1.25))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: times(x)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    names = [each.market for each in ordered] if len(ordered) <= _MOST_NAMED else []
    labels = [layout.brief_name(name, names, _NAME_CHARS) for name in names]
    axes.set_yticks(range(len(names)), labels, size=8, parse_math=False)
    axes.set_title("Each market against its opening", size=10)
