"""`place`, `orders` and `cancel`."""

import csv
import io
import re

import pytest

from treestore import Choices


@pytest.fixture
def market(make):
    return make(outcomes=4, netted=True)


def test_an_order_from_placing_to_cancelling(cli, market):
    expiry = "--expires-at", "2200-01-01 02:00+02:00"
    assert cli("place m1 2 max 20 --limit 0.4 --trader ann", *expiry) == (
        "Order 1 is open: for ann to buy 20 shares of [2, 4) at 40% or less, "
        "until 2200-01-01 00:00 UTC; none filled.\n"
    )
    assert cli.json("buy m1 0 2 12 --trader bob")["cost"].startswith("6.9986")
    assert [trade["order"] for trade in cli.json("trades m1")["trades"]] == [None, 1]
    [order] = cli.json("orders m1")["orders"]
    assert (order["filled"], order["limit"], order["status"]) == ("7.945348", "0.400000", "open")
    assert "has no limit order 1" in cli.refusal("cancel m1 1 --trader bob")
    assert cli("cancel m1 1 --trader ann") == (
        "Order 1 is cancelled: for ann to buy 20 shares of [2, 4) at 40% or less; "
        "7.945348 filled.\n"
    )
    assert cli.json("orders m1")["orders"] == []
    assert len(cli.json("orders m1 --status all --trader ann")["orders"]) == 1


def test_a_sale_of_a_choice(cli, make):
    make(outcomes=Choices(["north", "south"]), netted=True)
    assert "--short" in cli.refusal("place m1 south -5 --limit 0.7 --trader ann")
    assert "to sell 5 shares of south at 70% or more" in cli(
        "place m1 south -5 --limit 0.7 --trader ann --short"
    )
    assert "Missing argument 'SHARES'" in cli.run("place m1 south --limit 0.7 --trader ann").stderr


def test_the_export_is_safe_in_a_spreadsheet_and_the_log_names_the_order(cli, market):
    assert "That cost 0.512495." in cli("place m1 2 4 1 --limit 0.9 --trader =ann")
    assert "Nothing was left to cancel" in cli("cancel m1 1 --trader =ann")
    [row] = csv.DictReader(io.StringIO(cli("orders m1 --status filled --csv")))
    assert (row["trader"], row["filled"], row["expires_at"]) == ("'=ann", "1.000000", "")
    [fill] = csv.DictReader(io.StringIO(cli("trades m1 --csv")))
    assert list(fill.items())[-2:] == [("deal", "1"), ("order", "1")]


def test_what_cancels_orders_says_so(cli, market):
    cli("place m1 2 4 1 --limit 0.1 --trader ann")
    assert re.search(r"orders +1 open", cli("show m1"))
    assert "would cancel 1 open order" in cli.run("cash-out m1 --trader ann --dry-run").stderr
    assert "It cancels 1 open order" in cli.run("rule-out m1 0 1 --yes").stderr


def test_an_operator_cancels_a_members_order_by_name_or_by_removing_them(cli, make):
    cli("member add Ann --credit 10")
    [member] = cli.json("member list")["members"]
    market = make(outcomes=4, netted=True, funded=True)
    for _ in "ab":
        market.place(2, 4, 1, limit="0.1", trader=member["trader"])
    assert "Ann" in cli("orders m1 --trader Ann")
    assert cli.json("cancel m1 1 --trader Ann")["status"] == "cancelled"
    assert "Cancelled 1 open order" in cli.run("member remove Ann").stderr
    assert list(market.orders()) == []
