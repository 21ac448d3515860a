"""What only SQLAlchemy's hosts have: `transact`, the ORM and `run_sync`."""

import asyncio
from decimal import Decimal as D

import pytest
from sqlalchemy import create_engine, text
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import (
    AsyncSession,
    async_scoped_session,
    async_sessionmaker,
    create_async_engine,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column
from support import at_once, one

import treestore
from treestore import InvalidInput, TreestoreError, Unavailable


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


def test_the_hosts_pending_objects_are_not_flushed(store, engine, market, wallet):
    with Session(engine) as session:
        session.add(unfinished := Wallet(owner="u"))
        store.using(session).market(market.name).buy(1, 2, 1, trader="u")
        assert unfinished in session.new


def test_a_session_with_binds_is_told_which_connection_to_give(store, engine, market, wallet):
    with Session(binds={Wallet: engine}) as session:
        with pytest.raises(InvalidInput, match="bind_arguments"):
            store.using(session)
        joined = store.using(session.connection(bind_arguments={"mapper": Wallet}))
        assert joined.market(market.name).buy(1, 2, 1, trader="t").seq == 1
    assert market.info().trades == 0


def test_a_session_whose_flush_failed_is_told_to_roll_back(store, engine, market, wallet):
    with Session(engine) as session:
        joined = store.using(session).market(market.name)
        session.add(Wallet(owner="t", balance=1))
        with pytest.raises(IntegrityError):
            session.flush()
        for call in lambda: store.using(session), lambda: joined.price(0, 50):
            with pytest.raises(TreestoreError, match="already failed; roll it back"):
                call()
        session.rollback()
        assert joined.price(0, 50) == 0.5


def test_a_session_that_cannot_have_a_connection_says_why(store, engine):
    small = create_engine(engine.url, pool_size=1, max_overflow=0, pool_timeout=0.01)
    with small.connect(), pytest.raises(Unavailable, match="pooled connection"):
        store.using(Session(small))
    small.dispose()
    with pytest.raises(InvalidInput, match=r"(?i)autobegin is disabled"):
        store.using(Session(engine, autobegin=False))


@pytest.mark.parametrize("scoped", [False, True])
def test_an_async_session_that_cannot_work_is_refused_at_once(url, engine, scoped):
    def session(**options):
        make = async_sessionmaker(**options)
        return async_scoped_session(make, lambda: 0) if scoped else make()

    store = treestore.connect_async(url)
    with pytest.raises(InvalidInput, match=r"not postgresql\+asyncpg; .*postgresql\+psycopg://"):
        store.using(session(bind=create_async_engine("postgresql+asyncpg://")))
    with pytest.raises(InvalidInput, match="bind_arguments"):
        store.using(session(binds={Wallet: create_async_engine(engine.url)}))


def test_a_prepared_statement_that_a_pooler_left_behind_is_explained(store, engine, market):
    """Behind an old PgBouncer, another client has prepared under the name that psycopg picks."""
    with engine.connect() as connection:
        joined = store.using(connection).market(market.name)
        driver = connection.connection.driver_connection
        for number in range(20):
            driver.execute(f"PREPARE _pg3_{number} AS SELECT 1")
        driver.prepare_threshold = 0
        with pytest.raises(TreestoreError, match=r"PgBouncer before 1\.24.*prepare_threshold"):
            joined.buy(1, 2, 1, trader="t")
        connection.invalidate()


def test_only_sqlalchemy_has_a_connection(store, engine, sql):
    with engine.connect() as connection:
        assert store.using(connection).connection is connection
    with sql.transaction():
        for other in store, store.using(sql):
            with pytest.raises(InvalidInput, match="only a store from using"):
                _ = other.connection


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
