"""A second history replays only what is new, and says what a first one would."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from support import random_interval

import treestore
from treestore import Choices, Order
from treestore.concurrency.sized_cache import SizedCache
from treestore.operations import stored
from treestore.operations.reading import history
from treestore.storage.tables import trades


def grow(market, count):
    rng = Random(count)
    market.trade_many(Order(*random_interval(rng, 100), 2, trader="t") for _ in range(count))


@pytest.fixture
def afresh(url, monkeypatch):
    """A history by another store, which replays the log and notes nothing."""

    def ask(market, *arguments, **options):
        with treestore.connect(url) as other, monkeypatch.context() as patch:
            patch.setattr(history, "MOST_TRAILED", -1)
            return other.market(market.name).history(*arguments, **options)

    return ask


@pytest.fixture
def lines_read(monkeypatch):
    """Does something, and gives the number of the log's lines that it asked for."""
    read, moves = [], trades.moves
    monkeypatch.setattr(trades, "moves", lambda m, a, b: read.append(b - a) or moves(m, a, b))

    def count(call):
        read.clear()
        call()
        return sum(read)

    return count


def test_only_the_new_trades_are_replayed(store, make, maker, afresh, lines_read):
    market = make(maker)
    grow(market, 60)
    assert lines_read(market.history) == 60
    for more in 3, 0, 7:
        grow(market, more)
        assert lines_read(store.market(market.name).history) == more + 1
        for points, by in (2, "trades"), (17, "trades"), (100, "trades"), (9, "time"):
            assert market.history(points, by=by) == afresh(market, points, by=by)


def test_deals_changes_and_intervals(make, maker, afresh):
    market = make(maker, netted=True)
    grow(market, 40)
    for step in (
        lambda: market.buy_payoff(market.ramp(10, 60, 9, steps=5), trader="t"),
        lambda: market.deepen(2),
        lambda: grow(market, 2),
        lambda: market.rule_out(0, 15),
        lambda: market.buy(20, 30, 40, trader="t"),
    ):
        step()
        for interval in (None, None), (20, 30), (20, 31):
            assert market.history(200, *interval) == afresh(market, 200, *interval)


def test_a_deepening_is_never_made_on_nodes_that_others_may_be_reading(market, lines_read):
    grow(market, 40)
    market.history()
    market.deepen(2)
    assert [lines_read(market.history) for _ in range(2)] == [40, 1]


def test_choices(make, afresh, lines_read):
    market = make(outcomes=Choices(["a", "b", "c"]))
    for choice in "abcabca":
        market.buy(choice, shares=3, trader="t")
    market.history()
    market.buy("b", shares=9, trader="t")
    assert lines_read(market.history) == 2
    assert market.history() == afresh(market)


def test_what_a_host_rolls_back_is_not_kept(store, engine, market, afresh, lines_read):
    grow(market, 20)
    market.history()
    with engine.connect() as connection:
        inside = store.using(connection).market(market.name)
        inside.buy(1, 2, 50, trader="t")
        assert inside.history()[-1].seq == 21
    market.buy(90, 99, 50, trader="t")
    assert lines_read(market.history) == 2
    assert market.history() == afresh(market)


@pytest.mark.one_server("it turns the log's trigger off")
@pytest.mark.parametrize("more", [1, 5, 6])
def test_a_log_that_went_back_to_a_backup_is_replayed_again(market, sql, afresh, more):
    grow(market, 20)
    market.history()
    sql.execute("ALTER TABLE treestore.trade DISABLE TRIGGER USER")
    sql.execute("DELETE FROM treestore.trade WHERE seq > 15")
    market.rebuild()
    grow(market, more)
    assert market.history() == afresh(market)


def test_threads_share_what_is_kept(make, maker, afresh):
    market = make(maker)
    grow(market, 80)
    market.history()
    grow(market, 30)
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(market.history, [200] * 12))
    assert found == [afresh(market, 200)] * 12


def test_what_is_kept_is_bounded(url, make, monkeypatch, lines_read):
    monkeypatch.setattr(stored, "MOST_TRAILED", 100)
    names = [make().name for _ in range(3)]
    with treestore.connect(url) as store:
        first, second, large = map(store.market, names)
        for market, count in (first, 25), (second, 26), (large, 70):
            grow(market, count)
        asked = first, first, large, large, first, second, second, first
        assert [lines_read(market.history) for market in asked] == [25, 1, 70, 70, 1, 26, 1, 25]


def test_the_number_kept_is_bounded_too():
    recent = SizedCache(most_size=100, most_items=2)
    for key in "abac":
        recent.put(key, key.upper(), 0)
    assert [recent.get(key) for key in "abc"] == ["A", None, "C"]
