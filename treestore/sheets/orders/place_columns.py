"""The columns that say which outcomes an order is on, for each kind of market."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, read_filled, read_optional
from treestore.sheets.files.header import Header, Layout, headings_of, undecorated
from treestore.sheets.orders.own_exports import Export
from treestore.sheets.values import OutcomeReader, Values
from treestore.units.grid import Kind
from treestore.units.messages import shown

_REQUIRED = ("trader", "low", "high", "shares")
_ORDERS = Layout(
    holds="orders",
    row="an order",
    wanted=", ".join(_REQUIRED),
    columns={name.replace("_", ""): name for name in (*_REQUIRED, "key", "max_cost")},
    forms=[_REQUIRED],
)
# An export has low and high, which are the first and the last choice.
_ORDERS_OF_CHOICES = replace(
    _ORDERS,
    wanted="trader, choice, shares",
    columns={**_ORDERS.columns, **dict.fromkeys(["choice", "option", "answer"], "choice")},
    forms=[("trader", "choice", "shares"), _REQUIRED, ("trader", "low", "shares")],
)
_ENDS = {"low": "min", "high": "max"}


class Column(NamedTuple):
    name: str
    points: OutcomeReader
    read: Callable[[Cell], Any]
    is_numeric: bool


class Place(NamedTuple):
    """`ends` makes an order's low and high of what was read from the `columns`."""

    columns: list[Column]
    ends: Callable[[Sequence[Any]], Sequence[Any]] = tuple


def layout_of(kind: Kind) -> Layout:
    if kind.name != "joint":
        return _ORDERS_OF_CHOICES if kind.choices else _ORDERS
    columns, ways = dict[str, str](), list[list[tuple[str, ...]]]()
    for axis, its in kind.axes:
        for name in axis, *_end_names(axis):
            columns |= dict.fromkeys(headings_of(name, its.unit), name)
        alone = [] if undecorated(axis) in _ORDERS.columns else [(axis,)]
        ways.append([*alone, _end_names(axis)] if its.choices else [_end_names(axis), *alone])
    if len(in_order := [at for at, (_, its) in enumerate(kind.axes) if not its.choices]) == 1:
        ways[in_order[0]].append(tuple(_ENDS))  # which can mean no other axis
    forms = [("trader", *one, *other, "shares") for one, other in product(*ways)]
    columns |= _ORDERS.columns
    return replace(_ORDERS, wanted=", ".join(forms[0]), columns=columns, forms=[*forms, _REQUIRED])


def place_in(header: Header, kind: Kind, values: Values) -> Place:
    if kind.name == "joint":
        return _on_two_axes(header, kind, values)
    if not kind.choices:
        return Place(_interval(tuple(_ENDS), values.points))
    if "choice" in header.positions and header.positions.keys() & _ENDS:
        raise InvalidInput(
            f"the header on line {header.line} has a choice, and a low or a high too; "
            "keep the one column that names the choice"
        )
    first = "choice" if "choice" in header.positions else "low"
    return Place(_run((first, "high"), values.points), _first_and_last)


def _on_two_axes(header: Header, kind: Kind, values: Values) -> Place:
    """Under a plain low and high, it has cells, as our exports do."""
    if not Export(header).has_our_header:
        if spare := sorted(header.positions.keys() - {*header.form, "key", "max_cost"}):
            raise InvalidInput(
                f"the header on line {header.line} has {' and '.join(map(shown, spare))} too, "
                "which would not be read; give each axis one column, or else AXIS low and AXIS high"
            )
        if header.form != _REQUIRED:
            return _by_axis(header, kind, values)
    return Place(_interval(tuple(_ENDS), values.points, is_numeric=False))


def _by_axis(header: Header, kind: Kind, values: Values) -> Place:
    """An order's low is then each axis's one value, or its low and its high."""
    columns, parts = list[Column](), dict[str, slice]()
    for axis, its in kind.axes:
        points, start, names = values.reader(its), len(columns), _end_names(axis)
        if names[0] in header.form:
            columns += (_run if its.choices else _interval)(names, points)
        elif axis in header.form:
            columns.append(Column(axis, points, partial(read_filled, points.read), not its.choices))
        else:
            columns += _interval(tuple(_ENDS), points)
        parts[axis] = slice(start, len(columns))
    runs = {axis for axis, its in kind.axes if its.choices}

    def side(axis: str, read: Sequence[Any]) -> Any:
        return read[0] if len(read) == 1 else (_first_and_last if axis in runs else tuple)(read)

    return Place(columns, lambda read: ({a: side(a, read[at]) for a, at in parts.items()}, None))


def _end_names(axis: str) -> tuple[str, ...]:
    return tuple(f"{axis} {end}" for end in _ENDS)


def _interval(names: Sequence[str], points: OutcomeReader, is_numeric: bool = True) -> list[Column]:
    return [
        Column(name, points, partial(_end, end, points.read), is_numeric)
        for name, end in zip(names, _ENDS, strict=True)
    ]


def _run(names: Sequence[str], points: OutcomeReader) -> list[Column]:
    """Of choices, among which min and max are names like any other."""
    return [
        Column(name, points, partial(read, points.read), False)
        for name, read in zip(names, (read_filled, read_optional), strict=True)
    ]


def _first_and_last(read: Sequence[Any]) -> tuple[Any, Any]:
    return read[0], read[1] or read[0]


def _end(column: str, read: Callable[[Any], Any], cell: Cell) -> Any:
    if cell == "":
        raise InvalidInput(f"is empty; write {_ENDS[column]} for the market's end")
    if not (isinstance(cell, str) and cell.lower() in ("min", "max")):
        return read(cell)
    if cell.lower() != _ENDS[column]:  # None in this column would mean the opposite end
        raise InvalidInput(f"{shown(cell)} cannot be the {column} end; write {_ENDS[column]}")
    return None
