"""`market.import_orders`. The CLI's tests cover what a file may hold."""

import io
from decimal import Decimal as D

import pytest
from support import contents

from treestore import Dates, InvalidInput, Order, PriceMoved

HEADER = "trader,low,high,shares,max_cost\n"
ORDERS = HEADER + "a,10,20,3,\nb,min,15,-1,\n"


def upload(text, encoding="utf-8"):
    return io.BytesIO(text.encode(encoding))


def test_it_trades_a_file_once_whichever_front_sends_it(make, cli, tmp_path):
    market, path = make(), tmp_path / "orders.csv"
    path.write_text(ORDERS)
    by_hand = make().trade_many([Order(10, 20, 3, trader="a"), Order(0, 15, -1, trader="b")])
    rehearsal, done = market.import_orders(path, dry_run=True), market.import_orders(str(path))
    assert (rehearsal.dry_run, done.dry_run, market.info().trades) == (True, False, 2)
    assert rehearsal.cost == done.cost == sum(trade.cost for trade in by_hand)
    assert [note.split(":")[0] for note in done.notes] == ["Short sale on line 3"]
    assert cli.json("import m1", path)["skipped"] == market.import_orders(path).skipped == 2
    assert market.import_orders(upload(ORDERS), again=True).traded == 2


def test_options_are_keywords(make):
    market = make(outcomes=Dates("2027-01-01", "2028-01-01"))
    file = upload("trader;low;high;shares\nKovač;03/04/2027;max;1,200\n", "cp1250")
    market.import_orders(file, decimal="comma", date_order="mdy", encoding="cp1250")
    [trade] = market.trades()
    assert (trade.trader, str(trade.low), trade.shares) == ("Kovač", "2027-03-04", D("1.2"))


def test_a_refusal_lists_the_faults_and_carries_the_notes(market):
    with pytest.raises(InvalidInput) as refusal:
        market.import_orders(upload("trader,low,high,shares,memo\na,1,x,1,m\nb,0.5,2,1,m\n"))
    summary, *faults = str(refusal.value).splitlines()
    assert "2 faults" in summary
    assert [f.split(":")[0] for f in faults] == ["line 2, column high", "line 3, column low"]
    assert "Ignored the column 'memo'." in refusal.value.__notes__


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("absent.csv", {}, "cannot read 'absent.csv'"),
        ("a\0b", {}, "NUL"),
        (7, {}, "a path or an open file"),
        (io.StringIO(ORDERS), {}, "binary mode"),
        (upload(ORDERS), {"decimal": ","}, "'point' or 'comma'"),
        (upload(ORDERS), {"date_order": "ymd"}, "'dmy' or 'mdy'"),
        (upload(ORDERS), {"dry_run": "no"}, "True or False"),
        (upload(ORDERS), {"sheet": 1}, "sheet must be a name"),
    ],
)
def test_bad_arguments_name_their_cause(market, source, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        market.import_orders(source, **options)


def test_a_hosts_transaction_keeps_nothing_of_a_dry_run_or_a_refusal(
    store, engine, sql, make, monkeypatch
):
    monkeypatch.setattr(
        "treestore.operations.stored._PATH_ROWS_PER_PART", 20
    )  # so that each order is written
    market, twin = make(), make()
    with engine.begin() as connection:
        inside = store.using(connection).market(market.name)
        inside.buy(1, 2, 1, trader="earlier")
        assert inside.import_orders(upload(ORDERS), dry_run=True).traded == 2
        with pytest.raises(PriceMoved, match="line 4"):
            inside.import_orders(upload(ORDERS + "c,1,99,5,0.01\n"))
        assert inside.import_orders(upload(ORDERS)).traded == 2
    twin.buy(1, 2, 1, trader="earlier")
    twin.import_orders(upload(ORDERS))
    assert (market.info(), market.verify()) == (twin.info(), [])

    before = contents(sql)
    with engine.connect() as connection:
        store.using(connection).market(market.name).import_orders(upload(ORDERS), again=True)
        connection.rollback()
    assert contents(sql) == before
