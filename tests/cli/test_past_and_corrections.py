"""`history`, `show --at` and `--log`, `edit`, `delete` and `list --status`."""

import csv
import math
from decimal import Decimal

import pytest

from treestore import Dates, Numbers, Prior

WIDE = {"outcomes": Numbers(1, 10**9, tick=1), "prior": Prior.log_uniform()}


def test_history_prints_the_forecast_and_an_intervals_price(cli, make):
    market = make(outcomes=Numbers(-50, 50, tick=1))
    trades = [market.buy(-50, -10, 10, trader="t") for _ in range(4)]
    rows = cli.json("history m1 min -10 --points 3")["history"]
    assert [(row["seq"], row["at"]) for row in rows[1:]] == [
        (t.seq, t.at.isoformat()) for t in trades[1::2]
    ]
    assert [row["price"] for row in rows] == pytest.approx(
        [4 * math.e**n / (4 * math.e**n + 6) for n in (0, 2, 4)]
    )
    heading, opening, *rest = csv.reader(cli("history m1 --csv").splitlines())
    assert heading == ["seq", "at", "q10", "median", "q90", "price"]
    assert (opening[2:], len(rest)) == (["-40", "0", "40", "1.0"], 4)
    assert "LOW and HIGH, or neither" in cli.run("history m1 5").stderr
    assert "from 2 to 10,000" in cli.refusal("history m1 --points 0")


def test_show_at_a_trade_or_a_time_has_that_forecast_and_none_of_todays_money(cli, market):
    first = market.buy(0, 10, 20, trader="t")
    then = cli.json("show m1")
    market.buy(90, 100, 50, trader="t")
    for at in 1, first.at.isoformat():
        past = cli.json("show m1 --at", at)
        assert (past["trades"], past["at"]) == (1, first.at.isoformat())
        assert past == {**{key: then.get(key) for key in past}, "at": past["at"]}
        assert not {"status", "collected"} & set(past)
    opening = cli("show m1 --at", "1 Jan 2001 12:00 UTC")
    assert "as of      the opening" in opening
    assert "median     50\nmean       49.5\n" in opening
    assert "no trade 3" in cli.refusal("show m1 --at 3")
    assert "--at" in cli.refusal("show m1 --at yesterday")


def test_show_suggests_log_bins_where_they_would_help(cli, make):
    make(**WIDE), make(outcomes=WIDE["outcomes"]), make(outcomes=Numbers(-1, 1))
    assert ["--log" in cli.run(f"show m{n}").stderr for n in (1, 2, 3)] == [True, False, False]
    assert cli.run("show m1 --log").stderr == ""
    bins = cli.json("show m1 --log")["distribution"]
    assert [each["low"] for each in bins] == [str(10**n) for n in range(9)]
    assert [each["price"] for each in bins] == pytest.approx([0.11] * 8 + [0.119], abs=1e-3)


@pytest.mark.parametrize(
    "outcomes",
    [
        Numbers(0, 2, 1),
        Numbers(0, 1),
        Numbers(3, 7, 2),
        Numbers(4400, 4500, "0.25"),
        Numbers(0, 10**70, 1),
    ],
)
@pytest.mark.parametrize("certain", [False, True])
def test_log_bins_cover_any_range_from_zero_up(cli, make, outcomes, certain):
    market = make(outcomes=outcomes)
    if certain:
        market.buy(None, outcomes.low + (outcomes.tick or Decimal("1e-30")), 10**4, trader="t")
    bins = cli.json("show m1 --log")["distribution"]
    assert sum(each["price"] for each in bins) == pytest.approx(1)
    assert [each["low"] for each in bins[1:]] == [each["high"] for each in bins[:-1]]


@pytest.mark.parametrize("outcomes", [Numbers(-1, 9, 1), Dates("2027-01-01", "2028-01-01")])
def test_log_is_refused_where_it_has_no_meaning(cli, make, outcomes, tmp_path):
    make(outcomes=outcomes)
    for line in "show m1", f"plot m1 {tmp_path}/a.png", f"plot m1 {tmp_path}/a.png --history":
        assert "from 0 up" in cli.refusal(f"{line} --log")


def test_edit_says_what_changed_and_show_keeps_it(cli, make):
    make(title="Were?").buy(1, 2, 1, trader="t")
    line = "edit m1 --name new --title [bold]Where? --closes-at"
    assert cli(line, "2999-01-01 12:00 UTC").splitlines() == [
        'Changed the name from "m1" to "new".',
        'Changed the title from "Were?" to "[bold]Where?".',
        "Changed the closing time from none to 2999-01-01 12:00 UTC.",
    ]
    assert cli("edit new --name new") == "Nothing was different.\n"
    cli("close new")
    result = cli.run("edit new --closes-at never")
    assert "still closed" in result.stderr
    assert cli.json("edit new --title", "")["title"] == ""
    assert 'after trade 1: title from "Were?" to "[bold]Where?"' in cli("show new")
    edit = cli.json("show new")["edits"][3]
    assert (edit["before"], edit["after"]) == ("2999-01-01T12:00:00+00:00", None)
    assert "Give something" in cli.run("edit new").stderr


def test_delete_asks_first_and_list_filters(cli, make):
    make(), make().buy(1, 2, 1, trader="t"), make().close()
    assert "give --yes" in cli.refusal("delete m1")
    assert "has trades" in cli.refusal("delete m2")
    assert cli.json("delete m1 --yes") == {"name": "m1", "deleted": True}
    assert [each["name"] for each in cli.json("list --status open")["markets"]] == ["m2"]
    assert "No market is void" in cli.run("list --status void").stderr
