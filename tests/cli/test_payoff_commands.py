"""Bets, cash-outs, holdings, profits and statements at the command line."""

import csv
import io
import json
from decimal import Decimal as D

import pytest
from support import contents

from treestore import Prior


@pytest.fixture
def spx(cli):
    cli("create spx --from 0 --to 100 --tick 1 --funded --netted")
    cli("account deposit t 50")


def test_create_says_when_a_market_is_not_netted(cli):
    assert "--netted" in cli.run("create plain --from 0 --to 9 --tick 1").stderr
    assert cli.run("create net --from 0 --to 9 --tick 1 --netted").stderr == ""
    assert [m["netted"] for m in cli.json("list")["markets"]] == [True, False]
    assert ("netted" in cli("show net"), "netted" in cli("show plain")) == (True, False)
    for name in "net", "plain":
        cli(f"buy {name} 2 8 3 --trader t")
        assert ("treestore holdings" in cli.run(f"positions {name}").stderr) == (name == "net")
    refusal = cli.refusal("sell plain 2 5 3 --trader t")
    assert "short sale with --short. In a market created as netted, any part" in refusal


def test_from_a_belief_to_a_profit(cli, store, sql, spx):
    expected, before = store.market("spx").quote_bet(Prior.normal(40, 5), 20, 9), contents(sql)
    line = "bet spx normal:40,5 --bankroll 20 --bins 9 --trader t --key k"
    quote = cli.json(line, "--dry-run")
    assert "would buy" in cli(line, "--dry-run")
    assert (D(quote["cost"]), quote["trades"], contents(sql)) == (expected.cost, [], before)
    deal = cli.json(line)
    assert list(deal) == ["payoff", "cost", "fee", "trades", "repeated", "expected"]
    assert json.dumps(cli.json(line)) == json.dumps({**deal, "expected": None}).replace(
        "false", "true"
    )
    assert deal["trades"] == [
        {**row, "repeated": False} for row in cli.json("trades spx")["trades"]
    ]
    assert cli(line).startswith(f"Deal 1: t bought {len(expected.payoff.legs)} intervals")
    assert cli.json("holdings spx --trader t")["holdings"] == quote["payoff"]["legs"]

    [standing] = cli.json("standings spx")["standings"]
    assert cli.json("portfolio t") == {"portfolio": [standing]}
    assert D(cli.json("cash-out spx --trader t --dry-run")["cost"]) == -D(standing["value"])
    for more in "", "--dry-run":
        assert "below the limit" in cli.refusal(f"cash-out spx --trader t --min-proceeds 21 {more}")
    assert f"cashed out and got {standing['value'].rstrip('0')}" in cli("cash-out spx --trader t")
    assert cli("cash-out spx --trader t") == "t holds nothing in spx.\n"
    assert D(cli.json("account show t")["balance"]) == 50 + D(standing["profit"])


def test_beliefs_are_written_as_priors_are(cli, spx):
    assert "nothing to gain" in cli("bet spx uniform --bankroll 5 --trader t")
    assert cli.json("bet spx normal:40,5;2,5 --bankroll 1.200,5 --trader t --dry-run") == cli.json(
        "bet spx normal:40.5,2.5 --bankroll 1200.5 --trader t --dry-run"
    )
    assert "BELIEF is one of" in cli.refusal("bet spx cauchy:1 --bankroll 5 --trader t")
    assert "bins must be" in cli.refusal("bet spx uniform --bankroll 5 --trader t --bins 1001")
    cli("create d --from 2027-01-01 --to 2028-01-01 --maker lcmm --netted")
    cli("bet d --bankroll 5 --trader t", "quantiles:0.01=1 Mar 2027,0.99=25/03/2027")
    best = max(cli.json("holdings d --trader t")["holdings"], key=lambda leg: D(leg["shares"]))
    assert "2027-03-01" <= best["low"] < best["high"] <= "2027-03-25"


def test_guards_on_an_order(cli, spx):
    assert "below the limit of 99" in cli.refusal(
        "buy spx 0 9 --spend 5 --min-shares 99 --trader t"
    )
    assert "give --min-shares" in cli.run("buy spx 0 9 --spend 1 --max-cost 1 --trader t").stderr
    stopped = cli.json("buy spx 0 9 999 --to-price 0.3 --trader t")
    assert stopped["price_after"] == pytest.approx(0.3, rel=1e-6)
    assert cli.json("sell spx 0 9 1 --to-price 0.1 --trader t")["shares"] == "-1.000000"
    assert cli.json("quote spx 0 9 --spend 1 --to-price 0.9")["cost"] == "1.000000"


def test_a_deposit_to_a_misspelt_name_shows(cli, spx):
    assert "opened a new account for 'tt'" in cli.run("account deposit tt 5").stderr
    assert cli.run("account deposit t 5").stderr == ""
    assert [(a["trader"], a["balance"]) for a in cli.json("account list")["accounts"]] == [
        ("t", "55.000000"),
        ("tt", "5.000000"),
    ]
    assert [e["amount"] for e in cli.json("account statement t")["statement"]] == [
        "50.000000",
        "5.000000",
    ]
    for line in "account statement u", "portfolio u", "holdings spx --trader u":
        assert cli.run(line).stderr.startswith("u h")


@pytest.mark.parametrize(
    ("line", "header"),
    [
        ("standings =m", "market trader paid value profit banked at_risk"),
        ("portfolio =t", "market trader paid value profit banked at_risk"),
        ("account list", "trader balance reserved available"),
        ("account statement =t", "seq at kind amount balance reserved market key deal order"),
        ("holdings =m --trader =t", "low high shares"),
    ],
)
def test_csv_has_the_librarys_fields_and_no_formula(cli, line, header):
    cli("create =m --from -9 --to 9 --tick 1 --funded --netted")
    cli("account deposit =t 9 --key =k")
    cli("sell =m -5 5 1 --short --trader =t")
    first, *rows = csv.reader(io.StringIO(cli(line, "--csv")))
    assert (first, bool(rows)) == (header.split(), True)
    assert not any(cell.startswith("=") for row in rows for cell in row)
    assert cli(line).split("\n")[0].split() == header.split()


@pytest.mark.parametrize(
    ("belief", "notes"),
    [
        ("normal:110,10", ["84.13% of this belief lies at 100 or beyond", "last tick, [99, 100)"]),
        ("normal:20,10", ["2.28% of this belief lies below 0", "first tick, [0, 1)"]),
        ("normal:25,10", []),
    ],
)
def test_a_bet_notes_what_lies_beyond_an_end(cli, market, belief, notes):
    said = cli.run(f"bet {market.name} {belief} --bankroll 5 --trader t").stderr
    assert [note for note in notes if note in said] == notes
    assert len(said.splitlines()) == bool(notes)


def test_a_trader_who_is_short_is_told_to_buy_and_not_to_sell_more(cli, make):
    make(netted=True).sell(10, 20, 4, trader="t", short=True)
    said = cli.refusal("sell m1 0 50 --trader t")
    assert "is short as many as 4.000000 shares in part of [0, 50)" in said
    assert "buy that part back, or cash out" in said
    assert "sell more" not in said
