"""In a netted market a trader holds one payoff, and reserves only its lowest point."""

import io
from decimal import Decimal as D
from random import Random

import pytest
from support import at_once, contents, dense, random_interval

from treestore import LMSR, InsufficientFunds, InsufficientShares, InvalidInput, Order, Payoff

HINT = "created as netted"


@pytest.fixture
def netted(make, maker):
    return make(maker, funded=True, netted=True)


def test_part_of_a_holding_sells_with_no_reserve(store, make):
    market = make(LMSR(budget=100), funded=True, netted=True)
    store.deposit("t", 10)
    market.buy(40, 60, spend=10, trader="t")
    assert market.sell(40, 50, 10, trader="t").cost == D("-2.080915")
    assert (store.account("t").reserved, store.account("t").available) == (0, D("2.080915"))
    assert (store.market(market.name).netted, make().netted) == (True, False)


def test_neighbours_sell_as_one_and_by_default_the_least_held(store, netted):
    store.deposit("t", 50)
    netted.trade_many([Order(40, 50, 7, trader="t"), Order(50, 60, 4, trader="t")])
    with pytest.raises(InsufficientShares, match=r"as few as 4.000000 shares in part of"):
        netted.sell(40, 60, "4.000001", trader="t")
    assert netted.sell(40, 60, trader="t").shares == -4
    assert netted.payoff("t") == Payoff([(40, 50, 3)])
    with pytest.raises(InsufficientShares, match=r"as few as 0.000000"):
        netted.sell(40, 51, trader="t")


def test_the_reserve_is_what_can_be_lost(store, netted):
    store.deposit("t", 30)
    reserves = []
    for order in (0, 10, -10), (20, 30, -10), (5, 25, -2), (0, 22, 12), (22, 30, 20):
        netted.trade_many([Order(*order, trader="t")])
        reserves.append(store.account("t").reserved)
    assert reserves == [10, 10, 12, 12, 0]


def test_settling_frees_the_reserve_and_reversing_takes_it_again(store, sql, netted):
    store.deposit("t", 30)
    netted.trade_many(Order(*o, trader="t") for o in [(0, 10, -10), (20, 30, -9), (5, 100, 3)])
    before = store.account("t")
    for settle, balance in (lambda: netted.resolve(2), before.balance - 10), (netted.void, 30):
        settle()
        assert (store.account("t").balance, store.account("t").reserved) == (balance, 0)
        assert netted.verify() == []
        netted.unresolve()
        assert (store.account("t"), before.reserved) == (before, 10)
    sql.execute("DELETE FROM treestore.position WHERE shares_micro > 0")
    assert netted.verify() != []
    netted.rebuild()
    assert (netted.verify(), dense(netted.payoff("t"), 100)[25]) == ([], -6)


def test_verify_knows_a_reserve_by_the_other_rule(store, sql, make):
    market = make(funded=True)
    store.deposit("t", 30)
    market.trade_many([Order(0, 10, -10, trader="t"), Order(20, 30, -10, trader="t")])
    sql.execute("""UPDATE treestore.market SET definition = definition || '{"netted": true}'""")
    assert store.market(market.name).verify() == [
        "money: the ledger of 't' differs from their trades and payouts"
    ]


@pytest.mark.parametrize("way", ["batch", "import"])
def test_many_orders_reserve_what_the_dense_payoff_needs_at_every_step(
    store, netted, way, monkeypatch
):
    monkeypatch.setattr("treestore.operations.stored._PATH_ROWS_PER_PART", 500)
    rng, held, expected = Random(1), {t: [0] * 100 for t in "ab"}, {"a": [0], "b": [0]}
    orders = [
        (rng.choice("ab"), *random_interval(rng, 100), rng.choice([-3, -1, 2, 3]))
        for _ in range(200)
    ]
    shorts = 0
    for trader, low, high, shares in orders:
        held[trader][low:high] = [n + shares for n in held[trader][low:high]]
        expected[trader].append(max(0, -min(held[trader])))
        shorts += shares < 0 and min(held[trader][low:high]) < 0
    for trader in "ab":
        store.deposit(trader, 1000)
    if way == "batch":
        netted.trade_many(Order(*order[1:], trader=order[0]) for order in orders)
    else:
        text = "trader,low,high,shares\n" + "".join("{},{},{},{}\n".format(*o) for o in orders)
        [note] = netted.import_orders(io.BytesIO(text.encode())).notes
        assert f"and {shorts - 5} more" in note
    assert {t: [entry.reserved for entry in store.statement(t)] for t in "ab"} == expected
    assert netted.verify() == []


