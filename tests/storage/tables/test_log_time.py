"""Statements are constant and rows logarithmic. The rows are PostgreSQL's own count."""

from math import log2
from random import Random

import pytest
from sqlalchemy import event, text

import treestore
from treestore import LCMM, LMSR, Order, Prior
from treestore.storage.driver.pipeline import Pipeline

TICKS = 2**20
SETTINGS = 2  # in a host's transaction, one statement borrows its settings and one returns them
TRAFFIC = text(
    """SELECT relname, seq_scan, seq_tup_read + coalesce(idx_tup_fetch, 0),
              n_tup_ins + n_tup_upd + n_tup_del
       FROM pg_stat_xact_user_tables WHERE schemaname = 'treestore'"""
)


def grow(market, endpoints, seed=0, trader="t"):
    ticks = Random(seed).sample(range(1, TICKS), endpoints)
    pairs = [sorted(pair) for pair in zip(ticks[::2], ticks[1::2], strict=True)]
    market.trade_many(Order(*pair, 1, trader=trader) for pair in pairs)
    return pairs


def counts(connection, market):
    """On Citus, the market's own tables are counted by its worker."""
    here = {table: [*row] for table, *row in connection.execute(TRAFFIC)}
    there = connection.execute(text(f"SELECT * FROM treestore.traffic({market._stored.row.id})"))
    return here | {table: [*row] for table, *row in there}


def measure(store, connection, name, operation, warm=False):
    """An operation's statements, and by table its (scans, rows read, rows written)."""
    store = store if warm else treestore.connect(connection.engine)
    statements = []

    def note(*call):
        statements.append(call[2])

    with connection.begin():
        market = store.using(connection).market(name)
        before = counts(connection, market)
        event.listen(connection, "before_cursor_execute", note)
        operation(market)
        event.remove(connection, "before_cursor_execute", note)
        return statements, {
            table: [b - a for a, b in zip(before[table], after, strict=True)]
            for table, after in counts(connection, market).items()
            if not table.startswith("two_phase")
        }


@pytest.mark.parametrize("endpoints", [20, 4000])
def test_each_operation_touches_only_its_paths(store, engine, make, maker, endpoints):
    market = make(maker, TICKS)
    held = grow(market, endpoints)[0]
    depth = 20 if isinstance(maker, LCMM) else 1.44 * log2(endpoints + 6)
    operations = [  # with their statements, search paths and whether they write
        (lambda m: m.price(1001, 900_001), 1, 2, False),
        (lambda m: m.quote(1001, 900_001, spend=1), 1, 2, False),
        (lambda m: m.distribution(4), 1, 3, False),
        (lambda m: m.info(), 2 + SETTINGS, 1, False),
        (lambda m: m.buy(1001, 900_001, 1, trader="t"), 3 + SETTINGS, 2, True),
        (lambda m: m.buy(2001, 800_001, spend=2, trader="t", key="k"), 4 + SETTINGS, 2, True),
        (lambda m: m.sell(*held, trader="t"), 4 + SETTINGS, 2, True),
    ]
    with engine.connect() as connection:
        for operation, count, paths, writes in operations:
            statements, traffic = measure(store, connection, market.name, operation)
            assert len(statements) == count
            scans, read, written = traffic["node"]
            assert scans == 0
            assert 0 < read <= paths * depth
            if writes:
                assert 0 < written <= paths * depth + 4
            else:
                assert not any(counts[2] for counts in traffic.values())

        statements, traffic = measure(store, connection, market.name, lambda m: m.quantile(0.3))
        assert len(statements) <= depth
        assert traffic["node"][1] <= len(statements) * depth


def test_a_batch_is_one_load_and_one_write(store, engine, make, maker):
    market = make(maker, TICKS)
    with engine.connect() as connection:
        statements, _ = measure(store, connection, market.name, lambda m: grow(m, 600))
    assert len(statements) == 3 + SETTINGS


def test_our_own_trade_is_two_round_trips_and_a_price_is_one(market, monkeypatch):
    trips, exchange = [], Pipeline.exchange

    def noted(*arguments):
        if answers := exchange(*arguments):
            trips.append([query.sql for query, _ in answers])
        return answers

    monkeypatch.setattr(Pipeline, "exchange", noted)
    market.buy(1, 5, 1, trader="t", key="k")
    market.price(1, 5)
    assert len(trips) == 3
    assert ("SERIALIZABLE" in trips[0][0], "COMMIT" in trips[0]) == (True, False)
    assert (trips[1][-1], len(trips[2])) == ("COMMIT", 1)


