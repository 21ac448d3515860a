"""The past, against what the market said at the time and against the references."""

from datetime import UTC, date, datetime, timedelta, timezone
from random import Random

import numpy as np
import pytest
from references import DenseFloats
from support import one, random_interval

import treestore
from treestore import LCMM, LMSR, Dates, InvalidInput, Numbers, Order, Prior, TreestoreError
from treestore.operations.reading import past, replaying


def grow(market, count, ticks=100):
    rng = Random(count)
    orders = [Order(*random_interval(rng, ticks), 2, trader="t") for _ in range(count)]
    return market.trade_many(orders)


@pytest.mark.parametrize("seed", range(2))
def test_the_past_is_what_the_market_said_then(make, maker, sql, seed, monkeypatch):
    monkeypatch.setattr(replaying, "_TRADES_PER_PAGE", 7)
    market, rng = make(maker, 500, prior=Prior.normal(200, 90), fee="0.01"), Random(seed)

    def forecast(prices):
        return (*(prices.quantile(q) for q in (0.1, 0.5, 0.9)), prices.price(100, 250))

    def more(prices):
        return prices.mean(), prices.cost(7, 300, 5), prices.distribution(9)

    said, times = (
        [(forecast(market), more(market))],
        [one(sql, "SELECT created_at FROM treestore.market")],
    )
    for _ in range(30):
        order = Order(*random_interval(rng, 500), rng.choice([-9, 4, 15]), trader="t")
        times.append(market.trade_many([order])[0].at)
        said.append((forecast(market), more(market)))
    market.resolve(3)

    history = market.history(low=100, high=250)
    assert [(each.seq, each.at) for each in history] == list(enumerate(times))
    assert [(s.q10, s.median, s.q90, s.price) for s in history] == [each[0] for each in said]
    for seq, time in enumerate(times):
        for at in seq, time:
            sandbox = market.sandbox(at)
            assert (forecast(sandbox), more(sandbox)) == said[seq]
        assert (
            forecast(market.sandbox(time - timedelta(microseconds=1))) == said[max(seq - 1, 0)][0]
        )


@pytest.mark.parametrize("liquidity", [10, [3, 0, 1, 2, 0, 1]], ids=["lmsr", "lcmm"])
def test_the_past_is_the_dense_markets(make, liquidity):
    maker = LMSR(liquidity=10) if liquidity == 10 else LCMM(liquidity=dict(enumerate(liquidity, 1)))
    market, dense = make(maker, 61), DenseFloats(61, liquidity)
    trades = grow(market, 40, 61)
    for trade, snapshot in zip(trades, market.history(41, 9, 30)[1:], strict=True):
        dense.held[int(trade.low) : int(trade.high)] += 2
        prices = dense.cost(np.zeros(61))[1]
        ticks = np.searchsorted(prices.cumsum(), [0.1, 0.5, 0.9], side="right")
        assert [snapshot.q10, snapshot.median, snapshot.q90] == ticks.tolist()
        assert snapshot.price == pytest.approx(prices[9:30].sum(), rel=1e-9)
        mean = market.sandbox(at=trade.seq).mean()
        assert float(mean) == pytest.approx(prices @ np.arange(61), abs=1e-6)


@pytest.mark.parametrize(
    ("trades", "points", "seqs"),
    [
        (0, 100, [0]),
        (1, 100, [0, 1]),
        (10, 2, [0, 10]),
        (10, 4, [0, 3, 6, 10]),
        (3, 4, [0, 1, 2, 3]),
    ],
)
def test_the_points_are_spread_evenly_over_the_trades(market, trades, points, seqs):
    grow(market, trades)
    assert [(each.seq, each.price) for each in market.history(points)] == [(n, 1) for n in seqs]


