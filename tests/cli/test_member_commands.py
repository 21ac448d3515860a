"""`treestore member`, and members' names in the other commands."""

import csv
import io
import re
from collections import namedtuple

import openpyxl
import pytest
from support import at_once, contents, one

from treestore import AlreadyExists
from treestore.team import Team
from treestore.team.people.member_sheets import MAX_MEMBERS

Owner = namedtuple("Owner", "trader name kind")


def holder(store, secret):
    for kind in "link", "token":
        if actor := Team(store).authenticate([secret], kind).get(secret):
            return Owner(actor.trader, actor.name, kind)
    return None


def test_a_member_has_a_random_id_and_only_hashes_are_stored(cli, store, sql, make):
    added = cli.json("member add", "Desk One", "--credit", "1,000.50")
    token = cli.json("member token", "desk  ONE")["token"]
    assert re.fullmatch(r"http://127\.0\.0\.1:8000/#/join/treestore_[\w-]{43}", added["link"])
    assert holder(store, added["link"]) == (added["trader"], "Desk One", "link")
    assert holder(store, token) == (added["trader"], "Desk One", "token")
    assert store.account(added["trader"]).balance == 1000.5
    make(funded=True).buy(1, 2, 1, trader=added["trader"])
    assert "Desk" not in str(contents(sql))
    assert "treestore_" not in one(
        sql, "SELECT string_agg(c::text, '') FROM treestore.credential c"
    )


def test_a_name_is_taken_once_however_it_is_typed_and_raced(cli, store):
    results = at_once(*[lambda: Team(store).add("Åsa", 5)] * 6)
    assert sorted(type(each).__name__ for each in results) == ["AlreadyExists"] * 5 + ["Invitation"]
    assert "member already" in cli.refusal("member add", " a\u030aSA ", "--credit", "5")
    assert [account.balance for _, account in store.accounts()] == [5]


def test_bad_input_adds_nobody(cli):
    assert "positive" in cli.refusal("member add One --credit -5")
    assert "6 decimal places" in cli.refusal("member add One --credit 0.00000001")
    assert "unprintable" in cli.refusal("member add", "One\x1b[2J")
    assert "secret" not in cli.refusal("member add One --public-url https://me:secret@example.com")
    assert cli.run("member add").exit_code == 2
    assert cli.json("member list") == {"members": []}


def test_a_link_starts_with_the_last_servers_address(cli, store):
    Team(store).set_public_url("https://old.example")
    Team(store).set_public_url("https://markets.example/here")
    assert cli("member add One").startswith("https://markets.example/here/#/join/")
    assert cli("member link One --public-url HTTP://Lab:81/").startswith("http://lab:81/#/join/")


def test_removing_ends_every_secret_and_coming_back_revives_none(cli, store):
    first = cli.json("member add One --credit 7")
    secrets = first["link"], cli.json("member token One")["token"]
    cli("member remove One")
    assert "was removed" in cli.refusal("member link One")
    assert "was removed" in cli.refusal("member token One")
    again = cli.run("member add One --credit 7")
    assert "same account" in " ".join(again.stderr.split())
    assert holder(store, again.stdout.strip()).trader == first["trader"]
    assert [holder(store, each) for each in secrets] == [None, None]
    assert store.account(first["trader"]).balance == 7


def test_renaming_and_erasing(cli, store, sql):
    trader = cli.json("member add One --credit 7")["trader"]
    cli("member add Two")
    assert "already a member" in cli.refusal("member rename One two")
    assert "no member" in cli.refusal("member rename Three Four")
    cli("member rename", trader, "Uno")
    cli("member remove uno --erase")
    assert one(sql, "SELECT count(*) FROM treestore.member m WHERE m::text ~* 'uno'") == 0
    assert cli.json("member add Uno")["trader"] != trader
    listed = cli.json("member list")["members"]
    assert [(each["name"], each["status"], each["balance"]) for each in listed] == [
        ("Two", "active", "0.000000"),
        ("Uno", "active", "0.000000"),
        (None, "removed", "7.000000"),
    ]


def test_renaming_a_trader_takes_their_membership_along(cli, store):
    added, other = cli.json("member add One --credit 7"), cli.json("member add Two")
    with pytest.raises(AlreadyExists):
        store.rename_trader(added["trader"], other["trader"])
    store.rename_trader(added["trader"], "desk-1")
    assert holder(store, added["link"]).trader == "desk-1"


def test_operators_use_names_and_programs_get_ids(cli, store, make):
    trader = cli.json("member add One")["trader"]
    assert cli.json("account deposit one 10")["balance"] == "10.000000"
    cli("account withdraw One 1")
    assert [(name, held.balance) for name, held in store.accounts()] == [(trader, 9)]
    market = make(funded=True)
    market.buy(1, 2, 3, trader=trader)
    market.resolve(1)
    for command in "leaderboard", "standings m1", "deals m1", "payouts m1", "account list":
        assert ("One" in cli(command), trader in cli(command)) == (True, False)
        assert trader in cli(command, "--csv")

    store.deposit("One", 2)  # an account of exactly that name comes first
    assert cli.json("account show One")["balance"] == "2.000000"


