"""Draw the experiment's two figures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import log
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from treestore import InvalidInput
from treestore.simulation import Result

# A panel for every budget or count would be too small to read, so those nearest these stand in.
_SHOWN_BUDGETS = (1, 8)
_SHOWN_COUNTS = (10, 100)  # and the last
_BAND_STDERRS = 2
_BUDGET_MARGIN = 1.3
# Each maker has a marker of its own as well as a colour, for print and for colour blindness.
_STYLES = {"lmsr4": ("#0072B2", "s"), "lmsr8": ("#E69F00", "^"), "lcmm": ("#009E73", "o")}
_MAKERS, _LEVELS = [*_STYLES], (4, 8)


def draw(results: Sequence[Result], folder: Path) -> list[Path]:
    """Write error-by-trades.png and error-by-budget.png in `folder`, which is made if need be."""
    if not any(result.trades for result in results):
        raise InvalidInput("there are no results to draw; run the experiment first")
    figures = {
        folder / "error-by-trades.png": _by_trades(results),
        folder / "error-by-budget.png": _by_budget(results),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for path, figure in figures.items():
        figure.savefig(path, dpi=130)
    return list(figures)


def _by_trades(results: Sequence[Result]) -> Figure:
    budgets = _nearest({result.budget for result in results}, _SHOWN_BUDGETS)
    columns = {f"budget {b:,g}": [r for r in results if r.budget == b] for b in budgets}
    figure = _panels("Price error as trades come in", columns, "Trades", lambda r: r.trades)
    for axes in figure.axes:
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)  # a log axis with room for 0
        axes.set_xlim(0, 1.5 * max(result.trades for result in results))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return figure


def _by_budget(results: Sequence[Result]) -> Figure:
    counts = {result.trades for result in results if result.trades}
    columns = {
        f"{n:,.0f} trade{'s' * (n != 1)}": [r for r in results if r.trades == n]
        for n in _nearest(counts, (max(counts), *_SHOWN_COUNTS))
    }
    figure = _panels(
        "Price error by budget", columns, "Budget (worst-case loss)", lambda r: r.budget
    )
    budgets = sorted({result.budget for result in results})
    ticks = _spaced(budgets)
    for axes in figure.axes:
        axes.set_xscale("log")
        axes.set_xlim(budgets[0] / _BUDGET_MARGIN, budgets[-1] * _BUDGET_MARGIN)
        axes.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
        axes.set_xticks([], minor=True)
    return figure


def _panels(
    title: str, columns: dict[str, list[Result]], label: str, along: Callable[[Result], float]
) -> Figure:
    """A row of panels for each level, with a curve in each panel for each maker."""
    figure = Figure(figsize=(max(7, 1 + 3.4 * len(columns)), 7), layout="constrained")
    grid = figure.subplots(len(_LEVELS), len(columns), sharex=True, sharey="row", squeeze=False)
    for row, level in zip(grid, _LEVELS, strict=True):
        for axes, (heading, results) in zip(row, columns.items(), strict=True):
            for maker in _MAKERS:
                curve = sorted(
                    (r for r in results if (r.maker, r.level) == (maker, level)), key=along
                )
                _curve(axes, maker, [along(result) for result in curve], curve)
            axes.set_title(f"Level {level}, {heading}", fontsize="medium")
            axes.grid(alpha=0.25)
        _error_axis(row[0])
    for axes in grid[-1]:
        axes.set_xlabel(label)
    figure.suptitle(f"{title} (mean ± {_BAND_STDERRS} standard errors)")
    handles, names = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(_MAKERS), frameon=False)
    return figure


def _curve(axes: Axes, maker: str, places: list[float], results: list[Result]) -> None:
    colour, marker = _STYLES[maker]
    errors = np.array([result.error for result in results])
    margins = _BAND_STDERRS * np.array([result.stderr for result in results])
    # With few traces a band can reach zero, which a log axis cannot show.
    lows, highs = np.maximum(errors - margins, errors / 10), errors + margins
    if len(places) == 1:
        # A lone point has no band, so it gets a bar, set beside those of the other makers.
        places = [places[0] * 1.06 ** (_MAKERS.index(maker) - 1)]
        axes.vlines(places, lows, highs, color=colour, alpha=0.3, linewidth=7)
    else:
        axes.fill_between(places, lows, highs, color=colour, alpha=0.18, linewidth=0)
    axes.plot(places, errors, color=colour, marker=marker, markersize=4, label=maker)


def _error_axis(axes: Axes) -> None:
    axes.set_ylabel("KL(clearing ‖ market), nats")
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 10 * low:  # too narrow to be sure of two labels
        axes.set_ylim(low / 2, high * 2)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _nearest(values: set[float] | set[int], targets: Sequence[float]) -> list[float]:
    """As many of `values` as there are targets, each the nearest to one of them by ratio."""
    chosen: list[float] = []
    for target in targets:
        if distances := [(abs(log(v / target)), v) for v in values if v not in chosen]:
            chosen.append(min(distances)[1])
    return sorted(chosen)


def _spaced(budgets: list[float]) -> list[float]:
    """Those of the rising `budgets` whose labels will not collide on a log axis."""
    least_ratio = (_BUDGET_MARGIN**2 * budgets[-1] / budgets[0]) ** (1 / 6)
    kept = budgets[:1]
    for budget in budgets:
        if budget >= kept[-1] * least_ratio:
            kept.append(budget)
    return kept
