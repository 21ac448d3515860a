"""`transact` looks to SQLAlchemy like any transaction, and leaves the host's errors alone."""

import psycopg
import pytest
from sqlalchemy import Engine, event, text
from sqlalchemy.exc import DBAPIError, IntegrityError, OperationalError
from support import one

import treestore
from treestore import InvalidInput, Unavailable

LOCK = "SELECT * FROM ticket FOR UPDATE"


@pytest.fixture
def hosted(engine, sql):
    sql.execute("CREATE TABLE ticket (n int CONSTRAINT once UNIQUE DEFERRABLE INITIALLY DEFERRED)")
    sql.execute("INSERT INTO ticket VALUES (1)")
    return treestore.connect(engine)


@pytest.fixture
def heard(engine):
    events = []
    for name in "begin", "commit", "rollback":
        event.listen(engine, name, lambda connection, name=name: events.append(name))
    return events


def buy_and_run(market, *statements):
    def work(tx):
        trade = tx.market(market.name).buy(1, 2, 1, trader="t")
        for statement in statements:
            tx.connection.exec_driver_sql(statement)
        return trade

    return work


def test_listeners_hear_what_happened(hosted, market, heard):
    hosted.transact(buy_and_run(market))
    assert heard == ["begin", "commit"]
    with pytest.raises(DBAPIError):
        hosted.transact(buy_and_run(market, "SELECT 1 / 0"))
    assert heard[2:] == ["begin", "rollback"]
    assert market.info().trades == 1


def test_listeners_hear_a_migration_commit(empty_url):
    fresh, heard = treestore.connect(empty_url), []

    @event.listens_for(Engine, "commit")
    def hear(connection):
        heard.append(connection)

    try:
        fresh.migrate()
    finally:
        event.remove(Engine, "commit", hear)
        fresh.close()
    assert len(heard) == 1


def test_a_commit_listener_runs_inside_the_transaction(hosted, engine, sql, market):
    @event.listens_for(engine, "commit")
    def audit(connection):
        connection.execute(text("INSERT INTO ticket VALUES (2)"))
        if one(sql, "SELECT count(*) FROM ticket") > 1:
            raise LookupError

    hosted.transact(buy_and_run(market))
    with pytest.raises(LookupError):
        hosted.transact(buy_and_run(market))
    assert (market.info().trades, one(sql, "SELECT count(*) FROM ticket")) == (1, 2)


def test_a_deferred_violation_is_the_hosts(hosted, market):
    with pytest.raises(IntegrityError) as failure:
        hosted.transact(buy_and_run(market, "INSERT INTO ticket VALUES (1)"), market)
    assert isinstance(failure.value.orig, psycopg.errors.UniqueViolation)
    assert failure.value.orig.diag.constraint_name == "once"
    assert hosted.transact(buy_and_run(market), market).seq == 1


def test_a_conflict_at_commit_is_retried(hosted, sql, market):
    sql.execute(
        """CREATE SEQUENCE tries;
           CREATE FUNCTION lose_once() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
               IF nextval('tries') = 1 THEN RAISE serialization_failure; END IF; RETURN NULL;
           END $$;
           CREATE CONSTRAINT TRIGGER lose AFTER INSERT ON ticket INITIALLY DEFERRED
           FOR EACH ROW EXECUTE FUNCTION lose_once()"""
    )
    assert hosted.transact(buy_and_run(market, "INSERT INTO ticket VALUES (2)")).seq == 1
    assert one(sql, "SELECT last_value FROM tries") == 2


@pytest.mark.parametrize(
    ("statements", "code"),
    [
        ([f"{LOCK} NOWAIT"], "55P03"),
        (["SET LOCAL lock_timeout = '1ms'", LOCK], "55P03"),
        (["SET LOCAL statement_timeout = '20ms'", LOCK], "57014"),
        (["SET TRANSACTION READ ONLY", "DELETE FROM ticket"], "25006"),
        (["EXECUTE never_prepared"], "26000"),
        (["DO $$ BEGIN RAISE connection_failure; END $$"], "08006"),  # as a foreign table's is
    ],
)
def test_the_hosts_errors_stay_its_own(hosted, engine, market, heard, statements, code):
    with engine.connect() as holder:
        holder.execute(text(LOCK))
        heard.clear()
        with pytest.raises(DBAPIError) as failure:
            hosted.transact(buy_and_run(market, *statements))
        assert heard == ["begin", "rollback"]
    assert failure.value.orig.sqlstate == code
    assert market.info().trades == 0


def test_another_connections_failure_is_not_ours_to_retry(hosted, market):
    calls = []

    def work(tx):
        calls.append(tx)
        raise OperationalError("elsewhere", None, psycopg.OperationalError("connection lost"))

    with pytest.raises(OperationalError):
        hosted.transact(work)
    assert len(calls) == 1


def test_a_wait_past_our_timeout_is_ours(hosted, engine, market):
    with engine.connect() as holder:
        holder.execute(text(LOCK))
        with pytest.raises(Unavailable, match="timeout_s"):
            treestore.connect(engine, timeout_s=0.2).transact(buy_and_run(market, LOCK))


@pytest.mark.parametrize("end", ["commit", "rollback", "close"])
def test_a_function_that_ends_the_transaction_is_refused(hosted, engine, end):
    with pytest.raises(InvalidInput, match="ended its transaction"):
        hosted.transact(lambda tx: getattr(tx.connection, end)())
    with engine.connect() as connection:
        assert not connection.connection.driver_connection.autocommit