def test_a_warm_store_reads_only_the_rows_that_it_lacks(store, engine, make, maker):
    market = make(maker, TICKS)
    first, second = grow(market, 1000)[-2:]
    treestore.connect(engine).market(market.name).buy(1, 2, 1, trader="other")
    with engine.connect() as connection:

        def rows(operation):
            return measure(store, connection, market.name, operation, warm=True)[1]["node"][1]

        cold = rows(lambda m: m.price(*first))
        assert (cold > 10, rows(lambda m: m.price(*first))) == (True, 0)
        whole = measure(store, connection, market.name, lambda m: m.price(*second))[1]["node"][1]
        assert 0 < rows(lambda m: m.price(*second)) < whole
        # Rows are written by their places, which are kept up to date too.
        assert [rows(lambda m: m.buy(*first, 1, trader="t")) for _ in range(3)] == [0, 0, 0]
        assert rows(lambda m: m.price(*second)) == 0


@pytest.mark.parametrize("analysed", [False, True], ids=["new", "analysed when small"])
def test_plans_survive_growth(store, engine, sql, make, analysed):
    """The same session, and so the same cached plans, before and after a thousandfold growth."""
    sql.execute("ALTER TABLE treestore.node SET (autovacuum_enabled = off)")
    market = make(LMSR(budget=100), TICKS, funded=True)
    store.deposit("t", 10**6)
    held = grow(market, 4)[0]
    if analysed:
        sql.execute("ANALYZE")
    with engine.connect() as connection:
        for turn in range(8):
            if turn == 7:
                grow(market, 4000, seed=1)
                make(LMSR(budget=100), TICKS).buy(1, 2, 1, trader="other")

            def sale(m, key=f"k{turn}"):
                m.sell(*held, 0.01, trader="t", key=key)

            _, traffic = measure(store, connection, market.name, sale)
            assert not any(scans for scans, _, _ in traffic.values())
            assert traffic.pop("node")[1] <= 36
            assert all(read <= 4 for _, read, _ in traffic.values())


def test_a_deal_reads_each_row_of_its_paths_once(store, engine, make, maker):
    market = make(maker, TICKS, netted=True)
    grow(market, 8000, trader="other")
    spread, belief = market.ramp(300_000, 400_000, 9, steps=5), Prior.normal(500_000, 9000)
    with engine.connect() as connection:
        for operation, paths in (
            (lambda m: m.buy_payoff(spread, trader="t"), 5),
            (lambda m: m.cash_out("t"), 5),
            (lambda m: m.bet(belief, 5, trader="t", bins=10), 40),  # it looks at more than it buys
        ):
            _, traffic = measure(store, connection, market.name, operation)
            assert traffic["node"][0] == 0
            assert 0 < traffic["node"][1] <= 20 * paths
            assert traffic["position"][1] <= 20


def test_netting_reads_only_the_traders_own_positions_and_only_when_it_must(store, engine, make):
    market = make(LMSR(budget=100), TICKS, funded=True, netted=True)
    held = {}
    for trader, endpoints in ("t", 60), ("other", 4000):
        store.deposit(trader, 10**6)
        held[trader] = grow(market, endpoints, trader=trader)
    low, high = held["other"][0]
    met = sum(a < high and low < b for a, b in [*held["t"], (1, 2)])
    with engine.connect() as connection:
        read = [
            measure(store, connection, market.name, operation)[1]["position"][:2]
            for operation in (
                lambda m: m.buy(1, 2, 1, trader="t"),
                lambda m: m.sell(low, high, 50, trader="t", short=True),
                lambda m: m.buy(3, 4, 1, trader="t"),
            )
        ]
    # The sale takes a quick look at those that it meets, adds them all up, and updates one.
    assert read == [[0, 0], [0, met + 31 + 1], [0, 31]]


@pytest.mark.parametrize("analysed", [False, True])
def test_a_portfolio_reads_nothing_of_other_markets(store, engine, sql, make, analysed):
    mine = make(outcomes=TICKS)
    grow(mine, 6)
    for seed in range(150):
        grow(make(outcomes=TICKS), 40, seed, trader=f"other {seed % 3}")
    if analysed:
        sql.execute("ANALYZE")
    with engine.connect() as connection:
        tx = store.using(connection)
        _, traffic = measure(store, connection, mine.name, lambda _: tx.portfolio("t"))
    assert max(traffic[table][1] for table in ("position", "node", "trade")) <= 12
