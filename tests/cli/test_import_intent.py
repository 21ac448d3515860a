"""An import trades what the file says, for whom it says, and tells of what may surprise."""

from decimal import Decimal as D

import pytest
from support import as_xlsx, contents

from treestore import Numbers, Order
from treestore.sheets import spool

HEADER = "trader,low,high,shares\n"
ODD = "Ann\N{NO-BREAK SPACE}Lee"
DAMAGED = [
    *["#N/A", "#n/a", "#REF!", "#DIV/0!", "#NAME?", "#NV", "#BEZUG!", "#¡VALOR!", "#ЗНАЧ!"],
    *["#Н/Д", "#SPILL!", "Err:502", "########", "1.23457E+15", "1,23457E+11", "1E+20", "1.2E15"],
]


def imported(cli, text, *options, market="m1"):
    done = cli.run(f"import {market} -", *options, input=text)
    assert done.exit_code == 0, done.output
    return done


def held(market):
    return {position.trader: position.shares for position in market.positions()}


def test_a_limit_under_another_name_stops_the_import(cli, sql, market):
    before = contents(sql)
    said = cli.refusal("import m1 -", input="trader,low,high,shares,Max Cost $\na,0,90,500,1\n")
    assert "'Max Cost $': looks like a limit" in said
    assert contents(sql) == before


@pytest.mark.parametrize("keys", [("", ""), ("k1", "k2")])
def test_the_same_rows_marked_sell_close_what_they_bought(cli, market, keys):
    imported(cli, f"trader,low,high,shares,key\na,10,20,5,{keys[0]}\n")
    sales = f"trader,side,low,high,shares,key\na,SELL,10,20,5,{keys[1]}\n"
    assert "Traded 1 order" in imported(cli, sales).stdout
    assert "1 already traded" in imported(cli, sales).stdout
    assert [trade.shares for trade in market.trades()] == [5, -5]


def test_an_imported_order_is_known_to_the_library_by_its_key(cli, market):
    imported(cli, "trader,low,high,shares,key\na,10,20,5,k\n")
    assert market.buy(10, 20, 5, trader="a", key="k").seq == 1
    assert "a different request" in cli.refusal(
        "import m1 -", input="trader,low,high,shares,key,side\na,10,20,5,k,sell\n"
    )


@pytest.mark.parametrize(
    "twin",
    [
        *(f"Ann{space}Lee-1" for space in ("\xa0", "\u202f", "\u2009", "\u3000", "  ", " \u200d")),
        *("Ann Lee\u20111", "Ann Lee-1\u200c", "Ann\ufe0f Lee-1"),
    ],
)
def test_names_that_look_the_same_are_one_trader(cli, market, twin):
    said = imported(cli, f"{HEADER}{twin},1,2,3\nAnn Lee-1,1,2,4\n").stderr
    assert f"{twin!a} on line 2" in said
    assert "Skipped 2" in imported(cli, f"{HEADER}Ann Lee-1,1,2,3\n{twin},1,2,4\n").stdout
    assert held(market) == {"Ann Lee-1": 7}


def test_joiners_that_spell_a_name_are_kept(cli, market):
    names = ["علی\u200cرضا", "👩\u200d💻", "1\ufe0f\u20e3"]
    imported(cli, HEADER + "".join(f"{name},1,2,3\n" for name in names))
    assert held(market) == dict.fromkeys(names, 3)


def test_a_stored_name_stays_reachable_by_either_spelling(cli, store, make):
    funded, both = make(funded=True), make()
    store.deposit(ODD, 100)
    rows = f"{HEADER}{ODD},1,2,3\nAnn Lee,1,2,4\n"
    imported(cli, rows)
    assert held(funded) == {ODD: 7}
    both.buy(1, 2, 1, trader="Ann Lee")
    assert "look the same, and are separate" in imported(cli, rows, market="m2").stderr
    assert held(both) == {ODD: 3, "Ann Lee": 5}
    assert "separate trader" in cli.run("buy m2 1 2 1 --trader", ODD).stderr


