"""An order's key outlasts a rename, and an erasure leaves nothing to know a person by."""

import hashlib
import re

import pytest
from sites import Client, refusal, served
from support import ROOT

ADDRESS = "ann@example.com"
ORDERS = {
    "buy": {"low": "10", "high": "20", "spend": "9"},
    "bet": {"belief": {"kind": "normal", "mean": "30", "sd": "5"}, "bankroll": "5"},
    "orders": {"low": "70", "high": "80", "shares": "1", "limit": "0.001"},
}


def send_all(client):
    made = [client.made(f"m1/{route}", f"my {route}", **body) for route, body in ORDERS.items()]
    return [*made, client.made("m2/cash-out", "nothing to sell")]


def traces(sql, *names):
    """The tables that have one of these, or its plain hash."""
    hashes = [hashlib.sha256(name.encode()).hexdigest()[:16] for name in names]
    tables = sql.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'treestore'")
    return [
        table
        for (table,) in tables.fetchall()
        for (row,) in sql.execute(f"SELECT t::text FROM treestore.{table} t")
        if any(each.casefold() in row.casefold() for each in (*names, *hashes))
    ]


@pytest.fixture
def markets(make):
    return make(), make()


@pytest.fixture
def hosted(url, monkeypatch):
    """A client of the manual's own app, whom a proxy has signed in."""
    monkeypatch.setenv("TREESTORE_URL", url)
    manual, names = (ROOT / "docs/deployment.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    headers = {"X-Forwarded-User": "104711", "X-Forwarded-Email": ADDRESS}
    with (
        served(names["app"], store=names["store"]) as address,
        Client(f"{address}/markets", headers=headers) as client,
    ):
        client.restart = names["welcomed"].clear
        yield client


def test_orders_repeat_after_a_rename(store, markets, one, two):
    first = send_all(one)
    store.rename_trader(one.trader, "between"), store.rename_trader("between", "desk-1")
    balance, again = store.account("desk-1"), send_all(one)
    assert [each.get("repeated", each.get("id")) for each in again] == [True, True, 1, True]
    assert (again[0]["cost"], again[0]["key"], again[2]["key"]) == (
        first[0]["cost"],
        "my buy",
        "my orders",
    )
    assert store.account("desk-1") == balance
    assert refusal(one.order("m1/buy", "my bet", **ORDERS["buy"])) == (409, "KeyReused")
    assert two.made("m1/buy", "my buy", **ORDERS["buy"])["repeated"] is False
    assert markets[0].verify() == []


@pytest.mark.parametrize("erase", ["account erase --yes", "member remove --erase"])
@pytest.mark.parametrize("by", ["name", "id"])
@pytest.mark.parametrize("id_is_an_address", [False, True])
def test_either_way_of_erasing_a_member(site, cli, sql, markets, two, erase, by, id_is_an_address):
    ann = site.member("Ann Before")
    browser = site.signed_in(ann)
    send_all(ann), cli("member rename", "Ann Before", "Ann Lee")
    if id_is_an_address:
        ann.trader = cli.json("account rename", ann.trader, ADDRESS)["trader"]
    paths = "markets/m1/standings", "markets/m1", "leaderboard"
    assert all("Ann Lee" in str(two.read(path)) for path in paths)

    cli(erase, "ann lee" if by == "name" else ann.trader)
    assert [each.get("/api/me").status_code for each in (ann, browser)] == [401, 401]
    for path in paths:
        assert not re.search("Ann|ann@", str(two.read(path))), path
    assert [each["name"] for each in two.read("leaderboard")["items"]] == [None]
    assert traces(sql, "Ann Lee", "ann lee", "ann before", ADDRESS) == []
    assert (list(markets[0].orders()), markets[0].verify()) == ([], [])


def test_erasing_a_member_who_has_no_account(cli, site):
    ann = site.member("Ann", credit=None)
    assert cli.json("account erase Ann --yes") == {"trader": ann.trader}
    assert ann.get("/api/me").status_code == 401
    assert cli.json("member list")["members"][0]["name"] is None


def test_a_hosts_trader_leaves_no_hash_and_gets_no_second_welcome(cli, store, sql, markets, hosted):
    assert send_all(hosted)[0]["name"] == ADDRESS
    cli("account erase --yes", ADDRESS)
    hosted.restart()
    assert hosted.read("me")["balance"] == "0.000000"
    assert traces(sql, ADDRESS) == []
    assert [name.startswith("erased-") for name, _ in store.accounts()] == [True]


def test_a_stream_that_starts_in_the_past_has_no_erased_name(cli, market, one, two):
    with two.events("m1") as open_all_along:
        two.made("m1/buy", **ORDERS["buy"]), next(open_all_along)
        one.made("m1/buy", **ORDERS["buy"])
        assert next(open_all_along)[2]["name"] == "One"
        cli("member remove One --erase")
        with two.events("m1", after_trade=1) as events:
            assert next(events)[2]["name"] is None
