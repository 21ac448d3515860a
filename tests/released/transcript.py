"""Put a question to whichever treestore is installed, and compare answers between releases."""

import ast
import asyncio
import dataclasses
import json
import math
import shlex
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import httpx
from click.testing import CliRunner

import treestore
from treestore.cli import main

ANY = "<anything>"
SECRETS = Path("secrets.json")  # in a pin: its made-up members' tokens, sessions and links


def ask(question, store, url):
    """The answer to a Python expression, or to a command line that starts with `treestore`.

    In an expression that starts with `async:`, the store is an async one. A request is written
    `http WHO METHOD PATH [KEY JSON]`. WHO is one of the pin's secrets, or else a trader whom a host
    has signed in.
    """
    if question.startswith("treestore "):
        return _run(question, url)
    if question.startswith("http "):
        return asyncio.run(_request(url, *question.split(" ", 5)[1:]))
    names = {**{name: getattr(treestore, name) for name in treestore.__all__}, "store": store}
    try:
        if question.startswith("async: "):
            return asyncio.run(_ask_async(question.removeprefix("async: "), names, url))
        return _plain(eval(question, {**names, "m": store.market}))
    except treestore.TreestoreError as refusal:
        kinds = (kind.__name__ for kind in type(refusal).__mro__)
        return {"raises": next(kind for kind in kinds if kind in treestore.__all__)}


async def _ask_async(expression, names, url):
    code = compile(expression, "question", "eval", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    async with treestore.connect_async(url) as store:
        markets = {market.name: market for market in await store.markets()}
        return _plain(await eval(code, {**names, "store": store, "m": markets.get}))


async def _request(url, who, method, path, key="none", body=None):
    from treestore.server import create_app

    headers = {"Idempotency-Key": key, "Content-Type": "application/json"}
    secret = SECRETS.exists() and json.loads(SECRETS.read_text(encoding="utf-8")).get(who)
    if who.endswith("link"):
        body = json.dumps({"link": secret})
    elif secret:
        headers["Cookie" if who.endswith("session") else "Authorization"] = secret
    async with treestore.connect_async(url) as store:
        app = httpx.ASGITransport(create_app(store, trader_of=None if secret else lambda _: who))
        async with httpx.AsyncClient(transport=app, base_url="http://site/api") as client:
            reply = await client.request(method, path, headers=headers, content=body)
    if who.endswith("link"):
        return {"status": reply.status_code, "cookie": reply.headers.get("set-cookie")}
    given = reply.json()
    return {"status": reply.status_code, "gives": given if reply.is_success else given["code"]}


def _run(line, url):
    arguments = shlex.split(line)[1:]
    database = [] if "stop" in arguments else ["--db", url]
    done = CliRunner().invoke(main, [*database, *arguments], catch_exceptions=False)
    printed = json.loads(done.stdout) if "--json" in arguments and done.stdout else None
    return {"exit": done.exit_code, "prints": printed or done.stdout.splitlines()}


def _plain(value):
    """A result as JSON that still tells a Decimal from a float or a text."""
    if dataclasses.is_dataclass(value):
        fields = {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"class": type(value).__name__, **fields}
    if isinstance(value, list | tuple | Iterator):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, datetime):
        return value.isoformat()
    if value is None or isinstance(value, str | int | float):
        return value
    return f"Decimal {value}" if isinstance(value, Decimal) else repr(value)


def differences(released, now, where=""):
    """Where `now` does not hold all that `released` does. A record may have gained fields."""
    if isinstance(released, dict) and isinstance(now, dict):
        for key, value in released.items():
            if key in now:
                yield from differences(value, now[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is gone"
    elif isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        for index, pair in enumerate(zip(released, now, strict=True)):
            yield from differences(*pair, f"{where}[{index}]")
    elif released != ANY and not _same(released, now):
        yield f"{where} was {released!r}, and is {now!r}"


def _same(released, now):
    if type(released) is not type(now):
        return False
    # The last bits of exp and log differ between C libraries.
    return math.isclose(released, now, rel_tol=1e-9) if type(now) is float else released == now