def test_dates_and_times_in_any_zone(make):
    market = make(outcomes=Dates("2027-01-01", "2027-01-11"))
    first, _ = market.trade_many([Order("2027-01-09", None, 50, trader="t")] * 2)
    assert [each.median for each in market.history()] == [date(2027, 1, n) for n in (6, 9, 9)]
    there = first.at.astimezone(timezone(timedelta(hours=-7))).isoformat()
    for at, seq in (there, 2), (datetime(1999, 1, 1, tzinfo=UTC), 0), ("2999-01-01T00:00Z", 2):
        assert market.sandbox(at).distribution() == market.sandbox(np.int64(seq)).distribution()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda m: m.sandbox(4), "no trade 4; give a seq from 0 to 3"),
        (lambda m: m.sandbox(-1), "from 0 to 3"),
        (lambda m: m.sandbox(True), "whole number"),
        (lambda m: m.sandbox(1.5), "seq or a time"),
        (lambda m: m.sandbox("2027-01-01 12:00"), "time zone"),
        (lambda m: m.sandbox(date(2027, 1, 1)), "must be a time"),
        (lambda m: m.history(1), "from 2 to 10,000"),
        (lambda m: m.history(10_001), "from 2 to 10,000"),
        (lambda m: m.history(5, 9, 3), "reversed"),
    ],
)
def test_a_bad_question_is_refused(market, ask, cause):
    grow(market, 3)
    with pytest.raises(InvalidInput, match=cause):
        ask(market)


def test_it_waits_for_no_writer_and_reads_the_log_once(url, store, engine, market, monkeypatch):
    grow(market, 50)
    read, moves = [], past.trades.moves
    monkeypatch.setattr(replaying, "_TRADES_PER_PAGE", 20)
    monkeypatch.setattr(past.trades, "moves", lambda *a: read.append(a[1:]) or moves(*a))
    with engine.begin() as holder, treestore.connect(url, timeout_s=5) as other:
        inside, outside = store.using(holder).market(market.name), other.market(market.name)
        inside.buy(1, 2, 30, trader="t")
        assert outside.history(10)[-1].seq == 50
        assert read == [(0, 20), (20, 40), (40, 50)]
        assert outside.sandbox().price(1, 2) == outside.price(1, 2) < inside.price(1, 2)
        assert (
            inside.sandbox().price(1, 2) == inside.history(2, 1, 2)[-1].price == inside.price(1, 2)
        )


def test_a_tree_past_the_limit_is_refused_before_any_replay(make, maker, sql, monkeypatch):
    few, many = make(maker, 10**6), make(maker, 10**6)
    few.trade_many([Order(5, 900_001, 1, trader="t")] * 200)
    grow(many, 200, 10**6)
    nodes = "SELECT max(n) FROM (SELECT count(*) n FROM treestore.node GROUP BY market_id) each"
    monkeypatch.setattr(past, "MOST_NODES", one(sql, nodes) - 1)
    assert few.history()[-1].seq == 200
    assert many.sandbox(at=3).price(None, None) == 1
    monkeypatch.setattr(past.trades, "moves", None)
    for ask in many.history, many.sandbox, lambda: many.sandbox(200):
        with pytest.raises(InvalidInput, match=f"holds at most {past.MOST_NODES:,}"):
            ask()


@pytest.mark.parametrize("which", ["split = (SELECT max(split) FROM treestore.node)", "low = 0"])
def test_damaged_nodes_are_reported_and_do_not_touch_the_past(market, sql, which):
    grow(market, 20)
    history, price = market.history(), market.price(3, 70)
    sql.execute(f"DELETE FROM treestore.node WHERE {which}")
    with pytest.raises(TreestoreError, match="tree of market 'm1' is damaged"):
        market.sandbox()
    assert (market.history(), market.sandbox(20).price(3, 70)) == (history, price)


@pytest.mark.parametrize("harm", ["DELETE FROM {} WHERE seq = 2", "UPDATE {} SET high = 101"])
def test_a_damaged_log_is_reported(market, sql, harm):
    grow(market, 3)
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER append_only")
    sql.execute(harm.format("treestore.trade"))
    with pytest.raises(TreestoreError, match="log of market 'm1' is damaged"):
        market.history()


def test_the_deepest_tree(make):
    market = make(LCMM(budget=100), Numbers(0, 2**256, tick=1))
    market.buy(1, 2**255 + 1, 5, trader="t")
    assert (
        market.history()[-1].median == market.sandbox().copy().quantile(0.5) == market.quantile(0.5)
    )
    assert market.sandbox().mean() == market.mean() < 2**255
