"""A limit order's life, and the money that it holds back."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal as D
from functools import partial
from itertools import islice

import psycopg
import pytest
from questions import QUESTIONS
from sqlalchemy import event
from support import (
    at_once,
    contents,
    expire_soonest,
    one,
    together,
    wait_until,
)

import treestore
from treestore import (
    LMSR,
    AlreadyExists,
    Conflict,
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    KeyReused,
    MarketClosed,
    NotFound,
    Payoff,
    PriceMoved,
    Prior,
    StakeTooLarge,
    Trade,
)
from treestore.operations.trading.plans import limit_orders as order_plans
from treestore.storage.tables import limit_orders

LATER = datetime(2200, 1, 1, tzinfo=UTC)
WAITS_FOR_A_ROW = """SELECT count(*) FROM pg_stat_activity
                     WHERE datname = current_database() AND wait_event = 'transactionid'"""


@pytest.fixture
def funded(make, store):
    for trader in "ann", "bob":
        store.deposit(trader, 100)
    return partial(make, outcomes=4, netted=True, funded=True)


@pytest.fixture
def market(funded):
    return funded()


def bid(market, shares=10, limit="0.4", trader="ann", **terms):
    """On the upper half, which is at 50%."""
    return market.place(2, 4, shares, limit=limit, trader=trader, **terms)


def push(market, shares=30, **terms):
    """Enough to fill that bid."""
    return market.buy(0, 2, shares, trader="bob", **terms)


def statuses(market):
    return [order.status for order in market.orders(status=None)]


def reserved(store, trader="ann"):
    return store.account(trader).reserved


def test_a_buy_holds_its_limit_and_a_fill_spends_that(store, market):
    order = bid(market, key="k")
    assert (order.id, order.filled, order.limit, order.status) == (1, 0, D("0.4"), "open")
    assert (list(market.orders("ann")), list(market.orders("bob"))) == ([order], [])
    assert (reserved(store), market.info().trades, market.price(2, 4)) == (4, 0, 0.5)
    taker = push(market)
    [fill] = market.trades(taker.seq)
    assert (fill.trader, fill.shares, fill.cost, fill.order, fill.key) == ("ann", 10, 4, 1, None)
    assert [(e.kind, e.amount, e.reserved, e.order) for e in store.statement("ann", 1)] == [
        ("place", 0, 4, None),
        ("trade", -4, 0, 1),
    ]
    assert [deal.trades for deal in market.deals()] == [(taker,), (fill,)]
    assert [*islice(market.follow(), 2)] == [*islice(market.watch(), 2)] == [taker, fill]
    assert [snapshot.seq for snapshot in market.history()] == [0, 2]
    again = bid(market, key="k")
    assert (again.id, again.status, again.filled) == (1, "filled", 10)


def test_an_open_sale_counts_as_made(store, market):
    market.buy(2, 4, 6, trader="ann")
    bid(market, -4, "0.9")
    assert reserved(store) == 0
    for too_many in partial(market.sell, 2, 3, 3, trader="ann"), partial(bid, market, -3, "0.9"):
        with pytest.raises(InsufficientShares, match="counting their open sales") as refusal:
            too_many()
        assert refusal.value.held == 2
    assert market.sell(2, 4, trader="ann").shares == -2
    bid(market, -5, "0.9", short=True)
    assert reserved(store) == 5
    market.cancel(1, trader="ann")
    assert (reserved(store), market.verify()) == (1, [])


@pytest.mark.parametrize("kind", QUESTIONS)
def test_on_every_kind_of_question(make, maker, kind):
    market = make(None if kind == "choices" else maker, QUESTIONS[kind].outcomes, netted=True)
    ends = QUESTIONS[kind].ends(20, 24)
    order = market.place(*ends, -3, limit="0.5", trader="ann", short=True)
    market.buy(*ends, to_price="0.6", trader="bob")
    assert (order.low, order.high) == ends
    assert [(t.low, t.high, t.cost) for t in market.trades(1)] == [(*ends, D("-1.5"))]


@pytest.mark.parametrize(
    ("terms", "refusal", "words"),
    [
        ({"limit": 0}, InvalidInput, "above 0 and below 1"),
        ({"limit": 1}, InvalidInput, "above 0 and below 1"),
        ({"limit": "0.1234567"}, InvalidInput, "6 decimal places"),
        ({"limit": float("nan")}, InvalidInput, "limit"),
        ({"shares": "0.009"}, InvalidInput, "at least 0.01 shares"),
        ({"shares": None}, InvalidInput, "shares"),
        ({"shares": 10**9 + 1}, InvalidInput, "at most"),
        ({"expires_at": "2001-01-01T00:00Z"}, InvalidInput, "has passed"),
        ({"expires_at": "2200-01-01T00:00"}, InvalidInput, "time zone"),
        ({"shares": 251}, InsufficientFunds, "needs 100.4"),
        ({"shares": 200, "limit": "0.6"}, InsufficientFunds, "needs 119.7"),
        ({"shares": -101, "limit": "0.9", "short": True}, InsufficientFunds, "needs 101"),
        ({"shares": -1, "limit": "0.9"}, InsufficientShares, "short sale"),
        ({"trader": "stranger"}, InsufficientFunds, "no account"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_nothing(market, sql, terms, refusal, words):
    before = contents(sql)
    with pytest.raises(refusal, match=words):
        bid(market, **terms)
    assert contents(sql) == before


def test_where_no_order_can_be_placed(make, market):
    with pytest.raises(InvalidInput, match="netted"):
        bid(make())
    with pytest.raises(InvalidInput, match="always priced at 1"):
        market.place(0, 4, 1, limit="0.5", trader="ann")
    market.rule_out(2, 4)
    with pytest.raises(InvalidInput, match="ruled out"):
        bid(market)
    with pytest.raises(InvalidInput, match="status must be one of"):
        market.orders(status="waiting")


def test_orders_and_trades_share_their_keys(market):
    bid(market, key="rests")
    first = bid(market, limit="0.55", key="takes")
    market.buy(0, 1, 1, trader="ann", key="trade")
    assert bid(market, limit="0.55", key="takes").id == first.id
    for other in (
        partial(bid, market, key="trade"),
        partial(bid, market, key="takes"),
        partial(bid, market, trader="bob", key="rests"),
        partial(bid, market, expires_at=LATER, key="rests"),
        partial(market.buy, 2, 4, 10, trader="ann", key="rests"),
    ):
        with pytest.raises(KeyReused):
            other()
    assert len(statuses(market)) == 2


def test_a_cancel_is_the_owners_and_safe_to_repeat_even_once_trading_has_closed(store, market):
    bid(market, 100)
    push(market)
    market.close()
    for stranger in (
        partial(market.cancel, 1, trader="bob"),
        partial(market.cancel, 2, trader="ann"),
    ):
        with pytest.raises(NotFound, match="no limit order"):
            stranger()
    with pytest.raises(MarketClosed):
        bid(market)
    ended = market.cancel(1, trader="ann")
    assert (ended.status, round(ended.filled, 2)) == ("cancelled", D("25.95"))
    assert market.cancel(1, trader="ann") == ended
    assert (reserved(store), list(store.statement("ann"))[-1].kind) == (0, "cancel")


def test_a_cancel_that_races_a_fill_says_which_won(url, store, funded):
    with treestore.connect(url) as other:
        for _ in range(10):
            bid(market := funded(), 1)
            cancel = partial(other.market(market.name).cancel, 1, trader="ann")
            ended, _ = at_once(cancel, partial(push, market, 8))
            fills = [trade.shares for trade in market.trades(trader="ann")]
            assert (ended.status, fills) in [("cancelled", []), ("filled", [1])]
            assert (statuses(market), reserved(store)) == ([ended.status], 0)


def test_one_group_places_fills_refuses_and_cancels(url, store, market):
    results = together(
        url,
        market,
        [
            partial(bid, market, 100, key="k", expires_at=LATER),
            partial(bid, market, 200),
            partial(market.buy_payoff, Payoff([(0, 1, 30), (1, 2, 31)]), trader="bob", max_cost=1),
            partial(push, market),
            partial(bid, market, 100, key="k", expires_at=LATER),
            partial(market.cancel, 1, trader="bob"),
            partial(market.cash_out, "ann", min_proceeds=99),
            partial(bid, market, -5, "0.9"),
            partial(market.cancel, 1, trader="ann"),
        ],
    )
    kinds = [getattr(result, "status", type(result)) for result in results]
    assert kinds == [
        *("open", InsufficientFunds, PriceMoved, Trade, "open"),
        *(NotFound, PriceMoved, "open", "cancelled"),
    ]
    assert round(results[4].filled, 2) == round(results[8].filled, 2) == D("25.95")
    assert (statuses(market), reserved(store), market.verify()) == (["cancelled", "open"], 0, [])


def test_an_order_that_has_expired_never_fills_and_its_money_is_free(store, sql, funded):
    market, other = funded(), funded()
    bid(market, 200, expires_at=LATER)
    market.place(0, 1, -15, limit="0.9", trader="ann", short=True, expires_at=LATER + timedelta(1))
    market.buy(0, 1, 1, trader="ann")
    assert reserved(store) == 80 + 14
    expire_soonest(sql)
    assert (reserved(store), statuses(market), market.verify()) == (14, ["expired", "open"], [])
    assert dict(store.accounts())["ann"].reserved == 14
    assert market.cost(0, 2, 30) == market.sandbox().cost(0, 2, 30)
    other.buy(0, 2, 80, trader="ann")
    expire_soonest(sql)
    assert store.withdraw("ann", store.account("ann").balance).available == 0
    kinds = [(entry.kind, entry.reserved) for entry in store.statement("ann")][-4:]
    assert kinds == [("expire", 14), ("trade", 14), ("expire", 0), ("withdraw", 0)]
    assert market.cancel(1, trader="ann").status == "expired"
    assert list(market.trades(push(market).seq)) == []
    assert [market.verify(), other.verify()] == [[], []]


def test_it_expires_by_the_servers_clock(store, sql, market):
    def place_one():
        soon = one(sql, "SELECT clock_timestamp() + interval '0.5 s'")
        return not isinstance(at_once(partial(bid, market, expires_at=soon))[0], InvalidInput)

    wait_until(place_one)
    wait_until(lambda: statuses(market) == ["expired"])
    assert reserved(store) == 0


def test_an_order_whose_money_a_later_write_has_freed_does_not_fill(url, store, sql, market):
    """That write saw the order expire after ours had read the clock."""
    bid(market, expires_at=LATER)
    until = int(LATER.timestamp()) * 10**6
    sql.execute(f"UPDATE treestore.account SET schedule = schedule || '{{\"until\": {until}}}'")
    with psycopg.connect(url) as host, pytest.raises(Conflict, match="expired just as"):
        push(store.using(host).market(market.name))
    assert market.info().trades == 0


def test_what_cancels_orders(store, funded):
    for end in (
        lambda market: market.cash_out("ann"),
        lambda market: market.rule_out(0, 1),
        lambda market: market.resolve(3),
        lambda market: market.void(),
    ):
        market = funded()
        market.buy(0, 1, 1, trader="ann")
        bid(market, expires_at=LATER)
        bid(market, -7, "0.9", short=True)
        end(market)
        assert (statuses(market), reserved(store), market.verify()) == (["cancelled"] * 2, 0, [])
    market.unresolve()
    assert (statuses(market), reserved(store), market.verify()) == (["cancelled"] * 2, 0, [])
    bid(market := funded())
    store.delete_market(market.name)
    assert reserved(store) == 0


def test_an_order_that_expired_unseen_outlasts_a_rule_out_and_a_settlement(store, sql, market):
    bid(market, 10, "0.1", expires_at=LATER)
    expire_soonest(sql)
    market.rule_out(3, 4)
    assert market.verify() == []
    market.resolve(2)
    assert (statuses(market), reserved(store), market.verify()) == (["expired"], 0, [])


def test_a_rebalance_does_not_sell_what_is_on_offer(market):
    market.buy(2, 4, 10, trader="ann")
    bid(market, -8, "0.9")
    with pytest.raises(InsufficientShares, match="cancel those"):
        market.rebalance(Prior.bins([(0, 2, 1)]), trader="ann")


def test_a_cash_out_meets_others_orders_and_not_its_own(market):
    market.buy(2, 4, 20, trader="ann")
    bid(market, 50, "0.8")
    bid(market, 3, "0.7", trader="bob")
    quote, deal = market.quote_cash_out("ann"), market.cash_out("ann")
    assert quote.cost == deal.cost < -next(market.standings("ann")).value
    assert [(order.status, order.filled) for order in market.orders(status=None)] == [
        ("cancelled", 0),
        ("filled", 3),
    ]


def test_orders_survive_a_deepening_a_rebuild_a_rename_and_a_new_store(url, store, market):
    bid(market)
    market.deepen(2)
    market.rebuild()
    with pytest.raises(AlreadyExists):
        store.rename_trader("bob", "ann")
    store.rename_trader("ann", "anne")
    with treestore.connect(url) as other:
        push(other.market(market.name), 12)
    [order] = market.orders("anne")
    assert round(order.filled, 4) == D("3.8907")  # 12 - 20 log(1.5)
    assert market.verify() == []


def test_as_of_keeps_a_trade_with_its_fills_and_refunds_later_ones(store, market):
    bid(market, 2)
    bid(market, 10, "0.3")
    first = push(market, 8)
    push(market)
    market.resolve(3, as_of=first.seq)
    assert store.account("ann").balance == 100 + 2 - D("0.8")
    assert market.verify() == []


def test_a_stake_counts_what_open_orders_could_lose(funded):
    market = funded(max_stake=10)
    bid(market, 20)
    with pytest.raises(StakeTooLarge) as refusal:
        market.buy(3, 4, 10, trader="ann")
    assert refusal.value.available == 2
    market.place(0, 1, -20, limit="0.9", trader="ann", short=True)
    with pytest.raises(StakeTooLarge):
        market.place(0, 1, -1, limit="0.9", trader="ann", short=True)
    market.cancel(1, trader="ann")
    market.buy(3, 4, 10, trader="ann")


def test_a_stake_counts_a_fill_from_earlier_in_its_group(url, funded):
    bid(market := funded(max_stake=30), 20)
    stake_more = partial(market.place, 3, 4, limit="0.01", trader="ann")
    calls = [partial(stake_more, 100), partial(push, market, 40), partial(stake_more, 2200)]
    *_, refusal = together(url, market, calls)
    assert statuses(market) == ["filled", "open"]
    assert (type(refusal), refusal.available) == (StakeTooLarge, 30 - 8 - 1)


def test_the_limits_on_open_orders(make, sql, monkeypatch):
    monkeypatch.setattr(order_plans, "MOST_A_MARKET", 102)
    market = make(outcomes=4, netted=True)
    for _ in range(100):
        bid(market)
    with pytest.raises(InvalidInput, match="100 open orders"):
        bid(market)
    bid(market, trader="bob")
    bid(market, trader="bob", expires_at=LATER)
    with pytest.raises(InvalidInput, match="this market has 102"):
        bid(market, trader="cy")
    expire_soonest(sql)
    assert bid(market, trader="cy").id == 103


def test_far_orders_are_not_read(make, monkeypatch):
    market, read, due = make(LMSR(liquidity=1000), 100, netted=True), [], limit_orders.due
    monkeypatch.setattr(limit_orders, "due", lambda *a: due(*a).then(lambda o: read.extend(o) or o))
    for low in range(60):
        market.place(low, low + 40, 5, limit="0.2" if low else "0.395", trader="ann")
    read.clear()
    for _ in range(10):
        market.buy(90, 100, 10, trader="bob")
    assert {order.id for order in read} == {1}


@pytest.mark.one_server("it counts the server's own rows")
def test_a_trade_finds_its_few_rows_among_many(make, engine, store):
    market = make(LMSR(liquidity=1000), 100, netted=True)
    for number in range(300):
        market.place(10, 50, 5, limit="0.1", trader=f"t{number % 50}")
    market.place(10, 50, -5, limit="0.401", trader="ann", short=True)
    with engine.begin() as host:
        joined = store.using(host).market(market.name)
        joined.buy(10, 50, 30, trader="bob")
        joined.sell(10, 50, 1, trader="bob")
        traffic = host.exec_driver_sql("SELECT * FROM treestore.traffic(0)")
        [(read, written)] = [row[2:] for row in traffic if row[0] == "limit_order"]
    assert (read < 10, written) == (True, 1)


def test_with_no_open_orders_a_trade_and_a_quote_send_nothing_more(engine, store, sql, funded):
    def statements(market):
        sent = []
        with engine.begin() as host:
            joined = store.using(host).market(market.name)
            event.listen(host, "before_cursor_execute", lambda *call: sent.append(call[2]))
            joined.cost(0, 1, 1)
            joined.buy(0, 1, 1, trader="bob")
        return sent

    never, ended = funded(), funded()
    ended.cancel(bid(ended).id, trader="ann")
    bid(ended, expires_at=LATER)
    expire_soonest(sql)
    assert statements(ended) != statements(never)  # which puts the expired one away
    assert statements(ended) == statements(never)


def hold_account(url, trader):
    holder = psycopg.connect(url)
    holder.execute("SELECT FROM treestore.account WHERE trader = %s FOR UPDATE", [trader])
    return holder


@pytest.mark.parametrize("way", ["alone", "grouped", "imported"])
def test_a_taker_waits_for_a_busy_owner_with_nothing_held(url, sql, store, market, way):
    bid(market)
    sheet = io.BytesIO(b"trader,low,high,shares\nbob,0,2,30\n")
    take = {
        "alone": partial(push, market),
        "grouped": lambda: together(url, market, [partial(push, market)]),
        "imported": partial(market.import_orders, sheet),
    }[way]
    with ThreadPoolExecutor(1) as pool, hold_account(url, "ann"):
        taker = pool.submit(take)
        wait_until(lambda: one(sql, WAITS_FOR_A_ROW))
        market.buy(3, 4, 1, trader="bob")
        assert not taker.done()
    taker.result()
    assert (statuses(market), market.verify()) == (["filled"], [])


def test_a_host_is_told_to_start_again_and_its_transaction_is_left_sound(url, store, market):
    bid(market)
    with psycopg.connect(url) as host:
        joined = store.using(host).market(market.name)
        with hold_account(url, "ann"), pytest.raises(Conflict, match="run it again"):
            push(joined)
        assert joined.info().trades == 0
        assert [fill.order for fill in joined.trades(push(joined).seq)] == [1]
        host.rollback()
    assert (statuses(market), reserved(store)) == (["open"], 4)


def test_takers_who_fill_each_others_orders_in_two_markets_do_not_deadlock(url, sql, store, funded):
    markets, names = [funded(), funded()], ["ann", "bob"]
    for market, owner in zip(markets, names, strict=True):
        bid(market, 100, "0.5", owner)

    def take(name, trader):
        with treestore.connect(url) as own:
            return [own.market(name).buy(0, 2, 1, trader=trader) for _ in range(30)]

    calls = [partial(take, m.name, t) for m, t in zip(markets, names[::-1], strict=True)]
    assert [len(made) for made in at_once(*calls)] == [30, 30]
    assert [round(next(market.orders()).filled, 4) for market in markets] == [30, 30]
    assert [market.verify() for market in markets] == [[], []]


@pytest.fixture
def traded(market):
    """Its order 1 is filled, and 2 is open."""
    bid(market, 2)
    bid(market, 10, "0.1")
    push(market, 8)
    return market


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ("limit_order SET filled_micro = 7 WHERE id = 2", "state of order 2"),
        ("limit_order SET status = 'open', mark = 0 WHERE id = 1", "state of order 1"),
        ("limit_order SET status = 'filled', mark = NULL WHERE id = 2", "state of order 2"),
        ("limit_order SET mark = mark + 1000000 WHERE id = 2", "order 2 could be passed over"),
        ("market_state SET lowest_mark = NULL", "order 2 could be passed over"),
    ],
)
def test_verify_finds_a_damaged_book_and_rebuild_mends_it(sql, traded, damage, fault):
    sql.execute(f"UPDATE treestore.{damage}")
    assert fault in " ".join(traded.verify())
    traded.rebuild()
    assert traded.verify() == []
    push(traded)
    assert statuses(traded) == ["filled", "filled"]


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ("limit_micro = 390000 WHERE id = 1", "trade 2 is not on the terms"),
        ("shares_micro = 11000000 WHERE id = 2", "the ledger of 'ann' differs"),
    ],
)
def test_verify_holds_orders_to_their_fills_and_their_money(sql, traded, damage, fault):
    sql.execute(f"UPDATE treestore.limit_order SET {damage}")
    assert fault in " ".join(traded.verify())
