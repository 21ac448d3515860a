import io
import random
import re
import tracemalloc
import zipfile
from collections import Counter
from datetime import date, datetime, time
from decimal import Decimal as D

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from treestore.errors import InvalidInput
from treestore.sheets.notation import Notation
from treestore.sheets.orders.order_sheet import Fault, OrderRow, open_orders
from treestore.units.grid import Kind

HEADER = ["trader", "low", "high", "shares"]
SHEET = "xl/worksheets/sheet1.xml"
BOOK = "xl/workbook.xml"
RELATIONSHIPS = "schemas.openxmlformats.org/officeDocument/2006/relationships"
STRICT = "purl.oclc.org/ooxml/officeDocument/relationships"
TYPES = "[Content_Types].xml"
MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def parts_of(book):
    with zipfile.ZipFile(io.BytesIO(saved(book))) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def with_xml(rows, strings="", prolog=""):
    """A workbook as a spreadsheet saves it, with shared strings. The first four are the header."""
    parts = parts_of(workbook())
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = f'<Override PartName="/xl/strings.xml" ContentType="{kind}"/></Types>'
    parts[TYPES] = parts[TYPES].replace("sharedStrings+", "unused+").replace("</Types>", entry)
    names = "".join(f"<si><t>{name}</t></si>" for name in HEADER)
    parts["xl/strings.xml"] = f"<sst {MAIN}>{names}{strings}</sst>"
    header = "".join(f'<c t="s"><v>{index}</v></c>' for index in range(4))
    body = "".join(f"<row>{row}</row>" for row in [header, *rows])
    parts[SHEET] = f"{prolog}<worksheet {MAIN}><sheetData>{body}</sheetData></worksheet>"
    return zipped(parts)


def edited(book, old, new, part=SHEET):
    parts = parts_of(book)
    text, count = re.subn(old, new, parts[part])
    assert count
    return zipped({**parts, part: text})


def read(data, *, dates=False, sheet=None):
    source = io.BytesIO(data if isinstance(data, bytes) else saved(data))
    with open_orders(
        source, kind=Kind("dates" if dates else "numbers"), notation=Notation(), sheet=sheet
    ) as orders:
        return list(orders), orders.notes


def test_numbers_are_what_the_sheet_shows():
    book = workbook(["March"], [], [None, *HEADER, "key"], [None, 7, 0.1 + 0.7, 1.234, "(2,5)", 17])
    book.active["B4"].number_format = "000"
    book.active.row_dimensions[4].hidden = True
    assert read(book) == (
        [OrderRow(4, "007", D("0.8"), D("1.234"), D("-2.5"), "17", None)],
        [
            "Skipped line 1, above the header.",
            "Read hidden or filtered rows like any other: 1 in all.",
        ],
    )


@pytest.mark.parametrize("form", ["windows", "mac", "iso"])
def test_date_cells(form):
    book = workbook(HEADER, ["a", date(2027, 3, 4), 20270325, 1])
    book.iso_dates = form == "iso"
    if form == "mac":
        book.epoch = MAC_EPOCH
    expected = OrderRow(2, "a", date(2027, 3, 4), date(2027, 3, 25), 1, None, None)
    assert read(book, dates=True) == ([expected], [])


def test_half_converted_dates_get_a_warning():
    book = workbook(HEADER, ["a", date(2027, 3, 4), "25/04/2027", 1])
    assert "swapped day and month" in read(book, dates=True)[1][0]


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("shares", "=1+1", "no saved result"),
        ("max_cost", "=1+1", "no saved result"),
        ("shares", "#DIV/0!", "is the error"),
        ("shares", True, "TRUE"),
        ("shares", "1.200", "--decimal"),
        ("shares", date(2027, 3, 4), "is a date"),
        ("low", datetime.fromisoformat("2027-03-04T09:30"), "time of day"),
        ("low", time(9, 30), "holds no date"),
        ("low", 46450, "day number"),
        ("trader", date(2027, 3, 4), "format the cell as text"),
        ("key", 12345678901234567, "format the cell as text"),
    ],
)
def test_bad_cells(column, value, cause):
    row = {"trader": "a", "low": "min", "high": "max", "shares": 1, "other": "=1/0", column: value}
    [fault] = read(workbook(list(row), list(row.values())), dates=True)[0]
    assert (fault.line, fault.column) == (2, column)
    assert cause in fault.message