def test_names_that_differ_only_in_case_get_a_note(cli, market):
    market.buy(1, 2, 1, trader="ÉVA")
    said = imported(cli, f"{HEADER}bo,1,2,3\néva,1,2,3\ncy,1,2,3\nBo,1,2,3\n", "--dry-run").stderr
    assert said.splitlines() == [
        "'bo' (line 2) and 'Bo' (line 5) differ only in letter case or form, "
        "and are separate traders.",
        "'ÉVA' (already known) and 'éva' (line 3) differ only in letter case or form, "
        "and are separate traders.",
    ]


def test_what_a_spreadsheet_damaged_is_refused_in_names_and_keys(cli, market):
    for row in "{};1;2;3;k\n", "a;1;2;3;{}\n":
        rows = "trader;low;high;shares;key\n" + "".join(map(row.format, DAMAGED))
        assert f"has {len(DAMAGED)} faults" in cli.refusal("import m1 -", input=rows)
    names = ["#1", "#team", "#winning!", "12e45", "E+", "1.5", "N/A", "nan"]
    imported(cli, HEADER + "".join(f"{name},1,2,3\n" for name in names))
    assert set(held(market)) == set(names)


@pytest.mark.parametrize("listing", ["trades", "positions"])
def test_every_export_imports(cli, make, listing):
    market, _ = make(), make()
    assert "Traded 0 orders" in imported(cli, cli(f"{listing} m1 --csv"), market="m2").stdout
    names = ["Sam", "Suma", "Total", "sell", ODD, "Ann Lee", "a  b", *DAMAGED]
    sizes = [10, 10, 20, *[1] * len(names)]
    for rows in slice(3), slice(3, None):
        market.trade_many(
            Order(1, 2, size, trader=name, key=name)
            for name, size in zip(names[rows], sizes[rows], strict=False)
        )
        copy = make()
        imported(cli, cli(f"{listing} m1 --csv"), market=copy.name)
        assert held(copy) == held(market)


def test_a_trade_log_is_the_same_export_with_or_without_deal_and_order(cli, make):
    """Only an export may have these names, and only it keeps a no-break space."""
    names, at = ["#N/A", ODD, "1E+20"], "2027-01-01T00:00:00+00:00"
    header = "seq,trader,low,high,shares,cost,fee,price_before,price_after,key,at"
    rows = [
        f"{n},{name},1,2,3.000000,0.030000,0.000000,0.01,0.02,,{at}"
        for n, name in enumerate(names, 1)
    ]
    ends = [",deal,order", ",1,", ",2,7", ",2,"]
    older = "".join(f"{line}\n" for line in [header, *rows])
    newer = "".join(f"{line}{end}\n" for line, end in zip([header, *rows], ends, strict=True))
    for first, second in (older, newer), (newer, older):
        copy = make()
        imported(cli, first, market=copy.name)
        assert "Skipped 3" in imported(cli, second, market=copy.name).stdout
        assert held(copy) == dict.fromkeys(names, 3)
        assert "Traded 0" in imported(cli, first.splitlines()[0], market=copy.name).stdout


def test_an_export_that_a_spreadsheet_saved_is_checked_like_any_file(cli, make):
    market, _ = make(), make()
    market.trade_many(Order(1, 2, 10, trader=name) for name in ("Sam", "Suma", "123456789012345"))
    saved = cli("trades m1 --csv").replace(".000000,", ",")
    damaged = saved.replace("123456789012345", "1.23457E+14")
    assert "line 4, column trader" in cli.refusal("import m2 -", input=damaged)
    assert "is a total" in cli.refusal("import m2 -", input=saved + ",Total,3,6,30\n")
    assert "Traded 3 orders" in imported(cli, saved, market="m2").stdout


