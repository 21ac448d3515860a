"""A market's status: closing, reopening, settling, and undoing a settlement."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime

from treestore.book import Book, status_of
from treestore.errors import InvalidInput, MarketClosed
from treestore.money import from_micro
from treestore.outcomes import Value
from treestore.records import MarketInfo
from treestore.storage import markets, settlements
from treestore.storage.database import Span
from treestore.storage.markets import State, Summary
from treestore.storage.settlements import Kind, Settlement
from treestore.storage.transaction import Query, Transaction
from treestore.values import plain

SETTLED = ("resolved", "void")


def info(book: Book) -> MarketInfo:
    return _info(book, book.db.ask(markets.summary(book.row)))


def close(book: Book) -> MarketInfo:
    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        _refuse_if_settled(book, now)
        return [markets.set_status(book.row, "closed", now.state.closes_at)]

    return _change(book, decide)


def reopen(book: Book, closes_at: datetime | None) -> MarketInfo:
    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        _refuse_if_settled(book, now)
        return [markets.set_status(book.row, "open", _next_deadline(now.state, closes_at))]

    return _change(book, decide)


def settle(book: Book, kind: Kind, outcome: Value | None = None) -> MarketInfo:
    def decide(tx: Transaction, now: Summary) -> list[Query[None]]:
        settlement, funded = _plan(book, now, kind, outcome), book.definition.funded
        if settlement is None:
            return []
        locks = [settlements.lock_accounts(book.row, settlement, tx.wait_ms)] if funded else []
        return [*locks, settlements.settle(book.row, settlement, funded)]

    return _change(book, decide, Span.MEDIUM)


def preview(book: Book, kind: Kind, outcome: Value | None = None) -> tuple[int, int] | None:
    """The traders that `settle` would pay or charge now, and the net millionths. None if it would
    change nothing."""
    with book.db.snapshot() as tx:
        settlement = _plan(book, tx.ask(markets.summary(book.row)), kind, outcome)
        return settlement and tx.ask(settlements.preview(book.row, settlement))


def standing_settlement(book: Book, now: Summary) -> Settlement | None:
    if now.state.status not in SETTLED:
        return None
    outcome = _outcome(book, now)
    return _settlement(
        book, "void" if outcome is None else "resolve", now.state.settlement, outcome
    )


def _plan(book: Book, now: Summary, kind: Kind, outcome: Value | None) -> Settlement | None:
    """The settlement to record, or None if it already stands."""
    settled = now.state.status in SETTLED
    if kind == "unresolve":
        if not settled:
            raise InvalidInput(
                f"market {book.row.name!r} is {status_of(now.state)}, "
                "so there is no settlement to reverse"
            )
    elif settled and outcome == _outcome(book, now):
        return None
    else:
        _refuse_if_settled(book, now)
    return _settlement(book, kind, now.state.settlement + 1, outcome)


def _settlement(book: Book, kind: Kind, number: int, outcome: Value | None) -> Settlement:
    if outcome is None:
        return Settlement(kind, number)
    return Settlement(kind, number, plain(outcome), book.definition.grid.winning_tick(outcome))


def _change(
    book: Book,
    decide: Callable[[Transaction, Summary], list[Query[None]]],
    span: Span = Span.SHORT,
) -> MarketInfo:
    def work(tx: Transaction) -> MarketInfo:
        summary = markets.summary(book.row)
        tx.send(markets.lock(book.row, tx.wait_ms), summary)
        tx.send(*decide(tx, summary.result), summary)
        return _info(book, summary.result)

    return book.write(work, span)


def _next_deadline(state: State, wanted: datetime | None) -> datetime | None:
    if wanted is not None and wanted <= state.now:
        raise InvalidInput(f"closes_at {wanted.isoformat()} has passed; give a later time")
    kept = wanted or state.closes_at
    return kept if kept is not None and kept > state.now else None


def _refuse_if_settled(book: Book, now: Summary) -> None:
    if now.state.status in SETTLED:
        how = "void" if now.outcome is None else f"resolved at {now.outcome}"
        raise MarketClosed(f"market {book.row.name!r} is already {how}; unresolve it first")


def _outcome(book: Book, now: Summary) -> Value | None:
    return None if now.outcome is None else book.definition.grid.stored_outcome(now.outcome)


def _info(book: Book, now: Summary) -> MarketInfo:
    at_risk = 0 if now.state.status in SETTLED else max(now.peak_micro - now.collected_micro, 0)
    return MarketInfo(
        status=status_of(now.state),
        outcome=_outcome(book, now),
        closes_at=now.state.closes_at,
        trades=now.state.trades,
        collected=from_micro(now.collected_micro),
        fees=from_micro(now.fees_micro),
        volume=from_micro(now.volume_micro),
        at_risk=from_micro(at_risk),
        paid_out=from_micro(now.paid_out_micro),
    )
