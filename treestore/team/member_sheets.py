"""Read the names of new members from CSV or xlsx."""

from __future__ import annotations

from itertools import islice
from pathlib import Path
from typing import BinaryIO

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, as_name, read_filled
from treestore.sheets.files.header import Layout, ignoring, read_header
from treestore.sheets.files.opening import open_table
from treestore.sheets.files.shifted_rows import ShiftCheck
from treestore.sheets.totals import is_label
from treestore.units.messages import shown
from treestore.units.names import caseless, clean_name, plain_name

MAX_MEMBERS = 2000

_MEMBERS = Layout(
    holds="members",
    row="a member",
    wanted="a column called name",
    columns=dict.fromkeys(["name", "names", "fullname", "displayname", "member"], "name"),
    forms=[("name",)],
    delimiters=";,\t|",  # so that a lone column may have commas, as in a surname first
)


def read_members(
    file: str | Path | BinaryIO, encoding: str | None = None, sheet: str | None = None
) -> tuple[list[str], list[str]]:
    """The names in the name column of a CSV or xlsx file, and notes on how they were read."""
    source = Path(file) if isinstance(file, str) else file
    notes, found = list[str](), dict[str, tuple[int, str]]()
    with open_table(source, _MEMBERS, encoding, sheet, notes) as table:
        header = read_header(table.records, _MEMBERS)
        rows = ShiftCheck(header, table.delimiter, []).sound_rows(table.records)
        for line, cells in islice(rows, MAX_MEMBERS + 1):
            try:
                name = read_filled(_name, cells.get(header.positions["name"], ""))
            except InvalidInput as refusal:
                raise InvalidInput(f"line {line}, name: {refusal}") from None
            if _MEMBERS.column(name):
                raise InvalidInput(f"line {line} repeats the header; remove it")
            if is_label(name):
                raise InvalidInput(
                    f"line {line}, {shown(name)}, looks like a row of totals; remove it, "
                    "and if someone has that name, add them alone"
                )
            first, _ = found.setdefault(caseless(name), (line, name))
            if first != line:
                raise InvalidInput(
                    f"lines {first} and {line} both name {shown(name)}; "
                    "remove one, or tell the two apart"
                )
    if not 0 < len(found) <= MAX_MEMBERS:
        raise InvalidInput(f"a file of members has from 1 to {MAX_MEMBERS:,} rows")
    notes += header.notes + ignoring(header.skipped.values())
    return [name for _, name in found.values()], notes


def _name(cell: Cell) -> str:
    name = plain_name(clean_name(as_name(cell), "the name"))
    if not any(map(str.isalnum, name)):
        raise InvalidInput(f"{shown(name)} has no letter or digit; remove that row")
    return name
