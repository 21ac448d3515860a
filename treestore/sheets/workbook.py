"""Read the rows of an xlsx worksheet.

openpyxl supplies the rules for formats and dates, but not the reading. Even in read-only mode it
holds every shared string and each row's height, and it shows an uncalculated formula as empty.
"""

from __future__ import annotations

import math
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from tempfile import TemporaryFile
from typing import IO
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ExpatError

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from treestore.errors import InvalidInput
from treestore.sheets.header import Layout, listed
from treestore.sheets.package import Package, local_name
from treestore.sheets.records import (
    MAX_LINE_CHARS,
    Cell,
    Cells,
    Computed,
    Record,
    Table,
    Unreadable,
)
from treestore.units.messages import shown

_NOISY_DIGITS = 12  # more than people type
_FORMAT_CHARS = 255  # the most that a spreadsheet allows
_TRUE = ("1", "true")
# Built-in date formats of East Asian editions, which openpyxl's table lacks.
_ASIAN_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_UNCALCULATED = Unreadable(
    "is a formula with no saved result; recalculate and save the workbook in a spreadsheet"
)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,  # an encrypted member, or an unknown compression
    ExpatError,
    ParseError,
    LookupError,
    ValueError,
    OverflowError,
    OSError,  # a seek to an impossible offset
)


@contextmanager
def open_workbook(
    file: IO[bytes], layout: Layout, sheet: str | None, notes: list[str]
) -> Iterator[Table]:
    """The rows of `sheet`, or of the only visible sheet that has the header."""
    with TemporaryFile() as texts, TemporaryFile() as offsets:
        with _damage_refused():
            book = _Workbook(Package(file), _SharedStrings(texts, offsets))
            name = _choose(book, layout, notes) if sheet is None else _named(book, sheet)
        yield Table(book.records(name, notes))


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except _DAMAGE as error:
        raise InvalidInput(
            f"the workbook cannot be read ({shown(str(error))}); save it again as xlsx or CSV"
        ) from error


def _named(book: _Workbook, wanted: str) -> str:
    for name in book.sheets:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InvalidInput(f"no sheet is named {shown(wanted)}; give --sheet {listed(book.sheets)}")


def _choose(book: _Workbook, layout: Layout, notes: list[str]) -> str:
    """The sheet that its owner sees the rows on. A hidden one is more likely an old copy."""
    names = list(book.sheets)
    if len(names) == 1 and not book.hidden:
        return names[0]
    headed = [name for name in names if layout.fit(book.records(name, []))[0]]
    hidden = [name for name in headed if name in book.hidden]
    visible = [name for name in headed if name not in book.hidden]
    if len(visible) > 1:
        raise InvalidInput(
            f"the sheets {listed(visible)} all hold {layout.holds}; choose one with --sheet"
        )
    if visible:
        only = "only visible one" if hidden else "only one"
        notes.append(f"Read the sheet {shown(visible[0])}, the {only} with the header.")
        return visible[0]
    if hidden:
        raise InvalidInput(
            f"no visible sheet has a header with {layout.wanted}; correct that, or to read "
            f"the hidden sheet {listed(hidden)}, name it with --sheet"
        )
    raise InvalidInput(
        f"none of the sheets {listed(names)} has a header with {layout.wanted}; "
        "choose one with --sheet to see what it lacks"
    )


class _SharedStrings:
    """The workbook's table of texts, kept on disk: it has an entry for every order's key."""

    def __init__(self, texts: IO[bytes], offsets: IO[bytes]) -> None:
        self._texts, self._offsets, self._count = texts, offsets, 0

    def load(self, texts: Iterable[str]) -> None:
        end = 0
        self._offsets.write(struct.pack("Q", end))
        for text in texts:
            end += self._texts.write(text.encode(errors="surrogatepass"))
            self._offsets.write(struct.pack("Q", end))
            self._count += 1
        self._texts.flush()
        self._offsets.flush()

    def get(self, index: int) -> str:
        if not 0 <= index < self._count:
            raise IndexError(f"no shared string {index}")
        start, end = struct.unpack("QQ", os.pread(self._offsets.fileno(), 16, 8 * index))
        return os.pread(self._texts.fileno(), end - start, start).decode(errors="surrogatepass")


