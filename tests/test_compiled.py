"""The compiled modules against their source, and the choice between the two."""

import os
import pickle
import shutil
import subprocess
import sys
from copy import deepcopy

import pytest
from support import ROOT

from treestore import Numbers, Sandbox, compiled

needs_both = pytest.mark.skipif(bool(compiled.why_not()), reason=str(compiled.why_not()))
WHICH = """
from importlib import import_module
from treestore import compiled
files = [import_module(name).__file__ for name in compiled.MODULES]
print({file.endswith(".py") for file in files}, compiled.why_not())"""


def python(*arguments, plain=False, cwd=ROOT):
    """With the allocator's checks on, which catch compiled code that writes where it should not."""
    variables = {**os.environ, "TREESTORE_PLAIN": str(int(plain)), "PYTHONMALLOC": "debug"}
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=cwd, env=variables, text=True).strip()


@pytest.fixture
def installed(tmp_path):
    shutil.copytree(ROOT / "treestore", tmp_path / "treestore")
    return tmp_path


@needs_both
def test_either_all_are_compiled_or_none():
    assert python("-c", WHICH) == "{False} None"
    assert python("-c", WHICH, plain=True) == "{True} TREESTORE_PLAIN is set"


@needs_both
def test_both_give_the_same_digits():
    fast, plain = (python("tests/digits.py", plain=each).splitlines() for each in (False, True))
    assert len(fast) == 16 * 27
    assert fast == plain


@needs_both
def test_both_store_the_same_rows(url, sql):
    def rows(table, prefix):
        return sql.execute(
            f"""SELECT substr(name, 2), to_jsonb(t) - 'market_id' - 'at'
                FROM treestore.{table} t JOIN treestore.market m ON m.id = market_id
                WHERE starts_with(name, %s) ORDER BY 1, t.low, t.high""",
            [prefix],
        ).fetchall()

    assert python("tests/digits.py", url, "c") == python("tests/digits.py", url, "p", plain=True)
    for table in "node", "trade":
        assert rows(table, "c") == rows(table, "p") != []


@needs_both
@pytest.mark.parametrize("module", [compiled.MODULES[0], "treestore.trees.tree"])
def test_an_edit_is_in_use_at_once(installed, module):
    assert python("-c", WHICH, cwd=installed) == "{False} None"
    with (installed / f"{module.replace('.', '/')}.py").open("a") as source:
        source.write("EDITED = 7\n")
    assert python("-c", f"import {module} as m; print(m.EDITED)", cwd=installed) == "7"
    assert python("-c", WHICH, cwd=installed).startswith("{True} their source has changed")


@needs_both
def test_a_library_that_cannot_be_loaded_leaves_the_plain_python(installed):
    [library] = installed.glob("treestore/compiled/all_*")
    library.write_bytes(b"built for another machine")
    assert python("-c", WHICH, cwd=installed).startswith("{True} the compiled ones cannot be")


def test_an_install_with_nothing_compiled_says_what_it_needs(installed):
    for library in installed.glob("treestore/compiled/*.so"):
        library.unlink()
    assert "needs a C compiler" in python("-c", WHICH, cwd=installed)


# Stands for a mypyc that writes some other C, none of which compiles.
OTHER_MYPYC = """from pathlib import Path
from setuptools import Extension
def mypycify(*_, **__):
    return [Extension("all", [str(Path("all.c").resolve())])]"""


@pytest.mark.parametrize(
    ("code", "status", "said"),
    [
        ("    CPy_TRASHCAN_BEGIN(self, free)\n#error\n", 0, "the trees stay plain Python"),
        ("    CPy_RENAMED_BEGIN(self, free)\n#error\n", 1, "no CPy_TRASHCAN_ lines to remove"),
    ],
    ids=["patched", "not patched"],
)
def test_a_build_survives_the_compiler_but_not_a_patch_that_misses(installed, code, status, said):
    shutil.copy(ROOT / "setup.py", installed)
    (installed / "mypyc").mkdir()
    (installed / "mypyc/__init__.py").touch()
    (installed / "mypyc/build.py").write_text(OTHER_MYPYC)
    (installed / "all.c").write_text(code)
    command = [sys.executable, "setup.py", "build_ext"]
    done = subprocess.run(command, cwd=installed, capture_output=True, text=True)
    assert (done.returncode, said in done.stderr) == (status, True), done.stderr
    assert "TRASHCAN" not in (installed / "all.c").read_text()


@pytest.mark.parametrize("reason", [None, "it has no compiler"])
def test_the_status_says_which_runs(cli, monkeypatch, reason):
    monkeypatch.setattr(compiled, "why_not", lambda: reason)
    said = "plain Python: it has no compiler" if reason else "compiled"
    assert f"trees     {said}\n" in cli("db status")
    assert cli.json("db status")["compiled"] is (reason is None)


@pytest.mark.parametrize("copied", [deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_sandbox_can_be_copied_and_pickled(maker, copied):
    sandbox = Sandbox(Numbers(0, 1000, 1), maker)
    for low in range(0, 900, 70):
        sandbox.trade(low, low + 99, 3)
    twin = copied(sandbox)
    assert twin.trade(5, 333, 8) == sandbox.trade(5, 333, 8)
    twin.trade(1, 2, 50)
    assert twin.price(1, 2) > sandbox.price(1, 2)
