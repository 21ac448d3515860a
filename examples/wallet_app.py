"""A live market on one page, in an async app that keeps its own wallets. Run `make example`.

It has no sign-in: a visitor trades under whatever name they type. A real app would take the trader
from the session, never from the request.
"""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

import uvicorn
from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse, StreamingResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel
from sqlalchemy import text

import treestore
from treestore import LMSR, AsyncMarket, AsyncStore, Event, Numbers, Prior, Trade

MARKET = "example-index"
WELCOME_CREDIT = 100
OPENING_BETS = {
    "bot-1": (4520, 110),
    "bot-2": (4780, 70),
    "bot-3": (4470, 60),
    "bot-4": (4610, 140),
}

TABLES = """CREATE TABLE IF NOT EXISTS example_wallet (owner text PRIMARY KEY, balance numeric);
            CREATE TABLE IF NOT EXISTS example_paid (event integer PRIMARY KEY)"""
BALANCE = text("SELECT balance FROM example_wallet WHERE owner = :owner")
DEBIT = text(
    """INSERT INTO example_wallet AS w VALUES (:owner, :credit - :cost)
       ON CONFLICT (owner) DO UPDATE SET balance = w.balance - :cost RETURNING balance"""
)
CREDIT = text("UPDATE example_wallet SET balance = balance + :amount WHERE owner = :owner")
LAST_PAID = text("SELECT coalesce(max(event), 0) FROM example_paid")
CLAIM = text("INSERT INTO example_paid VALUES (:event) ON CONFLICT DO NOTHING RETURNING true")

store = treestore.connect_async()


async def open_market(tx: AsyncStore) -> None:
    """Of several workers that start together, one creates the market and the rest find it there."""
    with suppress(treestore.AlreadyExists):
        market = await tx.create_market(
            MARKET,
            Numbers(4000, 5200, tick=1),
            LMSR(liquidity=60),
            title="Where will the index close this year?",
            prior=Prior.normal(4600, 260),
            netted=True,
        )
        for bot, belief in OPENING_BETS.items():
            await market.bet(Prior.normal(*belief), bankroll=40, trader=bot, bins=120)
    await tx.connection.exec_driver_sql(TABLES)


async def pay_if_due(news: Trade[Decimal] | Event) -> None:
    """Once, however many workers see a settlement. An unresolve's amounts are negative."""
    if not isinstance(news, Event) or news.kind not in ("resolve", "void", "unresolve"):
        return

    async def pay(tx: AsyncStore) -> None:
        if await tx.connection.scalar(CLAIM, {"event": news.number}):
            market = await tx.market(MARKET)
            for payout in [each async for each in market.payouts(event=news.number)]:
                terms = {"owner": payout.trader, "amount": payout.amount}
                await tx.connection.execute(CREDIT, terms)

    await store.transact(pay)


async def keep_wallets(market: AsyncMarket[Decimal]) -> None:
    """Pay each settlement into the wallets, starting with those made while we were down."""
    while True:
        with suppress(treestore.Unavailable):
            paid = await store.transact(lambda tx: tx.connection.scalar(LAST_PAID))
            async for news in market.watch((await market.info()).trades, after_event=paid or 0):
                await pay_if_due(news)
        await asyncio.sleep(1)


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    async with store, asyncio.TaskGroup() as tasks:
        await store.migrate()
        await store.transact(open_market, MARKET)
        app.state.market = await store.market(MARKET)
        paying = tasks.create_task(keep_wallets(app.state.market))
        yield
        paying.cancel()


app = FastAPI(lifespan=lifespan, openapi_url=None)


class Ticket(BaseModel):
    side: Literal["buy", "sell"]
    trader: str
    low: Decimal
    high: Decimal
    shares: Decimal
    quoted: Decimal  # the cost or the proceeds that the visitor saw
    key: str


@app.post("/trade")
async def trade(ticket: Ticket) -> Trade[Decimal]:
    """Trade and debit, both or neither. After a 503, send the same ticket again."""

    async def work(tx: AsyncStore) -> Trade[Decimal]:
        market, order = await tx.market(MARKET), (ticket.low, ticket.high, ticket.shares)
        who, key = ticket.trader, ticket.key
        if ticket.side == "buy":
            made = await market.buy(*order, trader=who, max_cost=ticket.quoted, key=key)
        else:
            made = await market.sell(*order, trader=who, min_proceeds=ticket.quoted, key=key)
        if not made.repeated:  # a ticket that is sent again was paid for the first time
            terms = {"owner": made.trader, "cost": made.cost, "credit": WELCOME_CREDIT}
            if (left := await tx.connection.scalar(DEBIT, terms)) < 0:
                has = f"That costs {made.cost:,.2f}, and your wallet has {left + made.cost:,.2f}."
                raise HTTPException(402, has)  # which rolls the trade back too
        return made

    return await store.transact(work, MARKET)


@app.get("/quote")
async def quote(low: Decimal, high: Decimal, shares: Decimal) -> dict[str, Any]:
    buy, sale = [await app.state.market.quote(low, high, n) for n in (abs(shares), -abs(shares))]
    return {"chance": buy.price_before, "buy": buy.cost, "sell": -sale.cost}


@app.get("/state")
async def state(trader: str) -> dict[str, Any]:
    market = app.state.market
    info, owner = await market.info(), {"owner": trader.strip()}
    holdings = (await market.payoff(trader)).legs
    balance = await store.transact(lambda tx: tx.connection.scalar(BALANCE, owner))
    return {
        "title": market.title,
        "info": info,
        "bins": await market.distribution(bins=60),
        "quantiles": [await market.quantile(q) for q in (0.1, 0.5, 0.9)],
        "standings": [standing async for standing in market.standings()],
        "holdings": [leg._asdict() for leg in holdings],
        "wallet": WELCOME_CREDIT if balance is None else balance,
    }


@app.get("/events")
async def events() -> StreamingResponse:
    """Tell the page when to look again. However many pages are open, they share one poll."""

    async def news() -> AsyncIterator[str]:
        with suppress(treestore.Unavailable):  # the page then connects again
            seen = (await app.state.market.info()).trades
            yield "data: look\n\n"
            async for each in app.state.market.watch(after_trade=seen):
                await pay_if_due(each)  # before the page reads its wallet
                yield "data: look\n\n"

    return StreamingResponse(news(), media_type="text/event-stream")


@app.exception_handler(treestore.TreestoreError)
async def refuse(request: Request, error: treestore.TreestoreError) -> JSONResponse:
    status = 409
    match error:
        case treestore.PriceMoved(cost=Decimal() as cost):
            why = f"The price moved, and that now comes to {abs(cost):,.2f}. Nothing was traded."
        case treestore.InsufficientShares(held=Decimal() as held) if held > 0:
            why = f"You hold only {held.normalize():,f} shares across all of that range."
        case treestore.InsufficientShares():
            why = "You can sell only what you hold, and you hold none in some of that range."
        case treestore.MarketClosed():
            why = "Trading has ended."
        case treestore.Unavailable():
            status, why = 503, "The market is out of reach just now. Please try again."
        case _:
            why = f"That cannot be done: {error}."
    return JSONResponse({"detail": why}, status)


app.mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True))


class Server(uvicorn.Server):
    async def shutdown(self, sockets: Any = None) -> None:
        await store.close()  # which ends the open pages' streams, or this would wait for them
        await super().shutdown(sockets)


if __name__ == "__main__":
    port = int(os.environ.get("PORT", "8000"))
    with suppress(KeyboardInterrupt):
        Server(uvicorn.Config(app, host="127.0.0.1", port=port, access_log=False)).run()
