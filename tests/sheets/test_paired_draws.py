"""An ensemble's paired draws, as people and their programs write them."""

import io
from datetime import date
from decimal import Decimal as D

import openpyxl
import pytest

from treestore import Choices, Dates, InvalidInput, Joint, Numbers
from treestore.text import read_belief

CLIMATE = Joint(temp=Numbers(0, 30, 1, unit="°C"), rain=Numbers(0, 2000, 10, unit="mm"))
DRAWS = [(D("15.5"), 1200), (-2, 40), (7, 0)]


def read(text, outcomes=CLIMATE, **where):
    file = io.BytesIO(text if isinstance(text, bytes) else text.encode())
    return read_belief(file, outcomes, where=[*where.items()])[1]


@pytest.mark.parametrize(
    "text",
    [
        "temp,rain\n15.5,1200\n-2,40\n7,0",
        "Ensemble\n\nMember;Rain (mm);TEMP [°C]\n1;1.200;15,5\n2;40 mm;−2\n3;0;7",
        ",temp,rain\n0,15.5,1200\n1,-2,40\n2,7,0",
        "member,temp,wind,rain,site\n1,15.5,3,1200,Oslo\n2,-2,4,40,Oslo\n3,7,3,0,Oslo",
        "temp,rain,wind\n15.5,1200,3\n-2,40,3\n7,0,4",
        "temp,rain,note\n15.5,1200,\n-2,40,near the max\n7,0,",
    ],
)
def test_columns_are_matched_to_the_axes_by_heading(text):
    assert read(text) == DRAWS


def test_a_workbook_may_have_dates_and_choices():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ["ready", "plan"], [date(2027, 3, 4), "B"], ["25/04/2027", "a"]:
        book.active.append(row)
    book.save(file)
    outcomes = Joint(plan=Choices(["a", "b"]), ready=Dates("2027-03-01", "2027-05-01"))
    assert read(file.getvalue(), outcomes) == [("b", date(2027, 3, 4)), ("a", date(2027, 4, 25))]


@pytest.mark.parametrize(
    "text",
    [
        "year,member,temp,rain\n2027,1,1,2\n2028,1,9,9\n2027,2,3,4\n2028,2,9,9",
        "year,temp,rain\n2027,1,2\n2027,3,4\n2028,9,9\n2028,9,9",
    ],
)
def test_a_file_of_several_forecasts_needs_where(text):
    with pytest.raises(InvalidInput, match="--where year=2027"):
        read(text)
    assert read(text, year="2027") == [(1, 2), (3, 4)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("temp,rain\n1,2\n3,\n5,6", "line 3, column rain: is empty"),
        ("temp,rain\n1,2\nNA,4", "line 3, column temp"),
        ("temp,rain (in)\n1,2\n3,4", "lacks rain"),
        ("temp,rain,Rain\n1,2,3\n3,4,5", "rain twice"),
        ("temp,rain\n1,2\n3,1,200", "past the header"),
        ("temp,rain\n1,2", "from 2 to"),
        ("temp,rain\n", "from 2 to"),
        ("member,temp,rain\n1,1,2\n2,3,4\nEnsemble mean,2,3", "line 4 is labelled"),
        ("member,temp,rain\n1,1,2\n2,3,4\nTotal,4,6", "line 4 is labelled"),
        ("temp,rain,weight\n1,2,0.9\n3,4,0.1", "'weight' would not be applied"),
    ],
)
def test_what_is_no_draw_is_refused_by_name(text, words):
    with pytest.raises(InvalidInput, match=words):
        read(text)
