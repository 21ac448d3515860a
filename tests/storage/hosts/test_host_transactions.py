"""`using` keeps the same promises in every kind of host's transaction."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import psycopg
import pytest
from everything import use_everything
from hosts import KINDS, Undo
from support import contents, one, wait_for_a_blocked_session

import treestore
from treestore import (
    LMSR,
    Conflict,
    InvalidInput,
    NotFound,
    Numbers,
    Order,
    TreestoreError,
    Unavailable,
)
from treestore.team import AsyncTeam, Newcomer, Team

ISOLATIONS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]
GRID = Numbers(0, 100, tick=1)


@pytest.fixture(params=KINDS)
def open_host(request, url):
    opened = []

    def open_host(isolation="READ COMMITTED", url=url, timeout_s=30):
        opened.append(KINDS[request.param](url, isolation, timeout_s))
        return opened[-1]

    yield open_host
    for host in opened:
        host.close()


@pytest.fixture
def host(open_host):
    return open_host()


@pytest.mark.parametrize("isolation", ISOLATIONS)
def test_the_host_decides_what_commits(open_host, sql, market, isolation):
    sql.execute("CREATE TABLE wallet AS SELECT 100.0 AS balance")
    host, before = open_host(isolation), contents(sql)
    for commits in False, True:
        with host.transaction():
            inside = host.using().market(market.name)
            trade = inside.buy(10, None, spend=20, trader="t")
            host.execute(f"UPDATE wallet SET balance = balance - {trade.cost}")
            assert host.execute("SHOW transaction_isolation") == [(isolation.lower(),)]
            assert list(inside.trades()) == [trade]
            assert inside.verify() == []
            assert (contents(sql), one(sql, "TABLE wallet")) == (before, 100)
            if not commits:
                raise Undo
    assert (list(market.trades()), one(sql, "TABLE wallet")) == ([trade], 100 - trade.cost)
    assert trade.seq == 1


@pytest.mark.parametrize("isolation", ISOLATIONS)
def test_a_waiting_host_trades_on_the_new_state_or_conflicts(open_host, sql, make, isolation):
    market, twin, first = make(), make(), open_host()

    def second():
        host = open_host(isolation)
        with host.transaction():
            inside = host.using().market(market.name)
            inside.info()  # on Citus, the worker takes its snapshot only now
            return inside.buy(0, 50, 10, trader="b")

    with ThreadPoolExecutor() as pool:
        with first.transaction():
            first.using().market(market.name).buy(20, 70, 10, trader="a")
            waiting = pool.submit(second)
            wait_for_a_blocked_session(sql)
        if isolation == "READ COMMITTED":
            trade = waiting.result()
        else:
            assert isinstance(waiting.exception(), Conflict)
            trade = second()
    twin.buy(20, 70, 10, trader="a")
    assert (trade.seq, trade.cost) == (2, twin.cost(0, 50, 10))


def test_every_refusal_leaves_the_transaction_usable(host, make):
    funded, closed = make(funded=True), make(closes_at="2020-01-01T00:00Z")
    too_dear = BytesIO(b"trader,low,high,shares\nt,1,2,1\nt,0,99,50\n")
    with host.transaction():
        tx = host.using()
        tx.deposit("t", 5, key="d")
        market = tx.market(funded.name)
        market.buy(1, 2, 1, trader="t", key="k")
        for error, attempt in (
            (NotFound, lambda: tx.market("none")),
            (treestore.AlreadyExists, lambda: tx.create_market(funded.name, GRID, LMSR(budget=1))),
            (treestore.AlreadyExists, lambda: market.edit(name=closed.name)),
            (treestore.MarketClosed, lambda: tx.market(closed.name).buy(1, 2, 1, trader="t")),
            (treestore.PriceMoved, lambda: market.buy(1, 2, 1, trader="t", max_cost=0)),
            (treestore.InsufficientShares, lambda: market.sell(1, 2, 2, trader="t")),
            (treestore.InsufficientFunds, lambda: market.buy(0, 99, 50, trader="t")),
            (treestore.InsufficientFunds, lambda: market.import_orders(too_dear)),
            (treestore.InsufficientFunds, lambda: tx.withdraw("t", 50)),
            (treestore.KeyReused, lambda: market.buy(1, 3, 1, trader="t", key="k")),
            (treestore.KeyReused, lambda: tx.deposit("t", 6, key="d")),
            (InvalidInput, market.unresolve),
            (InvalidInput, market.follow),
            (InvalidInput, lambda: tx.delete_market(funded.name)),
        ):
            with pytest.raises(error):
                attempt()
            assert host.execute("SELECT 1") == [(1,)]
        market.buy(1, 2, 1, trader="t")
    assert funded.info().trades == 2
    assert funded.verify() == []


def test_a_wait_that_runs_out_leaves_the_transaction_usable(open_host, store, engine, make):
    host, busy, free = open_host(timeout_s=0.05), make(), make()
    with engine.connect() as holder, host.transaction():
        store.using(holder).market(busy.name).buy(1, 2, 1, trader="t")
        with pytest.raises(Unavailable, match="another transaction's lock"):
            host.using().market(busy.name).buy(1, 2, 1, trader="t")
        host.using().market(free.name).buy(1, 2, 1, trader="t")
    assert free.info().trades == 1


def test_nothing_is_remembered_past_a_rollback(host, store):
    with host.transaction():
        tx = host.using()
        lost = tx.create_market("m", GRID, LMSR(budget=1))
        lost.buy(1, 2, 1, trader="t")
        raise Undo
    with pytest.raises(NotFound):
        store.market("m")
    store.create_market("m", Numbers(0, 4, tick=1), LMSR(budget=1))
    with host.transaction():
        for attempt in lambda: lost.price(1, 2), lost.info, lambda: lost.buy(1, 2, 1, trader="t"):
            with pytest.raises(NotFound, match="rolled back"):
                attempt()
        kept = tx.market("m")
        with host.savepoint():
            kept.buy(1, 2, 50, trader="t")
            raise Undo
        assert kept.price(1, 2) == 0.25
        with host.savepoint():
            assert kept.buy(1, 2, 1, trader="t").seq == 1
    assert store.market("m").verify() == []


@pytest.mark.slow
def test_the_hosts_settings_neither_change_nor_matter(host, store, maker):
    with host.transaction():
        for setting in (
            *("extra_float_digits = -10", "search_path = ''", "lock_timeout = '7s'"),
            *("DateStyle = 'SQL, DMY'", "bytea_output = 'escape'", "enable_nestloop = off"),
            *("client_encoding = 'LATIN1'", "standard_conforming_strings = off"),
        ):
            host.execute(f"SET {setting}")
        before = host.execute("SHOW ALL")
        answers = use_everything(host.using(), maker)
        assert set(before) <= set(host.execute("SHOW ALL"))
        raise Undo
    assert answers == use_everything(store, maker)


def test_a_stream_shares_the_transaction_and_ends_with_it(host, market):
    market.trade_many([Order(1, 2, 1, trader="t")] * 4100)
    with host.transaction():
        inside = host.using().market(market.name)
        seen = [t.seq for t in inside.trades() if t.seq % 1000 or host.execute("SELECT 1")]
        assert seen == [*range(1, 4101)]
        late = inside.trades()
        next(late)
    with pytest.raises(InvalidInput, match=r"ended|autocommit|closed"):
        list(late)


def test_autocommit_is_refused(open_host, market):
    host = open_host("AUTOCOMMIT")
    with pytest.raises(InvalidInput, match="autocommit"):
        host.using().market(market.name)


def test_a_closed_connection_is_refused(open_host, market):
    host = open_host()
    with host.transaction():
        inside = host.using().market(market.name)
    host.hang_up()
    with pytest.raises(TreestoreError, match=r"closed|autocommit"):
        inside.buy(1, 2, 1, trader="t")


def test_a_lost_connection_is_unavailable(host, sql, market):
    with host.transaction():
        inside = host.using().market(market.name)
        [(pid,)] = host.execute("SELECT pg_backend_pid()")
        sql.execute("SELECT pg_terminate_backend(%s::integer, 5000::bigint)", [pid])
        with pytest.raises(Unavailable, match="connection to PostgreSQL was lost"):
            inside.buy(1, 2, 1, trader="t")
        raise Undo
    assert market.info().trades == 0


def test_a_failed_transaction_is_named(host, market):
    with host.transaction():
        inside = host.using().market(market.name)
        with pytest.raises(Exception, match="division by zero"):
            host.execute("SELECT 1 / 0")
        with pytest.raises(TreestoreError, match="already failed"):
            inside.buy(1, 2, 1, trader="t")
        raise Undo


def test_a_read_only_transaction_reads_and_refuses_to_write(host, market):
    with host.transaction():
        host.execute("SET TRANSACTION READ ONLY")
        tx = host.using()
        inside = tx.market(market.name)
        for write in lambda: inside.buy(1, 2, 1, trader="t"), lambda: tx.deposit("t", 1):
            with pytest.raises(Unavailable, match="read-only") as refused:
                write()
            assert "read-only" in str(pickle.loads(pickle.dumps(refused.value)))
        assert inside.price(0, 50) == 0.5


def test_a_migration_commits_or_rolls_back_with_the_host(open_host, empty_url):
    host = open_host(url=empty_url)
    with host.transaction():
        host.using().migrate()
        host.using().create_market("m", GRID, LMSR(budget=1)).buy(0, 5, 1, trader="t")
        raise Undo
    with pytest.raises(treestore.SchemaMismatch, match="no treestore schema"):
        host.store.markets()
    with host.transaction():
        host.using().migrate()
    assert host.store.markets() == []


def test_what_is_no_connection_is_refused(host, engine, sql):
    for other in engine, None, sql.cursor():
        with pytest.raises(InvalidInput, match=r"using.. takes a SQLAlchemy"):
            host.store.using(other)


def test_each_front_names_the_other(store, url, sql):
    with pytest.raises(InvalidInput, match="connect_async"):
        store.using(psycopg.AsyncConnection(psycopg.pq.PGconn.connect(url.encode())))
    with pytest.raises(InvalidInput, match="AsyncConnection, not a Connection"):
        treestore.connect_async(url).using(sql)
    with sql.transaction(), sql.pipeline(), pytest.raises(InvalidInput, match="pipeline"):
        store.using(sql)


def test_comments_and_notices_are_part_of_the_transaction(host, store, make):
    market, odd = make(funded=True, netted=True), "O'Brien \\ 100% %s %(x)s $1"
    Team(store).add_many([Newcomer("One", "one@example.com"), "Two"], 100)
    for keeps in False, True:
        with host.transaction():
            joined = host.using()
            team = host.done(AsyncTeam(joined._inner)) if host.loop else Team(joined)
            one, two = map(team.acting_as, ["One", "Two"])
            one.place("m1", 10, 20, 1, limit="0.5", reason=odd)
            two.edit_comment("m1", two.comment("m1", "Typo", key=odd).id, odd)
            joined.market("m1").resolve(15), team.post_notices(), one.mark_read(1)
            assert one.notices()[0].text == f"Two: “{odd}”"
            assert (one.unread(), one.mail_settings(digest=False).digest) == (1, False)
            assert "Resolved at 15." in team.digest()
            if not keeps:
                raise Undo
    assert [each.text for each in Team(store).comments(market.name)] == [odd, odd]
