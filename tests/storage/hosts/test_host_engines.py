"""Engines as hosts set them up: with listeners, other pools, other encodings, and async."""

import psycopg
import pytest
from sqlalchemy import NullPool, StaticPool, create_engine, event, select, text
from sqlalchemy.ext.asyncio import create_async_engine
from support import contents, for_sqlalchemy

import treestore
from treestore import LMSR, InvalidInput, Numbers, TreestoreError, Unavailable


@pytest.fixture
def engines(url):
    """Make an Engine. Gives its sync side too, which takes the listeners."""
    made = []

    def make(factory=create_engine, **options):
        engine = factory(for_sqlalchemy(url), **options)
        made.append(getattr(engine, "sync_engine", engine))
        return engine, made[-1]

    yield make
    for engine in made:
        engine.dispose()


def set_role(connection, *_):
    connection.cursor().execute("SET ROLE pg_read_all_data")


def ping(connection):
    """SQLAlchemy's recipe for pessimistic disconnect handling, without the retry."""
    connection.scalar(select(1))


def swallow_an_error(connection, *_):
    with pytest.raises(psycopg.DataError):
        connection.cursor().execute("SELECT 1 / 0")


def set_option(dialect, record, args, params):
    params["options"] = "-c role=pg_read_all_data"


def use_everything(store, name="t"):
    store.migrate()
    market = store.create_market(name, Numbers(0, 4, 1), LMSR(budget=1), title=name, funded=True)
    store.deposit(name, 5, key=name)
    trade = market.buy(0, 2, 1, trader=name, key=name)
    assert store.transact(lambda tx: tx.market(name).buy(0, 2, 1, trader=name, key=name)) == trade
    assert (trade.trader, store.market(name).title) == (name, name)
    assert list(market.trades(trader=name)) == [trade]
    assert market.resolve(1).paid_out == 1
    assert market.verify() == []


def assert_only_reads(store, market):
    handle = store.market(market.name)
    assert handle.price(0, 50) == 0.5
    for write in lambda: handle.buy(1, 2, 1, trader="t"), lambda: store.deposit("t", 1):
        with pytest.raises(TreestoreError, match=r"permission denied|read-only"):
            write()
    assert store.transact(lambda tx: tx.market(market.name).info().trades) == 0


@pytest.mark.parametrize("options", [{}, {"poolclass": NullPool}])
@pytest.mark.parametrize(
    ("name", "listener"),
    [
        ("checkout", lambda c, *_: c.cursor().execute("SET search_path = tenant")),
        ("connect", lambda c, *_: c.cursor().execute("SET TIME ZONE 'Asia/Tokyo'")),
        ("checkin", lambda c, *_: c and c.cursor().execute("RESET ALL")),
        ("checkout", swallow_an_error),
        ("engine_connect", ping),
        ("begin", lambda c: c.exec_driver_sql("SET LOCAL work_mem = '5MB'")),
    ],
)
def test_listeners_may_run_sql(engines, name, listener, options):
    engine, _ = engines(**options)
    event.listen(engine, name, listener)
    use_everything(treestore.connect(engine))


def test_a_connection_that_died_in_a_listeners_transaction_is_replaced(engines, sql, market):
    engine, _ = engines()
    event.listen(engine, "checkin", lambda c, *_: c and c.cursor().execute("SELECT 'left open'"))
    handle = treestore.connect(engine).market(market.name)
    kill = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE query = %s"
    assert sql.execute(kill, ["SELECT 'left open'"]).fetchall() == [(True,)]
    assert handle.buy(1, 2, 1, trader="t").seq == 1


@pytest.mark.parametrize("factory", [create_engine, create_async_engine])
@pytest.mark.parametrize(
    ("options", "listener"),
    [
        ({"connect_args": {"options": "-c role=pg_read_all_data"}}, None),
        ({"execution_options": {"postgresql_readonly": True}}, None),
        ({}, ("connect", set_role)),
        ({}, ("checkout", set_role)),
        ({}, ("engine_connect", lambda connection: set_role(connection.connection))),
        ({}, ("do_connect", set_option)),
    ],
)
@pytest.mark.one_server("its role cannot log in to a worker")
def test_an_engines_terms_are_kept(engines, market, factory, options, listener):
    engine, listened = engines(factory, **options)
    with treestore.connect(engine) as store:
        if listener:
            event.listen(listened, *listener)
        assert_only_reads(store, market)


def test_an_async_engine_that_demands_more_than_the_server_gives_cannot_connect(engines):
    engine, _ = engines(create_async_engine, connect_args={"require_auth": "scram-sha-256"})
    with treestore.connect(engine) as store, pytest.raises(Unavailable, match="scram-sha-256"):
        store.markets()


@pytest.mark.parametrize("how", ["async_creator", "run_async"])
def test_terms_that_cannot_be_copied_are_refused(engines, engine, url, market, how):
    if how == "async_creator":
        host, _ = engines(
            create_async_engine, async_creator=lambda: psycopg.AsyncConnection.connect(url)
        )
    else:
        host, listened = engines(create_async_engine)
        event.listen(listened, "connect", lambda c, _: c.run_async(lambda d: d.execute("")))
    with treestore.connect(host) as store, engine.begin() as connection:
        with pytest.raises(InvalidInput, match="same terms"):
            store.markets()
        assert store.using(connection).market(market.name).price(0, 50) == 0.5


def test_a_role_that_would_not_last_is_refused(engines):
    engine, _ = engines()
    local = "SET LOCAL ROLE pg_read_all_data"
    event.listen(engine, "checkout", lambda c, *_: c.cursor().execute(local))
    with pytest.raises(InvalidInput, match="SET LOCAL ROLE"):
        treestore.connect(engine).markets()


def test_a_shared_connections_open_transaction_is_never_committed(engines, sql, market):
    engine, _ = engines(poolclass=StaticPool)
    store, before = treestore.connect(engine), contents(sql)
    with engine.connect() as connection:
        store.using(connection).deposit("t", 1)
        with pytest.raises(InvalidInput, match="shares one connection"):
            store.markets()
    assert contents(sql) == before


@pytest.mark.parametrize("name", ["José", "日本"])
@pytest.mark.parametrize("way", ["url", "engine", "using"])
def test_a_latin1_connection_carries_every_name(engines, url, store, way, name):
    engine, _ = engines(client_encoding="latin1", pool_size=1, max_overflow=0)
    encoding = text("SHOW client_encoding")
    with treestore.connect(f"{url}&client_encoding=latin1" if way == "url" else engine) as latin:
        if way == "using":
            with engine.begin() as connection:
                use_everything(latin.using(connection), name)
                assert connection.scalar(encoding) == "LATIN1"
        else:
            use_everything(latin, name)
    assert treestore.connect(engine).transact(lambda tx: tx.connection.scalar(encoding)) == "LATIN1"
    assert [payout.trader for payout in store.market(name).payouts()] == [name]
