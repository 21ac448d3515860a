"""URLs mean what they mean to libpq, and give no password away."""

import subprocess
import traceback
from random import Random
from urllib.parse import quote

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, make_url, text
from support import Cli

import treestore
from treestore import InvalidInput, Unavailable


@pytest.fixture
def given_to_libpq(monkeypatch):
    """The parameters with which a store would connect. Nothing is dialled."""

    def parameters(target):
        seen = {}

        def connect(*_, **given):
            seen.update(given)
            raise psycopg.OperationalError("not dialled")

        monkeypatch.setattr(psycopg, "connect", connect)
        with pytest.raises(Unavailable, match="not dialled"):
            treestore.connect(target).markets()
        return {name: str(value) for name, value in seen.items()}

    return parameters


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://localhost:5432/app?user=me@corp&password=hunter2",
        "postgresql://localhost/app?password=x@hunter2",
        "postgresql://localhost:5432/?password=x@hunter2/y&sslpassword=hunter2",
        "postgres://u:hunter2@h1:5432,h2:5433/app?target_session_attrs=read-write",
        "postgresql://h1,h2:5433/app?user=a@b",
        "postgresql://u:hunter2@%2Fvar%2Frun%2Fpg:6000/app",
        "postgresql://a+b:hunter2+@localhost/c+d?application_name=e+f",
        "postgresql://u:a?hunter2#@[::1]:5433/a%20b%2Fc",
        "postgresql://u:@localhost/app?options=-c%20role%3Dx&sslmode=allow&sslmode=require",
        "postgresql://u@localhost/my@db?port=1&ssl=true",
        "postgresql://%C3%A9@localhost?dbname=%E6%97%A5",
        "postgresql://",
    ],
)
def test_a_url_is_read_and_printed_as_libpq_reads_it(given_to_libpq, url):
    meant = conninfo_to_dict(url)
    given = given_to_libpq(url)
    assert {name: given.get(name) for name in meant} == meant
    assert {"host", "port", "user", "dbname"} & set(given) <= set(meant)
    printed = Cli(url)("db url").strip()
    assert "hunter2" not in printed
    assert conninfo_to_dict(printed) == {k: v for k, v in meant.items() if "password" not in k}


@pytest.mark.parametrize(
    ("url", "meant"),
    [
        ("postgresql://u:a/b@localhost/app", {"password": "a/b", "host": "localhost"}),
        ("postgresql://u:12/b@localhost/app", {"password": "12/b", "dbname": "app"}),
        ("postgresql://u:100% sure@localhost", {"password": "100% sure"}),
        ("postgresql:///app?host=h1:1&host=h2:2", {"host": "h1,h2", "port": "1,2"}),
        ("postgresql:///app?options=-c+role=x", {"options": "-c role=x"}),
        ("postgresql:///app?prepare_threshold=0", {"dbname": "app"}),
        ("postgresql+psycopg:///app?host=/a+b&host=/c", {"host": "/a b,/c"}),
        (
            URL.create("postgresql", "a@b", "p/?@+%41", "::1", 1, "d?", {"options": "-c a=b+"}),
            {"user": "a@b", "password": "p/?@+%41", "host": "::1", "options": "-c a=b+"},
        ),
        (make_url("postgresql://u@/app?host=h1:1&host=h2:2"), {"host": "h1,h2", "port": "1,2"}),
    ],
)
def test_forms_that_only_sqlalchemy_reads_keep_their_meaning(given_to_libpq, url, meant):
    assert meant.items() <= given_to_libpq(url).items()


def test_variables_fill_in_what_a_url_leaves_out(url, monkeypatch):
    monkeypatch.setenv("PGAPPNAME", "billing")
    with treestore.connect(url) as store:
        name = store.transact(lambda tx: tx.connection.scalar(text("SHOW application_name")))
    assert name == "billing"


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("postgresql://u:hunter2@/db?host={nowhere}", "cannot reach"),
        ("postgresql://u@/db?host={nowhere}&password=hunter2", "cannot reach"),
        ("postgresql:///db?host={nowhere}&password=x@hunter2", "cannot reach"),
        ("postgresql://?host={nowhere}&password=x@hunter2", "cannot reach"),
        ("postgresql://?password=x@hunter2&host={nowhere}", "needs a /"),
        ("postgresql://u:hunter2@x@/db?host={nowhere}", "which @"),
        ("postgresql://u:x@hunter2/y@/db?host={nowhere}", "which @"),
        ("postgresql://u:1/hunter2@x?host={nowhere}", "which @"),
        ("postgresql://u:hunter2@:port/db?host={nowhere}", "port is not a number"),
        ("postgresql://u:hunter2/db?host={nowhere}", "port is not a number"),
        ("postgresql:///db&password=hunter2?host={nowhere}", "must follow a ?"),
        ("postgresql:///db?host={nowhere}&password=x&hunter2=y", "does not know"),
        ("postgresql:///db?host={nowhere}&pasword=hunter2", "did you mean password"),
        ("postgresql://u:hunter2%00@/db?host={nowhere}", "cannot be read"),
        ("postgresql://u:hunter2%ff@/db?host={nowhere}", "cannot be read"),
        ("postgresql://u:hunter2@[::1/db?host={nowhere}", "cannot be read"),
        ("mysql://u:hunter2@/db?host={nowhere}", "needs PostgreSQL"),
        ("host={nowhere} password=hunter2", "write the URL as postgresql://user:password@"),
    ],
)
def test_a_bad_address_is_one_line_with_no_password(tmp_path, address, cause):
    address = address.format(nowhere=tmp_path)
    with pytest.raises((InvalidInput, Unavailable)) as failure, treestore.connect(address) as store:
        store.markets()
    assert "\n" not in str(failure.value)
    assert "hunter2" not in "".join(traceback.format_exception(failure.value))
    said = Cli(address).refusal("list")
    assert cause in said
    assert "hunter2" not in said


def test_no_password_however_written_is_printed():
    rng = Random(1)
    for _ in range(500):
        password = "hunter".join(rng.choices([*"@:/?&=#%+, [", "1", ""], k=4))
        url = rng.choice(["u:{}@localhost:1/db", "u:{}@localhost", "localhost:1/db?password={}"])
        done = Cli(f"postgresql://{url.format(password)}").run("db url")
        assert "hunter" not in done.output, url.format(password)


@pytest.mark.parametrize("line", ["list", "", "show", "create m --to 1 --from", "list --db"])
def test_a_url_in_the_wrong_place_is_not_echoed(cli, tmp_path, line):
    done = cli.run(line, f"postgresql://u:hunter2@/db?host={tmp_path}")
    assert done.exit_code
    assert "hunter2" not in done.output


def test_psql_reaches_what_we_reach(server, sql, tmp_path):
    sql.execute('CREATE ROLE "a+b@c" LOGIN IN ROLE pg_read_all_data')
    hosts = ",".join(
        f"{quote(str(each), safe='')}:{sql.info.port}" for each in (tmp_path, sql.info.host)
    )
    url = f"postgresql://a+b%40c:hunter2@{hosts}/{sql.info.dbname}?application_name=x+y%20z"
    who = "SELECT current_user || current_database() || current_setting('application_name')"
    try:
        with treestore.connect(url) as store:
            ours = store.transact(lambda tx: tx.connection.scalar(text(who)))
        psql = [server.home.program("psql"), "-XAtc", who, Cli(url)("db url").strip()]
        theirs = subprocess.run(psql, check=True, capture_output=True, text=True).stdout.strip()
    finally:
        sql.execute('DROP ROLE "a+b@c"')
    assert ours == theirs == f"a+b@c{sql.info.dbname}x+y z"
