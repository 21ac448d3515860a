"""Series, sheets, forecasts and credit at the command line."""

import csv
import random
import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest
from support import ROOT, age

from treestore import Prior
from treestore.team import Team

WEEKLY = "create s --from 0 --to 101 --tick 1 --every week --first 2101-03-21 --times 2"


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_typed_time_gives_the_series_its_zone(cli):
    printed = cli(WEEKLY, "--closes-at", "2101-03-25 17:00 Europe/Paris", "--title", "On {period}")
    assert re.search(
        r"s-2101-03-28 +new +\[0, 101\) by 1 +2101-04-01 17:00 CEST +On 2101-03-28", printed
    )
    cli("extend s --until 4.4.2101")
    assert [each["closes_at"][:16] for each in rows(cli("list --series s --csv"))] == [
        *("2101-03-25T16:00", "2101-04-01T15:00", "2101-04-08T15:00")
    ]


def test_a_change_to_what_is_scheduled_is_asked_about_first(cli, store):
    ahead = f"{WEEKLY} --opens-at 2101-03-14T09:00Z"
    assert "Nothing was done" in cli(ahead, "--dry-run")
    assert store.markets() == []
    cli(ahead)
    assert cli(ahead).endswith("Created 0 markets. 2 were there already.\n")
    refused = cli.run(ahead, "--plan", 7)
    assert (refused.exit_code, "give --yes" in refused.stderr) == (1, True)
    assert "change plan" in cli(ahead, "--plan", 7, "--yes")
    assert re.search(
        r"scheduled; opening time 2101-03-14 09:00.*plan +7", cli("show s-2101-03-21"), re.S
    )
    assert "until it opens" in cli.refusal("buy s-2101-03-21 1 2 3 --trader t")
    assert 'plan from "7" to none' in cli("edit s-2101-03-21 --opens-at now --plan", "")
    cli("buy s-2101-03-21 1 2 3 --trader t")


def test_like_asks_again_but_for_what_is_given(cli, store):
    cli(
        "create old --from 0 --to 101 --tick 1 --prior normal:30.5,5 --title Old "
        "--tag a --plan 3 --budget 70 --fee 0.01"
    )
    cli("buy old 60 70 99 --trader t"), cli("create new --like old --title New")
    cli("create wide --like old --from 0 --to 201 --tick 1")
    assert [(m.title, m.tags, m.quantile(0.5), m.plan) for m in store.markets()[::2]] == [
        ("New", ("a",), 30, None),
        ("Old", ("a",), 100, None),
    ]
    assert {(each.max_loss, float(each.fee)) for each in store.markets()} == {(70, 0.01)}


@pytest.mark.parametrize(
    "line",
    [
        "create",
        "create s --yes-no --every week",
        "create s --yes-no --dry-run",
        "create s --file -",
        "create --file - --tag t",
        "resolve s",
        "resolve s 3 --file -",
        "resolve s 3 --dry-run",
        "member credit 5",
    ],
)
def test_wrong_usage(cli, store, line):
    assert (cli.run(line, input="name,choices\nq,a;b").exit_code, store.markets()) == (2, [])


def test_a_sheet_from_a_pipe_names_its_faults_and_is_asked_about(cli, store):
    assert cli.refusal("create --file -", input="name,from,to\na,1,0\nb,x,1").count("\nline ") == 2
    cli("create --file -", input="name,from,to\na,0,9")
    assert (store.market("a").funded, store.market("a").max_loss) == (False, 100)
    assert cli.run("resolve --file -", input="market,outcome\na,3").exit_code == 1
    assert (
        cli.json("resolve --file - --yes", input="market,outcome\na,3")["markets"][0]["was"]
        == "new"
    )


def test_the_manuals_quarter_takes_under_ten_commands(cli, store, sql, tmp_path, monkeypatch):
    """Twelve products over thirteen weeks. The bots know the truth to within 15, and the plan is
    always 60 above it."""
    manual = (ROOT / "docs/series.md").read_text(encoding="utf-8")
    commands = re.search(r"## A quarter.*?```text\n(.*?)```", manual, re.S)[1].splitlines()
    assert len(commands) < 10
    monkeypatch.chdir(tmp_path)
    rng, weeks = random.Random(1), [date(2101, 1, 3) + timedelta(weeks=n) for n in range(13)]
    truth = {f"p{n}-{week}": 200 + 40 * n + rng.randrange(20) for n in range(12) for week in weeks}
    Path("team.csv").write_text("name\nBot 1\nBot 2\n")
    Path("questions.csv").write_text(
        "name,title,from,to,tick,likely_low,likely_high,plan,every,first,times\n"
        + "".join(
            f"p{n},P{n} in {{period}}?,0,1000,5,100,800,{270 + 40 * n},week,{weeks[0]},13\n"
            for n in range(12)
        )
    )
    Path("outcomes.csv").write_text(
        "market,outcome\n" + "".join(f"{m},{x}\n" for m, x in truth.items())
    )

    printed = {}
    for line in commands:
        words, _, file = line.partition("#")[0].partition(" > ")
        _, name, *rest = shlex.split(words)
        if name == "forecasts":
            for bot in map(Team(store).acting_as, ["Bot 1", "Bot 2"]):
                for market, sold in truth.items():
                    bot.bet(market, Prior.normal(sold + rng.uniform(-15, 15), 15), 50, bins=8)
            age(sql, 8)
        printed[file.strip() or name] = cli(name, *rest, *["--yes"] * (name == "resolve"))

    assert "Created 156 markets" in printed["create"]
    assert "Resolved 156 markets" in printed["resolve"]
    medians = {each["market"]: float(each["median"]) for each in rows(printed["forecasts.csv"])}
    assert max(abs(medians[name] - truth[name]) for name in truth) < 45
    assert "nearer to the outcome in 156, and the plan in 0" in " ".join(printed["report"].split())
    scores = rows(printed["scores.csv"])
    assert {s["market"]: (float(s["outcome"]), float(s["median"])) for s in scores} == {
        name: (truth[name], medians[name]) for name in truth
    }
    ranks = rows(printed["leaderboard.csv"])
    assert sorted((each["name"], each["markets"], each["at_risk"]) for each in ranks) == [
        (name, "156", "0.000000") for name in ("Bot 1", "Bot 2")
    ]
