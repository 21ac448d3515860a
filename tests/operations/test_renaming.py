"""`rename_trader` changes a name everywhere, and nothing else."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psycopg
import pytest
from support import at_once, contents, wait_for_a_blocked_session

import treestore
from treestore import (
    AlreadyExists,
    Conflict,
    InsufficientFunds,
    KeyReused,
    NotFound,
    Prior,
    Unavailable,
)

OLD, NEW = "Zoë O'Hara", "u-%s"


@pytest.fixture
def markets(store, make):
    """The trader is in every table."""
    made = [make(funded=True, netted=True), make(), make(funded=True), make()]
    for trader in OLD, "other":
        store.deposit(trader, 100, key="wire")
        made[0].bet(Prior.normal(40, 9), 5, trader=trader, bins=4, key=str(len(trader)))
        made[1].sell(1, 9, 3, trader=trader, short=True)
        made[2].buy(1, 9, 3, trader=trader)
    made[2].resolve(5)
    made[3].cash_out(OLD, key="empty")
    return made


def test_the_old_name_is_gone_and_all_else_is_as_it_was(server, url, store, markets, sql):
    before = contents(sql)
    store.rename_trader(f" {OLD}", NEW)
    before["market_state"] = [(re.sub("0,[)]$", "1,)", row),) for (row,) in before["market_state"]]
    assert contents(sql) == {
        table: sorted((row.replace(f'"{OLD}"', NEW),) for (row,) in rows)
        for table, rows in before.items()
    }
    dump = subprocess.check_output([server.home.program("pg_dump"), url], encoding="utf-8")
    assert ("Hara" in dump, NEW in dump) == (False, True)
    assert [market.verify() for market in markets] == [[]] * 4
    assert markets[0].bet(Prior.normal(40, 9), 5, trader=NEW, bins=4, key=str(len(OLD))).repeated
    assert markets[3].cash_out(NEW, key="empty").repeated
    assert store.account(NEW) == store.deposit(NEW, 100, key="wire")
    balance = store.account(NEW).balance
    markets[2].unresolve()
    assert store.account(NEW).balance == balance - 3


@pytest.mark.parametrize("in_a_host", [False, True])
def test_a_transfer_sent_again_under_an_old_name_moves_nothing(store, engine, sql, in_a_host):
    store.deposit(OLD, 100, key="in"), store.withdraw(OLD, 30, key="out")
    store.rename_trader(OLD, "between"), store.rename_trader("between", NEW)
    before = contents(sql)
    with engine.begin() as host:
        again = store.using(host) if in_a_host else store
        for name in OLD, "between":
            assert again.deposit(name, 100, key="in") == again.withdraw(name, 30, key="out")
            with pytest.raises(KeyReused, match="another amount"):
                again.deposit(name, 101, key="in")
    assert contents(sql) == before  # in which there is no account of either name
    assert store.deposit(OLD, 50, key="a newcomer's").balance == 50
    assert store.withdraw(OLD, 30, key="out").balance == 50
    assert store.deposit("unrelated", 100, key="in").balance == 100


def test_a_transfer_that_races_a_rename_is_made_once(store):
    for n in range(8):
        store.deposit(old := f"old {n}", 1)
        sent = partial(store.deposit, old, 10, key="k")
        at_once(sent, partial(store.rename_trader, old, f"new {n}"), sent, sent)
        sent()
        assert store.account(old).balance + store.account(f"new {n}").balance == 11


def test_a_name_in_use_or_unknown_is_refused(store, markets, sql):
    store.deposit("has an account", 1)
    markets[3].buy(1, 2, 1, trader="has traded")
    markets[3].cash_out("has a key", key="k")
    before = contents(sql)
    for name in "has an account", "has traded", "has a key", OLD:
        with pytest.raises(AlreadyExists):
            store.rename_trader(OLD, name)
    with pytest.raises(NotFound, match="no trader"):
        store.rename_trader("nobody", NEW)
    assert contents(sql) == before


def test_it_rolls_back_with_its_host_and_opens_no_door(store, engine, markets, sql):
    before = contents(sql)
    with engine.connect() as connection:
        store.using(connection).rename_trader(OLD, NEW)
        assert len(store.using(connection).portfolio(NEW)) == 3
        with pytest.raises(Exception, match="append-only"):
            connection.exec_driver_sql(
                "UPDATE treestore.ledger SET trader = 'forged' || seq || trader"
            )
    assert contents(sql) == before
    for table in "trade", "payout", "ledger", "empty_deal":
        with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
            sql.execute(f"UPDATE treestore.{table} SET trader = trader || 'x'")
    sql.execute("SET treestore.renaming = on")
    for change in (
        "UPDATE treestore.ledger SET amount_micro = 0",
        "UPDATE treestore.trade SET key = key || 'x'",
        "DELETE FROM treestore.ledger",
    ):
        with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
            sql.execute(change)


def test_beside_trades_no_money_is_lost_or_left_behind(store, make):
    markets = [make(funded=True) for _ in range(4)]
    store.deposit("a", 1000)

    def trade(market):
        made = 0
        for name in "abc" * 8:
            with suppress(InsufficientFunds):
                made += market.buy(None, None, 1, trader=name).cost
        return made

    def rename():
        store.rename_trader("a", "b")
        store.rename_trader("b", "c")

    *spent, renamed = at_once(*(partial(trade, market) for market in markets), rename)
    assert (renamed, [(t, a.balance) for t, a in store.accounts()]) == (
        None,
        [("c", 1000 - sum(spent))],
    )
    assert {trade.trader for market in markets for trade in market.trades()} == {"c"}
    assert [market.verify() for market in markets] == [[]] * 4


def test_a_market_entered_meanwhile_is_renamed_too(store, engine, make, markets, sql):
    late = make(funded=True)
    with ThreadPoolExecutor() as pool, engine.connect() as ours:
        ours.begin()
        with engine.begin() as theirs:
            store.using(theirs).market(late.name).buy(1, 2, 1, trader=OLD)
            done = pool.submit(store.using(ours).rename_trader, OLD, NEW)
            wait_for_a_blocked_session(sql)
        done.result()
        ours.commit()
    assert ([trade.trader for trade in late.trades()], late.verify()) == ([NEW], [])


def test_two_traders_never_get_one_name(store, make):
    for trader in "abcd":
        make().buy(1, 2, 1, trader=trader)
    results = at_once(*(partial(store.rename_trader, trader, NEW) for trader in "abcd"))
    assert (results.count(None), len(store.portfolio(NEW))) == (1, 1)


def test_a_busy_market_does_not_make_it_hold_the_others(url, store, engine, markets, sql):
    last = max(markets[:3], key=lambda market: market._stored.row.id)
    with engine.begin() as holder, ThreadPoolExecutor() as pool:
        store.using(holder).market(last.name).edit(title="Held")
        with treestore.connect(url, timeout_s=0.3) as hasty, pytest.raises(Unavailable):
            hasty.rename_trader(OLD, NEW)
        done = pool.submit(store.rename_trader, OLD, NEW)
        for market in markets:
            assert market is last or market.edit(title="Free").title == "Free"
        assert not done.done()
        holder.commit()
        assert (done.result(), len(store.portfolio(NEW))) == (None, 3)


def test_an_older_snapshot_cannot_trade_on_what_was_renamed(store, engine, markets):
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        market = store.using(connection).market("m2")
        assert market.payoff(OLD).legs
        store.rename_trader(OLD, NEW)
        with pytest.raises(Conflict):
            market.cash_out(OLD)
