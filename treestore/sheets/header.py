"""Find the header row, and the columns that it names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from treestore.errors import InvalidInput
from treestore.sheets.notation import number_readings
from treestore.sheets.records import Cell, Record, Unreadable
from treestore.values import shown

REQUIRED = ("trader", "low", "high", "shares")
COLUMNS = (*REQUIRED, "key", "max_cost")
MAX_HEADER_ROW = 100

_BY_SPELLING = {name.replace("_", ""): name for name in COLUMNS}
_DECORATION = re.compile(r"[-\s_.:*#'\u200b\u200e\u200f\ufeff]")
_UNIT = re.compile(r"\s*[(\[][^(\[]*[)\]]\s*$")
_MAX_LISTED = 12


@dataclass(frozen=True)
class Header:
    cells: Sequence[Cell]
    positions: dict[str, int]
    notes: list[str]


def columns_found(records: Iterator[Record]) -> int:
    """How many required columns the likeliest header names: a score for a delimiter or a sheet."""
    best = 0
    for _, cells in islice(records, MAX_HEADER_ROW):
        if not isinstance(cells, Unreadable):
            best = max(best, len(REQUIRED) - len(_missing(cells)))
        if best == len(REQUIRED):
            break
    return best


def read_header(records: Iterator[Record]) -> Header:
    """Take rows up to and including the header, which leaves the orders in `records`."""
    above: list[tuple[int, Sequence[Cell]]] = []
    for line, cells in islice(records, MAX_HEADER_ROW):
        if isinstance(cells, Unreadable):
            above.append((line, [cells]))
        elif _missing(cells):
            above.append((line, cells))
        else:
            positions = _positions(line, cells)
            notes = _skipped(above, line, positions) + _ignored(cells)
            return Header(cells, positions, notes)

    remedy = f"the header must name {', '.join(REQUIRED)}"
    if not above:
        raise InvalidInput(f"the file is empty; {remedy}")
    line, cells = min(above, key=lambda record: len(_missing(record[1])))
    if len(_missing(cells)) == len(REQUIRED):
        raise InvalidInput(
            f"found no header in the first {MAX_HEADER_ROW} rows; {remedy}, "
            "in cells or between commas, semicolons, tabs or pipes"
        )
    raise InvalidInput(
        f"the header on line {line} lacks {', '.join(_missing(cells))}: "
        f"it has {listed(cells)}; rename or add columns"
    )


def listed(cells: Sequence[Cell]) -> str:
    """The filled cells, as they may stand in a one-line message."""
    names = [shown(str(cell)) for cell in cells if cell != "" and not isinstance(cell, Unreadable)]
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + more


def _column(cell: Cell) -> str | None:
    if not isinstance(cell, str):
        return None
    return _BY_SPELLING.get(_DECORATION.sub("", unicodedata.normalize("NFKC", cell)).casefold())


def _missing(cells: Sequence[Cell]) -> list[str]:
    found = set(map(_column, cells))
    return [name for name in REQUIRED if name not in found]


def _positions(line: int, cells: Sequence[Cell]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, name in enumerate(map(_column, cells)):
        # To ignore a limit would trade without it, and to read it would be to guess at its unit.
        if not name and _column(_UNIT.sub("", str(cells[position]))) == "max_cost":
            raise InvalidInput(
                f"the heading {shown(cells[position])} on line {line} has a unit; "
                "name it max_cost, and give it in the market's money"
            )
        if name and positions.setdefault(name, position) != position:
            raise InvalidInput(f"the header on line {line} has {name} twice; remove or rename one")
    return positions


def _skipped(
    above: list[tuple[int, Sequence[Cell]]], header_line: int, positions: dict[str, int]
) -> list[str]:
    # Sorting a sheet with its header moves orders above it. They must not pass as a title.
    for line, cells in above:
        filled = {at for at, cell in enumerate(cells) if cell != ""}
        if all(positions[name] in filled for name in REQUIRED):
            try:
                number_readings(str(cells[positions["shares"]]))
            except InvalidInput:
                continue
            raise InvalidInput(
                f"line {line} looks like an order, but the header is on line {header_line}; "
                "move the header above it"
            )
    if not above:
        return []
    first, last = above[0][0], above[-1][0]
    lines = f"line {first}" if first == last else f"lines {first} to {last}"
    return [f"Skipped {lines}, above the header."]


def _ignored(cells: Sequence[Cell]) -> list[str]:
    others = [cell for cell in cells if cell != "" and not _column(cell)]
    if not (names := listed(others)):
        return []
    return [f"Ignored the column{'s' if len(others) > 1 else ''} {names}."]
