"""Ordinary client code, which must pass `mypy --strict`. It is checked, and never run.

Each `type: ignore` marks a mistake that must be caught, since --strict reports an unused one.
"""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import assert_type

import psycopg
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import Session

import treestore
from treestore import (
    LMSR,
    AsyncMarket,
    AsyncStore,
    Choices,
    Dates,
    Market,
    Numbers,
    Order,
    Payoff,
    Prior,
    Sandbox,
    Store,
    Times,
    Trade,
)


def on_numbers(store: Store) -> float:
    m = store.create_market("spx", Numbers(0, 6000, 1), LMSR(budget=1))
    assert_type(m, Market[Decimal])
    assert_type([(b.low + b.high) / 2 for b in m.distribution()], list[Decimal])
    assert_type(m.outcomes.tick, Decimal | None)
    assert_type(m.info().outcome, Decimal | None)
    assert_type(m.edit(title="t").sandbox().copy().mean(), Decimal)
    assert_type(sum(leg.high - leg.low for leg in m.payoff("t").legs) + Decimal(0), Decimal)
    deal = m.buy_payoff(m.ramp(1, 2, 3) - Payoff([(None, 5, 1)]), trader="t")
    assert_type(deal.trades[0].low, Decimal)
    m.quantile(0.5) + timedelta(1)  # type: ignore[operator]
    return float(m.quantile(0.5)) + float(m.history()[0].median) + float(next(m.follow()).high)


def on_dates(store: Store) -> int:
    m = store.create_market("ship", Dates("2027-01-01", "2028-01-01"), LMSR(budget=1))
    assert_type(m.quantile(0.5) + timedelta(7), date)
    assert_type(m.outcomes.high - m.outcomes.low, timedelta)
    assert_type(Sandbox(m.outcomes, m.maker).mean(), date)
    assert_type(next(m.positions()).low, date)
    float(m.mean())  # type: ignore[arg-type]
    return sum((b.high - b.low).days for b in m.distribution())


def on_times_and_choices(store: Store) -> str:
    end = store.create_market(
        "end", Times("2027-01-01T00:00Z", "2027-01-02T00:00Z"), LMSR(budget=1)
    )
    assert_type(end.snap(end.mean()) - end.outcomes.tick, datetime)
    vendor = store.create_market("vendor", Choices(["north", "south"]), LMSR(budget=1))
    assert_type(vendor.outcomes.names, tuple[str, ...])
    assert_type(vendor.history()[0].prices["north"] + vendor.price("south"), float)
    vendor.trade_many([Order("north", shares=1, trader="t")])
    vendor.distribution()[0].low + 1  # type: ignore[operator]
    return vendor.buy("south", shares=10, trader="t").low


def with_an_open_end(store: Store) -> None:
    outcomes = Dates("2027-01-01", "2027-07-01", open_high=True)
    ship: Market[date | None] = store.create_market("ship", outcomes, LMSR(budget=1))
    assert_type(ship.outcomes.high, date)
    ship.distribution()[-1].high.isoformat()  # type: ignore[union-attr]


def found_by_name(store: Store) -> date:
    m = store.market("spx")
    print(float(m.quantile(0.5)), [(b.low + b.high) / 2 for b in m.distribution()])
    ship: Market[date] = store.market("ship")
    return ship.bet(Prior.normal(date(2027, 5, 1), 9), 5, trader="t").payoff.legs[0].low


def on_either(store: Store, outcomes: Numbers | Dates, market: Market) -> list[Trade]:
    either = store.create_market("m", outcomes, LMSR(budget=1))
    print(either.quantile(0.5), either.outcomes.low)
    return [market.buy(either.mean(), None, 1, trader="t")]


def a_programme(store: Store, m: Market[Decimal]) -> float:
    for news in m.watch():
        if isinstance(news, treestore.Event):
            print(news.kind == "resolved")  # type: ignore[comparison-overlap]
        else:
            assert_type(news.low, Decimal)
    assert_type(m.resolve(Prior.normal(1, 2), as_of=7).max_loss, Decimal)
    assert_type([rank.profit for rank in store.leaderboard("2027")], list[Decimal])
    return m.score().gain + sum(each.error for each in store.scores(when=0.5))


def statuses(store: Store, m: Market) -> bool:
    store.markets("settled")  # type: ignore[arg-type]
    if m.info().status == "settled":  # type: ignore[comparison-overlap]
        return False
    return m.info().status == "resolved" and next(store.statement("t")).kind == "deposit"


def refusals(m: Market) -> Decimal | None:
    try:
        return None if (trade := m.buy(1, 2, 3, trader="t")).repeated else trade.cost
    except treestore.PriceMoved as moved:
        return moved.cost or moved.limit
    except treestore.InsufficientFunds as poor:
        return poor.needed or poor.available
    except treestore.InsufficientShares as few:
        return few.held


def hosts(store: Store, session: Session, raw: psycopg.Connection, other: AsyncSession) -> None:
    assert_type(store.using(session).transact(lambda tx: tx.account("t").balance), Decimal)
    store.using(raw)
    store.using(other)  # type: ignore[arg-type]


async def in_a_task(session: AsyncSession, raw: psycopg.AsyncConnection) -> float:
    async def work(tx: AsyncStore) -> Decimal:
        await tx.connection.exec_driver_sql("SELECT 1")
        return (await tx.deposit("t", 1)).balance

    async with treestore.connect_async() as store:
        m = await store.using(session).create_market("spx", Numbers(0, 9), LMSR(budget=1))
        assert_type(m, AsyncMarket[Decimal])
        assert_type(m.outcomes, Numbers)
        assert_type([trade.low async for trade in m.follow()], list[Decimal])
        assert_type(await store.using(raw).transact(work, m), Decimal)
        m.buy(1, 2, 3, trader="t")  # type: ignore[unused-coroutine]
        return float(await m.quantile(0.5))
