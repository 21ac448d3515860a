"""The manual's examples run, its references are current, and it stays short."""

import ast
import asyncio
import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import manual
import pytest
from support import ROOT

from treestore.cli import main
from treestore.storage.schema.status import PREDICATE_LOCKS

PAGES = {
    page.name: page
    for page in [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(page, language):
    text = PAGES[page].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(command=main, path="treestore"):
    """Every command with its path, groups included."""
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{path} {name}")


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


def assert_matches(expected, actual):
    assert doctest.OutputChecker().check_output(expected, actual, doctest.ELLIPSIS), actual


@pytest.fixture(autouse=True)
def _a_readers_shell(url, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("TREESTORE_URL", url)
    monkeypatch.chdir(tmp_path)


def shell(script):
    done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples(page):
    source, names = "".join(blocks(page, "python")), {}
    for statement in ast.parse(source).body:
        _, arrow, expected = source.splitlines()[statement.end_lineno - 1].partition("# => ")
        if arrow:
            assert_matches(expected, repr(eval(ast.unparse(statement), names)))
        else:
            exec(ast.unparse(statement), names)
    if closing := "store" in names and names["store"].close():
        asyncio.run(closing)


@pytest.mark.parametrize("page", pages_with("console"))
def test_console_examples(page, cli, on_citus):
    if on_citus and page == "deployment.md":
        pytest.skip("not on Citus: it shows the status of one server")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        is_plain = command.startswith("treestore ") and not re.search(r"[<>|$]| db ", command)
        printed = (
            cli("", *shlex.split(command)[1:]) if is_plain else shell(command)
        )  # which is slow
        assert_matches(expected, printed)


def test_shell_examples():
    """The README's are make targets, which .ci/run calls."""
    assert pages_with("sh") == ["README.md", "cli.md"]
    for line in "".join(blocks("README.md", "sh")).splitlines():
        assert line.partition("#")[0].strip() in (ROOT / ".ci/run").read_text()
    assert "treestore" in shell(blocks("cli.md", "sh")[0] + "complete -p treestore")


def test_sql_examples(sql, market):
    """The grants run with the tests of migrations."""
    cost = market.buy(1, 2, 3, trader="t").cost
    assert list(sql.execute(*blocks("schema.md", "sql"))) == [(market.name, "t", cost)]
    assert blocks("deployment.md", "sql")[3].splitlines() == [
        f"ALTER SYSTEM SET {name} = {value};" for name, value in PREDICATE_LOCKS.items()
    ]


def test_every_help_has_an_example_that_runs(cli, smtp, on_citus, own_server, monkeypatch, request):
    examples = {path: command.example for path, command in commands()}
    assert all(examples.values())
    Path("orders.csv").write_text("trader,low,high,shares\ndesk-3,4000,4500,2\n")
    Path("team.csv").write_text("name\nDesk Two\n")
    Path("questions.csv").write_text("name,from,to\nheat,0,40\n")
    Path("outcomes.csv").write_text("market,outcome\nheat,21\n")
    first = ["create", "account deposit", "buy"]
    last = ["resolve", "report", "unresolve", "void", "db stop"]
    order = [f"treestore {name}" for name in first + last]
    order[len(first) : len(first)] = [path for path in examples if path not in order]
    for line in (line for path in order for line in examples[path]):
        if line == "treestore db stop":
            monkeypatch.delenv("TREESTORE_URL")
            monkeypatch.setenv("TREESTORE_HOME", str(own_server().home.folder))
        if "db distribute" in line:  # which needs a cluster
            assert cli.run("db distribute").exit_code == (not on_citus)
        elif "db restore" in line:  # which needs an empty database
            assert "Restored" in type(cli)(request.getfixturevalue("empty_url"))(line[10:])
        elif line.startswith("treestore serve"):  # up to the point at which it would never return
            monkeypatch.setattr("treestore.server.serve", lambda *_: None)
            assert "Serving at" in cli("", *shlex.split(line)[1:], "--port", 0)
        elif "member revoke" in line:  # whose id is random
            cli("member revoke", "Desk One", cli.json("member token", "Desk One")["id"])
        elif "<" in line or "db stop" in line:
            shell(line)
        else:
            cli("", *shlex.split(line)[1:])


def test_the_library_reference_is_current():
    written = manual.PAGE.read_text(encoding="utf-8")
    assert written == manual.library_reference(), "run `make generated`"


def test_the_table_of_commands_has_every_command():
    section = PAGES["cli.md"].read_text(encoding="utf-8").partition("## Commands")[2]
    rows = "".join(line for line in section.splitlines() if line.startswith("|"))
    listed = [f"treestore {name}" for name in re.findall(r"`(.*?)`", rows)]
    existing = [path for path, command in commands() if not isinstance(command, click.Group)]
    assert sorted(listed) == sorted(existing)


def test_the_manual_is_short():
    pages = [page for name, page in PAGES.items() if name != "CHANGELOG.md"]
    assert len(pages) <= 18
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) <= 37_500


def test_the_schema_page_lists_every_column(sql):
    sections = re.split(r"^## `(\w+)`\n", PAGES["schema.md"].read_text(), flags=re.MULTILINE)
    listed = [
        (table, column)
        for table, text in zip(sections[1::2], sections[2::2], strict=True)
        for cell in re.findall(r"^- (.*?): ", text, re.MULTILINE)
        for column in re.findall(r"`(\w+)`", cell)
    ]
    stored = """SELECT table_name, column_name FROM information_schema.columns
                WHERE table_schema = 'treestore' AND table_name <> 'two_phase'"""
    assert sorted(listed) == sorted(sql.execute(stored))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8").lower(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES.values():
        for target in re.findall(r"\]\(([^)]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = target.partition("#")
            if name.startswith("https://"):
                continue
            path = page.parent / name if name else page
            assert path.exists(), target
            assert not anchor or anchor in anchors(path), target


def test_the_readme_lists_every_page_and_every_image_is_used():
    readme = PAGES["README.md"].read_text(encoding="utf-8")
    assert [page for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES.values())
    assert [each for each in ROOT.glob("docs/images/*") if f"images/{each.name})" not in text] == []
