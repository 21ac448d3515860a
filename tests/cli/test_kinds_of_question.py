"""Choices, times, open ends and units, as they are typed, shown, drawn, exported and imported."""

import io
import math
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal as D
from itertools import pairwise
from random import Random

import openpyxl
import pytest
from questions import QUESTIONS, TICKS
from support import random_interval

from treestore import Choices, Dates, InvalidInput, Numbers, Times
from treestore.cli.pictures import prices
from treestore.cli.printing.focus import Focus

NOON = datetime(2027, 3, 28, 12, tzinfo=UTC)
SHIP = Dates("2027-01-01", "2027-07-01", open_high=True)


@pytest.mark.parametrize(
    ("options", "outcomes"),
    [
        ("--yes-no", Choices(["yes", "no"])),
        ("--choices 10,min,no", Choices(["10", "min", "no"])),
        ("--choices a,b;c", Choices(["a,b", "c"])),
        ("--from 2027-01-01 --to 2027-07-01 --open-high", SHIP),
        ("--from 2027-01-01T00:00Z --to 2027-07-01T00:00Z --open-high", SHIP),
        (
            "--from -1,5M --to $2bn --tick 50k --unit $ --open-low",
            Numbers(-1_500_000, 2 * 10**9, 50_000, open_low=True, unit="$"),
        ),
        ("--from 0% --to 100% --tick 0.5% --unit %", Numbers(0, 100, "0.5", unit="%")),
        ("--from 0m --to 50m --unit m", Numbers(0, 50, unit="m")),
        (
            "--from 2027-03-28T14:00+02:00 --to 2027-03-28T13:00Z",
            Times(NOON, NOON.replace(hour=13)),
        ),
        (
            "--from 2027-03-28T00:00Z --to 2027-03-31T00:00Z --tick 1h30m",
            Times("2027-03-28T00:00Z", "2027-03-31T00:00Z", timedelta(minutes=90)),
        ),
    ],
)
def test_create_reads_each_kind(cli, store, options, outcomes):
    cli(f"create m {options}")
    assert store.market("m").outcomes == outcomes


def test_create_refuses_what_is_in_doubt(cli, store):
    times = "--from 2027-03-28T00:00Z --to 2027-03-29T00:00Z --tick"
    for options, cause in [
        ("", "Give --from and --to, or else --choices"),
        ("--yes-no --open-high", "Only the first goes"),
        ("--choices a,A", "are the same"),
        ("--yes-no --maker lcmm", "have an order"),
        ("--from 0 --to 50m", "for millions, write a capital M"),
        ("--from 0 --to 50M --unit $M", "the market's unit is '$M'"),
        ("--from 2027-01-01 --to 2028-01-01 --unit days", "has no unit"),
        ("--from 2027-01-01 --to 2028-01-01 --tick 1h", "a time of day and a zone"),
        (f"{times} 15", "not a duration"),
        (f"{times} 1M", "not a duration"),
    ]:
        result = cli.run(f"create m {options}")
        assert (result.exit_code > 0, cause in result.stderr) == (True, True), options
    assert store.markets() == []


def test_an_order_names_one_choice_whatever_it_looks_like(cli, make):
    market = make(outcomes=Choices(["10", "min", "no", "above", "never", "a=b"]), netted=True)
    assert "bought 20 shares of 10 for" in cli("buy m1 10 20 --trader t")
    cli("buy m1 min --spend 1 --trader t")
    cli("buy m1 no above 2 --trader t")
    assert "sold 10 shares of 10 for" in cli("sell m1 10 10 --trader t")
    cli("sell m1 min --trader t")
    assert market.payoff("t").legs == (("10", "10", 10), ("no", "above", 2))
    assert float(cli("price m1 10")) == pytest.approx(math.e / (math.e + 3 + 2 * math.exp(0.2)))
    assert "they are '10', 'min'" in cli.refusal("resolve m1 7 --yes")
    cli("bet m1 choices:a=b=3,never=1 --bankroll 1e7 --trader u")
    assert market.price("a=b") == pytest.approx(0.75, abs=1e-4)
    cli("rebalance m1 @- --cash 1e7 --trader v", input="Option;Probability\nMIN;40%\n10;60%\n")
    assert market.price("min") == pytest.approx(0.4, abs=1e-3)
    assert cli.json("resolve m1 never --yes")["outcome"] == "never"