def test_one_account_racing_across_markets_is_never_overdrawn(store, make, maker):
    markets = [make(maker, funded=True, netted=True) for _ in range(4)]
    store.deposit("t", 25)
    sales = [
        lambda m=market, low=low: m.sell(low, low + 1, 10, trader="t", short=True)
        for market in markets
        for low in (0, 25, 50)
    ]
    refused = [each for each in at_once(*sales) if isinstance(each, InsufficientFunds)]
    assert sorted(market.info().trades for market in markets) == [0, 0, 3, 3]
    assert (len(refused), store.account("t").reserved) == (6, 20)
    assert all(entry.balance >= entry.reserved for entry in store.statement("t"))
    assert [market.verify() for market in markets] == [[]] * 4


@pytest.mark.parametrize(
    ("order", "refusal"),
    [
        (lambda m: m.sell(40, 50, 10, trader="t"), InsufficientShares),
        (
            lambda m: m.buy_payoff(Payoff([(0, 9, 1), (45, 50, -20)]), trader="t"),
            InsufficientShares,
        ),
        (lambda m: m.sell(5, 6, 100, trader="t", short=True), InsufficientFunds),
    ],
)
def test_a_refused_sale_hints_at_netting_where_there_is_none(store, sql, make, order, refusal):
    store.deposit("t", 12)
    for netted in False, True:
        market = make(funded=True, netted=netted)
        market.buy(40, 60, 9, trader="t")
        before = contents(sql)
        with pytest.raises(refusal) as caught:
            order(market)
        assert (HINT in str(caught.value), contents(sql)) == (not netted, before)
        with pytest.raises(InsufficientFunds, match=r"ask for less$"):
            market.buy(0, 90, 100, trader="t")


@pytest.mark.parametrize("netted", [False, True])
def test_the_reserve_of_each_trade_is_the_one_that_settlement_frees(store, sql, make, netted):
    """The first is worked out in Python, trade by trade, and the second in SQL."""
    market, rng, traders = make(outcomes=12, funded=True, netted=netted), Random(2), range(40)
    store.transact(lambda tx: [tx.deposit(f"t{n}", 1000) for n in traders])
    for _ in range(4):
        market.trade_many(
            Order(*random_interval(rng, 12), rng.choice([-5, -2, 1, 3]), trader=f"t{n}")
            for n in [*traders] * 3
        )
    reserved = {trader: held.reserved * 10**6 for trader, held in store.accounts()}
    market.void()
    assert dict(sql.execute("SELECT trader, released_micro FROM treestore.payout")) == reserved
    assert len(set(reserved.values())) > 10


def test_netted_is_true_or_false(make):
    with pytest.raises(InvalidInput, match="netted must be True or False"):
        make(netted="no")


def test_a_sale_that_is_plainly_covered_adds_up_no_payoff(store, netted, monkeypatch):
    store.deposit("t", 50)
    netted.trade_many([Order(10, 90, 5, trader="t"), Order(30, 40, -2, trader="t")])
    monkeypatch.setattr("treestore.storage.tables.positions.least_held", None)
    assert netted.sell(20, 50, 3, trader="t").shares == -3
    assert netted.sell(50, 90, 5, trader="t").shares == -5
    assert store.account("t").reserved == 0


@pytest.mark.parametrize("sale", [(20, 50, 4), (35, 36, 4), (5, 11, 1), (89, 91, 1), (0, 10, 1)])
def test_a_short_or_a_gap_anywhere_in_a_sale_is_noticed(store, netted, sale):
    store.deposit("t", 50)
    netted.trade_many([Order(10, 90, 5, trader="t"), Order(30, 40, -2, trader="t")])
    with pytest.raises(InsufficientShares):
        netted.sell(*sale, trader="t")
    netted.sell(*sale, trader="t", short=True)
    assert store.account("t").reserved == 1


def test_two_sales_in_a_batch_cannot_lean_on_the_same_shares(store, netted):
    store.deposit("t", 50)
    netted.buy(10, 90, 5, trader="t")
    netted.trade_many([Order(20, 30, -4, trader="t"), Order(25, 35, -4, trader="t")])
    assert store.account("t").reserved == 3
