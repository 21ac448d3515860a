"""Steering, settling fairly, and learning who and what was right, at the command line."""

import csv
import io
import re
import signal
import subprocess
import sys
from math import log
from xml.etree import ElementTree

import pytest

from treestore import Choices, Dates, Numbers, Prior, Times


def said(cli, line, *more):
    result = cli.run(line, *more)
    assert result.exit_code == 0, result.output
    return result.stderr + result.stdout


@pytest.mark.parametrize(
    ("line", "preview"),
    [
        ("deepen m1 3", "from 13.862944 to 56.99"),
        ("rule-out m1 2 max", "price of 2 or more from 23.15% to 0"),
        ("resolve m1 1 3", "evenly over [1, 3) pays a net 6, to 1 trader"),
        ("resolve m1 3 --as-of 0", "refund of 1 trade, from trade 1 on, which t made"),
    ],
)
def test_each_previews_and_asks(cli, make, line, preview):
    market = make(outcomes=4)
    market.buy(0, 2, 12, trader="t")
    refusal = cli.refusal(line)
    assert (preview in refusal, "give --yes" in refusal, list(market.events())) == (True, True, [])
    answer, info = cli.json(line, "--yes"), market.info()
    assert (answer["max_loss"], answer["depth"]) == (str(info.max_loss), info.depth)
    assert len(list(market.events())) == 1


def test_refusals_come_before_the_question(cli, market):
    assert "above the max_loss" in cli.refusal("deepen m1 2 --max-loss 50")
    assert "every outcome" in cli.refusal("rule-out m1 min max")
    assert "LOW must be below HIGH" in cli.refusal("resolve m1 5 5")
    assert cli.run("resolve m1 1 2 3").exit_code == cli.run("verify").exit_code == 2
    cli("rule-out m1 min 10 -y")
    assert "done before" in said(cli, "rule-out m1 2 5")


def test_other_kinds_of_question(cli, make):
    vendor = make(outcomes=Choices(["north", "10", "south", "max"]))
    ship = make(outcomes=Dates("2027-01-01", "2027-01-11", open_high=True))
    fixed = make(outcomes=Times("2027-01-01T00:00Z", "2027-01-01T01:00Z"))
    vendor.buy("north", shares=10, trader="t")
    vendor.buy("10", shares=100, trader="t")
    ship.buy("2027-01-11", None, 9, trader="t")
    assert cli("rule-out m1 MAX -y") == "Ruled out max.\n"
    assert "as a tie of north and south pays a net 5," in said(cli, "resolve m1 north south -y")
    cli("rule-out m2 min 2027-01-05 -y")
    assert re.search(r"\n\n *before 2027-01-05 +0.00%\n\[2027-01-05", cli("show m2"))
    assert "resolved roughly. Paid out 3:" in cli("resolve m2 2027-01-09 max -y")
    fixed.resolve("2027-01-01T00:00Z")
    assert "Brier score" in cli("show m1")
    assert "roughly, within 2027-01-09 or later; paid out 3" in cli("show m2")
    assert "error 19m30s" in cli("show m3")  # the sum of (k / 60)² minutes, for k below 60


def test_show_and_events_tell_the_story(cli, store, tmp_path):
    cli("create m --from 0 --to 4 --tick 1 --liquidity 10 --tag 2027 --tag =ops --max-stake 8")
    market = store.market("m")
    market.buy(0, 2, 12, trader="t")
    assert "at most 8" in cli.refusal("buy m 0 2 12 --trader t")
    assert 'tags from "2027", "=ops" to "x"' in cli("edit m --tag x")
    for _ in range(5):
        market.close(), market.reopen()
    market.resolve(1)
    shown = cli("show m")
    assert "gave the outcome 38.43%, 1.54 times its opening price, and 58% to lower" in shown
    for part in "stakes up to 8", "tags       x", "3 earlier are left out", "at 1; paid out 12":
        assert part in shown
    data = cli.json("show m")
    assert (data["score"]["gain"], data["traders"]) == (pytest.approx(0.4299, abs=1e-4), 1)
    assert data["events"] == cli.json("events m")["events"]
    market.unresolve()
    rows = list(csv.DictReader(io.StringIO(cli("events m --after 11 --csv"))))
    assert [(r["kind"], r["details"]) for r in rows][1:] == [("unresolve", "took back 12")]
    assert cli.json("payouts m --event 13") == {
        "payouts": [{"trader": "t", "amount": "-12.000000"}]
    }
    assert cli.json("edit m --tag", "")["tags"] == []
    market.rule_out(0, 1)
    market.resolve(Prior.bins([(0, 3, 1)]))
    for options in "", "--history":
        cli(f"plot m {options}", tmp_path / "m.svg")
        assert "outcome, roughly" in (tmp_path / "m.svg").read_text()


