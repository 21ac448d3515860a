"""Check a market against its trades and events, and restore it from them, in constant memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import Any, TypeVar

from treestore.errors import TreestoreError
from treestore.operations import term_events
from treestore.operations.lifecycle import settling
from treestore.operations.stored import StoredMarket
from treestore.pricing.book.source import FULL_DRIFT
from treestore.records import Progress, Watcher
from treestore.storage.database import Span
from treestore.storage.driver.failures import ReadOnly
from treestore.storage.schema import citus
from treestore.storage.tables import discrepancies, events, limit_orders, markets, nodes, trades
from treestore.storage.tables.discrepancies import MOST, LogTotals
from treestore.storage.tables.events import EventRow
from treestore.storage.tables.markets import Summary
from treestore.storage.transaction import Transaction
from treestore.trees.build import SharesOut, build
from treestore.trees.check import check
from treestore.trees.tree import Tree
from treestore.units.money import from_micro

T = TypeVar("T")

_NODES_PER_REPORT = 1000
_PRICE_ERROR = 1e-8
_KIND_OF_STATUS = {
    "scheduled": "unresolve",
    "open": "unresolve",
    "closed": "unresolve",
    "resolved": "resolve",
    "void": "void",
}


def verify(market: StoredMarket, progress: Watcher) -> list[str]:
    with market.db.snapshot() as tx:
        if not tx.ask(discrepancies.shares_one_snapshot()):
            tx.send(markets.lock(market.row, tx.wait_ms))  # a host's READ COMMITTED: hold it still
        now = tx.ask(markets.summary(market.row))
        log = tx.ask(discrepancies.log_totals(market.row))
        log_faults = list(_log_faults(tx, market, log))

        made, tree = tx.ask(events.of_terms(market.row)), market.definition.empty_tree()
        tree.adopt(term_events.terms_after(made))
        tree.root.split, tree.root.shares = now.root_split, now.state.root_shares_micro
        shares_out = SharesOut(
            term_events.shares_by_the_log(market, made).rows(tx), tree.mass.ticks
        )
        rows = _reported(nodes.in_preorder(tx, market.row), progress, "verifying")
        faults = check(tree, rows, shares_out, market.definition.grid.label)
        tree_faults = [f"tree: {fault}" for fault in islice(faults, MOST)]
        if tree_faults:  # cached rows would hide the damage, and trades would build on it
            market.shared.get().node_cache.forget(market.row.id)

        found = [
            *log_faults,
            *tree_faults,
            *_position_and_order_faults(tx, market),
            *([] if tree_faults else islice(_mark_faults(tx, market, now.state.now), MOST)),
            *_total_faults(now, log),
            *_event_faults(tx, market, now, made),
            *([] if tree_faults else _charge_faults(tree, log, made)),
            *_settlement_faults(tx, market, now),
        ]
        money = _account_faults(tx, market, now.state.now) if market.definition.funded else []
        # There the ledger and the log have separate snapshots, and a trade can come between them.
        in_doubt = bool(money) and tx.ask(citus.is_distributed())

    def under_lock(tx: Transaction) -> list[str]:
        return _account_faults(tx, market, tx.ask(markets.lock(market.row, tx.wait_ms)).now)

    if in_doubt:
        with suppress(ReadOnly):
            money = market.write(under_lock, Span.LONG)
    return found + money


def rebuild(market: StoredMarket, progress: Watcher) -> None:
    def work(tx: Transaction) -> None:
        log, made = discrepancies.log_totals(market.row), events.of_terms(market.row)
        extent, tree = events.extent(market.row), market.definition.empty_tree()
        tx.send(markets.lock(market.row, tx.wait_ms), log, made, extent)
        if fault := next(_log_faults(tx, market, log.result), None):
            raise TreestoreError(f"cannot rebuild from a damaged {fault}; restore from a backup")
        tree.adopt(term_events.terms_after(made.result))
        steps = term_events.shares_by_the_log(market, made.result)
        runs = tx.ask(steps.how_many())
        rows = build(tree, SharesOut(steps.rows(tx), tree.mass.ticks), runs)
        nodes.replace(tx, market.row, tree, _reported(rows, progress, "rebuilding"))
        totals = extent.result[1], term_events.total(made.result, "added_loss_micro")
        tx.send(*trades.restore_from_log(market.row), events.restore_totals(market.row, *totals))
        tx.send(*limit_orders.restore_from_log(market.row) if market.definition.netted else ())

    market.write(work, Span.LONG)


def _reported(items: Iterable[T], progress: Watcher, stage: Any) -> Iterator[T]:
    for count, item in enumerate(items):
        if count % _NODES_PER_REPORT == 0:
            progress(Progress(stage, count))
        yield item


def _log_faults(tx: Transaction, market: StoredMarket, log: LogTotals) -> Iterator[str]:
    if log.trades and (log.first_seq, log.last_seq) != (1, log.trades):
        yield f"log: {log.trades} trades are numbered {log.first_seq} to {log.last_seq}, with gaps"
    ticks, fee = market.definition.grid.ticks, market.definition.fee_micro
    for (seq,) in tx.ask(discrepancies.impossible_trades(market.row, ticks, fee)):
        yield f"log: trade {seq} has an impossible interval, cost or fee"
    for (seq,) in tx.ask(discrepancies.broken_deals(market.row)):
        yield f"log: trade {seq} names a deal that it is no part of"
    for (seq,) in tx.ask(discrepancies.wrong_fills(market.row)):
        yield f"log: trade {seq} is not on the terms of the limit order that it filled"


def _position_and_order_faults(tx: Transaction, market: StoredMarket) -> Iterator[str]:
    for trader, low, high in tx.ask(discrepancies.positions(market.row)):
        label = market.definition.grid.label(int(low), int(high))
        yield f"positions: what {trader!r} holds of {label} differs from the trade log"
    for (order_id,) in tx.ask(discrepancies.orders(market.row)):
        yield f"orders: the state of order {order_id} does not follow from the trade log"


def _mark_faults(tx: Transaction, market: StoredMarket, now: datetime) -> Iterator[str]:
    """No trade looks at an order before its mark, so that must not be later than its price says."""
    orders, paths = tx.ask(limit_orders.all_open(market.row, now)), market.paths()
    step = market.legs_per_part
    for part in (orders[first : first + step] for first in range(0, len(orders), step)):
        tree = paths.reach(tx, (tick for order in part for tick in (order.low, order.high)))
        drift, lowest, _ = paths.book or (0, float("inf"), 0)
        for order in part:
            slack = max(order.slack(tree.price(order.low, order.high)), 0) + _PRICE_ERROR
            if not lowest <= order.mark <= drift + slack * FULL_DRIFT:
                yield f"orders: order {order.id} could be passed over when its price comes"
        paths.turn(tx)


def _total_faults(now: Summary, log: LogTotals) -> Iterator[str]:
    for name, kept, logged in (
        ("trades", now.state.trades, log.trades),
        ("deals", now.deals, log.deals),
    ):
        if kept != logged:
            yield f"totals: the market counts {kept} {name}, and its log {logged}"
    for name, kept, logged in (
        ("collected", now.collected_micro, log.collected_micro),
        ("fees", now.fees_micro, log.fees_micro),
        ("volume", now.state.volume_micro, log.volume_micro),
    ):
        if kept != logged:
            yield f"totals: {name} is {from_micro(kept)}, and by the log {from_micro(logged)}"


def _event_faults(
    tx: Transaction, market: StoredMarket, now: Summary, made: Sequence[EventRow]
) -> Iterator[str]:
    count, last, settlements = tx.ask(events.extent(market.row))
    if count != last:
        yield f"log: {count} events are numbered up to {last}, with gaps"
    if settlements != now.state.settlement:
        yield f"log: {settlements} of the {now.state.settlement} settlements are among the events"
    if now.events != last:
        yield f"totals: the market counts {now.events} events, and its log {last}"
    if now.terms != term_events.terms_after(made):
        yield "totals: the depth, or what is ruled out, does not follow from the events"
    if now.added_loss_micro != term_events.total(made, "added_loss_micro"):
        yield "totals: the bound on the loss does not follow from the events"


def _charge_faults(tree: Tree, log: LogTotals, made: Sequence[EventRow]) -> Iterator[str]:
    """Costs depend on no path. So they add up to the cost function, less the events' jumps in it,
    plus rounding. The maker keeps more only if the book saved a taker more than all the cost."""
    paid = log.collected_micro - log.fees_micro
    value = tree.value - term_events.total(made, "jump_micro")
    slack = (1 + len(made)) * (1 + 1e-14 * (tree.liquidity_below[0] - tree.root.rest))
    most = float("inf") if log.fills and log.cheapest else 2 * log.trades + slack
    if not -slack <= paid - value <= most:
        yield (
            f"money: traders paid {from_micro(paid)} before fees for shares that cost "
            f"{from_micro(value)}"
        )


def _settlement_faults(tx: Transaction, market: StoredMarket, now: Summary) -> Iterator[str]:
    expected = now.state.settlement, _KIND_OF_STATUS.get(now.state.status)
    if tx.ask(discrepancies.last_settlement(market.row)) != expected:
        yield f"money: the status {now.state.status!r} does not follow from the settlement records"
    for (number,) in tx.ask(discrepancies.settlements(market.row)):
        yield f"money: the total of settlement {number} is not the sum of its payouts"
    current = settling.current_settlement(tx, market, now)
    for (trader,) in tx.ask(discrepancies.payouts(market.row, current)):
        yield f"money: the payout to {trader!r} is not what the trade log gives"


def _account_faults(tx: Transaction, market: StoredMarket, now: datetime) -> list[str]:
    ledgers = tx.ask(discrepancies.ledger(market.row, market.definition.netted, now))
    accounts = tx.ask(discrepancies.accounts(market.row))
    return [
        *(f"money: the ledger of {t!r} differs from their trades and payouts" for (t,) in ledgers),
        *(f"money: the account of {t!r} is not the sum of its ledger" for (t,) in accounts),
    ]
