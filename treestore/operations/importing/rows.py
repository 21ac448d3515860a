"""Turn a sheet's rows into commands on a market's grid, and name a file by its orders."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from treestore.errors import InvalidInput
from treestore.operations.trading.commands import Command, read_max_cost
from treestore.operations.trading.plans import IntervalPlan
from treestore.pricing.sizes import Size
from treestore.sheets.cells import Computed
from treestore.sheets.orders.order_sheet import Fault, OrderRow
from treestore.units.grid import Grid
from treestore.units.kinds.joint import JointGrid
from treestore.units.money import MICRO, shares_micro
from treestore.units.names import clean_name, read_key

Packed: TypeAlias = tuple[Any, ...]  # a line and its command's values, which are quick to spool


class Digest:
    """Stored keys come from this, so it can never change."""

    def __init__(self) -> None:
        self._hash = hashlib.sha256()

    def add(self, command: Command) -> None:
        fields = *command.identity(), command.key or ""
        self._hash.update(("\t".join(map(str, fields)) + "\n").encode())

    def __str__(self) -> str:
        return self._hash.hexdigest()[:20]


def keyed(command: Command, digest: str, number: int) -> Command:
    """An order with no key gets one from its file and its place, so no file can trade twice."""
    command.key = command.key or f"import-{digest}-{number}"
    return command


def unpacked(item: Packed | Fault) -> tuple[int, Command] | Fault:
    if isinstance(item, Fault):
        return item
    line, trader, low, high, shares, max_cost, key = item
    return line, Command(
        trader, IntervalPlan(low, high, Size(shares)), max_cost, key, imported=True
    )


class Commands:
    """Each row's line and command, or a fault for each cell that breaks the market's rules.

    Unless `literal`, a number that is within float noise of the grid is moved onto it.
    """

    def __init__(self, grid: Grid, rows: Iterable[OrderRow | Fault], literal: bool = False) -> None:
        self._grid, self._rows, self._literal = grid, rows, literal
        self.moved_any = False

    def __iter__(self) -> Iterator[tuple[int, Command] | Fault]:
        return map(unpacked, self.packed())

    def packed(self) -> Iterator[Packed | Fault]:
        grid, micro = self._grid, (Fraction(0), Fraction(1, MICRO))
        joint = grid if isinstance(grid, JointGrid) else None
        ticks = None if joint else _steps(grid)
        readers: dict[str, tuple[Callable[[Any], Any], Any]] = {
            "trader": (lambda name: clean_name(name, "trader"), None),
            "low": (grid.low_tick, ticks),
            "high": (grid.high_tick, ticks),
            "shares": (shares_micro, micro),
            "max_cost": (read_max_cost, micro),
            "key": (read_key, None),
        }
        if joint:  # whose ends are read together
            del readers["low"], readers["high"]
        for row in self._rows:
            if isinstance(row, Fault):
                yield row
                continue
            values = []
            for column, (read, steps) in readers.items():
                value = getattr(row, column)
                try:
                    values.append(
                        read(self._snap(value, *steps) if type(value) is Computed else value)
                    )
                except InvalidInput as refusal:
                    yield Fault(row.line, column, str(refusal))
            if joint:
                if isinstance(run := self._run(joint, row), Fault):
                    yield run
                elif len(values) == len(readers):
                    yield row.line, values[0], *run, *values[1:]
            elif len(values) == len(readers):
                if (low := values[1]) < (high := values[2]):
                    yield row.line, *values
                else:
                    yield Fault(row.line, "high", str(grid.backwards(low, high)))

    def _run(self, grid: JointGrid, row: OrderRow) -> tuple[int, int] | Fault:
        """The ticks of a row on a joint market."""
        first, last = grid.span(0, grid.ticks)
        low: Any = row.low or first
        high: Any = row.high or last
        if isinstance(low, Mapping):
            low = {axis: self._snap_side(grid.axes[axis], side) for axis, side in low.items()}
            high = None
        try:
            return grid.interval(low, high)
        except InvalidInput as refusal:
            return Fault(row.line, "row", str(refusal))

    def _snap_side(self, axis: Grid, side: Any) -> Any:
        if isinstance(side, tuple):
            return tuple(self._snap_side(axis, end) for end in side)
        return self._snap(side, *_steps(axis)) if type(side) is Computed else side

    def _snap(self, value: Computed, origin: Fraction, step: Fraction) -> Fraction | Computed:
        """Noise comes from a formula's operands, which may be far larger than its result."""
        number = Fraction(value)
        nearest = origin + round((number - origin) / step) * step
        noise = min(step / 1000, max(step, Fraction(1)) / 10**9 + abs(number) / 10**13)
        if self._literal or not 0 < abs(number - nearest) <= noise:
            return value
        self.moved_any = True
        return nearest


def _steps(grid: Grid) -> tuple[Fraction, Fraction]:
    """Where its first tick starts, and how wide each is."""
    return grid.number_at(0), grid.number_at(1) - grid.number_at(0)
