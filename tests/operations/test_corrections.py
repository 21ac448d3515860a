"""Editing and deleting markets, alone and against other servers' trades."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial

import psycopg
import pytest
from support import at_once, contents, one, wait_for_a_blocked_session

import treestore
from treestore import LMSR, AlreadyExists, Conflict, InvalidInput, MarketClosed, NotFound, Numbers

SOON, LATER, PAST = (datetime(year, 1, 1, tzinfo=UTC) for year in (2998, 2999, 2001))


def changes(market):
    return [(each.trades, each.field, each.before, each.after) for each in market.edits()]


def test_an_edit_changes_what_is_given_and_keeps_what_was_there(store, make, maker, sql):
    old = make(maker, title="Were?", closes_at=SOON, fee="0.01", netted=True)
    old.buy(1, 9, 3, trader="t")
    prices, start = old.distribution(), one(sql, "SELECT now()")
    new = old.edit(name=" café ", title='"Where"?; --')
    assert (new.name, new.title, new.info().closes_at) == ("café", '"Where"?; --', SOON)
    assert (old.name, old.title) == ("m1", "Were?")
    assert (new.distribution(), new.maker, new.fee, new.netted) == (prices, maker, old.fee, True)
    assert store.market("café").title == new.title
    with pytest.raises(NotFound):
        store.market("m1")

    old.buy(1, 9, 3, trader="t")
    newest = old.edit(closes_at=None)  # an old handle does not bring its old title back
    assert (newest.name, newest.title, newest.info().closes_at) == ("café", new.title, None)
    assert newest.edit(title=" ").title == ""
    newest.reopen(LATER)
    assert changes(old) == [
        (1, "name", "m1", "café"),
        (1, "title", "Were?", new.title),
        (2, "closes_at", SOON, None),
        (2, "title", new.title, ""),
        (2, "closes_at", None, LATER),
    ]
    times = [each.at for each in old.edits()]
    assert [start, *times] == sorted([start, *times])
    assert old.verify() == []


def test_an_edit_that_changes_nothing_leaves_no_record(make):
    market = make(title="Why?", closes_at=PAST)
    market.edit()
    market.edit(name="m1", title="Why?", closes_at=PAST)
    assert market.edits() == []


@pytest.mark.parametrize("closes_at", [None, LATER])
@pytest.mark.parametrize("how", ["by its time", "close", "void", "resolve"])
def test_an_edit_never_changes_the_status(make, how, closes_at):
    market = make(closes_at=PAST if how == "by its time" else SOON)
    if how != "by its time":
        getattr(market, how)(*[5] * (how == "resolve"))
    status = market.info().status
    info = market.edit(title="New", closes_at=closes_at).info()
    assert (info.status, info.closes_at, market.verify()) == (status, closes_at, [])
    with pytest.raises(MarketClosed):
        market.buy(1, 2, 1, trader="t")


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"name": "m2"}, AlreadyExists, "already exists"),
        ({"name": " "}, InvalidInput, "1 to 200"),
        ({"name": None}, InvalidInput, "must be text"),
        ({"title": "a\x1b[2J"}, InvalidInput, "unprintable"),
        ({"closes_at": PAST}, InvalidInput, "has passed"),
        ({"closes_at": "2999-01-01"}, InvalidInput, "time zone"),
    ],
)
def test_a_refused_edit_writes_nothing_and_leaves_a_host_usable(
    store, engine, sql, make, change, error, cause
):
    market, _ = make(), make()
    before = contents(sql)

    def refuse(tx):
        with pytest.raises(error, match=cause):
            tx.market(market.name).edit(**{"title": "New", "closes_at": LATER, **change})
        assert len(tx.markets()) == 2

    refuse(store)
    store.transact(refuse, market)
    with engine.begin() as connection:
        refuse(store.using(connection))
    assert contents(sql) == before


def test_a_rename_that_loses_its_name_to_an_open_transaction(store, engine, sql, market):
    with ThreadPoolExecutor(1) as pool:
        with engine.begin() as host:
            store.using(host).create_market("wanted", Numbers(0, 1), LMSR(budget=1))
            renaming = pool.submit(market.edit, name="wanted")
            wait_for_a_blocked_session(sql)
        with pytest.raises(AlreadyExists):
            renaming.result()
    assert market.edits() == []


def test_edits_and_deletes_roll_back_with_a_host(store, engine, sql, make):
    make(), make()
    before = contents(sql)
    with engine.connect() as connection:
        tx = store.using(connection)
        tx.delete_market("m2")
        tx.market("m1").edit(name="m2", title="New").buy(1, 2, 1, trader="t")
        connection.rollback()
    assert contents(sql) == before


def test_a_stale_snapshot_cannot_overwrite_an_edit(store, engine, market):
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as host:
        stale = store.using(host).market(market.name)
        assert stale.edits() == []
        market.edit(title="First")
        with pytest.raises(Conflict):
            stale.edit(closes_at=LATER)
    assert changes(market) == [(0, "title", "", "First")]


def test_old_handles_trade_on_through_renames_and_never_in_a_namesake(url, store, make, maker):
    market = make(maker, funded=True)
    store.deposit("t", 1000)

    def trade(handle):
        return [handle.buy(n, 50, 1, trader="t", key=f"{id(handle)} {n}").seq for n in range(15)]

    def rename():
        for n in range(8):
            market.edit(name=f"name {n}", title=f"Title {n}")

    with treestore.connect(url) as one_server, treestore.connect(url) as another:
        handles = [one_server.market("m1"), market.edit(name="m0"), another.market("m0")]
        namesake = store.create_market("m1", market.outcomes, maker)
        *seqs, _ = at_once(*(partial(trade, handle) for handle in handles), rename)
        assert one_server.transact(lambda tx: tx.market("m1").info().trades, "m1") == 0
    assert sorted(seq for each in seqs for seq in each) == list(range(1, 46))
    assert (namesake.info().trades, len(market.edits()), market.verify()) == (0, 17, [])
    assert {entry.market for entry in store.statement("t", after=1)} == {"name 7"}


def test_handles_from_before_and_after_a_rename_wait_in_one_queue(store, engine, sql, market):
    renamed = market.edit(name="new")
    waits = "SELECT array_agg(locktype) FROM pg_locks WHERE NOT granted"
    for call in (
        lambda: market.buy(1, 2, 1, trader="t"),
        lambda: store.transact(lambda tx: None, "new"),
    ):
        with ThreadPoolExecutor(1) as pool, engine.begin() as host:
            store.using(host).market(renamed.name).buy(1, 2, 1, trader="t")
            pool.submit(call)
            wait_for_a_blocked_session(sql)
            assert one(sql, waits) == ["advisory"]
    assert market.info().trades == 3


@pytest.mark.parametrize("settled", [False, True])
def test_a_deleted_market_leaves_nothing_and_its_handles_know(store, sql, make, settled):
    make().buy(1, 2, 1, trader="t")
    before, market = contents(sql), make(funded=True)
    market.cash_out("t", key="nothing")
    market.edit(title="Oops")
    if settled:
        market.void()
    store.delete_market(" m2")
    assert contents(sql) == before

    namesake = store.create_market("m2", market.outcomes, market.maker)
    for call in (
        lambda: market.buy(1, 2, 1, trader="t"),
        lambda: market.price(1, 2),
        lambda: market.edit(title="Back"),
        *(market.info, market.history, market.sandbox, market.mean, market.close),
    ):
        with pytest.raises(NotFound, match="deleted"):
            call()
    assert (namesake.info().trades, namesake.title) == (0, "")


def test_a_market_with_trades_is_never_deleted(store, sql, market):
    market.buy(1, 2, 1, trader="t")
    market.sell(1, 2, trader="t")
    market.cash_out("t", key="nothing")
    market.edit(title="Kept").void()
    before = contents(sql)
    with pytest.raises(InvalidInput, match=r"has trades.*void it"):
        store.delete_market("m1")
    with pytest.raises(NotFound):
        store.delete_market("m2")
    for table in "event", "empty_deal", "settlement", "market_state":
        with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
            sql.execute(f"DELETE FROM treestore.{table}")
    with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
        sql.execute("UPDATE treestore.event SET kind = 'forged'")
    assert contents(sql) == before


STEPS = {
    "trade": lambda store: store.market("m1").buy(1, 2, 1, trader="t"),
    "delete": lambda store: store.delete_market("m1"),
    "rename": lambda store: store.market("m1").edit(name="kept"),
}


@pytest.mark.parametrize("isolation", [None, "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"])
@pytest.mark.parametrize(
    ("first", "second", "error"),
    [
        ("trade", "delete", InvalidInput),
        ("delete", "trade", NotFound),
        ("rename", "delete", NotFound),
    ],
)
def test_a_delete_that_races_leaves_one_or_the_other(
    store, engine, sql, make, isolation, first, second, error
):
    make(funded=True)
    store.deposit("t", 5)

    def come_second():
        if isolation is None:
            return STEPS[second](store)
        with engine.execution_options(isolation_level=isolation).begin() as host:
            store.using(host).market("m1").info()  # on Citus, for the worker's snapshot
            return STEPS[second](store.using(host))

    with ThreadPoolExecutor(1) as pool:
        with engine.begin() as winner:
            STEPS[first](store.using(winner))
            loser = pool.submit(come_second)
            wait_for_a_blocked_session(sql)
        with pytest.raises(error if isolation in (None, "READ COMMITTED") else Conflict):
            loser.result()
    left = [(each.info().trades, each.verify()) for each in store.markets()]
    assert left == {"trade": [(1, [])], "delete": [], "rename": [(0, [])]}[first]
    assert one(sql, "SELECT count(*) FROM treestore.trade") == (first == "trade")
    assert (store.account("t").balance < 5) == (first == "trade")


def test_markets_by_status(store, make):
    make(), make(closes_at=LATER), make(closes_at=PAST), make().close()
    make(closes_at=PAST).resolve(1), make().void()
    names = {"open": "m1 m2", "closed": "m3 m4", "resolved": "m5", "void": "m6"}
    for status, expected in names.items():
        assert [each.name for each in store.markets(status)] == expected.split()
    with pytest.raises(InvalidInput, match="open, closed, resolved, void"):
        store.markets("settled")
