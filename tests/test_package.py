"""The shape of the source, and of what is installed."""

import ast
import re
import tomllib

import pytest
from support import ROOT

DATABASE = {"sqlalchemy", "psycopg", "alembic"}


def imports(folder):
    for path in (ROOT / folder).glob("**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("package", "may_use"),
    [
        ("trees", set()),
        ("storage", {"trees", "errors"}),
        ("sheets", {"errors", "values"}),
        ("simulation", {"trees", "errors", "values"}),
    ],
)
def test_imports_point_one_way(package, may_use):
    names = [name.split(".") for name in imports(f"treestore/{package}")]
    assert {name[1] for name in names if name[0] == "treestore"} <= {package, *may_use}
    assert package == "storage" or not DATABASE & {name[0] for name in names}


def test_the_library_does_not_know_the_cli_and_the_cli_holds_no_sql():
    assert not any(re.match(r"click|treestore\.cli", name) for name in imports("treestore"))
    assert not DATABASE & {name.split(".")[0] for name in imports("cli")}


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        ".".join(path.parent.relative_to(ROOT).parts)
        for top in ("treestore", "cli", "migrations")
        for path in (ROOT / top).glob("**/__init__.py")
    ]
    assert sorted(name.removeprefix("treestore.") for name in listed) == sorted(
        name.removeprefix("treestore.") for name in found
    )
