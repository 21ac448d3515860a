"""Beliefs, changes of mind and deals at the command line."""

import csv
import io
import re
from decimal import Decimal as D

import pytest

from treestore import LMSR, Prior

STAKE = "--bankroll 5 --trader t --dry-run"


@pytest.mark.parametrize(
    ("typed", "file", "belief"),
    [
        (
            "bins:min..10=1,10..20.5=2,50..=1",
            "",
            Prior.bins([(0, 10, 1), (10, 20.5, 2), (50, 100, 1)]),
        ),
        ("bins:-5..10,5=0,5;20..30=1", "", Prior.bins([(-5, 10.5, 1), (20, 30, 2)])),
        ("quantiles:0.1=40,0.9=50 --tails thin", "", Prior.quantiles({0.1: 40, 0.9: 50}, "thin")),
        ("@- --tails thin", "q,value\n0.9,50\n0.1,40", Prior.quantiles({0.1: 40, 0.9: 50}, "thin")),
        ("@-", "low,high,weight\n10,20,1\n20,25,3", Prior.bins([(10, 20, 1), (20, 25, 3)])),
        ("@- --decimal comma", "sample\n41,500\n47,250\n60", Prior.samples([41.5, 47.25, 60])),
    ],
)
def test_a_belief_or_a_prior_is_typed_or_in_a_file(cli, store, make, typed, file, belief):
    quote, found = make().quote_bet(belief, 5), cli.json(f"bet m1 {typed} {STAKE}", input=file)
    assert (D(found["cost"]), D(found["expected"])) == (quote.cost, quote.expected)
    cli(f"create typed --from 0 --to 100 --tick 1 --prior {typed}", input=file)
    assert (
        store.market("typed").distribution() == make(LMSR(budget=100), prior=belief).distribution()
    )


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("bins:1...5=2", "bins:LOW..HIGH=WEIGHT"),
        ("bins:1-5=2", "bins:LOW..HIGH=WEIGHT"),
        ("normal:50,5 --tails thin", "--tails is only for quantiles"),
        ("quantiles:0.1=50,0.9=40", "the quantiles cross"),
        ("@nowhere.csv", "cannot read 'nowhere.csv'"),
    ],
)
def test_a_bad_one_is_refused(cli, make, typed, cause):
    make()
    assert cause in cli.refusal(f"bet m1 {typed} {STAKE}")


@pytest.mark.parametrize(
    ("ticks", "more", "suggests"),
    [(100_000, "", True), (100_000, "--tails flat", False), (200, "", False)],
)
def test_thin_tails_are_suggested_when_a_flat_one_dominates(cli, make, ticks, more, suggests):
    make(outcomes=ticks)
    notes = cli.run(f"bet m1 quantiles:0.5=93,0.99=128 {STAKE} {more}").stderr
    assert ("--tails thin" in notes) == suggests


def test_a_bet_says_what_it_expects_and_risks_and_a_rebalance_too(cli, make):
    """The figures are a general optimiser's."""
    make(LMSR(liquidity=10), 4, netted=True)
    figures = r"expects to gain (\S+), and can lose at most ([\d.]*\d)"
    said = cli("bet m1 bins:0..1=1,1..2=2,2..3=6,3..4=1 --bankroll 20 --trader t")
    assert [*map(float, re.search(figures, said).groups())] == pytest.approx(
        [2.662, 5.373], abs=2e-3
    )

    change = "rebalance m1 bins:0..1=1,1..2=3,2..3=5,3..4=1 --cash 14.627 --trader t"
    assert "would buy 1 interval and sell 1, and pay 0.09" in cli(f"{change} --dry-run")
    said = cli(f"{change} --key k")
    assert said.startswith("Deal 3: t bought 1 interval and sold 1")
    assert [*map(float, re.search(figures, said).groups())] == pytest.approx(
        [0.048, 1.43], abs=2e-3
    )
    again = cli.json(f"{change} --key k")
    assert (again["repeated"], again["expected"], len(again["trades"])) == (True, None, 2)
    assert "give --cash" in cli("rebalance m1 uniform --trader nobody")
    assert "treestore rebalance" in cli.run(f"bet m1 uniform {STAKE}").stderr


