"""`db dump` and `db restore`."""

import json
import stat
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from click.testing import CliRunner
from support import ROOT, Cli

import treestore
from treestore.cli import main
from treestore.storage import dumps
from treestore.team import Team

ODD = "日本 \\N \\. 'x' \"y\""


def everything(url):
    with psycopg.connect(url) as sql:
        tables = sql.execute(
            """SELECT tablename FROM pg_tables
               WHERE schemaname = 'treestore' AND tablename !~ 'two_phase|[0-9]$'"""
        ).fetchall()
        sql.execute("SET TimeZone = UTC")
        return {t: sorted(sql.execute(f"SELECT t::text FROM treestore.{t} t")) for (t,) in tables}


def released(url, pin="third"):
    with psycopg.connect(url) as sql:
        sql.execute((ROOT / f"tests/released/{pin}/data.sql").read_text(encoding="utf-8"))


def on_embedded(server, *arguments):
    variables = {"TREESTORE_HOME": str(server.home.folder)}
    result = CliRunner().invoke(main, [*map(str, arguments), "--json"], env=variables)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "markets.dump"


@pytest.fixture
def dumped(cli, store, make, file):
    market = make(funded=True, details="a\tb\nc")
    store.deposit(ODD, 5, key="wire"), market.buy(1, 2, 3, trader=ODD)
    actor = Team(store).acting_as_trader(ODD)
    actor.keep_belief(market.name, actor.deals(market.name)[0], {"odd": ODD}, stake=1)
    assert cli.json("db dump", file) == {
        "revision": "0004",
        "markets": 1,
        "trades": 1,
        "accounts": 1,
    }
    return file


@pytest.mark.slow
def test_from_the_embedded_server_to_postgresql_15_and_back(own_server, oldest_url, file):
    first, last = own_server("first"), own_server("last")
    released(first.start())
    on_embedded(first, "account", "rename", "desk-1", ODD)
    on_embedded(first, "db", "dump", file)
    Cli(oldest_url)("db restore", file)
    assert everything(oldest_url) == everything(first.url())

    with treestore.connect(oldest_url) as store:
        store.market("revenue").buy(4e6, 5e6, 1, trader=ODD)
    Cli(oldest_url)("db dump --yes", file)
    assert on_embedded(last, "list") == {"markets": []}  # which gives it a schema
    assert on_embedded(last, "db", "restore", file)["markets"] == 9
    assert everything(last.url()) == everything(oldest_url)
    with treestore.connect(last.url()) as store:
        assert store.deposit("desk-1", 900, key="wire-1").balance == 0
        assert {fault for market in store.markets() for fault in market.verify()} == set()


@pytest.mark.one_server("the released data is not distributed")
@pytest.mark.parametrize("pin", ["first", "second", "third"])
@pytest.mark.slow
def test_an_earlier_releases_data_is_dumped_as_it_is_and_restored_upgraded(
    cli, empty_url, own_server, file, pin
):
    released(empty_url, pin)
    before, old = everything(empty_url), Cli(empty_url)
    old("db dump", file)
    assert everything(empty_url) == before
    assert "DROP SCHEMA" in cli.refusal("db restore", file)
    on_embedded(server := own_server(), "list")
    on_embedded(server, "db", "restore", file)
    assert on_embedded(server, "db", "status")["schema"] == "current"
    old("db upgrade")
    assert on_embedded(server, "list") == old.json("list")
    assert Cli(server.url())("verify --all").endswith("all sound.\n")


def test_it_goes_only_into_a_database_with_no_data(cli, url, empty_url, dumped):
    before, target = everything(url), Cli(empty_url)
    assert "has treestore data" in cli.refusal("db restore", dumped)
    target("db upgrade"), target("member add One")
    assert "has treestore data" in target.refusal("db restore", dumped)
    assert everything(url) == before


def test_a_restored_database_is_the_same_and_trades_on(url, empty_url, dumped, on_citus):
    target = Cli(empty_url)
    if on_citus:
        target("db upgrade"), target("db distribute")
    assert target("db restore", dumped) == "Restored 1 market, 1 trade and 1 account.\n"
    assert everything(empty_url) == everything(url)
    assert target.json("sell m1 1 2 --trader", ODD)["seq"] == 2


@pytest.mark.parametrize("damage", ["cut short", "a changed byte", "not a dump", "too new"])
def test_a_bad_file_restores_nothing(empty_url, dumped, damage):
    data, words = bytearray(dumped.read_bytes()), "not a whole file"
    if damage == "too new":
        with zipfile.ZipFile(dumped, "w") as archive:
            archive.writestr("manifest.json", '{"revision": "9999", "tables": {}}')
        words = "later release"
    elif damage == "a changed byte":
        with zipfile.ZipFile(dumped) as archive:
            data[archive.getinfo("trade.tsv").header_offset + 70] ^= 1
        dumped.write_bytes(data)
    else:
        dumped.write_bytes(data[:-200] if damage == "cut short" else b"CREATE SCHEMA treestore;")
    assert words in Cli(empty_url).refusal("db restore", dumped)
    assert everything(empty_url) == {}


def test_a_dump_is_private_and_replaces_a_file_only_when_told_and_whole(cli, empty_url, dumped):
    before = dumped.read_bytes()
    assert stat.S_IMODE(dumped.stat().st_mode) == 0o600
    assert "--yes" in cli.refusal("db dump", dumped)
    assert "no treestore schema" in Cli(empty_url).refusal("db dump --yes", dumped)
    assert "no folder" in cli.refusal("db dump", dumped.parent / "none" / "x")
    assert ([*dumped.parent.iterdir()], dumped.read_bytes()) == ([dumped], before)


@pytest.mark.one_server("there it keeps writers waiting")
def test_trades_go_on_and_the_dump_is_of_one_moment(
    cli, url, store, empty_url, dumped, monkeypatch
):
    before, cursor, market = everything(url), dumps._cursor, store.market("m1")

    def after_a_trade(tx):
        pool.submit(market.buy, 3, 4, "0.1", trader=ODD).result()
        return cursor(tx)

    with ThreadPoolExecutor() as pool, monkeypatch.context() as meanwhile:
        meanwhile.setattr(dumps, "_cursor", after_a_trade)
        cli("db dump --yes", dumped)
    Cli(empty_url)("db restore", dumped)
    assert (everything(empty_url), market.info().trades > 9) == (before, True)
