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

HUB = "output_type,output_type_id,value\n"
CDC = "Location,Type,Bin_start_incl,Bin_end_notincl,Value\n"
QUANTILES = "quantiles", [(F(1, 20), D("40.5")), (F(9, 10), 1200)]
BINS = "bins", [(None, 0, F(1, 4)), (0, D("2.5"), 0), (D("2.5"), None, F(3, 4))]
SAMPLES = "samples", [D("40.5"), 7]


def read(text, kind="numbers", **where):
    file = io.BytesIO(text if isinstance(text, bytes) else text.encode())
    most = {"quantiles": 5, "bins": 5, "samples": 9, "chances": 5, "choices": 2}
    terms = {"kind": Kind(kind, choices=("calm", "busy") * (kind == "choices")), "most_rows": most}
    return read_belief(file, notation=Notation(), where=[*where.items()], **terms)[:2]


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
        (HUB + "quantile,0.05,40.5\nmean,NA,7\nquantile,0.9,1200\nmedian,,9", QUANTILES),
        (HUB + "CDF,1200,0.9\ncdf,40.5,0.05", QUANTILES),
        (HUB + "sample,a1,40.5\nsample,a2,7", SAMPLES),
        (HUB + "pmf,0,0.25\npmf,1,0.75", ("chances", [(F(1, 4), 0), (F(3, 4), 1)])),
        ("type,quantile,value\npoint,NA,7\nquantile,0.05,40.5\nquantile,0.9,1200", QUANTILES),
        ("type,quantile,value\nmedian,0.05,40.5\nhigh,0.9,1200", QUANTILES),
        (CDC + "US,Point,NA,NA,1\nUS,Bin,min,0,.25\nUS,Bin,0,2.5,0\nUS,Bin,2.5,max,.75", BINS),
        ("Range,,Value\nlow,high,weight\nmin,0,0.25\n0,2.5,0\n2.5,max,0.75", BINS),
        ("low,high,value\nmin,0,0.25\n0,2.5,0\n2.5,max,0.75", BINS),
        ("site,sample\nEast,40.5\nEast,7", SAMPLES),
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
        (HUB + "mean,NA,21.4", "only a mean"),
        (HUB + "cdf,1,0.5\ncdf,2,0.4", "falls from line 2 to line 3"),
        (HUB + "cdf,1,0.5\ncdf,2,40", "line 3: a cdf cannot pass 1"),
        (HUB + "cdf,soon,0.5", "line 2, column output_type_id"),
        (HUB + "density,1,0.5", "of type 'density'"),
        (HUB + "quantile,0.5,0.3\ncdf,0.3,0.5", "--where output_type=quantile$"),
        ("site,quantile,value\nEast,0.5,1\nWest,0.5,2", "'site', which has 'East', 'West'"),
        ("site,sample\nEast,1\nEast,2\nFar West,3", "--where site=East$"),
        ("site,quantile,value" + "\nFar West,0.5,1\nEast,0.5,2" * 9, "--where 'site=Far West'$"),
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


MANY = (
    "place,horizon,ends,"
    + HUB
    + "".join(
        f"{place},{horizon},2027-01-0{horizon},{kind}\n"
        for place in ("06", "US")
        for horizon in (1, 2)
        for kind in (
            "quantile,0.05,40.5",
            "quantile,0.9,1200",
            f"sample,{place}{horizon},{horizon}",
            "mean,,3",
        )
    )
)


def test_a_file_of_many_forecasts_says_how_to_pick_one():
    with pytest.raises(InvalidInput) as refusal:
        read(MANY)
    assert "'place', which has '06', 'US'; 'horizon', which has '1', '2'; 'ends'" in str(
        refusal.value
    )
    assert str(refusal.value).endswith(
        "--where place=06 --where horizon=1 --where output_type=quantile"
    )
    assert read(MANY, Place="us", horizon="2", output_type="quantile") == QUANTILES
    assert read(MANY, place="06", ends="2027-01-02", output_type="sample") == ("samples", [2])
    for where, cause in (
        ({"place": "US", "output_type": "sample"}, "told apart by 'horizon'"),
        ({"place": "6"}, "'place' is never '6', only '06', 'US'"),
        ({"site": "US"}, "no such column; it has 'place', 'horizon'"),
    ):
        with pytest.raises(InvalidInput, match=cause):
            read(MANY, **where)


def test_where_finds_a_workbooks_numbers_and_dates():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["place", "ends", "sample"])
    for row in (6, 2, 40.5), (6, 2, 7), (6, 9, 1), (60, 2, 1):
        book.active.append([row[0], date(2027, 1, row[1]), row[2]])
    book.save(file)
    assert read(file.getvalue(), place="06", ends="2027-01-02") == SAMPLES


def test_a_hubs_pmf_on_choices():
    weights = [(F(3, 5), "calm"), (F(2, 5), "busy")]
    assert read(HUB + "pmf,calm,0.6\npmf,busy,0.4", "choices") == ("choices", weights)
    with pytest.raises(InvalidInput, match="this market takes pmf"):
        read(HUB + "quantile,0.5,1", "choices")