def test_people_read_deals_and_exports_keep_their_lines(cli, store, make):
    market = make(funded=True, netted=True)
    store.deposit("t", 100)
    first = market.bet(Prior.normal(60, 3), 9, trader="t", key="=k")
    market.buy(1, 2, 1, trader="t")
    lines = len(first.trades) + 1

    assert "in 2 deals" in cli("show m1")
    statement = [line.split() for line in cli("account statement t").splitlines()[1:]]
    assert (len(statement), statement[1][3:5]) == (3, [str(-first.cost), str(100 - first.cost)])
    assert statement[1][-2:] == ["=k", "1"]
    for export, count in ("account statement t", lines + 1), ("trades m1", lines):
        rows = list(csv.DictReader(io.StringIO(cli(f"{export} --csv"))))
        assert (len(rows), "deal" in rows[0]) == (count, True)
    assert [each["deal"] for each in cli.json("trades m1")["trades"]] == [1] * (lines - 1) + [lines]

    rows = csv.DictReader(io.StringIO(cli("deals m1 --csv")))
    assert [(r["seq"], r["trades"], r["key"]) for r in rows] == [
        ("1", str(lines - 1), "'=k"),
        (str(lines), "1", ""),
    ]
    [last] = cli.json("deals m1 --after 1 --trader t")["deals"]
    assert last["payoff"] == {"legs": [{"low": "1", "high": "2", "shares": "1.000000"}]}

    assert [cli.json(f"show m1 --at {seq}")["trades"] for seq in (0, 1, 2, lines)] == [
        *(0, lines - 1, lines - 1, lines)
    ]
    by_time = cli.json("history m1 --by time --points 10000")["history"]
    assert {each["seq"] for each in by_time} <= {0, lines - 1, lines}


def opened(cli, store, rows, *options):
    text = "site,output_type,output_type_id,value\n" + "".join(f"A,{r}\nB,{r}\n" for r in rows)
    cli("create h --from 0 --to 10 --tick 1 --prior @- --where site=B", *options, input=text)
    return [(store.market("h").price(n, n + 1) - 0.001) / 0.99 for n in range(10)]


def test_a_hubs_cdf_keeps_its_flat_stretches_empty(cli, store):
    levels = "0", "0", "0.25", "0.25", "0.25", "0.8", "1", "1.0000000000000002"
    prices = opened(cli, store, [f"cdf,{n},{level}" for n, level in enumerate(levels, 1)])
    assert prices == pytest.approx([0, 0, 0.25, 0, 0, 0.55, 0.2, 0, 0, 0], abs=1e-6)


def test_a_hubs_pmf_is_of_ticks(cli, store):
    prices = opened(cli, store, ["pmf,2,0.5", "pmf,3,0.3", "pmf,7,0.2"])
    assert prices == pytest.approx([0, 0, 0.5, 0.3, 0, 0, 0, 0.2, 0, 0], abs=1e-6)
    wide = "output_type,output_type_id,value\npmf,0,0.5\npmf,5,0.5\n"
    assert "wider bin" in cli.refusal("bet h @- --bankroll 1 --trader t", input=wide)
    for line in "bet h uniform --where a=b", "bet h @- --where site":
        assert cli.run(line + " --bankroll 1 --trader t", input=wide).exit_code == 2


@pytest.mark.parametrize(
    "command", ["bet m1 normal:30,5 --bankroll", "rebalance m1 normal:30,5 --cash"]
)
def test_a_bet_takes_a_limit_on_its_cost(cli, make, command):
    market, order = make(netted=True), f"{command} 5 --trader t --max-cost"
    for rest in "1", "1 --dry-run":
        assert "above the limit of 1" in cli.refusal(f"{order} {rest}")
    cli(f"{order} 5 --key k")
    assert "a different request" in cli.refusal(f"{order} 6 --key k")
    assert market.info().deals == 1