def test_show_leads_with_the_favourite_or_one_percentage(cli, make):
    make(outcomes=Choices(["No", "Yes"])).sell("yes", to_price=0.46, short=True, trader="t")
    assert "\nchance     46.00% Yes\n" in cli("show m1")
    many = make(outcomes=Choices([f"team {n}" for n in range(100)]))
    assert "favourite  none, with all 100 at 1.00%" in cli("show m2")
    many.buy("team 41", to_price=0.505, trader="t")
    many.resolve("team 99")
    shown = cli("show m2")
    assert "favourite  team 41, at 50.50%" in shown
    assert re.search(r"\n +team 99 +0.50%\n+the other 83 +41.50%\n$", shown)
    data = cli.json("show m2 --at 0")
    assert (data["median"], data["prices"]["team 41"]) == (None, pytest.approx(0.01))


def test_an_end_tick_says_what_it_stands_for(cli, market, tmp_path):
    said = cli.run("buy m1 99 max --to-price 0.8 --trader t")
    assert ("of [99, 100) for" in said.stdout, "means 99 or more" in said.stderr) == (True, True)
    assert "means below 5" in cli.run("quote m1 0 5 1").stderr
    assert cli.run("quote m1 1 99 1").stderr == ""
    assert "not a number" in cli.refusal("resolve m1 never --yes")
    assert "median     99 or more\n" in cli("show m1")
    cli("plot m1", path := tmp_path / "p.svg")
    assert ">the last tick is 99 or more<" in path.read_text().replace(
        "the first tick is 0 or less; ", ""
    )
    market.buy(0, 1, to_price=0.95, trader="t")
    assert "80% range  0 or less\n" in cli("show m1")


def test_an_open_end_stands_apart_and_never_pays_it(cli, make, tmp_path):
    ship = make(outcomes=SHIP)
    assert "of 2027-07-01 or later for" in cli("buy m1 max max --to-price 0.6 --trader t")
    shown = cli("show m1")
    assert re.search(r"2027-07-01\) +\S+% +#*\n\n +2027-07-01 or later +60.00% +#+\n$", shown)
    assert "counting an open end as the range's edge" in shown
    assert cli.json("show m1")["distribution"][-1]["high"] is None
    cli("plot m1", path := tmp_path / "p.svg")
    assert ">60.00%<" in path.read_text()
    cli("bet m1 uniform --bankroll 1e8 --trader u")
    assert ship.price(SHIP.high, None) == pytest.approx(0.05, abs=1e-4)
    assert "is resolved as 2027-07-01 or later." in cli("resolve m1 Never --yes")
    assert ship.info().outcome == "above"


@pytest.mark.parametrize(
    ("outcomes", "ends", "words"),
    [
        (Numbers(0, 10**8, 1), "22M 22345678", "[22M, 22,345,678)"),
        (Numbers(-(10**7), 10**7, 1, unit="US$"), "-1.5M 50k", "[-US$1.5M, US$50k)"),
        (Numbers(0, 10**7, 1, unit="$M"), "5 2000000", "[5, 2,000,000) $M"),
        (Numbers(2000, 2100, 1), "2027 2030", "[2027, 2030)"),
        (Numbers(0, 100, 1, unit="%"), "5% 10", "[5%, 10%)"),
        (
            Times(NOON, "2027-04-01T00:00Z"),
            "2027-03-28T15:00+02 2027-03-28T14:00Z",
            "13:00, 14:00) UTC",
        ),
    ],
)
def test_outcomes_are_written_for_people(cli, make, outcomes, ends, words):
    make(outcomes=outcomes)
    assert f"{words} for " in cli(f"buy m1 {ends} 1 --trader t")


