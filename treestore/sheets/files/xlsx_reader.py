"""Read the rows of an xlsx worksheet, with openpyxl.

It uses the reader and the row parser that are behind a read-only `load_workbook`. That call's rows
do not say which are hidden, and show a formula with no saved result as an empty cell.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from io import BytesIO
from operator import itemgetter
from typing import IO, Any
from xml.etree.ElementTree import Element
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from defusedxml.ElementTree import fromstring, iterparse
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from treestore.errors import InvalidInput
from treestore.sheets.cells import Cell, Computed, Unreadable
from treestore.sheets.files.header import Layout, listed
from treestore.sheets.files.table_rows import MAX_ROW_CHARS, Cells, Record, Table
from treestore.units.messages import shown

_NOISY_DIGITS = 12  # more than people type
_FORMAT_CHARS = 255  # the most that a spreadsheet allows
_MOST_COLUMNS = 16_384
_TRUE = ("1", "true")
# Built-in date formats of East Asian editions, which openpyxl's table lacks.
_ASIAN_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_UNCALCULATED = Unreadable(
    "is a formula with no saved result; recalculate and save the workbook in a spreadsheet"
)
_SAVE_AGAIN = "save it as an ordinary xlsx workbook, or as CSV"


def read_xlsx(file: IO[bytes], layout: Layout, sheet: str | None, notes: list[str]) -> Table:
    """The rows of `sheet`, or of the only visible sheet that has the header."""
    with _damage_refused():
        if _is_too_large(file, layout.workbook_bytes):
            raise InvalidInput(
                f"the workbook is over {layout.workbook_bytes // 2**20} MiB once unpacked; "
                'save the sheet as "CSV UTF-8", which may be far larger'
            )
        book = _Workbook(file)
    name = _choose(book, layout, notes) if sheet is None else _named(book, sheet)
    return Table(book.records(name, notes))


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except Exception as error:  # openpyxl has no error of its own, and raises nearly every kind
        raise InvalidInput(
            f"the workbook cannot be read ({shown(str(error))}); {_SAVE_AGAIN}"
        ) from error


def _is_too_large(file: IO[bytes], most_bytes: int) -> bool:
    """By unpacking it as far as the limit, since the sizes that a zip declares may be false."""
    if file.seek(0, 2) > (left := most_bytes):
        return True
    with ZipFile(file) as archive:
        for member in archive.infolist():
            if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise ValueError("unusual compression")  # which `zipfile` unpacks without bound
            member.file_size = 2 * most_bytes
            with archive.open(member) as part:
                while chunk := part.read(2**20):
                    if (left := left - len(chunk)) < 0:
                        return True
    return False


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


class _Workbook:
    def __init__(self, file: IO[bytes]) -> None:
        self._reader = reader = ExcelReader(file, read_only=True, keep_links=False)
        try:
            reader.read_manifest()
            reader.read_workbook()
            links: Any = reader.parser.rels  # by id, though its stub says a list
            sheets = [(s, links[s.id]) for s in reader.parser.sheets if s.id]
        except (KeyError, OSError):
            sheets = []
        self.sheets = {s.name: link.target for s, link in sheets if link.Type.endswith("worksheet")}
        self.hidden = {s.name for s, _ in sheets if s.state in ("hidden", "veryHidden")}
        if not self.sheets:
            raise InvalidInput(
                "the file is damaged, or is another zipped format, such as .ods, .xlsb, .numbers "
                f"or Strict Open XML; {_SAVE_AGAIN}"
            )
        # `read_strings` half undoes escapes, so that the text `_x0021_` would come out as `!`.
        parts = [p.PartName for p in reader.package.Override if p.ContentType == SHARED_STRINGS]
        texts: Iterator[Any] = map(Text.from_tree, self._each(parts[0][1:], "si") if parts else ())
        self._texts = [text.content for text in texts]
        # openpyxl takes this flag as set where it is absent.
        root = fromstring(reader.archive.read(reader.parser.workbook_part_name))
        flags = (each.get("fullCalcOnLoad") for each in root.iterfind("{*}calcPr"))
        self._never_calculated = any(flag in _TRUE for flag in flags)
        self._formats: dict[int, str] = {}  # by style
        for link in links.values():
            if link.Type.endswith("/styles") and link.target in reader.valid_files:
                self._formats = _formats(fromstring(reader.archive.read(link.target)))

    def records(self, sheet: str, notes: list[str]) -> Iterator[Record]:
        hidden, parser = 0, WorkSheetParser(BytesIO(), self._texts, data_only=True)
        with _damage_refused():
            for row in self._each(self.sheets[sheet], "row"):
                if len(row) > _MOST_COLUMNS:
                    raise ValueError("a row has too many cells")
                line, parsed = parser.parse_row(row)
                parser.row_dimensions.clear()
                found = zip(parsed, map(self._cell, parsed, row), strict=True)
                cells = [(each["column"] - 1, cell) for each, cell in found if cell != ""]
                if len(filled := dict(sorted(cells, key=itemgetter(0)))) < len(cells):
                    raise ValueError(f"row {line} has a cell twice")
                if sum(len(cell) for _, cell in cells if isinstance(cell, str)) > MAX_ROW_CHARS:
                    raise InvalidInput(
                        f"line {line} is longer than {MAX_ROW_CHARS:,} characters; shorten it"
                    )
                if filled:
                    hidden += row.get("hidden") in _TRUE
                    yield line, Cells(filled, max(filled) + 1)
        if hidden:
            notes.append(f"Read hidden or filtered rows like any other: {hidden:,} in all.")

    def _each(self, part: str, name: str) -> Iterator[Any]:
        """A part's elements of that name, each emptied once it has been used."""
        tag = f"{{{SHEET_MAIN_NS}}}{name}"
        with self._reader.archive.open(part) as xml:
            for _, element in iterparse(xml):
                if element.tag == tag:
                    yield element
                    element.clear()

    def _cell(self, parsed: dict[str, Any], xml: Element) -> Cell:
        value, kind = parsed["value"], parsed["data_type"]
        if xml.find(FORMULA_TAG) is not None:
            if value is None and kind == "str" and xml.find(VALUE_TAG) is not None:
                return ""
            # Programs that cannot calculate leave nothing, or a zero and a request to recalculate.
            if value is None or (value in (0, "0") and self._never_calculated):
                return _UNCALCULATED
        if kind == "e":
            return Unreadable(f"is the error {shown(value or '#')}; correct its formula")
        match value:
            case None:
                is_empty = not "".join(xml.itertext()).strip()
                return "" if is_empty else Unreadable(f"cannot be read; {_SAVE_AGAIN}")
            case bool():
                return Unreadable(f"is the logical value {str(value).upper()}", flag=value)
            case int() | float():
                return self._number(float(value), self._formats.get(parsed["style_id"] or 0, ""))
            case str():
                return unescape(value).strip()
        return value if type(value) is date else _day(value)

    def _number(self, number: float, code: str) -> Cell:
        if not math.isfinite(number):
            return Unreadable("is not a finite number")
        # A sheet shows 15 digits, so that 0.1 + 0.2 is 0.3 there.
        digits = f"{number:.15g}"
        match _kind_of_format(code):
            case "date":
                try:
                    return _day(from_excel(number, self._reader.wb.epoch))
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


def _formats(styles: Element) -> dict[int, str]:
    """openpyxl's own reading of styles refuses a workbook for an odd font or fill."""
    codes = {**_ASIAN_DATES, **BUILTIN_FORMATS}
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")[:_FORMAT_CHARS]
    ids = (int(style.get("numFmtId") or 0) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {style: codes[each] for style, each in enumerate(ids) if each and each in codes}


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
