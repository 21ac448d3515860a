"""Every trade's three steps: load the search paths, compute with no I/O, write what was touched.

One trade is a batch of one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from treestore.errors import (
    InsufficientFunds,
    InsufficientShares,
    InvalidInput,
    KeyReused,
    MarketClosed,
    PriceMoved,
    TreestoreError,
)
from treestore.operations import accounts
from treestore.operations.listings import as_trade
from treestore.operations.requests import IMPORTED, Request
from treestore.operations.stored import DAMAGE, StoredMarket, status_of
from treestore.pricing.charges import charge
from treestore.pricing.sizes import Size, shares_for
from treestore.records import Trade
from treestore.storage.connections.database import Span
from treestore.storage.connections.locks import account_lock
from treestore.storage.connections.transaction import Query, Transaction
from treestore.storage.tables import ledger, markets, positions, trades
from treestore.storage.tables.paths import Paths
from treestore.storage.tables.positions import Holding
from treestore.storage.tables.trades import TradeRow
from treestore.trees.tree import Tree
from treestore.units.money import MAX_SHARES, MAX_SHARES_MICRO, from_micro

_SHORT_BATCH = 20
_WHOLE_HOLDING = Size()


def trade(
    market: StoredMarket, requests: Sequence[Request], place: Callable[[int], str] | None = None
) -> list[Trade]:
    """Make these trades in one transaction, all or none."""
    if not requests:
        return []
    # Queueing on a lone trader's account too keeps their trades in other markets from conflicting.
    alone = market.definition.funded and len(requests) == 1

    def work(tx: Transaction) -> list[TradeRow]:
        paths = Paths(market.row, market.definition.empty_tree())
        return execute(tx, market, paths, requests, place, last=True)[0]

    rows = market.write(
        work,
        Span.SHORT if len(requests) <= _SHORT_BATCH else Span.MEDIUM,
        [account_lock(requests[0].trader)] if alone else (),
    )
    return [as_trade(market.definition.grid, row) for row in rows]


def execute(
    tx: Transaction,
    market: StoredMarket,
    paths: Paths,
    requests: Sequence[Request],
    place: Callable[[int], str] | None,
    last: bool = False,
) -> tuple[list[TradeRow], list[TradeRow]]:
    """Each request's trade, and those of them that are new. `place` names a request by its index,
    for refusals."""
    row, funded = market.row, market.definition.funded
    state = markets.lock(row, tx.wait_ms)
    loading = paths.load(tick for r in requests for tick in (r.low, r.high))
    wanted: dict[str, Query[Any]] = {}
    if keys := {r.key for r in requests if r.key is not None}:
        wanted["by_key"] = trades.by_key(row, keys)
    if held := {(r.trader, r.low, r.high) for r in requests if funded or _needs_holding(r)}:
        wanted["holdings"] = positions.holdings(row, held)
    if funded:
        wanted["balances"] = ledger.lock({r.trader for r in requests}, tx.wait_ms)
    tx.send(state, loading, *wanted.values())

    found = {name: query.result for name, query in wanted.items()}
    batch = _Batch(market, paths.tree, state.result, **found)
    results: list[TradeRow] = []
    try:
        paths.fill().root.shares = state.result.root_shares_micro
        for request in requests:
            results.append(batch.fill(request))
    except TreestoreError as refusal:
        if place is None:
            raise
        raise type(refusal)(f"{place(len(results))}: {refusal}") from None
    except DAMAGE as error:
        raise market.damaged() from error

    if batch.made:
        tx.send(trades.write(paths, batch.made, batch.entries), last=last)
    return results, batch.made


def _needs_holding(request: Request) -> bool:
    return not request.may_short or request.size == _WHOLE_HOLDING


@dataclass
class _Batch:
    """What was loaded, kept current as each order is filled."""

    market: StoredMarket
    tree: Tree
    state: markets.State
    by_key: dict[str | None, TradeRow] = field(default_factory=dict)
    holdings: dict[Holding, int] = field(default_factory=dict)
    balances: dict[str, ledger.Balance] = field(default_factory=dict)
    made: list[TradeRow] = field(default_factory=list)
    entries: list[ledger.Entry] = field(default_factory=list)

    def fill(self, request: Request) -> TradeRow:
        trader, low, high, _, _, limit, key, imported = request
        if first := self.by_key.get(key):
            if not request.made(first):
                raise KeyReused(
                    f"key {key!r} belongs to trade {first.seq}, a different request; use a new key"
                )
            return first
        if (status := status_of(self.state)) != "open":
            remedy = "reopen it to trade" if status == "closed" else "it takes no more trades"
            raise MarketClosed(f"market {self.market.row.name!r} is {status}; {remedy}")

        held = self.holdings.get((trader, low, high))
        shares = self._shares(request, held or 0)
        priced = charge(self.tree, low, high, shares, self.market.definition.fee_micro)
        if limit is not None and priced.cost_micro > limit:
            raise _price_moved(shares, priced.cost_micro, limit)
        seq = self.state.trades + len(self.made) + 1
        if held is not None:
            self.holdings[trader, low, high] = held + shares
            if self.market.definition.funded:
                self._pay(trader, priced.cost_micro, min(held, 0) - min(held + shares, 0), seq)

        self.tree.add(low, high, shares)
        terms = None if key is None else request.terms() + IMPORTED * imported
        made = TradeRow(seq, trader, low, high, *priced, key, terms, self.state.now)
        self.made.append(made)
        if key is not None:
            self.by_key[key] = made
        return made

    def _shares(self, request: Request, held: int) -> int:
        trader, low, high, size, may_short, *_ = request
        if size != _WHOLE_HOLDING:
            shares = shares_for(self.tree, low, high, size, self.market.definition.fee_micro)
            if may_short or -shares <= held:
                return shares
        elif held > MAX_SHARES_MICRO:
            raise InvalidInput(f"an order is at most {MAX_SHARES:,} shares; sell it in parts")
        elif held > 0:
            return -held
        label = self.market.definition.grid.label(low, high)
        if held < 0 and size == _WHOLE_HOLDING:
            raise InsufficientShares(
                f"{trader!r} is short {from_micro(-held)} shares of {label}, and so has none to "
                f"sell; to close that position, buy {from_micro(-held)} shares of it"
            )
        raise InsufficientShares(
            f"{trader!r} holds {from_micro(held)} shares of exactly {label}; "
            "to sell more, give the size and allow a short sale"
        )

    def _pay(self, trader: str, cost_micro: int, reserve_micro: int, seq: int) -> None:
        if trader not in self.balances:
            raise InsufficientFunds(f"{trader!r} has no account; deposit first")
        before = self.balances[trader]
        entry = accounts.move(trader, before, "trade", -cost_micro, reserve_micro)
        self.entries.append(entry._replace(market_id=self.market.row.id, reference=seq))
        self.balances[trader] = accounts.after(entry)


def _price_moved(shares: int, cost: int, limit: int) -> PriceMoved:
    if shares > 0:
        fault = f"would cost {from_micro(cost)}, above the limit of {from_micro(limit)}"
    else:
        fault = f"would bring {from_micro(-cost)}, below the limit of {from_micro(-limit)}"
    return PriceMoved(f"the trade {fault}; get a new quote")
