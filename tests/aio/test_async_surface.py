"""The async front is the blocking one's twin: the same names, arguments and answers."""

import ast
import dataclasses
import inspect
import re
from unittest.mock import ANY, create_autospec

import pytest
from blocking import Loop
from everything import use_everything

import treestore
from tools import twins
from treestore import AsyncMarket, AsyncStore, AsyncView, Market, Store, View

TWINS = [(Store, AsyncStore), (Market, AsyncMarket), (View, AsyncView)]
NEVER_WAIT = {"beyond", "cells", "on", "ramp", "snap", "using"}


def public(kind):
    return {name: getattr(kind, name) for name in dir(kind) if not name.startswith("_")}


def as_blocking(signature):
    text = re.sub(r"AsyncGenerator\[(.*), None\]", r"Iterator[\1]", str(signature))
    text = text.replace("Self", "Store").replace("MarketBase", "Market")
    return re.sub(r"Awaitable\[T\]", "T", text).replace("Async", "")


@pytest.mark.parametrize(("blocking", "twin"), TWINS)
def test_the_surfaces_are_alike(blocking, twin):
    assert public(twin).keys() == public(blocking).keys()
    for name, member in public(blocking).items():
        other = getattr(twin, name)
        assert other.__doc__, name
        assert isinstance(other, property) == isinstance(member, property), name
        if not isinstance(member, property):
            signature = inspect.signature(member)
            assert as_blocking(inspect.signature(other)) == str(signature), name
            streams = str(signature.return_annotation).startswith("Iterator")
            assert inspect.iscoroutinefunction(other) != (streams or name in NEVER_WAIT), name


def test_connecting_takes_the_same_arguments():
    assert as_blocking(inspect.signature(treestore.connect_async)) == str(
        inspect.signature(treestore.connect)
    )


def test_the_twins_are_not_stale():
    for path, text in twins.generated().items():
        assert path.read_text(encoding="utf-8") == text, "run `make generated`"


@pytest.mark.anyio
@pytest.mark.parametrize(("blocking", "twin"), TWINS)
async def test_every_argument_reaches_the_twin(astore, market, monkeypatch, blocking, twin):
    class Reached(Exception):
        pass

    front = astore if twin is AsyncStore else await astore.market(market.name)
    if twin is AsyncView:
        axes = treestore.Joint(a=treestore.Numbers(0, 2, 1), b=treestore.Numbers(0, 3, 1))
        front = (await astore.create_market("joint", axes, treestore.LMSR(budget=10))).on("a")
    for name, member in public(blocking).items():
        if isinstance(member, property) or name in NEVER_WAIT:
            continue
        if f"{blocking.__name__}.{name}" in twins.BY_HAND:
            continue
        if "self._submit(" in inspect.getsource(member):  # whose text is copied, and not called
            copied = (
                inspect.getsource(getattr(twin, name)).replace("async ", "").replace("await ", "")
            )
            assert ast.dump(ast.parse(f"if 1:\n{copied}")) == ast.dump(
                ast.parse(f"if 1:\n{inspect.getsource(member)}")
            )
            continue
        given = {each: f"the {each}" for each in [*inspect.signature(member).parameters][1:]}
        monkeypatch.setattr(blocking, name, spy := create_autospec(member, side_effect=Reached))
        with pytest.raises(Reached):
            await getattr(front, name)(**given)
        spy.assert_called_once_with(ANY, **given)


@pytest.mark.anyio
@pytest.mark.parametrize(
    ("side", "terms"),
    [
        ("buy", {"shares": 5, "max_cost": 1}),
        ("buy", {"spend": 2, "min_shares": 50}),
        ("buy", {"spend": 9, "to_price": 0.55, "key": "k"}),
        ("sell", {"shares": 5, "short": True, "min_proceeds": 4}),
        ("sell", {"shares": 50, "to_price": 0.4, "short": True, "key": "k"}),
        ("sell", {}),
    ],
)
async def test_single_orders_are_read_alike(astore, make, side, terms):
    market, twin = make(), await astore.market(make().name)
    try:
        expected = getattr(market, side)(10, 60, trader="t", **terms)
    except treestore.TreestoreError as refusal:
        with pytest.raises(type(refusal), match=re.escape(str(refusal))):
            await getattr(twin, side)(10, 60, trader="t", **terms)
    else:
        trade = await getattr(twin, side)(10, 60, trader="t", **terms)
        assert dataclasses.replace(trade, at=expected.at) == expected


def test_the_answers_are_alike(empty_url, store, maker):
    loop = Loop()
    front = loop.blocking(treestore.connect_async(empty_url))
    try:
        front.migrate()
        assert use_everything(front, maker) == use_everything(store, maker)
    finally:
        front.close()
        loop.close()
