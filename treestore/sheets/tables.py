"""Open a file as a table, whether it is text or a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

from treestore.errors import InvalidInput
from treestore.sheets.delimited import read_delimited
from treestore.sheets.header import Layout
from treestore.sheets.records import Table
from treestore.sheets.spool import copy_source


@contextmanager
def open_table(
    source: Path | BinaryIO,
    layout: Layout,
    encoding: str | None,
    sheet: str | None,
    notes: list[str],
) -> Iterator[Table]:
    """The delimiter or the sheet is the one that gives the `layout`. A stream is left open."""
    with TemporaryFile() as file:
        copy_source(source, file)
        magic = file.read(4)
        if magic == b"\xd0\xcf\x11\xe0":
            raise InvalidInput(
                "the file is an old .xls workbook or has a password; save it as plain xlsx or CSV"
            )
        if magic in (b"PK\x03\x04", b"PK\x05\x06"):
            from treestore.sheets.workbook import open_workbook  # openpyxl is slow to import

            if encoding is not None:
                notes.append("Ignored --encoding, since a workbook states its own.")
            with open_workbook(file, layout, sheet, notes) as table:
                yield table
        else:
            if sheet is not None:
                notes.append("Ignored --sheet, since the file is text and not a workbook.")
            yield read_delimited(file, layout, encoding, notes)
