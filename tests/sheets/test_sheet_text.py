import csv
import io
import os
import random
import subprocess
import sys
import tracemalloc
from contextlib import suppress
from datetime import date
from decimal import Decimal as D
from pathlib import Path

import pytest

from treestore.errors import InvalidInput
from treestore.sheets.cells import protect
from treestore.sheets.notation import Notation
from treestore.sheets.orders.order_sheet import Fault, OrderRow, open_orders
from treestore.units.grid import Kind

HEADER = "trader,low,high,shares\n"
CLEAN = HEADER + "José,-10.5,1200,25\nb,min,MAX,-0.125\n"
ORDERS = [("José", D("-10.5"), 1200, 25), ("b", None, None, D("-0.125"))]


def read(data, *, dates=False, encoding=None, **notation):
    source = io.BytesIO(data.encode() if isinstance(data, str) else data)
    with open_orders(
        source,
        kind=Kind("dates" if dates else "numbers"),
        notation=Notation(**notation),
        encoding=encoding,
    ) as sheet:
        return list(sheet), sheet.notes


def orders(data, **options):
    return [(row.trader, row.low, row.high, row.shares) for row in read(data, **options)[0]]


def faults(data, **options):
    return [item for item in read(data, **options)[0] if isinstance(item, Fault)]


def places(data, **options):
    return [(fault.line, fault.column) for fault in faults(data, **options)]


