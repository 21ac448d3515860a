"""`events`, and `watch`, which gives them among the trades."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import islice
from random import Random

import pytest
from support import contents, kill, wait_until

import treestore
from treestore import LMSR, Event, InvalidInput, Numbers, Order, Trade, Unavailable
from treestore.operations.reading import following

ORDER = Order(1, 2, 1, trader="t")
FAR = datetime(2999, 1, 1, tzinfo=UTC)


def label(item):
    return item.seq if isinstance(item, Trade) else item.kind


def resumed(market, seen):
    trades = sum(isinstance(item, Trade) for item in seen)
    return market.watch(after_trade=trades, after_event=len(seen) - trades)


def test_each_change_is_one_event_and_a_repeat_is_none(market, sql):
    cost = market.buy(1, 2, 3, trader="t").cost
    for act in (
        market.close,
        market.reopen,
        lambda: market.reopen(FAR),
        lambda: market.edit(title="T", tags=["x"], details="").info(),
        lambda: market.rule_out(50, None),
        lambda: market.resolve("1.5"),
    ):
        answer, stored = act(), contents(sql)
        assert (act(), contents(sql)) == (answer, stored)
    market.unresolve()
    market.void()
    market.void()
    assert [(e.number, e.trades, e.kind, e.details) for e in market.events()] == [
        (1, 1, "close", {}),
        (2, 1, "reopen", {}),
        (3, 1, "edit", {"closes_at": FAR, "before": {"closes_at": None}}),
        (4, 1, "edit", {"title": "T", "tags": ("x",), "before": {"title": "", "tags": ()}}),
        (5, 1, "rule_out", {"low": 50, "high": 100}),
        (6, 1, "resolve", {"outcome": 1.5, "as_of": None, "paid_out": 3}),
        (7, 1, "unresolve", {"paid_out": -3}),
        (8, 1, "void", {"paid_out": cost}),
    ]
    assert [e.number for e in market.events(after=6)] == [7, 8]
    assert [e.at for e in market.events()] == sorted(e.at for e in market.events())
    assert [[p.amount for p in market.payouts("t", n)] for n in (6, 7, 8)] == [[3], [-3], [cost]]
    for event, why in (1, "is a close"), (9, "has not happened"), (0, "from 1"):
        with pytest.raises(InvalidInput, match=why):
            list(market.payouts(event=event))


@pytest.mark.parametrize("pages", [(1000, 100), (3, 2), (1, 1), (2, 5)])
def test_it_keeps_the_true_order_from_any_place(market, monkeypatch, pages):
    monkeypatch.setattr(following, "_PAGE", pages[0])
    monkeypatch.setattr(following, "_EVENTS_PER_PAGE", pages[1])
    rng, expected = Random(3), []
    for _ in range(5):
        for _ in range(rng.randint(0, 2)):
            market.void(), market.unresolve(), market.reopen()
            expected += ["void", "unresolve", "reopen"]
        expected += [trade.seq for trade in market.trade_many([ORDER] * rng.randint(1, 6))]
    seen = list(islice(market.watch(), len(expected)))
    assert [*map(label, seen)] == expected
    assert [item for item in seen if isinstance(item, Event)] == list(market.events())
    for cut in range(0, len(seen), 5):
        assert list(islice(resumed(market, seen[:cut]), len(seen) - cut)) == seen[cut:]


@pytest.mark.slow
def test_it_misses_and_repeats_nothing_across_a_restart_and_a_correction(own_server):
    server, seen = own_server(), []
    with ThreadPoolExecutor() as pool, treestore.connect(url := server.start()) as store:
        store.migrate()
        market = store.create_market("m", Numbers(0, 9, 1), LMSR(budget=9))
        with treestore.connect(url) as other:
            done = pool.submit(lambda: [seen.append(item) for item in other.market("m").watch()])
            market.trade_many([ORDER] * 2)
            market.resolve(1)
            wait_until(lambda: len(seen) == 3)
            kill(server)
            server.start()
            market.unresolve()
            wait_until(lambda: len(seen) == 4)
        with pytest.raises(Unavailable, match="watch again after trade 2 and event 2"):
            done.result()
        market.reopen()
        market.trade_many([ORDER])
        market.resolve(5)
        seen += islice(resumed(market, seen), 3)
    assert [*map(label, seen)] == [1, 2, "resolve", "unresolve", "reopen", 3, "resolve"]


@pytest.mark.anyio
async def test_watchers_and_followers_share_a_market(astore, market):
    handle = await astore.market("m1")

    async def take(stream, count):
        found = []
        async for item in stream:
            if len(found := [*found, label(item)]) == count:
                break
        return found

    streams = [(handle.watch(), 5), (handle.follow(), 9), (handle.watch(1, 2), 2)]
    tasks = [asyncio.create_task(take(*each)) for each in streams]
    await handle.trade_many([ORDER])
    await handle.edit(title="T")
    await handle.deepen(2)
    await handle.trade_many([ORDER])
    await handle.void()
    assert await asyncio.gather(*tasks) == [[1, "edit", "deepen", 2, "void"], [1, 2], [2, "void"]]


def test_it_cannot_wait_inside_a_transaction(store, engine, market):
    with engine.begin() as connection, pytest.raises(InvalidInput, match=r"watch\(\) waits"):
        store.using(connection).market("m1").watch()
    with pytest.raises(InvalidInput, match="after_event"):
        market.watch(after_event=None)
