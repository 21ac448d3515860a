"""What is typed means one thing, and a command says what its user may not expect."""

import math
import re
from datetime import date
from decimal import Decimal as D

import pytest
from click.testing import CliRunner

from treestore import Dates, Numbers
from treestore.cli import main


def test_one_commands_numbers_settle_each_other(cli, store):
    created = cli.run(
        "create z --from 0 --to 5.000 --tick 0,5 --budget 1.000 --prior normal:2.000;1.000"
    )
    market = store.market("z")
    assert (market.outcomes, market.max_loss) == (Numbers(0, 5000, "0.5"), 1000)
    assert abs(market.quantile(0.5) - 2025) < 25
    assert "decimal comma, as in '0,5' for --tick" in created.stderr
    for line in "buy z 1.000 2.500,50 1.500 --trader t", "quote z 1,000 2500.5 1,500":
        assert cli.json(line)["shares"] == "1500.000000"
    assert cli.json("sell z 1.000 2.500,50 --trader t")["low"] == "1000.0"
    assert cli.json("quote z 1 2 1.500")["shares"] == "1.500000"
    assert cli.run("quote z 0.5 2 1.500").stderr == ""
    assert "write them all one way" in cli.refusal("buy z 0.5 2,5 1.500 --trader t")


def test_one_commands_dates_settle_each_other(cli, store):
    created = cli.json(
        "create d --from 02/01/2027 --to 12/25/2027 --closes-at", "3/4/2999 9:00 UTC"
    )
    assert store.market("d").outcomes == Dates("2027-02-01", "2027-12-25")
    assert created["closes_at"] == "2999-03-04T09:00:00+00:00"
    assert cli.json("buy d 03/04/2027 25/04/2027 1 --trader t")["low"] == "2027-04-03"
    assert cli.json("buy d 3.4.2027 4.25.2027 1 --trader t")["low"] == str(date(2027, 3, 4))
    assert cli("price d 25/04/2027 05/25/2027") == cli("price d 2027-04-25 2027-05-25")


@pytest.mark.parametrize(
    ("typed", "utc"),
    [
        ("2099-12-17 16:00 UTC", "2099-12-17T16:00"),
        ("2099-12-17 9:05Z", "2099-12-17T09:05"),
        ("2099-12-17T9:05+01:00", "2099-12-17T08:05"),
        ("2099-12-17 16:00 GMT-5", "2099-12-17T21:00"),
        ("2099-12-17 16:00 Europe/Paris", "2099-12-17T15:00"),
        ("2099-07-17 16:00 europe/paris", "2099-07-17T14:00"),
        ("17 Dec 2099 4pm America/New_York", "2099-12-17T21:00"),
        ("Dec 17, 2099 at 12:30 AM (Asia/Amman)", "2099-12-16T21:30"),
    ],
)
def test_closing_times(cli, market, typed, utc):
    assert cli.json("create m --from 0 --to 1 --closes-at", typed)["closes_at"] == f"{utc}:00+00:00"
    shown = re.search("closing time (.*)", cli("show m"))[1]
    assert cli.json("reopen m1 --closes-at", shown)["closes_at"] == f"{utc}:00+00:00"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("2027-03-28 2:30 Europe/Paris", "never happens"),
        ("2027-10-31 2:30 Europe/Paris", "2027-10-31T02:30:00+02:00 or 2027-10-31T02:30:00+01:00"),
        ("2027-12-17 16:00", "needs a time zone"),
        ("2027-12-17 16:00 EST", "ambiguous zone"),
        ("2027-12-17 16:00 Europe/../../etc", "unknown"),
        ("2027-12-17 25:00 UTC", "must be a time"),
        ("2027-12-17 13:00 pm UTC", "must be a time"),
        ("2027-12-17", "must be a time"),
        ("03/04/2027 16:00 UTC", "--date-order"),
        ("9999-12-31 23:00 America/Lima", "must be a time"),
    ],
)
def test_unclear_closing_times_are_refused(cli, store, typed, cause):
    assert cause in cli.refusal("create m --from 0 --to 1 --closes-at", typed)
    assert store.markets() == []