class _Workbook:
    def __init__(self, package: Package, strings: _SharedStrings) -> None:
        mains = [path for _, kind, path in package.links("") if kind == "officeDocument"]
        main = next(iter(mains), "xl/workbook.xml")
        root = package.whole(main) if main.endswith(".xml") and (mains or main in package) else None
        if root is None or local_name(root) != "workbook":
            raise InvalidInput(
                "the file is not an xlsx workbook but another zipped format, such as .ods, .xlsb "
                "or .numbers; save it as xlsx or CSV"
            )
        self._package, self._strings = package, strings
        self._epoch = MAC_EPOCH if _is_set(root, "workbookPr", "date1904") else WINDOWS_EPOCH
        self._never_calculated = _is_set(root, "calcPr", "fullCalcOnLoad")
        self._formats: list[str] = []
        worksheets = {}
        for link, kind, path in package.links(main):
            if kind == "worksheet":
                worksheets[link] = path
            elif kind == "styles" and path in package:
                self._formats = _formats(package.whole(path))
            elif kind == "sharedStrings" and path in package:
                items = package.children(path, "sst")
                strings.load(_text(item) for item in items if local_name(item) == "si")
        self.sheets = {
            sheet.attrib["name"]: worksheets[link]
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id") and link in worksheets
        }
        self.hidden = {
            sheet.attrib["name"]
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            if "hidden" in sheet.get("state", "").lower()  # or veryHidden
        }

    def records(self, sheet: str, notes: list[str]) -> Iterator[Record]:
        line = hidden = 0
        with _damage_refused():
            for row in self._package.children(self.sheets[sheet], "worksheet/sheetData"):
                line = int(row.get("r") or line + 1)
                if cells := self._cells(line, row):
                    hidden += row.get("hidden") in _TRUE
                    yield line, Cells(cells, max(cells) + 1)
        if hidden:
            notes.append(f"Read hidden or filtered rows like any other: {hidden:,} in all.")

    def _cells(self, line: int, row: Element) -> dict[int, Cell]:
        cells: dict[int, Cell] = {}
        column = last = chars = 0
        namespace = row.tag.removesuffix("row")
        for element in row:
            place = element.get("r")
            column = column_index_from_string(place.rstrip("0123456789")) if place else column + 1
            if len(element) == 0 or (cell := self._cell(element, namespace)) == "":
                continue
            if column <= last:
                raise ValueError(f"the cells of row {line} are out of order")
            chars += len(cell) if isinstance(cell, str) else 1
            if chars > MAX_LINE_CHARS:
                raise InvalidInput(
                    f"line {line} is longer than {MAX_LINE_CHARS:,} characters; shorten its cells"
                )
            cells[column - 1], last = cell, column
        return cells

    def _cell(self, element: Element, namespace: str) -> Cell:
        parts = {child.tag.removeprefix(namespace): child for child in element}
        kind = element.get("t") or "n"
        value = parts["v"].text or "" if "v" in parts else None
        if "is" in parts:
            return _text(parts["is"])
        if "f" in parts:
            # Programs that cannot calculate leave nothing, or a zero and a request to recalculate.
            is_blank = value is None or (value == "" and kind != "str")
            if is_blank or (value == "0" and self._never_calculated):
                return _UNCALCULATED
        if not value or value.isspace():
            return ""
        match kind:
            case "n":
                style = int(element.get("s", "").strip() or 0)
                known = 0 <= style < len(self._formats)
                return self._number(value, self._formats[style] if known else "")
            case "s":
                return self._strings.get(int(value))
            case "d":
                return _day(datetime.fromisoformat(value) if "-" in value else None)
            case "b":
                return Unreadable(f"is the logical value {'TRUE' if value in _TRUE else 'FALSE'}")
            case "e":
                return Unreadable(f"is the error {shown(value)}; correct its formula")
        return unescape(value).strip()

    def _number(self, value: str, code: str) -> Cell:
        number = float(value)
        if not math.isfinite(number):
            return Unreadable(f"{shown(value)} is not a finite number")
        # A sheet shows 15 digits, so that 0.1 + 0.2 is 0.3 there.
        digits = f"{number:.15g}"
        match _kind_of_format(code):
            case "date":
                try:
                    return _day(from_excel(number, self._epoch))
                except (OverflowError, ValueError):
                    return _day(None)
            case "percent":
                fault = "is formatted as a percentage; format it as a plain number"
                return Unreadable(fault, percent=Decimal(f"{100 * number:.15g}"))
            case "padded" if digits.isdigit():
                return digits.zfill(len(code))  # trader 007 is not trader 7
        shown_number = Decimal(digits)
        noisy = len(shown_number.as_tuple().digits) >= _NOISY_DIGITS
        return Computed(digits) if noisy else shown_number


def _is_set(root: Element, name: str, attribute: str) -> bool:
    return any(element.get(attribute) in _TRUE for element in root.iterfind(f"{{*}}{name}"))


def _formats(styles: Element) -> list[str]:
    """The number format of each cell style."""
    codes = {**_ASIAN_DATES, **BUILTIN_FORMATS}
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")[:_FORMAT_CHARS]
    styled = styles.iterfind("{*}cellXfs/{*}xf")
    return [codes.get(int(style.get("numFmtId") or 0), "") for style in styled]


@lru_cache(maxsize=256)
def _kind_of_format(code: str) -> str:
    if is_date_format(code):
        return "date"
    if "%" in _LITERALS.sub("", code):
        return "percent"
    return "padded" if re.fullmatch("00+", code) else "plain"


def _day(moment: object) -> date | Unreadable:
    if not isinstance(moment, datetime):
        return Unreadable("is formatted as a date or time but holds no date; change its format")
    if moment.time() != time():
        return Unreadable(f"{moment} has a time of day; enter the date alone", moment=moment)
    return moment.date()


def _text(item: Element) -> str:
    """The text of a string's runs, without the phonetic guides that Japanese editions add."""
    runs = [part for child in item for part in (child if local_name(child) == "r" else [child])]
    text = "".join(run.text or "" for run in runs if local_name(run) == "t")
    return unescape(text).strip()
