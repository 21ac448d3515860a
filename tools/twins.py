"""Write each class's twin from its source. Run this file to do so.

The engine blocks, so its async twins hand each call to a thread. The team's layer only waits for
the engine, so it is written for asyncio, and its blocking twins are the same text with no `await`.
"""

import ast
import re
import subprocess
import sys
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "treestore"

HEAD = '''"""The engine's async classes. Do not edit: `make generated` writes this file."""

from __future__ import annotations

from collections.abc import AsyncGenerator

from treestore.aio.market import MarketBase, ViewBase
from treestore.aio.store import StoreBase
from treestore.aio.tasks import TaskCaller
from treestore.store import Store
'''
CLASSES = {
    "AsyncView(ViewBase[V])": (
        "A `View` of an `AsyncMarket`.",
        [("pricing/quoter.py", "Quoter"), ("views.py", "View")],
    ),
    "AsyncMarket(MarketBase[V])": (
        """A market, from an `AsyncStore`. It has all that a `Market` has, with the same arguments.

    Read what streams with `async for`, and await all other methods but `beyond`, `cells`, `on`,
    `ramp` and `snap`.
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
        "mean density grid quote_bet quote_rebalance quote_cash_out history sandbox standings "
        "preview preview_deepen score verify"
    ),
    '"computing"': "forecasts leaderboard scores",
    '"renaming"': "rename_trader",
    "self._market_queue(name)": "delete_market",
    "self._account_queue(trader)": "deposit withdraw",
}
_MARKET_FROM_ROW = """
    def _market(self, row: MarketRow) -> AsyncMarket:
        blocking = Store(self._runner.database(TaskCaller()), self._shared)
        return AsyncMarket(blocking._market(row), self._runner)
"""
_BLOCKING_HEAD = '"""`Team` and `Actor`. Do not edit: `make generated` writes this file."""'


def twin(method: ast.FunctionDef, source: str) -> str:
    positional = [each.arg for each in method.args.args[1:]]
    named = [f"{each.arg}={each.arg}" for each in method.args.kwonlyargs]
    asked = f"{method.name}({', '.join(positional + named)})"
    call = f"lambda twin: twin.{asked}"
    call += "".join(f", {queue}" for queue, names in QUEUES.items() if method.name in names.split())
    returns = re.sub(r"\bMarket\b", "AsyncMarket", ast.unparse(method.returns))
    waits = returns != "View"
    if streamed := re.fullmatch(r"Iterator\[(.*)\]", returns):
        returns, body = f"AsyncGenerator[{streamed[1]}, None]", f"self._stream({call})"
    elif "self._submit(" in ast.unparse(method):  # an order builds its command in the same way
        text = ast.get_source_segment(source, method)
        return f"    async {text.replace('self._submit(', 'await self._submit(')}\n"
    elif not waits:
        returns, body = "AsyncView", f"AsyncView(Market(self._stored).{asked}, self._runner)"
    elif returns == "list[AsyncMarket]":
        body = f"[AsyncMarket(each, self._runner) for each in await self._call({call})]"
    elif returns.startswith("AsyncMarket"):
        body = f"AsyncMarket(await self._call({call}), self._runner)"
    else:
        body = f"await self._call({call})"
    return (
        f"    {'async ' * (waits and not streamed)}def {method.name}({ast.unparse(method.args)})"
        f" -> {returns}:\n        {ast.get_source_segment(source, method.body[0])}\n"
        f"        return {body}\n"
    )


def engine_twins() -> str:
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
    classes.append(_MARKET_FROM_ROW)
    checked = "\n    ".join(["if TYPE_CHECKING:", *guarded])
    return "\n".join([HEAD, *imports, checked, *classes])


def team_twins() -> str:
    imports, classes = [], []
    parts = "base", "common", "trading", "talking", "asking", "managing", "__init__"
    for name in *(f"actor/{part}" for part in parts), "operator":
        module = ast.parse(source := (SOURCE / f"team/{name}.py").read_text(encoding="utf-8"))
        for node in module.body[1:]:
            if not isinstance(node, ast.ImportFrom):
                classes.append(ast.get_source_segment(source, node))
            elif not node.module.startswith("treestore.team.actor"):
                imports.append(ast.unparse(node))
    text = "\n".join([_BLOCKING_HEAD, *imports, *classes])
    text = re.sub(r"from treestore.aio.twins import .*\n", "", text)  # it has the blocking ones too
    text = re.sub(r"\(await (self\.\w+\([\w, ]*\))\)\.", r"\1.", text)
    text = re.sub(r"Awaitable\[(\w+)\]", r"\1", text)
    return re.sub(r"\basync |\bawait |\bAsync(?=[A-Z])|\ba(?=closing)", "", text)


def generated() -> dict[Path, str]:
    files = {SOURCE / "aio/twins.py": engine_twins(), SOURCE / "team/twins.py": team_twins()}
    for path in files:
        for step in ["check", "--select=F401,F811,I", "--fix", "--exit-zero"], ["format"]:
            ruff = [sys.executable, "-m", "ruff", *step, "--stdin-filename", path]
            files[path] = subprocess.check_output(
                ruff, input=files[path], stderr=subprocess.PIPE, encoding="utf-8"
            )
    return files


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
