"""A write that waits for a busy account holds neither its market nor anyone else's account."""

import asyncio
import io
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal as D

import pytest
from support import callers, held, one, until, wait_until

import treestore
from treestore import Order, Payoff, Prior, Unavailable
from treestore.operations.trading import account_retry
from treestore.pricing.bets.bet import Bet
from treestore.storage.locks import account_wait_lock

ORDERS = [Order(1, 9, 1, trader=name) for name in ("a", "busy", "c")]
SHEET = b"trader,low,high,shares\n" + b"a,1,9,0.01\n" * 1500 + b"busy,1,9,1\n"
WRITES = {
    "payoff": lambda m: m.buy_payoff(Payoff([(1, 5, 2), (7, 9, 1)]), trader="busy"),
    "bet": lambda m: m.bet(Prior.normal(50, 5), 3, trader="busy"),
    "cash-out": lambda m: m.cash_out("busy"),
    "batch of one": lambda m: m.trade_many(ORDERS[1:2]),
    "batch": lambda m: m.trade_many(iter(ORDERS)),
    "import": lambda m: m.import_orders(io.BytesIO(SHEET)),
    "resolve": lambda m: m.resolve(3),
    "void": lambda m: m.void(),
}


@pytest.fixture
def funded(store, make):
    market = make(funded=True, netted=True)
    for order in ORDERS:
        store.deposit(order.trader, 100)
    market.trade_many(ORDERS)
    return market


def stands_aside(sql, trader="busy"):
    """Whether some write waits for that account, in a transaction that does nothing else."""
    waiting = """SELECT count(*) FROM pg_locks mine JOIN pg_locks wanted USING (pid)
                 WHERE (mine.classid, mine.objid) = (%s, %s) AND NOT wanted.granted"""
    return one(sql, waiting, *account_wait_lock(trader))


@pytest.mark.parametrize("write", WRITES)
def test_others_trade_meanwhile(store, engine, sql, funded, write):
    with ThreadPoolExecutor() as pool, engine.connect() as host:
        store.using(host).deposit("busy", 1)
        waiting = pool.submit(WRITES[write], funded)
        wait_until(lambda: stands_aside(sql))
        assert funded.buy(20, 30, 1, trader="a").seq == 4
        store.withdraw("a", 1)
        assert not waiting.done()
        host.commit()
        assert waiting.result()
    info = funded.info()
    assert info.trades > 4 or info.paid_out
    assert sum(each.balance for _, each in store.accounts()) == 300 - info.collected + info.paid_out
    assert funded.verify() == []


@pytest.mark.parametrize("write", ["bet", "batch", "void"])
def test_the_wait_runs_out_with_nothing_written(url, store, engine, funded, write):
    before = funded.info()
    with treestore.connect(url, timeout_s=0.5) as hasty, engine.connect() as host:
        store.using(host).withdraw("busy", 1)
        with pytest.raises(Unavailable, match="nothing was written"):
            WRITES[write](hasty.market(funded.name))
    assert funded.info() == before


def test_an_account_that_is_always_taken_again_is_got_in_the_end(
    store, engine, funded, monkeypatch
):
    def account_wait_ms(traders, wait_ms):
        waits.append(wait_ms)
        if len(waits) == 4:
            host.commit()
        return lock(traders, wait_ms)

    waits, lock = [], account_retry.ledger.lock
    with engine.connect() as host:
        store.using(host).deposit("busy", 1)
        monkeypatch.setattr(account_retry, "wait_for_account", lambda *_: None)  # as if taken again
        monkeypatch.setattr(account_retry.ledger, "lock", account_wait_ms)
        assert funded.cash_out("busy").trades
    assert waits[:4] == [25, 50, 100, 200]


@pytest.mark.anyio
async def test_tasks_that_wait_for_an_account_leave_the_line(store, astore, engine, sql, funded):
    market = await astore.market(funded.name)
    with engine.connect() as host:
        store.using(host).deposit("busy", 1)
        payoff = Payoff([(1, 5, "0.5")])
        # More than the store has threads.
        deals = [asyncio.create_task(market.buy_payoff(payoff, trader="busy")) for _ in range(35)]
        await until(lambda: stands_aside(sql))
        assert (await market.buy_payoff(payoff, trader="a")).trades[0].seq == 4
        host.commit()
        await asyncio.gather(*deals)
    assert funded.payoff("busy") == Payoff([(1, 5, D("18.5")), (5, 9, 1)])


@pytest.mark.anyio
async def test_a_crowd_takes_no_more_than_its_share_of_the_lock_table(
    url, store, astore, sql, make
):
    """PostgreSQL has room for 64 locks for each connection."""
    market, names = await astore.market(make(funded=True).name), [f"t{n}" for n in range(100)]
    store.transact(lambda tx: [tx.deposit(name, 5) for name in names])
    sql.execute(
        """CREATE TABLE seen (locks bigint);
           CREATE FUNCTION count_locks() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
               INSERT INTO public.seen SELECT count(*) FROM pg_locks
               WHERE pid = pg_backend_pid() AND NOT fastpath AND mode <> 'SIReadLock';
               RETURN NULL;
           END $$;
           CREATE TRIGGER counted AFTER INSERT ON treestore.ledger EXECUTE FUNCTION count_locks()"""
    )
    with held(url, market):
        buys = [asyncio.create_task(market.buy(1, 2, 1, trader=name)) for name in names]
        await until(lambda: callers(market) == 99)
    assert len({trade.at for trade in await asyncio.gather(*buys)}) <= 2
    assert 0 < one(sql, "SELECT max(locks) FROM seen") <= 64


SOLVED = {
    "rebalance": lambda m: m.rebalance(Prior.normal(50, 5), 3, trader="busy", key="k"),
    "long bet": lambda m: m.bet(Prior.normal(50, 5), 3, trader="busy", bins=101, key="k"),
}


@pytest.mark.parametrize("in_a_host", [False, True])
@pytest.mark.parametrize("order", SOLVED)
def test_a_long_solve_holds_no_account(store, engine, make, funded, monkeypatch, order, in_a_host):
    other, solve, solves = make(funded=True, netted=True), Bet.bundle, []
    other.place(50, 100, 20, limit="0.5", trader="busy")

    def beside_a_fill(*arguments):
        solves.append(pool.submit(other.buy, 0, 50, 1, trader="a").result())
        return solve(*arguments)

    monkeypatch.setattr(Bet, "bundle", beside_a_fill)
    with ThreadPoolExecutor() as pool, engine.begin() as host:
        market = (store.using(host) if in_a_host else store).market("m1")
        assert SOLVED[order](market).trades
        assert SOLVED[order](market).repeated
    assert [trade.trader for trade in other.trades()] == ["a", "busy"] * len(solves)
    assert solves
    assert (funded.verify(), other.verify()) == ([], [])


def test_a_rebalance_that_waits_for_its_account_is_solved_once(
    store, engine, sql, funded, monkeypatch
):
    solve, solves = Bet.bundle, []
    monkeypatch.setattr(Bet, "bundle", lambda *given: solves.append(1) or solve(*given))
    with ThreadPoolExecutor() as pool, engine.connect() as host:
        store.using(host).deposit("busy", 1)
        waiting = pool.submit(SOLVED["rebalance"], funded)
        wait_until(lambda: stands_aside(sql))
        host.commit()
    assert (bool(waiting.result().trades), solves) == (True, [1])
