"""Check a market against its trade log, and restore it from that log, in constant memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from treestore.errors import TreestoreError
from treestore.operations.lifecycle import standing_settlement
from treestore.operations.stored import StoredMarket
from treestore.records import Progress, Watcher
from treestore.storage.database import Span
from treestore.storage.driver.failures import ReadOnly
from treestore.storage.schema import citus
from treestore.storage.tables import discrepancies, markets, nodes, trades
from treestore.storage.tables.discrepancies import MOST, LogTotals
from treestore.storage.tables.markets import Summary
from treestore.storage.transaction import Transaction
from treestore.trees.build import SharesOut, build
from treestore.trees.check import check
from treestore.trees.tree import Tree
from treestore.units.money import from_micro

T = TypeVar("T")

_NODES_PER_REPORT = 1000
_KIND_OF_STATUS = {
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

        tree = market.definition.empty_tree()
        tree.root.split, tree.root.shares = now.root_split, now.state.root_shares_micro
        shares_out = SharesOut(trades.steps(tx, market.row, tree.mass.ticks), tree.mass.ticks)
        rows = _reported(nodes.in_preorder(tx, market.row), progress, "verifying")
        faults = check(tree, rows, shares_out, market.definition.grid.label)
        tree_faults = [f"tree: {fault}" for fault in islice(faults, MOST)]
        if tree_faults:  # kept rows would hide the damage, and trades would build on it
            market.shared.get().resident.forget(market.row.id)

        found = [
            *log_faults,
            *tree_faults,
            *_position_faults(tx, market),
            *_total_faults(now, log),
            *([] if tree_faults else _charge_faults(tree, log)),
            *_settlement_faults(tx, market, now),
        ]
        money = _account_faults(tx, market) if market.definition.funded else []
        # There the ledger and the log have separate snapshots, and a trade can come between them.
        in_doubt = bool(money) and tx.ask(citus.is_distributed())

    def held_still(tx: Transaction) -> list[str]:
        tx.send(markets.lock(market.row, tx.wait_ms))
        return _account_faults(tx, market)

    if in_doubt:
        with suppress(ReadOnly):
            money = market.write(held_still, Span.LONG)
    return found + money


def rebuild(market: StoredMarket, progress: Watcher) -> None:
    def work(tx: Transaction) -> None:
        tree = market.definition.empty_tree()
        ticks = tree.mass.ticks
        log, runs = discrepancies.log_totals(market.row), trades.runs(market.row, ticks)
        tx.send(markets.lock(market.row, tx.wait_ms), log, runs)
        if fault := next(_log_faults(tx, market, log.result), None):
            raise TreestoreError(f"cannot rebuild from a damaged {fault}; restore from a backup")
        rows = build(tree, SharesOut(trades.steps(tx, market.row, ticks), ticks), runs.result)
        nodes.replace(tx, market.row, tree, _reported(rows, progress, "rebuilding"))
        tx.send(*trades.restore_from_log(market.row))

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


def _position_faults(tx: Transaction, market: StoredMarket) -> Iterator[str]:
    for trader, low, high in tx.ask(discrepancies.positions(market.row)):
        label = market.definition.grid.label(int(low), int(high))
        yield f"positions: what {trader!r} holds of {label} differs from the trade log"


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


def _charge_faults(tree: Tree, log: LogTotals) -> Iterator[str]:
    """Costs depend on no path, so they add up to the cost function, plus rounding."""
    root, paid = tree.root, log.collected_micro - log.fees_micro
    surplus = paid - root.shares - root.peak - root.rest
    slack = 1 + 1e-14 * (tree.liquidity_below[0] - root.rest)
    if not -slack <= surplus <= 2 * log.trades + slack:
        value = from_micro(root.shares + root.peak + round(root.rest))
        yield f"money: traders paid {from_micro(paid)} before fees for shares that cost {value}"


def _settlement_faults(tx: Transaction, market: StoredMarket, now: Summary) -> Iterator[str]:
    expected = now.state.settlement, _KIND_OF_STATUS.get(now.state.status)
    if tx.ask(discrepancies.last_settlement(market.row)) != expected:
        yield f"money: the status {now.state.status!r} does not follow from the settlement records"
    for (number,) in tx.ask(discrepancies.settlements(market.row)):
        yield f"money: the total of settlement {number} is not the sum of its payouts"
    for (trader,) in tx.ask(discrepancies.payouts(market.row, standing_settlement(market, now))):
        yield f"money: the payout to {trader!r} is not what the trade log gives"


def _account_faults(tx: Transaction, market: StoredMarket) -> list[str]:
    ledgers = tx.ask(discrepancies.ledger(market.row, market.definition.netted))
    accounts = tx.ask(discrepancies.accounts(market.row))
    return [
        *(f"money: the ledger of {t!r} differs from their trades and payouts" for (t,) in ledgers),
        *(f"money: the account of {t!r} is not the sum of its ledger" for (t,) in accounts),
    ]