def test_events_can_be_followed_past_a_settlement(url, market):
    market.void()
    command = [sys.executable, "-m", "treestore", "--db", url, "events", "m1", "--follow", "--csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            lines = [process.stdout.readline() for _ in range(2)]
            market.unresolve(), market.reopen(), market.buy(1, 2, 1, trader="t"), market.close()
            lines += [process.stdout.readline() for _ in range(3)]
        finally:
            process.send_signal(signal.SIGINT)
    assert [line.split(",")[3] for line in lines] == [
        "kind",
        "void",
        "unresolve",
        "reopen",
        "close",
    ]


def test_listing_and_verifying_many(cli, make, sql):
    make(tags=["=a", "b"], title="+1").buy(1, 2, 3, trader="t")
    second = make(tags=["b"])
    second.buy(1, 2, 3, trader="t")
    second.deepen(2)
    rows = list(csv.DictReader(io.StringIO(cli("list --tag b --csv"))))
    assert [(r["title"], r["tags"], r["traders"], r["depth"]) for r in rows] == [
        ("'+1", "'=a, b", "1", "1"),
        ("", "b", "1", "2"),
    ]
    assert rows[0]["at_risk"] == rows[1]["at_risk"]
    assert [each["name"] for each in cli.json("list --tag =a")["markets"]] == ["m1"]
    assert "No market is tagged c." in said(cli, "list --tag c")
    assert cli("verify --all") == "2 markets checked, and all sound.\n"
    sql.execute("UPDATE treestore.market_state SET trades = 5 WHERE depth = 2")
    result = cli.run("verify --all")
    assert (result.exit_code, result.stdout[:11]) == (1, "m2: totals:")


def test_renaming_and_erasing(cli, store, market):
    store.deposit("ann", 5)
    market.buy(None, None, 1, trader="ann")
    assert cli("account rename ann bea") == "Renamed ann to bea.\n"
    assert "balance of 5, which stays" in cli.refusal("account erase bea")
    new = cli.json("account erase bea --yes")["trader"]
    assert cli.json("leaderboard")["leaderboard"] == [
        {"trader": new, "markets": 1, "paid": "1.000000", "value": "1.000000", "profit": "0.000000"}
        | {"banked": "0.000000", "at_risk": "0.000000", "name": new}
    ]
    assert ("bea" in new, "no trader 'bea'" in cli.refusal("account erase bea --yes")) == (
        False,
        True,
    )


def test_the_report_and_its_picture(cli, store, make, tmp_path):
    assert "nothing to report" in said(cli, "report")
    for outcome in 50, 30, 15, 95, 40:
        make(tags=["$a$"]).resolve(outcome)
    vendor = store.create_market("$x$ <b>", Choices(["a", "b"]), make().maker, tags=["$a$"])
    vendor.buy("a", shares=10 * log(3), trader="t")
    vendor.resolve("a")
    text = cli("report --tag $a$ --plot", tmp_path / "c.svg")
    for part in "6 resolved markets", "50% range in 3 of 5 (60%)", "80% range in 4 of 5 (80%)":
        assert part in text
    assert "1.07 times the probability" in text  # the sixth root of 1.5
    assert "leaves out 1 market on choices" in text
    assert "It takes about 44" in text
    assert {"$x$ <b>", "3 of 5"} <= set(ElementTree.parse(tmp_path / "c.svg").getroot().itertext())
    data = cli.json("report --when 0")
    assert ([r["inside"] for r in data["ranges"]], data["improvement"]["factor"]) == ([3, 4], 1)
    assert cli("report --csv").startswith("market,probability,gain,rank,error,series,")
    assert ".png or .svg" in cli.refusal("report --plot c.gif")


def test_the_report_on_choices_and_on_small_counts(cli, make, tmp_path):
    for n in range(20):
        market = make(outcomes=Choices(["yes", "no"]), tags=["sure"])
        market.buy("yes", to_price=0.99, trader="t"), market.resolve("yes" if n < 15 else "no")
    text = " ".join(cli("report --plot", tmp_path / "c.svg").split())
    assert "20 markets on choices were overconfident" in text
    assert "Of 20 choices priced at 95% to 100%, 15 happened, where 19.8 would be expected" in text
    assert "they did worse, by more than luck" in text
    assert "15 of 20" in ElementTree.parse(tmp_path / "c.svg").getroot().itertext()
    assert cli.json("report")["choices"]["verdict"] == "overconfident"
    for outcome in 0, 1, 2:  # a quarter of each outer tick, and all the middle one, is in the 50%
        make(outcomes=3, tags=["count"]).resolve(outcome)
    assert "50% range in 1.5 of 3 (50%)" in cli("report --tag count")


def test_an_option_given_twice_is_refused(cli):
    for line in (
        "list --tag a --tag b",
        "report --tag=a --tag b",
        "buy m 1 2 3 --trader a --trader b",
    ):
        result = cli.run(line)
        assert (result.exit_code, " once." in result.stderr) == (2, True)


def test_the_history_table_says_what_show_does(cli, make):
    make(outcomes=Numbers(0, 100, 1, open_high=True)).buy(100, None, 900, trader="t")
    assert "median     100 or more" in cli("show m1")
    assert cli("history m1").splitlines()[-1].count("100 or more") == 3
    assert cli("history m1 --csv").splitlines()[-1].endswith(",100,100,100,1.0")


def test_no_market_gets_a_name_that_no_url_can_reach(cli, market):
    for line in "create .. --yes-no", "create . --yes-no", "edit m1 --name ..":
        assert "no URL" in cli.refusal(line)
    assert cli.json("create ... --yes-no")["name"] == "..."
