"""Every trade's three steps: load the search paths, compute with no I/O, write what was touched.

One trade is a batch of one, and so is a deal of many legs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple, TypeVar

from treestore.errors import TreestoreError
from treestore.operations import holdings, netting_advice
from treestore.operations.filling import Batch
from treestore.operations.listings import as_trade
from treestore.operations.requests import Request
from treestore.operations.stored import DAMAGE, StoredMarket
from treestore.pricing.sizes import WHOLE_HOLDING
from treestore.records import Trade
from treestore.storage.connections.database import Span
from treestore.storage.connections.locks import account_lock
from treestore.storage.connections.transaction import Query, Transaction
from treestore.storage.tables import ledger, markets, positions, trades
from treestore.storage.tables.paths import Paths
from treestore.storage.tables.trades import TradeRow

T = TypeVar("T")

_SHORT_BATCH = 20


class Intent(NamedTuple):
    """Enough of an order or a leg to know what to load for it."""

    trader: str
    low: int
    high: int
    sells: bool
    watched: bool  # if it sells, a rule or a note needs to know whether it goes short


def trade(
    market: StoredMarket, requests: Sequence[Request], place: Callable[[int], str] | None = None
) -> list[Trade]:
    """Make these trades in one transaction, all or none."""
    if not requests:
        return []

    def work(tx: Transaction) -> list[TradeRow]:
        paths = Paths(market.row, market.definition.empty_tree())
        return fill_requests(tx, market, paths, requests, place, last=True)[0]

    rows = transact(market, work, len(requests), requests[0].trader if len(requests) == 1 else None)
    return [as_trade(market.definition.grid, row) for row in rows]


def transact(
    market: StoredMarket, work: Callable[[Transaction], T], orders: int | None, trader: str | None
) -> T:
    """Run a write of so many orders, if that is known, and by one trader, if it is."""
    span = Span.SHORT if orders is not None and orders <= _SHORT_BATCH else Span.MEDIUM
    # Queueing on a lone trader's account too keeps their trades in other markets from conflicting.
    alone = [account_lock(trader)] if market.definition.funded and trader is not None else []
    return market.write(work, span, alone)


def fill_requests(
    tx: Transaction,
    market: StoredMarket,
    paths: Paths,
    requests: Sequence[Request],
    place: Callable[[int], str] | None,
    last: bool = False,
) -> tuple[list[TradeRow], Batch]:
    """Each request's trade, new or not. `place` names a request by its index, for refusals."""
    intents = [
        Intent(*r[:3], r.size.sells, r.imported or not r.may_short or r.size == WHOLE_HOLDING)
        for r in requests
    ]
    results: list[TradeRow] = []

    def fill(batch: Batch) -> None:
        try:
            for request in requests:
                results.append(batch.fill(request))
        except TreestoreError as refusal:
            if place is None:
                raise
            raise type(refusal)(f"{place(len(results))}: {refusal}") from None

    keys = {r.key for r in requests if r.key is not None}
    return results, execute(tx, market, paths, intents, keys, fill, last)


def execute(
    tx: Transaction,
    market: StoredMarket,
    paths: Paths,
    intents: Sequence[Intent],
    keys: Collection[str],
    fill: Callable[[Batch], object],
    last: bool,
) -> Batch:
    batch = _load(tx, market, paths, intents, keys)
    try:
        paths.fill().root.shares = batch.state.root_shares_micro
        fill(batch)
    except TreestoreError as refusal:
        if advice := netting_advice.advice(tx, batch, refusal):
            raise type(refusal)(f"{refusal}{advice}") from None
        raise
    except DAMAGE as error:
        raise market.damaged() from error
    if batch.made:
        tx.send(trades.write(paths, batch.made, batch.postings), last=last)
    return batch


def _load(
    tx: Transaction,
    market: StoredMarket,
    paths: Paths,
    intents: Sequence[Intent],
    keys: Collection[str],
) -> Batch:
    row, funded, netted = market.row, market.definition.funded, market.definition.netted
    state = markets.lock(row, tx.wait_ms)
    loading = paths.load(tick for each in intents for tick in (each.low, each.high))
    sales = [each for each in intents if each.sells and (funded or each.watched)]
    wanted: dict[str, Query[Any]] = {}
    if keys:
        wanted["by_key"] = trades.by_key(row, keys)
    if netted and sales:
        wanted["payoffs"] = _least_held(market, intents, {each.trader for each in sales})
    elif not netted and (held := {each[:3] for each in (intents if funded else sales)}):
        wanted["held"] = positions.holdings(row, held)
    if funded:
        wanted["balances"] = ledger.lock({each.trader for each in intents}, tx.wait_ms)
    tx.send(state, loading, *wanted.values())

    found: dict[str, Any] = defaultdict(dict, {name: q.result for name, q in wanted.items()})
    rule: holdings.Holdings = holdings.Separate(found["held"])
    if netted:  # a buy may free a reserve, but only if there is one
        reserving = {trader for trader, held in found["balances"].items() if held.reserved_micro}
        if unknown := reserving - found["payoffs"].keys():
            found["payoffs"] |= tx.ask(_least_held(market, intents, unknown))
        rule = holdings.Netted(found["payoffs"])
    return Batch(market, paths.tree, state.result, found["by_key"], rule, found["balances"])


def _least_held(market: StoredMarket, intents: Sequence[Intent], traders: set[str]) -> Query[Any]:
    cuts = {trader: {0, market.definition.grid.ticks} for trader in traders}
    for each in intents:
        if each.trader in cuts:
            cuts[each.trader].update((each.low, each.high))
    return positions.least_held(market.row, {name: sorted(ticks) for name, ticks in cuts.items()})
