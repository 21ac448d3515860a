"""Limit orders end when their owner is overdrawn or their market closes, and a preview warns."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal as D
from functools import partial

import pytest
from support import at_once, contents, expire_soonest, held, one, wait_until

from treestore import Account, Conflict, Payoff
from treestore.storage.locks import market_lock

SETTLEMENTS = {
    "unresolve": lambda m: m.unresolve(),
    "void": lambda m: m.void(),
    "resolve": lambda m: m.resolve(0, as_of=0),
}


@pytest.fixture
def make(make):
    return partial(make, funded=True, netted=True)


def statuses(market):
    return [order.status for order in market.orders(status=None)]


def with_a_gain(store, market, kind="unresolve"):
    """The owner's account is left with 20, all of which that settlement would take back."""
    store.deposit("owner", 20), store.deposit("rich", 5000)
    if kind == "unresolve":
        market.buy(None, None, 20, trader="owner"), market.resolve(0)
        return
    market.buy(0, 10, 40, trader="owner"), market.buy(0, 10, 900, trader="rich")
    market.cash_out("owner")
    store.withdraw("owner", store.account("owner").balance - 20)


@pytest.mark.parametrize("kind", SETTLEMENTS)
def test_a_take_back_cancels_the_orders_that_would_fill_on_credit(store, make, kind):
    first, second, third, unfunded = make(), make(), make(), make(funded=False)
    with_a_gain(store, first, kind)
    for market in second, unfunded:
        market.place(0, 50, 30, limit="0.4", trader="owner")
    second.place(0, 50, 30, limit="0.3", trader="rich")
    third.place(0, 50, -5, limit="0.9", trader="owner", short=True)
    SETTLEMENTS[kind](first)
    assert [*map(statuses, (second, third, unfunded))] == [
        ["cancelled", "open"],
        ["cancelled"],
        ["open"],
    ]
    before = store.account("owner")
    second.buy(50, 100, 200, trader="rich")
    assert (store.account("owner"), before.reserved) == (before, 0)
    assert [market.verify() for market in (first, second, third)] == [[]] * 3


def test_an_account_that_can_pay_keeps_its_orders(store, make, sql):
    first, second = make(), make()
    with_a_gain(store, first)
    store.deposit("owner", 4)
    second.place(0, 50, 10, limit="0.4", trader="owner")
    second.place(0, 50, 40, limit="0.4", trader="owner", expires_at="2200-01-01T00:00Z")
    expire_soonest(sql)
    assert first.preview("unresolve").overdrawn == ()
    first.unresolve()
    assert (statuses(second), store.account("owner")) == (["open", "expired"], Account(4, 4, 0))


def test_the_preview_names_who_is_overdrawn_though_the_net_is_nothing(cli, store, make, sql):
    market, elsewhere = make(), make()
    winner = cli.json("member add Winner --credit 100")["trader"]
    store.deposit("loser", 100)
    market.buy(0, 10, 40, trader=winner), market.buy(0, 10, 50, trader="loser")
    market.cash_out(winner), market.cash_out("loser")
    gain = store.account(winner).balance - 100
    elsewhere.buy_payoff(Payoff([(0, 100, store.account(winner).balance - 3)]), trader=winner)
    elsewhere.place(0, 50, 2, limit="0.4", trader=winner)
    make().place(0, 50, -2, limit="0.9", trader=winner, short=True)

    before = contents(sql)
    assert (gain > 10, market.preview("void").amount < D("0.0001")) == (True, True)
    assert market.preview("void").overdrawn == ((winner, 3 - gain),)
    assert market.preview("resolve", 70).overdrawn == ()
    said = cli.refusal("void m1")
    assert f"Winner would have {(3 - gain).normalize():f} available" in said
    assert contents(sql) == before
    market.void()
    assert store.account(winner).available == 3 - gain


def test_it_waits_for_the_other_market_with_no_account_held(url, store, sql, make):
    first, second = make(), make()
    with_a_gain(store, first)
    second.place(0, 50, 30, limit="0.4", trader="owner")
    waiting = """SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid)
                 WHERE (classid, objid) = (%s, %s) AND NOT granted AND query ~ 'treestore.queue'"""
    with ThreadPoolExecutor() as pool:
        with held(url, second):
            done = pool.submit(first.unresolve)
            wait_until(lambda: one(sql, waiting, *market_lock(second._stored.row.id)))
            assert store.deposit("owner", "0.5").balance == D("20.5")
        assert done.result().status == "closed"
    assert statuses(second) == ["cancelled"]


def test_a_host_gets_a_conflict_and_nothing_is_half_done(url, store, engine, sql, make):
    first, second = make(), make()
    with_a_gain(store, first)
    second.place(0, 50, 30, limit="0.4", trader="owner")
    before = contents(sql)
    with engine.begin() as host, held(url, second), pytest.raises(Conflict, match="'m2'"):
        store.using(host).market("m1").unresolve()
    assert contents(sql) == before
    with engine.begin() as host:
        store.using(host).market("m1").unresolve()
    assert statuses(second) == ["cancelled"]


def test_beside_a_taker_an_order_fills_before_the_take_back_or_never(store, make):
    for n in range(6):
        first, second, owner = make(), make(), f"owner {n}"
        store.deposit(owner, 20), store.deposit("rich", 500)
        first.buy(None, None, 20, trader=owner), first.resolve(0)
        second.place(0, 50, 30, limit="0.4", trader=owner)
        at_once(first.unresolve, partial(second.buy, 50, 100, 20, trader="rich"))
        kinds = [entry.kind for entry in store.statement(owner)]
        assert (kinds[-2:], second.verify()) == (["unresolve", "cancel"], [])


def test_no_order_lasts_through_a_close(cli, store, sql, make):
    closed, timed = make(), make(closes_at="2200-01-01T00:00Z")
    store.deposit("t", 100)
    for market in closed, timed:
        market.place(0, 50, 30, limit="0.4", trader="t")
    timed.reopen("2201-01-01T00:00Z")  # which only moves the time
    assert "Cancelled 1 open order" in cli.run("close m1").stderr
    assert (statuses(closed), statuses(timed)) == (["cancelled"], ["open"])
    sql.execute("UPDATE treestore.market_state SET closes_at = now() WHERE closes_at IS NOT NULL")
    assert "Cancelled 1 open order" in cli.run("reopen m2").stderr
    assert (statuses(timed), store.account("t")) == (["cancelled"], Account(100, 0, 100))
    assert (closed.verify(), timed.verify()) == ([], [])
