"""However a run ends, it leaves no process and no worker's traceback behind."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest

from treestore.errors import TreestoreError
from treestore.simulation.workers import call_all

# Each worker imports the script, and so says when it has reached the stage under test.
SCRIPT = """
import os, sys, time
from treestore.simulation import workers

def stall():
    os.write(1, b"stalled\\n")
    time.sleep(600)

if __name__ == "__main__":
    workers.cores = lambda: 2
    try:
        workers.call_all(stall, [(), ()], lambda done, total: None)
    except KeyboardInterrupt:
        sys.exit(130)
elif sys.argv[1] == "importing":
    stall()
"""


@pytest.mark.parametrize(
    ("stage", "send", "number", "status"),
    [
        ("importing", os.killpg, signal.SIGINT, 130),
        ("working", os.killpg, signal.SIGINT, 130),
        ("working", os.kill, signal.SIGKILL, -signal.SIGKILL),
    ],
)
def test_workers_end_quietly_with_their_caller(tmp_path, stage, send, number, status):
    script = tmp_path / "caller.py"
    script.write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, script, stage],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as caller:
        try:
            assert [caller.stdout.readline() for _ in range(2)] == [b"stalled\n"] * 2
            send(caller.pid, number)
            # The pipes close only when the workers, which share them, have ended too.
            assert caller.communicate(timeout=60) == (b"", b"")
        except BaseException:
            os.killpg(caller.pid, signal.SIGKILL)
            raise
    assert caller.returncode == status


def test_a_worker_that_dies_is_reported():
    with pytest.raises(TreestoreError, match="ended early"):
        call_all(os._exit, [(1,)], lambda done, total: None)
    assert not multiprocessing.active_children()


def test_an_error_in_progress_stops_the_workers():
    with pytest.raises(ZeroDivisionError):
        call_all(time.sleep, [(0,), (600,)], lambda done, total: 1 / (1 - done))
    assert not multiprocessing.active_children()
