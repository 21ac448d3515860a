"""Every trade's three steps: load the search paths, compute with no I/O, write what was touched.

One trade is a batch of one, and so is a deal of many legs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple, TypeVar

from treestore.errors import TreestoreError, reworded
from treestore.operations import holdings, netting_advice, patience
from treestore.operations.filling import Batch
from treestore.operations.listings import as_trade
from treestore.operations.requests import Request
from treestore.operations.stored import DAMAGE, StoredMarket
from treestore.pricing.sizes import WHOLE_HOLDING
from treestore.records import Trade
from treestore.storage.connections.database import Span
from treestore.storage.connections.transaction import Query, Transaction
from treestore.storage.tables import ledger, markets, positions, trades
from treestore.storage.tables.paged_paths import PagedPaths
from treestore.storage.tables.paths import Paths
from treestore.storage.tables.trades import TradeRow

T = TypeVar("T")

_SHORT_BATCH = 100
_PATH_ROWS_PER_PART = 20_000


class Intent(NamedTuple):
    """Enough of an order or a leg to know what to load for it."""

    trader: str
    low: int
    high: int
    sells: bool
    watched: bool  # if it sells, a rule or a note needs to know whether it goes short

    @classmethod
    def of(cls, r: Request) -> Intent:
        return cls(*r[:3], r.size.sells, r.imported or not r.may_short or r.size == WHOLE_HOLDING)


def trade(
    market: StoredMarket, requests: Sequence[Request], place: Callable[[int], str] | None = None
) -> list[Trade]:
    """Make these trades in one transaction, all or none."""
    if not requests:
        return []

    def at_once(tx: Transaction) -> list[TradeRow]:
        return fill_requests(tx, market, market.paths(Paths), requests, place, last=True)[0]

    def in_parts(tx: Transaction) -> list[TradeRow]:
        paths = market.paths(PagedPaths)
        rows, _ = fill_requests(tx, market, paths, requests, place)
        paths.finish(tx)
        return rows

    def work(tx: Transaction) -> list[TradeRow]:
        return at_once(tx) if len(requests) <= orders_per_part(market) else tx.all_or_none(in_parts)

    rows = transact(market, work, len(requests), {r.trader for r in requests})
    return [as_trade(market.definition.grid, row) for row in rows]


def orders_per_part(market: StoredMarket) -> int:
    """How many orders have their search paths in memory at once. Deep trees allow fewer."""
    return _PATH_ROWS_PER_PART // market.definition.usual_depth


def transact(
    market: StoredMarket, work: Callable[[Transaction], T], orders: int | None, traders: set[str]
) -> T:
    """Run a write of up to so many orders, if that is known."""
    span = Span.SHORT if orders is not None and orders <= _SHORT_BATCH else Span.LONG
    return patience.write(
        market, work, span, min(traders) if len(traders) == 1 else lambda _: traders
    )


def fill_requests(
    tx: Transaction,
    market: StoredMarket,
    paths: Paths,
    requests: Sequence[Request],
    place: Callable[[int], str] | None,
    last: bool = False,
) -> tuple[list[TradeRow], Batch]:
    """Each request's trade, new or not. `place` names a request by its index, for refusals.

    More requests than one part holds need `PagedPaths`.
    """
    intents, part = [*map(Intent.of, requests)], orders_per_part(market)
    results: list[TradeRow] = []

    def fill(batch: Batch) -> None:
        for index, request in enumerate(requests):
            if index and not index % part and isinstance(paths, PagedPaths):
                paths.turn(tx)
                tx.send(*paths.load(_ticks(intents[index : index + part])))
                paths.fill()
            try:
                results.append(batch.fill(request))
            except TreestoreError as refusal:
                if place is None:
                    raise
                raise reworded(refusal, f"{place(index)}: {refusal}") from None

    keys = {r.key for r in requests if r.key is not None}
    batch = load(tx, market, paths, intents, keys, first=part)
    return results, execute(tx, paths, batch, fill, last)


def load(
    tx: Transaction,
    market: StoredMarket,
    paths: Paths,
    intents: Sequence[Intent],
    keys: Collection[str],
    first: int | None = None,
    skip_held_accounts: bool = False,
) -> Batch:
    """Lock the market, and read all that these need, or of the paths those of the `first` few."""
    row, funded, netted = market.row, market.definition.funded, market.definition.netted
    state = markets.lock(row, tx.wait_ms)
    sales = [each for each in intents if each.sells and (funded or each.watched)]
    wanted: dict[str, Query[Any]] = {}
    if funded:  # first, to leave other markets the least time in which to change them
        traders = {each.trader for each in intents}
        wanted["balances"] = (
            ledger.lock_free(traders)
            if skip_held_accounts
            else ledger.lock(traders, tx.patience_ms)
        )
    if keys:
        wanted["by_key"] = trades.by_key(row, keys)
    if netted and sales:
        wanted["payoffs"] = _least_held(market, intents, {each.trader for each in sales})
    elif not netted and (held := {each[:3] for each in (intents if funded else sales)}):
        wanted["held"] = positions.holdings(row, held)
    tx.send(state, *wanted.values(), *paths.load(_ticks(intents[:first])))

    found: dict[str, Any] = defaultdict(dict, {name: q.result for name, q in wanted.items()})
    balances = {trader: each for trader, each in found["balances"].items() if each is not None}
    rule: holdings.Holdings = holdings.Separate(found["held"])
    if netted:  # a buy may free a reserve, but only if there is one
        reserving = {trader for trader, each in balances.items() if each.reserved_micro}
        if unknown := reserving - found["payoffs"].keys():
            found["payoffs"] |= tx.ask(_least_held(market, intents, unknown))
        rule = holdings.Netted(found["payoffs"])
    held_elsewhere = found["balances"].keys() - balances.keys()
    return Batch(market, paths.tree, state.result, found["by_key"], rule, balances, held_elsewhere)


def execute(
    tx: Transaction, paths: Paths, batch: Batch, fill: Callable[[Batch], object], last: bool
) -> Batch:
    try:
        paths.fill().root.shares = batch.state.root_shares_micro
        fill(batch)
    except TreestoreError as refusal:
        if (fuller := netting_advice.with_advice(tx, batch, refusal)) is not refusal:
            raise fuller from None
        raise
    except DAMAGE as error:
        raise batch.market.damaged() from error
    if batch.made:
        payments = [ledger.post(batch.postings)] if batch.postings else []
        tx.send_as_one(*payments, *trades.write(paths, batch.made), last=last)
    return batch


def _ticks(intents: Sequence[Intent]) -> list[int]:
    return [tick for each in intents for tick in (each.low, each.high)]


def _least_held(market: StoredMarket, intents: Sequence[Intent], traders: set[str]) -> Query[Any]:
    cuts = {trader: {0, market.definition.grid.ticks} for trader in traders}
    for each in intents:
        if each.trader in cuts:
            cuts[each.trader].update((each.low, each.high))
    return positions.least_held(market.row, {name: sorted(ticks) for name, ticks in cuts.items()})