@pytest.mark.parametrize(
    ("end", "is_round"),
    [
        ("2027-01-20", lambda a, b: (b - a).days == 2),
        ("2027-04-20", lambda a, b: (b - a).days == 7 and a.weekday() == 0),
        ("2028-01-20", lambda a, b: a.day == b.day == 1 and (b - a).days <= 31),
        ("2031-01-20", lambda a, b: a.day == 1 and a.month in (1, 4, 7, 10)),
        (
            "2327-01-20",
            lambda a, b: (a.month, a.day, a.year % 20, b.year - a.year) == (1, 1, 0, 20),
        ),
        ("9999-12-31", lambda a, b: (a.month, a.day, a.year % 500) == (1, 1, 0)),
    ],
)
def test_bins_of_days_follow_the_calendar(cli, make, end, is_round):
    make(outcomes=Dates("2027-01-01" if end < "9" else date.min, end))
    edges = [date.fromisoformat(each["low"]) for each in cli.json("show m1")["distribution"][1:]]
    assert 7 <= len(edges) <= 20
    assert all(is_round(*pair) for pair in pairwise(edges))


@pytest.mark.parametrize(("hours", "minutes"), [(4, 15), (40, 180), (400, 1440)])
def test_bins_of_times_follow_the_clock(cli, make, hours, minutes):
    start = NOON + timedelta(minutes=7)
    make(outcomes=Times(start, start + timedelta(hours=hours)))
    edges = [datetime.fromisoformat(b["low"]) for b in cli.json("show m1")["distribution"][1:]]
    assert {edge.timestamp() % (60 * minutes) for edge in edges} == {0}
    assert edges[1] - edges[0] == timedelta(minutes=minutes)


@pytest.mark.parametrize("kind", ["choices", "times", "open numbers", "open dates", "open times"])
def test_every_command_takes_every_kind_and_an_export_imports(cli, make, tmp_path, kind):
    question, rng = QUESTIONS[kind], Random(1)
    market, twin = (make(outcomes=question.outcomes, netted=True) for _ in "ab")
    for ends in [(0, 1), (TICKS - 1, TICKS), *(random_interval(rng, TICKS) for _ in range(9))]:
        market.buy(*question.ends(*ends), rng.randint(1, 9), trader="t")
    market.bet(question.belief(rng), 9, trader="u")
    cli("import m2 -", input=cli("trades m1 --csv"))
    assert [t.cost for t in twin.trades()] == [t.cost for t in market.trades()]
    assert twin.payoff("u") == market.payoff("u")
    market.resolve(question.outcome(TICKS + 3))
    for line in "show", "deals", "positions", "holdings --trader t", "history --csv":
        assert "None" not in cli(f"{line} m1")
    for flag in "", "--history":
        cli(f"plot m1 {flag}", path := tmp_path / "p.svg")
        assert "resolved" in path.read_text()
    assert [each["outcomes"]["kind"] for each in cli.json("list")["markets"]] == [
        kind.split()[-1]
    ] * 2


def test_a_history_of_choices_is_a_line_for_each_leader(cli, make, tmp_path):
    names = [f"_{'long ' * 9}{n} of $5 to $9, and then some more" for n in range(9)]
    market = make(outcomes=Choices(names))
    market.buy(names[8], to_price=0.9, trader="t")
    market.sell(names[8], to_price=0.01, short=True, trader="t")
    market.buy(names[7], to_price=0.5, trader="t")
    market.resolve(names[6])
    figure = prices.of_choices(Focus(market))
    labels = [re.search(r"long (\d)", text.get_text())[1] for text in figure.legends[0].get_texts()]
    assert labels == list("701268")
    assert max(figure.axes[0].lines[-1].get_ydata()) == pytest.approx(0.9)
    rows = cli("history m1 --csv").splitlines()
    assert (rows[0], len(rows)) == ("seq,at,q10,median,q90,price,choice", 1 + 4 * 9)
    cli("plot m1 --interval", names[7], "--history", path := tmp_path / "p.svg")
    assert ">50.00% for _long " in path.read_text()


def test_any_interval_has_a_history(cli, market, tmp_path):
    market.buy(50, 100, 10, trader="t")
    line = prices.of_interval(Focus(market), 50, 100).axes[0].lines[0]
    assert list(line.get_ydata()) == pytest.approx([0.5, *[math.e / (1 + math.e)] * 2])
    cli("plot m1 --history --interval 50 max", path := tmp_path / "p.svg")
    assert ">73.11% for 50 or more; " in path.read_text()


