"""Two outcomes at once. A pair of their ticks is a cell, and a cell is one tick of the whole.

The cells are laid out row by row, with the shorter axis as the rows. So a rectangle is one run of
cells in each of at most 200 rows.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NoReturn, TypeAlias

from treestore.errors import InvalidInput
from treestore.units.grid import Grid, Kind, Value
from treestore.units.kinds.choices import ChoiceGrid
from treestore.units.messages import shown
from treestore.units.names import folded
from treestore.units.numbers import plain
from treestore.units.omitted import OMITTED
from treestore.units.points import ABOVE, BELOW, beyond
from treestore.units.steps import TickLeg

Span: TypeAlias = tuple[int, int]  # of ticks, less its high
Box: TypeAlias = tuple[Span, Span]  # a span of each axis, in the order that they were given in

MOST_ROWS, MOST_CELLS = 200, 10**6
_MOST_CHARS = 1000  # of a cell's text


class Cell(dict[str, Any]):
    """An outcome of a joint market: a value for each axis, in a `dict` that cannot be changed.

    Its text, such as `month=june, revenue=47`, is taken wherever it is. In a trade or a leg, `low`
    and `high` are the first and the last of a run of cells, and an open end is "below" or "above".
    """

    _place: tuple[object, int] = None, 0  # the grid that made it, and its tick there

    def __str__(self) -> str:
        return ", ".join(f"{name}={plain(value)}" for name, value in self.items())

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Cell, (dict(self),)

    def _refuse(self, *args: Any, **terms: Any) -> NoReturn:
        raise TypeError("a Cell cannot be changed")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


class JointGrid(Grid):
    has_order = False

    def __init__(self, axes: dict[str, Grid]) -> None:
        self.axes, self.names, self.grids = axes, tuple(axes), tuple(axes.values())
        self.kind = Kind("joint", axes=tuple((name, each.kind) for name, each in axes.items()))
        first, second = (each.ticks for each in self.grids)
        self.row_axis = int(second < first)
        self.rows, self.width = min(first, second), max(first, second)
        self.ticks, self.inner = first * second, (0, first * second)
        self.whole: Box = (0, first), (0, second)
        self.range = " by ".join(f"{name} ({grid.range})" for name, grid in axes.items())

    def without_order(self, what: str) -> InvalidInput:
        first, second = map(shown, self.names)
        return InvalidInput(f"{what} needs one axis of this joint market: {first} or {second}")

    # The layout

    def laid_out(self, pair: tuple[Any, Any]) -> tuple[Any, Any]:
        """Turn something of each axis into that of the rows and that of the columns, or back."""
        return (pair[1], pair[0]) if self.row_axis else pair

    def runs_of(self, box: Box) -> list[Span]:
        ((first, end), (low, high)), width = self.laid_out(box), self.width
        if high - low == width:
            return [(first * width, end * width)] * (first < end)
        starts = range(first * width, end * width, width) if low < high else ()
        return [(start + low, start + high) for start in starts]

    def outside(self, box: Box) -> list[Span]:
        edges = [0, *(end for run in self.runs_of(box) for end in run), self.ticks]
        return [run for run in zip(edges[::2], edges[1::2], strict=True) if run[0] < run[1]]

    def pieces(self, low: int, high: int) -> Iterator[Box]:
        """A run as the end of one row, some whole rows, and the start of another."""
        while low < high:
            row, column = divmod(low, self.width)
            rows = 0 if column else (high - low) // self.width
            end = self.width if rows else min(column + high - low, self.width)
            yield self.laid_out(((row, row + max(rows, 1)), (column, end)))
            low += max(rows, 1) * (end - column)

    def boxes(self, flat: Iterable[TickLeg]) -> list[tuple[Box, int]]:
        """Some flat legs as rectangles with their shares. Rows that are alike are joined."""
        firsts: dict[tuple[int, Span, int], int] = {}  # by the row after it, its columns and shares
        for low, high, shares in flat:
            for (first, end), columns in map(self.laid_out, self.pieces(low, high)):
                firsts[end, columns, shares] = firsts.pop((first, columns, shares), first)
        return sorted(
            (self.laid_out(((first, end), columns)), shares)
            for (end, columns, shares), first in firsts.items()
        )

    def bounds(self, runs: Iterable[Span]) -> Box:
        """The least rectangle that holds them."""
        spans = zip(*(box for run in runs for box in self.pieces(*run)), strict=True)
        first, second = ((min(each)[0], max(high for _, high in each)) for each in spans)
        return first, second

    def _tick_at(self, pair: Iterable[int]) -> int:
        first, second = pair
        row, column = self.laid_out((first, second))
        return int(row * self.width + column)

    # Reading what callers pass

    def axis(self, name: object) -> int:
        for number, each in enumerate(self.names):
            if name == each or (isinstance(name, str) and folded(name) == folded(each)):
                return number
        first, second = map(shown, self.names)
        raise InvalidInput(f"{shown(name)} is not an axis; they are {first} and {second}")

    def by_axis(self, given: object, what: str, needs_both: bool = True) -> list[Any]:
        """What a mapping, or a cell's text, has for each axis. One that is left out is OMITTED."""
        if isinstance(given, str) and len(given) <= _MOST_CHARS:
            given = self._parsed(given)
        found: list[Any] = [OMITTED, OMITTED]
        for name, value in given.items() if isinstance(given, Mapping) else ():
            if found[number := self.axis(name)] is not OMITTED:
                raise InvalidInput(f"{what} names {shown(self.names[number])} twice")
            found[number] = value
        if not isinstance(given, Mapping) or (needs_both and any(x is OMITTED for x in found)):
            first, second = map(shown, self.names)
            raise InvalidInput(f"{what} needs a value for both {first} and {second}")
        return found

    def _parsed(self, text: str) -> dict[str, str] | None:
        for first, second in self.names, self.names[::-1]:
            pattern = rf"\s*{re.escape(first)}\s*=(.*?){before_value(second)}(.*)"
            if match := re.fullmatch(pattern, text, re.IGNORECASE):
                return {first: match[1].strip(), second: match[2].strip()}
        return None

    def span_on(self, axis: int, given: object) -> Span:
        """From a `(low, high)`, or from a choice or the value of one tick."""
        grid = self.grids[axis]
        try:
            if given is None or given is OMITTED:
                return 0, grid.ticks
            if isinstance(given, tuple | list) and len(given) == 2:
                return grid.interval(*given)
            tick = grid.winning_tick(side) if (side := _beyond(grid, given)) else None
            if (tick := grid.low_tick(given) if tick is None else tick) == grid.ticks:
                raise InvalidInput(f"{shown(given)} is outside the range {grid.range}")
        except InvalidInput as refusal:
            raise InvalidInput(f"{self.names[axis]}: {refusal}") from None
        return tick, tick + 1

    def box(self, where: object) -> Box:
        first, second = self.by_axis(where, "a rectangle", needs_both=False)
        return self.span_on(0, first), self.span_on(1, second)

    def runs(self, low: Any, high: object) -> list[Span]:
        if low is None or not (high is None or high is OMITTED):
            return [self.interval(low, high)]
        if not hasattr(low, "legs"):
            return self.runs_of(self.box(low)) if isinstance(low, Mapping) else [self._cell(low)]
        if not low.legs or any(leg.shares != 1 for leg in low.legs):
            raise InvalidInput("give one share of a rectangle, as `cells` makes it")
        return [self.interval(leg.low, leg.high) for leg in low.legs]

    def one_run(self, runs: list[Span]) -> Span:
        if len(runs) == 1:
            return runs[0]
        short, long = self.laid_out((self.names[0], self.names[1]))
        raise InvalidInput(
            f"a limit order, an imported order or a single trade is on one run of outcomes: one "
            f"value of {short} with a range of {long}, or a range of {short} whatever the {long}. "
            f"{self.say_box(self.bounds(runs))} is {len(runs):,} runs, so trade it at the market's "
            "price, as one deal",
            reason="not_one_run",
        )

    def _cell(self, given: object) -> Span:
        if isinstance(given, Cell) and given._place[0] is self:
            return given._place[1], given._place[1] + 1
        if not isinstance(given, Mapping) and not (isinstance(given, str) and "=" in given):
            raise self.without_order("an interval")
        self.by_axis(given, "a cell")
        return self.one_run(self.runs_of(self.box(given)))

    def low_tick(self, low: object) -> int:
        return self._cell(low)[0]

    def high_tick(self, high: object) -> int:
        return self._cell(high)[1]

    def ends(self, low: object, high: object) -> Span:
        if high is None or high is OMITTED:
            return self.inner if low is None else self.one_run(self.runs(low, high))
        return super().ends(low, high)

    def backwards(self, low: int, high: int) -> InvalidInput:
        first, last = (self.say(cell) for cell in self.span(low, high))
        return InvalidInput(f"{first} comes after {last}; give the first first")

    def outcome(self, value: object, what: str = "outcome") -> Cell:
        each = zip(self.names, self.grids, self.by_axis(value, f"the {what}"), strict=True)
        return Cell({name: grid.outcome(given, name) for name, grid, given in each})

    def stored_outcome(self, text: str) -> Cell:
        each = zip(self.names, self.grids, self.by_axis(self._parsed(text), "a cell"), strict=True)
        return Cell({name: grid.stored_outcome(given) for name, grid, given in each})

    def winning_tick(self, outcome: Any) -> int:
        return self._tick_at(grid.winning_tick(outcome[name]) for name, grid in self.axes.items())

    def respelled(self, outcome: Any, tick: int) -> Cell:
        each = zip(self.axes.items(), self.laid_out(divmod(tick, self.width)), strict=True)
        return Cell({name: grid.respelled(outcome[name], at) for (name, grid), at in each})

    # Giving results

    def value(self, tick: int) -> Cell:
        return _cell_at(self, tick)

    def span(self, low: int, high: int) -> tuple[Cell, Cell]:
        return self.value(low), self.value(high - 1)

    def where(self, box: Box, axes: Iterable[int] | None = None) -> dict[str, tuple[Any, Any]]:
        """As callers get a rectangle. By default, it leaves out an axis that is whole."""
        wanted = [n for n in (0, 1) if box[n] != self.whole[n]] if axes is None else axes
        return {self.names[n]: self.grids[n].span(*box[n]) for n in wanted}

    # Words for people

    def say(self, value: Value) -> str:
        cell = self.by_axis(value, "the outcome")
        return " and ".join(self._named(n, self.grids[n].say(cell[n])) for n in (0, 1))

    def say_box(self, box: Box) -> str:
        parts = [n for n in (0, 1) if box[n] != self.whole[n]]
        words = (self._named(n, self.grids[n].phrase(*box[n])) for n in parts)
        return " and ".join(words) or "any outcome"

    def say_span(self, low: Any, high: Any) -> str:
        return "; or ".join(map(self.say_box, self.pieces(*self.ends(low, high))))

    def _named(self, axis: int, words: str) -> str:
        """A choice speaks for itself, unless it is a bare answer or there are two to tell apart."""
        grid = self.grids[axis]
        is_plain = isinstance(grid, ChoiceGrid) and grid.find("yes") is None and words[0].isalpha()
        return (
            words if is_plain and self.grids[1 - axis].has_order else f"{self.names[axis]} {words}"
        )


def joint(grid: Grid, what: str) -> JointGrid:
    if not isinstance(grid, JointGrid):
        raise InvalidInput(
            f"{what} needs a joint market, and this one is on {grid.kind.name}", reason="not_joint"
        )
    return grid


def before_value(name: str) -> str:
    """The pattern of what comes between the two values in a cell's text."""
    return rf"[,;]\s*{re.escape(name)}\s*="


def _beyond(grid: Grid, given: object) -> str | None:
    return beyond(given) if grid.has_order else None


@lru_cache(maxsize=4096)  # a deal has each of its cells several times
def _cell_at(grid: JointGrid, tick: int) -> Cell:
    ticks = grid.laid_out(divmod(tick, grid.width))
    cell = Cell(zip(grid.names, map(_value, grid.grids, ticks), strict=True))
    cell._place = grid, tick
    return cell


def _value(grid: Grid, tick: int) -> Value:
    first, end = grid.inner
    return BELOW if tick < first else ABOVE if tick >= end else grid.value(tick)