def test_a_percentage_is_a_fault():
    book = workbook(HEADER, ["a", 0.05, 6, 1])
    book.active["B2"].number_format = "0%"
    book.active["C2"].number_format = '0"%"'
    message = "is formatted as a percentage; format it as a plain number"
    assert read(book)[0] == [Fault(2, "low", message)]


def test_shared_strings_and_saved_results():
    name = '<si><r><t>山</t></r><r><t>田_x0021_</t></r><rPh sb="0" eb="2"><t>ヤマダ</t></rPh></si>'
    row = '<c t="s"><v>4</v></c><c t="str"><f>A1</f><v>min</v></c><c><v>2</v></c>'
    items = read(with_xml([f"{row}<c><f>1+2</f><v>{n}</v></c>" for n in (3, 0)], name))[0]
    assert items[0] == OrderRow(2, "山田!", None, 2, 3, None, None)
    assert "no saved result" in items[1].message


def test_a_name_that_looks_like_an_escape_is_kept():
    row = '<c t="s"><v>4</v></c>' + "<c><v>1</v></c>" * 3
    assert read(with_xml([row], "<si><t>k_x005F_x0021_</t></si>"))[0][0].trader == "k_x0021_"


def test_choosing_a_sheet():
    book = workbook(["Read me"])
    book.create_sheet("Orders").append(HEADER)
    book["Orders"].append(["a", 1, 2, 3])
    rows = [OrderRow(2, "a", 1, 2, 3, None, None)]
    assert read(book) == (rows, ["Read the sheet 'Orders', the only one with the header."])
    book.create_sheet("Old").append(HEADER)
    with pytest.raises(
        InvalidInput, match="'Orders', 'Old' all hold orders; choose one with --sheet"
    ):
        read(book)
    assert read(book, sheet="orders") == (rows, [])
    with pytest.raises(InvalidInput, match="no sheet is named 'New'"):
        read(book, sheet="New")


@pytest.mark.parametrize(
    ("cause", "build"),
    [
        (r"\.ods", lambda: zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"})),
        ("is empty", workbook),
        ("cannot be read", lambda: saved(workbook(HEADER))[:-50]),
        ("cannot be read", lambda: with_xml(["<c>"])),
        ("cannot be read", lambda: with_xml(['<c t="s"><v>9</v></c>'])),
        ("EntitiesForbidden", lambda: with_xml([], prolog='<!DOCTYPE x [<!ENTITY a "b">]>')),
        ("longer than 65,536", lambda: workbook(HEADER, ["x" * 30_000] * 3)),
        ("too many cells", lambda: with_xml(["<c/>" * 16_385])),
        ("cell twice", lambda: edited(workbook(HEADER), 'r="B1"', 'r="A1"')),
        ("unusual compression", lambda: zipped(parts_of(workbook(HEADER)), zipfile.ZIP_BZIP2)),
        ("Strict Open XML", lambda: edited(workbook(HEADER), RELATIONSHIPS, STRICT, BOOK)),
    ],
)
def test_refused_workbooks(cause, build):
    with pytest.raises(InvalidInput, match=cause):
        read(build())


@pytest.mark.parametrize("declared", [None, 100])
def test_a_small_file_that_unpacks_past_the_limit_is_refused_unread(declared):
    file = io.BytesIO(saved(workbook(HEADER, ["a", 1, 2, 3])))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/image1.bmp", bytes(32 * 2**20))
        archive.filelist[-1].file_size = declared or 32 * 2**20
    read(workbook(HEADER))  # imports are not the reader's memory
    tracemalloc.start()
    try:
        with pytest.raises(InvalidInput, match=r"over 32 MiB .*CSV UTF-8"):
            read(file.getvalue())
        assert tracemalloc.get_traced_memory()[1] < 8_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('<c t="e"><f>X1</f><v>#REF!</v></c>', "is the error '#REF!'"),
        ('<c t="e"/>', "is the error"),
        ("<c><f>X1</f></c>", "no saved result"),
        ('<c t="str"><f>X1</f></c>', "no saved result"),
        ('<c><f t="shared" si="0"/><v/></c>', "no saved result"),
        ('<c t="inlineStr"><v>5</v></c>', "cannot be read"),
    ],
)
def test_a_limit_with_no_value_is_never_read_as_no_limit(cell, cause):
    book = workbook([*HEADER, "max_cost"], ["a", 1, 2, 3, 4])
    [fault] = read(edited(book, '<c r="E2".*?</c>', cell))[0]
    assert (fault.column, cause in fault.message) == ("max_cost", True)


