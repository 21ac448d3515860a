"""What only Django has: its migrations, its test cases, and its record of a broken transaction."""

import re
import subprocess
import sys
from contextlib import closing

import psycopg
import pytest
from hosts import KINDS
from psycopg.conninfo import conninfo_to_dict
from support import ROOT, one

import treestore

SETTINGS = """
TREESTORE_URL = {url!r}
INSTALLED_APPS = ["shop"]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES = {{
    "default": {{"ENGINE": "django.db.backends.postgresql", "NAME": "empty", "OPTIONS": {options}}}
}}
"""
MODELS = """
from django.db import models

class Wallet(models.Model):
    balance = models.DecimalField(max_digits=20, decimal_places=6)
"""
BUY_TWICE = """
from django.db import connection, transaction
from shop.markets import store
from shop.models import Wallet
from shop.orders import buy
from treestore import LMSR, Numbers

def buy_twice():
    with transaction.atomic():
        store.using(connection).create_market("spx", Numbers(0, 6000, 1), LMSR(budget=100))
    wallet = Wallet.objects.create(balance=100)
    assert buy(wallet.pk, 1, 99, 20, "k") == buy(wallet.pk, 1, 99, 20, "k")
    assert Wallet.objects.get().balance == 80
"""
TESTS = """
from django.test import TestCase
from shop.twice import buy_twice

class Twice(TestCase):
    test_once = test_again = staticmethod(buy_twice)
"""


@pytest.mark.parametrize("server_side_binding", [False, True])
def test_the_manuals_project_migrates_trades_and_tests(empty_url, tmp_path, server_side_binding):
    options = {**conninfo_to_dict(empty_url), "server_side_binding": server_side_binding}
    del options["dbname"]
    page = (ROOT / "docs/application.md").read_text()
    documented = dict(re.findall(r"^```py\n# (\S+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE))

    def add(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)

    def manage(*arguments):
        command = [sys.executable, "-m", "django", *arguments, "--settings", "settings"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stderr

    add({"settings.py": SETTINGS.format(url=empty_url, options=options), "shop/__init__.py": ""})
    add({"shop/models.py": MODELS, "shop/twice.py": BUY_TWICE, "shop/tests.py": TESTS})
    manage("makemigrations", "shop")
    add(documented)
    manage("migrate")
    manage("shell", "-c", "from shop.twice import buy_twice; buy_twice()")
    with treestore.connect(empty_url) as store, psycopg.connect(empty_url) as sql:
        assert store.market("spx").info().collected == 20
        assert one(sql, "SELECT balance FROM shop_wallet") == 80
    assert "Ran 2 tests" in manage("test", "--noinput")


@pytest.fixture
def host(url):
    with closing(KINDS["Django"](url, "REPEATABLE READ", 30)) as host:
        yield host


def test_a_conflict_that_is_swallowed_does_not_look_like_a_commit(host, market):
    committed = []
    with host.transaction():
        inside = host.using().market(market.name)
        assert inside.info().trades == 0
        host.handle.on_commit(lambda: committed.append(True))
        market.buy(1, 2, 1, trader="sooner")
        with pytest.raises(treestore.Conflict):
            inside.buy(1, 2, 1, trader="t")
    assert (committed, market.info().trades) == ([], 1)


def test_execute_wrappers_see_our_statements(host, market):
    seen = []

    def note(execute, sql, *rest):
        seen.append(sql)
        return execute(sql, *rest)

    with host.transaction(), host.handle.execute_wrapper(note):
        host.using().market(market.name).buy(1, 2, 1, trader="t")
    assert any("write_trades" in sql for sql in seen)


def test_other_drivers_and_the_async_store_are_refused(host, url):
    from django.db.backends.sqlite3.base import DatabaseWrapper

    with pytest.raises(treestore.InvalidInput, match="needs PostgreSQL and psycopg 3"):
        host.store.using(DatabaseWrapper({}))
    with pytest.raises(treestore.InvalidInput, match="sync_to_async"):
        treestore.connect_async(url).using(host.handle)
