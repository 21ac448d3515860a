"""Sheets of questions and of outcomes."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from support import as_xlsx, contents

from treestore import Choices, Dates, InvalidInput, Joint, Numbers, Prior, Times
from treestore.text import forecasts_csv

QUESTIONS = """\
Name,Title,From,To,Tick,Unit,Open high,Choices,Prior,Likely low,Likely high,Plan,Closes at,Tags
sales,Sales?,0,1.5M,10k,$,yes,,,400k,600k,"550,000",2101-03-28 17:00,"a, b"
ship,When?,2101-01-01,2101-03-01,,,,,"normal:2101-02-01,5",,,2101-02-10,2101-03-28,
,Who wins?,,,,,no,"north; south, east","choices:north=3;south, east=1",,,,,
"""


def faults(call, text, **reading):
    with pytest.raises(InvalidInput) as refusal:
        call(text.encode(), **reading)
    return dict(refusal.value.faults)


def test_each_kind_of_question_and_the_same_sheet_again(store, sql, team):
    preview = team.import_questions(QUESTIONS.encode(), zone="Europe/Paris", dry_run=True)
    assert store.markets() == []
    assert team.import_questions(QUESTIONS.encode(), zone="Europe/Paris") == preview
    sales, ship, who = store.markets()
    assert sales.outcomes == Numbers(0, 1_500_000, 10_000, unit="$", open_high=True)
    assert (sales.plan, sales.tags) == (550_000, ("a", "b"))
    assert sales.price(400_000, 600_000) == pytest.approx(0.8, abs=0.01)
    assert sales.info().closes_at == datetime(2101, 3, 28, 15, tzinfo=UTC)
    assert ship.info().closes_at == datetime(2101, 3, 28, 22, tzinfo=UTC)  # as that day ends
    assert (ship.quantile(0.52), ship.plan) == (date(2101, 2, 1), date(2101, 2, 10))
    assert (who.name, who.price("south, east")) == ("who-wins", pytest.approx(0.25, abs=0.01))

    sales.edit(name="turnover", title="Turnover?"), who.edit(name="winner", title="Winner?")
    before = contents(sql)
    again = team.import_questions(QUESTIONS.encode(), zone="Europe/Paris")
    assert ([each.was for each in again.items], contents(sql)) == (["present"] * 3, before)
    assert team.import_questions(b"name,title,from,to\nsales,Another?,0,9").items[0].was == "new"


def test_a_workbook_and_a_german_file_say_the_same(team):
    headings = ["series", "period", "from", "to", "tick", "plan", "anonymous", "closes_at"]
    closes = datetime.fromisoformat("2101-04-08 17:30")
    book = as_xlsx(headings, ["s", date(2101, 4, 3), 0, 1200, 0.5, 1100.5, True, closes])
    text = f"{';'.join(headings)}\ns;03.04.2101;0;1.200;0,5;1.100,5;WAHR;8.4.2101 17:30\n"
    [first] = team.import_questions(book, zone="UTC").items
    assert (first.name, first.plan) == ("s-2101-04-03", Decimal("1100.5"))
    assert (first.closes_at, team.market(first.name).anonymous) == (
        closes.replace(tzinfo=UTC),
        True,
    )
    assert team.import_questions(text.encode(), zone="UTC").items[0].was == "present"


def test_a_row_may_be_a_series_and_another_sheet_may_give_its_plans(store, team):
    team.import_questions(
        b"name,title,from,to,every,first,times\ns,In {month}?,0,9,Monthly,2101-01-01,3\n"
    )
    plans = "series,period,title,from,to,plan,closes_at\ns,2101-02-01,In {month}?,0,9,4,2101-02-28"
    team.import_questions(plans.encode(), zone="UTC")
    assert [(each.title, each.plan) for each in store.markets(series="s")] == [
        ("In January 2101?", None),
        ("In February 2101?", 4),
        ("In March 2101?", None),
    ]


def test_every_bad_row_is_named_at_once_and_nothing_is_opened(store, team, make):
    make()
    rows = {
        "a,9,0,,,": "is empty",
        "b,0,lots,,,": "to 'lots' is not a number",
        "c,0,9,2101-01-01 09:00,,": "needs a time zone",
        "d,0,9,,nobody,": "no group",
        "good,0,9,,,": "line 2 has the name 'good' too",
        "m1,0,9,,,": "has opened already",
        "e,0,,,,": "both from and to",
        "f,0,9,,,maybe": "yes or no",
        "g,0,1,200,,,x": "past the header",
        "#N/A,0,9,,,": "error value",
        "name,from,to,closes_at,group,anonymous": "repeats the header",
    }
    text = "\n".join(["name,from,to,closes_at,group,anonymous", "good,0,9,,,", *rows])
    found = faults(team.import_questions, text)
    assert list(found) == [f"line {n}" for n in range(3, 3 + len(rows))]
    assert [
        words
        for words, said in zip(rows.values(), found.values(), strict=True)
        if words not in said
    ] == []
    assert len(store.markets()) == 1


def test_odd_spaces_and_a_wrapped_title_are_plain(store, team):
    team.import_questions('name,title,from,to\na\u00a0b,"How\u00a0many\nunits?",0,9'.encode())
    store.market("a b").edit(name="c  d"), team.import_questions(b"name,from,to\ne f,0,9")
    batch = team.import_outcomes("market,outcome\nc  d,1\ne\u00a0f,2".encode())
    assert [(each.market, each.title) for each in batch.items] == [
        ("c  d", "How many units?"),
        ("e f", ""),
    ]


def test_a_misspelt_column_is_refused_and_any_other_is_noted(team):
    with pytest.raises(InvalidInput, match="'Gruop' looks like group"):
        team.import_questions(b"name,choices,Gruop\nq,a;b,ours\n")
    assert team.import_questions(b'name,choices,Owner\nq,"a,b",x\n').notes == [
        "Ignored the column 'Owner'."
    ]
    with pytest.raises(InvalidInput, match="from 1 to 1,000 rows"):
        team.import_questions(b"name,choices\n" + b"q,a;b\n" * 1001)


@pytest.fixture
def traded(make, one, two):
    """Two members hold 10 and 4 shares of the low ends of two markets of a series."""
    for period in "2027-01-04", "2027-01-11":
        market = make(series="s", period=period)
        one.buy(market.name, 0, 50, 10), two.buy(market.name, 0, 10, 4)


def test_outcomes_are_paid_once_and_one_that_differs_is_refused(store, sql, team, traded, one):
    sheet, had = b"market,outcome\nm1,5\nm2,120\n", store.account(one.trader).balance
    before, preview = contents(sql), team.import_outcomes(sheet, dry_run=True)
    assert [(each.traders, each.amount, each.beyond) for each in preview.items] == [
        (2, 14, None),
        (0, 0, "above"),
    ]
    assert contents(sql) == before
    assert team.import_outcomes(sheet) == preview
    assert store.account(one.trader).balance == had + 10

    before = contents(sql)
    by_period = b"series;period;actual\ns;4 Jan 2027;5,0\ns;11 Jan 2027;\n"
    assert [each.was for each in team.import_outcomes(by_period).items] == ["present"]
    assert "already resolved at 5" in faults(team.import_outcomes, "market,outcome\nm1,6")["line 2"]
    assert (contents(sql), store.market("m1").verify()) == (before, [])


def test_every_bad_outcome_is_named_at_once_and_nothing_is_paid(sql, team, make, traded):
    make(opens_at="2101-01-01T00:00Z"), make(outcomes=Choices(["yes", "no"])), make().void()
    make().rule_out(0, 50)
    before = contents(sql)
    found = faults(
        team.import_outcomes, "market,outcome\nm1,5\nm2,n/a\nm3,1\nm4,yse\nm5,1\nm6,1\nm7,1\nm1,6"
    )
    expected = [
        "not a number",
        "not opened",
        "'yes'",
        "already void",
        "ruled out",
        "no market",
        "too",
    ]
    assert [words in said for words, said in zip(expected, found.values(), strict=True)] == [
        True
    ] * 7
    assert contents(sql) == before


def test_the_table_of_forecasts_can_be_filled_in_and_sent_back(store, team, make, traded):
    store.market("m1").resolve(5, as_of=1)
    make(outcomes=Joint(go=Choices(["yes", "no"]), units=Numbers(0, 9, 1)), title="Ä")
    make(outcomes=Dates("2027-01-01", "2027-02-01")), make().resolve(Prior.bins([(1, 9, 1)]))
    make(outcomes=Times("2027-01-01T00:00Z", "2027-01-02T00:00Z"))
    rows = [line.split(",") for line in forecasts_csv(store.forecasts()).decode().splitlines()]
    for place, outcome in {3: "NO", 4: "7", 5: "never", 7: "1 Jan 2027 10:00"}.items():
        rows[place][10] = outcome
    batch = team.import_outcomes("\n".join(map(",".join, rows)).encode(), zone="Europe/Paris")
    assert [each.was for each in batch.items] == ["present", "new", "new", "new"]
    assert [each.info().outcome for each in store.markets()] == [
        *(5, None, {"go": "no", "units": 7}, "above", None),
        datetime(2027, 1, 1, 9, tzinfo=UTC),
    ]
