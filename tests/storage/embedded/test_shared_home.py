"""One server to a folder, whoever else mounts it and whatever the process numbers say."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import wait_until

import treestore
from treestore import Unavailable
from treestore.storage.embedded import server as embedded
from treestore.storage.embedded.home import Home

pytestmark = pytest.mark.slow

CONTAINER = ["unshare", "--pid", "--ipc", "--fork", "--mount-proc"]


@pytest.fixture
def in_a_container():
    """Run the CLI where it sees no other process. What it starts ends with it."""
    if not shutil.which("unshare") or subprocess.run([*CONTAINER, "true"], check=False).returncode:
        pytest.skip("this user cannot make a process namespace with unshare")

    def run(home, line, prepare="true"):
        command = ["sh", "-ec", f'{prepare}; exec "$@"', "-", sys.executable, "-m", "treestore"]
        done = subprocess.run(
            [*CONTAINER, *command, *line.split(), "--json"],
            env={**os.environ, "TREESTORE_HOME": str(home)},
            capture_output=True,
            text=True,
            check=False,
        )
        return done.stderr if done.returncode else json.loads(done.stdout)

    return run


@pytest.fixture(params=["this release", "the first release"])
def live(request, own_server, monkeypatch):
    """A running server with one deposit. The first release's holds no lock."""
    server, spawn = own_server(), Home.spawn
    with monkeypatch.context() as older:
        if request.param == "the first release":
            older.setattr(Home, "spawn", lambda *arguments, holding=None: spawn(*arguments))
        with treestore.connect(server.start()) as store:
            store.migrate()
            store.deposit("t", 1)
    if request.param == "the first release":
        (server.home.folder / "server.lock").unlink(missing_ok=True)
    return server


def pid_file(server):
    return (server.home.data / "postmaster.pid").read_text()


def balance(server):
    with treestore.connect(server.start()) as store:
        return store.account("t").balance


def test_another_container_uses_the_live_server(live, in_a_container):
    home, before = live.home.folder, pid_file(live)
    elsewhere = home.with_name("elsewhere")
    elsewhere.mkdir()
    moved = f"mount --bind {home} {elsewhere}; mount -t tmpfs none {home}"
    assert in_a_container(home, "account deposit t 1")["balance"] == "2.000000"
    assert in_a_container(elsewhere, "account deposit t 1", moved)["balance"] == "3.000000"
    assert in_a_container(home, "db status")["running"] is True
    assert "another container" in in_a_container(home, "db stop")
    assert (pid_file(live), balance(live)) == (before, 3)


def test_a_container_that_cannot_reach_the_socket_is_refused(live, in_a_container):
    before, hidden = pid_file(live), f"mount -t tmpfs none {live.home.socket_folder()}"
    for line in "account deposit t 1", "db status":
        assert "another container" in in_a_container(live.home.folder, line, hidden)
    assert (pid_file(live), balance(live)) == (before, 1)


def test_a_server_that_ended_with_its_container_is_started_again(own_server, in_a_container):
    server = own_server()
    assert in_a_container(server.home.folder, "account deposit t 1")["balance"] == "1.000000"
    assert "ready" in pid_file(server)
    shutil.rmtree(server.home.socket_folder())  # as a socket in its own /tmp would be gone
    assert balance(server) == 1


def test_a_killed_server_is_started_again(live):
    live.process().kill()
    wait_until(lambda: not live.process())
    assert balance(live) == 1


def test_a_copy_of_a_live_folder_gets_a_server_of_its_own(own_server):
    original, copy = own_server(), own_server("copy")
    with treestore.connect(original.start()) as store:
        store.migrate()
        subprocess.run(["cp", "-a", original.home.folder, copy.home.folder], check=True)
        store.deposit("t", 1)
    assert (balance(original), balance(copy)) == (1, 0)


def test_a_server_whose_socket_was_removed_can_be_stopped(own_server, monkeypatch):
    monkeypatch.setattr(embedded, "_UNSEEN_WAIT_S", 0, raising=False)
    server = own_server()
    server.start()
    (server.home.socket_folder() / ".s.PGSQL.5432").unlink()
    with pytest.raises(Unavailable, match="db stop"):
        server.start()
    assert server.stop()
