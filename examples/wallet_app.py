"""An async app that keeps its own wallets, beside a market. Run `make example`.

Each trade is debited in its own transaction, and each settlement is credited once.

It has no sign-in: a visitor trades under whatever name they type. A real app would take the trader
from the session, never from the request.
"""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from decimal import Decimal

import uvicorn
from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse, PlainTextResponse
from pydantic import BaseModel
from sqlalchemy import text

import treestore
from treestore import LMSR, AsyncMarket, AsyncStore, Event, Numbers, Trade

MARKET = "example-index"
WELCOME_CREDIT = 100
TRY_IT = """Buy, and see the wallet debited:

curl {url}trade --json '{{"trader": "t", "low": 4500, "high": 4700,
                          "shares": 20, "max_cost": 10, "key": "k1"}}'
curl '{url}wallet?trader=t'

Then run `treestore resolve example-index 4620`, and look at the wallet again.
"""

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
        await tx.create_market(MARKET, Numbers(4000, 5200, tick=1), LMSR(liquidity=60))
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
        paying = tasks.create_task(keep_wallets(await store.market(MARKET)))
        yield
        paying.cancel()


app = FastAPI(lifespan=lifespan, openapi_url=None)


class Ticket(BaseModel):
    trader: str
    low: Decimal
    high: Decimal
    shares: Decimal
    max_cost: Decimal
    key: str


@app.post("/trade")
async def trade(ticket: Ticket) -> Trade[Decimal]:
    """Buy and debit, both or neither. After a 503, send the same ticket again."""

    async def work(tx: AsyncStore) -> Trade[Decimal]:
        made = await (await tx.market(MARKET)).buy(**ticket.model_dump())
        if not made.repeated:  # a ticket that is sent again was paid for the first time
            terms = {"owner": made.trader, "cost": made.cost, "credit": WELCOME_CREDIT}
            if await tx.connection.scalar(DEBIT, terms) < 0:
                raise HTTPException(402, "the wallet has too little")  # which undoes the trade too
        return made

    return await store.transact(work, MARKET)


@app.get("/wallet")
async def wallet(trader: str) -> dict[str, str]:
    balance = await store.transact(lambda tx: tx.connection.scalar(BALANCE, {"owner": trader}))
    return {"balance": str(WELCOME_CREDIT if balance is None else balance)}


@app.get("/", response_class=PlainTextResponse)
async def how_to_try_it(request: Request) -> str:
    return TRY_IT.format(url=request.base_url)


@app.exception_handler(treestore.TreestoreError)
async def refuse(request: Request, error: treestore.TreestoreError) -> JSONResponse:
    if isinstance(error, treestore.Unavailable):
        return JSONResponse({"detail": "send the same ticket again"}, 503)
    return JSONResponse({"detail": str(error)}, 409)


if __name__ == "__main__":
    uvicorn.run(app, host="127.0.0.1", port=int(os.environ.get("PORT", "8000")), access_log=False)
