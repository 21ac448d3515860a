"""The benchmarks count what happened, however slow the machine."""

import re
import subprocess
import sys
from itertools import product

import pytest
from support import ROOT

from benchmarks import releases
from benchmarks.clients import clients, race


def test_every_thread_is_timed_however_long_it_takes_to_start(url, make):
    market = make(outcomes=2**20)
    with clients(url, 2) as processes:
        result = race(processes, [[market.name] * 3, [market.name]], 100, seconds=0)
    assert len(result.spent) == market.info().trades == 4
    assert max(result.spent) <= result.seconds


def test_a_client_that_cannot_start_ends_the_race_with_its_reason(url, make):
    market = make(outcomes=2**20)
    with clients(url, 2) as processes, pytest.raises(RuntimeError, match="absent"):
        race(processes, [[market.name], ["absent"]], 100, seconds=0)
    assert market.info().trades == 0


def compare(against, out):
    command = ["-m", "benchmarks", "compare", "--quick", "--against", against, "--out", out]
    return subprocess.run([sys.executable, *command], cwd=ROOT, capture_output=True, text=True)


@pytest.mark.slow
def test_a_comparison_times_the_other_installs_own_code(tmp_path):
    if not releases.unpack(tmp_path, releases.THIRD):
        pytest.skip(f"this checkout lacks commit {releases.THIRD}")
    with (tmp_path / "treestore/pricing/quoter.py").open("a") as source:
        source.write("import time\nQuoter.price = lambda *_: time.sleep(0.3)\n")
    done = compare(tmp_path, tmp_path)
    assert done.returncode == 0, done.stderr
    assert f"{tmp_path} runs {tmp_path}/treestore (plain Python)" in done.stdout
    rows = re.findall(r"(?m)^\| (LMSR|LCMM) (.*?) \| .*? \| ([\d,.]+)", done.stdout)
    theirs = {(maker, what): float(figure.replace(",", "")) for maker, what, figure in rows}
    assert [*theirs] == [*product(["LMSR", "LCMM"], ["buy", "price", "buys from 32 threads"])]
    assert min(theirs["LMSR", "price"], theirs["LCMM", "price"]) >= 300


@pytest.mark.slow
def test_a_folder_with_no_install_is_not_compared(tmp_path):
    done = compare(tmp_path, tmp_path)
    assert (done.returncode, "is no install" in done.stderr) == (2, True)
