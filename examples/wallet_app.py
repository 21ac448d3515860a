"""A web app that keeps its own wallets, and debits them in the transaction that trades.

    export TREESTORE_URL=$(treestore db url)
    uvicorn --app-dir examples wallet_app:app --workers 4

It has no sign-in: a real app would take the trader from the session, never from the request.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from decimal import Decimal

from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from sqlalchemy import text

import treestore
from treestore import LMSR, Numbers, Store, Trade

MARKET = "wallet-spx"
WELCOME_CREDIT = 100
STATUS_CODES = {treestore.InvalidInput: 422, treestore.Unavailable: 503}

TABLES = """
    SELECT pg_advisory_xact_lock(1);  -- the workers start together
    CREATE TABLE IF NOT EXISTS wallet (owner text PRIMARY KEY, balance numeric NOT NULL);
    CREATE TABLE IF NOT EXISTS debit (market text, seq bigint, PRIMARY KEY (market, seq))"""

# A repeated key returns the first trade, so the debit is tied to that trade's seq.
DEBIT = text(
    """WITH fresh AS (INSERT INTO debit VALUES (:market, :seq) ON CONFLICT DO NOTHING RETURNING 1)
       INSERT INTO wallet SELECT :owner, :credit - :cost FROM fresh
       ON CONFLICT (owner) DO UPDATE SET balance = wallet.balance - :cost
       RETURNING balance"""
)

store = treestore.connect()


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    with store:
        store.migrate()
        with suppress(treestore.AlreadyExists):
            store.create_market(MARKET, Numbers("0", "5242.88", tick="0.01"), LMSR(budget=1000))
        store.transact(lambda tx: tx.connection.exec_driver_sql(TABLES))
        yield


app = FastAPI(lifespan=lifespan)


class Purchase(BaseModel):
    trader: str
    low: Decimal | None = None
    high: Decimal | None = None
    spend: Decimal
    key: str


@app.exception_handler(treestore.TreestoreError)
def refuse(request: Request, error: treestore.TreestoreError) -> JSONResponse:
    code = next((code for kind, code in STATUS_CODES.items() if isinstance(error, kind)), 409)
    return JSONResponse({"detail": str(error)}, code)


@app.get("/price")
def price(low: Decimal | None = None, high: Decimal | None = None) -> dict[str, float]:
    return {"price": store.market(MARKET).price(low, high)}


@app.post("/buy")
def buy(order: Purchase) -> Trade:
    """Trade and debit, both or neither. After a 503, send the same order again."""

    def work(tx: Store) -> Trade:
        trade = tx.market(MARKET).buy(
            order.low, order.high, spend=order.spend, trader=order.trader, key=order.key
        )
        terms = {"market": MARKET, "seq": trade.seq, "owner": trade.trader, "cost": trade.cost}
        balance = tx.connection.scalar(DEBIT, {**terms, "credit": WELCOME_CREDIT})
        if balance is not None and balance < 0:
            raise HTTPException(402, "the wallet cannot pay for that")  # which rolls back the trade
        return trade

    return store.transact(work, MARKET)
