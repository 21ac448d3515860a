"""A joint market with choices on one axis: the other's forecast in each branch, row by row."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from treestore import Joint, Market, Summary

from ..printing import choices, forecasts, layout
from ..printing.focus import Focus
from ..printing.outcomes import branching, choices_of, has_order, open_ends, yes_of
from . import frame
from .axes import OutcomeAxis
from .frame import MARKET, OUTCOME, PRIOR, Subject

_NAME_CHARS, _MOST_COLUMNS = 24, 10
_FLOOR, _RISE = 0.3, 0.7  # where in its row a curve stands, and how tall the tallest is


def draw(market: Market, outcomes: Joint, summary: Summary, log: bool) -> Figure:
    (by, of), branches = branching(outcomes), summary.branches
    subject, figure = Subject(Focus(market)), frame.new_figure()
    figure.set_figheight(max(figure.get_figheight(), 2 + 0.55 * len(branches)))
    axes = figure.subplots()
    subjects = [Subject(Focus(market, of, (b.choice, b.choice)), log) for b in branches]
    if has_order(outcomes.axes[of]):
        _curves(axes, subjects, summary, log)
        _figures(axes, subjects, *forecasts.comparison(outcomes, summary))
    else:
        _table(axes, subjects, summary)

    names, won = choices_of(outcomes.axes[by]), subject.info.outcome
    labels = [
        f"{layout.brief_name(b.choice, names, _NAME_CHARS)}\n"
        + (f"{frame.percent(b.price)} likely" if b.forecast else "ruled out")
        for b in branches
    ]
    axes.set_yticks(range(len(branches)), labels, parse_math=False)
    for label, branch in zip(axes.get_yticklabels(), branches, strict=True):
        if won and won[by] == branch.choice:
            label.set(color=OUTCOME, weight="bold")
    axes.set_ylim(len(branches) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    some = f", in the {len(branches)} likeliest of {len(names):,}" * (len(branches) < len(names))
    subject.finish(figure, f"{of} for each {by}{some}")
    axes.grid(False, axis="y" if has_order(outcomes.axes[of]) else "both")
    return figure


def _curves(axes: Axes, subjects: Sequence[Subject], summary: Summary, log: bool) -> None:
    outcomes, name = subjects[0].outcomes, str(subjects[0].focus.axis)
    live = [
        (y, s, b.forecast)
        for y, (s, b) in enumerate(zip(subjects, summary.branches, strict=True))
        if b.forecast
    ]
    marked = [x for s in subjects for x in s.marked()]
    curves = [s.view.density(log=log, including=marked) for _, s, _ in live]
    first, last = min(c[0].low for c in curves), max(c[-1].high for c in curves)
    axis = OutcomeAxis(outcomes, first, last, log)
    heights = [[b.price / axis.width(b.low, b.high) for b in curve] for curve in curves]
    scale = _RISE / (max(map(max, heights)) or 1)

    def middle(value: Any) -> Any:
        """Of its tick. An open end is where it meets the range."""
        low, high = outcomes.tick_of(value)
        if None in (low, high):
            return axis.place(first if low is None else last)
        return axis.middle(max(low, first), min(high, last))

    for (y, subject, forecast), curve, tall in zip(live, curves, heights, strict=True):
        xs = [*map(axis.place, [curve[0].low, *(each.high for each in curve)])]
        floor = y + _FLOOR
        ys = [floor - scale * each for each in tall]
        axes.stairs(ys, xs, baseline=floor, fill=True, color=MARKET, alpha=0.2)
        axes.stairs(ys, xs, baseline=None, color=MARKET, linewidth=1.4)
        axes.hlines(floor, middle(forecast.q10), middle(forecast.q90), MARKET, linewidth=3.5)
        axes.plot(
            middle(forecast.median), floor, "o", color=MARKET, mec="white", ms=8, clip_on=False
        )
        if subject.won and None not in subject.won:
            axes.vlines(axis.middle(*subject.won), y - 0.5, y + 0.5, OUTCOME)
        if rough := subject.rough_outcome():
            axes.fill_betweenx([y - 0.5, y + 0.5], *map(axis.place, rough), **frame.ROUGHLY)
    axes.axvline(middle(live[0][2].median), color=PRIOR, linewidth=1, linestyle="--")
    axes.set(xlim=(axis.place(first), axis.place(last)))
    axis.label(axes, "x", name)

    base = layout.shortened(summary.branches[live[0][0]].choice, _NAME_CHARS)
    handles: list[Any] = [
        Line2D(
            [],
            [],
            color=MARKET,
            marker="o",
            mec="white",
            ms=8,
            lw=3.5,
            label="median and 80% range",
        ),
        Line2D(
            [],
            [],
            color=PRIOR,
            linewidth=1,
            linestyle="--",
            label=frame.as_text(f"median if {base}"),
        ),
    ]
    for subject in subjects:
        if subject.won and None not in subject.won:
            handles.append(Line2D([], [], **subject.outcome_style()))
        elif subject.rough_outcome():
            handles.append(Patch(**frame.ROUGHLY))
    axes.figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)


def _figures(
    axes: Axes, subjects: Sequence[Subject], headings: list[str], rows: list[list[str]]
) -> None:
    """Beside each curve, its median, its difference, and the open ends that it cannot show."""
    beside: dict[str, Any] = {"xycoords": axes.get_yaxis_transform(), "parse_math": False}
    beside |= {"textcoords": "offset points", "va": "center", "size": 9}
    for y, (subject, (_, median, change, likely)) in enumerate(zip(subjects, rows, strict=True)):
        if likely:
            lines = [f"median {median}" + f"; {headings[2]}: {change}" * bool(change)]
            lines.append(f"80%: {likely}")
            ends = ((end, subject.view.price(*end)) for end in open_ends(subject.outcomes))
            said = [f"{subject.outcomes.say_interval(*end)}: {frame.percent(p)}" for end, p in ends]
            lines += ["; ".join(said)] * bool(said)
            axes.annotate("\n".join(lines), (1, y), (8, 0), **beside)


def _table(axes: Axes, subjects: Sequence[Subject], summary: Summary) -> None:
    """Each choice's price in each branch, and how far that is from the first branch's."""
    outcomes, name = subjects[0].outcomes, str(subjects[0].focus.axis)
    won = next((each.outcome for each in subjects if each.outcome is not None), None)
    prices = choices.prices_of(summary.axes[name])
    shown = choices.likeliest(prices, yes_of(outcomes), _MOST_COLUMNS, won)
    rows = [choices.prices_of(b.forecast) if b.forecast else {} for b in summary.branches]
    first = next(filter(None, rows))
    table = [[row[each] if row else 0 for each in shown] for row in rows]
    top = max(map(max, table)) or 1
    xs, ys = ([n - 0.5 for n in range(len(each) + 1)] for each in (shown, rows))
    axes.pcolormesh(xs, ys, table, cmap=frame.SHADES, vmin=0, vmax=top, edgecolors="white")
    for y, row in enumerate(rows):
        if not row:
            continue
        for x, choice in enumerate(shown):
            change = f"\n{forecasts.points(row[choice] - first[choice])}" * (row is not first)
            ink = "white" if row[choice] > 0.6 * top else "black"
            style: dict[str, Any] = {"ha": "center", "va": "center", "color": ink, "size": 9}
            axes.text(x, y, f"{row[choice]:.1%}{change}", **style)
            if subjects[y].outcome == choice:
                axes.bar(x, 0.94, 0.97, y - 0.47, fill=False, edgecolor=OUTCOME, linewidth=2.5)
    names, chars = choices_of(outcomes), 84 // len(shown)
    labels = [textwrap.fill(layout.brief_name(each, names, 3 * chars), chars) for each in shown]
    axes.set_xticks(range(len(shown)), labels, parse_math=False, size=9)
    some = f" ({len(shown)} of {len(names):,})" * (len(shown) < len(names))
    words = f"{name}{some}: its chance in each row, and the difference from the first, in points"
    axes.set_xlabel(words, parse_math=False)
    axes.set(xlim=(xs[0], xs[-1]))
