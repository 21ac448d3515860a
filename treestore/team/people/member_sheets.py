"""Read new members from CSV or xlsx."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, as_name, read_filled
from treestore.sheets.files.header import Layout, by_heading, ignoring, read_header
from treestore.sheets.files.opening import open_table, with_layout
from treestore.sheets.files.shifted_rows import ShiftCheck
from treestore.sheets.totals import is_label
from treestore.team.people import places
from treestore.team.results import Newcomer
from treestore.units.messages import shown
from treestore.units.names import caseless, clean_name, plain_name

T = TypeVar("T")

MAX_MEMBERS = 2000

_HEADINGS = {
    "name": "names fullname displayname member",
    "email": "emails emailaddress mail workemail",
    "role": "",
    "groups": "group",
}
_MEMBERS = Layout(
    holds="members",
    row="a member",
    wanted="a column called name",
    columns=by_heading(_HEADINGS),
    forms=[("name",), ("role",)],  # or a row with the role of member would pass for the header
    delimiters=";,\t|",  # so that a lone column may have commas, as in a surname first
)


def read_members(
    file: str | Path | BinaryIO | bytes, encoding: str | None = None, sheet: str | None = None
) -> tuple[list[Newcomer], list[str]]:
    """The people in a CSV or xlsx file, and notes on how it was read.

    It has a name column, and may have email, role and groups. Bytes are taken for an upload, in
    which a workbook is at most 2 MiB once unpacked.
    """
    source, layout = with_layout(file, _MEMBERS)
    notes, people, names, emails = list[str](), list[Newcomer](), dict[str, int](), dict[str, int]()
    with open_table(source, layout, encoding, sheet, notes) as table:
        header = read_header(table.records, layout)
        if "name" not in header.positions:
            raise InvalidInput(
                f"the header on line {header.line} has no column called name; add it"
            )
        rows = ShiftCheck(header, table.delimiter, []).sound_rows(table.records)
        for line, cells in islice(rows, MAX_MEMBERS + 1):
            row = {column: cells.get(at, "") for column, at in header.positions.items()}
            people.append(each := _newcomer(line, row))
            _require_first(names, caseless(each.name), line, f"name {shown(each.name)}")
            if each.email:
                _require_first(emails, each.email, line, f"have the address {shown(each.email)}")
    if not 0 < len(people) <= MAX_MEMBERS:
        raise InvalidInput(f"a file of members has from 1 to {MAX_MEMBERS:,} rows")
    return people, notes + header.notes + ignoring(header.skipped.values())


def _require_first(lines: dict[str, int], key: str, line: int, words: str) -> None:
    if (first := lines.setdefault(key, line)) != line:
        raise InvalidInput(
            f"lines {first} and {line} both {words}; remove one, or tell the two apart"
        )


def _newcomer(line: int, row: dict[str, Cell]) -> Newcomer:
    def read(column: str, reader: Callable[[Cell], T]) -> T:
        try:
            return read_filled(reader, row[column])
        except InvalidInput as refusal:
            raise InvalidInput(f"line {line}, {column}: {refusal}") from None

    if _MEMBERS.column(name := read("name", _name)) == "name":
        raise InvalidInput(f"line {line} repeats the header; remove it")
    if is_label(name):
        raise InvalidInput(
            f"line {line}, {shown(name)}, looks like a row of totals; remove it, "
            "and if someone has that name, add them alone"
        )
    given = {
        column: read(column, reader)
        for column, reader in _OPTIONAL.items()
        if row.get(column, "") != ""
    }
    return Newcomer(name, **given)


def _groups(cell: Cell) -> tuple[str, ...]:
    names = (each.strip() for each in re.split("[,;\n]", as_name(cell)))
    return tuple(clean_name(each, "a group") for each in names if each)


_OPTIONAL: dict[str, Callable[[Cell], Any]] = {
    "email": lambda cell: places.read_email(as_name(cell)),
    "role": lambda cell: places.read_role(as_name(cell)),
    "groups": _groups,
}


def _name(cell: Cell) -> str:
    name = plain_name(clean_name(as_name(cell), "the name"))
    if not any(map(str.isalnum, name)):
        raise InvalidInput(f"{shown(name)} has no letter or digit; remove that row")
    return name
