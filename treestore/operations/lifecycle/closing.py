"""Close a market, and reopen it. No limit order lasts from one to the other, since its owner could
not have foreseen the news between."""

from __future__ import annotations

from datetime import datetime

from treestore.operations import status
from treestore.operations.stored import StoredMarket, status_of
from treestore.operations.trading import cancelling
from treestore.records import MarketInfo
from treestore.storage.driver.queries import Query
from treestore.storage.tables import markets
from treestore.storage.tables.markets import State, Summary
from treestore.storage.transaction import Transaction


def close(market: StoredMarket) -> MarketInfo:
    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        status.refuse_if_settled(market, now)
        cancelling.all_in(tx, market)
        if now.state.status == "closed":
            return []
        closing = markets.set_status(market.row, "closed", now.state.closes_at)
        return [closing, *status.record(tx, market, now.state, "close", {})]

    return cancelling.write(market, status.change(market, decide))


def reopen(market: StoredMarket, closes_at: object) -> MarketInfo:
    wanted = status.read_deadline(closes_at)

    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        status.refuse_if_settled(market, now)
        state, deadline = now.state, _next_deadline(now.state, wanted)
        edited = status.differences({"closes_at": state.closes_at}, {"closes_at": deadline})
        status.Hours.read(now.opens_at, deadline)
        if (was_open := status_of(state) in ("scheduled", "open")) and not edited:
            return []
        if not was_open:  # a closing time that passed has cancelled nothing
            cancelling.all_in(tx, market)
        return [
            markets.set_status(market.row, "open", deadline),
            *status.record(tx, market, state, "edit" if was_open else "reopen", edited),
        ]

    return cancelling.write(market, status.change(market, decide))


def _next_deadline(state: State, wanted: datetime | None) -> datetime | None:
    status.require_future(state, wanted, "closes_at")
    kept = wanted or state.closes_at
    return kept if kept is not None and kept > state.now else None