SAVED = {
    "clean": CLEAN,
    "marked": "\ufeff" + CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=^\n" + CLEAN.replace(",", "^"),
    "header spelling": CLEAN.replace(HEADER, " Trader ,LOW,\xa0High,Shares:\n"),
    "title": 'Orders; "March\n"Q1" only\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "trailing delimiters below the header": HEADER + CLEAN[len(HEADER) :].replace("\n", ",\n"),
    "padded quotes": CLEAN.replace("1200", ' "1,200" '),
    "money": HEADER + 'José,($10.50),"$1,200",25\nb,Min,max,−0.125\n',
    "other order": ",shares,high,low,trader\n0,25,1200,-10.5,José\n1,-0.125,max,min,b\n",
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_saved_forms(data):
    assert orders(data) == ORDERS


def test_lines_are_physical_and_skips_are_noted():
    data = 'March\n\nTrader,"My\nnote",low,high,shares,Max Cost,key\n'
    data += 'a,"two\nlines",1,2,3,4.5,k\n\nb,,1,2,3\n'
    assert read(data) == (
        [OrderRow(5, "a", 1, 2, 3, "k", D("4.5")), OrderRow(8, "b", 1, 2, 3, None, None)],
        ["Skipped line 1, above the header.", "Ignored the column 'My\\nnote'."],
    )


def test_an_exported_log_reads_exactly():
    names = ["=SUM(A1)", "'=x", "'t Hooft", 'a "b", c', "a;b|c", "min", "Total", "007", "张三"]
    low, shares = "0.123456789012345678901234567891", "-999999999.999999"
    log = io.StringIO()
    log.write("seq,trader,low,high,shares,cost,fee,price_before,price_after,key,at\n")
    for name in map(protect, names):
        csv.writer(log).writerow([1, name, low, "1.200", shares, 1, 0, 0.5, 1e-9, name, "2027"])
    assert read(log.getvalue())[0] == [
        OrderRow(line, name, D(low), D("1.2"), D(shares), name, None)
        for line, name in enumerate(names, 2)
    ]


def test_each_bad_cell_is_a_fault():
    data = HEADER + f",,x,5%\na,max,min,1\nb,1\nc,1,2,{'9' * 2000}\n"
    assert places(data) == [
        *[(2, "trader"), (2, "low"), (2, "high"), (2, "shares")],
        *[(3, "low"), (3, "high"), (4, "high"), (4, "shares"), (5, "shares")],
    ]


def test_a_later_value_settles_the_decimal_mark():
    items, notes = read("trader;low;high;shares\na;1.200;1,200;1\nb;1;2;0,5\n")
    assert items[0] == OrderRow(2, "a", 1200, D("1.2"), 1, None, None)
    assert notes == ["Read ambiguous values with a decimal comma, as in '0,5' on line 3."]
    assert orders(HEADER + 'a,1.200,"1,200",0.5\n') == [("a", D("1.2"), 1200, D("0.5"))]
    assert orders(HEADER + 'a,1.200,2000,"0,5"\n') == [("a", 1200, 2000, D("0.5"))]


def test_unsettled_numbers():
    assert orders(HEADER + "a,1.200,2,3\n") == [("a", D("1.2"), 2, 3)]
    message = "'1,200' may mean 1200 or 1.200; give --decimal point or --decimal comma"
    assert faults(HEADER + 'a,1,"1,200",3\n') == [Fault(2, "high", message)]
    tabs = "trader\tlow\thigh\tshares\tnote\n1,5\t1.200\t2000\t3\t0.5\n"
    assert places(tabs) == [(2, "low")]
    assert orders(tabs, decimal="comma") == [("1,5", 1200, 2000, 3)]
    assert orders(tabs, decimal="point") == [("1,5", D("1.2"), 2000, 3)]


def test_contradictory_numbers():
    data = HEADER + 'a,1,2,2.5\nb,1,2,"1,5"\nc,1,2,1.200\n'
    assert places(data) == [(3, "shares"), (4, "shares")]
    assert "'2.5' on line 2 has a decimal point" in faults(data)[0].message
    assert places(data, decimal="comma") == [(2, "shares")]


def test_date_order():
    data = HEADER + "a,03/04/2027,max,1\n"
    assert "--date-order" in faults(data, dates=True)[0].message
    assert orders(data, dates=True, date_order="mdy")[0][1] == date(2027, 3, 4)
    data += "b,25/04/2027,max,1\n"
    assert orders(data, dates=True)[0][1] == date(2027, 4, 3)
    assert places(data + "c,04/25/2027,max,1\n", dates=True) == [(2, "low"), (4, "low")]


def test_an_impossible_iso_date():
    [fault] = faults(HEADER + "a,2027-02-28,2027-02-30,1\n", dates=True)
    assert fault.message == "'2027-02-30' is not a day of the calendar; write it as YYYY-MM-DD"


def test_an_unquoted_comma_does_not_shift_columns():
    assert places(HEADER + "a,1,200,2000,5\n") == [(2, "row")]
    keyed = "trader,low,high,shares,key\n"
    assert places(keyed + "a,1,200,2000,5,\n") == [(2, "row")]
    assert places(keyed + "a,1,200,2000,5,\nb,1,2,3,\n") == [(2, "row")]
    assert places(keyed + "a,1,200,2000,5,\nb,1,2,3,k,\n") == []


def test_a_stray_quote_hides_no_order():
    [fault] = read(HEADER + '"a,1,2,3\nb,1,2,3\n')[0]
    assert (fault.line, "rest of the file was not checked" in fault.message) == (2, True)
    items = read(HEADER + '"a"x,1,2,3\nb,1,2,3\n"c,1,2,3')[0]
    assert [(type(item), item.line) for item in items] == [(Fault, 2), (OrderRow, 3), (Fault, 4)]
    paired = 'trader,low,high,shares,note\na,1,2,3,"big\nb,1,2,3,size 5"\n'
    assert places(paired) == [(2, "row")]


def test_spaces_inside_quotes_are_kept():
    assert orders(HEADER + '"a ""b"" , c" , 1,2,"3" \n') == [('a "b" , c', 1, 2, 3)]


def test_totals_are_not_orders():
    data = HEADER + "a,1,2,3\nb,1,2,4\nSubtotal,2,4,7\nc,1,2,5\nc Total,1,2,5\nTOTAL:,3,6,12\n"
    assert places(data) == [(4, "row"), (6, "row"), (7, "row")]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Иван", "cp1251"), ("Łukasz", "cp1250"), ("Dvořák", "cp1250"), ("Yıldız", "cp1254")],
        *[("Νίκος", "cp1253"), ("山田", "cp932"), ("张三", "gbk"), ("김철수", "cp949")],
        *[("José", "mac-roman"), ("Jörg", "cp850"), ("Müller", "cp1252"), ("Kovač", "cp1250")],
    ],
)
def test_other_code_pages_need_the_option(name, encoding):
    data = f"{HEADER}{name},1,2,3\n".encode(encoding)
    with pytest.raises(InvalidInput, match=r'line 2 is not UTF-8 .*"CSV UTF-8".* --encoding'):
        read(data)
    assert orders(data, encoding=encoding) == [(name, 1, 2, 3)]


