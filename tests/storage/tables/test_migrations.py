"""Creating the schema, and meeting one that is not this release's."""

import re
import subprocess
import sys

import alembic.command
import alembic.config
import alembic.script
import psycopg
import pytest
from sqlalchemy import NullPool, create_engine
from support import ROOT, Cli, at_once, for_sqlalchemy, one, with_database

import treestore
from treestore import LMSR, Numbers, Prior, SchemaMismatch, TreestoreError
from treestore.storage.schema import revisions
from treestore.team import Team


def test_the_head_is_the_last_migration():
    assert alembic.script.ScriptDirectory(ROOT / "migrations").get_heads() == [revisions.HEAD]


@pytest.mark.one_server("distributing changes it")
def test_the_migrations_make_the_schema_that_one_file_shows(server, url, empty_url):
    def dump(url):
        command = [
            server.home.program("pg_dump"),
            "--schema-only",
            "--no-acl",
            "--schema=treestore",
            url,
        ]
        lines = subprocess.check_output(command, text=True).splitlines()
        return [line for line in lines if not line.startswith("\\")]  # which has a random key

    with psycopg.connect(empty_url) as empty:
        empty.execute((ROOT / "migrations/schema.sql").read_bytes())
    assert dump(empty_url) == dump(url)
    assert "CREATE TABLE treestore.node (" in dump(url)


def test_a_missing_schema_names_the_remedy(empty_url):
    cli = Cli(empty_url)
    assert "run `treestore db upgrade`" in cli.refusal("list")
    assert cli.json("db status")["schema"] == "missing"
    assert cli.json("db upgrade") == cli.json("db upgrade") == {"revision": revisions.HEAD}
    assert cli.json("list") == {"markets": []}


@pytest.mark.parametrize(
    ("revision", "remedy"),
    [("0000", "older.*treestore db upgrade"), ("9999", "newer.*upgrade the treestore package")],
)
def test_another_revision_names_the_remedy(store, engine, sql, revision, remedy):
    sql.execute("UPDATE treestore.alembic_version SET version_num = %s", [revision])
    with pytest.raises(SchemaMismatch, match=remedy):
        store.markets()
    with engine.begin() as connection, pytest.raises(SchemaMismatch, match=remedy):
        store.using(connection).deposit("t", 1)
    with pytest.raises(SchemaMismatch):
        store.migrate()


@pytest.mark.one_server("it counts the objects of an empty database")
def test_many_servers_migrate_at_once_beside_a_hosts_alembic(empty_url):
    with psycopg.connect(empty_url, autocommit=True) as sql:
        sql.execute("CREATE TABLE alembic_version AS SELECT 'theirs' AS version_num")
        command = [sys.executable, "-m", "treestore", "--db", empty_url, "db", "upgrade"]
        with treestore.connect(empty_url) as store:
            calls = [lambda: subprocess.run(command, check=False).returncode] * 3
            assert at_once(*calls, *[store.migrate] * 4) == [0] * 3 + [None] * 4
            assert store.markets() == []
        assert one(sql, "SELECT version_num FROM alembic_version") == "theirs"
        outside = """SELECT count(*) FROM pg_depend
                     WHERE refobjid = 'public'::regnamespace AND deptype = 'n'"""
        assert one(sql, outside) == 1


def test_a_database_that_cannot_hold_names_is_refused(server, sql):
    sql.execute("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    try:
        with (
            treestore.connect(with_database(server.url(), "latin")) as store,
            pytest.raises(TreestoreError, match="UTF8"),
        ):
            store.migrate()
    finally:
        sql.execute("DROP DATABASE latin WITH (FORCE)")


HOSTS_ENV = """
from alembic import context
connection = context.config.attributes["connection"]
context.configure(connection=connection)
with context.begin_transaction():
    context.run_migrations()
"""
HOSTS_REVISION = """
import treestore
from alembic import context, op
revision, down_revision = "theirs", None

def upgrade():
    op.execute("CREATE TABLE earlier ()")
    bind = op.get_bind()
    {call}
    assert not context.is_offline_mode()
    op.execute("CREATE TABLE later ()")
"""


@pytest.mark.parametrize("way", ["as documented", "in a transaction of ours"])
def test_migrating_inside_a_hosts_revision(empty_url, tmp_path, way):
    page = (ROOT / "docs/deployment.md").read_text()
    call = re.search(r"`(treestore\.connect\(bind.*?)`", page)[1]
    if way != "as documented":
        call = "treestore.connect(bind.engine).migrate()"
    (tmp_path / "versions").mkdir()
    (tmp_path / "env.py").write_text(HOSTS_ENV)
    (tmp_path / "versions/theirs.py").write_text(HOSTS_REVISION.format(call=call))
    engine = create_engine(for_sqlalchemy(empty_url), poolclass=NullPool)
    with engine.connect() as connection:
        config = alembic.config.Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(tmp_path))
        alembic.command.upgrade(config, "head")
    with psycopg.connect(empty_url) as sql:
        assert one(sql, "SELECT version_num FROM alembic_version") == "theirs"
        assert one(sql, "SELECT count(*) FROM earlier, later") == 0
    assert treestore.connect(engine).markets() == []


