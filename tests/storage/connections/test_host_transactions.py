"""`using` and `transact`: treestore inside an application's own transactions."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal as D

import pytest
from sqlalchemy import create_engine, text
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column
from support import at_once, contents, one, wait_for_a_blocked_session

import treestore
from treestore import LMSR, Conflict, InvalidInput, NotFound, Numbers, Order, Unavailable

ISOLATIONS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]
GRID = Numbers(0, 100, tick=1)


class Base(DeclarativeBase):
    pass


class Wallet(Base):
    __tablename__ = "wallet"
    owner: Mapped[str] = mapped_column(primary_key=True)
    balance: Mapped[D]


@pytest.fixture
def wallet(engine, sql):
    Base.metadata.create_all(engine)
    sql.execute("INSERT INTO wallet VALUES ('t', 100)")
    return lambda: one(sql, "SELECT balance FROM wallet")


@pytest.mark.parametrize("isolation", ISOLATIONS)
def test_the_host_decides_what_commits(store, engine, sql, market, wallet, isolation):
    before = contents(sql)
    for end in Session.rollback, Session.commit:
        with Session(engine.execution_options(isolation_level=isolation)) as session:
            inside = store.using(session).market(market.name)
            trade = inside.buy(10, None, spend=20, trader="t")
            session.get(Wallet, "t").balance -= trade.cost
            assert list(inside.trades()) == [trade]
            assert inside.verify() == []
            assert (contents(sql), wallet()) == (before, 100)
            end(session)
    assert (list(market.trades()), wallet()) == ([trade], 100 - trade.cost)
    assert trade.seq == 1


@pytest.mark.parametrize("isolation", ISOLATIONS)
def test_a_waiting_host_trades_on_the_new_state_or_conflicts(store, engine, sql, make, isolation):
    market, twin = make(), make()

    def second():
        with engine.execution_options(isolation_level=isolation).begin() as connection:
            return store.using(connection).market(market.name).buy(0, 50, 10, trader="b")

    with ThreadPoolExecutor() as pool, engine.connect() as first:
        store.using(first).market(market.name).buy(20, 70, 10, trader="a")
        waiting = pool.submit(second)
        wait_for_a_blocked_session(sql)
        first.commit()
        if isolation == "READ COMMITTED":
            trade = waiting.result()
        else:
            assert isinstance(waiting.exception(), Conflict)
            trade = second()
    twin.buy(20, 70, 10, trader="a")
    assert (trade.seq, trade.cost) == (2, twin.cost(0, 50, 10))


def test_every_refusal_leaves_the_transaction_usable(store, engine, make):
    funded, closed = make(funded=True), make(closes_at="2020-01-01T00:00Z")
    with engine.begin() as connection:
        tx = store.using(connection)
        tx.deposit("t", 5, key="d")
        market = tx.market(funded.name)
        market.buy(1, 2, 1, trader="t", key="k")
        for error, attempt in (
            (NotFound, lambda: tx.market("none")),
            (treestore.AlreadyExists, lambda: tx.create_market(funded.name, GRID, LMSR(budget=1))),
            (treestore.MarketClosed, lambda: tx.market(closed.name).buy(1, 2, 1, trader="t")),
            (treestore.PriceMoved, lambda: market.buy(1, 2, 1, trader="t", max_cost=0)),
            (treestore.InsufficientShares, lambda: market.sell(1, 2, 2, trader="t")),
            (treestore.InsufficientFunds, lambda: market.buy(0, 99, 50, trader="t")),
            (treestore.InsufficientFunds, lambda: tx.withdraw("t", 50)),
            (treestore.KeyReused, lambda: market.buy(1, 3, 1, trader="t", key="k")),
            (treestore.KeyReused, lambda: tx.deposit("t", 6, key="d")),
            (InvalidInput, market.unresolve),
        ):
            with pytest.raises(error):
                attempt()
        market.buy(1, 2, 1, trader="t")
    assert funded.info().trades == 2
    assert funded.verify() == []


def test_nothing_is_remembered_past_a_rollback(store, engine):
    with engine.connect() as connection:
        tx = store.using(connection)
        lost = tx.create_market("m", GRID, LMSR(budget=1))
        lost.buy(1, 2, 1, trader="t")
        connection.rollback()
        with pytest.raises(NotFound):
            store.market("m")
        store.create_market("m", Numbers(0, 4, tick=1), LMSR(budget=1))
        for attempt in lambda: lost.price(1, 2), lost.info, lambda: lost.buy(1, 2, 1, trader="t"):
            with pytest.raises(NotFound, match="rolled back"):
                attempt()
        kept = tx.market("m")
        with connection.begin_nested() as savepoint:
            kept.buy(1, 2, 50, trader="t")
            savepoint.rollback()
        assert kept.price(1, 2) == 0.25
        assert kept.buy(1, 2, 1, trader="t").seq == 1


def test_the_hosts_settings_neither_change_nor_matter(store, engine, make, maker):
    market, twin = make(maker, funded=True), make(maker)
    orders = [Order(i, 99 - i, 1 + i / 7, trader="t") for i in range(20)]
    with engine.begin() as connection:
        connection.exec_driver_sql(
            """SET extra_float_digits = -10; SET search_path = ''; SET lock_timeout = '7s';
               SET DateStyle = 'SQL, DMY'; SET bytea_output = 'escape'; SET enable_nestloop = off"""
        )
        before = connection.exec_driver_sql("SHOW ALL").all()
        tx = store.using(connection)
        tx.deposit("t", 1000)
        inside = tx.market(market.name)
        made = [inside.trade_many([order])[0] for order in orders]
        assert list(inside.trades()) == made
        inside.rebuild()
        inside.resolve(5)
        assert inside.verify() == []
        assert set(before) <= set(connection.exec_driver_sql("SHOW ALL"))
    assert [t.price_after for t in made] == [t.price_after for t in twin.trade_many(orders)]


def test_the_hosts_pending_objects_are_not_flushed(store, engine, market, wallet):
    with Session(engine) as session:
        session.add(unfinished := Wallet(owner="u"))
        store.using(session).market(market.name).buy(1, 2, 1, trader="u")
        assert unfinished in session.new


def test_what_is_not_a_transaction_is_refused(store, engine, sql):
    automatic = engine.execution_options(isolation_level="AUTOCOMMIT")
    with automatic.begin() as connection, Session(automatic) as session:
        for host in connection, session:
            with pytest.raises(InvalidInput, match="autocommit"):
                store.using(host)
    for host in engine, sql, None:
        with pytest.raises(InvalidInput, match="Connection or Session"):
            store.using(host)
    with pytest.raises(InvalidInput, match="closed"):
        store.using(connection)
    with pytest.raises(InvalidInput, match="only a store from using"):
        _ = store.connection


def test_a_read_only_transaction_reads_and_refuses_to_write(store, engine, market):
    with engine.execution_options(postgresql_readonly=True).begin() as connection:
        tx = store.using(connection)
        inside = tx.market(market.name)
        for write in lambda: inside.buy(1, 2, 1, trader="t"), lambda: tx.deposit("t", 1):
            with pytest.raises(Unavailable, match="read-only"):
                write()
        assert inside.price(0, 50) == 0.5


def test_an_async_session_works_through_run_sync(engine, market, wallet):
    async def main():
        asynchronous = create_async_engine(engine.url)

        async def buy(store):
            async with AsyncSession(asynchronous) as session, session.begin():
                with pytest.raises(InvalidInput, match="run_sync"):
                    store.using(session)
                trade = await session.run_sync(
                    lambda sync: store.using(sync).market(market.name).buy(0, 50, 1, trader="t")
                )
                debit = text("UPDATE wallet SET balance = balance - :cost")
                await session.execute(debit, {"cost": trade.cost})

        with treestore.connect(asynchronous) as store:
            await asyncio.gather(*(buy(store) for _ in range(8)))
        await asynchronous.dispose()

    asyncio.run(main())
    assert (market.info().trades, wallet()) == (8, 100 - market.info().collected)


def test_transact_runs_the_whole_function_again_after_a_conflict(store, sql, market, wallet):
    attempts = []

    def buy(tx):
        attempts.append(tx.connection.scalar(text("SHOW transaction_isolation")))
        trade = tx.market(market.name).buy(0, 50, 1, trader="t")
        if len(attempts) == 1:
            sql.execute("UPDATE wallet SET balance = balance + 5")
        with Session(tx.connection) as session:
            session.get(Wallet, "t").balance -= trade.cost
            session.flush()
        return trade

    trade = store.transact(buy, market)
    assert attempts == ["serializable"] * 2
    assert (list(market.trades()), wallet()) == ([trade], 105 - trade.cost)


def test_transact_queues_on_its_market(store, market, wallet):
    attempts = []

    def buy(tx):
        attempts.append(tx)
        cost = tx.market(market.name).buy(0, 50, 1, trader="t").cost
        tx.connection.execute(text("UPDATE wallet SET balance = balance - :c"), {"c": cost})

    at_once(*[lambda: store.transact(buy, market.name)] * 10)
    assert (len(attempts), wallet()) == (10, 100 - market.info().collected)


def test_transact_commits_nothing_after_a_failure(store, sql, market, wallet):
    def failing(tx, swallow):
        tx.market(market.name).buy(0, 50, 1, trader="t")
        try:
            tx.connection.execute(text("INSERT INTO wallet VALUES ('t', 0)"))
        except IntegrityError:
            if not swallow:
                raise

    with pytest.raises(IntegrityError):
        store.transact(lambda tx: failing(tx, False))
    with pytest.raises(InvalidInput, match="caught the error"):
        store.transact(lambda tx: failing(tx, True), market)
    assert market.info().trades == 0
    assert one(sql, "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == 0


def test_a_hosts_engine_is_handed_back_as_it_was(engine, market):
    single = create_engine(engine.url, pool_size=1, max_overflow=0)
    with treestore.connect(single) as store:
        store.market(market.name).buy(1, 2, 1, trader="t")
    with single.connect() as connection:
        assert not connection.connection.driver_connection.autocommit
        assert connection.scalar(text("SHOW transaction_isolation")) == "read committed"
        assert connection.scalar(text("SHOW lock_timeout")) == "0"
        assert connection.scalar(text("SELECT count(*) FROM pg_prepared_statements")) == 0
    single.dispose()
