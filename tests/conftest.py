"""One embedded server for the run, and for each test a database cloned from a migrated one."""

import os
import secrets
import shutil
import signal
from itertools import count
from pathlib import Path

import pytest
from pytest_postgresql import factories
from smtp import mail_server, webhook
from sqlalchemy import create_engine
from support import Cli, for_sqlalchemy, scratch_folder, wait_until, with_database

import treestore
from benchmarks import cluster as citus
from treestore import LCMM, LMSR, Numbers, Sandbox
from treestore.outcomes import Outcomes
from treestore.storage.embedded.home import Home
from treestore.storage.embedded.server import SETTINGS, USER, Server

# Most tests copy a database's files and delete them again, which is quickest in memory.
# pytest's own folders are closed to the account that runs root's server.
MEMORY = Path("/dev/shm")
FITS_IN_MEMORY = MEMORY.is_dir() and shutil.disk_usage(MEMORY).free > 2 * 2**30
HOME = Path(MEMORY if FITS_IN_MEMORY else "/tmp", f"treestore-tests-{secrets.token_hex(4)}")
POSTGRES_15 = Path("/usr/lib/postgresql/15/bin")
PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")


def pytest_addoption(parser):
    parser.addoption("--citus", action="store_true", help="Test on a distributed database.")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: a fault, model or other long run, for make test-slow")
    # A shell's background job ignores SIGINT, and so would each process that a test interrupts.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(config, items):
    if config.option.citus:
        items[:] = [item for item in items if "on_citus" in item.fixturenames]


def pytest_runtest_setup(item):
    if item.config.option.citus and (mark := item.get_closest_marker("one_server")):
        pytest.skip(f"not on Citus: {mark.args[0]}")


def _migrate(host, port, user, dbname, **_):
    with treestore.connect(f"postgresql://{user}@/{dbname}?host={host}&port={port}") as store:
        store.migrate()


template = factories.postgresql_noproc(
    str(HOME / "run"), 5432, USER, load=[_migrate], create_strategy="file_copy"
)
clone = factories.postgresql("template")


@pytest.fixture(autouse=True)
def _apart_from_the_users_data(monkeypatch):
    for name in "TREESTORE_URL", "TREESTORE_SMTP_URL":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TREESTORE_HOME", str(HOME))


@pytest.fixture(scope="session")
def embedded_server():
    server = Server(HOME, {**SETTINGS, "fsync": "off"})  # tests of crashes start their own
    try:
        server.start()
        yield server
    finally:
        server.stop()
        shutil.rmtree(HOME, ignore_errors=True)


@pytest.fixture(scope="session")
def cluster():
    """It has two templates: `joined` has only Citus, and `spread` our schema too, distributed."""
    if not citus.is_installed():
        pytest.skip(citus.MISSING)
    with scratch_folder() as folder, citus.Cluster(folder) as cluster:
        cluster.everywhere("ALTER SYSTEM SET citus.shard_count = 4")
        cluster.everywhere("SELECT pg_reload_conf()")
        for name in "joined", "spread":
            cluster.everywhere(f"CREATE DATABASE {name}")
            cluster.join(name)
        with treestore.connect(cluster.coordinator.url_of("spread")) as store:
            store.migrate()
            store.distribute()
        cluster.everywhere(
            "UPDATE pg_database SET datallowconn = false WHERE datname ~ 'joined|spread'"
        )
        for node in cluster.nodes:  # a template may have no sessions, not even Citus's own
            node.stop()
            node.start()
        yield cluster


@pytest.fixture
def on_citus(request):
    """Whether the test's database is distributed. The tests in `citus/` say that it always is."""
    return request.config.option.citus


@pytest.fixture
def server(request, on_citus):
    found = request.getfixturevalue("cluster" if on_citus else "embedded_server")
    return found.coordinator if on_citus else found


@pytest.fixture
def sql(request, server, on_citus):
    """A plain connection to the test's database, in autocommit."""
    if on_citus:
        with (
            request.getfixturevalue("cluster").database("tests", "spread"),
            server.sql("tests") as sql,
        ):
            sql.execute("SET citus.enable_unsafe_triggers = on")
            yield sql
    else:
        clone = request.getfixturevalue("clone")
        clone.autocommit = True
        yield clone


