"""A joint forecast in a terminal: its branches side by side, or a heat map with its margins."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil
from typing import TYPE_CHECKING, Any

from treestore import Joint, Outcomes, PriceGrid, Summary

from . import bars, forecasts, layout, output, tables
from .choices import likeliest, prices_of, the_rest
from .outcomes import branching, choices_of, has_order, paid_for, yes_of

if TYPE_CHECKING:
    from treestore import Market, Sandbox

_PIPE_WIDTH, _MOST_CHOICES = 100, 12
_LEAST_NAME, _NAME_CHARS, _LABEL_CHARS = 9, 16, 24
_FIGURE, _LEAST_BAR, _MOST_BAR, _MARGIN_BAR, _MARGIN_LINES = 7, 6, 24, 10, 3
_SHADES, _PLAIN_SHADES, _LEVELS = "░▒▓█", ".:+#", " ▁▂▃▄▅▆▇█"
_FAINTEST = 0.02  # of the likeliest cell


def draw(source: Market | Sandbox, outcomes: Joint, summary: Summary, won: Any) -> None:
    if summary.grid:
        _heat_map(outcomes, summary.grid)
        return
    by, of = branching(outcomes)
    print(f"{of}, for each {by}:\n")
    _compare(outcomes, summary)
    axis, margin = outcomes.axes[of], summary.axes[of]
    edges = [margin.bins[0].low, *(each.high for each in margin.bins)]
    if has_order(axis):
        labels = [paid_for(axis, each) for each in margin.bins]
    else:
        shown = likeliest(prices_of(margin), yes_of(axis), _MOST_CHOICES, won and won[of])
        labels = [layout.brief_name(name, choices_of(axis), _LABEL_CHARS) for name in shown]
    columns = {}
    for branch in summary.branches:
        if branch.forecast and has_order(axis):
            prices = [b.price for b in source.on(of, branch.choice).distribution(edges=edges)]
        elif branch.forecast:
            prices = [*map(prices_of(branch.forecast).__getitem__, shown)]
        else:
            continue
        columns[branch.choice] = prices
    _side_by_side(labels, columns)
    if not has_order(axis) and (rest := the_rest(prices_of(margin), shown)):
        print(f"That leaves out {rest[0]}.")


def _compare(outcomes: Joint, summary: Summary) -> None:
    by, _ = branching(outcomes)
    headings, rows = forecasts.comparison(outcomes, summary)
    every = choices_of(outcomes.axes[by])
    names = [layout.brief_name(each.choice, every, _NAME_CHARS) for each in summary.branches]
    lines = ([name, *row] for name, row in zip(names, rows, strict=True))
    tables.table([f" {by}", *headings], lines)
    if rest := the_rest(prices_of(summary.axes[by]), [each.choice for each in summary.branches]):
        print(f"That leaves out {rest[0]}, with {output.percent(rest[1])} in all.")


def _side_by_side(labels: Sequence[str], columns: Mapping[str, Sequence[float]]) -> None:
    """On one scale. With no room for bars it has only figures, in as many blocks as it takes."""
    width, top = max(map(layout.size, labels)), max(map(max, columns.values())) or 1
    room = min((_width() - width) // len(columns) - _FIGURE - 2, _MOST_BAR)
    room *= room >= _LEAST_BAR
    each = max(room + _FIGURE, _LEAST_NAME)
    blocks = ceil(len(columns) / max((_width() - width) // (each + 2), 1))
    names, count = [*columns], ceil(len(columns) / blocks)

    def line(label: str, cells: Iterable[str]) -> None:
        padded = ((_left if room else _right)(cell, each) for cell in cells)
        print("  ".join([_right(label, width), *padded]).rstrip())

    for start in range(0, len(names), count):
        block = names[start : start + count]
        print()
        line("", (layout.brief_name(name, names, each) for name in block))
        for label, *prices in zip(labels, *map(columns.__getitem__, block), strict=True):
            line(label, (f"{_tenths(p):>6} {_bar(p / top, room)}".rstrip() for p in prices))


def _heat_map(outcomes: Joint, grid: PriceGrid) -> None:
    """The first axis runs across, and the second upwards."""
    (across, x), (up, y) = outcomes.axes.items()
    labels = [y.say_interval(*ends, paid=True) for ends in pairwise(grid.edges[1])]
    rows, columns = [*zip(*grid.prices, strict=True)], [*map(sum, grid.prices)]
    width = max(map(layout.size, [*labels, up]))
    spare = _width() - width - _FIGURE - 4
    each = min(max((spare - _MARGIN_BAR) // len(columns), 1), 3)
    room = max(min(spare - each * len(columns), _MARGIN_BAR), 0)
    shades = _PLAIN_SHADES if bars.are_plain() else _SHADES
    top, widest = max(map(max, rows)), max(map(sum, rows))

    def shade(price: float) -> str:
        return " " if price < _FAINTEST * top else shades[ceil(len(shades) * price / top) - 1]

    for number, line in enumerate(_upright(columns, each), 1):
        print(f"{_right(up * (number == _MARGIN_LINES), width)}  {line}".rstrip())
    print(edge := f"{' ' * width} +{'-' * each * len(columns)}+")
    for label, row in reversed([*zip(labels, rows, strict=True)]):
        cells, price = "".join(shade(p) * each for p in row), sum(row)
        margin = f"{_tenths(price):>6} {_bar(price / widest, room)}"
        print(f"{_right(label, width)} |{cells}|{margin}".rstrip())
    print(edge)
    marks, words = _scale(x, grid.edges[0], each, _width() - width - 2)
    print(f"{' ' * width}  {marks}\n{_right(across, width)}  {words}\n")
    steps = (f"{s} {_tenths(top * n / len(shades))}" for n, s in enumerate(shades, 1))
    key = (
        f"A box has up to: {'  '.join(steps)}. The bars are each axis alone.\n"
        "The outer columns reach to the ends, and may be wider than the rest."
    )
    print(layout.wrap(key, layout.columns(sys.stdout)))


def _upright(prices: Sequence[float], each: int) -> Iterator[str]:
    levels = " .#" if bars.are_plain() else _LEVELS
    full = len(levels) - 1
    heights = [round(_MARGIN_LINES * full * price / max(prices)) for price in prices]
    for line in reversed(range(_MARGIN_LINES)):
        yield "".join(levels[min(max(h - line * full, 0), full)] * each for h in heights)


def _scale(outcomes: Outcomes, edges: Sequence[Any], each: int, room: int) -> tuple[str, str]:
    """A mark at as many inner edges as have room for their values, and those values."""
    said = {at * each: outcomes.say(edge) for at, edge in enumerate(edges[1:-1], 1)}
    step = ceil((max(map(layout.size, said.values()), default=0) + 2) / each)
    marks = words = ""
    for place in [*said][::step]:
        if place + layout.size(said[place]) <= room:
            marks, words = _left(marks, place) + "|", _left(words, place) + said[place]
    return marks, words


def _bar(part: float, room: int) -> str:
    if bars.are_plain():
        return "#" * round(part * room)
    whole, eighths = divmod(round(8 * part * room), 8)
    return "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()


def _tenths(price: float) -> str:
    return "<0.1%" if 0 < price < 0.0005 else f"{price:.1%}"


def _width() -> int:
    return layout.columns(sys.stdout) if sys.stdout.isatty() else _PIPE_WIDTH


def _left(text: str, width: int) -> str:
    return text + " " * (width - layout.size(text))


def _right(text: str, width: int) -> str:
    return " " * (width - layout.size(text)) + text
