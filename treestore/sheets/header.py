"""Find the header row, and the columns that it names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from treestore.errors import InvalidInput
from treestore.sheets.notation import number_readings
from treestore.sheets.records import Cell, Cells, Record, Unreadable
from treestore.units.messages import shown

REQUIRED = ("trader", "low", "high", "shares")
COLUMNS = (*REQUIRED, "key", "max_cost")
MAX_HEADER_ROW = 100

_BY_SPELLING = {name.replace("_", ""): name for name in COLUMNS}
_DECORATION = re.compile(r"[-\s_.:*#'\u200b\u200e\u200f\ufeff]")
_WORD = re.compile(r"[^\W\d_]{1,40}")
_INNER_CAPITAL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "reason", "memo", "name"}
_MAX_LISTED = 12


@dataclass(frozen=True)
class Header:
    line: int
    cells: Cells
    positions: dict[str, int]
    skipped: dict[int, str]  # the other headings, by column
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
    above: list[tuple[int, Cells]] = []
    for line, cells in islice(records, MAX_HEADER_ROW):
        if isinstance(cells, Unreadable):
            above.append((line, Cells({}, 0)))
        elif _missing(cells):
            above.append((line, cells))
        else:
            positions = _positions(line, cells)
            skipped = {
                at: str(cell)
                for at, cell in cells.filled.items()
                if not _column(cell) and not isinstance(cell, Unreadable)
            }
            return Header(line, cells, positions, skipped, _skipped(above, line, positions))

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
        f"it has {listed(cells.filled.values())}; rename or add columns"
    )


def listed(cells: Iterable[Cell]) -> str:
    """Cells as they may stand in a one-line message."""
    names = [shown(str(cell)) for cell in cells if not isinstance(cell, Unreadable)]
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + more


def words_of(text: str) -> list[str]:
    """The words of a heading or a label, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", _INNER_CAPITAL.sub(" ", text)).casefold()
    return _WORD.findall("".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")))


def names_remarks(heading: str) -> bool:
    """Whether a column is for people to write in, as `Comment` and `Limit notes` are."""
    return bool(_REMARKS.intersection(words_of(heading)[-1:]))


def _column(cell: Cell) -> str | None:
    if not isinstance(cell, str):
        return None
    return _BY_SPELLING.get(_DECORATION.sub("", unicodedata.normalize("NFKC", cell)).casefold())


def _missing(cells: Cells) -> list[str]:
    found = set(map(_column, set(cells.filled.values())))
    return [name for name in REQUIRED if name not in found]


def _positions(line: int, cells: Cells) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, cell in cells.filled.items():
        if (name := _column(cell)) and positions.setdefault(name, position) != position:
            raise InvalidInput(f"the header on line {line} has {name} twice; remove or rename one")
    return positions


def _skipped(
    above: list[tuple[int, Cells]], header_line: int, positions: dict[str, int]
) -> list[str]:
    # Sorting a sheet with its header moves orders above it. They must not pass as a title.
    for line, cells in above:
        if all(positions[name] in cells.filled for name in REQUIRED):
            try:
                number_readings(str(cells.filled[positions["shares"]]))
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