@pytest.mark.parametrize(("kind", "result", "limit"), [("n", "0", 0), ("str", "", None)])
def test_a_calculated_formula_may_give_zero_or_nothing(kind, result, limit):
    parts = parts_of(workbook([*HEADER, "max_cost"], ["a", 1, 2, 3, 4]))
    cell = f'<c t="{kind}"><f>X1</f><v>{result}</v></c>'
    parts[SHEET] = re.sub('<c r="E2".*?</c>', cell, parts[SHEET])
    parts[BOOK] = parts[BOOK].replace('fullCalcOnLoad="1"', "")
    assert read(zipped(parts))[0] == [OrderRow(2, "a", 1, 2, 3, None, limit)]


def test_a_built_in_east_asian_date_format():
    book = workbook(HEADER, ["a", 46450, "max", 1])
    book.active["B2"].number_format = "mm-dd-yy"
    data = edited(book, 'numFmtId="14"', 'numFmtId="31"', "xl/styles.xml")
    assert read(data, dates=True)[0][0].low == date(2027, 3, 4)


def outcomes_of(files):
    """How many were read and how many refused. Anything else is raised."""
    counts = Counter()
    for data in files:
        try:
            read(data)
            counts["read"] += 1
        except InvalidInput:
            counts["refused"] += 1
    return counts


def test_a_damaged_archive_is_read_or_refused():
    rng, sound = random.Random(3), saved(workbook(HEADER, ["a", 1, 2, 3]))
    places = (rng.randrange(len(sound)) for _ in range(200))
    files = (sound[:at] + rng.randbytes(1) + sound[at + 1 :] for at in places)
    assert outcomes_of(files)["refused"] > 20


ODD_VALUES = ["", " ", "-1", "0", "1.5", "1e999", "nan", "9" * 5000, "²", "x", "A0", "XFE1", "A1:"]
ODD_VALUES += [
    "s",
    "d",
    "b",
    "e",
    "str",
    "inlineStr",
    "true",
    "&#0;",
    "&x;",
    "../..",
    "/",
    "2958466",
]


def mutated(rng, xml):
    """Most changes leave it well formed, so that they get past the parser to what reads it."""
    value, element = r'(?<==")[^"]*(?=")|(?<=>)[^<]+', r"<\w+[^<>]*/>|<(\w+)\b[^<>]*>.*?</\1>"
    pattern, change = rng.choice(
        [
            *[(value, lambda _: rng.choice(ODD_VALUES))] * 5,
            (r' [\w:]+="[^"]*"', lambda _: ""),
            (element, lambda _: ""),
            (element, lambda found: found * 2),
            (element, lambda found: f"<{(tag := rng.choice(['c', 'row', 'si']))}>{found}</{tag}>"),
            (r".", lambda _: rng.choice('<>&"/x')),
        ]
    )
    found = re.compile(pattern)
    match = found.search(xml, rng.randrange(len(xml))) or found.search(xml)
    return xml[: match.start()] + change(match[0]) + xml[match.end() :] if match else xml


