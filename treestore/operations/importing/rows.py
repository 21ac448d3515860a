"""Turn a sheet's rows into commands on a market's grid, and name a file by its orders."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias

from treestore.errors import InvalidInput
from treestore.operations.trading.commands import Command, read_max_cost
from treestore.operations.trading.plans import IntervalPlan
from treestore.pricing.sizes import Size
from treestore.sheets.cells import Computed
from treestore.sheets.orders.order_sheet import Fault, OrderRow
from treestore.units.grid import Grid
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
        ticks = grid.number_at(0), grid.number_at(1) - grid.number_at(0)
        readers: dict[str, tuple[Callable[[Any], Any], Any]] = {
            "trader": (lambda name: clean_name(name, "trader"), None),
            "low": (grid.low_tick, ticks),
            "high": (grid.high_tick, ticks),
            "shares": (shares_micro, micro),
            "max_cost": (read_max_cost, micro),
            "key": (read_key, None),
        }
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
            if len(values) == len(readers):
                if (low := values[1]) < (high := values[2]):
                    yield row.line, *values
                else:
                    yield Fault(row.line, "high", str(grid.backwards(low, high)))

    def _snap(self, value: Computed, origin: Fraction, step: Fraction) -> Fraction | Computed:
        """Noise comes from a formula's operands, which may be far larger than its result."""
        number = Fraction(value)
        nearest = origin + round((number - origin) / step) * step
        noise = min(step / 1000, max(step, Fraction(1)) / 10**9 + abs(number) / 10**13)
        if self._literal or not 0 < abs(number - nearest) <= noise:
            return value
        self.moved_any = True
        return nearest