@pytest.mark.parametrize(
    "text",
    [
        "name\nOne, Desk\n=2+2\n",
        'Team list\n\nE-mail,Full Name\na@example.com,"One, Desk"\n\nb@example.com,=2+2\n',
        "\ufeffName;Office\r\nOne,\xa0Desk;North\r\n'=2+2;South\r\n",
    ],
)
def test_a_file_of_members(cli, store, text):
    printed = cli("member add --file - --credit 5 --csv", input=text.encode())
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [row["name"] for row in rows] == ["One, Desk", "'=2+2"]
    assert [holder(store, row["link"]).name for row in rows] == ["One, Desk", "=2+2"]

    more = cli.json("member add --file - --credit 5", input="name\nThree\nONE, DESK\n")
    assert [each["name"] for each in more["members"]] == ["Three"]
    assert [held.balance for _, held in store.accounts()] == [5, 5, 5]


def test_a_workbook_of_members(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in ["Office", "Name"], ["North", "One"], ["South", 17]:
        book.active.append(row)
    book.save(path := tmp_path / "team.xlsx")
    assert [line.split()[1] for line in cli("member add --file", path).splitlines()] == [
        "One",
        "17",
    ]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("One\nTwo\n", "a column called name"),
        ("name\nOne\n---\n", "line 3, name: '---' has no letter"),
        ("name\n", "from 1 to 2,000 rows"),
        ("name\nOne\nTwo\none\n", "lines 2 and 4 both name"),
        ("name,office\nOne,North\n,South\n", "line 3, name: is empty"),
        ("name,office\nOne, Desk,North\n", "line 2 has a value in column 3"),
        ("name\nOne\nName\nTwo\n", "line 3 repeats the header"),
        pytest.param(
            "name\n" + "".join(f"m{n}\n" for n in range(MAX_MEMBERS + 1)),
            "to 2,000 rows",
            id="long",
        ),
    ],
)
def test_a_faulty_file_adds_nobody(cli, text, fault):
    assert fault in " ".join(cli.refusal("member add --file -", input=text).split())
    assert cli.json("member list") == {"members": []}


TEAM = "name\nStays\nRemoved\nRenamed\nBoth\nErased\nTraded Away\n"


def test_a_file_run_again_lets_nobody_back_in_and_pays_nothing(cli, store):
    cli("member add --file - --credit 5", input=TEAM)
    cli("member remove Removed"), cli("member rename Renamed New"), cli("member rename Both Gone")
    cli("member remove Gone"), cli("member rename Erased Brief"), cli("member remove Brief --erase")
    cli("account erase --yes", "Traded Away")
    before = cli.json("member list")
    again = cli.run("member add --file - --credit 5 --json", input=TEAM.upper())
    assert (again.stdout, cli.json("member list")) == ('{"members": []}\n', before)
    assert again.stderr.count("--readmit") == 4

    back = cli.json("member add --file - --credit 5 --readmit", input=TEAM + "Gone\nNewcomer\n")
    names = [holder(store, each["link"]).name for each in back["members"]]
    assert names == ["Removed", "Gone", "Erased", "Traded Away", "Newcomer"]
    assert sum(held.balance for _, held in store.accounts()) == 7 * 5
    assert cli.json("member add Renamed --credit 5")["name"] == "Renamed"  # asked for by name
    assert cli.json("account deposit Renamed 1")["balance"] == "6.000000"
    assert cli.json("account show New")["balance"] == "5.000000"


@pytest.mark.parametrize("total", ["Total,2", "TOTAL:,", "Grand total,", "Total (2 people),"])
def test_a_row_of_totals_is_no_member(cli, total):
    said = cli.refusal("member add --file -", input=f"name,desks\nOne,1\nTotale Rossi,1\n{total}")
    assert re.search("line 4.*row of totals", " ".join(said.split()))
    assert cli.json("member list") == {"members": []}


def test_a_deposit_sent_again_under_a_members_old_name_is_not_paid(cli, store):
    cli("member add Old")
    for change in "member rename Old New", "account rename New desk-1", "account erase New --yes":
        assert cli.json("account deposit old 7 --key wire")["balance"] == "7.000000"
        cli(change)
    assert "erased" in cli.refusal("account deposit old 7 --key wire")
    assert "nothing more" in cli.run("account deposit desk-1 7 --key wire").stderr
    assert [held.balance for _, held in store.accounts()] == [7]


def test_a_name_is_taken_wherever_a_trader_is(cli, store, make):
    trader, market = (
        cli.json("member add Ann --credit 100")["trader"],
        make(funded=True, netted=True),
    )
    for line in (
        "buy m1 10 20 9",
        "sell m1 10 20 2",
        "bet m1 normal:50,5 --bankroll 2",
        "rebalance m1 normal:55,5",
        "cash-out m1 --dry-run",
        "place m1 1 2 1 --limit 0.001",
    ):
        assert "Ann" in cli(line, "--trader", "ann")
    cli("import m1 -", input="trader,low,high,shares\nANN,1,5,1\n")
    assert {trade.trader for trade in market.trades()} == {trader}
    assert "'Ann' has" in cli.refusal("buy m1 0 99 999 --trader Ann")
    listings = ["trades", "deals", "positions", "holdings", "standings", "orders", "payouts"]
    for listing in listings:
        if listing == "payouts":
            market.resolve(55)
        found = cli.json(f"{listing} m1 --trader Ann")
        assert found[listing], listing
        assert found == cli.json(f"{listing} m1 --trader {trader}")
    assert [each["trader"] for each in cli.json("portfolio Ann")["portfolio"]] == [trader]


def test_a_trader_of_exactly_that_name_comes_first(cli, make):
    market = make()
    market.buy(1, 2, 3, trader="Ann")
    member = cli.json("member add Ann")["trader"]
    assert cli.json("sell m1 1 2 --trader Ann")["trader"] == "Ann"
    cli("account deposit Ann 5")
    assert cli.json("account show", member)["balance"] == "5.000000"
