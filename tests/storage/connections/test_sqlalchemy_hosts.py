"""What only SQLAlchemy's hosts have: `transact`, the ORM and `run_sync`."""

import asyncio
from decimal import Decimal as D

import pytest
from sqlalchemy import create_engine, text
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column
from support import at_once, one

import treestore
from treestore import InvalidInput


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
