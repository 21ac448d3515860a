"""Write `treestore/aio/twins.py` from the blocking classes' own source. Run this file to do so."""

import ast
import re
import subprocess
import sys
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "treestore"
TARGET = SOURCE / "aio/twins.py"

HEAD = '''"""`AsyncStore` and `AsyncMarket`. Do not edit: `make generated` writes this file."""

from __future__ import annotations

from collections.abc import AsyncGenerator

from treestore.aio.market import MarketBase
from treestore.aio.store import StoreBase
'''
CLASSES = {
    "AsyncMarket(MarketBase[V])": (
        """A market, from an `AsyncStore`. It has all that a `Market` has, with the same arguments.

    Read what streams with `async for`, and await every other method but `ramp` and `snap`.
    """,
        [("pricing/quoter.py", "Quoter"), ("market.py", "Market")],
    ),
    "AsyncStore(StoreBase)": (
        """From `connect_async`. It has all that a `Store` has, and its markets are async too.

    Read what streams with `async for`, and await every other method but `using`.
    """,
        [("store.py", "Store")],
    ),
}
BY_HAND = {"Market.follow", "Market.watch", "Store.close", "Store.using", "Store.transact"}
# What each call waits for, before it gets a thread. Any other is a short read.
QUEUES = {
    "self._writing": (
        "trade_many import_orders edit deepen rule_out close reopen resolve void unresolve rebuild"
    ),
    "self._computing": (
        "mean quote_bet quote_rebalance quote_cash_out history sandbox standings preview score "
        "verify"
    ),
    '"computing"': "leaderboard scores",
    '"renaming"': "rename_trader",
    "self._market_queue(name)": "delete_market",
    "self._account_queue(trader)": "deposit withdraw",
}
SLOW_TO_READ = {
    "buy_payoff",
    "bet",
    "rebalance",
}  # their arguments, which is then no work for an event loop


def twin(method: ast.FunctionDef, source: str) -> str:
    positional = [each.arg for each in method.args.args[1:]]
    named = [f"{each.arg}={each.arg}" for each in method.args.kwonlyargs]
    call = f"lambda twin: twin.{method.name}({', '.join(positional + named)})"
    call += "".join(f", {queue}" for queue, names in QUEUES.items() if method.name in names.split())
    returns = re.sub(r"\bMarket\b", "AsyncMarket", ast.unparse(method.returns))
    if streamed := re.fullmatch(r"Iterator\[(.*)\]", returns):
        returns, body = f"AsyncGenerator[{streamed[1]}, None]", f"self._stream({call})"
    elif "self._place(" in ast.unparse(method):
        body = f"await self._trade({call}{', slow_to_read=True' * (method.name in SLOW_TO_READ)})"
    elif returns == "list[AsyncMarket]":
        body = f"[AsyncMarket(each, self._runner) for each in await self._call({call})]"
    elif returns.startswith("AsyncMarket"):
        body = f"AsyncMarket(await self._call({call}), self._runner)"
    else:
        body = f"await self._call({call})"
    return (
        f"    {'' if streamed else 'async '}def {method.name}({ast.unparse(method.args)})"
        f" -> {returns}:\n        {ast.get_source_segment(source, method.body[0])}\n"
        f"        return {body}\n"
    )


def twins() -> str:
    imports, guarded, classes = [], [], []
    for heading, (docstring, origins) in CLASSES.items():
        classes.append(f'class {heading}:\n    """{docstring}"""\n')
        for path, name in origins:
            module = ast.parse(source := (SOURCE / path).read_text(encoding="utf-8"))
            for node in module.body:
                if isinstance(node, ast.ImportFrom) and node.module != "__future__":
                    imports.append(ast.unparse(node))
                elif isinstance(node, ast.If):  # TYPE_CHECKING
                    guarded += [ast.unparse(n) for n in node.body if isinstance(n, ast.ImportFrom)]
                elif isinstance(node, ast.ClassDef) and node.name == name:
                    methods = [n for n in node.body if isinstance(n, ast.FunctionDef)]
                    classes += [
                        twin(method, source)
                        for method in methods
                        if not (method.name.startswith("_") or method.decorator_list)
                        and f"{name}.{method.name}" not in BY_HAND
                    ]
    checked = "\n    ".join(["if TYPE_CHECKING:", *guarded])
    text = "\n".join([HEAD, *imports, checked, *classes])
    for step in ["check", "--select=F401,F811,I", "--fix", "--exit-zero"], ["format"]:
        ruff = [sys.executable, "-m", "ruff", *step, "--stdin-filename", TARGET]
        text = subprocess.check_output(ruff, input=text, stderr=subprocess.PIPE, encoding="utf-8")
    return text


if __name__ == "__main__":
    TARGET.write_text(twins(), encoding="utf-8")
