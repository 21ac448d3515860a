"""Imports of many batches, which keep part of the tree in memory between them."""

from random import Random

import pytest
from support import contents, one, random_interval

from treestore import LMSR, Order, Payoff, PriceMoved, Prior
from treestore.operations.trading import execute
from treestore.trees.rows import children_first

TICKS = 3000


@pytest.fixture(autouse=True)
def _batches_of_five(monkeypatch):
    monkeypatch.setattr("treestore.operations.stored._PATH_ROWS_PER_PART", 100)


def some_orders(seed, count):
    """Whole-range orders, then rising endpoints, which rotate the root, then any at all."""
    rng = Random(seed)
    intervals = [(0, TICKS)] * 6 + [(seed + 3 * i, seed + 3 * i + 1) for i in range(40)]
    intervals += [random_interval(rng, TICKS) for _ in range(count - len(intervals))]
    return [
        Order(*interval, rng.choice([-7, -1, 2, 9]), trader=f"t{i % 3}", key=f"{seed}-{i}")
        for i, interval in enumerate(intervals)
    ]


def as_file(orders):
    lines = (f"{o.trader},{o.low},{o.high},{o.shares},{o.key}\n" for o in orders)
    return "trader,low,high,shares,key\n" + "".join(lines)


def stored(sql, market):
    return sql.execute(
        """SELECT to_jsonb(n) - 'market_id' FROM treestore.node n
           JOIN treestore.market m ON m.id = market_id WHERE name = %s ORDER BY split""",
        [market.name],
    ).fetchall()


@pytest.mark.parametrize("node_cache", [0, 80, 200, 10_000])
def test_it_stores_the_tree_that_single_trades_would(
    cli, sql, make, maker, monkeypatch, node_cache
):
    monkeypatch.setattr("treestore.storage.tables.paths.MOST_LOADED", node_cache)
    market, twin = (make(maker, TICKS, prior=Prior.normal(1000, 400)) for _ in range(2))
    first, second = some_orders(1, 100), some_orders(2, 150)
    for order in first + second:
        twin.trade_many([order])

    assert cli.json("import m1 -", input=as_file(first))["traded"] == 100
    mixed = first[:30] + second[:70] + first[30:] + second[70:] + second[:20]
    assert cli.json("import m1 -", input=as_file(mixed))["traded"] == 150

    assert [t.cost for t in market.trades()] == [t.cost for t in twin.trades()]
    assert stored(sql, market) == stored(sql, twin)
    assert market.verify() == []


@pytest.mark.parametrize("node_cache", [0, 80, 10_000])
def test_a_long_batch_is_traded_in_parts_too(sql, make, maker, monkeypatch, node_cache):
    monkeypatch.setattr("treestore.storage.tables.paths.MOST_LOADED", node_cache)
    market, twin = make(maker, TICKS), make(maker, TICKS)
    orders = some_orders(1, 100)
    costs = [twin.trade_many([order])[0].cost for order in orders]
    market.trade_many(orders[:30])
    assert [trade.cost for trade in market.trade_many(orders + orders[-7:])] == costs + costs[-7:]
    assert stored(sql, market) == stored(sql, twin)
    assert market.verify() == []


@pytest.mark.one_server("its trigger writes to a table of the coordinator's")
def test_busy_nodes_are_not_written_after_every_batch(cli, sql, make, maker, monkeypatch):
    monkeypatch.setattr("treestore.storage.tables.paths.MOST_LOADED", 200)
    make(maker, TICKS)
    sql.execute(
        """CREATE TABLE writes (split numeric);
           CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
           BEGIN INSERT INTO public.writes VALUES (NEW.split); RETURN NULL; END $$;
           CREATE TRIGGER note AFTER INSERT OR UPDATE ON treestore.node
           FOR EACH ROW EXECUTE FUNCTION note()"""
    )
    cli("import m1 -", input=as_file(some_orders(1, 500)))
    most = one(sql, "SELECT count(*) FROM writes GROUP BY split ORDER BY 1 DESC LIMIT 1")
    assert 1 < most < 25  # some were dropped from memory, and there were 100 batches
    root = "SELECT root_split FROM treestore.market_state"
    assert one(sql, f"SELECT count(*) FROM writes WHERE split = ({root})") == 1


def test_a_node_that_a_later_batch_misses_is_reported(cli, sql, make):
    market = make(LMSR(liquidity=10), TICKS)
    market.trade_many(Order(i, i + 1, 1, trader="t") for i in range(100, 200, 2))
    sql.execute("DELETE FROM treestore.node WHERE split = 199")
    before = contents(sql)
    orders = [Order(i, i + 1, 1, trader="t", key=f"k{i}") for i in [0] * 5 + [2500]]
    assert "is damaged" in cli.refusal("import m1 -", input=as_file(orders))
    assert contents(sql) == before


@pytest.mark.parametrize("node_cache", [0, 80, 10_000])
@pytest.mark.parametrize("netted", [False, True])
def test_a_long_deal_is_traded_in_parts_too(
    store, sql, make, maker, monkeypatch, node_cache, netted
):
    monkeypatch.setattr("treestore.storage.tables.paths.MOST_LOADED", node_cache)
    market, twin = (make(maker, TICKS, funded=True, netted=netted) for _ in range(2))
    legs = [(7 * n, 7 * n + 3, 2 if n % 3 else -1) for n in range(60)]
    for trader in "dealer", "twin":
        store.deposit(trader, 100)
    charge, sizes = execute.charge, []
    monkeypatch.setattr(
        execute, "charge", lambda t, *a: sizes.append(len(children_first(t))) or charge(t, *a)
    )

    deals = market.buy_payoff(Payoff(legs), trader="dealer", short=True), market.cash_out("dealer")
    assert max(sizes) < node_cache + 50
    both_ways = [*legs, *((low, high, -shares) for low, high, shares in legs)]
    singly = [twin.trade_many([Order(*leg, trader="twin")])[0].cost for leg in both_ways]
    assert [trade.cost for deal in deals for trade in deal.trades] == singly
    assert stored(sql, market) == stored(sql, twin)
    assert (store.account("dealer"), market.verify()) == (store.account("twin"), [])


def test_a_long_deal_that_is_refused_leaves_a_hosts_transaction_as_it_was(
    store, engine, sql, make, maker, monkeypatch
):
    monkeypatch.setattr("treestore.storage.tables.paths.MOST_LOADED", 0)
    market = make(maker, TICKS)
    market.buy(5, 500, 1, trader="t")
    before, payoff = contents(sql), Payoff([(7 * n, 7 * n + 3, 2) for n in range(60)])
    with engine.begin() as host, pytest.raises(PriceMoved):
        store.using(host).market("m1").buy_payoff(payoff, trader="t", max_cost=0)
    assert contents(sql) == before
