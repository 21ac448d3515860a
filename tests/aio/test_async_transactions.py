"""`transact`, `using` and Engines, as async hosts meet them."""

import asyncio
from contextvars import ContextVar

import psycopg
import pytest
from sqlalchemy import event, text
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import (
    AsyncSession,
    async_scoped_session,
    async_sessionmaker,
    create_async_engine,
)
from support import for_sqlalchemy, held, one, until

import treestore
from treestore import InvalidInput, PriceMoved, TreestoreError

pytestmark = pytest.mark.anyio

DEBIT = text("UPDATE wallet SET balance = balance - :cost")
LOCKS = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"


@pytest.fixture
def wallet(sql):
    sql.execute("CREATE TABLE wallet (balance numeric UNIQUE DEFERRABLE INITIALLY DEFERRED)")
    sql.execute("INSERT INTO wallet VALUES (100)")
    return lambda: one(sql, "TABLE wallet")


@pytest.fixture
async def aengine(url):
    engine = create_async_engine(for_sqlalchemy(url), pool_size=2, max_overflow=0)
    yield engine
    await engine.dispose()


@pytest.fixture(params=["url", "engine"])
def front(request, astore, aengine):
    return astore if request.param == "url" else treestore.connect_async(aengine)


async def buy(tx, **terms):
    return await (await tx.market("m1")).buy(0, 50, 1, trader="t", **terms)


async def test_transact_runs_again_after_a_conflict(front, sql, market, wallet):
    attempts = []

    async def work(tx):
        isolation = await tx.connection.scalar(text("SHOW transaction_isolation"))
        attempts.append((isolation, asyncio.current_task()))
        trade = await tx.transact(buy)
        if len(attempts) == 1:
            sql.execute("UPDATE wallet SET balance = balance + 5")
        async with AsyncSession(tx.connection) as session:
            await session.execute(DEBIT, {"cost": trade.cost})
        return trade

    trade = await front.transact(work, await front.market("m1"))
    assert attempts == [("serializable", asyncio.current_task())] * 2
    assert (list(market.trades()), wallet()) == ([trade], 105 - trade.cost)


async def test_a_crowd_of_transactions_takes_turns(front, market, wallet):
    async def work(tx):
        await tx.connection.execute(DEBIT, {"cost": (await buy(tx)).cost})

    await asyncio.gather(*(front.transact(work, "m1") for _ in range(60)))
    assert (market.info().trades, wallet()) == (60, 100 - market.info().collected)


async def test_transact_commits_nothing_after_a_failure(front, sql, market, wallet):
    async def clash(tx):
        await buy(tx)
        await tx.connection.execute(text("INSERT INTO wallet VALUES (100)"))

    async def commit(tx):
        await tx.connection.rollback()

    with pytest.raises(IntegrityError):
        await front.transact(clash, "m1")
    with pytest.raises(InvalidInput, match="ended its transaction"):
        await front.transact(commit, "m1")
    with pytest.raises(InvalidInput, match="async def"):
        await front.transact(lambda tx: 1, "m1")
    assert market.info().trades == 0
    await until(lambda: not one(sql, LOCKS))


@pytest.mark.parametrize("wait", [None, "SELECT pg_sleep(600)"])
async def test_a_cancelled_transaction_is_rolled_back(front, sql, market, wait):
    traded = asyncio.Event()

    async def work(tx):
        await buy(tx)
        traded.set()
        await (tx.connection.execute(text(wait)) if wait else asyncio.Event().wait())

    task = asyncio.create_task(front.transact(work, "m1"))
    await traded.wait()
    await asyncio.sleep(0.05)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert (await front.transact(buy, "m1")).seq == 1


async def test_calls_left_running_cannot_outlive_the_transaction(front, market):
    left = []

    async def work(tx):
        inside = await tx.market("m1")
        limits = [0, 1, 1, 1]
        orders = (inside.buy(0, 50, 1, trader="t", max_cost=limit) for limit in limits)
        left.extend(map(asyncio.create_task, orders))
        await asyncio.gather(*left)

    with pytest.raises(PriceMoved):
        await front.transact(work)
    outcomes = await asyncio.gather(*left, return_exceptions=True)
    assert "await every call" in str(outcomes[-1])
    assert market.info().trades == 0


