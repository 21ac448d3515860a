"""Find the header row, and the columns that it names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, Unreadable
from treestore.sheets.files.table_rows import RUNAWAY_QUOTE, Cells, Record
from treestore.sheets.notation import number_readings
from treestore.units.messages import shown

MAX_HEADER_ROW = 100

_DECORATION = re.compile(r"[-\s_.:*#'\u200b\u200e\u200f\ufeff]")
_WORD = re.compile(r"[^\W\d_]{1,40}")
_INNER_CAPITAL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "reason", "memo", "name"}
_MAX_LISTED = 12


@dataclass(frozen=True)
class Layout:
    """The header of one kind of file."""

    holds: str  # in messages, what the file has, what one row is, and which columns it needs
    row: str
    wanted: str
    columns: Mapping[str, str]  # by each heading that means one, in lower case and undecorated
    # The sets of columns that make a header, best first. The last of each holds a number.
    forms: Sequence[tuple[str, ...]]
    delimiters: str = ",;\t|"  # of those that do equally well, the first is taken
    workbook_bytes: int = 32 * 2**20  # packed or unpacked, as its texts are all held in memory

    def column(self, cell: Cell) -> str | None:
        if not isinstance(cell, str):
            return None
        return self.columns.get(undecorated(cell))

    def nearest(self, cells: Cells) -> tuple[tuple[str, ...], list[str]]:
        """The form that a row comes nearest to, and the columns of it that the row lacks."""
        found = set(map(self.column, set(cells.filled.values())))
        lacks = ((form, [name for name in form if name not in found]) for form in self.forms)
        return min(lacks, key=lambda pair: (bool(pair[1]), len(pair[1]) - len(pair[0])))

    def fit(self, records: Iterator[Record]) -> tuple[bool, int]:
        """Whether there is a header, and how many columns the likeliest names: a score for a
        delimiter or a sheet."""
        best = False, 0
        for _, cells in islice(records, MAX_HEADER_ROW):
            if not isinstance(cells, Unreadable):
                form, lacks = self.nearest(cells)
                best = max(best, (not lacks, len(form) - len(lacks)))
                if not lacks and len(form) > 1:  # a lone word may be a title
                    break
        return best


@dataclass(frozen=True)
class Header:
    line: int
    cells: Cells
    form: tuple[str, ...]
    positions: dict[str, int]
    skipped: dict[int, str]  # the other headings, by column
    notes: list[str]


def undecorated(heading: str) -> str:
    return _DECORATION.sub("", unicodedata.normalize("NFKC", heading)).casefold()


def by_heading(headings: Mapping[str, str]) -> dict[str, str]:
    """Each column goes by its own name, and by the others that are given."""
    return {
        undecorated(each): column
        for column, others in headings.items()
        for each in (column, *others.split())
    }


def headings_of(name: str, unit: str) -> list[str]:
    """Those that mean a column with this name, undecorated. Only its own unit may follow it."""
    units = [unit, f"({unit})", f"[{unit}]", f"in {unit}"] if unit else []
    return [undecorated(name + each) for each in ("", *units)]


def read_header(records: Iterator[Record], layout: Layout, from_line: int = 0) -> Header:
    """Take rows up to and including the header, which leaves the rest in `records`."""
    above: list[tuple[int, Cells]] = []
    for line, row in islice(records, MAX_HEADER_ROW):
        if row is RUNAWAY_QUOTE:
            raise InvalidInput(f"line {line} {RUNAWAY_QUOTE.message}")
        cells = Cells({}, 0) if isinstance(row, Unreadable) else row
        form, lacks = layout.nearest(cells)
        if lacks or line < from_line:
            above.append((line, cells))
            continue
        positions = _positions(line, cells, layout)
        skipped = {
            at: str(cell)
            for at, cell in cells.filled.items()
            if not layout.column(cell) and not isinstance(cell, Unreadable)
        }
        notes = _skipped(above, line, [positions[name] for name in form], layout)
        return Header(line, cells, form, positions, skipped, notes)

    remedy = f"the header must name {layout.wanted}"
    if not above:
        raise InvalidInput(f"the file is empty; {remedy}")
    line, cells = max(above, key=lambda record: layout.fit(iter([record])))
    form, lacks = layout.nearest(cells)
    if len(lacks) == len(form):
        raise InvalidInput(
            f"found no header in the first {MAX_HEADER_ROW} rows; {remedy}, "
            "in cells or between commas, semicolons, tabs or pipes"
        )
    raise InvalidInput(
        f"the header on line {line} lacks {', '.join(lacks)}: "
        f"it has {listed(cells.filled.values())}; rename or add columns"
    )


def listed(cells: Iterable[Cell]) -> str:
    """Cells as they may stand in a one-line message."""
    names = [shown(str(cell)) for cell in cells if not isinstance(cell, Unreadable)]
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + more


def ignoring(headings: Collection[Cell]) -> list[str]:
    """The note for columns that are not read, if there are any."""
    if not headings:
        return []
    return [f"Ignored the column{'s' * (len(headings) > 1)} {listed(headings)}."]


def words_of(text: str) -> list[str]:
    """The words of a heading or a label, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", _INNER_CAPITAL.sub(" ", text)).casefold()
    return _WORD.findall("".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")))


def names_remarks(heading: str) -> bool:
    """Whether a column is for people to write in, as `Comment` and `Limit notes` are."""
    return bool(_REMARKS.intersection(words_of(heading)[-1:]))


def _positions(line: int, cells: Cells, layout: Layout) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, cell in cells.filled.items():
        if (name := layout.column(cell)) and positions.setdefault(name, position) != position:
            raise InvalidInput(f"the header on line {line} has {name} twice; remove or rename one")
    return positions


def _skipped(
    above: list[tuple[int, Cells]], header_line: int, required: list[int], layout: Layout
) -> list[str]:
    # Sorting a sheet with its header moves rows above it. They must not pass as a title.
    for line, cells in above:
        if all(at in cells.filled for at in required):
            try:
                number_readings(str(cells.filled[required[-1]]).removesuffix("%"))
            except InvalidInput:
                continue
            raise InvalidInput(
                f"line {line} looks like {layout.row}, but the header is on line {header_line}; "
                "move the header above it"
            )
    if not above:
        return []
    first, last = above[0][0], above[-1][0]
    lines = f"line {first}" if first == last else f"lines {first} to {last}"
    return [f"Skipped {lines}, above the header."]
