"""The CLI as a real process: on a terminal, in a pipe and under shell completion."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from rich.cells import cell_len

from treestore import Numbers, Order, Payoff

TREESTORE = Path(sys.executable).with_name("treestore")
COLOUR = re.compile(r"\x1b\[(\d+;)*3\d[;m]")


@pytest.fixture(autouse=True)
def _environment(url, monkeypatch):
    monkeypatch.setenv("TREESTORE_URL", url)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)


def on_terminal(*arguments, typed=""):
    ours, theirs = pty.openpty()
    with subprocess.Popen([TREESTORE, *arguments], stdin=theirs, stdout=theirs, stderr=theirs) as p:
        os.close(theirs)
        os.write(ours, typed.encode())
        screen = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    return p.returncode, screen.decode()


def test_a_settlement_says_what_it_will_do_and_asks(market):
    market.buy(90, None, 3, trader="t")
    status, screen = on_terminal("resolve", "m1", "250", typed="n\n")
    assert (status, market.info().status) == (1, "open")
    assert re.search(r"last tick, 99.*pays a net 3, to 1 trader.*Go ahead\?", screen, re.DOTALL)
    assert on_terminal("resolve", "m1", "250", typed="y\n")[0] == 0
    assert market.info().status == "resolved"


def test_colour_unless_no_color_and_markup_stays_text(make, monkeypatch):
    make(title="[red]x[/red] :smile:").buy(1, 2, 1, trader="[bold]x")
    assert "[bold]x" in on_terminal("trades", "m1")[1]
    screen = on_terminal("show", "m1")[1]
    assert COLOUR.search(screen)
    assert "[red]x[/red] :smile:" in screen
    monkeypatch.setenv("NO_COLOR", "1")
    assert not COLOUR.search(on_terminal("show", "m1")[1])


@pytest.mark.parametrize("columns", [60, 80])
def test_no_number_is_broken_at_the_terminals_edge(make, monkeypatch, columns):
    make(outcomes=Numbers(0, "5242.88", "0.01"), title="Where will 東京 close in 2027? " * 4)
    fine = make(outcomes=Numbers(0, 1), fee="0.01")
    fine.buy("0." + "3" * 30, "0." + "7" * 30, 1, trader="t")
    trader = "a-desk-with-a-long-name"
    monkeypatch.setenv("COLUMNS", str(columns))
    for arguments, whole in [
        (
            ["buy", "m1", "2957.60", "3804.59", "123456.654321", "--trader", trader],
            "123,456.654321",
        ),
        (["trades", "m1"], "123456.654321"),
        (["trades", "m2"], "0." + "7" * 30),
        (["positions", "m1"], trader),
        (["list"], "[0, 5242.88)"),
        (["show", "m1"], "123,456.654321"),
        (["sell", "m1", "2957.60", "3804.59", "999999", "--trader", trader], "123456.654321"),
    ]:
        screen = re.sub(r"\x1b\[[0-9;]*m", "", on_terminal(*arguments)[1])
        assert whole in screen
        assert max(map(cell_len, screen.splitlines())) <= columns, screen


def test_piped_lines_are_never_folded(cli, make, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    make(title="A long question " * 10)
    lines = "buy m1 1 2 3 --trader t", "trades m1", "list"
    assert [len(cli(line).splitlines()) for line in lines] == [1, 2, 2]


@pytest.mark.parametrize("form", ["", "--csv", "--json"])
def test_a_closed_pipe_is_quiet(market, form):
    market.trade_many([Order(1, 2, 1, trader="t")] * 5000)
    line = f"'{TREESTORE}' trades m1 {form} | head -1"
    done = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, check=False)
    assert (done.returncode, done.stdout.count(b"\n"), done.stderr) == (0, 1, b"")


@pytest.mark.parametrize(
    ("words", "offered"), [("sho", "show"), ("show m", "m1"), ("buy m1 1 2 --sp", "--spend")]
)
def test_completion(market, words, offered):
    asking = {
        "_TREESTORE_COMPLETE": "bash_complete",
        "COMP_WORDS": f"treestore {words}",
        "COMP_CWORD": str(len(words.split())),
    }
    printed = subprocess.check_output([TREESTORE], env={**os.environ, **asking}, text=True)
    assert printed == f"plain,{offered}\n"


def test_an_unreachable_server_is_one_line(tmp_path):
    address = f"postgresql://u:hunter2@/db?host={tmp_path}"
    done = subprocess.run([TREESTORE, "--db", address, "list"], capture_output=True, check=False)
    [line] = done.stderr.decode().splitlines()
    assert (done.returncode, "cannot reach" in line, "hunter2" in line) == (1, True, False)


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "treestore", "buy", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not re.findall(r"\| +(sqlalchemy|psycopg|numpy|rich|matplotlib|alembic)\b", imports)


def test_a_terminal_counts_deals_and_has_no_column_of_ones(make, store):
    store.deposit("t", 9)
    make(funded=True).buy_payoff(Payoff([(0, 1, 1), (5, 6, 1), (8, 9, 1)]), trader="t")
    assert re.search(r"deals.*\n.*100\) +1\b", on_terminal("list")[1])
    assert re.search(r"\n +1 .* t +3  below 9 ", on_terminal("deals", "m1")[1])
    assert "price" not in on_terminal("history", "m1")[1]