def test_the_documented_grants_are_enough(url, sql):
    sql.execute("REVOKE ALL ON ALL FUNCTIONS IN SCHEMA treestore FROM PUBLIC")
    page = (ROOT / "docs/deployment.md").read_text()
    sql.execute("CREATE ROLE app LOGIN")
    try:
        with treestore.connect(url.replace("//postgres@", "//app@")) as store:
            with pytest.raises(TreestoreError, match="granted"):
                store.markets()
            sql.execute(re.search(r"```sql\n(GRANT.*?)```", page, re.DOTALL)[1])
            store.migrate()
            market = store.create_market("m", Numbers(0, 1), LMSR(budget=1), funded=True)
            store.deposit("t", 5, key="k")
            market.buy(0, "0.5", 1, trader="t", key="k")
            market.rule_out("0.9", None)
            market.deepen(2)
            market.rebuild()
            market.resolve(0)
            market.unresolve()
            assert market.verify() == []
            store.create_market("oops", Numbers(0, 1), LMSR(budget=1)).edit(name="n").void()
            store.market("n").unresolve()
            store.market("n").rule_out(0, "0.5")
            store.delete_market("n")

            store.deposit("only an account", 1)
            for trader in "t", "only an account":
                with pytest.raises(TreestoreError, match=r"permission denied.*granted"):
                    store.rename_trader(trader, "u")
            sql.execute(re.findall(r"```sql\n(GRANT.*?)```", page, re.DOTALL)[1])
            store.rename_trader("t", "u")
            assert ([trade.trader for trade in market.trades()], market.verify()) == (["u"], [])

            sql.execute("REVOKE ALL ON treestore.member, treestore.credential FROM app")
            sql.execute(re.findall(r"```sql\n(GRANT.*?)```", page, re.DOTALL)[2])
            made = (team := Team(store)).add("Desk", 5)
            team.set_public_url("https://markets.example")
            team.sign_out(team.sign_in(made.link))
            store.create_market("n", Numbers(0, 1), LMSR(budget=1), funded=True)
            for stake in 1, 2:
                deal = (desk := team.acting_as("desk")).bet("n", Prior.normal(0.5, 0.1), 1)
                desk.keep_belief("n", deal, {}, stake=stake)
            assert desk.last_bet("n").stake == 2
            assert Team(store).remove("desk", erase=True).trader == made.trader
    finally:
        sql.execute("DROP OWNED BY app; DROP ROLE app")


def test_status_prints_statements_that_raise_the_predicate_locks(own_server):
    server = own_server()
    url = server.start()
    advice = Cli(url).json("db status")["advice"]
    assert len(advice) == 3
    with psycopg.connect(url, autocommit=True) as sql:
        for statement in advice:
            assert statement in Cli(url)("db status")
            sql.execute(statement)
    server.stop()
    assert Cli(server.start()).json("db status")["advice"] == []


def test_status_warns_of_row_security_on_the_nodes(cli, sql):
    sql.execute("ALTER TABLE treestore.trade ENABLE ROW LEVEL SECURITY")
    assert "Row-level" not in cli("db status")
    sql.execute("ALTER TABLE treestore.node ENABLE ROW LEVEL SECURITY")
    assert cli.json("db status")["row_security"] is True
    sql.execute(next(line for line in cli("db status").splitlines() if "ALTER TABLE" in line))
    assert cli.json("db status")["row_security"] is False


def test_an_upgrade_carries_the_grants_over(empty_url, sql):
    """Even where functions are not open to everyone, and to a role with an awkward name."""
    role = '"app %s; it\'s"'
    with psycopg.connect(empty_url, autocommit=True) as old:
        old.execute("ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC")
        old.execute((ROOT / "tests/released/first/data.sql").read_text(encoding="utf-8"))
        old.execute(f"CREATE ROLE {role}")
        try:
            old.execute(f"GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA treestore TO {role}")
            old.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA treestore TO {role}")
            with treestore.connect(empty_url) as store:
                store.migrate()
            rights = """
                SELECT has_function_privilege(r, 'treestore.least_held'::regproc, 'EXECUTE'),
                       has_table_privilege(r, 'treestore.empty_deal', 'SELECT'),
                       has_table_privilege(r, 'treestore.empty_deal', 'INSERT')
                FROM unnest(%s::name[]) r"""
            found = old.execute(rights, [[role.strip('"'), "public"]]).fetchall()
            assert found == [(True, True, False), (False, False, False)]
        finally:
            old.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.one_server("it has Citus")
def test_distributing_without_citus_says_so_and_changes_nothing(cli, store, engine, market):
    assert "CREATE EXTENSION citus" in cli.refusal("db distribute")
    with engine.begin() as connection:
        with pytest.raises(TreestoreError, match="no Citus"):
            store.using(connection).distribute()
        assert store.using(connection).market(market.name).buy(1, 2, 1, trader="t").seq == 1
    status = cli.json("db status")
    assert (status["citus_version"], status["workers"]) == (None, [])