def test_float_noise_in_a_workbook_is_the_nearest_tick(cli, make):
    market = make(outcomes=Numbers(0, 100, "0.1"))
    header = ["trader", "low", "high", "shares"]
    noisy = [
        ["a", 100.1 - 100, 1e6 + 0.3 - 1e6, 100.1 - 100],
        ["a", 0.3 - 0.1 - 0.2, 10_100.1 - 10_000.1 + 1e-12, 1 / 3],
    ]
    imported(cli, as_xlsx(header, *noisy))
    assert [(t.low, t.high, t.shares) for t in market.trades()] == [
        (D("0.1"), D("0.3"), D("0.1")),
        (0, 100, D("0.333333")),
    ]
    for meant in 0.10001, 0.100000001, 0.1 + 1 / 3e6, 1 / 3, "0.0999999999999943":
        assert "off the grid" in cli.refusal(
            "import m1 -", input=as_xlsx(header, ["a", meant, 5, 1])
        )


def test_a_repeated_key_is_named_with_its_lines(cli, sql, market, monkeypatch):
    monkeypatch.setattr(spool, "_RUN_ITEMS", 2)  # so that the keys are sorted on disk
    rows = "trader,low,high,shares,key\na,1,2,3,k\na,1,2,3,z\na,1,2,3,b\na,1,2,3,k\na,1,2,3,k\n"
    before = contents(sql)
    assert "line 7, column key: key 'z' is repeated, on lines 3 and 7, for different" in (
        cli.refusal("import m1 -", input=rows + "a,1,2,4,z\n")
    )
    assert contents(sql) == before
    done = imported(cli, rows)
    assert "key 'k' is repeated, on lines 2, 5 and 6" in done.stderr
    assert done.stdout.endswith("Skipped 2 with a repeated key.\n")
    assert held(market) == {"a": 9}


def test_long_lists_are_cut_and_counted(cli, market):
    *faults, verdict = cli.refusal("import m1 -", input=HEADER + "a,x,y,1\n" * 500).splitlines()
    assert (len(faults), faults[-1].split(",")[0]) == (20, "line 11")
    assert "1,000 faults, of which 20 are listed" in verdict
    rows = "".join(f"t{n},1,2,-1\nT{n},1,2,1\n" for n in range(50))
    notes = imported(cli, HEADER + rows).stderr.splitlines()
    assert notes[5] == "And 45 more notes on names."
    assert notes[6].startswith("Short sales on lines 2, 4, 6, 8, 10 and 45 more:")
    assert len(notes) == 7


@pytest.mark.parametrize("options", [["--dry-run"], ["--json"]])
def test_an_order_that_goes_short_gets_a_note(cli, market, options):
    market.buy(1, 2, 3, trader="a")
    covered = "a,1,2,-2\nb,1,2,5\nb,1,2,-5\n"
    short = "a,1,2,-2\na,1,2,0.5\na,1,2,9\nb,1,3,-1\n"
    assert imported(cli, HEADER + covered, "--dry-run").stderr == ""
    said = imported(cli, HEADER + covered + short, *options).stderr
    assert said.startswith("Short sales on lines 5 and 8:")


def test_a_limit_that_cannot_bind_a_sale_gets_a_note(cli, market):
    rows = "trader,low,high,shares,side,max_cost\na,1,9,3,buy,5\na,1,9,3,sell,5\n"
    assert "does not limit a sale, on line 3" in imported(cli, rows).stderr


@pytest.mark.parametrize("total", ["Total,,,7", ",,,7", "All,-,-,7", ",Total,,7", "Total,,,"])
def test_a_row_of_totals_with_no_interval_is_called_that(cli, market, total):
    said = cli.refusal("import m1 -", input=f"trader,low,high,shares\na,1,2,3\nb,1,2,4\n{total}\n")
    assert ("line 4, column row: looks like a total" in said, "min" in said) == (True, False)
    assert "1 fault" in said


def test_an_order_with_no_interval_is_told_how_to_write_one(cli, market):
    assert "write min" in cli.refusal(
        "import m1 -", input="trader,low,high,shares\na,1,2,3\nb,,,4\n"
    )
