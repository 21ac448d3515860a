"""Columns that we do not read by name: limits, sides, and harmless ones."""

import io
import re

import pytest

from treestore.sheets.notation import Notation
from treestore.sheets.orders.order_sheet import Fault, open_orders
from treestore.units.grid import Kind


def read(text):
    """Each row's signed shares, or its fault."""
    with open_orders(io.BytesIO(text.encode()), kind=Kind("numbers"), notation=Notation()) as sheet:
        return [item if isinstance(item, Fault) else item.shares for item in sheet]


def with_column(heading, *rows):
    """Each row is the extra cell, or that and the shares."""
    cells = (row if isinstance(row, tuple) else (row, 5) for row in rows)
    lines = (f"{cell}|a|1|2|{shares}\n" for cell, shares in cells)
    return read(f"{heading}|trader|low|high|shares\n" + "".join(lines))


def fault_lines(items):
    return [item.line for item in items if isinstance(item, Fault)]


LIMITS = """Max Cost $; Max Cost (USD); max_cost [cents]; € max cost; maxcostusd; MaxSpend; Max;
    Maximum cost; Cost max; costmax; Limit; Limit price; PriceLimit; LMT; Cost cap; Cap; Ceiling;
    Budget; Spend; Min proceeds; minProceeds; Minimum; Pay at most; Up to; No more than; Price;
    Not to exceed; Willing to pay; Worst price; Highest cost; cost <=; to_price; Slippage; Stop;
    max_cots; mxa cost; mac cost; amx_cost; Limt; Lmiit; Budgte; Celing; Maximun; Höchstkosten;
    Kostenobergrenze; Coût maximal; Plafond; Límite; Costo massimo; Лимит; 上限; Ｍａｘ cost ¥"""
HARMLESS = """Comment; Note; Limit notes; Desk; Department; Capital; Admin; Minutes; Duration (min);
    Delimiter; Widget; Email; cost; Total cost; fee; paid; price_before; price_after; seq; at; Date;
    Reference; Order id; Side note; Account; Market; Currency; Entered by; Climate; Taxi; Buyer"""


@pytest.mark.parametrize("heading", re.split(r";\s+", LIMITS))
def test_a_column_that_looks_like_a_limit_is_a_fault_if_it_has_a_value(heading):
    fault = with_column(heading, "", "1")[0]
    assert (fault.line, fault.column) == (1, repr(heading))
    assert "name it max_cost" in fault.message
    assert with_column(heading, "") == [5]


@pytest.mark.parametrize("heading", re.split(r";\s+", HARMLESS))
def test_other_columns_are_skipped(heading):
    assert with_column(heading, "1", ("x", -2)) == [5, -2]


def test_a_heading_of_any_length_is_judged():
    assert fault_lines(with_column(f"max{' ' * 60_000}price", "1")) == [1]
    assert with_column(f"a{' ' * 60_000}b", "1") == with_column("(" * 60_000, "1") == [5]


@pytest.mark.parametrize("heading", ["side", "B/S", "Order Type", "What", "comment", ""])
@pytest.mark.parametrize(
    ("buy", "sell"),
    [
        *[("BUY", "SELL"), ("Bought", "sold"), ("B", "S"), ("Buy to cover", "Sell short")],
        *[("Kauf", "Verkauf"), ("achat", "Vente"), ("買", "売"), ("buy order", "ＳＥＬＬ!")],
    ],
)
def test_sides_are_honoured_under_any_heading(heading, buy, sell):
    assert with_column(heading, buy, sell, (sell, -3)) == [5, -5, -3]


@pytest.mark.parametrize("heading", ["Side", "direction", "Position", "L/S", "Side (buy or sell)"])
def test_a_heading_of_sides_lets_looser_words_count(heading):
    assert with_column(heading, "long", "Short", "bid", "ask", "L", "s") == [5, -5] * 3


@pytest.mark.parametrize(
    ("heading", "rows", "lines"),
    [
        ("side", [("buy", -5), "buy"], [2]),
        ("side", [("sell", "+5")], [2]),
        ("side", ["sell", "", "hold", "-1", "1"], [3, 4, 5, 6]),
        ("Sell?", ["TRUE", "x"], [2, 3]),
        ("is_short", ["0"], [2]),
        ("What", ["sell", "buy", "buy", "sel", "?"], [5, 6]),
        ("What", ["buy", "slel"], [3]),
        ("What", ["S", "S"], [2, 3]),
        ("What", ["buy now", "Please sell", "SELL (close)", "sell?"], [3, 4, 5]),
        ("What", ["long", "short"], [3]),
        ("comment", ["hedge", "", "sell", ("buy", -1), ""], [4, 5]),
    ],
)
def test_a_side_that_contradicts_or_is_unclear_is_a_fault(heading, rows, lines):
    assert fault_lines(with_column(heading, *rows)) == lines


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("comment", ["sell if it drops", "best seller", "buy", ("sell", -5)]),
        ("Notes", ["sell later", "sell?"]),
        ("Size", ["S", "M", "XL"]),
        ("Grade", ["A", ("B", -5), ("B", -5)]),
        ("Type", ["limit", "market"]),
        ("Desk", ["S1", "B2"]),
        ("side", ["", ("", -5)]),
    ],
)
def test_what_only_resembles_a_side_changes_nothing(heading, rows):
    assert with_column(heading, *rows) == [row[1] if isinstance(row, tuple) else 5 for row in rows]


def test_two_columns_of_sides_must_agree():
    items = read("trader,low,high,shares,side,action\na,1,2,3,S,sell\na,1,2,3,B,sell\n")
    assert (items[0], fault_lines(items)) == (-3, [3])