@pytest.mark.parametrize("text", [CLEAN, "\ufeff" + CLEAN, CLEAN.replace("é", "e")])
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_encodings_need_the_option(text, encoding):
    with pytest.raises(InvalidInput, match=r'line 1 is not UTF-8 .*"CSV UTF-8".* --encoding'):
        read(text.encode(encoding))
    assert [order[1:] for order in orders(text.encode(encoding), encoding=encoding)] == [
        order[1:] for order in ORDERS
    ]


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (CLEAN.encode("utf-8-sig"), "cp1252", "marked as UTF-8, not cp1252"),
        (CLEAN.encode("cp1252"), "utf8", "line 2 is not utf8"),
        (CLEAN.encode("utf-16"), "cp1252", "line 1 is not cp1252"),
        (CLEAN.encode("utf-16")[:-1], "utf-16", "is not utf-16"),
        (CLEAN.encode(), "utf-16", "is not utf-16"),
    ],
)
def test_a_wrong_encoding_is_refused(data, encoding, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(data, encoding=encoding)


def test_the_encoding_option():
    assert orders(CLEAN.encode("utf-16"), encoding="UTF-16") == ORDERS
    assert orders("\ufeff" + CLEAN, encoding="utf8") == ORDERS
    for name in ["klingon", "zip", "", "a\0"]:
        with pytest.raises(InvalidInput, match="not a known encoding"):
            read(CLEAN, encoding=name)


REFUSED = {
    "is empty": b"\xef\xbb\xbf\n",
    "no header": "a,1,2,3\n",
    "line 1 lacks high, shares: it has 'trader', 'low', 'qty'": "trader;low;qty\n",
    "has low twice": "trader,low,high,shares,Low\n",
    "line 1 looks like an order": "a,1,2,3\n" + CLEAN,
    "line 4 is longer than 65,536": CLEAN + "x" * 70_000,
    "old .xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "line 1 is not UTF-8": random.Random(1).randbytes(500),
    "line 3004 is not UTF-8": (CLEAN + "a,1,2,3\n" * 3000).encode() + b"Zo\xeb,1,2,3\n",
    "line 1 opens a quote": '"Orders\n' + HEADER + "a,1,2,3\n" * 300,
    "found no header": '"a";"b"\n"c";"d"\n',
}


@pytest.mark.parametrize(("cause", "data"), REFUSED.items(), ids=list(REFUSED))
def test_refused_files(cause, data):
    with pytest.raises(InvalidInput, match=cause):
        read(data)


def test_a_header_alone_has_no_orders():
    assert read(HEADER) == ([], [])


def test_unreadable_and_oversized_sources(tmp_path, monkeypatch):
    for path in [tmp_path, tmp_path / "absent.csv"]:
        with (
            pytest.raises(InvalidInput, match="cannot read"),
            open_orders(path, kind=Kind("numbers"), notation=Notation()),
        ):
            pass
    monkeypatch.setattr("treestore.sheets.files.opening.MAX_FILE_BYTES", 10)
    with pytest.raises(InvalidInput, match="over 10 bytes"):
        read(CLEAN)


def test_a_pipe_is_read_many_times():
    reading, writing = os.pipe()
    os.write(writing, CLEAN.encode())
    os.close(writing)
    with open_orders(
        Path(f"/dev/fd/{reading}"), kind=Kind("numbers"), notation=Notation()
    ) as sheet:
        assert [row.trader for row in [*sheet, *sheet]] == ["José", "b", "José", "b"]
    os.close(reading)


def test_passes_overlap_in_constant_memory_and_miss_later_changes(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(HEADER + "".join(f"{n:0999},1,2,3\n" for n in range(8000)))
    tracemalloc.start()
    try:
        with open_orders(path, kind=Kind("numbers"), notation=Notation()) as sheet:
            path.write_text(HEADER)
            assert sum(one == other for one, other in zip(sheet, sheet, strict=True)) == 8000
        assert tracemalloc.get_traced_memory()[1] < 6_000_000
    finally:
        tracemalloc.stop()


def test_damaged_files_never_crash():
    rng = random.Random(2)
    forms = [data.encode() if isinstance(data, str) else data for data in SAVED.values()]
    for _ in range(500):
        data = bytearray(rng.choice(forms))
        for _ in range(3):
            data[rng.randrange(len(data))] = rng.choice(b'",;\n\r\0\xff\xd8.-1e')
        with suppress(InvalidInput):
            read(bytes(data), dates=rng.random() < 0.3)


def test_openpyxl_is_not_imported_for_text():
    code = "import sys, treestore.sheets.orders.order_sheet; sys.exit('openpyxl' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("lines", "expected"), [(600, []), (700, [(2, "row")])])
def test_the_limit_on_a_row_counts_all_its_lines(lines, expected):
    note = "\n".join(["x" * 99] * lines)
    assert places(f'trader,low,high,shares,note\na,1,2,3,"{note}"\nb,1,2,3\n') == expected