@pytest.fixture
def url(server, sql):
    return with_database(server.url(), sql.info.dbname)


@pytest.fixture
def empty_url(request, server, sql, on_citus):
    """A database with no schema."""
    if on_citus:
        with request.getfixturevalue("cluster").database("empty", "joined") as url:
            yield url
    else:
        sql.execute("CREATE DATABASE empty")
        yield with_database(server.url(), "empty")
        sql.execute("DROP DATABASE empty WITH (FORCE)")


@pytest.fixture
def store(url):
    with treestore.connect(url) as store:
        yield store


@pytest.fixture
def engine(url):
    """A host application's own engine."""
    engine = create_engine(for_sqlalchemy(url))
    yield engine
    engine.dispose()


@pytest.fixture(params=[LMSR(budget=100), LCMM(budget=100)], ids=["lmsr", "lcmm"])
def maker(request):
    return request.param


def _with_defaults(create):
    """By default, an LMSR with b = 10 on the whole numbers below 100."""

    def make(maker=None, outcomes=None, **terms):
        if not isinstance(outcomes, Outcomes):
            outcomes = Numbers(0, outcomes or 100, tick=1)
        return create(outcomes, maker or LMSR(liquidity=10), **terms)

    return make


@pytest.fixture
def make(store):
    """Create markets m1, m2, ..."""
    names = map("m{}".format, count(1))
    return _with_defaults(lambda *given, **terms: store.create_market(next(names), *given, **terms))


@pytest.fixture
def make_sandbox():
    """As `make`, with no database, for a test that is not about what is stored or traded."""
    return _with_defaults(Sandbox)


@pytest.fixture
def market(make):
    return make()


@pytest.fixture
def cli(url):
    return Cli(url)


@pytest.fixture
def own_server():
    """Make servers that a test may kill, promote or set up differently."""
    servers = []
    with scratch_folder() as folder:

        def make(name="server", **settings):
            servers.append(Server(folder / name, settings))
            return servers[-1]

        yield make
        for server in servers:
            server.stop()


@pytest.fixture
def oldest_url(own_server, monkeypatch):
    """An empty database on the oldest PostgreSQL that we support."""
    if not (POSTGRES_15 / "postgres").exists():
        pytest.skip("PostgreSQL 15 is not installed (Debian: postgresql-15)")
    with monkeypatch.context() as older:
        older.setattr(Home, "program", lambda home, name: POSTGRES_15 / name)
        older.setattr(Server, "major_version", "15")
        return own_server("oldest").start()


@pytest.fixture
def bouncer(server, sql):
    """The test's database, through PgBouncer in transaction mode."""
    if not PGBOUNCER:
        pytest.skip("PgBouncer is not installed (Debian: pgbouncer)")
    home, name = server.home, sql.info.dbname
    folder = home.private_folder(home.folder / "bouncer")
    settings = folder / "pgbouncer.ini"
    settings.write_text(
        f"[databases]\n{name} = host={home.socket_folder()} port={sql.info.port} user={USER}\n"
        f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = 6432\nauth_type = any\n"
        "pool_mode = transaction\ndefault_pool_size = 3\n"
    )
    settings.chmod(0o644)
    process = home.spawn([PGBOUNCER, settings])
    try:
        wait_until((folder / ".s.PGSQL.6432").exists, 10)
        yield f"postgresql://{USER}@/{name}?host={folder}&port=6432"
    finally:
        process.kill()
        process.wait()
        shutil.rmtree(folder)


@pytest.fixture
def smtp(request, tmp_path, monkeypatch):
    """A mail server, for whatever starts after it."""
    with mail_server(tmp_path, getattr(request, "param", "smtp+starttls")) as box:
        for name, value in box.environment.items():
            monkeypatch.setenv(name, value)
        yield box


@pytest.fixture
def chat(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with webhook() as server:
        yield server


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
async def astore(url):
    async with treestore.connect_async(url) as store:
        yield store