def test_dates_that_are_read_as_numbers_get_a_note(cli):
    said = cli.run("create m --from 20270101 --to 20280101 --tick 1").stderr
    assert "market on numbers. For one on dates, write 2027-01-01 and 2028-01-01" in said
    assert cli.run("create n --netted --from 10000000 --to 20280101 --tick 1").stderr == ""


@pytest.mark.parametrize("time", [" 09:00", " 9am"])
def test_a_time_of_day_is_not_taken_for_a_bad_number(cli, time):
    said = cli.refusal("create m --from", f"2027-01-01{time}", "--to", f"2028-01-01{time}")
    assert "needs a time zone" in said


@pytest.mark.parametrize(
    ("options", "liquidity", "warns"),
    [
        ("--tick 1", 100 / math.log(100), False),
        ("", 100 / math.log(1e32), True),
        ("--liquidity 7", 7, False),
    ],
)
def test_create_says_what_it_costs_to_move_the_price(cli, options, liquidity, warns):
    done = cli.run(f"create m --netted --from 0 --to 100 {options}")
    cost = re.search(r"from 50% to 60% costs ([0-9.]+)\.", done.stdout)[1]
    assert float(cost) == pytest.approx(liquidity * math.log(0.5 / 0.4), abs=1e-5)
    assert ("no --tick" in done.stderr, "about 11 times" in done.stderr) == (warns, warns)


@pytest.mark.parametrize(
    "options",
    [
        "--from 0 --to 100 --maker lcmm",
        "--from 0 --to 5 --tick 1 --prior normal:0,0.1",
        "--from 0 --to 5 --tick 1 --prior normal:4.5,0.1 --liquidity 1e9",
        "--from 2027-01-01 --to 2027-01-03",
    ],
)
def test_every_market_gets_a_cost_and_no_warning(cli, options):
    done = cli.run(f"create m --netted {options}")
    assert (done.exit_code, done.stderr, "Raising the price" in done.stdout) == (0, "", True)


@pytest.mark.parametrize("flag", ["", "--short"])
def test_a_trader_who_is_short_is_told_how_to_close(cli, market, flag):
    market.sell(1, 2, 5, trader="t", short=True)
    said = cli.refusal(f"sell m1 1 2 --trader t {flag}")
    assert "--short" not in said
    market.buy(1, 2, D(re.search(r"to close that position, buy (\S+)", said)[1]), trader="t")
    assert list(market.positions()) == []


def test_a_market_that_has_stopped_says_so(cli, market):
    lines = "price m1 1 2", "quote m1 1 2 3 --json", "positions m1 --csv"
    market.buy(1, 2, 1, trader="t")
    before = [cli.run(line) for line in lines]
    assert [done.stderr for done in before] == [""] * 3
    for stop, settled in (market.close, False), (market.void, True):
        stop()
        price, quote, positions = after = [cli.run(line) for line in lines]
        assert [done.stdout for done in after] == [done.stdout for done in before]
        assert "last forecast" in price.stderr
        assert quote.stderr == price.stderr
        assert ("are settled" in positions.stderr) == settled


@pytest.mark.parametrize(
    "line", ["list --db {}", "list --db={}", "db --db {} status", "price m1 --db {} 1 2"]
)
def test_db_may_follow_the_command(cli, url, market, own_server, monkeypatch, line):
    monkeypatch.setenv("TREESTORE_HOME", str(own_server().home.folder))
    done = CliRunner().invoke(main, line.format(url).split())
    assert (done.exit_code, done.stdout) == (0, cli(re.sub(r"--db.\{\}", "", line)))
    assert cli.run(line.format("postgresql:///another?host=/nowhere")).exit_code == 2
