"""Open a file as a table, whether it is text or a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, BinaryIO, TypeAlias

from treestore.errors import InvalidInput
from treestore.sheets.files.csv_reader import read_csv
from treestore.sheets.files.header import Layout
from treestore.sheets.files.table_rows import Table
from treestore.units.messages import shown

SheetFile: TypeAlias = str | Path | BinaryIO | bytes

MAX_FILE_BYTES = 2**30

_IS_TEXT = "the file is open as text; open it in binary mode, with 'rb'"


def with_layout(file: SheetFile, layout: Layout) -> tuple[Path | BinaryIO, Layout]:
    """Bytes are an upload, in which a workbook is too small to take a server's memory."""
    if isinstance(file, bytes):
        return BytesIO(file), replace(layout, workbook_bytes=2 * 2**20)
    return Path(file) if isinstance(file, str) else file, layout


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
        _copy(source, file)
        magic = file.read(4)
        file.seek(0)
        if magic == b"\xd0\xcf\x11\xe0":
            raise InvalidInput(
                "the file is an old .xls workbook or has a password; save it as plain xlsx or CSV"
            )
        if magic in (b"PK\x03\x04", b"PK\x05\x06"):
            from treestore.sheets.files.xlsx_reader import read_xlsx  # openpyxl is slow to import

            if encoding is not None:
                notes.append("Ignored --encoding, since a workbook states its own.")
            yield read_xlsx(file, layout, sheet, notes)
        else:
            if sheet is not None:
                notes.append("Ignored --sheet, since the file is text and not a workbook.")
            yield read_csv(file, layout, encoding)


def _copy(source: Path | BinaryIO, copy: IO[bytes]) -> None:
    """So that a pipe can be read like a file, and a file cannot change meanwhile."""
    try:
        with source.open("rb") if isinstance(source, Path) else nullcontext(source) as stream:
            while chunk := stream.read(2**20):
                if isinstance(chunk, str):
                    raise InvalidInput(_IS_TEXT)
                copy.write(chunk)
                if copy.tell() > MAX_FILE_BYTES:
                    raise InvalidInput(f"the file is over {MAX_FILE_BYTES:,} bytes; split it")
        copy.seek(0)
    except UnicodeError:
        raise InvalidInput(_IS_TEXT) from None
    except OSError as error:
        name = shown(str(source)) if isinstance(source, Path) else "the input"
        raise InvalidInput(f"cannot read {name}: {error.strerror or error}") from error
