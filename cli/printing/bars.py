"""Prices as bars in a terminal."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from . import layout, output

Row = tuple[str, float]  # a label and a price
_LEAST_ROOM, _PLAIN_ROOM, _MOST_ROOM = 8, 40, 48
_FIGURE = 13  # the columns between a label and its bar


def draw(groups: Sequence[Sequence[Row]], rest: Row | None) -> None:
    """An empty line parts the groups. The `rest` has no bar, which would dwarf the others."""
    from rich.bar import Bar

    rows = [row for group in groups for row in group]
    console, top = output.console(), max(price for _, price in rows)
    width = max(layout.size(label) for label, _ in [*rows, rest or rows[0]])

    def figure(label: str, price: float) -> str:
        return f"{' ' * (width - layout.size(label))}{label}  {output.percent(price):>8}"

    room = min(console.width - width - _FIGURE, _MOST_ROOM)
    plain = are_plain() or room < _LEAST_ROOM
    for number, group in enumerate(filter(None, groups)):
        print(end="\n" * bool(number))
        for label, price in group:
            start = f"{figure(label, price)}  "
            if plain:
                print(f"{start}{'#' * round(_PLAIN_ROOM * price / top)}".rstrip())
            else:
                console.print(start, end="")
                console.print(Bar(top, 0, price, width=room, color="cyan"))
    if rest:
        print(figure(*rest))


def are_plain() -> bool:
    """Whether they must be drawn in ASCII."""
    return not sys.stdout.isatty() or output.console().options.ascii_only


def fitted(name: str, names: Sequence[str]) -> str:
    """One of these names, with room left for its bar."""
    return layout.brief_name(name, names, max((layout.columns(sys.stdout) - _FIGURE) * 2 // 3, 12))
