"""Belief files, as people and their programs write them."""

import io
from datetime import date
from decimal import Decimal as D
from fractions import Fraction as F

import openpyxl
import pytest

from treestore import InvalidInput
from treestore.sheets.beliefs import read_belief
from treestore.sheets.notation import Notation
from treestore.units.grid import Kind

QUANTILES = "quantiles", [(F(1, 20), D("40.5")), (F(9, 10), 1200)]
BINS = "bins", [(None, 0, F(1, 4)), (0, D("2.5"), 0), (D("2.5"), None, F(3, 4))]
SAMPLES = "samples", [D("40.5"), 7]


def read(text, kind="numbers"):
    file = io.BytesIO(text if isinstance(text, bytes) else text.encode())
    most = {"quantiles": 5, "bins": 5, "samples": 9}
    return read_belief(file, kind=Kind(kind), notation=Notation(), most_rows=most)[:2]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("quantile,value\n0.05,40.5\n0.9,1200", QUANTILES),
        ('Forecast\n\nValue,Level,Note\n$40.50,5%,low\n"$1,200",90 %,', QUANTILES),
        ("percentile;value\n5;40,5\n90;1.200", QUANTILES),
        ("probability\tvalue\n0.05\t40.5\n0.9\t1200", QUANTILES),
        ("location,output_type_id,value\nUS,0.05,40.5\nUS,0.9,1200", QUANTILES),
        ("low,high,weight\nmin,0,0.25\n0,2.5,0\n2.5,max,0.75", BINS),
        ("From;To;Probability\n;0;25%\n0;2,5;0%\n2,5;;75%", BINS),
        ("low,high,price\n-inf,0,.25\n0,2.5,0\n2.5,inf,.75", BINS),
        ("sample\n40.5\n7", SAMPLES),
        ("# samples\n40,5\n7", SAMPLES),
        (",value\n0,40.5\n1,7", SAMPLES),
        ("chain,draw,value\n1,1,40.5\n1,2,7", SAMPLES),
    ],
)
def test_each_shape_is_told_by_its_header(text, meant):
    assert read(text) == meant


def test_dates():
    days = [date(2027, 4, 3), date(2027, 4, 25)]
    assert read("draws\n03/04/2027\n25/04/2027", "dates") == ("samples", days)
    assert read("low,high,count\n2027-04-03,25 Apr 2027,2", "dates") == ("bins", [(*days, 2)])


def test_a_workbook_with_percentages_on_one_of_its_sheets():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Workings"])
    sheet = book.create_sheet()
    for row in ("percentile", "value"), (0.05, 40.5), (0.9, 1200):
        sheet.append(row)
    sheet["A2"].number_format = sheet["A3"].number_format = "0%"
    book.save(file)
    assert read(file.getvalue()) == QUANTILES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.1,40\n0.9,60", "found no header .* quantile and value; or low"),
        ("low,high\n1,2", "lacks weight"),
        ("quantile,value", "from 1 to 5 rows"),
        ("sample" + "\n1" * 10, "from 1 to 9 rows"),
        ("0.1,40\nquantile,value\n0.9,60", "line 1 looks like a row of the belief"),
        ("quantile,value\n0.1,40\n0.9,NaN", "line 3, column value: 'NaN' is not a number"),
        ("quantile,value\n0.1,\n", "line 2, column value: is empty"),
        ("quantile,value\n0.1,1,200", "line 2 has a value in column 3"),
        ("quantile,value\n10,40", "line 2, column quantile: 10 is no probability"),
        ("quantile,value\n0.5,40\n0.1,1\n0.50,7", "lines 2 and 4 both give the 0.5 quantile"),
        ("percentile,value\n0.1,40\n0.9,60", "name the column quantile"),
        ("value,probability\n1,0.1\n2,0.3\n3,0.6", "the chance of its own value"),
        ("low,high,weight\n0,5,1\n5,9,-1", "line 3, column weight: -1 is negative"),
        ("low,high,weight\n5,5,1", "line 2: low must be below high"),
        ("low,high,weight\n4,9,1\n0,5,1", "lines 3 and 2 overlap"),
        ("low,high,weight\n0,5,1\n,,1", "line 3 has no low and no high"),
        ("tau,value\n0.1,40\n0.9,60", "'tau' is not understood"),
        ("value,weight\n40,1\n60,2", "'weight' is not understood"),
        (",value\n0.1,40\n0.9,60", "if those are levels, name it quantile"),
        ("draw,value\n1,40\n2,60\nTotal,100", "line 4 is a total"),
        ("sample\n1,200\n3,400", "may mean"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text)


def test_notes_say_what_was_assumed_or_ignored():
    file, most = io.BytesIO(b"low,high,weight,colour\n,5,1,red\n5,max,1,"), {"bins": 5}
    assert read_belief(file, kind=Kind("numbers"), notation=Notation(), most_rows=most).notes == [
        "Read the empty low on line 2 as the market's end.",
        "Ignored the column 'colour'.",
    ]