async def test_calls_at_once_in_one_session_take_turns(astore, aengine, market):
    scoped = async_scoped_session(async_sessionmaker(aengine), lambda: 1)
    tx = astore.using(scoped)
    made = await asyncio.gather(*(buy(tx) for _ in range(20)))
    await scoped.commit()
    await scoped.remove()
    assert sorted(made, key=lambda trade: trade.seq) == list(market.trades())
    assert market.verify() == []


@pytest.mark.parametrize("kind", ["session", "psycopg"])
async def test_a_cancelled_wait_in_a_hosts_transaction_ends(
    astore, aengine, url, sql, market, kind
):
    async def work():
        host = (
            AsyncSession(aengine)
            if kind == "session"
            else await psycopg.AsyncConnection.connect(url)
        )
        async with host:
            await buy(astore.using(host))

    with held(url, market):
        task = asyncio.create_task(work())
        await until(lambda: one(sql, f"{LOCKS} AND NOT granted"))
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        await until(lambda: not one(sql, f"{LOCKS} AND NOT granted"))
    assert (await buy(astore)).seq == 1


@pytest.mark.one_server("its role cannot log in to a worker")
async def test_an_engines_own_way_to_connect_and_its_listeners_are_kept(url, market):
    engine = create_async_engine(
        "postgresql+psycopg://", async_creator=lambda: psycopg.AsyncConnection.connect(url)
    )
    role, heard = ContextVar("role", default="NONE"), []

    @event.listens_for(engine.sync_engine, "checkout")
    def set_role(connection, *_):
        connection.run_async(lambda driver: driver.execute(f"SET ROLE {role.get()}"))

    async def as_a_reader():
        role.set("pg_read_all_data")
        with pytest.raises(TreestoreError, match="permission denied"):
            await buy(store)

    store = treestore.connect_async(engine)
    assert (await asyncio.gather(as_a_reader(), buy(store), as_a_reader()))[1].seq == 1
    event.listen(engine.sync_engine, "commit", heard.append)
    await store.transact(buy)
    assert len(heard) == 1
    await engine.dispose()


async def test_what_is_not_async_is_refused(astore, engine, aengine):
    with pytest.raises(InvalidInput, match="create_async_engine"):
        treestore.connect_async(engine)
    with pytest.raises(InvalidInput, match="closed"):
        astore.using(aengine.connect())
    async with aengine.connect() as connection:
        assert astore.using(connection).connection is connection
        for other in astore, astore.using(AsyncSession(connection)):
            with pytest.raises(InvalidInput, match="has a connection"):
                _ = other.connection


@pytest.mark.one_server("a worker's snapshot begins with its first statement")
@pytest.mark.parametrize("loser", ["our trade", "the host's statement"])
async def test_a_conflict_inside_a_task_group_is_retried(astore, market, loser):
    async def work(tx):
        runs.append(inner := await tx.market(market.name))
        if len(runs) == 1:
            await asyncio.to_thread(market.buy, 1, 2, 1, trader="rival")
        if loser != "our trade":
            async with asyncio.TaskGroup() as outer:
                outer.create_task(lock_the_state(tx))
        async with asyncio.TaskGroup() as group:
            legs = [group.create_task(inner.buy(n, 50, 1, trader="t")) for n in (10, 20)]
        return [leg.result().seq for leg in legs]

    async def lock_the_state(tx):
        async with asyncio.TaskGroup() as nested:
            sql = "UPDATE treestore.market_state SET trades = trades"
            nested.create_task(tx.connection.exec_driver_sql(sql))

    runs = []
    assert (await astore.transact(work), len(runs)) == ([2, 3], 2)


async def test_a_task_groups_other_errors_reach_the_caller(astore, market):
    async def work(tx):
        async with asyncio.TaskGroup() as group:
            group.create_task(tx.market("nowhere"))

    with pytest.raises(ExceptionGroup) as failure:
        await astore.transact(work)
    assert [*map(type, failure.value.exceptions)] == [treestore.NotFound]