@pytest.mark.parametrize(
    "part",
    [SHEET, "xl/strings.xml", "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"],
)
def test_damaged_xml_is_read_or_refused(part):
    book = workbook(HEADER, ["a", 1, 2.5, -3], [7, date(2027, 1, 1), True, "=1+1"])
    book.active["A3"].number_format = "000"
    book.active.row_dimensions[2].hidden = True
    with zipfile.ZipFile(io.BytesIO(with_xml([], "<si><r><t>b</t></r></si>"))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts |= {name: parts_of(book)[name] for name in (SHEET, "xl/styles.xml")}
    shared = '<row r="4"><c r="A4" t="s"><v>4</v></c></row></sheetData>'
    parts[SHEET] = parts[SHEET].replace("</sheetData>", shared)
    assert read(zipped(parts))[0][0] == OrderRow(2, "a", 1, D("2.5"), -3, None, None)

    rng = random.Random(part)
    counts = outcomes_of(zipped({**parts, part: mutated(rng, parts[part])}) for _ in range(200))
    assert min(counts["read"], counts["refused"]) >= 5


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_by_name(state):
    book = workbook(["trader", "low", "high", "qty"], ["new", 1, 2, 3])
    old = book.create_sheet("Old")
    old.sheet_state = state
    for row in HEADER, ["stale", 1, 2, 999]:
        old.append(row)
    with pytest.raises(InvalidInput, match="hidden sheet 'Old', name it with --sheet"):
        read(book)
    assert [row.trader for row in read(book, sheet="old")[0]] == ["stale"]
    book.active["D1"] = "shares"
    assert [row.trader for row in read(book)[0]] == ["new"]


def test_a_lone_hidden_sheet_needs_its_name():
    parts = parts_of(workbook(HEADER, ["a", 1, 2, 3]))
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('"visible" r:', '"hidden" r:')
    with pytest.raises(InvalidInput, match="--sheet"):
        read(zipped(parts))


LOOSELY_WRITTEN = {
    "wrong dimension": lambda name, xml: (name, xml.replace('ref="A1:D2"', 'ref="A1"')),
    "cells out of order": lambda name, xml: (
        name,
        re.sub('(<c r="C2".*?</c>)(<c r="D2".*?</c>)', r"\2\1", xml),
    ),
    "empty style": lambda name, xml: (name, xml.replace('r="B2"', 'r="B2" s=""')),
    "unknown style": lambda name, xml: (name, xml.replace('r="B2"', 'r="B2" s="99"')),
    "empty type": lambda name, xml: (name, xml.replace('t="n"', 't=""')),
    "empty format": lambda name, xml: (name, xml.replace('xf numFmtId="0"', 'xf numFmtId=""')),
    "odd font": lambda name, xml: (name, xml.replace('family val="2"', 'family val="34"')),
    "no styles": lambda name, xml: (name.replace("styles", "gone"), xml),
    "no index": lambda name, xml: (name.replace("_rels/.rels", "gone"), xml),
}


@pytest.mark.parametrize("change", LOOSELY_WRITTEN.values(), ids=LOOSELY_WRITTEN)
def test_what_other_programs_write_loosely_is_read(change):
    parts = parts_of(workbook(HEADER, ["a", 1, 2, 3]))
    changed = dict(change(*part) for part in parts.items())
    assert changed != parts
    assert read(zipped(changed))[0] == [OrderRow(2, "a", 1, 2, 3, None, None)]


def test_a_far_column_costs_no_more_than_a_near_one():
    def peak_bytes(column):
        cells = f'<c t="s"><v>0</v></c>{"<c><v>1</v></c>" * 3}<c r="{column}1"><v>1</v></c>'
        data = with_xml([cells] * 3)
        tracemalloc.start()
        try:
            assert len(read(data)[0]) == 3
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes("E")  # imports are not the reader's memory
    assert peak_bytes("XFD") < peak_bytes("E") + 16_384
