"""Orders in, and results out."""

import csv
import io
from decimal import Decimal as D
from random import Random

import openpyxl
import pytest
from support import contents, random_interval

from treestore import LMSR, Dates, Numbers, Order

HEADER = "trader,low,high,shares\n"
CLEAN = HEADER + "José,10,20.5,1200\nb,min,30,-2.5\n"
GERMAN = "Orders\r\r Trader ;LOW;High;Shares;Note\rJosé;10;20,5;1.200,00;x\r\rb;min;30;-2,5;\r"
NAMES = ["=SUM(A1)", "[bold]x", "'=x", "-1", "@a", "a;=b", 'say "hi", ok', "007", "日本"]


@pytest.fixture
def market(make):
    return make(outcomes=Numbers(0, 100, tick="0.5"))


def orders(market):
    return [(t.trader, t.low, t.high, t.shares) for t in market.trades()]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode(),
        GERMAN.encode(),
        f'{HEADER}José,$10,$20.50,"1,200.00"\nb,MIN,30,−2.5'.encode(),
    ],
)
def test_saved_forms_are_the_same_file(cli, market, saved):
    assert cli.json("import m1 -", input=saved)["traded"] == 2
    assert orders(market) == [("José", 10, D("20.5"), 1200), ("b", 0, 30, D("-2.5"))]
    assert cli.json("import m1 -", input=CLEAN)["skipped"] == 2


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_another_encoding_is_refused_until_named_and_is_then_the_same_file(cli, market, encoding):
    said = " ".join(cli.refusal("import m1 -", input=CLEAN.encode(encoding)).split())
    assert ("--encoding" in said, '"CSV UTF-8"' in said, orders(market)) == (True, True, [])
    cli("import m1 - --encoding", encoding, input=CLEAN.encode(encoding))
    assert [order[0] for order in orders(market)] == ["José", "b"]
    assert cli.json("import m1 -", input=CLEAN)["skipped"] == 2


def test_a_workbook(cli, market, tmp_path):
    book = openpyxl.Workbook()
    for row in ["Trader", "Low", "High", "Shares", "Desk"], ["a", 10, 20.5, 3, "x"]:
        book.active.append(row)
    book.save(path := tmp_path / "orders.xlsx")
    assert "Desk" in cli.run("import m1", path).stderr
    assert orders(market) == [("a", 10, D("20.5"), 3)]


def test_every_fault_is_named_and_nothing_is_traded(cli, sql, market):
    before = contents(sql)
    rows = "a,1,2,1\n,1,2,1\na,1.2,2,1\na,5,2,1\na,1,2,lots\n"
    faults = cli.refusal("import m1 -", input=HEADER + rows).splitlines()
    assert sorted(line.split(":")[0] for line in faults[:-1]) == [
        "line 3, column trader",
        "line 4, column low",
        "line 5, column high",
        "line 6, column shares",
    ]
    assert contents(sql) == before


def test_a_refusal_in_a_later_batch_undoes_the_earlier_ones(cli, sql, market):
    before = contents(sql)
    rows = "trader,low,high,shares,max_cost\n" + "a,1,2,1,\n" * 2500 + "a,1,2,1,0.01\n"
    assert "line 2502: the trade would cost" in cli.refusal("import m1 -", input=rows)
    assert contents(sql) == before


def test_a_dry_run_shows_the_cost_and_a_repeat_needs_again(cli, sql, market):
    before, rehearsal = contents(sql), cli.json("import m1 - --dry-run", input=CLEAN)
    assert contents(sql) == before
    assert cli.json("import m1 -", input=CLEAN) == {**rehearsal, "dry_run": False}
    assert D(rehearsal["cost"]) == market.info().collected
    assert "Skipped 2 already traded" in cli("import m1 -", input=CLEAN)
    cli("import m1 - --again", input=CLEAN)
    assert market.info().trades == 4


@pytest.mark.parametrize("outcomes", [Numbers("-1.5", "1.5", "0.001"), Numbers(0, 1), None])
def test_an_export_imports_into_a_twin(cli, make, maker, outcomes):
    grid = outcomes or Dates("2027-01-01", "2028-01-01")
    market, twin = (make(maker, grid, fee="0.01") for _ in range(2))
    rng, bins = Random(1), market.distribution(70)
    for n, name in enumerate(NAMES * 3):
        low, high = random_interval(rng, 70)
        order = bins[low].low, bins[high - 1].high, rng.uniform(-9, 9)
        market.trade_many([Order(*order, trader=name, key=f"={n}" if n % 2 else None)])
    assert "differ" not in cli.run("import m2 -", input=cli("trades m1 --csv")).stderr
    assert orders(twin) == orders(market)
    assert twin.distribution() == market.distribution()
    assert list(twin.positions()) == list(market.positions())


@pytest.mark.parametrize("listing", ["trades", "positions"])
def test_an_export_that_costs_something_else_here_is_noted(cli, make, listing):
    """b·ln((e^(10/b) + 1) / 2) is 6.201145 where b is 10, and 5.124948 where it is 100."""
    make(LMSR(liquidity=10)).buy(0, 50, 10, trader="t")
    make(LMSR(liquidity=100))
    export = cli(f"{listing} m1 --csv")
    for flag in "--dry-run", "":
        notes = cli.json(f"import m2 - {flag}", input=export)["notes"]
        assert "on line 2: 6.201146 in the file, and 5.124948 here" in notes[-1]
    assert "differ" not in cli.run("import m2 -", input=export).stderr  # nothing is charged


def test_costs_that_are_rounded_unsigned_or_unreadable_are_not_noted(cli, market):
    """A share of the whole range costs exactly 1."""
    costs = ["1,23", "1,2346", "n/a", "", "1e199", "1,23", "1,24", "1,2344", "1"]
    rows = [f"t;min;max;{'-' * (n == 5)}1,234567;{cost}" for n, cost in enumerate(costs)]
    notes = cli.json("import m1 -", input="\n".join(["trader;low;high;shares;Cost $", *rows]))[
        "notes"
    ]
    assert "on lines 8, 9 and 10: 3.474400 in the file, and 3.703701 here" in notes[-1]


@pytest.mark.parametrize("listing", ["trades", "positions", "payouts"])
def test_names_stay_text(cli, market, listing):
    market.trade_many(Order(1, 2, -1, trader=name) for name in NAMES)
    market.resolve(1)
    assert {row["trader"] for row in cli.json(listing, "m1")[listing]} == set(NAMES)
    table = cli(listing, "m1")
    assert all(name in table for name in NAMES)
    rows = list(csv.DictReader(io.StringIO(cli(listing, "m1", "--csv"))))
    assert len(rows) == len(NAMES)
    assert not any(row["trader"].startswith(tuple("=+-@")) for row in rows)
    assert {row.get("shares") or row["amount"] for row in rows} == {"-1.000000"}


def test_empty_listings_are_well_formed(cli, market):
    assert cli.json("trades m1") == {"trades": []}
    assert cli("positions m1 --csv") == "trader,low,high,shares,paid\n"
