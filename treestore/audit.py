"""Check a market against its trade log, and restore it from that log, in constant memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeAlias, TypeVar

from treestore.book import Book
from treestore.errors import TreestoreError
from treestore.lifecycle import standing_settlement
from treestore.money import from_micro
from treestore.storage import discrepancies, markets, nodes, trades
from treestore.storage.database import Span
from treestore.storage.discrepancies import MOST, LogTotals
from treestore.storage.markets import Summary
from treestore.storage.transaction import Transaction
from treestore.trees.build import Holdings, build
from treestore.trees.check import check
from treestore.trees.tree import Tree

T = TypeVar("T")
Progress: TypeAlias = Callable[[int], None]  # told how many nodes are done

_NODES_PER_REPORT = 1000
_KIND_OF_STATUS = {
    "open": "unresolve",
    "closed": "unresolve",
    "resolved": "resolve",
    "void": "void",
}


def verify(book: Book, progress: Progress | None = None) -> list[str]:
    with book.db.snapshot() as tx:
        if not tx.ask(discrepancies.shares_one_snapshot()):
            tx.send(markets.lock(book.row, tx.wait_ms))  # a host's READ COMMITTED: hold it still
        now = tx.ask(markets.summary(book.row))
        log = tx.ask(discrepancies.log_totals(book.row))
        log_faults = list(_log_faults(tx, book, log))

        tree = book.definition.empty_tree()
        tree.root.split, tree.root.shares = now.root_split, now.state.root_shares_micro
        holdings = Holdings(trades.steps(tx, book.row, tree.mass.ticks), tree.mass.ticks)
        rows = _reported(nodes.in_preorder(tx, book.row), progress)
        faults = check(tree, rows, holdings, book.definition.grid.label)
        tree_faults = [f"tree: {fault}" for fault in islice(faults, MOST)]

        return [
            *log_faults,
            *tree_faults,
            *_position_faults(tx, book),
            *_total_faults(now, log),
            *([] if tree_faults else _charge_faults(tree, log)),
            *_settlement_faults(tx, book, now),
            *(_account_faults(tx, book) if book.definition.funded else []),
        ]


def rebuild(book: Book, progress: Progress | None = None) -> None:
    def work(tx: Transaction) -> None:
        tree = book.definition.empty_tree()
        ticks = tree.mass.ticks
        log, runs = discrepancies.log_totals(book.row), trades.runs(book.row, ticks)
        tx.send(markets.lock(book.row, tx.wait_ms), log, runs)
        if fault := next(_log_faults(tx, book, log.result), None):
            raise TreestoreError(f"cannot rebuild from a damaged {fault}; restore from a backup")
        rows = build(tree, Holdings(trades.steps(tx, book.row, ticks), ticks), runs.result)
        nodes.replace(tx, book.row, tree, _reported(rows, progress))
        tx.send(*trades.restore_from_log(book.row))

    book.write(work, Span.LONG)


def _reported(items: Iterable[T], progress: Progress | None) -> Iterator[T]:
    for count, item in enumerate(items, 1):
        if progress and count % _NODES_PER_REPORT == 0:
            progress(count)
        yield item


def _log_faults(tx: Transaction, book: Book, log: LogTotals) -> Iterator[str]:
    if log.trades and (log.first_seq, log.last_seq) != (1, log.trades):
        yield f"log: {log.trades} trades are numbered {log.first_seq} to {log.last_seq}, with gaps"
    ticks, fee = book.definition.grid.ticks, book.definition.fee_micro
    for (seq,) in tx.ask(discrepancies.impossible_trades(book.row, ticks, fee)):
        yield f"log: trade {seq} has an impossible interval, cost or fee"


def _position_faults(tx: Transaction, book: Book) -> Iterator[str]:
    for trader, low, high in tx.ask(discrepancies.positions(book.row)):
        label = book.definition.grid.label(int(low), int(high))
        yield f"positions: what {trader!r} holds of {label} differs from the trade log"


def _total_faults(now: Summary, log: LogTotals) -> Iterator[str]:
    if now.state.trades != log.trades:
        yield f"totals: the market counts {now.state.trades} trades, and its log {log.trades}"
    for name, kept, logged in (
        ("collected", now.collected_micro, log.collected_micro),
        ("fees", now.fees_micro, log.fees_micro),
        ("volume", now.volume_micro, log.volume_micro),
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


def _settlement_faults(tx: Transaction, book: Book, now: Summary) -> Iterator[str]:
    expected = now.state.settlement, _KIND_OF_STATUS.get(now.state.status)
    if tx.ask(discrepancies.last_settlement(book.row)) != expected:
        yield f"money: the status {now.state.status!r} does not follow from the settlement records"
    for (number,) in tx.ask(discrepancies.settlements(book.row)):
        yield f"money: the total of settlement {number} is not the sum of its payouts"
    for (trader,) in tx.ask(discrepancies.payouts(book.row, standing_settlement(book, now))):
        yield f"money: the payout to {trader!r} is not what the trade log gives"


def _account_faults(tx: Transaction, book: Book) -> Iterator[str]:
    for (trader,) in tx.ask(discrepancies.ledger(book.row)):
        yield f"money: the ledger of {trader!r} differs from their trades and payouts"
    for (trader,) in tx.ask(discrepancies.accounts(book.row)):
        yield f"money: the account of {trader!r} is not the sum of its ledger"