def imported(market, rows):
    if not isinstance(rows, str):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file := io.BytesIO())
    market.import_orders(io.BytesIO(rows.encode() if isinstance(rows, str) else file.getvalue()))
    return [(t.low, t.high, t.shares) for t in market.trades()]


def test_in_a_file_one_column_names_the_choice(make):
    names = ["min", "sell", "1,5", "3.1", "3.10", "7"]
    market = make(outcomes=Choices(names))
    text = 'Trader,Choice,Shares\nt,MIN,1\nt,sell,2\nt,"1,5",1.500\nt,3.10,4\n'
    assert imported(market, text) == [
        (n, n, D(x)) for n, x in [("min", 1), ("sell", 2), ("1,5", "1.5"), ("3.10", 4)]
    ]
    header = ["trader", "choice", "shares"]
    assert imported(market, [header, ["t", 7, 5]])[-1] == ("7", "7", 5)
    for rows, cause in [
        ([header, ["t", 3.1, 1]], "column choice: the number 3.1 may be '3.1' or '3.10'"),
        (
            "trader,choice,shares\nt,max,1\nt,,1",
            "'max' is not a choice.*\n.*line 3, column choice: is empty",
        ),
        ("trader,choice,high,shares\nt,min,7,1", "a low or a high too"),
        ("trader,name,shares\nt,min,1", "lacks choice"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            imported(market, rows)


def test_in_a_file_every_time_has_its_zone(make):
    market, header = (
        make(outcomes=Times("2027-03-01T00:00Z", "2027-11-01T00:00Z")),
        "trader,low,high,shares",
    )
    text = f"{header}\nt,28/03/2027 14:00 Europe/Paris,01/04/2027 8am UTC-4,1"
    assert imported(market, text) == [(NOON, datetime(2027, 4, 1, 12, tzinfo=UTC), 1)]
    for cell, cause in [
        ("2027-03-28 12:00", "needs a time zone"),
        (NOON.replace(tzinfo=None), "needs a time zone"),
        (NOON.date(), "needs a time zone"),
        ("2027-03-28 02:30 Europe/Paris", "never happens"),
        ("2027-10-31 02:30 Europe/Paris", "happens twice"),
        ("2027-03-28 12:00 CST", "ambiguous zone"),
        ("03/04/2027 12:00 UTC", "--date-order"),
    ]:
        with pytest.raises(InvalidInput, match=f"line 2, column low: .*{cause}"):
            imported(market, [header.split(","), ["t", cell, "max", 1]])


def test_a_belief_on_times_has_a_duration_for_its_spread(cli, store):
    span = "--from 2027-03-28T00:00Z --to 2027-03-29T00:00Z --tick 15m"
    cli(f"create m {span} --prior", "normal:2027-03-28 14:00 Europe/Paris,1h")
    inside = store.market("m").price(NOON - timedelta(hours=1), NOON + timedelta(hours=1))
    assert inside == pytest.approx(0.99 * math.erf(math.sqrt(0.5)) + 0.01 / 12, abs=1e-4)


def test_details_are_kept_in_lines_and_their_edits_on_record(cli, store):
    cli("create m --yes-no --details", "As audited.\r\n\r\n[red]No[/red] restatements. ")
    first = "As audited.\n\n[red]No[/red] restatements."
    assert "details    As audited.\n" in cli("show m")
    assert "[red]No[/red]" in cli("show m")
    assert 'details from "As audited. [red]No' in cli("edit m --details", "x" * 10_000)
    market = store.market("m").edit(title="Kept apart")
    assert market.details == cli.json("show m")["details"] == "x" * 10_000
    assert [(e.field, e.before) for e in market.edits()] == [("details", first), ("title", "")]
    for details, cause in (
        ("x" * 10_001, "10,000"),
        ("a\x1b[2J", "U\\+001B"),
        ("\0", "U\\+0000"),
        (5, "text"),
    ):
        with pytest.raises(InvalidInput, match=cause):
            market.edit(details=details)
    assert (market.edit(details="").details, len(market.edits())) == ("", 3)
